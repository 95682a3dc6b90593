"""The report and the workbook that go to a customer."""

import io
import math
import re
import tomllib

import numpy as np
import openpyxl
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

import bayesrel as br
from tests.report.labels import faults_of
from tests.support import K, table, write_study

FACTOR = math.exp(0.7 / K * (1 / 328.15 - 1 / 398.15))
REPORT = """
[priors]
Ea = { value = 0.7, source = "x" }
[report]
part = "=HYPERLINK(1)"
document = "0412"
author = "<b>Ann</b>"
date = 2026-03-02
"""


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """231 units for 1,000 h at 125 °C, with no failure."""
    folder = tmp_path_factory.mktemp("customer")
    data = pd.DataFrame({"temperature_C": [125], "time_h": [1000], "status": ["survived"], "count": [231]})
    wanted, fit = (
        ['life = "5 y"\nmax_fit = 100\nconfidence = 0.6'],
        'laws = ["arrhenius"]\ndistributions = ["exponential"]',
    )
    result = br.qualify(write_study(folder, data, wanted, fit=fit, more=REPORT, use={"temperature": "55 C"}))
    br.write_results(result, folder)
    return result, folder


def text_of(folder):
    page = (folder / "report.html").read_text(encoding="utf-8")
    return re.sub(r"<style>.*?</style>|<[^>]*>", " ", page, flags=re.S)


def test_the_parts_come_in_their_readers_order_on_the_page_and_in_the_terminal(written):
    result, folder = written
    first = ["2026-03-02", "Requirements", "The failure rate is constant.", "device-hours", "231,000"]
    for text, parts in ((text_of(folder), [*first, "signature", "The evidence", "Appendix"]), (str(result), first)):
        assert [text.index(part) for part in parts] == sorted(text.index(part) for part in parts)
    assert "&lt;b&gt;Ann" in text_of(folder)


def test_the_first_two_parts_have_no_statisticians_words_and_no_other_confidence(written):
    assert not re.search(r"elpd|Pareto|posterior|predictive|95%", text_of(written[1]).partition("Appendix")[0])


def test_the_workbook_has_figures_as_numbers_and_the_users_text_as_text(written):
    sheet = openpyxl.load_workbook(io.BytesIO((written[1] / "results.xlsx").read_bytes()))["Summary"]
    cells = [cell for row in sheet.iter_rows() for cell in row if cell.value is not None]
    assert {"=HYPERLINK(1)", "0412"} <= {cell.value for cell in cells if cell.data_type == "s"}
    rate = 1e9 * stats.chi2.ppf(0.6, 2) / 2 / (231_000 * FACTOR)
    for expected in (231_000, FACTOR, rate, 0.7):
        assert any(cell.value == pytest.approx(expected, rel=2e-3) for cell in cells if cell.data_type == "n"), expected


def test_a_low_rate_that_was_not_seen_for_long_enough_has_its_margin_in_life(written):
    """The test stands for 1,000 h times its factor, which is 0.44 of 20 years."""
    study = tomllib.loads((written[1] / "study.toml").read_text(encoding="utf-8"))
    wanted = {"life": "20 y", "max_fit": 100, "confidence": 0.6}
    result = br.qualify(study | {"data": written[1] / "data.csv", "requirement": wanted})
    assert result.verdict == "INCONCLUSIVE"
    assert f"{math.floor(100 * 1000 * FACTOR / (20 * 8766)) / 100} × in life" in result.blocks()[1].rows[0]


@pytest.mark.parametrize(("life", "is_listed"), [("6 h", False), ("300 h", True)])
def test_the_legend_lists_a_best_estimate_only_if_it_lies_on_the_plot(life, is_listed):
    data = table(1500 * np.exp(0.5 * stats.norm.ppf(np.linspace(0.1, 0.9, 6))), True)
    wanted = {"life": life, "max_failed": 1e-12}
    stated = {"fit": {"distributions": ["lognormal"], "draws": 300}, "requirement": wanted}
    ax = br.plots.outlook(br.qualify({"data": data, **stated}).requirements[0], Figure().add_subplot())
    assert ("best estimate" in [text.get_text() for text in ax.get_legend().get_texts()]) == is_listed


def test_labels_that_overlap_or_run_off_the_edge_are_found():
    canvas = Figure(figsize=(4, 4))
    ax = canvas.add_subplot()
    assert faults_of(canvas) == []
    ax.set_xticks([0.5, 0.52], ["first", "second"])
    ax.set_title("a title that is far too long for so small a picture")
    assert [fault.split("'")[2] for fault in faults_of(canvas)] == [" is clipped", " overlaps "]
