import re

import pytest

import bayesrel as br
from tests.report.browser import chromium, sheets_in_print
from tests.support import USE, black_test, write_study

HOSTILE = "<script>alert(1)</script> $\\frac{$ & <img src=//localhost/x> " + "W" * 90

pytestmark = pytest.mark.thorough


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    wanted = [f"name = '{HOSTILE}'\nlife = '10 y'\nmax_failed = 0.001", "life = '1 y'\nmax_fit = 1\nelements = 1000"]
    more = '[priors]\nEa = { between = [0.7, 1.1], source = "\\u001b[2J <b>x</b>" }\n[[mission]]\nshare = 1'
    study = write_study(
        folder, black_test(1, 12, 400), wanted, top=f"model = 'black'\ntitle = '{HOSTILE}'", more=more, use=USE
    )
    found = br.qualify(study)
    br.write_results(found, folder)
    return found, folder / "report.html"


def test_users_text_cannot_steer_a_terminal_or_a_notebook(result):
    found, _ = result
    assert "\x1b" not in str(found.fits["lognormal"])
    assert "<script>" not in found._repr_html_()


@pytest.mark.parametrize("width", [360, 1200])
def test_the_report_works_offline_in_chromium(result, width):
    found, path = result
    problems, requests = [], []
    with chromium() as browser:
        page = browser.new_page(viewport={"width": width, "height": 740})
        page.on("console", lambda entry: problems.append(entry.text))
        page.on("pageerror", lambda error: problems.append(error))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(path.as_uri())
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert (
            page.evaluate("[...document.images].map(image => image.naturalWidth > 0)").count(True)
            == page.locator("figure").count()
            > 10
        )
        assert page.locator("h1").inner_text() == HOSTILE
        assert page.locator("script, b").count() == 0
        assert page.locator(".verdict").inner_text() == found.verdict
        assert page.locator(".verdict").bounding_box()["y"] < 500
        text = page.inner_text("body")
        assert page.pdf().startswith(b"%PDF")
    assert problems == []
    assert [url for url in requests if not url.startswith("data:")] == [path.as_uri()]
    assert found.fits["lognormal"].data.sha256 in text
    assert not re.search(r"(?<![\d.])100%", re.sub(r"[\t\n]100%", "", text))  # but for shares of the time


def test_the_summary_is_two_sheets_even_with_long_texts(result):
    assert sheets_in_print(result[1].with_name("summary.html").read_text(encoding="utf-8")) == {"A4": 2, "Letter": 2}
