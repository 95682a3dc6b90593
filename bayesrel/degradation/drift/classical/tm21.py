"""The projection of a light's output in the style of IES TM-21-11, as a cross-check.

The readings that are fitted are those of its Addendum B, section 5.2.3. The rule for tests of over 10,000 h, and the
caps, are from summaries of the standard; docs/methods-drift.md names them.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesrel.data.lifedata import LifeData
from bayesrel.degradation.drift.likelihood.in_numpy import process_of
from bayesrel.degradation.drift.model.tracks import Tracks
from bayesrel.laws.stresses import Condition
from bayesrel.specification.model import LifeModel
from bayesrel.text.numbers import finite

# In hours: the least test, the span that is fitted, the first reading that may be, and how far off its mark one may be.
SHORTEST, FITTED, EARLIEST, SLACK = 6000.0, 5000.0, 1000.0, 48.0
CAPS = {20: 6.0, 10: 5.5}  # from so many units on, no life is reported beyond so many times the test


@dataclass(frozen=True)
class Decay:
    """B exp(−αt), by least squares through ln of a cell's mean readings, each over its unit's start."""

    log_b: float
    alpha: float
    cap: float | None  # in the data's unit; None for a test that is too small or too short to report any life

    def figures(self, ratio: float) -> dict[str, Any]:
        life = (self.log_b - np.log(ratio)) / self.alpha if self.alpha else np.inf
        life = life if life > 0 else np.inf
        reported = None if self.cap is None else min(life, self.cap)
        found = {"B": np.exp(self.log_b), "alpha": self.alpha, "projected": life, "reported": reported}
        return {name: finite(value) for name, value in found.items()} | {"capped": bool(self.cap and life > self.cap)}


def lumen_projection(model: LifeModel, data: LifeData, tracks: Tracks, use: Condition | None) -> dict[str, Any] | None:
    """Between two tested temperatures, ln α and ln B are interpolated in 1/T."""
    process = process_of(model)
    if process.path.name != "exponential" or process.is_destructive:
        return None
    first, cell = data.cell_rows
    hours = data.unit.factor if data.unit.kind == "time" else 0.0
    decays = {row: found for index, row in enumerate(first) if (found := _decay(tracks.select(cell == index), hours))}
    ratio = process.limit.level(process.usual_start) / process.usual_start
    between = _interpolated(model, data, decays, use) if use else None
    return {
        "cells": [{"condition": data.cell_name(row), **decay.figures(ratio)} for row, decay in decays.items()],
        "use": between and between.figures(ratio),
    }


def _decay(tracks: Tracks, hours: float) -> Decay | None:
    """``hours`` is the size of the data's unit. A test that is too short for the rules is fitted whole."""
    times, place = np.unique(tracks.time[tracks.after], return_inverse=True)
    if len(times) < 2:
        return None
    means = np.bincount(place, (tracks.value / tracks.value[:, :1])[tracks.after]) / np.bincount(place)
    length = times[-1] * hours
    is_long_enough, first = length >= SHORTEST - SLACK, min(length - FITTED, length / 2)
    # Where no reading falls on that mark, the one before it begins the span.
    first = (times * hours)[times * hours <= first + 2 * SLACK].max(initial=0.0)
    kept = times * hours >= max(first, EARLIEST - SLACK) * is_long_enough
    if kept.sum() < 2:
        return None
    slope, log_b = np.polyfit(times[kept], np.log(means[kept]), 1)
    units = int((tracks.last_time * hours >= length - 2 * SLACK).sum())
    cap = next((times[-1] * factor for least, factor in CAPS.items() if units >= least and is_long_enough), None)
    return Decay(float(log_b), -float(slope), cap)


def _interpolated(model: LifeModel, data: LifeData, decays: dict[int, Decay], use: Condition) -> Decay | None:
    thermal = [name for name, axis in model.axes.items() if axis.is_thermal]
    if len(thermal) != 1 or len(model.stress_units) != 1:
        return None
    kelvin, by_level = use[thermal[0]], {data.condition[thermal[0]][row]: decay for row, decay in decays.items()}
    below, above = ([level for level in by_level if side * (level - kelvin) > -1e-6] for side in (-1, 1))
    if not (below and above):
        return None
    cooler, hotter = max(below), min(above)
    if cooler == hotter:
        return by_level[cooler]
    return _between(by_level[cooler], by_level[hotter], (1 / kelvin - 1 / cooler) / (1 / hotter - 1 / cooler))


def _between(cool: Decay, hot: Decay, share: float) -> Decay | None:
    """The decay at this share of the way from one to the other. None unless both fall, or both rise."""
    if cool.alpha * hot.alpha <= 0:
        return None
    cap = min(cool.cap, hot.cap) if cool.cap and hot.cap else None
    return Decay(cool.log_b + share * (hot.log_b - cool.log_b), cool.alpha * (hot.alpha / cool.alpha) ** share, cap)
