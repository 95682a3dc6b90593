"""Cells of nearly the same stresses, where those were measured for each unit or have very many settings."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from bayesrel.data.lifedata import RAMP_OF, Label, LifeData, cell_levels
from bayesrel.laws.axes import LINEAR, Axis
from bayesrel.laws.levels import MOST_SETTINGS, Span, spans_of, within
from bayesrel.laws.stresses import PROFILE, meaning
from bayesrel.numerics.arrays import Array

MANY_CELLS = 40
_FEWEST_LEVELS = 3  # that can show a bend


def in_levels(data: LifeData, axes: Mapping[str, Axis], most: int | None = None) -> LifeData:
    """The same rows, each with the middle value of its level. Data that have few cells come back as they are.

    Where that leaves over ``most`` cells, neighbouring levels are joined, first of the stress that has the most.
    """
    if len(data.groups[0]) <= min(MANY_CELLS, data.units / 2):
        return data
    spans = {
        name: spans_of(axis, data.stresses[name].levels, data.units)
        for name, axis in axes.items()
        if name in data.stresses
    }
    while True:
        rounded = {
            name: replace(stress, levels=_middles(stress.levels, spans.get(name, [])))
            for name, stress in data.stresses.items()
        }
        grouped = replace(data, stresses=rounded)
        cells, finest = len(grouped.groups[0]), max(spans, key=lambda name: len(spans[name]), default=None)
        if most is None or cells <= most or finest is None or len(spans[finest]) <= _FEWEST_LEVELS:
            return grouped if cells < len(data.groups[0]) else data
        parts = np.array_split(np.array(spans[finest]), len(spans[finest]) - 1)
        spans[finest] = [(float(part.min()), float(part.max())) for part in parts]


def _middles(values: Array, spans: list[Span]) -> Array:
    middles = values.copy()
    for span in spans:
        own = within(values, span)
        middles[own] = np.quantile(values[own], 0.5, method="lower")
    return middles


def by_ramp(data: LifeData) -> LifeData:
    """With each ramp as one cell, whatever the levels at which its units broke down."""
    if not data.ramp_column or data.labels:
        return data
    names, codes = np.unique(np.r_[[""], data.column(data.ramp_column)], return_inverse=True)
    rising = [
        name for name, stress in data.stresses.items() if RAMP_OF + str(meaning(name, stress.unit)) == data.ramp_column
    ]
    return replace(data, labels={PROFILE: Label(codes[1:] - 1, tuple(names[1:]), tuple(rising))})


def for_a_table(data: LifeData) -> LifeData:
    """The data with one level to an oven, in the stresses that have too many values to be settings."""
    data = by_ramp(data)
    measured = {
        name: Axis(name, stress.unit, LINEAR)
        for name, stress in data.stresses.items()
        if not stress.unit.labels and len(np.unique(stress.levels)) > MOST_SETTINGS
    }
    return in_levels(data, measured)


def levels_spanned(data: LifeData, rows: Array) -> dict[str, str]:
    """The cell of the rows that this mask marks, with a range for each stress in which they differ."""
    first = int(np.argmax(rows))
    cell = cell_levels(data, first)
    for name, stress in data.stresses.items():
        low, high = stress.levels[rows].min(), stress.levels[rows].max()
        if low < high and cell[name] == stress.unit.show(stress.levels[first]):  # A profile keeps its name.
            ends = dict.fromkeys(stress.unit.show(level, 4) for level in (low, high))
            cell[name] = " to ".join(ends).replace(f" {stress.unit.symbol} to ", " to ")
    return cell
