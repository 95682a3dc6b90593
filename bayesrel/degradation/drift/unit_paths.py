"""What a fit says of each tested unit: its own path, and when that meets the limit."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bayesrel.degradation.drift.likelihood.in_numpy import TrackRows, UnitEffects, process_of
from bayesrel.degradation.drift.model.life import reached_by_steps
from bayesrel.degradation.drift.model.paths import WIENER
from bayesrel.degradation.drift.model.time_to_limit import NEVER, PathToLimit, Settings
from bayesrel.degradation.drift.model.tracks import Tracks
from bayesrel.numerics.arrays import Array, Numbers
from bayesrel.numerics.roots import solve_rising
from bayesrel.specification.model import LifeModel


@dataclass(frozen=True, eq=False)
class UnitPaths:
    """One draw of each unit's path for each point. The arrays have the shape (point, unit)."""

    process: PathToLimit
    settings: Settings
    effects: UnitEffects
    tracks: Tracks  # the readings that these are given

    @classmethod
    def given_readings(cls, model: LifeModel, rows: TrackRows, points: Array, rng: np.random.Generator) -> "UnitPaths":
        with np.errstate(all="ignore"):
            parts = [units.readings.drawn(rng) for units in rows.under(model, model.values(points[:, None]))]
        effects = UnitEffects(*(np.concatenate([vars(part)[name] for part in parts]) for name in vars(parts[0])))
        process = process_of(model)
        return cls(process, process.settings(model.natural(points[:, None]), rows.condition), effects, rows.row_tracks)

    @classmethod
    def of_new_units(
        cls, process: PathToLimit, settings: Settings, mean: Array, sigma: Numbers, rng: np.random.Generator
    ) -> "UnitPaths":
        """Of which nothing is known but the mean of their ln T."""
        pace, other, start = rng.normal(size=(3, *mean.shape))
        size = settings.amplitude_sd * (np.sqrt(1 - settings.correlation**2) * other - settings.correlation * pace)
        effects = UnitEffects(
            mean + sigma * pace, settings.amplitude * np.exp(size), settings.start + settings.start_sd * start
        )
        return cls(process, settings, effects, _no_readings(mean.shape[1]))

    def from_new(self) -> "UnitPaths":
        """The same units before any reading."""
        return replace(self, tracks=_no_readings(len(self.tracks.time)))

    def level(self, time: Array) -> Array:
        """(point, unit, time) on the scale that drifts, without noise. For a process it is the mean."""
        settings, effects = self.settings.widened(), self.effects
        drift = self.process.direction * effects.amplitude[..., None] * self._growth(time) + settings.intercept
        return effects.start[..., None] + np.where(time > 0, drift, 0.0)

    def _growth(self, time: Array) -> Array:
        with np.errstate(divide="ignore"):
            return self.process.growth(np.log(time) - self.effects.log_time[..., None], self.settings.widened().p)

    @property
    def _last_level(self) -> Array:
        return np.where(self.tracks.last_time > 0, self.tracks.value[self.tracks.last], self.effects.start)

    def later_readings(self, time: Array, rng: np.random.Generator) -> Array:
        """(point, unit, time): random ones, at rising times after those that are given."""
        if not self.process.path.is_stochastic:
            level = self.level(time)
            return level + self.settings.widened().noise * rng.normal(size=level.shape)
        times = np.maximum.accumulate(np.c_[self.tracks.last_time, time + 0 * self.effects.start[0, :, None]], axis=1)
        clock = np.clip(np.diff(self._growth(times)), 0, 1e12)
        variance = self.settings.widened().wander ** 2
        if self.process.path.steps == WIENER:
            steps = rng.normal(clock, np.sqrt(variance * clock))
        else:
            steps = rng.gamma(clock / variance, variance)
        return self._last_level[..., None] + self.process.direction * self.process.span * np.cumsum(steps, axis=-1)

    @cached_property
    def drift_shares(self) -> Array:
        """Of the way to its limit, that each unit had gone by its last reading."""
        start = self.effects.start
        last = (
            self._last_level if self.process.path.is_stochastic else self.level(self.tracks.last_time[:, None])[..., 0]
        )
        return self.process.direction * (last - start) / np.maximum(self.process.way(start), 1e-300)

    def crossing_times(self, rng: np.random.Generator) -> Array:
        """Infinite where a unit never gets to its limit."""
        process, effects, way = self.process, self.effects, self.process.way(self.effects.start)
        if not process.path.is_stochastic:
            log_clock = process.log_clock_for(
                process.growth_needed(self.settings, way, effects.amplitude), self.settings.p
            )
            return np.where(log_clock < NEVER, np.exp(np.minimum(effects.log_time + log_clock, 600)), np.inf)
        left, chance = (1 - self.drift_shares) * way / process.span, rng.random(way.shape)

        def excess(log_clock: Array) -> Array:
            return reached_by_steps(process.path.steps, np.exp(log_clock), left, self.settings.wander) - chance

        clock = self._growth(self.tracks.last_time[:, None])[..., 0] + np.exp(solve_rising(excess, -15.0, 10.0))
        log_time = effects.log_time + process.log_clock_for(clock, self.settings.p)
        return np.where(left > 0, np.exp(np.minimum(log_time, 600)), self.tracks.last_time)

    @cached_property
    def residuals(self) -> Array:
        """(unit, reading), in standard deviations towards the limit, and NaN where there is no reading.

        For a process they are those of its steps.
        """
        process, tracks, settings = self.process, self.tracks, self.settings.widened()
        if not process.path.is_stochastic:
            gaps = process.direction * (process.scaled(tracks.value) - self.level(tracks.time)) / settings.noise
            return np.where(tracks.seen, gaps.mean(axis=0), np.nan)
        clock = np.where(tracks.gaps > 0, np.diff(self._growth(tracks.time)), np.nan)
        scores = (process.direction * np.diff(tracks.value) / process.span - clock) / (settings.wander * np.sqrt(clock))
        return np.c_[np.full(len(tracks.time), np.nan), scores.mean(axis=0)]


def _no_readings(units: int) -> Tracks:
    empty, nothing = np.zeros((units, 1)), np.full(units, np.nan)
    return Tracks(empty, empty, empty > 0, np.zeros(units, dtype=int), nothing, nothing)


def replicated_readings(model: LifeModel, rows: TrackRows, points: Array, rng: np.random.Generator) -> Array:
    """(point, unit, reading): what new units would read at the same times."""
    process, values, natural = process_of(model), model.values(points[:, None]), model.natural(points[:, None])
    mean = model.log_t50(values, rows.condition) + np.zeros(len(rows.count))
    return new_readings(
        process, process.settings(natural, rows.condition), mean, natural.get("sigma", 0.0), rows.row_tracks, rng
    )


def new_readings(
    process: PathToLimit, settings: Settings, mean: Array, sigma: Numbers, tracks: Tracks, rng: np.random.Generator
) -> Array:
    """Where the test had no reading, the entry is that of ``tracks``."""
    paths = UnitPaths.of_new_units(process, settings, mean, sigma, rng)
    return np.where(tracks.seen, process.unscaled(paths.later_readings(tracks.time, rng)), tracks.value)
