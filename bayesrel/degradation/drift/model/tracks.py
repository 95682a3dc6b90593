"""The readings of each unit as the model sees them, and how each unit ended."""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from bayesrel.numerics.arrays import Array, Numbers


@dataclass(frozen=True, eq=False)
class Tracks:
    """The first three have the shape (unit, reading). The first column is the time zero, whether it was read or not."""

    time: Array  # zero where there is no reading
    value: Array  # the usual start there
    seen: Array  # A start that is the same by definition is no reading.
    cell: Array
    lost_by: Array  # the time by which drift took a unit of which there is no reading under stress; else NaN
    sudden_by: Array  # the time by which a unit failed, though far from its limit; else NaN

    @cached_property
    def after(self) -> Array:
        """The readings under stress."""
        return self.seen & (self.time > 0)

    @cached_property
    def last_time(self) -> Array:
        return (self.time * self.seen).max(axis=1)

    @cached_property
    def last(self) -> tuple[Array, Array]:
        """The index of each unit's last reading."""
        return np.arange(len(self.time)), self.after.sum(axis=1)

    @cached_property
    def log_time(self) -> Array:
        """Of use only after the start."""
        return np.log(np.where(self.after, self.time, 1.0))

    @cached_property
    def log_last(self) -> Array:
        return self.log_time[self.last]

    @cached_property
    def gaps(self) -> Array:
        """(unit, step): the time from one reading to the next, or zero."""
        return np.diff(self.time) * self.after[:, 1:]

    def clock_gaps(self, p: Numbers) -> Array:
        """(…, unit, step): the steps of (t / the unit's last time)^p, or zero. ``p`` has the shape (…, 1, 1)."""
        growth = np.exp(p * np.minimum(self.log_time - self.log_last[:, None], 0)) * self.after
        return np.diff(growth) * self.after[:, 1:]

    def select(self, rows: Array) -> "Tracks":
        return Tracks(*(getattr(self, one.name)[rows] for one in fields(self)))

    def without(self, readings: Array) -> "Tracks":
        """These must be the last of their units."""
        return replace(self, seen=self.seen & ~readings, time=self.time * ~readings)

    def later_half(self) -> "Tracks":
        """A unit keeps its start, and at least two readings if it has them."""
        count, place = self.after.sum(axis=1, keepdims=True), np.arange(self.time.shape[1])
        dropped = np.clip(count - 2, 0, count // 2)
        source = np.minimum(np.where(place > 0, place + dropped, 0), len(place) - 1)
        time, value, seen = (np.take_along_axis(one, source, axis=1) for one in (self.time, self.value, self.seen))
        return replace(self, time=time, value=value, seen=seen).without(place + 0 * count > count - dropped)
