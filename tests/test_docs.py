"""The docs' examples run. A block whose first line is ``# file: NAME`` is written out for the others."""

import re
import shutil
from pathlib import Path

import pytest

from bayesrel.files import examples
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.S | re.M)


def runnable(page):
    return any(kind == "python" or (kind == "sh" and code.startswith("bayesrel ")) for kind, code in blocks(page))


@pytest.mark.parametrize("page", [page for page in PAGES if runnable(page)], ids=lambda page: page.name)
def test_the_examples_of_a_page_run(page, cli, tmp_path):
    for folder in examples().values():
        shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    names = {}
    for kind, code in blocks(page):
        if code.startswith("# file: "):
            first, content = code.split("\n", 1)
            Path(first.removeprefix("# file: ")).write_text(content, encoding="utf-8")
        elif kind == "python":
            exec(code, names)
        elif kind == "sh":
            for command in re.findall(r"^bayesrel (.*)", code.replace("\\\n", " "), re.M):
                outcome = cli(command)
                assert outcome.code == 0, (command, outcome.err)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
