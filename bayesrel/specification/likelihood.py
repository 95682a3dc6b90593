"""The likelihood in NumPy. Its twin in PyTensor is in ``inference``."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from bayesrel.arrays import Array
from bayesrel.data.lifedata import LifeData
from bayesrel.distributions.life import Life, log_between
from bayesrel.specification.model import LifeModel

CHUNK = 2_000_000  # points × rows held in memory at once


class Likelihood:
    """Densities are per unit of the data's time. Points have the shape (..., free parameters)."""

    def __init__(self, model: LifeModel, data: LifeData) -> None:
        self.model, self.data = model, data
        masks = {"exact": data.exact, "survivor": ~data.failed, "interval": data.failed & ~data.exact}
        self._parts = [(kind, data.select(mask)) for kind, mask in masks.items() if mask.any()]
        self._order = np.argsort(np.concatenate([np.flatnonzero(mask) for mask in masks.values()]))

    def pointwise(self, point: Array) -> Array:
        """The log-likelihood of one unit of each row."""
        return self._rows(point, lambda life: [life])[..., 0, :]

    def joint(self, point: Array) -> Array:
        """For a mixture, ln(weight × likelihood) with the shape (..., component, row)."""
        log_weights = np.stack(self.model.log_weights(self.model.values(point)), axis=-1)
        return log_weights[..., None] + self._rows(point, lambda mixture: mixture.components)

    def _rows(self, point: Array, split: Callable[[Any], Sequence[Life]]) -> Array:
        parts = []
        with np.errstate(all="ignore"):
            for kind, rows in self._parts:
                lives = split(self.model.life(point[..., None, :], rows.condition))
                parts.append(np.stack([_log_likelihood(life, kind, rows) for life in lives], axis=-2))
        return np.concatenate(parts, axis=-1)[..., self._order]

    def __call__(self, point: Array) -> Array:
        flat = point.reshape(int(np.prod(point.shape[:-1])), point.shape[-1])
        size = max(1, CHUNK // len(self.data.count))
        totals = [self.pointwise(flat[at : at + size]) @ self.data.count for at in range(0, len(flat), size)]
        return np.concatenate(totals).reshape(point.shape[:-1])


def _log_likelihood(life: Life, kind: str, rows: LifeData) -> Array:
    log_lower = np.log(rows.lower)
    if kind == "exact":
        return life.log_density(log_lower) - log_lower
    return life.log_sf(log_lower) if kind == "survivor" else log_between(life, log_lower, np.log(rows.upper))
