"""The integrals over a unit's pace, with their derivatives, for the likelihood in PyTensor.

Each is the trapezoid rule, walked out from the mode. A derivative is the mean of the integrand's.
"""

import functools
import math
from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from bayesrel.degradation.drift.model.paths import PATHS
from bayesrel.inference.families.incomplete_gamma import digamma
from bayesrel.numerics.arrays import Array

_jit = numba.njit(error_model="numpy")
_LOG_ROOT_TAU = 0.5 * math.log(2 * math.pi)
_DROP, _MOST_NODES = 15.0, 150  # on either side
_NO_SCATTER = 1e-5


@_jit
def _spacing(width: float) -> float:
    """A normal needs little more than its width, and the cliff of exp(−e^2v) a quarter."""
    return 1 / math.sqrt(1 / (1.1 * width) ** 2 + 16)


@_jit
def _amplitude(mean: float, sd: float, pull: float, stiffness: float) -> tuple[float, float, float, float, float]:
    """ln of the mean of exp(pull r − stiffness r² / 2) over a lognormal r, and its derivatives by mean, ln sd, pull
    and stiffness.
    """
    if sd < _NO_SCATTER:
        r = math.exp(mean)
        return r * (pull - stiffness * r / 2), r * (pull - stiffness * r), 0.0, r, -r * r / 2
    known, measured = 1 / (sd * sd), max(pull / (stiffness + 1e-300), 1e-100)
    weight = stiffness * measured * measured
    at = (known * mean + weight * math.log(measured)) / (known + weight)
    at = min(at, math.log(measured + (3 + 10 / sd) / math.sqrt(stiffness + 1e-100)))
    curvature = known
    for _ in range(30):
        r = math.exp(at)
        slope = r * (pull - stiffness * r)
        curvature = stiffness * r * r + max(-slope, 0.0) + known
        move = min(max((slope + known * (mean - at)) / curvature, -1.0), 1.0)
        at += move
        if move * move * curvature < 1e-2:
            break
    step, centre = _spacing(1 / math.sqrt(curvature)), math.exp(at)
    rise, score = pull - stiffness * centre, (at - mean) / sd
    total = by_mean = by_log_sd = by_pull = by_stiffness = 0.0
    for side in (1, -1):
        factor = math.exp(side * step)
        r, x = (centre, score) if side == 1 else (centre * factor, score - step / sd)
        for _ in range(_MOST_NODES):
            height = (r - centre) * (rise - stiffness * (r - centre) / 2) - (x * x - score * score) / 2
            if not height > -_DROP:
                break
            mass = math.exp(height)
            total, by_mean, by_log_sd = total + mass, by_mean + mass * x, by_log_sd + mass * x * x
            by_pull, by_stiffness = by_pull + mass * r, by_stiffness - mass * r * r / 2
            r, x = r * factor, x + side * step / sd
    value = centre * (pull - stiffness * centre / 2) - score * score / 2 + np.log(total * step / sd) - _LOG_ROOT_TAU
    return value, by_mean / total / sd, by_log_sd / total - 1, by_pull / total, by_stiffness / total


@_jit
def over_amplitude(
    mean: Array,
    log_sd: Array,
    pull: Array,
    stiffness: Array,
    value: Array,
    by_mean: Array,
    by_log_sd: Array,
    by_pull: Array,
    by_stiffness: Array,
) -> None:
    for i in range(mean.size):
        found = _amplitude(mean[i], math.exp(log_sd[i]), pull[i], stiffness[i])
        value[i], by_mean[i], by_log_sd[i], by_pull[i], by_stiffness[i] = found


@numba.njit(error_model="numpy", inline="always")
def _over_pace(integrand: Any, given: Any, sd: float, slopes: Array, means: Array) -> tuple[float, float, float]:
    """ln of the mean of exp(integrand) over a normal shift of ln T, and its derivatives by that mean and by ln sd.

    The integrand puts its own derivatives into ``slopes``, and their means end up in ``means``.
    """
    at, width = 0.0, min(sd, 0.2)
    for _ in range(30):
        before, middle = integrand(at - width, given, slopes), integrand(at, given, slopes)
        after = integrand(at + width, given, slopes)
        curvature = max((2 * middle - before - after) / width**2, 0.0) + 1 / sd**2
        move = min(max(((after - before) / (2 * width) - at / sd**2) / curvature, -1.0), 1.0)
        at, last, width = at + move, width, 1 / math.sqrt(curvature)
        if not (abs(move) > 0.5 * width or last > 7 * width):
            break
    step, top, total, first, second = _spacing(width), 0.0, 0.0, 0.0, 0.0
    means[:] = 0
    for side in (1, -1):
        for node in range(side == -1, _MOST_NODES):
            shift = at + side * node * step
            height = integrand(shift, given, slopes) - 0.5 * (shift / sd) ** 2
            top = top if node else height
            if not height - top > -_DROP:
                break
            mass = math.exp(height - top)
            total, first, second = total + mass, first + mass * shift, second + mass * shift * shift
            for k in range(means.size):
                means[k] += mass * slopes[k]
    for k in range(means.size):
        means[k] /= total
    return top + np.log(total * step / sd) - _LOG_ROOT_TAU, first / total / sd**2, second / total / sd**2 - 1


@_jit
def _wiener(shift: float, given: tuple[float, float, float, float], slopes: Array) -> float:
    mean, count, squares, duration = given
    time = math.exp(mean + shift)
    slopes[0], slopes[1], slopes[2] = (mean + shift) / 2, -time, -1 / time
    return count * slopes[0] + squares * slopes[1] + duration * slopes[2]


@_jit
def over_wiener_pace(
    mean: Array,
    log_sd: Array,
    count: Array,
    squares: Array,
    duration: Array,
    value: Array,
    by_mean: Array,
    by_log_sd: Array,
    by_count: Array,
    by_squares: Array,
    by_duration: Array,
) -> None:
    """Of T^(count / 2) exp(−squares T − duration / T)."""
    slopes, means = np.empty(3), np.empty(3)
    for i in range(mean.size):
        given = mean[i], count[i], squares[i], duration[i]
        value[i], by_mean[i], by_log_sd[i] = _over_pace(_wiener, given, math.exp(log_sd[i]), slopes, means)
        by_count[i], by_squares[i], by_duration[i] = means[0], means[1], means[2]


@_jit
def _gamma(shift: float, given: tuple[float, float, Array], slopes: Array) -> float:
    mean, weighted_logs, gaps = given
    slopes[0] = rate = math.exp(-mean - shift)
    total, log_gamma, slope = rate * weighted_logs, 0.0, 0.0
    for j in range(gaps.size):
        if gaps[j] <= 0:
            log_gamma, slope = 0.0, 0.0
        elif j == 0 or abs(gaps[j] - gaps[j - 1]) > 1e-12 * gaps[j]:
            log_gamma, slope = math.lgamma(rate * gaps[j]), -rate * digamma(rate * gaps[j])
        total, slopes[1 + j] = total - log_gamma, slope
    return total


@_jit
def over_gamma_pace(
    mean: Array,
    log_sd: Array,
    weighted_logs: Array,
    gaps: Array,
    value: Array,
    by_mean: Array,
    by_log_sd: Array,
    by_weighted_logs: Array,
    by_gaps: Array,
) -> None:
    """Of exp(weighted_logs / T) / ∏ Γ(gap / T)."""
    width = gaps.size // mean.size
    slopes, means = np.empty(1 + width), np.empty(1 + width)
    for i in range(mean.size):
        given = mean[i], weighted_logs[i], gaps[i * width : (i + 1) * width]
        value[i], by_mean[i], by_log_sd[i] = _over_pace(_gamma, given, math.exp(log_sd[i]), slopes, means)
        by_weighted_logs[i] = means[0]
        for j in range(width):
            by_gaps[i * width + j] = means[1 + j]


# What all units share on a curved path. The mean of ln amplitude rises by TIE with each unit of ln T.
LOG_SIGMA, LOG_AMPLITUDE, LOG_AMPLITUDE_SD, TIE, STIFFNESS = range(5)
_SHARED = 5


@functools.cache
def over_curved_pace(name: str) -> Callable[..., None]:
    """The kernel of a path with a curve.

    Its integrand is exp(r Σ pull h − r² (stiffness Σ h² − slack (Σ h)²) / 2), for the amplitude r and the growths h.
    """
    curve = PATHS[name].curve
    assert curve
    growth = _jit(curve.growth(np))

    @_jit
    def integrand(shift: float, given: tuple[float, Array, float, Array, Array], slopes: Array) -> float:
        mean, shared, slack, time, pulls = given
        speed, pull, total, squares = math.exp(-mean - shift), 0.0, 0.0, 0.0
        for j in range(time.size):
            slopes[_SHARED + 1 + j] = h = growth(time[j] * speed) if time[j] > 0 else 0.0
            pull, total, squares = pull + h * pulls[j], total + h, squares + h * h
        value, by_mean, by_log_sd, by_pull, by_stiffness = _amplitude(
            shared[LOG_AMPLITUDE] + shared[TIE] * shift,
            math.exp(shared[LOG_AMPLITUDE_SD]),
            pull,
            max(shared[STIFFNESS] * squares - slack * total * total, 0.0),
        )
        slopes[LOG_AMPLITUDE], slopes[LOG_AMPLITUDE_SD], slopes[TIE] = by_mean, by_log_sd, by_mean * shift
        slopes[STIFFNESS], slopes[_SHARED] = by_stiffness * squares, -by_stiffness * total * total
        for j in range(time.size):
            slopes[_SHARED + 1 + j] *= by_pull
        return value

    def kernel(
        mean: Array,
        shared: Array,
        slack: Array,
        time: Array,
        pulls: Array,
        value: Array,
        by_mean: Array,
        by_shared: Array,
        by_slack: Array,
        by_time: Array,
        by_pulls: Array,
    ) -> None:
        width = time.size // mean.size
        slopes, means = np.zeros(_SHARED + 1 + width), np.empty(_SHARED + 1 + width)
        by_time[:] = 0
        for i in range(mean.size):
            first, end = i * width, (i + 1) * width
            given = mean[i], shared[:_SHARED], slack[i], time[first:end], pulls[first:end]
            value[i], by_pace, means[LOG_SIGMA] = _over_pace(
                integrand, given, math.exp(shared[LOG_SIGMA]), slopes, means
            )
            by_mean[i], by_slack[i] = by_pace - shared[TIE] * means[LOG_AMPLITUDE], means[_SHARED]
            for k in range(_SHARED):
                by_shared[i * _SHARED + k] = means[k]
            for j in range(width):
                by_pulls[first + j] = means[_SHARED + 1 + j]

    kernel.__name__ = f"curved_{name}"
    return _jit(kernel)


def __getattr__(name: str) -> Callable[..., None]:
    """The engines find a kernel by its name."""
    if not name.startswith("curved_"):
        raise AttributeError(name)
    return over_curved_pace(name.removeprefix("curved_"))
