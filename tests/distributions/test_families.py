import mpmath
import numpy as np
import pytest
from scipy import special, stats

from bayesrel.distributions.catalogue import FAMILIES, Distribution
from bayesrel.distributions.gamma import GAMMA
from bayesrel.distributions.life import Mixture, Single
from bayesrel.inference.families import incomplete_gamma

SCIPY = {"lognormal": stats.lognorm, "gamma": stats.gamma, "weibull": stats.weibull_min, "loglogistic": stats.fisk}
# In 60-digit arithmetic: which tail, shape, x, the log of the tail, and its derivative by the shape.
TAILS = [
    ("Q", 3, 900, -887.0861354, 5.8807228),
    ("Q", 0.05, 40, -46.49624565, 24.2106),
    ("P", 25, 1e-14, -863.9083878, -35.474934),
    ("P", 400, 30, -669.9440022, -2.5917182),
    ("P", 2500, 2400, -3.832302448, -0.04815788),
    ("P", 0.39, 1e-9, -7.963126041, -20.651578),
]


def frozen(name, t50, spread):
    return SCIPY[name](spread, scale=t50 / SCIPY[name](spread).median())


def kernel(tail, a, x):
    a, log_x = (np.array(v, dtype=float).ravel() for v in np.broadcast_arrays(a, np.log(x)))
    ends = (log_x, np.full_like(a, np.inf)) if tail == "Q" else (np.full_like(a, -1e9), log_x)
    results = np.empty((4, a.size))
    incomplete_gamma.log_between(a, *ends, *results)
    return results


@pytest.mark.parametrize("name", SCIPY)
@pytest.mark.parametrize("spread", [0.3, 1.0, 4.0])
def test_each_family_matches_scipy(name, spread):
    life, expected = Single(FAMILIES[name], np.log(70), (spread,)), frozen(name, 70, spread)
    fractions = np.array([1e-9, 1e-3, 0.5, 0.99])
    times = expected.ppf(fractions)
    assert np.exp(life.log_quantile(fractions)) == pytest.approx(times, rel=1e-9, abs=0)
    assert life.log_cdf(np.log(times)) == pytest.approx(expected.logcdf(times))
    assert life.log_sf(np.log(times)) == pytest.approx(expected.logsf(times))
    assert life.log_density(np.log(times)) == pytest.approx(expected.logpdf(times) + np.log(times))


@pytest.mark.parametrize(("tail", "a", "x", "value", "slope"), TAILS)
def test_gamma_tails_are_accurate_in_numpy_and_in_the_op(tail, a, x, value, slope):
    curve = GAMMA.log_sf if tail == "Q" else GAMMA.log_cdf
    assert curve(np.log(x), a) == pytest.approx(value, rel=1e-9)
    assert (curve(np.log(x), a * 1.00001) - curve(np.log(x), a * 0.99999)) / (2e-5 * a) == pytest.approx(
        slope, rel=1e-5
    )
    assert kernel(tail, a, x)[:2, 0] == pytest.approx([value, slope], rel=2e-6)


def test_pytensor_differentiates_the_op():
    import pytensor
    import pytensor.tensor as pt

    from bayesrel.inference.families import gamma

    shape, age = pt.dvector(), pt.dvector()
    value = gamma.log_sf(age, pt.log(shape)).sum()
    function = pytensor.function([shape, age], [value, pytensor.grad(value, shape)], mode="FAST_COMPILE")
    value, slope = function([3.0, 0.05], np.log([900.0, 40.0]))
    assert (value, *slope) == pytest.approx((-887.0861354 - 46.49624565, 5.8807228, 24.2106), rel=2e-6)


def test_the_op_matches_scipy_over_a_wide_grid():
    a = np.geomspace(0.01, 1e5, 60)[:, None]
    x = np.hstack([a * np.geomspace(1e-6, 100, 60), np.abs(a + np.sqrt(a) * np.linspace(-8.1, 8, 40)), a + 1])
    for tail, function in (("P", special.gammainc), ("Q", special.gammaincc)):
        with np.errstate(all="ignore"):
            expected = np.log(function(a, x)).ravel()
            slope = ((np.log(function(a * (1 + 1e-6), x)) - np.log(function(a * (1 - 1e-6), x))) / (2e-6 * a)).ravel()
        found, shown = kernel(tail, a, x), expected > -600
        assert np.isfinite(found).all()
        assert found[0, shown] == pytest.approx(expected[shown], rel=1e-8, abs=1e-9)
        assert found[1, shown] == pytest.approx(slope[shown], rel=1e-4, abs=1e-6)


def test_the_ops_median_matches_scipy():
    a, (value, slope) = np.geomspace(0.005, 1e5, 50), np.empty((2, 50))
    incomplete_gamma.log_median(a, value, slope)

    def expected(a):
        return np.log(special.gammaincinv(a, 0.5))

    assert value == pytest.approx(expected(a), abs=1e-9)
    assert slope == pytest.approx((expected(a * 1.00001) - expected(a * 0.99999)) / (2e-5 * a), rel=1e-6)


@pytest.mark.parametrize("shape", [3e4, 1e6, 1e9])
@pytest.mark.parametrize("z", [-40, -3, -0.01, 0.2, 5, 40])
def test_a_gamma_of_huge_shape_keeps_its_tails(shape, z):
    x = shape * np.exp(z / np.sqrt(shape))

    def log_tail(a):
        """By quadrature of the density, in pieces over which it changes little."""
        ends = [x + np.sign(z) * np.sqrt(shape) * step / max(abs(z), 1) for step in (0, 1, 3, 8, 20, 60)]
        area = mpmath.quad(lambda t: mpmath.exp((a - 1) * mpmath.log(t / x) - (t - x)), sorted(ends))
        return mpmath.log(area) + (a - 1) * mpmath.log(x) - x - mpmath.loggamma(a)

    with mpmath.workdps(30):
        value, above, below = (log_tail(mpmath.mpf(shape) + step) for step in (0, 0.125, -0.125))
    assert kernel("Q" if z > 0 else "P", shape, x)[:2, 0] == pytest.approx([value, 4 * (above - below)], rel=1e-6)
    assert (GAMMA.log_sf if z > 0 else GAMMA.log_cdf)(np.log(x), shape) == pytest.approx(float(value), rel=1e-6)


def test_a_gamma_of_tiny_shape_keeps_its_far_tail():
    expected = mpmath.log(mpmath.gammainc(0.002, 0, mpmath.exp(-2000), regularized=True))
    assert GAMMA.log_cdf(-2000.0, 0.002) == pytest.approx(float(expected))


@pytest.mark.parametrize("name", SCIPY)
def test_mixture_percentiles_are_accurate_down_to_1_ppb(name):
    rng = np.random.default_rng(0)
    weight, t50, spread = rng.beta(0.5, 1, 500), rng.lognormal(0, 3, (2, 500)), rng.lognormal(0.3, 0.8, (2, 500))
    parts = [Single(FAMILIES[name], np.log(t50[k]), (spread[k],)) for k in (0, 1)]
    fractions = np.array([1e-9, 1e-6, 1e-3, 0.5, 0.99])[:, None]
    times = np.exp(Mixture([np.log(weight), np.log1p(-weight)], parts).log_quantile(fractions))
    failed = weight * frozen(name, t50[0], spread[0]).cdf(times) + (1 - weight) * frozen(name, t50[1], spread[1]).cdf(
        times
    )
    assert np.abs(failed / fractions - 1).max() < 1e-7


@pytest.mark.parametrize(
    ("name", "spread"), [("gamma", 0.002), ("gamma", 3.0), ("chain:30:7", 0.05), ("chain:8:5", 2.0)]
)
def test_quick_draws_follow_their_distribution(name, spread):
    family = Distribution(name).family
    ages = family.draw(np.random.default_rng(1), (5000,), spread)
    assert stats.kstest(np.exp(family.log_cdf(ages, spread)), "uniform").pvalue > 0.001
