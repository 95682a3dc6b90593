"""The forward algorithm for one trace, with the meter's noise on the readings.

Given a path of states the true rise is Gaussian, so each state carries a Kalman filter for it. Paths that
end in one state are merged after each reading, which is exact as the noise goes to zero. An interval may
hold any number of switches: the time that it spends in bursts has its exact mean and variance.
"""

import math

import numpy as np

from bayesrel.degradation.traces.damage_model import FULL_RISE, SHUNT_SCATTER
from bayesrel.inference.compatibility import kept_jit
from bayesrel.numerics.arrays import Array

_jit = kept_jit(error_model="numpy", fastmath={"arcp", "contract"})
STEADY, BURST, WAITING = 0, 1, 2
BURST_SHARE, STEADY_RATIO, BURSTS, NOISE, SHUNTS, SHUNT_SIZE, DELAY = range(7)  # the fields of ``Damage``
WAYS = 9  # to get from one reading to the next
_ENDS = [(0, 0), (1, 1), (0, 0), (0, 1), (1, 0), (1, 1), (2, 2), (2, 0), (2, 1)]  # each way's first and last state
STRAY = 1e-9  # the density of a reading that nothing explains
# The columns of a record: each state's chance, and the mean and variance of its true rise; the reading's density; the
# gap for which the ways were worked out; and the weight of each way, without a shunt and then with one.
CHANCE, MEAN, VARIANCE, DENSITY, GAP, WEIGHTS = 0, 3, 6, 9, 10, 11
RECORDED = WEIGHTS + 2 * WAYS


@_jit
def ways(settings: Array, span: float, table: Array) -> None:
    """Fill in each way's first state, last state, probability, and the mean and variance of its growth.

    ``settings`` holds the fields of ``Damage``, and ``span`` is the interval on the line's own clock.
    """
    p, ratio, bursts, delay = settings[BURST_SHARE], settings[STEADY_RATIO], settings[BURSTS], settings[DELAY]
    q = 1 - p
    fast = FULL_RISE / (p + q * ratio) * span
    slow, x = fast * ratio, bursts / (p * q) * span
    fading = math.exp(-x)
    f0 = -math.expm1(-x) / x
    f1, f2 = (1 - f0) / x, (f0 - fading) / x
    for i in range(2):
        v, stay = (-p, q)[i], math.exp(-x * (p, q)[i])
        table[i, 0], table[i, 1], table[i, 2], table[i, 3], table[i, 4] = i, i, stay, (slow, fast)[i], 0.0
        for j in range(2):
            end, w = (q, p)[j], (-1.0, 1.0)[j]
            chance = end + fading * v * w - stay * (i == j)
            first = p * end + f0 * (p * q * w + v * end) + fading * q * v * w - stay * (i + j == 2)
            second = p * p * end + 2 * f1 * (p * p * q * w + p * q * end + v * p * end) - stay * (i + j == 2)
            second += 2 * f2 * q * (p * q * w + v * p * w + v * end) + fading * q * q * v * w
            mean, variance = first / chance, second / chance - (first / chance) ** 2
            if x < 0.02:  # Those differences cancel, and one or two switches at uniform times are all that matter.
                mean, variance = ((1 + i) / 3, 1 / 18) if i == j else (0.5, 1 / 12)
                chance = max(chance, 0.0)
            row = 2 + 2 * i + j
            table[row, 0], table[row, 1], table[row, 2] = i, j, chance
            table[row, 3], table[row, 4] = slow + (fast - slow) * mean, (fast - slow) ** 2 * max(variance, 0.0)
    waits = math.exp(-span / delay) if delay > 0 else 0.0
    table[6, 0], table[6, 1], table[6, 2], table[6, 3], table[6, 4] = WAITING, WAITING, waits, 0.0, 0.0
    for j in range(2):  # Nucleation at a uniform time, and then growth that ends in state j.
        end, row = (q, p)[j], 7 + j
        mean = (slow, fast)[j] * f0 + FULL_RISE * span * (1 - f0)
        table[row, 0], table[row, 1], table[row, 2] = WAITING, j, (1 - waits) * end
        table[row, 3], table[row, 4] = mean / 2, mean * mean / 12 + (fast - slow) ** 2 * p * q * f1 * (1 - fading) / 2


@_jit
def _has_another_gap(time: Array, t: int, last: float) -> bool:
    gap = float(time[t] - time[t - 1])
    return max(gap - last, last - gap) > 1e-4 * gap


@_jit
def forward(settings: Array, pace: float, time: Array, rise: Array, record: Array) -> float:
    """The log density of the readings after the first. ``pace`` turns time into the line's own clock.

    A ``record`` of zeros, with a row of ``RECORDED`` for each reading, gets what a pass backwards needs.
    """
    noise, size = settings[NOISE] ** 2, settings[SHUNT_SIZE]
    table, now, sums = np.empty((WAYS, 5)), np.empty((3, 3)), np.empty((3, 3))
    waiting = waiting_at_first(settings, pace, time)
    now[:, 1], now[:, 2] = rise[0], noise
    now[STEADY, 0], now[BURST, 0], now[WAITING, 0] = (
        (1 - waiting) * (1 - settings[BURST_SHARE]),
        (1 - waiting) * settings[BURST_SHARE],
        waiting,
    )
    total, product, last, shunt = 0.0, 1.0, -1.0, 0.0
    _keep(now, record, 0)
    for t in range(1, len(time)):
        if _has_another_gap(time, t, last):
            last = float(time[t] - time[t - 1])
            ways(settings, last * pace, table)
            shunt = -math.expm1(-settings[SHUNTS] * last * pace)
        for j in range(3):
            sums[j, 0] = sums[j, 1] = sums[j, 2] = 0.0
        # A shunt is at least a tenth of its usual size.
        for kind in range(2 if rise[t] - rise[t - 1] > 0.1 * size else 1):
            for way in range(WAYS if now[WAITING, 0] > 1e-14 else 6):
                i, j = int(table[way, 0]), int(table[way, 1])
                level = now[i, 2] + table[way, 4] + kind * (SHUNT_SCATTER * size) ** 2
                miss = rise[t] - now[i, 1] - table[way, 3] - kind * size
                if miss * miss < 60 * (level + noise) and now[i, 0] > 1e-14 and not (kind and j == WAITING):
                    precision, chance = 1 / (level + noise), shunt if kind else 1.0 if j == WAITING else 1 - shunt
                    weight = now[i, 0] * table[way, 2] * chance * math.sqrt(precision * (0.5 / math.pi))
                    weight *= math.exp(-0.5 * miss * miss * precision)
                    offset = -miss * noise * precision  # of the new level from this reading
                    sums[j, 0] += weight
                    sums[j, 1] += weight * offset
                    sums[j, 2] += weight * (level * noise * precision + offset * offset)
                    if len(record):
                        record[t, WEIGHTS + kind * WAYS + way] = weight
        density = sums[0, 0] + sums[1, 0] + sums[2, 0] + 2 * STRAY
        now[WAITING, 0] = 0.0
        for j in range(3 if sums[WAITING, 0] else 2):
            weight = sums[j, 0] + (STRAY if j != WAITING else 0.0)
            inverse = 1 / weight
            offset = sums[j, 1] * inverse
            now[j, 0], now[j, 1] = weight / density, rise[t] + offset
            now[j, 2] = (sums[j, 2] + (weight - sums[j, 0]) * noise) * inverse - offset * offset
        if len(record):
            _keep(now, record, t)
            record[t, DENSITY], record[t, GAP] = density, last
        product *= density
        if not 1e-200 < product < 1e200:
            total, product = total + math.log(product), 1.0
    return total + math.log(product)


@_jit
def _keep(now: Array, record: Array, t: int) -> None:
    for j in range(3 if len(record) else 0):
        record[t, CHANCE + j], record[t, MEAN + j], record[t, VARIANCE + j] = now[j, 0], now[j, 1], now[j, 2]


@_jit
def waiting_at_first(settings: Array, pace: float, time: Array) -> float:
    return math.exp(-time[0] * pace / settings[DELAY]) if settings[DELAY] > 0 else 0.0


def smoothed(settings: Array, pace: float, time: Array, rise: Array) -> tuple[Array, Array, Array]:
    """At each reading: the states' probabilities given the whole trace, a shunt's just before it, and the level."""
    record, pairs = np.zeros((len(time), RECORDED)), np.full((len(time), 3, 3), 1e-300)
    forward(settings, pace, time, rise, record)
    record[0, DENSITY] = 1.0
    weights = (record[:, WEIGHTS:] / record[:, [DENSITY]]).reshape(-1, 2, WAYS)
    for way, (first, last) in enumerate(_ENDS):
        pairs[:, first, last] += weights[:, :, way].sum(axis=1)
    states = np.empty((len(time), 3))
    states[-1] = pairs[-1].sum(axis=0) / pairs[-1].sum()
    for t in range(len(time) - 1, 0, -1):
        states[t - 1] = (pairs[t] / pairs[t].sum(axis=0)) @ states[t]
    level = (record[:, CHANCE : CHANCE + 3] * record[:, MEAN : MEAN + 3]).sum(axis=1)
    return states, weights[:, 1].sum(axis=1), level
