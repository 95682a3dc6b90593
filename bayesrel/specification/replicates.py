"""Simulated lives of the units that were tested, for posterior and prior prediction."""

import itertools
from collections.abc import Sequence

import numpy as np

from bayesrel.arrays import Array
from bayesrel.declared import Declared
from bayesrel.distributions.catalogue import Distribution
from bayesrel.specification.model import LifeModel
from bayesrel.specification.recording import Recording


def replicate(
    distribution: Distribution,
    ends: Array,
    log_t50: Array,
    weights: Array,
    shapes: Sequence[Array],
    rng: np.random.Generator,
) -> Array:
    """``log_t50`` has the shape (..., unit, stair, component); ``weights`` and each shape (..., unit, component).

    All are working values. A unit that never fails has an infinite life.
    """
    size, each = log_t50.shape[:-2], []
    with np.errstate(all="ignore"):
        for k in range(distribution.components):
            family, (spread, *further) = distribution.part(k).family, (shape[..., k] for shape in shapes)
            natural = np.exp(np.clip(spread, -200, 200)), *map(Declared.natural, family.further, further)
            age = family.draw(rng, size, *natural) if family.draw else family.age_at(rng.random(size), *natural)
            each.append(_time_to(age - family.median_age(*natural), log_t50[..., k], ends))
    lives = np.stack(each, axis=-1)
    if distribution.is_mixture:
        chosen = np.argmax(weights + rng.gumbel(size=lives.shape), axis=-1)
        return np.take_along_axis(lives, chosen[..., None], axis=-1)[..., 0]
    if distribution.defective:
        return np.where(rng.logistic(size=size) < weights[..., 0], lives[..., 0], np.inf)
    return lives.min(axis=-1)


def _time_to(log_damage: Array, log_t50: Array, ends: Array) -> Array:
    """The time in which the stairs do this damage, where one t50 at any stress does a damage of one."""
    left, time, start = np.exp(log_damage), np.zeros(log_damage.shape), np.zeros(len(ends))
    for stair, end in enumerate(ends.T):
        t50, goes_on = np.exp(log_t50[..., stair]), (left > 0) & np.isfinite(start)
        time = np.where(goes_on, np.minimum(start + left * t50, end), time)
        left, start = left - (end - start) / t50, end
    return time


def replicated_test(model: LifeModel, recording: Recording, points: Array, rng: np.random.Generator) -> Array:
    """What the test would record under each point, with the shape (point, unit)."""
    values, size = model.values(points[:, None, None, :]), (len(points), *recording.ends.shape)

    def stacked(parts: Sequence[Array | float]) -> Array:
        """Only as wide as they vary, since a family's median may be slow to find."""
        return np.stack(np.broadcast_arrays(*parts, np.zeros((len(points), 1, 1)))[:-1], axis=-1)

    each = [[model.log_spread(values, k, recording.stairs), *model.further_shapes(values, k)] for k in model.components]
    weights = [values[p.name] for p in model.parameters if p.role == "weight"] or [0.0]
    lives = replicate(
        model.distribution,
        recording.ends,
        stacked([model.log_t50(values, recording.stairs, k) + np.zeros(size) for k in model.components]),
        stacked(weights)[:, :, 0],
        [stacked(shape)[:, :, 0] for shape in itertools.zip_longest(*each, fillvalue=0.0)],
        rng,
    )
    return recording.recorded(lives, recording.stop)
