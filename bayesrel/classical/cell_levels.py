"""The cells that the checks compare, where stresses were measured for each unit or have very many settings."""

from dataclasses import replace

import numpy as np

from bayesrel.arrays import Array
from bayesrel.data.lifedata import LifeData
from bayesrel.laws.levels import Span, spans_of, within
from bayesrel.specification.model import LifeModel

MOST_CELLS = 40
_FEWEST_LEVELS = 3  # that can show a bend


def in_levels(model: LifeModel, data: LifeData) -> LifeData:
    """The same rows, each with the middle value of its level. Data that have few cells come back as they are.

    Where that leaves too many cells, neighbouring levels are joined, first of the stress that has the most.
    """
    if len(data.groups[0]) <= min(MOST_CELLS, data.units / 2):
        return data
    spans = {
        name: spans_of(axis, data.stresses[name].levels, data.units)
        for name, axis in model.axes.items()
        if name in data.stresses
    }
    while True:
        rounded = {
            name: replace(stress, levels=_middles(stress.levels, spans.get(name, [])))
            for name, stress in data.stresses.items()
        }
        grouped = replace(data, stresses=rounded)
        finest = max(spans, key=lambda name: len(spans[name]), default=None)
        if len(grouped.groups[0]) <= MOST_CELLS or finest is None or len(spans[finest]) <= _FEWEST_LEVELS:
            return grouped if len(grouped.groups[0]) < len(data.groups[0]) else data
        parts = np.array_split(np.array(spans[finest]), len(spans[finest]) - 1)
        spans[finest] = [(float(part.min()), float(part.max())) for part in parts]


def _middles(values: Array, spans: list[Span]) -> Array:
    middles = values.copy()
    for span in spans:
        own = within(values, span)
        middles[own] = np.quantile(values[own], 0.5, method="lower")
    return middles
