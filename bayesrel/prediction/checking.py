"""Setting a fitted model against its own data, with the censoring respected."""

import numpy as np
from scipy.special import ndtr, ndtri_exp

from bayesrel.classical.nonparametric import plotting_positions
from bayesrel.data.lifedata import LifeData
from bayesrel.laws.stresses import Condition
from bayesrel.numerics.arrays import Array
from bayesrel.prediction.curves import some_draws
from bayesrel.specification.model import LifeModel


def residual_positions(model: LifeModel, data: LifeData, points: Array) -> tuple[Array, Array]:
    """For each failure, the fraction failed by the model and the fraction observed, over all cells.

    Each time becomes the normal score of its fitted fraction failed. A survivor's score stays censored.
    """
    point = np.median(points, axis=(0, 1))

    def scored(times: Array) -> Array:
        life = model.life(point, model.design.history(data, times))
        with np.errstate(all="ignore"):
            return np.exp(ndtri_exp(np.clip(life.log_cdf(np.log(times)), -700, -1e-16)))

    lower, upper = np.where(data.lower > 0, scored(data.lower), 0), np.where(data.failed, scored(data.upper), np.inf)
    entry = None if data.entry is None else np.where(data.entry > 0, scored(data.entry), 0)
    unseen = float(ndtr(np.log(entry.min()))) if entry is not None and entry.all() else 0.0
    scores, observed = plotting_positions(lower, upper, data.count, entry, unseen)
    return ndtr(np.log(scores)), observed


def replicated_curves(model: LifeModel, cell: LifeData, condition: Condition, points: Array, times: Array) -> Array:
    """The Kaplan-Meier curves of repeats of one cell, one to a draw, entered and withdrawn as the real units were."""
    rng = np.random.default_rng(0)
    asked, times = times, np.union1d(times, np.quantile(cell.entered, np.linspace(0, 1, 200), method="lower"))
    times = times[times > 0]
    log_sf = model.life(some_draws(points)[:, None], condition).log_sf(np.log(times))
    with np.errstate(invalid="ignore"):
        hazard = np.clip(np.nan_to_num(-np.expm1(np.diff(log_sf, prepend=0.0)), nan=1.0), 0, 1)
    alive, survival, curves = np.zeros(len(log_sf), dtype=np.int64), np.ones(len(log_sf)), []
    ended = cell.last_time
    arrival = np.where(cell.entered > 0, np.searchsorted(times, cell.entered) + 1, 0)
    for step, (start, end) in enumerate(zip([0, *times], times, strict=False)):
        watched = (arrival <= step) & np.where(cell.failed, ended > start, ended >= start)
        present = cell.count[watched].sum()
        withdrawn = cell.count[watched & ~cell.failed & (ended < end)].sum()
        alive = alive + cell.count[watched & (arrival == step)].sum()
        alive = alive - rng.binomial(alive, withdrawn / max(present, 1))
        deaths = rng.binomial(alive, hazard[:, step])
        survival = survival * (1 - deaths / np.maximum(alive, 1))
        alive = alive - deaths
        curves.append(1 - survival)
    return np.array(curves).T[:, np.searchsorted(times, asked)]
