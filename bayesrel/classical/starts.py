"""Rough estimates from which an optimiser or a sampler sets out."""

import numpy as np

from bayesrel.arrays import Array
from bayesrel.data.lifedata import LifeData
from bayesrel.specification.model import LifeModel


def least_squares_start(model: LifeModel, data: LifeData) -> Array:
    """A line through the log times, on which survivors weigh little."""
    size = len(model.free)
    log_time = np.log(np.where(data.failed, data.upper, data.lower))
    probes = np.vstack([np.zeros(size), np.eye(size)])[:, None, :]
    medians = model.log_t50(model.values(probes), data.condition) + 0 * log_time
    design, rest = (medians[1:] - medians[0]).T, log_time - medians[0]
    weights = np.where(data.failed, data.count, 0.01 * np.sqrt(data.count))
    root = np.sqrt(weights)
    point = np.linalg.lstsq(design * root[:, None], rest * root, rcond=1e-6)[0]
    residuals = rest - design @ point
    # No unit may lie so far out that its likelihood underflows.
    sigma = max(np.sqrt(np.average(residuals**2, weights=weights)), np.abs(residuals).max() / 5, 0.01)
    for index, parameter in enumerate(model.free):
        if parameter.role == "spread":
            point[index] = np.log(model.distribution.family.spread_for(sigma))
    return point
