"""The Weibull and the lognormal with a failure-free time."""

import numpy as np
import pytest
from scipy import special, stats

import bayesrel as br
from bayesrel.distributions.catalogue import FAMILIES
from bayesrel.distributions.life import Single
from bayesrel.public.records import record_of
from tests.support import black_test, converged, near, table, write_study


def by_scipy(name, t50, spread, threshold):
    if name == "weibull":
        return stats.weibull_min(spread, threshold, (t50 - threshold) / np.log(2) ** (1 / spread))
    return stats.lognorm(spread, threshold, t50 - threshold)


@pytest.mark.parametrize(("name", "spread"), [("weibull", 2.5), ("weibull", 0.7), ("lognormal", 0.8)])
def test_the_curves_are_scipys_on_both_sides_of_the_threshold(name, spread):
    life, expected = Single(FAMILIES[f"{name}-threshold"], np.log(100), (spread, 0.3)), by_scipy(name, 100, spread, 30)
    times, fractions = np.array([1, 29.9, 30.001, 45, 100, 700]), np.array([1e-9, 0.01, 0.5, 0.999])
    assert life.log_density(np.log(times)) - np.log(times) == pytest.approx(expected.logpdf(times))
    assert life.log_sf(np.log(times)) == pytest.approx(expected.logsf(times))
    assert life.log_cdf(np.log(times)) == pytest.approx(expected.logcdf(times))
    assert np.exp(life.log_quantile(fractions)) == pytest.approx(expected.ppf(fractions))


@pytest.mark.parametrize(("name", "spread"), [("weibull", 1.6), ("lognormal", 0.8)])
def test_the_posterior_is_that_of_a_grid(name, spread):
    """The sampler moves in other coordinates, so this holds their Jacobian."""
    times = by_scipy(name, 100, spread, 50).rvs(15, np.random.default_rng(1))
    known = {FAMILIES[name].spread: spread, "default": "flat"}
    fit = br.fit(table(times, True), distribution=f"{name}-threshold", priors=known, draws=4000, seed=1)
    t50, logit = np.meshgrid(np.geomspace(60, 200, 300), np.linspace(-8, 4, 900), indexing="ij")
    threshold = t50 * special.expit(logit)
    height = by_scipy(name, t50[..., None], spread, threshold[..., None]).logpdf(times).sum(axis=-1)
    weights = special.softmax(height + stats.norm(0, 1.6).logpdf(logit))
    for parameter, grid in {"t50": t50, "threshold": threshold}.items():
        found = fit.parameters[parameter]
        below = [weights[grid < end].sum() for end in (found.lower, found.median, found.upper)]
        assert below == pytest.approx([0.05, 0.5, 0.95], abs=0.025)
    assert converged(fit)


def test_the_classical_fit_is_scipys():
    times = by_scipy("weibull", 100, 2.5, 40).rvs(200, np.random.default_rng(1))
    shape, threshold, _ = stats.weibull_min.fit(times, 2.5, loc=40, scale=70)
    found = br.fit(table(times, True), distribution="weibull-threshold", seed=1).classical.parameters
    assert (found["shape"].estimate, found["threshold"].estimate) == pytest.approx((shape, threshold), rel=1e-3)


def test_the_threshold_scales_with_stress_saves_and_decides_where_it_is_listed(tmp_path):
    frame = black_test(1, 30, 800, scatter=lambda rng, size: by_scipy("weibull", 1, 2, 0.5).rvs(size, rng))
    use = {"temperature": "200C", "current_density": "1MA/cm2"}
    result = br.qualify(
        write_study(tmp_path, frame, fit='distributions = ["weibull-threshold"]', use=use, top='model = "black"')
    )
    assert result.requirements[0].assumes[0] == "Lives are Weibull with a failure-free time."
    result.fits["weibull-threshold"].save(tmp_path / "fit.nc")
    fit = br.load(tmp_path / "fit.nc")
    assert converged(fit) and near(fit.parameters["threshold_share"], 0.5) and near(fit.parameters["Ea"], 0.9)
    life, share = fit.predict(**use), record_of(fit).draws["threshold_share"]
    assert life.quantile(1e-200).draws.values == pytest.approx(share * life.quantile(0.5).draws.values)


def test_a_threshold_in_a_mixture_is_refused():
    with pytest.raises(br.InputError, match="threshold"):
        br.fit(black_test(1, 20), "black", distribution="weibull-threshold-mixture")
