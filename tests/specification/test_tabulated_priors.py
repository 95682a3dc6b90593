"""Priors that are any distribution, have hard limits, or are a choice among values, against a quadrature."""

import numpy as np
import pytest
from scipy import stats

import bayesrel as br
from tests.support import USE, K, black_test, codes, converged, table

LINES = black_test(3, 4)
EA, N = np.linspace(-1, 3, 4001)[:, None], np.linspace(-1, 5, 601)
OVEN = table([1000], False, 231, temp_C=125)


def likelihood(ea, n, lines=LINES):
    """Of complete lognormal lives, with ln t50 and ln σ integrated out under flat priors."""
    columns = [np.log(lines.time_h), -1 / K / (lines.temperature_C + 273.15), np.log(lines["current_density_MA/cm2"])]
    products, weights = np.cov(columns), [1, ea, n]
    squares = sum(products[i, j] * weights[i] * weights[j] for i in range(3) for j in range(3))
    return (squares / np.min(squares)) ** (-(len(lines) - 1) / 2)


def assert_follows(estimate, grid, density):
    """The draws' 5%, 50% and 95% points lie where the quadrature has them."""
    reached = np.interp(
        [estimate.lower, estimate.median, estimate.upper], grid.ravel(), np.cumsum(density) / density.sum()
    )
    assert reached == pytest.approx([0.05, 0.5, 0.95], abs=0.03) and reached[[0, 2]] == pytest.approx(
        [0.05, 0.95], abs=0.015
    )


def fitted(priors, lines=LINES, **options):
    return br.fit(lines, "black", priors={"default": "flat", **priors}, seed=1, **options)


class Wedge(stats.rv_continuous):
    def _cdf(self, x):
        return ((x - 0.6) / 0.3) ** 2


SD = 0.2 / stats.norm.ppf(0.95)
HISTOGRAM = stats.rv_histogram(([1.0, 4.0, 2.0], [0.6, 0.75, 0.85, 1.0]), density=False)
PRIORS = {
    "gamma": (stats.gamma(20, scale=0.04), stats.gamma(20, scale=0.04).pdf),
    "as a table": ({"distribution": "cauchy", "loc": 0.7, "scale": 0.02}, stats.cauchy(0.7, 0.02).pdf),
    "as text": ('{ distribution = "uniform", loc = 0.5, scale = 0.35 }', stats.uniform(0.5, 0.35).pdf),
    "the user's own": (Wedge(a=0.6, b=0.9)(), lambda x: (x - 0.6) * (abs(x - 0.75) < 0.15)),
    "histogram": (HISTOGRAM, HISTOGRAM.pdf),
    "range with a limit": ({"between": [0.7, 1.1], "at_least": 0.9}, lambda x: stats.norm.pdf(x, 0.9, SD) * (x > 0.9)),
    "one limit": ({"at_most": 0.85}, lambda x: 1.0 * (x < 0.85)),
    "two limits": ({"at_least": 0.8, "at_most": 1.0}, stats.uniform(0.8, 0.2).pdf),
}


@pytest.mark.parametrize("kind", PRIORS)
def test_the_posterior_is_the_quadratures(kind):
    prior, density = PRIORS[kind]
    fit, joint = fitted({"Ea": prior}, draws=2000), likelihood(EA, N) * density(EA)
    assert converged(fit) and fit.to_dict()["engine"] == "interpreter"
    assert_follows(fit.parameters["Ea"], EA, joint.sum(axis=1))
    assert_follows(fit.parameters["n"], N, joint.sum(axis=0))
    assert density(fit.parameters["Ea"].draws.values).min() > 0


def test_a_prior_of_sigma_is_on_sigma_and_is_cut_off_at_zero():
    sigma, prior, logs = np.linspace(0.01, 3, 3000), stats.norm(0.1, 0.2), np.log([310, 540, 770, 1290, 2400])
    fit = br.fit(table(np.exp(logs), True), priors={"t50": "flat", "sigma": prior}, draws=2000, seed=1)
    assert_follows(
        fit.parameters["sigma"], sigma, prior.pdf(sigma) * sigma**-4 * np.exp(-5 * logs.var() / 2 / sigma**2)
    )
    assert fit.to_dict()["priors"]["sigma"]["prior"].startswith("norm(loc=0.1, scale=0.2), cut off below 0, 90%")


@pytest.mark.parametrize("engine", ["interpreter", pytest.param("pymc", marks=pytest.mark.thorough)])
def test_each_value_of_a_choice_has_the_quadratures_probability(engine):
    values = np.array([1.0, 1.5, 2.0, 2.5])
    fit = fitted({"n": {"one_of": values.tolist()}, "Ea": stats.gamma(20, scale=0.04)}, engine=engine)
    joint = likelihood(EA, values) * stats.gamma(20, scale=0.04).pdf(EA)
    assert converged(fit) and np.sort(joint.sum(axis=0))[-2] / joint.sum() > 0.1
    assert fit.choices["n"] == pytest.approx(dict(zip(values, joint.sum(axis=0) / joint.sum(), strict=True)), abs=0.015)
    assert_follows(fit.parameters["Ea"], EA, joint.sum(axis=1))
    assert f"that it is 2: {fit.choices['n'][2]:.0%}" in str(fit) and fit.to_dict()["choices"]["n"]["2"] > 0


def test_they_are_saved_and_the_users_pymc_model_has_them(tmp_path):
    fit = fitted({"Ea": Wedge(a=0.6, b=0.9)(), "n": {"one_of": [1, 2]}}, use=USE, draws=200)
    fit.save(tmp_path / "fit.nc")
    loaded = br.load(tmp_path / "fit.nc")
    assert loaded.to_dict() == fit.to_dict()
    import pymc as pm

    heights = [pm.logp(loaded.pymc_model["Ea"], value).eval(mode="FAST_COMPILE") for value in (0.7, 0.85, 0.95)]
    assert np.exp(heights) == pytest.approx([2 * 0.1 / 0.09, 2 * 0.25 / 0.09, 0], rel=0.01)
    assert {one.name for one in loaded.pymc_model.free_RVs} <= set(loaded.idata["posterior"].data_vars)


@pytest.mark.parametrize(
    ("priors", "conflicts"),
    [
        ({"Ea": stats.gamma(200, scale=0.002)}, True),
        ({"Ea": {"at_most": 0.5}}, True),
        ({"n": {"one_of": [0.5, 4]}}, True),
        ({"Ea": stats.gamma(20, scale=0.04), "n": {"one_of": [1, 2]}}, False),
        ({"n": {"at_least": 0}}, False),
    ],
)
def test_a_conflict_with_the_data_is_found(priors, conflicts):
    assert ("prior_conflict" in codes(fitted(priors, black_test(1, 20), draws=200))) == conflicts


@pytest.mark.parametrize(
    ("prior", "energies"),
    [(stats.uniform(0.4, 0.5), np.linspace(0.4, 0.9, 2001)), ({"one_of": [0.4, 0.9]}, np.array([0.4, 0.9]))],
)
def test_a_bound_and_a_demonstration_average_over_it(prior, energies):
    factors = np.exp(energies / K * (1 / 328.15 - 1 / 398.15))
    study = {"data": OVEN, "model": "htol", "priors": {"Ea": prior}, "use": {"temperature": "55 C"}}
    (found,) = br.qualify(study | {"requirement": {"life": "1 y", "max_fit": 200}}).to_dict()["requirements"]
    assert found["probability"] == pytest.approx(np.mean(-np.expm1(-200e-9 * 231_000 * factors)), abs=0.01)
    needed = br.planning.demonstrate(
        laws="arrhenius",
        parameters={"Ea": prior},
        stress={"temperature": "125C"},
        use={"temperature": "55C"},
        target_fit=200,
        confidence=0.9,
        time="1000 h",
    )
    assert np.mean(-np.expm1(-200e-9 * 1000 * needed.bayesian.units * factors)) == pytest.approx(0.9, abs=0.005)


@pytest.mark.parametrize(
    ("prior", "message"),
    [
        (stats.poisson(2), "discrete.*one_of"),
        (stats.gamma, "no parameters yet"),
        (stats.norm([1, 2], 1), "arrays"),
        (stats.norm(0.7, -1), "does not allow"),
        ({"distribution": "gama", "a": 2}, 'Did you mean "gamma"'),
        ({"distribution": "gamma", "shape": 2}, "needs a"),
        ({"distribution": "rv_continuous"}, "no continuous distribution"),
        ({"between": [0.6, 0.8], "at_least": 5}, "next to no probability"),
        ({"at_least": 2, "at_most": 1}, "low to high"),
        ({"one_of": [1, 1]}, "two or more different"),
        ({"one_of": [1, 2], "at_least": 0}, "no meaning"),
        ({"one_of": [1, 2], "value": 1}, "needs either"),
        ("{ one_of = 1, 2 }", "no table"),
        (object(), "cannot be"),
    ],
)
def test_an_unsound_prior_is_refused(prior, message):
    with pytest.raises(br.InputError, match=message):
        fitted({"Ea": prior})
