"""Using the page: through Flask's test client, or as a process of its own."""

import html
import io
import json
import os
import re
import subprocess
import sys
import time
import tomllib
import zipfile
from contextlib import contextmanager

PORT = 8765
HOME = f"http://127.0.0.1:{PORT}"
# Status codes that the reader must ask about: two failures and three survivors, if 1 means failed.
UNCLEAR = "Temp (C),Time (h),Status\n125,100,1\n125,200,0\n125,300,0\n150,50,0\n150,80,1\n"


def words(page):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())


def zipped(files, method=zipfile.ZIP_DEFLATED):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", method) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()


class Visitor:
    def __init__(self, app, keys):
        self.app, self.keys, self.client = app, keys, app.test_client()
        self.get(f"/?token={keys.token}")

    def get(self, address, **options):
        return self.client.get(address, base_url=HOME, **options)

    def post(self, address, **options):
        return self.client.post(address, base_url=HOME, **options)

    def upload(self, name, content):
        content = content.encode() if isinstance(content, str) else content
        return self.post("/open", data={"file": (io.BytesIO(content), name)}).text

    def open(self, path):
        return self.upload(path.name, path.read_bytes())

    def edit(self, step, place, *values):
        return self.post(f"/{step}", json={"place": place, "values": values or [""]}).text

    def buttons(self, page):
        found = re.findall(r'data-edit="([^"]*)" value="([^"]*)"[^>]*>([^<]*)<', page)
        return {
            html.unescape(text): (json.loads(html.unescape(place)), html.unescape(value))
            for place, value, text in found
        }

    def press(self, step, text):
        return self.edit(step, *self.buttons(self.get(f"/{step}").text)[text])

    def slips(self, step):
        """What is marked at each field, by the field's place."""
        fields = re.findall(r'data-place="([^"]*)".*?class="said"[^>]*>(.*?)</div>', self.get(f"/{step}").text, re.S)
        marks = {place: re.search(r'class="(?:slip|needed)">(.*?)</p>', said) for place, said in fields}
        return {tuple(json.loads(html.unescape(place))): words(mark[1]) for place, mark in marks.items() if mark}

    @property
    def archive(self):
        return self.get("/download/study.zip").data

    @property
    def study(self):
        return tomllib.loads(zipfile.ZipFile(io.BytesIO(self.archive)).read("study.toml").decode())

    @property
    def desk(self):
        return self.app.config["DESK"]

    def answer(self):
        self.post("/run")
        until(lambda: not self.desk.run.is_running)
        return self.get("/answer").text


def until(holds, seconds=240):
    end = time.monotonic() + seconds
    while not holds():
        assert time.monotonic() < end
        time.sleep(0.05)


@contextmanager
def running(folder, *options):
    """The process of `bayesrel app`, with its temporary files in this folder and its kept work beside it."""
    command = [sys.executable, "-m", "bayesrel", "app", "--no-browser", *(options or ["--port", "0"])]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(
        command, env=os.environ | {"TMPDIR": str(folder), "BAYESREL_WORK": f"{folder}-kept"}, **pipes
    ) as process:
        try:
            yield process, re.search(r"http://\S+", process.stdout.readline())[0]
        finally:
            process.terminate()
