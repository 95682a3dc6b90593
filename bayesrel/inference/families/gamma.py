"""The gamma in PyTensor."""

import numpy as np
import pytensor.tensor as pt

from bayesrel.inference.families import incomplete_gamma
from bayesrel.inference.families.kernel import elementwise
from bayesrel.inference.tensors import Tensor


def log_density(age: Tensor, log_spread: Tensor) -> Tensor:
    shape = pt.exp(log_spread)
    return shape * age - pt.exp(pt.minimum(age, 300.0)) - pt.gammaln(shape)


def log_sf(age: Tensor, log_spread: Tensor) -> Tensor:
    return log_between(age, np.inf, log_spread)


def log_between(lower: Tensor, upper: Tensor, log_spread: Tensor) -> Tensor:
    return elementwise(incomplete_gamma.log_between, pt.exp(log_spread), lower, upper)


def median_age(log_spread: Tensor) -> Tensor:
    return elementwise(incomplete_gamma.log_median, pt.exp(log_spread))


def log_sigma(log_spread: Tensor) -> Tensor:
    return 0.5 * pt.softplus(log_spread) - log_spread
