"""The log-logistic in PyTensor."""

import math

import pytensor.tensor as pt

from bayesrel.inference.tensors import Tensor


def log_sf(age: Tensor, log_spread: Tensor) -> Tensor:
    return -pt.softplus(pt.exp(log_spread) * age)


def log_density(age: Tensor, log_spread: Tensor) -> Tensor:
    return log_spread + log_sf(age, log_spread) + log_sf(-age, log_spread)


def log_between(lower: Tensor, upper: Tensor, log_spread: Tensor) -> Tensor:
    # F(b) − F(a) = F(b) (1 − F(a)) (1 − odds(a) / odds(b)), in which no digit is lost.
    apart = pt.log(-pt.expm1(pt.exp(log_spread) * (lower - upper)))
    return log_sf(-upper, log_spread) + log_sf(lower, log_spread) + apart


def median_age(log_spread: Tensor) -> Tensor:
    return 0.0


def log_sigma(log_spread: Tensor) -> Tensor:
    return math.log(math.pi / math.sqrt(3)) - log_spread
