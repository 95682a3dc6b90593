"""The error of extrapolating beyond the mildest cell, and a study's back-test of itself."""

import tomllib

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesrel as br
from bayesrel.prediction.extrapolation_error import ErrorSize
from tests.degradation.drifting import drift_test
from tests.support import INSULATION, JOBS, K, codes, shared, table

pytestmark = pytest.mark.usefixtures("shared_fits")
EA, SIGMA, SIZE = 0.7, 0.4, ErrorSize()
KNOWN = {"Ea": EA, "sigma": SIGMA}


def t50(celsius):
    return 1000 * np.exp(EA / K * (1 / (np.asarray(celsius) + 273.15) - 1 / 423.15))


def cells(levels=(125, 150, 175), units=2000):
    """Each cell has the lognormal's own quantiles, so that a fit knows the truth almost exactly."""
    celsius, scatter = np.repeat(levels, units), stats.lognorm(SIGMA).ppf((np.arange(units) + 0.5) / units)
    return table(t50(celsius) * np.tile(scatter, len(levels)), True, temperature_C=celsius)


def study(data, celsius, life, extrapolation="trusted", priors=None, **more):
    fit = {"laws": ["arrhenius"], "distributions": ["lognormal"], "draws": 1000, "extrapolation": extrapolation}
    use = {"use": {"temperature": f"{celsius} C"}} if celsius else {}
    asked = [{"life": f"{life} h", "max_failed": 0.01}]
    return {"data": data, "fit": fit, "priors": priors or {}, **use, "requirement": asked, **more}


def finding(*arguments, **keywords):
    return br.qualify(study(*arguments, **keywords)).requirements[0]


def simulated_lives(steps):
    """ln t1% under the stated error, for steps of (share, °C), written out from the docs' formula."""
    z, widening = np.random.default_rng(1).normal(size=(2, 200_000, 1))
    shares, celsius = np.transpose(steps)
    beyond = np.maximum(np.log(t50(celsius) / t50(125)), 0)
    medians = t50(celsius) * np.exp(beyond * np.expm1((SIZE.far + SIZE.near * np.exp(-beyond)) * z).clip(max=50))
    distance = np.average(beyond, weights=shares / t50(celsius))
    sigma = SIGMA * np.exp(SIZE.spread * (1 - np.exp(-distance)) * widening[:, 0])
    in_cell = -np.log((shares / t50(np.maximum(celsius, 125))).sum()) + SIGMA * stats.norm.ppf(0.01)
    return np.maximum(-np.log((shares / medians).sum(axis=1)) + sigma * stats.norm.ppf(0.01), in_cell)


@pytest.mark.parametrize("steps", [[(1, 100)], [(1, 55)], [(0.02, 150), (0.28, 100), (0.7, 55)]])
def test_the_life_shown_is_that_of_the_formula(steps):
    mission = [{"share": share, "temperature": f"{celsius} C"} for share, celsius in steps]
    found = finding(cells(), None, 1000, "uncertain", mission=mission)
    assert 1000 * found.margin == pytest.approx(np.exp(np.quantile(simulated_lives(steps), 0.1)), rel=0.05)


@pytest.mark.parametrize("celsius", [125, 140, 190])
def test_there_is_no_error_within_the_tested_range(celsius):
    margins = [finding(cells(), celsius, 100, way).margin for way in ("trusted", "uncertain")]
    assert margins[0] == margins[1]


def test_a_milder_use_never_shows_less_life():
    data = cells(units=30).assign(time_h=lambda rows: rows.time_h**2 / t50(rows.temperature_C))  # twice the spread
    margins = [finding(data, celsius, 100, "uncertain").margin for celsius in (125, 122, 115, 100, 55, 10)]
    assert margins == sorted(margins)


def test_the_age_that_a_life_test_stands_for_has_the_error_too():
    content = {"data": table([1000], False, 231, temp_C=125), "model": "htol", "priors": {"Ea": EA}}
    content |= {"use": {"temperature": "55 C"}, "requirement": [{"life": "8 y", "max_fit": 5000}]}
    (found,) = br.qualify(content).to_dict()["requirements"]
    beyond = np.log(t50(55) / t50(125))
    cautious = beyond * np.exp(stats.norm.ppf(0.1) * (SIZE.far + SIZE.near * np.exp(-beyond)))
    assert (found["verdict"], found["uncertain_extrapolation"]["verdict"]) == ("PASS", "INCONCLUSIVE")
    assert found["uncertain_extrapolation"]["life_shown"] == pytest.approx(1000 * np.exp(cautious), rel=0.01)


def test_the_result_beside_a_verdict_is_the_one_that_decides_when_it_is_asked_for():
    trusted, uncertain = (br.qualify(study(cells(units=12), 55, 60_000, way)) for way in ("trusted", "uncertain"))
    beside, own = (one.to_dict()["requirements"][0] for one in (trusted, uncertain))
    assert beside["uncertain_extrapolation"] == own["uncertain_extrapolation"]
    assert all(own[key] == own["uncertain_extrapolation"][key] for key in ("probability", "life_shown", "verdict"))
    assert (trusted.verdict, uncertain.verdict) == ("PASS", "INCONCLUSIVE")
    assert (
        "show in extrapolating: INCONCLUSIVE" in " ".join(str(trusted).split())
        and 'extrapolation = "trusted"' in own["advice"]
    )


def test_survivors_in_a_milder_cell_bound_the_error_and_count_for_no_more_than_the_law():
    """Three hundred units outlive the age at which 1% should have failed, which shows that life by itself."""
    life = t50(85) * stats.lognorm(SIGMA).ppf(0.01)
    both = pd.concat([cells(), table([life], False, 300, temperature_C=85)])
    without, uncertain, trusted = (
        finding(data, 85, life, way, KNOWN).margin
        for data, way in ((cells(), "uncertain"), (both, "uncertain"), (both, "trusted"))
    )
    assert without < 0.4 and 0.9 < uncertain <= trusted


def test_a_bound_with_no_failure_has_the_error_too():
    """With a known spread and Ea, the bound on t50 at 125 °C is the one at which 77 survivors have that chance."""
    rng = np.random.default_rng(2)
    at_test = np.log(1000) - SIGMA * stats.norm.isf(rng.random(200_000) ** (1 / 77))
    expected = np.exp(np.quantile(simulated_lives([(1, 55)]) + at_test - np.log(t50(125)), 0.1))
    found = finding(table([1000], False, 77, temperature_C=125), 55, 1000, "uncertain", KNOWN)
    assert 1000 * found.margin == pytest.approx(expected, rel=0.06)


def test_a_product_hands_the_choice_down():
    part = study(cells(), 55, 1000)
    whole = {key: part.pop(key) for key in ("use", "requirement")} | {"mechanism": [{"name": "a", "study": part}]}
    (found,) = br.qualify(whole | {"fit": {"extrapolation": "uncertain"}}).requirements
    assert 1000 * found.margin == pytest.approx(np.exp(np.quantile(simulated_lives([(1, 55)]), 0.1)), rel=0.05)


@pytest.mark.thorough
@pytest.mark.parametrize("path", [{"path": "sqrt"}, {}])
def test_readings_have_the_error_and_a_back_test(path):
    fit = {"laws": ["arrhenius"], "fails_at": "+10mV", "draws": 400, **path}
    content = {"data": drift_test(1), "fit": fit, "requirement": [{"life": "1 y", "max_failed": 0.01}]}
    found = br.qualify(content | {"use": {"temperature": "40 C"}}).to_dict()
    first = found["requirements"][0]
    assert 0.01 < first["uncertain_extrapolation"]["life_shown"] / first["life_shown"] < 0.6
    assert 0.005 < found["backtest"]["probability"] < 0.995


def test_use_beyond_the_real_tests_is_said_to_be():
    near, far = (br.qualify(study(cells(units=12), celsius, 1000, "uncertain")) for celsius in (85, 10))
    assert "beyond_backtests" in codes(far) - codes(near)


def test_a_plan_is_judged_by_it():
    def plan(way):
        cells_planned = [{"temperature": f"{celsius} C", "units": 20} for celsius in (125, 175)]
        result = br.qualify(study(cells(units=30), 55, 40_000, way))
        return br.planning.plan_test(result, cells=cells_planned, time="8000 h", runs=12, seed=1).plans["yours"]

    trusted, uncertain = plan("trusted"), plan("uncertain")
    assert min(trusted.assurance, trusted.first_order_assurance) > 0.7
    assert max(uncertain.assurance, uncertain.first_order_assurance) < 0.1


@pytest.mark.parametrize(("data", "way"), [(INSULATION, "uncertain"), (JOBS / "two_populations.csv", None)])
def test_init_drafts_it_unless_it_knows_the_mechanism(cli, tmp_path, data, way):
    assert cli("init", data, "--out study.toml").code == 0
    assert tomllib.loads((tmp_path / "study.toml").read_text(encoding="utf-8"))["fit"].get("extrapolation") == way


@pytest.mark.parametrize("factor", [0.6, 1.0, 1.3])
def test_the_back_test_is_the_chance_of_the_middle_failure_by_the_other_cells(factor):
    """The other cells fix the truth, so the chance is that of the sixth of eleven order statistics."""
    mildest = cells([100], 11)
    data = pd.concat([cells(), mildest.assign(time_h=factor * mildest.time_h)])
    found = br.qualify(study(data, 55, 1000))._record.backtest.to_dict()
    assert (found["hidden"], found["failures"]) == ("100 °C", 6)
    assert found["probability"] == pytest.approx(stats.beta(6, 6).cdf(stats.lognorm(SIGMA).cdf(factor)), abs=0.015)


def test_with_readouts_the_back_test_scores_a_count_that_was_seen():
    """Six of twenty had failed at the first readout, where a tenth should have, and all had by the second."""
    first = t50(100) * stats.lognorm(SIGMA).ppf(0.1)
    timed = cells().assign(lower_h=lambda rows: rows.time_h, upper_h=lambda rows: rows.time_h)
    read = pd.DataFrame({"lower_h": [0, first], "upper_h": [first, 50 * first], "count": [6, 14], "temperature_C": 100})
    found = br.qualify(study(pd.concat([timed[list(read)], read]), 55, 1000))._record.backtest.to_dict()
    assert (found["failures"], found["time"]) == (6, pytest.approx(first))
    assert found["probability"] == pytest.approx(stats.binom(20, 0.1).sf([5, 6]).mean(), abs=0.003)


def test_two_cells_have_a_back_test_only_if_the_acceleration_is_stated():
    data = cells([125, 175], 12)
    assert br.qualify(study(data, 55, 1000)).to_dict()["backtest"] is None
    assert br.qualify(study(data, 55, 1000, priors={"Ea": EA}))._record.backtest.hidden == "125 °C"


@pytest.mark.thorough
def test_real_batteries_get_no_pass_that_their_hidden_cell_refutes():
    """At the slowest rate four of seven cells had failed by this age. The faster rates promise under a tenth."""
    rows = pd.read_csv(shared("data/extrapolation/nca_charge_rate.csv"))
    hidden, rest = rows[rows.stress == 0.25], rows[rows.stress > 0.25]
    data = pd.DataFrame({"lower_h": rest.lower, "upper_h": rest.upper, "count": rest["count"], "rate": rest.stress})
    asked = [{"life": f"{hidden.upper.nsmallest(4).max()} h", "max_failed": 0.1}]
    content = {"data": data, "fit": {"laws": ["exponential:rate"]}, "use": {"rate": 0.25}, "requirement": asked}
    (found,) = br.qualify(content).to_dict()["requirements"]
    assert (found["verdict"], found["uncertain_extrapolation"]["verdict"]) == ("PASS", "INCONCLUSIVE")
