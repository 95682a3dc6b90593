"""The likelihood in NumPy. Its twin in PyTensor is in ``inference``."""

import numpy as np

from bayesrel.arrays import Array
from bayesrel.data.lifedata import LifeData
from bayesrel.distributions.life import log_between
from bayesrel.specification.model import LifeModel

CHUNK = 2_000_000  # points × rows held in memory at once


class Likelihood:
    """Densities are per unit of the data's time. Points have the shape (..., free parameters)."""

    def __init__(self, model: LifeModel, data: LifeData) -> None:
        self.model, self.data = model, data
        masks = {"exact": data.exact, "survivor": ~data.failed, "interval": data.failed & ~data.exact}
        self._parts = [(kind, mask, data.select(mask)) for kind, mask in masks.items() if mask.any()]

    def pointwise(self, point: Array) -> Array:
        """The log-likelihood of one unit of each row."""
        result = np.empty((*point.shape[:-1], len(self.data.count)))
        with np.errstate(all="ignore"):
            for kind, mask, rows in self._parts:
                life = self.model.life(point[..., None, :], rows.condition)
                log_lower = np.log(rows.lower)
                if kind == "exact":
                    result[..., mask] = life.log_density(log_lower) - log_lower
                elif kind == "survivor":
                    result[..., mask] = life.log_sf(log_lower)
                else:
                    result[..., mask] = log_between(life, log_lower, np.log(rows.upper))
        return result

    def __call__(self, point: Array) -> Array:
        flat = point.reshape(int(np.prod(point.shape[:-1])), point.shape[-1])
        size = max(1, CHUNK // len(self.data.count))
        totals = [self.pointwise(flat[at : at + size]) @ self.data.count for at in range(0, len(flat), size)]
        return np.concatenate(totals).reshape(point.shape[:-1])
