"""Keeping a failure-free time below the first failure, beyond which the likelihood is zero."""

import numpy as np
from scipy.special import log_expit

from bayesrel.data.lifedata import LifeData
from bayesrel.distributions.threshold import SHARE
from bayesrel.numerics.arrays import Array, log_difference
from bayesrel.specification.model import LifeModel


def is_confined(model: LifeModel) -> bool:
    """Whether the model has a threshold to find. A sampler then moves in its share of the room that the data leave."""
    return model.distribution.has_threshold and model[SHARE.name].free


def _log_room(model: LifeModel, data: LifeData, points: Array) -> Array:
    """ln of the largest share of t50 that lets every failure happen."""
    failed = model.design.labelled(data).select(data.failed)
    first, cell = failed.groups
    earliest = np.full(len(first), np.inf)
    np.minimum.at(earliest, cell, np.log(failed.upper))
    log_t50 = model.log_t50(model.values(points[..., None, :]), failed.select(first).condition)
    return np.minimum((earliest - log_t50).min(axis=-1), 0.0)


def confined(model: LifeModel, data: LifeData, points: Array) -> Array:
    """The model's points, from those whose threshold is given as the logit of its share of the room."""
    if not is_confined(model):
        return points
    place, moved = model.free.index(model[SHARE.name]), points.copy()
    log_share = log_expit(points[..., place]) + _log_room(model, data, points)
    moved[..., place] = log_share - log_difference(0.0, log_share)
    return moved


def possible(model: LifeModel, data: LifeData, point: Array) -> Array:
    """The same point, with t50 lowered if a failure would come before its threshold."""
    if not (model.distribution.has_threshold and model["t50"].free and data.failures):
        return point
    values = model.values(point)
    short = log_expit(values[SHARE.name]) - _log_room(model, data, point)
    return point if short < 0 else model.point(values | {"t50": values["t50"] - short - 0.05})
