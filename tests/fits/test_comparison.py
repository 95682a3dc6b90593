import numpy as np
import pytest
from scipy import stats

import bayesrel as br
from bayesrel.fits.comparison.loo import stacking_weights
from tests.support import CAPACITORS, INSULATION, USE, black_test, codes, outside, table


def exact_elpd(times):
    """Under flat priors, a left-out unit of a complete lognormal sample follows Student's t."""
    total = 0.0
    for index, time in enumerate(times):
        rest = np.log(np.delete(times, index))
        scale = rest.std(ddof=1) * np.sqrt(1 + 1 / len(rest))
        total += stats.t(len(rest) - 1, rest.mean(), scale).logpdf(np.log(time)) - np.log(time)
    return total


def test_elpd_matches_the_closed_form():
    times = np.random.default_rng(1).lognormal(5, 0.7, 30)
    assert br.compare(table(times, True), priors="flat", seed=1).elpd["lognormal"] == pytest.approx(
        exact_elpd(times), abs=0.2
    )


@pytest.mark.thorough
def test_a_unit_with_a_high_pareto_k_is_refitted():
    times = np.r_[np.random.default_rng(1).lognormal(5, 0.3, 11), 25]
    found = br.compare(table(times, True), priors="flat", seed=1).to_dict()["models"]["lognormal"]
    assert found["max_pareto_k"] > 0.7
    assert found["refits"] >= 1
    assert found["elpd"] == pytest.approx(exact_elpd(times), abs=0.3)


def test_the_voltage_bars_pick_a_mixture():
    comparison = br.compare(
        outside("voltage_bars_bimodal"), distributions=["lognormal", "gamma", "gamma-mixture"], seed=1
    )
    assert (comparison.best, comparison.distinguishable) == ("gamma-mixture", True)
    assert "The data choose gamma-mixture" in str(comparison)


@pytest.mark.parametrize("seed", [1, pytest.param(2, marks=pytest.mark.slow)])
@pytest.mark.thorough
def test_small_one_mode_samples_cannot_choose(seed):
    names = ["lognormal", "gamma", "lognormal-mixture", "gamma-mixture"]
    comparison = br.compare(black_test(seed, 10, 600), "black", distributions=names, use=USE, seed=seed)
    assert not comparison.distinguishable
    assert "cannot tell" in str(comparison)
    assert all("component_not_supported" in codes(comparison.fits[name]) for name in names[2:])


@pytest.mark.parametrize(("n", "distinguishable"), [(2.0, False), (1.0, True)])
def test_n_free_against_n_2(n, distinguishable):
    comparison = br.compare(black_test(1, n=n), "black", versus=["n=2"], seed=1)
    assert list(comparison.fits) == ["lognormal", "lognormal with n=2"]
    assert comparison.distinguishable == distinguishable


def test_the_average_mixes_the_models_by_their_shares():
    comparison = br.compare(INSULATION, laws="arrhenius", use={"temperature": "130C"}, seed=1)
    shares = {name: found["average_share"] for name, found in comparison.to_dict()["models"].items()}
    expected = sum(shares[name] * fit.predict().probability(4000, 0.001) for name, fit in comparison.fits.items())
    assert min(shares.values()) > 0.02
    assert comparison.predict().probability(4000, 0.001) == pytest.approx(expected, abs=0.03)


def test_stacking_gives_each_model_the_share_of_the_units_that_it_alone_predicts():
    pointwise = np.array([[0.0, -900], [-900, 0], [-5, -5]])
    assert stacking_weights(pointwise, np.array([30.0, 10])) == pytest.approx([0.75, 0.25, 0], abs=1e-6)


def test_the_command_compares_laws(cli):
    options = "--law arrhenius --law power:voltage --versus arrhenius,exponential:voltage --seed 1 --json"
    found = cli("compare", CAPACITORS, options).json
    assert found["best"] in found["models"]
    assert found["distinguishable"] is False
    assert sum(model["weight"] for model in found["models"].values()) == pytest.approx(1)
    assert cli("compare", INSULATION, "--law arrhenius --dist gamma").refused("two models")
    assert cli("compare", INSULATION, "--law arrhenius --prior sgima=1").refused('"sigma"')
