"""The page in a real browser, with no error in its console and no request to anywhere else."""

import io
import tomllib
import zipfile
from contextlib import contextmanager
from urllib.parse import urljoin

import openpyxl
from playwright.sync_api import expect

from tests.report.browser import chromium

PATIENCE = 240_000  # ms


@contextmanager
def visit(address, example=None, is_kept=False):
    """It begins with an empty page, or with an example, unless the earlier work ``is_kept``."""
    with chromium() as browser:
        context, faults = browser.new_context(viewport={"width": 1366, "height": 768}), []
        context.set_default_timeout(PATIENCE)
        expect.set_options(timeout=30_000)
        context.on("console", lambda message: faults.append(message.text))
        context.on("weberror", lambda error: faults.append(str(error.error)))
        own = (address.partition("?")[0], "data:")
        context.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
        context.request.get(address)
        if not is_kept:
            context.request.post(urljoin(address, "/discard"))
        if example:
            context.request.post(urljoin(address, f"/open?example={example}"))
        page = context.new_page()
        page.goto(own[0])
        yield page
        assert faults == []


def settled(page):
    """Once the server has answered, every control has a name, and nothing juts out of a phone's width."""
    page.wait_for_selector("body:not([aria-busy])")
    controls = page.locator("input, select, textarea, button, a").evaluate_all(
        "all => all.map(one => [one.outerHTML, one.labels?.[0]?.textContent || one.ariaLabel, one.textContent])"
    )
    assert [tag for tag, label, text in controls if not (label or (text and tag.startswith(("<a", "<button"))))] == []
    page.set_viewport_size({"width": 375, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    page.set_viewport_size({"width": 1366, "height": 768})


def press(page, name):
    page.get_by_role("button", name=name).or_(page.get_by_role("link", name=name)).first.click()
    page.wait_for_load_state()
    settled(page)


def ask(page, levels):
    press(page, "Next: Question")
    for label, text in levels.items():
        page.get_by_label(label, exact=True).fill(text)
    press(page, "Get the answer")  # straight from the last field
    page.wait_for_selector("#verdict")
    settled(page)


def take_away(page, cli, tmp_path):
    """The JSON of the result, once the command line has confirmed it."""
    verdict = page.locator(".verdict").inner_text()
    press(page, "Next: Take it away")
    for name in ("summary", "report", "workbook", "archive"):
        with page.expect_download() as download:
            page.get_by_role("link", name=f"Download the {name}").click()
        download.value.save_as(tmp_path / download.value.suggested_filename)
    found = cli("qualify study.zip --json").json
    assert found == page.request.get(page.url.replace("/files", "/download/result.json")).json()
    assert verdict.startswith(found["verdict"])
    for name in ("summary.html", "report.html"):
        assert (tmp_path / name).read_bytes() == (tmp_path / "qualification" / name).read_bytes()
    assert openpyxl.load_workbook(tmp_path / "results.xlsx").sheetnames
    return found


def drop(page, name, text):
    """As if it were dragged on to the page."""
    page.evaluate(
        """([name, text]) => { const dataTransfer = new DataTransfer(); dataTransfer.items.add(new File([text], name));
        document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true, cancelable: true})); }""",
        [name, text],
    )
    settled(page)


def put(page, label, text):
    """Type it, or choose it, and leave the field."""
    box = page.get_by_label(label, exact=True)
    if box.evaluate("box => box.matches('select')"):
        box.select_option(text)
    else:
        box.fill(text)
        box.blur()
    page.wait_for_selector("body:not([aria-busy])")


def downloaded(page, name):
    with page.expect_download() as download:
        page.get_by_role("link", name=f"Download the {name}").click()
    return download.value.path().read_bytes()


def study_of(page):
    """As the server has it."""
    content = page.request.get(urljoin(page.url, "/download/study.zip")).body()
    return tomllib.loads(zipfile.ZipFile(io.BytesIO(content)).read("study.toml").decode())
