"""The time at which units reach their limit, for every draw at once."""

import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaincc, log_ndtr, ndtr, ndtri

from bayesrel.degradation.drift.model.paths import WIENER
from bayesrel.degradation.drift.model.time_to_limit import NEVER, PathToLimit, Settings
from bayesrel.distributions.life import Life, Single, rough_quantile, solve_quantile
from bayesrel.distributions.lognormal import LOGNORMAL
from bayesrel.distributions.modes import Competing
from bayesrel.distributions.weibull import WEIBULL
from bayesrel.laws.stresses import Condition
from bayesrel.numerics.arrays import Array, Numbers
from bayesrel.numerics.roots import solve_rising

_REACH, _BINS = 7.5, 48  # of the normal score that stands for all that units differ in, besides their pace
_LOG_ROOT_TAU = 0.5 * np.log(2 * np.pi)


@dataclass(frozen=True)
class Drift(PathToLimit):
    """The ``Process`` of a model of readings."""

    @property
    def name(self) -> str:
        return self.form.name

    def life(self, parameters: Mapping[str, Array], pace: Single, part: Condition | None = None) -> Life:
        settings, sigma = self.settings(parameters, part), pace.shapes[0] if "sigma" in parameters else 0.0
        by_drift = _by_drift(self, settings, pace.log_t50, sigma)
        if "sudden_hazard" not in parameters:
            return by_drift
        at_reference = np.log(self.horizon) + np.log(np.log(2) / settings.sudden_hazard) / settings.sudden_shape
        log_t50 = at_reference + pace.log_t50 - np.log(parameters["t50"])
        return Competing([by_drift, Single(WEIBULL, log_t50, (settings.sudden_shape,))])

    def derived(self, parameters: Mapping[str, Array], name: str) -> Array:
        """The rate r of a power of time goes as T to the power of −p."""
        if self.starts and name == self.starts.names[-1]:
            return np.asarray(self.starts.shifts(parameters)[-1])
        return parameters[name.removesuffix("_of_rate")] * self.settings(parameters).p


def _by_drift(process: PathToLimit, settings: Settings, log_time: Numbers, sigma: Numbers) -> Life:
    if not process.has_pace:
        return Scattered(process, settings, log_time)
    way = process.way(settings.start)
    if process.is_destructive:  # Its units' own starts are not known, so all have the same limit.
        way_sd = settings.noise
    else:
        way_sd = np.abs(process.way(settings.start + settings.start_sd) - way) if process.start_matters else 0.0
    if process.path.is_stochastic:
        given = np.stack(np.broadcast_arrays(way / process.span, way_sd / process.span, settings.wander))
        return (
            _bins_of_steps(process.path.steps, given.tobytes(), given.shape).over(settings.p).blurred(log_time, sigma)
        )
    needed = process.growth_needed(settings, way, settings.amplitude)
    if not (np.any(way_sd) or np.any(settings.amplitude_sd)):
        return Single(LOGNORMAL, log_time + process.log_clock_for(needed, settings.p), (sigma,))
    return _with_scatter(process, settings, needed, way_sd / settings.amplitude, log_time, sigma)


def _with_scatter(
    process: PathToLimit, settings: Settings, needed: Numbers, needed_sd: Numbers, log_time: Numbers, sigma: Numbers
) -> Life:
    """A unit's start and its amplitude move together, in the proportion in which they matter.

    That is exact where only one of them scatters, and else to first order.
    """
    by_start = needed_sd / np.maximum(needed, 1e-12)
    size = np.maximum(np.hypot(by_start, settings.amplitude_sd), 1e-300)
    of_start, of_amplitude = by_start / size, settings.amplitude_sd / size
    needed, shift, stretch, p, tie = (
        np.asarray(one)[..., None]
        for one in np.broadcast_arrays(
            needed,
            needed_sd * of_start,
            settings.amplitude_sd * of_amplitude,
            settings.p,
            settings.correlation * of_amplitude,
        )
    )

    def log_clock(score: Array) -> Array:
        return process.log_clock_for((needed + shift * score) * np.exp(stretch * score), p)

    low = np.clip(-needed / np.maximum(shift, 1e-12), -_REACH, _REACH)
    high = solve_rising(lambda score: log_clock(score) - NEVER / 2, low, _REACH + 0 * low)
    edges = low + (high - low) * np.linspace(0, 1, _BINS + 1)
    sigma = np.asarray(sigma)[..., None]
    bins = _Bins.of(lambda score: log_clock(score) + sigma * tie * score, edges, _between(edges))
    # The ends of the reach are no limits, and what lies beyond them is too rare to matter.
    at_once, never = (ndtr(end[..., 0]) * (end[..., 0] > 1e-6 - _REACH) for end in (low, -high))
    return bins.blurred(log_time, (sigma * np.sqrt(1 - tie**2))[..., 0], at_once, never)


def _between(edges: Array) -> Array:
    """The normal masses, from whichever tail keeps their digits."""
    return np.where(edges[..., 1:] > 0, -np.diff(ndtr(-edges)), np.diff(ndtr(edges)))


@dataclass(frozen=True, eq=False)
class _Bins:
    """Of ln of the clock at which a unit fails. The last axis is the bin."""

    masses: Array
    centres: Array
    variances: Array

    @classmethod
    def of(cls, log_clock: Callable[[Array], Array], edges: Array, masses: Array) -> "_Bins":
        """Between normal scores. Within a bin the score has its own mean, and nearly a uniform's variance."""
        middle, width = (edges[..., 1:] + edges[..., :-1]) / 2, np.diff(edges)
        middle = middle - np.clip(middle * width**2 / 12, -width / 5, width / 5)
        before, after = (log_clock(middle + side * width / np.sqrt(12)) for side in (-1, 1))
        return cls(masses, (before + after) / 2, np.minimum((after - before) / 2, 5.0) ** 2)

    def over(self, p: Numbers) -> "_Bins":
        """From ln (t / T)^p to ln t / T."""
        p = np.asarray(p)[..., None]
        return _Bins(self.masses, self.centres / p, self.variances / p**2)

    def blurred(self, log_time: Numbers, sigma: Numbers, at_once: Numbers = 0.0, never: Numbers = 0.0) -> "Crossing":
        widths = np.sqrt(np.asarray(sigma)[..., None] ** 2 + self.variances + 1e-18)
        return Crossing(self.masses, self.centres, widths, log_time, at_once, never)


def reached_by_steps(steps: str | None, clock: Numbers, way: Numbers, wander: Numbers) -> Array:
    """The chance that a process, whose mean is its clock, has gone this far."""
    way, variance = np.maximum(way, 1e-12), wander**2
    if steps != WIENER:
        return gammaincc(clock / variance, way / variance)
    sd = np.sqrt(variance * clock)  # The first passage is inverse Gaussian.
    return np.minimum(ndtr((clock - way) / sd) + np.exp(2 * way / variance + log_ndtr(-(clock + way) / sd)), 1.0)


@functools.lru_cache(maxsize=16)
def _bins_of_steps(steps: str | None, given: bytes, shape: tuple[int, ...]) -> _Bins:
    """They are slow, and a study asks for the same draws' life at many stresses."""
    way, way_sd, wander = np.frombuffer(given).reshape(*shape, 1)

    def clock(score: Array) -> Array:
        """Where the mean is so many of the standard deviations past the limit. It need only be near."""
        half = score * wander**2 / 2
        found = way + score * (half + np.sqrt(np.maximum(wander**2 * way + way_sd**2 + half**2, 0)))
        return np.maximum(found, 1e-9)

    edges = np.linspace(-_REACH, _REACH, _BINS + 1)
    starts, weights = np.polynomial.hermite_e.hermegauss(15 if way_sd.any() else 1)
    failed = sum(
        weight * reached_by_steps(steps, clock(edges), way + way_sd * start, wander)
        for start, weight in zip(starts, weights / weights.sum(), strict=True)
    )
    failed = np.maximum.accumulate(failed, axis=-1)
    failed[..., 0], failed[..., -1] = 0, 1
    return _Bins.of(lambda score: np.log(clock(score)), edges, np.diff(failed))


@dataclass(frozen=True, eq=False)
class Crossing:
    """A life: normal bins of ln t, some units that are past the limit from the start, and some that never get there."""

    masses: Array
    centres: Array
    widths: Array
    log_scale: Numbers
    at_once: Numbers
    never: Numbers

    def _scores(self, log_time: Numbers) -> Array:
        return (np.asarray(log_time - self.log_scale)[..., None] - self.centres) / self.widths

    def _total(self, parts: Array, besides: Numbers = 0.0) -> Array:
        with np.errstate(divide="ignore"):
            return np.log(besides + (self.masses * parts).sum(axis=-1))

    def log_density(self, log_time: Numbers) -> Array:
        return self._total(np.exp(-0.5 * self._scores(log_time) ** 2 - _LOG_ROOT_TAU) / self.widths)

    def log_cdf(self, log_time: Numbers) -> Array:
        return np.minimum(self._total(ndtr(self._scores(log_time)), self.at_once), 0.0)

    def log_sf(self, log_time: Numbers) -> Array:
        return np.minimum(self._total(ndtr(-self._scores(log_time)), self.never), 0.0)

    def log_quantile(self, fraction: Numbers) -> Array:
        origin = self.log_scale + 0 * np.asarray(fraction)
        low, high = (self.centres - 9 * self.widths).min(axis=-1), (self.centres + 9 * self.widths).max(axis=-1)
        is_between = (fraction > self.at_once) & (fraction < 1 - self.never)
        usual = origin + self.centres[..., _BINS // 2]
        is_above = self.log_cdf(usual) > np.log(fraction)
        low, high = np.where(is_above, origin + low, usual), np.where(is_above, usual, origin + high)
        guess = origin + rough_quantile(fraction, self.masses, self.centres, self.widths)
        found = solve_quantile(self, fraction, low, np.where(is_between, high, low), guess)
        return np.where(is_between, found, origin + np.where(fraction <= self.at_once, -NEVER, NEVER))


@dataclass(frozen=True, eq=False)
class Scattered:
    """The life in a destructive test: at any time the units scatter normally around one path."""

    process: PathToLimit
    settings: Settings
    log_scale: Numbers

    @property
    def _needed(self) -> Numbers:
        settings = self.settings
        return self.process.growth_needed(settings, self.process.way(settings.start), settings.amplitude)

    def _score(self, log_time: Numbers) -> Array:
        growth = self.process.growth(log_time - self.log_scale, self.settings.p)
        return np.minimum((growth - self._needed) * self.settings.amplitude / self.settings.noise, 1e100)

    def log_density(self, log_time: Numbers) -> Array:
        slope = (self._score(log_time + 1e-4) - self._score(log_time - 1e-4)) / 2e-4
        with np.errstate(divide="ignore"):
            return np.log(slope) - 0.5 * self._score(log_time) ** 2 - _LOG_ROOT_TAU

    def log_cdf(self, log_time: Numbers) -> Array:
        return log_ndtr(self._score(log_time))

    def log_sf(self, log_time: Numbers) -> Array:
        return log_ndtr(-self._score(log_time))

    def log_quantile(self, fraction: Numbers) -> Array:
        growth = self._needed + ndtri(fraction) * self.settings.noise / self.settings.amplitude
        return self.log_scale + self.process.log_clock_for(growth, self.settings.p)
