"""Which rows of a table are of one sample, which was read out several times."""

from collections.abc import Mapping

import numpy as np

from bayesrel.data.columns.headers import GROUPS
from bayesrel.data.columns.roles import Columns
from bayesrel.data.lifedata import Stress
from bayesrel.numerics.arrays import Array, distinct_rows

# How far a stress that was measured at each readout may move: a temperature in K, and any other as a share of itself.
WANDERING_KELVIN, WANDERING_SHARE = 3.0, 0.02


def settings_of(stresses: Mapping[str, Stress], rows: int) -> Array:
    """A number for each row's cell, where levels that lie close together count as one setting."""
    return distinct_rows([_settings(stress) for stress in stresses.values()], rows)[1]


def _settings(stress: Stress) -> Array:
    levels, place = np.unique(stress.levels, return_inverse=True)
    room = WANDERING_KELVIN + 0 * levels if stress.unit.kind == "temperature" else WANDERING_SHARE * np.abs(levels)
    begins = np.r_[True, np.diff(levels) > room[1:]]
    setting = np.cumsum(begins) - 1
    is_wide = np.bincount(setting, levels - levels[begins][setting] > 2 * room)[setting] > 0
    return np.cumsum(begins | is_wide)[place]


def samples_of(columns: Columns, cell: Array) -> Array:
    """A number for each cell and lot."""
    lots = [columns.table.codes(one.text) for one in columns.all(None, "ignored") if GROUPS.search(one.name)]
    return distinct_rows([cell, *lots], len(cell))[1]


def followed_samples(columns: Columns, cell: Array, setting: Array, time: Array) -> Array:
    """A number for each sample: the cells of one setting and lot, unless two of them were read at the same time."""
    exact, near = samples_of(columns, cell), samples_of(columns, setting)
    first, occasion = distinct_rows([near, time], len(time))
    is_shared = np.bincount(near, exact != exact[first][occasion])[near] > 0
    return distinct_rows([near, exact * is_shared], len(time))[1]
