"""A first look at data, before any fit."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from bayesrel.classical.nonparametric import plotting_positions
from bayesrel.data.lifedata import LifeData
from bayesrel.data.readings.readings import Readings
from bayesrel.numerics.arrays import Array
from bayesrel.report.plots.axes import (
    axis_label,
    legend,
    literal,
    log_axis,
    paper,
    prepared,
    probability_axis,
    style_of,
)
from bayesrel.report.plots.drift import MOST_LINES
from bayesrel.report.plots.fits import MOST_CELLS, cell_labels, thinned


def _cells(data: LifeData) -> list[tuple[str, Array]]:
    """Each cell's label, and which rows are of it."""
    first, cell = data.groups
    if len(first) > MOST_CELLS:
        return [("all cells together", cell >= 0)]
    return [(literal(label), cell == index) for index, label in enumerate(cell_labels(data)[0])]


def _joined(index: int) -> dict[str, Any]:
    return style_of(index) | {"linestyle": "-", "linewidth": 0.6}


def failures_on_paper(data: LifeData, ax: Axes | None = None) -> Axes:
    """There must be a failure."""
    ax, seen = prepared(ax), [0.1, 0.5]
    for index, (label, rows) in enumerate(_cells(data)):
        own = data.select(rows)
        times, positions = plotting_positions(own.lower, own.upper, own.count, own.entry)
        shown, label = thinned(len(times)), label + ("" if own.failures else " (no failure)")
        ax.plot(times[shown], paper(positions[shown]), **_joined(index), markersize=5, label=label)
        seen += positions.tolist()
    ends = data.upper[data.failed]
    log_axis(ax, "x", ends.min() / 1.3, ends.max() * 1.3)
    probability_axis(ax, min(seen) / 2, 1 - (1 - max(seen)) / 2)
    ax.set_xlabel(axis_label("time", data.time_unit))
    legend(ax)
    return ax


def readings_over_time(readings: Readings, ax: Axes | None = None) -> Axes:
    ax, every = prepared(ax), -(-len(readings.time) // MOST_LINES)
    values = np.where(np.isfinite(readings.value), readings.value, np.nan)
    for index, (label, rows) in enumerate(_cells(readings.units)):
        units = np.flatnonzero(rows)[::every]
        lines = ax.plot(readings.time[units].T, values[units].T, **_joined(index), markersize=3)
        lines[0].set_label(label)
    ax.set_xlabel(axis_label("time", readings.units.time_unit))
    ax.set_ylabel(axis_label(readings.quantity.name, readings.quantity.unit.symbol))
    legend(ax)
    return ax
