"""The likelihood of each unit's readings in NumPy, with its own pace, amplitude and start integrated out.

Its counterpart is ``in_pytensor``. The arrays of a class here have the shape (point, unit).
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.special import gammaln, log_ndtr

from bayesrel.data.lifedata import LifeData
from bayesrel.data.observations import OTHER
from bayesrel.degradation.drift.likelihood.quadrature import LOG_ROOT_TAU, Amplitude, Grid, log_normal, peak_of
from bayesrel.degradation.drift.model.paths import WIENER
from bayesrel.degradation.drift.model.time_to_limit import PathToLimit, Settings
from bayesrel.degradation.drift.model.tracks import Tracks
from bayesrel.numerics.arrays import Array, Numbers, log_difference
from bayesrel.specification.likelihood.log_likelihood import Offsets
from bayesrel.specification.model import LifeModel, Values

_AT_ONCE = 20_000  # points × readings, each of which has some tens of nodes


def process_of(model: LifeModel) -> PathToLimit:
    assert isinstance(model.process, PathToLimit)
    return model.process


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TrackRows(LifeData):
    """The units as rows of a likelihood. Each has a first guess at its T for a life, and its row of ``tracks``."""

    series: Array = field(metadata=OTHER)
    tracks: Tracks
    guesses: dict[str, float]  # the working values from which a search sets out

    @cached_property
    def row_tracks(self) -> Tracks:
        return self.tracks.select(self.series)

    def log_likelihoods(self, model: LifeModel, values: Values, offsets: Offsets) -> Array:
        shape = np.broadcast_shapes(np.shape(values["t50"]), self.count.shape)
        return np.concatenate([units.log_likelihood for units in self.under(model, values, offsets)]).reshape(shape)

    def under(self, model: LifeModel, values: Values, offsets: Offsets | None = None) -> Iterator["UnitLikelihoods"]:
        """For some of the points at a time. The values have one axis more than the points, of length one."""
        process, tracks, condition = process_of(model), self.row_tracks, {**self.condition, **(offsets or {})}
        shape = np.broadcast_shapes(np.shape(values["t50"]), self.count.shape)
        mean, log_sigma, reference = (
            np.broadcast_to(one, shape).reshape(-1, shape[-1])
            for one in (model.log_t50(values, condition), model.log_spread(values, 0, condition), values["t50"])
        )
        natural = {p.name: p.natural(values[p.name]).reshape(-1, 1) for p in model.parameters if p.role == "damage"}
        kind = Steps if process.path.is_stochastic else Curved if process.path.curve else Powers
        size = max(1, _AT_ONCE * (1 if process.path.curve else 4) // tracks.time.size)
        for part in (slice(at, at + size) for at in range(0, len(mean), size)):
            settings = process.settings({name: one[part] for name, one in natural.items()}, self.condition)
            sigma = np.exp(np.clip(log_sigma[part], -30, 3))
            yield UnitLikelihoods(kind(process, tracks, settings, mean[part], sigma), mean[part] - reference[part])


@dataclass(frozen=True, eq=False)
class UnitEffects:
    """A draw of what sets each unit apart, given its readings."""

    log_time: Array
    amplitude: Array
    start: Array


@dataclass(frozen=True, eq=False)
class _Given:
    process: PathToLimit
    tracks: Tracks
    settings: Settings
    mean: Array  # of ln T
    sigma: Array

    def _pace_grid(self, of_readings: Callable[[Array], Array]) -> Grid:
        """Over ln T, given the log-likelihood of a unit's readings at each."""

        def density(log_time: Array) -> Array:
            return of_readings(log_time) + log_normal(log_time, self.mean, self.sigma)

        return Grid.around(density, *peak_of(density, self.mean, self.sigma))


@dataclass(frozen=True, eq=False)
class _Noisy(_Given):
    """Readings with normal noise around a path. A unit's normal start makes their errors all equally correlated."""

    @cached_property
    def moved(self) -> Array:
        """(point, unit, reading): towards the limit, from where the mean unit sets out."""
        process, tracks, settings = self.process, self.tracks, self.settings.widened()
        gap = process.scaled(tracks.value) - settings.start - settings.intercept * tracks.after
        return process.direction * tracks.seen * gap + np.zeros((len(self.mean), 1, 1))

    @cached_property
    def shared(self) -> Array:
        """The part of the sum of a unit's residuals that is put down to its start."""
        variance = self.settings.start_sd**2
        return variance / (self.settings.noise**2 + self.tracks.seen.sum(axis=1) * variance)

    def _product(self, one: Array, other: Array) -> Array:
        together = np.einsum("...j,...j", one, other)
        if np.any(self.settings.start_sd):
            together = together - self.shared * one.sum(axis=-1) * other.sum(axis=-1)
        return together / self.settings.noise**2

    @cached_property
    def constant(self) -> Array:
        process, tracks, noise = self.process, self.tracks, self.settings.noise
        count = tracks.seen.sum(axis=1)
        to_readings = (process.scaled(tracks.value) * tracks.seen).sum(axis=1) if process.path.logarithmic else 0.0
        by_start = 0.5 * np.log1p(count * (self.settings.start_sd / noise) ** 2)
        return -count * (np.log(noise) + LOG_ROOT_TAU) - by_start - to_readings

    def along(self, shape: Array, mean: Array, sd: Numbers) -> tuple[Amplitude, Array]:
        """What the readings say of the amplitude of a shape, and their log density at the best amplitude."""
        precision = np.maximum(self._product(shape, shape), 1e-200)
        measured = self._product(shape, self.moved) / precision
        left = self.moved - measured[..., None] * shape
        return Amplitude(measured, precision, mean, sd), self.constant - 0.5 * self._product(left, left)

    def shape(self, log_time: Numbers) -> Array:
        log_clock = self.tracks.log_time - np.asarray(log_time)[..., None]
        return self.process.growth(log_clock, self.settings.widened().p) * self.tracks.after

    def with_start(self, log_time: Array, amplitude: Array, rng: np.random.Generator) -> UnitEffects:
        left = (self.moved - amplitude[..., None] * self.shape(log_time)).sum(axis=-1)
        doubt = self.settings.noise * np.sqrt(self.shared) * rng.normal(size=left.shape)
        return UnitEffects(
            log_time, amplitude, self.settings.start + self.process.direction * self.shared * left + doubt
        )


class Powers(_Noisy):
    """A change of pace is a change of amplitude, so the readings count only by a few sums."""

    @cached_property
    def _at_last_reading(self) -> tuple[Amplitude, Array]:
        p, last = self.settings.p, self.tracks.log_last
        return self.along(self.shape(last), np.log(self.process.span) + p * (last - self.mean), p * self.sigma)

    @property
    def log_likelihood(self) -> Array:
        amplitude, rest = self._at_last_reading
        return rest + (amplitude.grid().log_total if self.process.has_pace else amplitude.misfit(amplitude.mean))

    def drawn(self, rng: np.random.Generator) -> UnitEffects:
        log_time, span = self.mean, self.process.span
        if self.process.has_pace:
            log_drift = self._at_last_reading[0].grid().drawn(rng)
            log_time = self.tracks.log_last - (log_drift - np.log(span)) / self.settings.p
        return self.with_start(log_time, span + 0 * log_time, rng)


class Curved(_Noisy):
    def _given_pace(self, log_time: Array) -> tuple[Amplitude, Array]:
        settings, score = self.settings, (log_time - self.mean) / self.sigma
        mean = np.log(settings.amplitude) - settings.correlation * settings.amplitude_sd * score
        return self.along(self.shape(log_time), mean, settings.amplitude_sd * np.sqrt(1 - settings.correlation**2))

    def _of_readings(self, log_time: Array) -> Array:
        amplitude, rest = self._given_pace(log_time)
        return rest + (amplitude.quick_log_total() if np.any(amplitude.sd) else amplitude.misfit(amplitude.mean))

    @property
    def log_likelihood(self) -> Array:
        return self._pace_grid(self._of_readings).log_total if self.process.has_pace else self._of_readings(self.mean)

    def drawn(self, rng: np.random.Generator) -> UnitEffects:
        log_time = self._pace_grid(self._of_readings).drawn(rng) if self.process.has_pace else self.mean
        amplitude = self._given_pace(log_time)[0]
        log_amplitude = amplitude.grid().drawn(rng) if np.any(amplitude.sd) else amplitude.mean
        return self.with_start(log_time, np.exp(log_amplitude), rng)


class Steps(_Given):
    """Independent steps from each reading to the next. Their mean and variance grow with (t / T)^p."""

    @cached_property
    def _steps(self) -> Array:
        """As shares of the way."""
        return self.process.direction * np.diff(self.tracks.value) / self.process.span

    @cached_property
    def _gaps(self) -> Array:
        return np.where(self.tracks.gaps > 0, self.tracks.clock_gaps(self.settings.widened().p), 1.0)

    def _of_readings(self, log_time: Array) -> Array:
        taken, variance = self.tracks.gaps > 0, self.settings.widened().wander ** 2
        clock = self._gaps * self.process.growth(self.tracks.log_last - log_time, self.settings.p)[..., None]
        if self.process.path.steps == WIENER:
            each = log_normal(self._steps, clock, np.sqrt(variance * clock))
        else:
            shape, steps = clock / variance, np.where(taken, self._steps, 1.0)
            each = shape * np.log(steps / variance) - gammaln(shape) - np.log(steps) - steps / variance
        return np.where(taken, each - np.log(self.process.span), 0.0).sum(axis=-1)

    @property
    def log_likelihood(self) -> Array:
        if not self.tracks.seen[:, 0].any():
            return self._pace_grid(self._of_readings).log_total
        return self._pace_grid(self._of_readings).log_total + log_normal(
            self.tracks.value[:, 0], self.settings.start, self.settings.start_sd
        )

    def drawn(self, rng: np.random.Generator) -> UnitEffects:
        zeros = np.zeros(self.mean.shape)
        return UnitEffects(
            self._pace_grid(self._of_readings).drawn(rng), self.process.span + zeros, self.tracks.value[:, 0] + zeros
        )


@dataclass(frozen=True, eq=False)
class UnitLikelihoods:
    """The readings, together with the failures that were found without one."""

    readings: Powers | Curved | Steps
    log_slowing: Array  # of each unit's condition, against the reference

    @property
    def log_likelihood(self) -> Array:
        return self.readings.log_likelihood + self.of_failures

    @property
    def of_failures(self) -> Numbers:
        tracks = self.readings.tracks
        lost = self._of_the_lost if np.isfinite(tracks.lost_by).any() else 0.0
        return lost + (self._of_sudden_failure if np.any(self.readings.settings.sudden_hazard) else 0.0)

    @property
    def _of_the_lost(self) -> Array:
        """That they were past the limit by then: for their pace or, in a destructive test, their scatter."""
        given = self.readings
        process, settings, log_clock = given.process, given.settings, np.log(given.tracks.lost_by) - given.mean
        if process.is_destructive:
            drift = settings.amplitude * process.growth(log_clock, settings.p) + process.direction * settings.intercept
            score = (drift - process.way(settings.start)) / settings.noise
        else:
            score = log_clock / given.sigma
        return np.where(np.isnan(given.tracks.lost_by), 0.0, log_ndtr(score))

    @property
    def _of_sudden_failure(self) -> Array:
        given = self.readings
        tracks, settings = given.tracks, given.settings

        def hazard(time: Array) -> Array:
            age = time / given.process.horizon * np.exp(-self.log_slowing)
            return settings.sudden_hazard * age**settings.sudden_shape

        alive = -hazard(tracks.last_time)
        return np.where(np.isnan(tracks.sudden_by), alive, log_difference(alive, -hazard(tracks.sudden_by)))
