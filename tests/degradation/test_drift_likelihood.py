"""The likelihood of readings: each twin against brute force or the other, and the life against a simulation."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, stats

from bayesrel.data.options import ReadOptions
from bayesrel.data.readings.reader import read_readings
from bayesrel.degradation.drift.kind import stated_drift
from bayesrel.degradation.drift.likelihood.inputs import ByRate, drift_inputs
from bayesrel.degradation.drift.model.failure_limit import FailsAt
from bayesrel.degradation.drift.model.life import Drift
from bayesrel.degradation.drift.model.paths import PATHS, Curve, Path, parse_form
from bayesrel.distributions.life import Single
from bayesrel.distributions.lognormal import LOGNORMAL
from bayesrel.fits.kinds import Choices
from bayesrel.inference.density import Density
from bayesrel.specification.experiment import Experiment
from bayesrel.specification.likelihood.log_likelihood import Likelihood
from bayesrel.specification.likelihood.starting_values import starts
from bayesrel.specification.presets import choose_preset
from tests.degradation.drifting import HOURS, covers, destructive_test, drift_test, fitted, slowing

SLOW = pytest.mark.thorough
ABSOLUTE = drift_test(start=(100, 1), units=9)


def stated(table, path, fails_at, laws="arrhenius", **options):
    experiment = Experiment(path=path, fails_at=fails_at, **options)
    evidence, model = stated_drift(
        read_readings(table, ReadOptions()), Choices(choose_preset(None, laws), [], None, experiment)
    )
    return model, evidence.fitted(model)


def with_dead(table, column, rows):
    table = table.astype({column: object})
    table.loc[rows, column] = "failed"
    return table


@pytest.mark.parametrize(("path", "noise"), [("power+intercept", 0.05), ("power", 1.0), ("stretched", 0.05)])
def test_a_units_pace_and_start_are_integrated_out(path, noise):
    table = drift_test(start=(100, 1), units=9, noise=noise, hours=2000)
    model, rows = stated(table, path, "112mV")
    point = starts(model, rows)[0] + 0.02
    given, mean = model.natural(point), model.log_t50(model.values(point), rows.condition)
    scale = np.log if path == "stretched" else np.asarray
    span, expected = scale(112) - scale(model.process.usual_start), []
    for readings, centre in zip(table["level_mV"].to_numpy().reshape(9, -1), mean, strict=True):
        errors = stats.multivariate_normal(np.zeros(7), given["start_sd"] ** 2 + given["noise"] ** 2 * np.eye(7))
        log_times = centre + given["sigma"] * np.linspace(-9, 9, 20_001)
        drift = span * (HOURS / np.exp(log_times)[:, None]) ** given["p"] + given.get("intercept", 0) * (HOURS > 0)
        density = errors.pdf(scale(readings) - scale(given["start"]) - drift) * stats.norm.pdf(
            log_times, centre, given["sigma"]
        )
        expected.append(
            np.log(integrate.trapezoid(density, log_times)) - np.log(readings).sum() * (path == "stretched")
        )
    assert Likelihood(model, rows).pointwise(point) == pytest.approx(expected, abs=1e-4)


FAST = drift_test(hours=300, units=9, growth=lambda clock: clock)
CASES = {
    "power": (drift_test(units=9), "power+intercept", "+10mV", {}),
    "little signal": (drift_test(units=9, noise=0.4, sigma=1.2), "power", "+10mV", {}),
    "exponential": (ABSOLUTE, "exponential", "+10%", {}),
    "destructive": (with_dead(destructive_test(), "strength_N", [47]), "stretched", "60N", {}),
    "sudden and lost": (with_dead(with_dead(FAST, "shift_mV", [3]), "shift_mV", range(15, 21)), "power", "+1mV", {}),
    "lots": (ABSOLUTE.assign(lot=np.repeat([1, 2, 3], 21)), "power", "+10mV", {"lot": "lot"}),
    "destructive with a pace": (destructive_test(sigma=0.3), "sqrt+pace", "60N", {}),
    "wiener": (ABSOLUTE, "wiener", "112mV", {}),
    "gamma": (drift_test(units=9, noise=0.001), "gamma-process", "+10mV", {}),
    "wiener on a power": (ABSOLUTE, "wiener-power", "112mV", {}),
    "gamma on a power": (drift_test(units=9, noise=0.001), "gamma-power", "+10mV", {}),
    "lots that start apart": (ABSOLUTE.assign(lot=np.repeat([1, 2, 3], 21)), "wiener", "112mV", {"lot": "lot"}),
    "destructive lots": (destructive_test().assign(lot=np.resize([1, 2], 48)), "stretched", "60N", {"lot": "lot"}),
    "log": (ABSOLUTE, "log+intercept", "112mV", {}),
    "saturating": (drift_test(units=9, hours=500, growth=lambda u: -np.expm1(-u)), "saturating", "+8mV", {}),
    "destructive and curved": (destructive_test(), "saturating", "60N", {}),
}
QUICK = ("power", "little signal", "exponential")


@pytest.mark.parametrize("case", [pytest.param(name, marks=[SLOW] * (name not in QUICK)) for name in CASES])
def test_the_twins_agree_in_value_and_in_every_slope(case):
    *given, options = CASES[case]
    model, rows = stated(*given, **options)
    start = starts(model, rows)[0]
    by_rate = ByRate.of(model, rows.row_tracks, start)
    density, likelihood = Density(*drift_inputs(model, rows, by_rate)), Likelihood(model, rows)
    prior, steps = density.without_data(), 1e-5 * np.eye(len(start))
    for move in np.random.default_rng(1).normal(0, 0.01, (3, len(start))):
        point = start + move
        at, ahead, behind = (
            likelihood.pointwise(by_rate.of_life(point + one)).sum(axis=-1) for one in (0, steps, -steps)
        )
        (value, slope), (less, less_slope) = density(point), prior(point)
        assert value - less == pytest.approx(at, abs=2e-3)
        assert slope - less_slope == pytest.approx((ahead - behind) / 2e-5, rel=2e-3, abs=0.02)


def test_the_samplers_point_keeps_the_prior_of_life():
    """A density in the one point is that in the other, times the determinant of the map."""
    model, rows = stated(drift_test(units=9), "power", "+10mV")
    start = starts(model, rows)[0]
    by_rate = ByRate.of(model, rows.row_tracks, start)
    prior, found = Density(*drift_inputs(model, rows, by_rate)).without_data(), []
    for point in start + np.random.default_rng(1).normal(0, 0.5, (3, len(start))):
        values = model.values(by_rate.of_life(point))
        slopes = (by_rate.of_life(point + 1e-6 * np.eye(len(start))) - by_rate.of_life(point)) / 1e-6
        expected = sum(stats.norm.logpdf(values[p.name], p.prior.centre, p.prior.sd) for p in model.free)
        found.append(prior(point)[0] - expected - np.linalg.slogdet(slopes)[1])
    assert np.ptp(found) < 1e-4


SIZE = 400_000
Z = np.random.default_rng(1).normal(size=(3, SIZE))
SCATTERED = {"plateau": 13.0, "plateau_sd": 0.15, "correlation": -0.5}
PLATEAUS = 13 * np.exp(0.15 * (0.5 * Z[0] + np.sqrt(0.75) * Z[1]))


def saturated(share):
    with np.errstate(divide="ignore"):
        return -np.log(np.maximum(1 - share, 0))


@pytest.mark.parametrize(
    ("path", "given", "clocks", "tolerance"),
    [
        ("power", {"p": 0.4, "start_sd": 1.0}, ((10 - Z[2]) / 10) ** 2.5, 0.01),
        ("power+intercept", {"p": 0.5, "intercept": 2.0}, 0.64, 0.01),
        ("exponential", {"start_sd": 0.01}, (np.log(1.1) - 0.01 * Z[2]) / np.log(1.1), 0.01),
        ("saturating", SCATTERED, saturated(10 / PLATEAUS), 0.01),
        ("saturating", SCATTERED | {"start_sd": 1.0}, saturated((10 - Z[2]) / PLATEAUS), 0.04),
        ("wiener-power", {"wander": 0.2, "p": 0.5}, np.random.default_rng(2).wald(1, 25, SIZE) ** 2, 0.01),
        ("wiener", {"wander": 0.2}, np.random.default_rng(2).wald(1, 25, SIZE), 0.01),
    ],
)
def test_the_life_is_that_of_simulated_units(path, given, clocks, tolerance):
    drift = Drift(parse_form(path), FailsAt("level", 110.0), 100.0, False, 1.0)
    life = drift.life(
        {name: np.array(one) for name, one in (given | {"sigma": 0.3}).items()}, Single(LOGNORMAL, 2.0, (0.3,))
    )
    lives, fractions = np.exp(2 + 0.3 * Z[0]) * clocks, np.array([0.002, 0.05, 0.5])
    assert np.exp(life.log_quantile(fractions)) == pytest.approx(
        np.quantile(lives, fractions, method="lower"), rel=tolerance + 0.005
    )
    assert np.exp(life.log_sf(500.0)) == pytest.approx(np.mean(np.isinf(lives)), abs=tolerance / 2)
    assert np.exp(life.log_density(2.0)) == pytest.approx(np.mean(np.abs(np.log(lives) - 2) < 0.05) / 0.1, rel=0.05)


def test_in_a_destructive_test_the_scatter_decides_the_fraction_failed():
    drift = Drift(parse_form("sqrt"), FailsAt("level", 60.0), 100.0, True, 1.0)
    life = drift.life({"scatter": np.array(5.0), "start": np.array(100.0)}, Single(LOGNORMAL, 0.0, (0.0,)))
    assert np.exp(life.log_cdf(np.log(0.49))) == pytest.approx(stats.norm.cdf(60, 100 - 40 * 0.7, 5))
    assert life.log_quantile(1e-17) < -700  # So few are too weak from the start.
    wide = replace(drift, form=parse_form("sqrt+pace")).life(
        {"scatter": np.array(5.0), "sigma": np.array(0.3)}, Single(LOGNORMAL, 0.0, (0.3,))
    )
    assert np.exp(wide.log_cdf(np.log(0.49))) == pytest.approx(
        np.mean(100 - 28 * np.exp(-0.15 * Z[0]) + 5 * Z[1] < 60), rel=0.03
    )


@SLOW
def test_a_new_path_is_one_entry(monkeypatch):
    curve = Curve(
        "plateau", lambda xp: lambda u: u / (1 + u), lambda g: np.where(g < 1, g / np.maximum(1 - g, 1e-300), np.inf)
    )
    monkeypatch.setitem(
        PATHS, "hyperbola", Path("hyperbola", "start + plateau × t / (t + T)", "a hyperbola", curve=curve)
    )
    fit = fitted(drift_test(hours=300, growth=lambda u: u / (1 + u)), "hyperbola", "+7.5mV")
    assert covers(fit.predict().t50, 3 * 300 * slowing(70))
