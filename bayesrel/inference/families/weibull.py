"""The Weibull in PyTensor."""

import math

import pytensor.tensor as pt

from bayesrel.inference.tensors import Tensor


def _log_hazard(age: Tensor, log_spread: Tensor) -> Tensor:
    return math.log(math.log(2)) + pt.exp(log_spread) * age


def log_sf(age: Tensor, log_spread: Tensor) -> Tensor:
    # The cap lets a mixture ignore a component under which a unit is hopelessly late.
    return -pt.exp(pt.minimum(_log_hazard(age, log_spread), 300.0))


def log_density(age: Tensor, log_spread: Tensor) -> Tensor:
    return log_spread + _log_hazard(age, log_spread) + log_sf(age, log_spread)


def log_between(lower: Tensor, upper: Tensor, log_spread: Tensor) -> Tensor:
    log_gained = _log_hazard(upper, log_spread) + pt.log(-pt.expm1(pt.exp(log_spread) * (lower - upper)))
    log_failing = pt.log(-pt.expm1(-pt.exp(pt.clip(log_gained, -40.0, 6.0))))
    return log_sf(lower, log_spread) + pt.switch(log_gained < -40, log_gained, log_failing)


def median_age(log_spread: Tensor) -> Tensor:
    return 0.0


def log_sigma(log_spread: Tensor) -> Tensor:
    return math.log(math.pi / math.sqrt(6)) - log_spread
