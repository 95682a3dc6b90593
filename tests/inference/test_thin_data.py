"""Data that cannot carry the whole model must say so."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesrel as br
from bayesrel.inference import sampling
from tests.support import K, black_test, codes, converged, message, near, table

HOTTEST_ONLY = table(
    [300, 500, 600, 700, 900, 1000, 1000, 1000],
    [1] * 5 + [0] * 3,
    [1] * 5 + [5, 10, 10],
    temp_C=[150] * 6 + [125, 100],
)
NONE_FAILED = table([1000], False, 231, temp_C=125)
FACTOR = np.exp(0.7 / K * (1 / 328.15 - 1 / 398.15))


def test_no_failure_asks_for_the_assumptions_of_a_bound():
    with pytest.raises(br.InputError, match=r"No unit failed.*state Ea"):
        br.fit(table([1000, 1000], False, 77, temp_C=[125, 150]), laws="arrhenius")


def test_no_failure_with_stated_sigma_gives_the_exact_bound_and_no_estimate():
    fit = br.fit(NONE_FAILED, laws="arrhenius", priors={"Ea": 0.7, "sigma": 0.8}, use={"temperature": "55C"})
    expected = 1000 * FACTOR * np.exp(-0.8 * stats.norm.ppf(1 - 0.05 ** (1 / 231)))
    assert fit.to_dict()["use"]["t50"] == {
        "median": None,
        "lower": pytest.approx(expected, rel=1e-3),
        "upper": None,
    }
    assert codes(fit) == {"no_failures"}
    assert fit.classical is None


def test_no_failure_and_no_sigma_says_nothing_beyond_the_age_reached():
    life = br.fit(NONE_FAILED, laws="arrhenius", priors={"Ea": 0.7}).predict(temperature="55C")
    assert life.probability(0.99 * 1000 * FACTOR, 0.01) == pytest.approx(1 - 0.99**231, abs=1e-3)
    assert life.probability(1.01 * 1000 * FACTOR, 0.5) == 0
    assert life.t50.lower == pytest.approx(1000 * FACTOR)


@pytest.mark.parametrize("survivors_at", [1e3, 1e7, 2e7])
def test_one_failure_warns_that_sigma_is_the_priors(survivors_at):
    fit = br.fit(table([1e7, survivors_at], [1, 0], [1, 20]), seed=1)
    assert "sigma" in message(fit, "rests_on_prior")
    assert "NaN" not in json.dumps(fit.to_dict())
    assert (fit.classical is not None) == (survivors_at > 1e7)


@pytest.mark.thorough
def test_failures_in_the_hottest_cell_only_leave_ea_unbounded_above():
    fit = br.fit(HOTTEST_ONLY, laws="arrhenius", seed=1)
    assert "Ea's upper side" in message(fit, "rests_on_prior")
    assert fit.classical is None
    assert "unbounded" in message(fit, "no_classical")


def test_a_stated_prior_fills_the_gap_and_is_named():
    fit = br.fit(HOTTEST_ONLY, laws="arrhenius", priors={"Ea": (0.6, 0.9)}, seed=1)
    assert codes(fit) == {"rests_on_stated_prior", "no_classical"}


@pytest.mark.parametrize("cells", [[(250, 1.0), (300, 2.0)], [(250, 1.0), (275, 1.5), (300, 2.0)]])
def test_stresses_raised_together_cannot_be_separated(cells):
    fit = br.fit(black_test(1, units=15, cells=cells), "black", seed=1)
    assert "Ea and n cannot be separated" in message(fit, "rests_on_prior")


@pytest.mark.parametrize(
    ("data", "laws"),
    [(HOTTEST_ONLY, ["arrhenius"]), (table([5, 9], [1, 0], [1, 20]), []), (table([5, 5, 5], True), [])],
)
def test_flat_priors_are_refused_where_the_posterior_is_improper(data, laws):
    with pytest.raises(br.InputError, match="no proper posterior"):
        br.fit(data, laws=laws, priors="flat")


def test_one_stress_level_predicts_at_that_level_only(cli):
    table([80, 100, 130, 170], True, temp_C=150).to_csv("one.csv", index=False)
    assert cli("fit one.csv --law arrhenius --use temperature=55C").refused("one level", "--prior Ea")
    assert cli("fit one.csv --use temperature=55C").refused("no law")
    assert "Ea" not in cli("fit one.csv --law arrhenius --use temperature=150C --json").json["parameters"]
    assert cli("fit one.csv --law arrhenius --use temperature=55C --prior Ea=0.6..0.8").code == 0


def test_readouts_that_span_decades_match_scipy():
    edges, counts = [(1, 10), (10, 1000), (1000, 1e6)], [7, 18, 9]
    fit = br.fit(pd.DataFrame(edges, columns=["lower_h", "upper_h"]).assign(count=counts), seed=1)
    sigma, _, t50 = stats.lognorm.fit(
        stats.CensoredData(interval=np.repeat(edges, counts, axis=0)), 3, floc=0, scale=100
    )
    assert converged(fit)
    assert fit.classical.parameters["sigma"].estimate == pytest.approx(sigma, rel=1e-3)
    assert fit.classical.parameters["t50"].estimate == pytest.approx(t50, rel=1e-3)
    assert near(fit.parameters["sigma"], sigma, sds=0.5)


@pytest.mark.parametrize("sigma", [0.02, 6.0])
def test_default_priors_do_not_pull_an_extreme_sigma_back(sigma):
    fit = br.fit(black_test(2, scatter=lambda rng, size: rng.lognormal(0, sigma, size)), "black", seed=1)
    assert converged(fit)
    assert near(fit.parameters["sigma"], sigma)
    assert fit.parameters["sigma"].median == pytest.approx(fit.classical.parameters["sigma"].estimate, rel=0.03)


def test_life_that_rises_with_stress_names_the_stress():
    warning = message(br.fit(black_test(1, n=-2), "black", seed=1), "life_rises_with_stress")
    assert "current_density" in warning
    assert "temperature" not in warning


def test_a_varied_stress_without_a_law_is_flagged():
    assert "current_density" in message(br.fit(black_test(1), laws="arrhenius", seed=1), "stress_ignored")


def test_few_failures_are_given_as_the_reason_for_a_difference():
    fit = br.fit(table([300, 500, 700, 1000], [1, 1, 1, 0], [1, 1, 1, 75]), seed=1)
    assert converged(fit)
    assert "only 3 failures" in message(fit, "classical_differs")


def test_bad_diagnostics_get_one_harder_run_and_then_a_warning():
    fit = br.fit(black_test(1), "black", draws=10, seed=1)
    assert fit.diagnostics.retried
    assert "effective sample size" in message(fit, "diagnostics")


def test_a_run_that_overspends_is_stopped_with_a_warning(monkeypatch):
    monkeypatch.setattr(sampling, "GRACE_SECONDS", 0.0)
    monkeypatch.setattr(sampling, "MOST_STEPS", 0)
    fit = br.fit(table([5, 7, 9, 12, 15], True), seed=1)
    assert fit.to_dict()["diagnostics"]["stopped"] and "stopped" in message(fit, "diagnostics")


def test_a_costly_mixture_is_stopped_by_its_short_trial_and_not_after_a_whole_run(monkeypatch):
    lengths, run = [], sampling._run
    monkeypatch.setattr(sampling, "_run", lambda *given, **more: lengths.append(given[3].draws) or run(*given, **more))
    monkeypatch.setattr(sampling, "COSTLY_SECONDS", -1.0)
    monkeypatch.setattr(sampling, "MOST_STEPS", 0)
    assert br.fit(black_test(1), "black", distribution="lognormal-mixture", seed=1).diagnostics.stopped
    assert lengths == [sampling.TRIAL_DRAWS, 100]
