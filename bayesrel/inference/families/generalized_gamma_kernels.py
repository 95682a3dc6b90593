"""The curves of the generalised gamma's standard variable w, with their derivatives by Q and by w.

Away from Q = 0 they are the incomplete gamma function's. Near it they come from Temme's expansion, which holds for
either sign of Q, and is smooth through zero.
"""

import math

import numba
import numpy as np

from bayesrel.inference.families.incomplete_gamma import Tail, between, digamma, gamma_median, mills, tail, temme
from bayesrel.numerics.arrays import Array

_jit = numba.njit(error_model="numpy")
_NEARLY_NORMAL = 0.007  # Below this |Q| the expansion's first term gives nine digits.
_LOG_ROOT_TAU = 0.5 * math.log(2 * math.pi)


@_jit
def _log_constant(q: float) -> tuple[float, float]:
    """The log density at w = 0, and its derivative."""
    s = q * q
    if s < 0.02:  # Stirling's series
        return -_LOG_ROOT_TAU - s * (1 / 12 - s * s * (1 / 360 - s * s / 1260)), -q * (
            1 / 6 - s * s * (1 / 60 - s * s / 126)
        )
    k = 1 / s
    return (k - 0.5) * math.log(k) - k - math.lgamma(k), -2 * k / q * (math.log(k) - s / 2 - digamma(k))


@_jit
def _fall(q: float, w: float) -> tuple[float, float, float]:
    """How far the log density lies below that at zero, (exp(Qw) − 1 − Qw) / Q², and its derivatives by Q and w."""
    u = min(q * w, 300.0)
    if abs(u) < 0.02:
        excess = 1 / 2 + u * (1 / 6 + u * (1 / 24 + u * (1 / 120 + u * (1 / 720 + u / 5040))))
        slope = 1 / 6 + u * (1 / 12 + u * (1 / 40 + u * (1 / 180 + u / 1008)))
        return w * w * excess, w * w * w * slope, w * (1 + u * excess)
    grown = math.expm1(u)
    fall = (grown - u) / (q * q)
    return fall, (w * grown / q - 2 * fall) / q, grown / q


@_jit
def _nearly_normal(q: float, w: float, side: float) -> float:
    """ln of the upper tail if ``side`` is 1, and of the lower if it is −1."""
    u = min(q * w, 50.0)
    eta, term = temme(u)
    z = w * eta / u if u else w
    return math.log(max(mills(side * z) + side * q * term, 1e-300)) - z * z / 2 - _LOG_ROOT_TAU


@_jit
def _tail(q: float, w: float, log_gamma: float, psi: float) -> Tail:
    """As the gamma's, with the derivative by Q and the density of w."""
    if w == np.inf:
        return True, -np.inf, 0.0, -np.inf
    if abs(q) < _NEARLY_NORMAL:
        side, step = 1.0 if w > 0 else -1.0, 1e-4 / (1 + abs(w))
        by_q = (_nearly_normal(q + step, w, side) - _nearly_normal(q - step, w, side)) / (2 * step)
        return w > 0, _nearly_normal(q, w, side), by_q, _log_constant(q)[0] - _fall(q, w)[0]
    k = 1 / (q * q)
    upper, value, by_k, log_density = tail(k, math.log(k) + q * w, log_gamma, psi)
    by_log_x = math.exp(log_density - value) * (-1.0 if upper else 1.0)
    return upper == (q > 0), value, by_log_x * (w - 2 / q) - by_k * 2 * k / q, log_density + math.log(abs(q))


@_jit
def log_density(q: Array, w: Array, value: Array, by_q: Array, by_w: Array) -> None:
    constant = slope = 0.0
    for i in range(q.size):
        if i == 0 or q[i] != q[i - 1]:
            constant, slope = _log_constant(q[i])
        fall, fall_by_q, fall_by_w = _fall(q[i], w[i])
        value[i], by_q[i], by_w[i] = constant - fall, slope - fall_by_q, -fall_by_w


@_jit
def log_between(
    q: Array, lower: Array, upper: Array, value: Array, by_q: Array, by_lower: Array, by_upper: Array
) -> None:
    log_gamma = psi = 0.0
    for i in range(q.size):
        if (i == 0 or q[i] != q[i - 1]) and abs(q[i]) >= _NEARLY_NORMAL:
            log_gamma, psi = math.lgamma(q[i] ** -2), digamma(q[i] ** -2)
        ends = _tail(q[i], lower[i], log_gamma, psi), _tail(q[i], upper[i], log_gamma, psi)
        value[i], by_q[i], by_lower[i], by_upper[i] = between(*ends)


@_jit
def median(q: Array, value: Array, by_q: Array) -> None:
    for i in range(q.size):
        s = q[i] * q[i]
        if s < 0.02:  # From the asymptotic series of the gamma's median, which is far quicker there.
            a, b, c, d = 1 / 3, 29 / 810, -0.001450127376, -0.00196972
            value[i] = -q[i] * (a + s * (b + s * (c + s * d)))
            by_q[i] = -(a + s * (3 * b + s * (5 * c + s * 7 * d)))
        else:
            log_median, by_k = gamma_median(1 / s)
            value[i] = (log_median + math.log(s)) / q[i]
            by_q[i] = (2 / q[i] - by_k * 2 / (s * q[i]) - value[i]) / q[i]
