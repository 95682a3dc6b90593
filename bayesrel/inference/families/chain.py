"""The jump chain in PyTensor. Each curve first takes the chain's states and its jump's length."""

from typing import Any

import numpy as np

from bayesrel.inference.families import chain_kernels
from bayesrel.inference.families.kernel import elementwise


def log_density(states: int, length: int, age: Any, log_spread: Any) -> Any:
    return elementwise(chain_kernels.log_density, 1000.0 * states + length, log_spread, age)


def log_sf(states: int, length: int, age: Any, log_spread: Any) -> Any:
    return log_between(states, length, age, np.inf, log_spread)


def log_between(states: int, length: int, lower: Any, upper: Any, log_spread: Any) -> Any:
    return elementwise(chain_kernels.log_between, 1000.0 * states + length, log_spread, lower, upper)


def median_age(states: int, length: int, log_spread: Any) -> Any:
    return elementwise(chain_kernels.log_median, 1000.0 * states + length, log_spread)
