"""The jump chain in PyTensor. Each curve first takes the chain's states and its jump's length."""

import numpy as np

from bayesrel.inference.families import chain_kernels
from bayesrel.inference.families.kernel import elementwise
from bayesrel.inference.tensors import Tensor


def log_density(states: int, length: int, age: Tensor, log_spread: Tensor) -> Tensor:
    return elementwise(chain_kernels.log_density, states, length, log_spread, age)


def log_sf(states: int, length: int, age: Tensor, log_spread: Tensor) -> Tensor:
    return log_between(states, length, age, np.inf, log_spread)


def log_between(states: int, length: int, lower: Tensor, upper: Tensor, log_spread: Tensor) -> Tensor:
    return elementwise(chain_kernels.log_between, states, length, log_spread, lower, upper)


def median_age(states: int, length: int, log_spread: Tensor) -> Tensor:
    return elementwise(chain_kernels.log_median, states, length, log_spread)
