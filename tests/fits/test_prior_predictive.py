"""What the priors alone say."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import bayesrel as br
from tests.support import INSULATION, K, black_test, codes, table, two_gammas

USE, GAP = {"temperature": "130C"}, (1 / 403.15 - 1 / 423.15) / K


def ends(estimate):
    return [estimate.lower, estimate.median, estimate.upper]


def test_the_acceleration_and_the_early_tail_are_the_priors_quantiles():
    energy, sigma = stats.gamma(20, scale=0.04), stats.uniform(0.2, 0.6)
    priors = {"Ea": energy, "sigma": sigma, "t50": (1000, 4000)}
    found = br.prior_predictive(INSULATION, laws="arrhenius", priors=priors, use=USE, draws=10_000, seed=1)
    assert ends(found.acceleration) == pytest.approx(np.exp(GAP * energy.ppf([0.05, 0.5, 0.95])), rel=0.01)
    assert ends(found.figures["early_tail"]) == pytest.approx(np.exp(-3.0902 * sigma.ppf([0.95, 0.5, 0.05])), rel=0.02)
    assert ends(found.parameters["t50"]) == pytest.approx([1000, 2000, 4000], rel=0.02)
    assert not found.warnings and "by the priors alone" in str(found) and found.to_dict()["posterior"] is None


def test_a_test_with_no_failure_has_one_too_and_a_default_prior_is_named():
    oven = table([1000], False, 77, temp_C=150)
    found = br.prior_predictive(oven, laws="arrhenius", priors={"Ea": {"one_of": [0.5, 1]}}, use=USE, seed=1)
    assert ends(found.acceleration)[::2] == pytest.approx(np.exp(GAP * np.array([0.5, 1])))
    assert codes(found) == {"rests_on_prior"} and found.figures["t50"].upper > 1e15 * found.figures["t50"].lower


def test_that_of_a_fit_has_its_posterior_beside_it_and_a_plot_of_both():
    fit = br.fit(INSULATION, laws="arrhenius", priors={"Ea": (0.5, 1.2)}, use=USE, draws=300, seed=1)
    found = br.prior_predictive(fit, seed=1)
    assert found.posterior["t50"].to_dict() == fit.predict().t50.to_dict()
    ax = br.plots.prior_predictive(found, "acceleration", Figure().add_subplot())
    medians = [np.interp(0.5, *line.get_xydata().T[::-1]) for line in ax.lines]
    assert medians == pytest.approx(np.exp(GAP * np.array([0.85, fit.parameters["Ea"].median])), rel=0.02)


def test_flat_priors_have_none():
    with pytest.raises(br.InputError, match="flat prior of Ea, t50 and sigma has no draws"):
        br.prior_predictive(INSULATION, laws="arrhenius", priors="flat", use=USE)


def test_a_comparison_shows_what_each_model_assumed_of_the_early_tail_and_what_it_found():
    lines = black_test(1, 40, scatter=two_gammas)
    compared = br.compare(lines, "black", distributions=["lognormal", "gamma-mixture"], draws=300, seed=1)
    tails = {name: one["early_tail"] for name, one in compared.to_dict()["models"].items()}
    assert np.log(-np.log(tails["lognormal"]["prior"]["median"]) / 3.0902) == pytest.approx(0, abs=0.25)  # σ is near 1
    lives = two_gammas(np.random.default_rng(0), 10**6)
    mixture, truth = tails["gamma-mixture"], np.quantile(lives, 0.001) / np.median(lives)
    before, after = (np.log(mixture[when]["upper"] / mixture[when]["lower"]) for when in ("prior", "posterior"))
    assert abs(np.log(mixture["posterior"]["median"] / truth)) < after < before / 3  # The interval is 3.3 sd wide.
    assert "What each model assumes of the early tail" in str(compared)
    assert len(br.plots.early_tail(compared, Figure().add_subplot()).containers) == 2
