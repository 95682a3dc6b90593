"""The generalised gamma in PyTensor."""

import numpy as np
import pytensor.tensor as pt

from bayesrel.inference.families import generalized_gamma_kernels as kernels
from bayesrel.inference.families.kernel import elementwise
from bayesrel.inference.tensors import Tensor


def log_density(age: Tensor, log_spread: Tensor, q: Tensor) -> Tensor:
    return elementwise(kernels.log_density, q, age * pt.exp(-log_spread)) - log_spread


def log_sf(age: Tensor, log_spread: Tensor, q: Tensor) -> Tensor:
    return elementwise(kernels.log_between, q, age * pt.exp(-log_spread), np.inf)


def log_between(lower: Tensor, upper: Tensor, log_spread: Tensor, q: Tensor) -> Tensor:
    return elementwise(kernels.log_between, q, lower * pt.exp(-log_spread), upper * pt.exp(-log_spread))


def median_age(log_spread: Tensor, q: Tensor) -> Tensor:
    return pt.exp(log_spread) * elementwise(kernels.median, q)


def log_sigma(log_spread: Tensor) -> Tensor:
    return log_spread
