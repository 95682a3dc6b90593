"""Predicting each unit's last reading from its earlier ones."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtr

from bayesrel.degradation.drift.likelihood.in_numpy import TrackRows, process_of
from bayesrel.degradation.drift.likelihood.posterior_mode import Mode
from bayesrel.degradation.drift.model.time_to_limit import PathToLimit
from bayesrel.degradation.drift.model.tracks import Tracks
from bayesrel.degradation.drift.unit_paths import UnitPaths
from bayesrel.numerics.arrays import Array
from bayesrel.specification.model import LifeModel

ALARM = 0.01
MATTERS = 0.02  # as a share of the drift
_DRAWS = 300


@dataclass(frozen=True)
class Holdout:
    units: int
    within: int  # of them, whose last reading lay in its 90% interval
    ahead: float  # by which the readings had gone further than predicted, as a share of their drift
    p_value: float  # of a mean error as large

    @property
    def is_off(self) -> bool:
        return self.p_value < ALARM and abs(self.ahead) > MATTERS

    @property
    def is_too_sure(self) -> bool:
        return self.within < 0.9 * self.units - 3.5 * np.sqrt(0.09 * self.units)


def _held_out(process: PathToLimit, tracks: Tracks) -> Array:
    """The last third of each unit's readings; in a destructive test, the last time of each cell that has three."""
    if not process.is_destructive:
        count = tracks.after.sum(axis=1, keepdims=True)
        return tracks.after & (np.arange(tracks.time.shape[1]) > count - count // 3)
    held = np.zeros(len(tracks.time), dtype=bool)
    for cell in np.unique(tracks.cell):
        times = np.unique(tracks.last_time[(tracks.cell == cell) & (tracks.last_time > 0)])
        held |= (tracks.cell == cell) & (tracks.last_time == times[-1]) if len(times) > 2 else False
    return tracks.after & held[:, None]


def holdout(model: LifeModel, rows: TrackRows, median: Array) -> Holdout | None:
    """The model is fitted again without those readings. None if too few units have three."""
    process, whole, rng = process_of(model), rows.row_tracks, np.random.default_rng(0)
    held = _held_out(process, whole)
    units = np.flatnonzero(held.any(axis=1))
    if len(units) < 3:
        return None
    earlier = replace(rows, tracks=whole.without(held), series=np.arange(len(held)))
    mode = Mode.of(model, earlier, model.values(median))
    chosen = earlier.select(units)
    assert isinstance(chosen, TrackRows)
    with np.errstate(all="ignore"):
        paths = UnitPaths.given_readings(mode.model, chosen, mode.drawn(_DRAWS, rng), rng)
        predicted = process.direction * paths.later_readings(whole.last_time[units, None], rng)[..., 0]
    if not np.isfinite(predicted).all():
        return None
    found = process.direction * process.scaled(whole.value[whole.last])[units]
    low, middle, high = np.quantile(predicted, [0.05, 0.5, 0.95], axis=0)
    drift = np.abs(middle - process.direction * np.median(paths.effects.start, axis=0))
    weights = drift**2 / (drift**2).sum()  # The units that have gone furthest say most of what is to come.
    scores, replicas = ((one - middle) / (high - low) for one in (found, predicted))
    return Holdout(
        len(found),
        int(((low <= found) & (found <= high)).sum()),
        float(weights @ (found - middle) / (weights @ drift)),
        _p_value(scores, replicas, weights),
    )


def _p_value(scores: Array, replicas: Array, weights: Array) -> float:
    """Of their weighted mean. The parameters' errors are shared, and the units' own are as large as they turn out."""
    count = max(1 / (weights @ weights), 2.0)

    def scatter(values: Array) -> Array:
        return (values - (values @ weights)[..., None]) ** 2 @ weights / (count - 1)

    means, expected = replicas @ weights, scatter(replicas).mean()
    variance = max(means.var() - expected, 0.0) + max(scatter(scores), expected)
    return float(2 * stdtr(max(count - 1, 5), -abs(scores @ weights - means.mean()) / np.sqrt(variance)))
