"""The curves that plots draw, computed from a few hundred of the draws."""

from dataclasses import replace

import numpy as np

from bayesrel.classical.nonparametric import plotting_positions
from bayesrel.data.lifedata import LifeData
from bayesrel.data.observations import with_times
from bayesrel.laws.profiles import Exposure, Service, levels_of
from bayesrel.numerics.arrays import Array, Numbers
from bayesrel.specification.model import LifeModel

DRAWS_OF_A_FACTOR = 2000  # for an acceleration factor, so that it is the same wherever it is shown


def some_draws(points: Array, count: int = 1000) -> Array:
    """Evenly spaced draws from all chains, with the shape (draw, parameter)."""
    flat = points.reshape(-1, points.shape[-1])
    return flat[:: max(1, len(flat) // count)]


def band(draws: Array, interval: float) -> Array:
    """The lower limit, the median and the upper limit over the first axis."""
    return np.quantile(draws, [0.5 - interval / 2, 0.5, 0.5 + interval / 2], axis=0, method="inverted_cdf")


def quantile_band(model: LifeModel, points: Array, condition: Service, fractions: Numbers, interval: float) -> Array:
    """The band of a percentile along a row of fractions, or of conditions."""
    with np.errstate(over="ignore"):
        return np.exp(band(model.life(some_draws(points)[:, None], condition).log_quantile(fractions), interval))


def carried_to(model: LifeModel, data: LifeData, points: Array, condition: Service) -> LifeData:
    """The times as they would have been with these stresses changed, at the median coefficients."""
    point = np.median(points, axis=(0, 1))
    partial = not isinstance(condition, Exposure) and set(condition) < set(model.stress_units)
    target = {**data.condition, **levels_of(condition)} if partial else condition
    there, values = model.life(point, target), model.values(point)

    def moved(times: Array) -> Array:
        history = model.design.history(data, times)
        with np.errstate(all="ignore"):
            if model.shares_coefficients and not (model.design.spread or model.size):
                return times * np.exp(model.log_t50(values, target) - model.log_t50(values, history))
            # The distribution changes its shape on the way, so each time keeps its fraction failed.
            failed = np.clip(np.exp(model.life(point, history).log_cdf(np.log(times))), 1e-12, 1 - 1e-12)
            return np.where(np.isfinite(times) & (times > 0), np.exp(there.log_quantile(failed)), times)

    carried = with_times(data, moved)
    return replace(carried, upper=np.where(data.exact, carried.lower, carried.upper))


def observed_positions(model: LifeModel, data: LifeData, points: Array, condition: Service) -> tuple[Array, Array]:
    """The plotting positions of data at one condition. What failed before any unit was watched is the model's."""
    unseen = 0.0
    if first := data.entered.min():
        unseen = float(np.exp(model.life(np.median(points, axis=(0, 1)), condition).log_cdf(np.log(first))))
    return plotting_positions(data.lower, data.upper, data.count, data.entry, unseen)
