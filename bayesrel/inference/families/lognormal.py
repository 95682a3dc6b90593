"""The lognormal in PyTensor."""

import math

import pytensor.tensor as pt

from bayesrel.inference.tensors import Tensor

_LOG_ROOT_TAU = 0.5 * math.log(2 * math.pi)
_FAR = -20.0


def _log_phi(z: Tensor) -> Tensor:
    """ln Φ(z). Far out, where erfc underflows, the asymptotic series takes over."""
    far = pt.minimum(z, _FAR)
    x = 1 / (far * far)
    series = x * (-1 + x * (2.5 + x * (-37 / 3 + x * 88.25)))
    near = pt.log(0.5 * pt.erfc(-pt.maximum(z, _FAR) / math.sqrt(2)))
    return pt.switch(z < _FAR, series - 0.5 * far * far - pt.log(-far) - _LOG_ROOT_TAU, near)


def log_density(age: Tensor, log_spread: Tensor) -> Tensor:
    z = age * pt.exp(-log_spread)
    return -0.5 * z * z - log_spread - _LOG_ROOT_TAU


def log_sf(age: Tensor, log_spread: Tensor) -> Tensor:
    return _log_phi(-age * pt.exp(-log_spread))


def log_between(lower: Tensor, upper: Tensor, log_spread: Tensor) -> Tensor:
    # By symmetry an interval in the upper tail equals one in the lower, where no digit is lost.
    late = lower > 0
    larger = _log_phi(pt.switch(late, -lower, upper) * pt.exp(-log_spread))
    smaller = _log_phi(pt.switch(late, -upper, lower) * pt.exp(-log_spread))
    return larger + pt.log(-pt.expm1(smaller - larger))


def median_age(log_spread: Tensor) -> Tensor:
    return 0.0


def log_sigma(log_spread: Tensor) -> Tensor:
    return log_spread
