"""Eyring's law and the log-logistic go the whole way, from a table to a report and a plan."""

import numpy as np
import pytest
from scipy import stats

import bayesrel as br
from tests.support import K, black_test, codes, table, write_study

pytestmark = pytest.mark.usefixtures("plots_unrendered")


def t50(celsius):
    kelvin = np.asarray(celsius) + 273.15
    return 300 * np.exp(0.6 / K * (1 / kelvin - 1 / 448.15)) * 448.15 / kelvin


def test_by_hand_the_factor_has_the_ratio_of_the_temperatures():
    ends = {"stress": {"temperature": "175C"}, "use": {"temperature": "55C"}}
    assert br.classical.acceleration(laws="eyring", parameters={"Ea": 0.6}, **ends).factor == pytest.approx(
        t50(55) / 300
    )


@pytest.mark.slow
def test_a_study_and_a_plan_give_the_true_life(tmp_path):
    celsius = np.repeat([150, 175, 200], 40)
    lives = t50(celsius) * np.tile(stats.fisk(4).ppf((np.arange(40) + 0.5) / 40), 3)
    early = t50(85) * stats.fisk(4).ppf(0.01)
    wanted = [f'life = "{early * factor:.0f} h"\nmax_failed = 0.01' for factor in (0.7, 1.4)]
    fit = 'laws = ["eyring"]\ndistributions = ["loglogistic"]\ndraws = 500'
    study = write_study(
        tmp_path, table(lives, True, 5, temperature_C=celsius), wanted, fit=fit, use={"temperature": "85C"}
    )
    result = br.qualify(study)
    assert [one.verdict for one in result.requirements] == ["PASS", "FAIL"]
    assert result.fits["loglogistic"].predict().quantile(0.01).median == pytest.approx(early, rel=0.03)
    br.write_results(result, tmp_path / "out")
    assert "exp(Ea / kT) / T" in (tmp_path / "out/report.html").read_text(encoding="utf-8")
    cells = [{"temperature": f"{level}C", "units": 30} for level in (150, 200)]
    plan = br.planning.plan_test(tmp_path / "out/loglogistic.nc", cells=cells, time="600h", runs=10, seed=1)
    expected = 30 * stats.fisk(4, scale=t50([150, 200])).cdf(600)
    assert [cell["expected_failures"] for cell in plan.plans["yours"].cells] == pytest.approx(expected, rel=0.05)


def test_a_bound_that_takes_no_credit_takes_none_for_the_temperature_either(tmp_path):
    data, wanted = table([1000], False, 231, temperature_C=125), ['life = "900 h"\nmax_failed = 0.02']
    result = br.qualify(write_study(tmp_path, data, wanted, fit='laws = ["eyring"]', use={"temperature": "55C"}))
    assert "no_acceleration" in codes(result) and result.requirements[0].margin == pytest.approx(1000 / 900)


def test_a_law_may_name_its_column_by_the_whole_header():
    found = br.fit(black_test(1, 5), laws=["eyring:temperature_C", "power:current_density_MA/cm2"], draws=10)
    assert found.to_dict()["laws"] == ["eyring:temperature", "power:current_density"]
