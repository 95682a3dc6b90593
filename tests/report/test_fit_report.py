import re

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.special import ndtri

import bayesrel as br
from tests.support import INSULATION, black_test, table


def test_the_report_is_self_contained_and_leads_with_the_answer(capacitors, tmp_path):
    br.write_report(capacitors, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    parts = [
        "Half of the units fail",
        "Probability plot",
        "Life against stress",
        "Appendix, for a statistician",
        "-243.033",
        "against prior",
        "R-hat",
    ]
    assert [page.index(part) for part in parts] == sorted(page.index(part) for part in parts)
    assert all(link.startswith("data:") for link in re.findall(r'(?:src|href)="([^"]*)', page))


def test_the_probability_plot_places_censored_cells_rightly():
    ax = Figure().add_subplot()
    assert br.plots.probability(br.fit(INSULATION, laws="arrhenius", seed=1), ax=ax) is ax
    points = next(line for line in ax.lines if line.get_label() == "170 °C")
    assert points.get_ydata() == pytest.approx(ndtri((np.arange(7) + 0.5) / 10))


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (table([1000], False, 50), {}),
        (table([1e7, 1e7], [1, 0], [1, 20]), {}),
        (
            black_test(1, 3, cells=[(250 + i, 1 + i % 3) for i in range(30)]),
            {"model": "black", "priors": {"n": 2}},
        ),
    ],
)
def test_awkward_fits_have_a_report(data, options, tmp_path):
    br.write_report(br.fit(data, seed=1, **options), tmp_path / "report.html")
    text = re.sub(r'src="[^"]*"', "", (tmp_path / "report.html").read_text(encoding="utf-8"))
    assert "To reproduce" in text
    assert not re.search(r"\b(nan|inf|None)\b", text)
