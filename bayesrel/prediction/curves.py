"""The curves that plots draw, computed from a few hundred of the draws."""

from dataclasses import replace

import numpy as np

from bayesrel.arrays import Array, Numbers
from bayesrel.data.lifedata import LifeData
from bayesrel.distributions.life import Mixture
from bayesrel.laws.stresses import Condition
from bayesrel.specification.model import LifeModel


def some_draws(points: Array, count: int = 1000) -> Array:
    """Evenly spaced draws from all chains, with the shape (draw, parameter)."""
    flat = points.reshape(-1, points.shape[-1])
    return flat[:: max(1, len(flat) // count)]


def band(draws: Array, interval: float) -> Array:
    """The lower limit, the median and the upper limit over the first axis."""
    return np.quantile(draws, [0.5 - interval / 2, 0.5, 0.5 + interval / 2], axis=0, method="inverted_cdf")


def quantile_band(model: LifeModel, points: Array, condition: Condition, fractions: Numbers, interval: float) -> Array:
    """The band of a percentile along a row of fractions, or of conditions."""
    with np.errstate(over="ignore"):
        return np.exp(band(model.life(some_draws(points)[:, None], condition).log_quantile(fractions), interval))


def carried_to(model: LifeModel, data: LifeData, points: Array, condition: Condition) -> LifeData:
    """The times as they would have been with these stresses changed, at the median coefficients."""
    point = np.median(points, axis=(0, 1))
    here, there = model.life(point, data.condition), model.life(point, {**data.condition, **condition})

    def moved(times: Array) -> Array:
        with np.errstate(all="ignore"):
            if not isinstance(here, Mixture):
                return times * np.exp(there.log_quantile(0.5) - here.log_quantile(0.5))
            # Components may be accelerated differently, so each time keeps its fraction failed.
            failed = np.clip(np.exp(here.log_cdf(np.log(times))), 1e-12, 1 - 1e-12)
            return times * np.exp(there.log_quantile(failed) - here.log_quantile(failed))

    lower, upper = moved(np.stack([data.lower, data.upper]))
    return replace(data, lower=lower, upper=upper)
