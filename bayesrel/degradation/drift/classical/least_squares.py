"""Least squares, unit by unit or cell by cell: first guesses for a fit, and the times that engineers project."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayesrel.degradation.drift.model.time_to_limit import NEVER, PathToLimit
from bayesrel.degradation.drift.model.tracks import Tracks
from bayesrel.numerics.arrays import Array, Numbers, greatest_in_groups

EXPONENTS = np.geomspace(0.03, 6, 54)
USUAL_EXPONENT = 0.6


@dataclass(frozen=True, eq=False)
class Lines:
    """Each group's straight line of its drift against some shape of time."""

    slope: Array
    se_factor: Array  # the slope's standard error, over the noise
    start: Array  # on the scale that drifts
    residuals: Array  # of each reading
    squares: Array  # of those


@dataclass(frozen=True, eq=False)
class ReadingGroups:
    """The readings as flat arrays. A group is a unit; or in a destructive test a cell, whose units share a start."""

    process: PathToLimit
    tracks: Tracks
    has_own_starts: bool
    intercept: float = 0.0  # which is taken off the readings under stress

    @cached_property
    def of_unit(self) -> Array:
        cells = np.unique(self.tracks.cell, return_inverse=True)[1]
        return cells if self.process.is_destructive else np.arange(len(cells))

    @cached_property
    def group(self) -> Array:
        return self.of_unit[np.nonzero(self.tracks.seen)[0]]

    @cached_property
    def drift(self) -> Array:
        process, tracks = self.process, self.tracks
        moved = process.scaled(tracks.value) - process.scaled(process.usual_start) - self.intercept * tracks.after
        return process.direction * moved[tracks.seen]

    @cached_property
    def last_time(self) -> Array:
        found = greatest_in_groups(self.tracks.last_time, self.of_unit, self.of_unit.max() + 1)
        return np.where(found > 0, found, self.process.horizon)

    @cached_property
    def time(self) -> Array:
        """Over the last of its group."""
        return self.tracks.time[self.tracks.seen] / self.last_time[self.group]

    def total(self, values: Array) -> Array:
        return np.bincount(self.group, values, len(self.last_time))

    def lines(self, shape: Array, values: Array | None = None) -> Lines:
        """Of the drift, unless other values are given."""
        process, values = self.process, self.drift if values is None else values
        count = np.maximum(self.total(np.ones(len(shape))), 1)
        mean_x, mean_y = (self.total(one) / count * self.has_own_starts for one in (shape, values))
        x, y = shape - mean_x[self.group], values - mean_y[self.group]
        squares = self.total(x * x) + 1e-30
        slope = self.total(x * y) / squares
        start = process.scaled(process.usual_start) + process.direction * (mean_y - slope * mean_x)
        residuals = y - slope[self.group] * x
        return Lines(slope, squares**-0.5, start, residuals, self.total(residuals**2))

    def noise_from(self, squares: float) -> float:
        left = len(self.drift) - len(self.last_time) * (1 + self.has_own_starts)
        spread = float(np.abs(self.drift).max())
        return max(float(np.sqrt(squares / left)), 1e-6 * spread) if left > 0 else 0.05 * spread


@dataclass(frozen=True, eq=False)
class FirstGuess:
    """Each group has its own pace, and all have one exponent."""

    groups: ReadingGroups
    stated_exponent: float | None = None

    @cached_property
    def p(self) -> float:
        groups, path = self.groups, self.groups.process.path
        if known := self.stated_exponent or (None if path.curve else path.exponent):
            return known
        squares = np.array([groups.lines(groups.time**p).squares.sum() for p in EXPONENTS])
        misfit = len(groups.drift) * np.log(squares + 1e-12 * groups.drift @ groups.drift + 1e-300)
        return float(EXPONENTS[np.argmin(misfit + np.log(EXPONENTS / USUAL_EXPONENT) ** 2)])

    @cached_property
    def lines(self) -> Lines:
        return self.groups.lines(self.groups.time**self.p)

    @cached_property
    def noise(self) -> float:
        return self.groups.noise_from(self.lines.squares.sum())

    @property
    def scores(self) -> Array:
        """Each group's drift, over its standard error."""
        return self.lines.slope / (self.noise * self.lines.se_factor + 1e-300)

    @cached_property
    def reached(self) -> Array:
        """Each group's drift by its last reading. One that is lost in the noise is taken as a part of that."""
        least = 0.3 * self.noise * np.minimum(self.lines.se_factor, 1.0)
        return np.maximum(self.lines.slope, np.maximum(least, 1e-4 * np.abs(self.lines.slope).max()))

    def share_at(self, time: Array) -> Array:
        """Of the way to its limit, that each unit would have gone by its own time."""
        groups, group = self.groups, self.groups.of_unit
        way = np.maximum(groups.process.way(self.lines.start[group]), 1e-300)
        return self.reached[group] * (time / groups.last_time[group]) ** self.p / way

    def _log_clocks(self, amplitude: float) -> Array:
        """Of each group, at its last reading."""
        return np.clip(self.groups.process.log_clock_for(self.reached / amplitude, self.p), -200, 200)

    def _squares_at(self, amplitude: float) -> float:
        groups = self.groups
        with np.errstate(divide="ignore"):
            shape = groups.process.growth(np.log(groups.time) + self._log_clocks(amplitude)[groups.group], self.p)
        return float(groups.lines(shape).squares.sum())

    @cached_property
    def amplitude(self) -> float:
        process = self.groups.process
        if not process.path.curve:
            return process.span
        tried = [one for one in self.reached.max() * np.geomspace(0.04, 20, 38) if self._log_clocks(one).max() < 200]
        return float(min(tried, key=self._squares_at))

    @cached_property
    def log_times(self) -> Array:
        """ln T of each unit. One with no reading under stress has that of its cell."""
        groups, tracks = self.groups, self.groups.tracks
        found = (np.log(groups.last_time) - self._log_clocks(self.amplitude))[groups.of_unit]
        read = (groups.total(groups.time) > 0)[groups.of_unit]
        by_cell = (np.bincount(tracks.cell, found * read) + 1e-9 * np.median(found)) / (
            np.bincount(tracks.cell, read) + 1e-9
        )
        return np.where(read, found, by_cell[tracks.cell])

    @cached_property
    def settings(self) -> dict[str, float]:
        """On the scale that drifts."""
        noise, starts = self.groups.noise_from(self._squares_at(self.amplitude)), self.lines.start
        return {
            "p": self.p,
            "amplitude": self.amplitude,
            "noise": noise,
            "start": float(starts.mean()),
            "start_sd": max(float(starts.std()), noise / 2),
            "wander": self._wander,
        }

    @property
    def _wander(self) -> float:
        process, tracks = self.groups.process, self.groups.tracks
        steps, taken = process.direction * np.diff(tracks.value) / process.span, tracks.gaps > 0
        at_end = process.growth(tracks.log_last - self.log_times, self.p)
        expected = (tracks.clock_gaps(self.p) * at_end[:, None])[taken]
        return max(float(np.sqrt(np.mean((steps[taken] - expected) ** 2 / expected))), 1e-6)


def projected_log_times(groups: ReadingGroups) -> Array:
    """Where each unit's own curve meets the limit: its pseudo-failure time. ``NEVER`` where it does not."""
    process, last = groups.process, np.log(groups.last_time)
    with np.errstate(divide="ignore"):
        log_time = np.log(groups.time)
    log_clock: Numbers = 0.0
    p: Numbers = process.path.exponent
    if process.path.curve:
        log_clock = _best(groups, np.linspace(-6, 14, 81), lambda value: process.growth(log_time + value, 1.0))
    elif p is None:
        p = np.exp(_best(groups, np.log(EXPONENTS), lambda value: groups.time ** np.exp(value)))
    log_clock, p, _ = np.broadcast_arrays(log_clock, p, last)
    lines = groups.lines(process.growth(log_time + log_clock[groups.group], p[groups.group]))
    way = process.way(lines.start) - process.direction * groups.intercept
    found = last - log_clock + process.log_clock_for(way / np.where(lines.slope > 0, lines.slope, 1.0), p)
    return np.where(lines.slope > 0, found, NEVER)


def _best(groups: ReadingGroups, grid: Array, shape: Callable[[float], Array]) -> Array:
    """Each group's own best value, by a parabola through the best three of an even grid."""
    squares = np.array([groups.lines(shape(value)).squares for value in grid])
    best, each = np.clip(squares.argmin(axis=0), 1, len(grid) - 2), np.arange(squares.shape[1])
    before, at, after = (squares[best + side, each] for side in (-1, 0, 1))
    move = (before - after) / (2 * np.maximum(before + after - 2 * at, 1e-300))
    return grid[best] + np.clip(move, -1, 1) * (grid[1] - grid[0])
