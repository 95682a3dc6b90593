"""Each unit's observation as one number, with the rule by which a repeat of the test would record it.

A timed failure is recorded as its time, a survivor as the time at which it stopped, and a failure that was found
at a readout as the middle of its interval. A failed unit would have stopped when its cell's last survivors did.
"""

from dataclasses import dataclass, replace

import numpy as np

from bayesrel.arrays import Array
from bayesrel.data.lifedata import LifeData
from bayesrel.laws.stresses import Condition
from bayesrel.specification.endings import endings
from bayesrel.specification.model import LifeModel

MOST_READOUTS = 50  # A cell with more has no common schedule, and each unit keeps just its own two.


@dataclass(frozen=True, eq=False)
class Recording:
    time: Array
    stop: Array
    readouts: Array  # (unit, readout), filled up with infinity, which is all that a timed unit has
    ends: Array  # (unit, stair): when each stretch of constant stress ends. The last one never does.
    stairs: Condition  # on each of those

    @property
    def inspected(self) -> Array:
        return np.asarray(np.isfinite(self.readouts).any(axis=-1))

    def recorded(self, lives: Array, stop: Array) -> Array:
        """The last axis is the unit."""
        lower, upper = np.zeros(lives.shape), np.broadcast_to(stop, lives.shape)
        for readout in self.readouts.T:
            lower = np.where(readout < lives, np.maximum(lower, readout), lower)
            upper = np.where(readout < lives, upper, np.minimum(upper, readout))
        return np.where(lives < stop, np.where(self.inspected, (lower + upper) / 2, lives), stop)


def by_unit(data: LifeData) -> LifeData:
    """One row to a unit, in the order of the table."""
    return replace(data.select(np.repeat(np.arange(len(data.count)), data.count)), count=np.ones(data.units, dtype=int))


def recording_of(model: LifeModel, data: LifeData) -> Recording:
    """For labelled data."""
    first, cell = data.groups
    if 3 * len(first) > data.units:  # Stresses that were measured unit by unit mark out no cells.
        cell = np.zeros_like(cell)
    found, ending = data.failed & ~data.exact, endings(data, cell)
    stopped = (ending.failures < ending.units)[cell] | found
    # A test that ends at a failure must not turn that failure into a survivor.
    later = np.maximum(ending.stop[cell], np.where(data.exact, data.upper * (1 + 1e-9), 0))
    return Recording(
        np.where(found, (data.lower + data.upper) / 2, data.lower),
        np.where(data.failed, np.where(stopped, later, np.inf), data.lower),
        _readouts(data, cell),
        *model.design.stairs(data),
    )


def _readouts(data: LifeData, cell: Array) -> Array:
    """Those of the unit's cell, but for any that it missed. A survivor was watched as most of its cell's failures."""
    found = data.failed & ~data.exact
    readouts = np.where(found[:, None], np.c_[data.lower, data.upper], np.inf)
    for index in np.unique(cell[found]):
        here = cell == index
        times = np.unique([data.lower[here & found], data.upper[here & found]])
        if len(times) <= MOST_READOUTS:
            mostly = data.count[here & found].sum() > data.count[here & data.exact].sum()
            rows = here & (found | (mostly & ~data.failed))
            missed = found[rows, None] & (times > data.lower[rows, None]) & (times < data.upper[rows, None])
            readouts = np.pad(readouts, [(0, 0), (0, max(len(times) - readouts.shape[1], 0))], constant_values=np.inf)
            readouts[rows, : len(times)] = np.where(missed, np.inf, times)
    return readouts
