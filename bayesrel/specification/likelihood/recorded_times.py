"""Each unit's observation as one number, with the rule by which a repeat of the test would record it.

A timed failure is recorded as its time, a survivor as the time at which it stopped, and a failure that was found
at a readout as the middle of its interval. A table does not say when a failed unit would have stopped, so that is
drawn from the times at which the later survivors of its cell did, by their Kaplan-Meier estimate.
"""

from dataclasses import dataclass, replace

import numpy as np

from bayesrel.data.lifedata import LifeData
from bayesrel.laws.stresses import PROFILE, Condition
from bayesrel.numerics.arrays import Array, distinct_rows
from bayesrel.specification.model import LifeModel

MOST_READOUTS = 50  # A cell with more has no common schedule, and each unit keeps just its own two.
MOST_SET_LEVELS = 12  # A stress with more was measured unit by unit, and its cells are told by the gaps between them.


@dataclass(frozen=True, eq=False)
class Recording:
    time: Array
    stop: Array
    readouts: Array  # (unit, readout), filled up with infinity, which is all that a timed unit has
    ends: Array  # (unit, stair): when each stretch of constant stress ends. The last one never does.
    stairs: Condition  # on each of those
    entry: Array | None = None
    links: Array | None = None  # how many units of the reference size each is worth

    @property
    def inspected(self) -> Array:
        return np.asarray(np.isfinite(self.readouts).any(axis=-1))

    def recorded(self, lives: Array, stop: Array) -> Array:
        """The time that the test would record for each life. The last axis is the unit."""
        lower = np.zeros(lives.shape) + (0.0 if self.entry is None else self.entry)
        upper = np.broadcast_to(stop, lives.shape)
        for readout in self.readouts.T:
            lower = np.where(readout < lives, np.maximum(lower, readout), lower)
            upper = np.where(readout < lives, upper, np.minimum(upper, readout))
        return np.where(lives >= stop, stop, np.where(self.inspected, (lower + upper) / 2, lives))


def by_unit(data: LifeData) -> LifeData:
    """One row to a unit, in the order of the table."""
    return replace(data.select(np.repeat(np.arange(len(data.count)), data.count)), count=np.ones(data.units, dtype=int))


def recording_of(model: LifeModel, data: LifeData) -> Recording:
    """How the test recorded each row of labelled data."""
    cell, links = _cells(data), model.links(data.condition)
    ends, stairs = model.design.stairs(data)
    return Recording(data.midpoint_time, _stops(data, cell), _readouts(data, cell), ends, stairs, data.entry, links)


def _cells(data: LifeData) -> Array:
    """Units that were on test together, whatever their lots."""
    profile = data.labels.get(PROFILE)
    keys = [profile.codes] if profile else []
    for name, stress in data.stresses.items():
        levels = np.where(profile.codes >= 0, 0, stress.levels) if profile and name in profile.covers else stress.levels
        distinct = np.unique(levels)
        if len(distinct) > MOST_SET_LEVELS:
            distinct = distinct[:-1][np.diff(distinct) > np.ptp(distinct) / MOST_SET_LEVELS]
        keys.append(np.searchsorted(distinct, levels))
    return distinct_rows(keys, len(data.count))[1]


def _stops(data: LifeData, cell: Array) -> Array:
    last, rng = data.last_time, np.random.default_rng(0)
    stops, end_of_test = last.copy(), data.lower[~data.failed].max(initial=0)
    for index in np.unique(cell[data.failed]):
        failed, alive = (np.flatnonzero((cell == index) & rows) for rows in (data.failed, ~data.failed))
        times, place = np.unique(last[alive], return_inverse=True)
        leaving = np.bincount(place, data.count[alive], len(times))
        failing_before = np.bincount(np.searchsorted(times, last[failed]), data.count[failed], len(times) + 1)
        on_test = np.cumsum((leaving + failing_before[1:])[::-1])[::-1]
        staying = np.r_[1.0, np.cumprod(1 - leaving / on_test)]  # the share that is not stopped before each time
        drawn = staying[np.searchsorted(times, last[failed])] * rng.random(len(failed))
        # A cell that ends with no survivor would have run as long as the other cells, or else to its last failure.
        longest = last[failed].max()
        otherwise = end_of_test if end_of_test >= longest else np.inf if data.exact[failed].all() else longest
        stops[failed] = np.r_[times, otherwise][np.searchsorted(-staying[1:], -drawn)]
    # A test that ends at a failure must not turn that failure into a survivor.
    return np.where(data.exact, np.maximum(stops, last * (1 + 1e-9)), stops)


def _readouts(data: LifeData, cell: Array) -> Array:
    """Each unit's readout times: those of its cell, but for any that it missed.

    A survivor is taken to have been watched in the same way as most of its cell's failures.
    A table lacks a readout at which nothing was found, so a cell gets those of the others that fit its intervals.
    """
    found = data.failed & ~data.exact
    readouts = np.where(found[:, None], np.c_[data.lower, data.upper], np.inf)
    of_all = np.unique(readouts[found])
    for index in np.unique(cell) if found.any() else ():
        here = cell == index
        times = np.unique([data.lower[here & found], data.upper[here & found]])
        if len(of_all) <= MOST_READOUTS:
            times = np.union1d(times, of_all[~_inside(of_all, data.select(here & found)).any(axis=0)])
        if len(times) <= MOST_READOUTS:
            alike = here if data.failed[here].any() else np.full(len(here), True)
            mostly = data.count[alike & found].sum() > data.count[alike & data.exact].sum()
            rows = here & (found | (mostly & ~data.failed))
            readouts = np.pad(readouts, [(0, 0), (0, max(len(times) - readouts.shape[1], 0))], constant_values=np.inf)
            readouts[rows, : len(times)] = np.where(_inside(times, data.select(rows)), np.inf, times)
    return readouts


def _inside(times: Array, rows: LifeData) -> Array:
    """(row, time): whether the time lies within the interval in which the row's units failed."""
    return rows.failed[:, None] & (times > rows.lower[:, None]) & (times < rows.upper[:, None])
