"""The derivatives of a trace's log density, by one pass backwards through the forward algorithm.

Each name that begins with ``by_`` is the derivative of the log density by that quantity.
"""

import math

import numba
import numpy as np

from bayesrel.degradation.traces.damage_model import SHUNT_SCATTER
from bayesrel.degradation.traces.forward_pass import (
    BURST,
    BURST_SHARE,
    BURSTS,
    CHANCE,
    DELAY,
    DENSITY,
    GAP,
    MEAN,
    NOISE,
    RECORDED,
    SHUNT_SIZE,
    SHUNTS,
    STEADY,
    STEADY_RATIO,
    STRAY,
    VARIANCE,
    WAITING,
    WAYS,
    WEIGHTS,
    forward,
    waiting_at_first,
    ways,
)
from bayesrel.numerics.arrays import Array

_jit = numba.njit(error_model="numpy", fastmath={"arcp", "contract"})
PACE = DELAY + 1  # Among the slopes, that by ln of the pace follows those by the settings.
_STEP = 1e-6


@_jit
def log_likelihood(
    log_times: Array,
    all_settings: Array,
    times: Array,
    rises: Array,
    value: Array,
    by_time: Array,
    by_settings: Array,
    by_times: Array,
    by_rises: Array,
) -> None:
    """Of each trace, as a kernel. A trace's row of ``times`` is filled up with copies of its last."""
    lines, slopes = len(log_times), np.empty(PACE + 1)
    by_times[:], by_rises[:] = 0.0, 0.0
    for line in range(lines):
        width = len(times) // lines
        first = line * width
        end = first + np.argmax(times[first : first + width]) + 1
        time, rise, pace = times[first:end], rises[first:end], math.exp(-log_times[line])
        settings, record = all_settings[line * PACE : (line + 1) * PACE], np.zeros((len(time), RECORDED))
        value[line] = forward(settings, pace, time, rise, record)
        _backward(settings, pace, time, rise, record, slopes)
        by_time[line] = -slopes[PACE]
        for index in range(PACE):
            by_settings[line * PACE + index] = slopes[index]


@_jit
def _backward(settings: Array, pace: float, time: Array, rise: Array, record: Array, slopes: Array) -> None:
    noise, size = settings[NOISE] ** 2, settings[SHUNT_SIZE]
    table, by_table = np.empty((WAYS, 5)), np.zeros((WAYS, 5))  # Its third column is by ln of the probability.
    by_now, by_sums = np.zeros((3, 3)), np.zeros((3, 3))  # Likewise the first column of the states.
    slopes[:] = 0.0
    by_noise, shunt = 0.0, 0.0
    for t in range(len(time) - 1, 0, -1):
        span = record[t, GAP] * pace
        if t == len(time) - 1 or record[t + 1, GAP] != record[t, GAP]:
            ways(settings, span, table)
            shunt = -math.expm1(-settings[SHUNTS] * span)
        by_noise += _through_merging(record, t, rise[t], by_now, by_sums)
        by_shunts = 0.0  # by the number of them that is expected in this gap
        for kind in range(2):
            for way in range(WAYS):
                weight = record[t, WEIGHTS + kind * WAYS + way]
                if not weight:
                    continue
                i, j = int(table[way, 0]), int(table[way, 1])
                level = record[t - 1, VARIANCE + i] + table[way, 4] + kind * (SHUNT_SCATTER * size) ** 2
                miss = rise[t] - record[t - 1, MEAN + i] - table[way, 3] - kind * size
                precision = 1 / (level + noise)
                gain = noise * precision
                offset = -miss * gain
                by_log_weight = weight * (
                    by_sums[j, 0] + by_sums[j, 1] * offset + by_sums[j, 2] * (level * gain + offset**2)
                )
                by_offset = weight * (by_sums[j, 1] + 2 * by_sums[j, 2] * offset)
                by_gain = weight * by_sums[j, 2] * level - by_offset * miss
                by_total = precision * (0.5 * by_log_weight * (miss * miss * precision - 1) - by_gain * gain)
                by_miss = -by_log_weight * miss * precision - by_offset * gain
                by_level = by_total + weight * by_sums[j, 2] * gain
                by_noise += by_total + by_gain * precision
                by_now[i, 0] += by_log_weight
                by_now[i, 1] -= by_miss
                by_now[i, 2] += by_level
                by_table[way, 2] += by_log_weight
                by_table[way, 3] -= by_miss
                by_table[way, 4] += by_level
                if kind:
                    slopes[SHUNT_SIZE] += 2 * SHUNT_SCATTER**2 * size * by_level - by_miss
                    by_shunts += by_log_weight * (1 - shunt) / shunt
                elif j != WAITING:
                    by_shunts -= by_log_weight
        slopes[SHUNTS] += by_shunts * span
        slopes[PACE] += by_shunts * span * settings[SHUNTS]
        if record[t - 1, GAP] != record[t, GAP]:
            _through_ways(settings, span, table, by_table, slopes)
    slopes[NOISE] = 2 * settings[NOISE] * (by_noise + by_now[STEADY, 2] + by_now[BURST, 2] + by_now[WAITING, 2])
    slopes[BURST_SHARE] += by_now[BURST, 0] / settings[BURST_SHARE] - by_now[STEADY, 0] / (1 - settings[BURST_SHARE])
    waiting = waiting_at_first(settings, pace, time)
    if 0 < waiting < 1:
        by_log_waiting = by_now[WAITING, 0] - (by_now[STEADY, 0] + by_now[BURST, 0]) * waiting / (1 - waiting)
        slopes[PACE] += by_log_waiting * math.log(waiting)
        slopes[DELAY] -= by_log_waiting * math.log(waiting) / settings[DELAY]


@_jit
def _through_merging(record: Array, t: int, reading: float, by_now: Array, by_sums: Array) -> float:
    """From the states after a reading to the sums that they were made of. It returns what that adds for the noise."""
    by_density, by_noise = (1 - by_now[0, 0] - by_now[1, 0] - by_now[2, 0]) / record[t, DENSITY], 0.0
    for j in range(3):
        if record[t, CHANCE + j]:
            inverse, offset = 1 / (record[t, CHANCE + j] * record[t, DENSITY]), record[t, MEAN + j] - reading
            by_offset, second_moment = by_now[j, 1] - 2 * offset * by_now[j, 2], record[t, VARIANCE + j] + offset**2
            by_sums[j, 0] = by_density + (by_now[j, 0] - by_now[j, 2] * second_moment - by_offset * offset) * inverse
            by_sums[j, 1], by_sums[j, 2] = by_offset * inverse, by_now[j, 2] * inverse
            by_noise += by_now[j, 2] * inverse * (STRAY if j != WAITING else 0.0)
        by_now[j, 0] = by_now[j, 1] = by_now[j, 2] = 0.0
    return by_noise


@_jit
def _through_ways(settings: Array, span: float, table: Array, by_table: Array, slopes: Array) -> None:
    """By differences, since this is done only once for each run of equal gaps. It empties ``by_table``."""
    other, moved = np.empty((WAYS, 5)), settings.copy()
    for index in (BURST_SHARE, STEADY_RATIO, BURSTS, DELAY):
        if settings[index]:
            moved[index] = settings[index] * (1 - _STEP)
            ways(moved, span, other)
            slopes[index] += _change(table, other, by_table) / (_STEP * settings[index])
            moved[index] = settings[index]
    ways(settings, span * (1 - _STEP), other)
    slopes[PACE] += _change(table, other, by_table) / _STEP
    by_table[:] = 0.0


@_jit
def _change(table: Array, other: Array, by_table: Array) -> float:
    total = 0.0
    for way in range(WAYS):
        if by_table[way, 2]:
            total += by_table[way, 2] * (1 - other[way, 2] / table[way, 2])
            total += by_table[way, 3] * (table[way, 3] - other[way, 3])
            total += by_table[way, 4] * (table[way, 4] - other[way, 4])
    return total
