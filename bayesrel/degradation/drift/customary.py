"""The projections that engineers make today, as cross-checks."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bayesrel.classical.maximum_likelihood import NoEstimateError, Peak, maximum_likelihood
from bayesrel.data.lifedata import LifeData
from bayesrel.degradation.drift.checks import FURTHEST_PROJECTION
from bayesrel.degradation.drift.likelihood import course_of
from bayesrel.degradation.drift.rough import Groups, projected_log_times
from bayesrel.degradation.drift.tracks import Tracks
from bayesrel.laws.stresses import Condition
from bayesrel.specification.model import LifeModel
from bayesrel.specification.priors import Prior
from bayesrel.summary import finite

_ENDLESS = 60.0  # ln of a projection, over the test's length, from which a unit counts as never failing


def pseudo_failures(model: LifeModel, data: LifeData, groups: Groups, intercept: float, interval: float) -> Peak | None:
    """A lognormal fit of the times at which each unit's own curve meets the limit.

    A unit that failed on test keeps its own time, and one whose curve never gets there survives the test.
    """
    course, tracks = groups.course, groups.tracks
    free = bool(course.path.curve) or course.path.exponent is None
    if course.is_destructive or np.median(tracks.seen.sum(axis=1)) < 1 + free + groups.has_own_starts:
        return None
    log_times = projected_log_times(groups, intercept)
    is_projected = (np.abs(log_times - np.log(course.horizon)) < _ENDLESS) & (tracks.last_time > 0)
    if is_projected.mean() < 0.7:  # The rest would pass for survivors, and so for units that fail soon after.
        return None
    is_projected &= np.isnan(tracks.sudden_by)
    times = np.exp(np.where(is_projected, log_times, 0.0))
    lives = replace(
        data, lower=np.where(is_projected, times, data.lower), upper=np.where(is_projected, times, data.upper)
    )
    kept = (
        replace(p, prior=Prior("flat")) if p.role in ("t50", "spread") else p
        for p in model.parameters
        if p.role not in ("damage", "derived")
    )
    plain = replace(model, parameters=tuple(kept), process=None, joint=None)
    try:
        return maximum_likelihood(plain, plain.prepare(lives.select((lives.lower > 0) | lives.failed)), interval)
    except NoEstimateError:
        return None


@dataclass(frozen=True)
class Decay:
    """B exp(−αt), by least squares through ln of a cell's mean readings, each over its unit's start."""

    log_b: float
    alpha: float
    hours: float  # the length of the test, in the data's unit

    def figures(self, ratio: float) -> dict[str, Any]:
        life = (self.log_b - np.log(ratio)) / self.alpha if self.alpha else np.inf
        life, cap = life if life > 0 else np.inf, FURTHEST_PROJECTION * self.hours
        found = {"B": np.exp(self.log_b), "alpha": self.alpha, "projected": life, "reported": min(life, cap)}
        return {name: finite(value) for name, value in found.items()} | {"capped": bool(life > cap)}


def lumen_projection(model: LifeModel, data: LifeData, tracks: Tracks, use: Condition | None) -> dict[str, Any] | None:
    """In the style of TM-21. Between two tested temperatures, ln α and ln B are interpolated in 1/T."""
    course = course_of(model)
    if course.path.name != "exponential" or course.is_destructive:
        return None
    first, cell = data.cell_rows
    decays = {row: found for index, row in enumerate(first) if (found := _decay(tracks.select(cell == index)))}
    ratio = course.limit.level(course.usual_start) / course.usual_start
    between = _interpolated(model, data, decays, use) if use else None
    return {
        "cells": [{"condition": data.cell_name(row), **decay.figures(ratio)} for row, decay in decays.items()],
        "use": between and between.figures(ratio),
    }


def _decay(tracks: Tracks) -> Decay | None:
    times, place = np.unique(tracks.time[tracks.after], return_inverse=True)
    if len(times) < 2:
        return None
    means = np.bincount(place, (tracks.value / tracks.value[:, :1])[tracks.after]) / np.bincount(place)
    slope, log_b = np.polyfit(times, np.log(means), 1)
    return Decay(float(log_b), -float(slope), float(times[-1]))


def _interpolated(model: LifeModel, data: LifeData, decays: dict[int, Decay], use: Condition) -> Decay | None:
    thermal = [name for name, axis in model.axes.items() if axis.is_thermal]
    if len(thermal) != 1 or len(model.stress_units) != 1:
        return None
    kelvin, by_level = use[thermal[0]], {data.condition[thermal[0]][row]: decay for row, decay in decays.items()}
    below, above = ([level for level in by_level if side * (level - kelvin) > -1e-6] for side in (-1, 1))
    if not (below and above):
        return None
    cool, hot = by_level[max(below)], by_level[min(above)]
    if cool is hot or cool.alpha * hot.alpha <= 0:
        return cool if cool is hot else None
    share = (1 / kelvin - 1 / max(below)) / (1 / min(above) - 1 / max(below))
    alpha = cool.alpha * (hot.alpha / cool.alpha) ** share
    return Decay(cool.log_b + share * (hot.log_b - cool.log_b), alpha, min(cool.hours, hot.hours))
