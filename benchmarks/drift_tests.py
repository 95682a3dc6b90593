"""Simulated tests of drift at three temperatures, in which no unit reaches the limit. Their true lives are known."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

CELSIUS, USE = (100, 125, 150), 70
HOURS = np.array([0, 24, 48, 96, 168, 300, 500, 750, 1000.0])
EA = 0.7


def slowing(celsius: np.ndarray | float) -> np.ndarray:
    """Against the hottest cell."""
    return np.exp(EA / 8.617333262e-5 * (1 / (celsius + 273.15) - 1 / (CELSIUS[-1] + 273.15)))


@dataclass(frozen=True)
class Truth:
    """``readings`` turns clocks with the shape (unit, time) into values. ``clocks`` draws those at which units fail."""

    path: str
    fails_at: str
    hours: float  # in which the median clock of the hottest cell runs to one
    sigma: float
    readings: Callable[[np.ndarray, np.random.Generator], np.ndarray]
    clocks: Callable[[int, np.random.Generator], np.ndarray] = lambda size, rng: np.ones(size)
    destructive: bool = False

    def test(self, units: int, seed: int) -> pd.DataFrame:
        rng, celsius = np.random.default_rng(seed), np.repeat(CELSIUS, units // 3)
        times = np.tile(HOURS, (units, 1))
        if self.destructive:
            times = np.resize([0, 168, 500, 1000.0, 1000.0], units)[:, None]
        values = self.readings(
            times / (self.hours * slowing(celsius) * rng.lognormal(0, self.sigma, units))[:, None], rng
        )
        unit = np.repeat(np.arange(units), times.shape[1])
        table = {"unit": unit, "temperature_C": celsius[unit], "time_h": times.ravel(), "reading": values.ravel()}
        return pd.DataFrame(table)

    def lives(self, fractions: list[float]) -> np.ndarray:
        rng = np.random.default_rng(0)
        lives = self.clocks(2_000_000, rng) * rng.lognormal(0, self.sigma, 2_000_000)
        return self.hours * slowing(USE) * np.quantile(lives, fractions, method="inverted_cdf")


def changes(growth: Callable[[np.ndarray], np.ndarray], noise: float = 0.1):
    """Towards a limit of 10."""
    return lambda clock, rng: np.where(clock > 0, 10 * growth(clock) + rng.normal(0, noise, clock.shape), 0.0)


def _with_own_starts(clock, rng):
    return rng.normal(100, 2, (len(clock), 1)) + 10 * clock**0.3 + rng.normal(0, 0.1, clock.shape)


def _from_a_noisy_start(clock, rng):
    readings = 10 * clock**0.5 + rng.normal(0, 0.1, clock.shape)
    return readings - readings[:, :1]


def _in_steps(step):
    return lambda clock, rng: 10 * np.c_[np.zeros(len(clock)), np.cumsum(step(np.diff(clock), rng), axis=1)]


def _gamma_clocks(size, rng):
    clock = np.linspace(0.3, 2.5, 4000)
    return np.interp(rng.random(size), stats.gamma.sf(2500, clock * 2500), clock)


def _saturating(clock, rng):
    drift = -14 * rng.lognormal(0, 0.08, (len(clock), 1)) * np.expm1(-clock)
    return np.where(clock > 0, drift + rng.normal(0, 0.05, clock.shape), 0.0)


def _saturating_clocks(size, rng):
    with np.errstate(divide="ignore"):
        return -np.log(np.maximum(1 - 10 / 14 / rng.lognormal(0, 0.08, size), 0))


TRUTHS = {
    "power, p = 0.5": Truth("power", "10", 10_000, 0.5, changes(np.sqrt)),
    "power, p = 0.3, own starts": Truth("power", "+10", 30_000, 0.5, _with_own_starts),
    "power, changes from a noisy first reading": Truth("power", "10", 10_000, 0.5, _from_a_noisy_start),
    "exponential": Truth(
        "exponential",
        "-30%",
        4000,
        0.25,
        lambda clock, rng: (
            100 * np.exp(np.where(clock > 0, np.log(0.7) * clock + rng.normal(0, 0.002, clock.shape), 0))
        ),
    ),
    "wiener": Truth(
        "wiener",
        "10",
        4000,
        0.25,
        _in_steps(lambda gap, rng: rng.normal(gap, 0.05 * np.sqrt(gap))),
        lambda size, rng: rng.wald(1, 400, size),
    ),
    "gamma-process": Truth(
        "gamma-process", "10", 4000, 0.25, _in_steps(lambda gap, rng: rng.gamma(2500 * gap) / 2500), _gamma_clocks
    ),
    "saturating": Truth("saturating", "10", 1800, 0.2, _saturating, _saturating_clocks),
    "destructive, sqrt": Truth(
        "sqrt",
        "60",
        3000,
        0.0,
        lambda clock, rng: 100 - 40 * np.sqrt(clock) + rng.normal(0, 1.5, clock.shape),
        lambda size, rng: (1 + rng.normal(0, 1.5, size) / 40) ** 2,
        destructive=True,
    ),
}
