"""The time at which a line reaches a rise, under the hidden Markov model, for every draw at once."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import betainc, ndtr

from bayesrel.degradation.traces.damage_model import FULL_RISE, SETTINGS, SHUNT_SCATTER
from bayesrel.distributions.life import Single, rough_quantile, solve_quantile
from bayesrel.laws.stresses import Condition
from bayesrel.numerics.arrays import Array, Numbers

# Bins of ln(own clock / the clock at which the mean rise is the criterion), fine where the bulk lies.
EDGES = np.r_[np.arange(-26, -3, 0.5), np.arange(-3, -1.5, 0.125), np.arange(-1.5, 1.5, 0.04), np.arange(1.5, 7, 0.125)]
_CENTRES, _WIDTHS = (EDGES[1:] + EDGES[:-1]) / 2, np.diff(EDGES)
_MOST_SHUNTS = 5


def _reached(damage: Mapping[str, Array], clock: Array, rise: Array, bursting: Numbers) -> Array:
    """The chance that growth and shunts have reached the rise. The share of time in bursts is taken as a beta."""
    p = damage["burst_share"]
    x, fast = (
        np.maximum(damage["bursts"] / (p * (1 - p)) * clock, 1e-3),
        FULL_RISE / (p + (1 - p) * damage["steady_ratio"]) * clock,
    )
    fading = -np.expm1(-x) / x
    mean = np.clip(p + (bursting - p) * fading, 1e-3, 1 - 1e-3)
    strength = np.maximum(mean * (1 - mean) / (2 * p * (1 - p) * (1 - fading) / x) - 1, 1e-2)
    slow, expected, total, left = fast * damage["steady_ratio"], damage["shunts"] * clock, 0.0, 1.0
    excess, variance = slow + (fast - slow) * mean - rise, (fast - slow) ** 2 * mean * (1 - mean) / (strength + 1)
    chance, size = np.exp(-expected), damage["shunt_size"]
    for shunts in range(_MOST_SHUNTS):
        if shunts:
            chance = chance * expected / shunts
            done = ndtr((excess + shunts * size) / np.sqrt(variance + shunts * (SHUNT_SCATTER * size) ** 2))
        else:
            needed, done = (rise - slow) / (fast - slow), 1.0 * (slow >= rise)  # as a share of the time in bursts
            unsure = (needed > 0) & (needed < 1)
            done[unsure] = betainc(((1 - mean) * strength)[unsure], (mean * strength)[unsure], 1 - needed[unsure])
        total, left = total + chance * done, left - chance
    return np.maximum.accumulate(np.clip(total + np.where(expected > 0.01, left, 0), 0, 1), axis=-1)


def passage_masses(
    damage: Mapping[str, Array], rise: Numbers, bursting: Numbers = None, waiting: Numbers = 1.0
) -> Array:
    """(draw…, bin): the chance of reaching the rise in each bin. ``bursting`` and ``waiting`` are the state now."""
    damage, rise = {name: values[..., None] for name, values in damage.items()}, np.asarray(rise)[..., None]
    failed = _reached(
        damage, np.exp(EDGES) * rise / FULL_RISE, rise, damage["burst_share"] if bursting is None else bursting
    )
    if damage["delay"].any():
        # Adding an exponential wait is a first-order lag, solved exactly between the edges.
        steps, delayed = np.diff(np.exp(EDGES)) * rise / FULL_RISE / damage["delay"], np.zeros_like(failed)
        for edge in range(1, len(EDGES)):
            h, before = steps[..., edge - 1], failed[..., edge - 1]
            lag = np.where(h < 1e-4, h / 2, 1 + np.expm1(-h) / h)
            delayed[..., edge] = (
                delayed[..., edge - 1] * np.exp(-h) - before * np.expm1(-h) + (failed[..., edge] - before) * lag
            )
        failed = waiting * delayed + (1 - waiting) * failed
    failed[..., 0], failed[..., -1] = 0, 1
    return np.maximum(np.diff(failed, axis=-1), 0)


@dataclass(frozen=True, eq=False)
class Passage:
    """A life: those bins, blurred by the lognormal pace. ``log_scale`` is the time of the bins' zero."""

    masses: Array
    log_scale: Array
    sigma: Numbers

    @functools.cached_property
    def _widths(self) -> Array:
        return np.sqrt(np.asarray(self.sigma)[..., None] ** 2 + _WIDTHS**2 / 6)

    def _scores(self, log_time: Numbers) -> Array:
        return (np.asarray(log_time - self.log_scale)[..., None] - _CENTRES) / self._widths

    def _total(self, parts: Array) -> Array:
        with np.errstate(divide="ignore"):
            return np.log(np.vecdot(self.masses, parts))

    def log_density(self, log_time: Numbers) -> Array:
        return self._total(np.exp(-0.5 * self._scores(log_time) ** 2) / self._widths) - np.log(2 * np.pi) / 2

    def log_cdf(self, log_time: Numbers) -> Array:
        return self._total(ndtr(self._scores(log_time)))

    def log_sf(self, log_time: Numbers) -> Array:
        return self._total(ndtr(-self._scores(log_time)))

    def log_quantile(self, fraction: Numbers) -> Array:
        centre = self.log_scale + 0 * np.asarray(fraction)
        low, high = centre + EDGES[0] - 8 * self.sigma, centre + EDGES[-1] + 8 * self.sigma
        guess = centre + rough_quantile(fraction, self.masses, _CENTRES, self._widths)
        return solve_quantile(self, fraction, low, high, guess)

    def predictive_quantiles(self, fractions: list[float]) -> Array:
        """The percentiles of the life of one line of known pace, over all draws together."""
        times = (self.log_scale[..., None] + _CENTRES).ravel()
        order = np.argsort(times)
        return np.exp(np.interp(fractions, np.cumsum(self.masses.ravel()[order]) / self.log_scale.size, times[order]))


@dataclass(frozen=True)
class HiddenMarkov:
    """The process by which a line's pace becomes its life. It fails at the relative rise ``limit``."""

    limit: float
    name: str = "hidden-markov"

    def life(self, parameters: Mapping[str, Array], pace: Single, part: Condition) -> Passage:
        settings = np.stack(list(damage_in(parameters).values()))
        masses = _masses(settings.tobytes(), self.limit).reshape(*settings.shape[1:], -1)
        return Passage(masses, pace.log_t50 + np.log(self.limit / FULL_RISE), pace.shapes[0])

    def derived(self, parameters: Mapping[str, Array], name: str) -> Array:
        raise KeyError(name)  # It has none.


def damage_in(parameters: Mapping[str, Array]) -> dict[str, Array]:
    """The fields of ``Damage``. One that the model lacks is zero."""
    return {name: np.asarray(parameters.get(name, 0 * parameters["bursts"]), dtype=float) for name in SETTINGS}


@functools.lru_cache(maxsize=16)
def _masses(settings: bytes, limit: float) -> Array:
    """They take a second, and a study asks for the same draws' life at many stresses."""
    return passage_masses(dict(zip(SETTINGS, np.frombuffer(settings).reshape(len(SETTINGS), -1), strict=True)), limit)
