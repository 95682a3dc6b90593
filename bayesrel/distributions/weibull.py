"""The Weibull, scaled by its median: the cumulative hazard is ln 2 × (t / t50)^shape."""

import numpy as np
from scipy.special import gammaln

from bayesrel.distributions.family import Family
from bayesrel.numerics.arrays import Array, Numbers, log_difference

LOG_LOG_2 = float(np.log(np.log(2)))
SHAPE_TIMES_SIGMA = float(np.pi / np.sqrt(6))  # σ is the standard deviation of ln t


def _log_hazard(age: Numbers, shape: Numbers) -> Array:
    return LOG_LOG_2 + shape * age


def _log_sf(age: Numbers, shape: Numbers) -> Array:
    with np.errstate(over="ignore"):
        return -np.exp(_log_hazard(age, shape))


def _log_cdf(age: Numbers, shape: Numbers) -> Array:
    early = _log_hazard(age, shape)
    return np.where(early < -40, early, log_difference(0.0, _log_sf(age, shape)))


WEIBULL = Family(
    name="weibull",
    spread="shape",
    log_density=lambda age, shape: np.log(shape) + _log_hazard(age, shape) + _log_sf(age, shape),
    log_cdf=_log_cdf,
    log_sf=_log_sf,
    age_at=lambda fraction, shape: (np.log(-np.log1p(-fraction)) - LOG_LOG_2) / shape,
    spread_for=lambda sigma: SHAPE_TIMES_SIGMA / sigma,
    sigma_for=lambda shape: SHAPE_TIMES_SIGMA / shape,
    mean_age=lambda shape: gammaln(1 + 1 / shape) - LOG_LOG_2 / shape,
    paper=lambda fraction: np.log(-np.log1p(-fraction)),
)
