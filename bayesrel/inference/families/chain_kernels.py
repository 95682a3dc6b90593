"""The jump chain's curves and their derivatives, by walking the chain one move at a time.

Each curve is a Poisson-weighted sum over the moves. A kernel's arguments are all arrays, ``states`` and ``length`` too.
"""

import math

import numba
import numpy as np

from bayesrel.numerics.arrays import Array

_jit = numba.njit(error_model="numpy")
DENSITY, SURVIVAL, FAILED = 0, 2, 4


@_jit
def _tables(states: int, length: int, log_ratio: float) -> Array:
    """For each number of moves made, the chance of: failing at the next, being alive, having failed.

    Each row is followed by its derivative by the log ratio.
    """
    jump = 1 / (1 + math.exp(-log_ratio))
    tables, chance = np.zeros((6, states + 1)), np.zeros((states // length + 2, 2))
    chance[0, 0] = 1.0  # by the number of jumps so far, which fixes the state
    for moves in range(states):
        for jumps in range(len(chance) - 2, -1, -1):
            here, slope = chance[jumps, 0], chance[jumps, 1]
            state, turn = moves + jumps * (length - 1), here * jump * (1 - jump)
            chance[jumps, 0] = chance[jumps, 1] = 0.0
            for far, share, change in ((1, jump, turn), (0, 1 - jump, -turn)):
                if state + (length if far else 1) >= states:
                    tables[DENSITY, moves] += here * share
                    tables[DENSITY + 1, moves] += slope * share + change
                else:
                    chance[jumps + far, 0] += here * share
                    chance[jumps + far, 1] += slope * share + change
    for moves in range(states):
        for row in range(2):
            tables[FAILED + row, moves + 1] = tables[FAILED + row, moves] + tables[row, moves]
            tables[SURVIVAL + row, states - 1 - moves] = (
                tables[SURVIVAL + row, states - moves] + tables[row, states - 1 - moves]
            )
    return tables


@_jit
def _curve(tables: Array, row: int, age: float) -> tuple[float, float, float]:
    """The log of a curve, and its derivatives by the age and by the log ratio."""
    x, last = math.exp(min(age, 300.0)), tables.shape[1] - 1
    term, offset, total, moment, slope = 1.0, -x, 0.0, 0.0, 0.0
    for moves in range(last + (int(12 * math.sqrt(last)) + 40 if row == FAILED else 0)):
        part = term * tables[row, min(moves, last)]
        total, moment, slope = total + part, moment + moves * part, slope + term * tables[row + 1, min(moves, last)]
        term *= x / (moves + 1)
        if term > 1e100 or (total == 0 and 0 < term < 1e-100):
            offset, total, moment, slope, term = offset + math.log(term), total / term, moment / term, slope / term, 1.0
    if total == 0:
        return -np.inf, 0.0, 0.0
    return offset + math.log(total), moment / total - x, slope / total


@_jit
def log_density(
    states: Array,
    length: Array,
    log_ratio: Array,
    age: Array,
    value: Array,
    by_states: Array,
    by_length: Array,
    by_ratio: Array,
    by_age: Array,
) -> None:
    by_states[:], by_length[:] = 0.0, 0.0
    for i in range(age.size):
        if i == 0 or log_ratio[i] != log_ratio[i - 1]:
            tables = _tables(int(states[i]), int(length[i]), log_ratio[i])
        curve, rise, by_ratio[i] = _curve(tables, DENSITY, age[i])
        value[i], by_age[i] = curve + age[i], rise + 1


@_jit
def log_between(
    states: Array,
    length: Array,
    log_ratio: Array,
    lower: Array,
    upper: Array,
    value: Array,
    by_states: Array,
    by_length: Array,
    by_ratio: Array,
    by_lower: Array,
    by_upper: Array,
) -> None:
    by_states[:], by_length[:] = 0.0, 0.0
    for i in range(lower.size):
        if i == 0 or log_ratio[i] != log_ratio[i - 1]:
            tables = _tables(int(states[i]), int(length[i]), log_ratio[i])
        late = upper[i] > math.log(states[i]) or _curve(tables, SURVIVAL, lower[i])[0] < -0.7
        first, last = (
            _curve(tables, SURVIVAL if late else FAILED, lower[i]),
            _curve(tables, SURVIVAL if late else FAILED, upper[i]),
        )
        value[i] = max(first[0], last[0]) + np.log(-np.expm1(-abs(first[0] - last[0])))
        sign = 1.0 if late else -1.0
        one, other = sign * np.exp(first[0] - value[i]), -sign * np.exp(last[0] - value[i])
        by_ratio[i], by_lower[i], by_upper[i] = one * first[2] + other * last[2], one * first[1], other * last[1]


@_jit
def log_median(
    states: Array, length: Array, log_ratio: Array, value: Array, by_states: Array, by_length: Array, by_ratio: Array
) -> None:
    by_states[:], by_length[:] = 0.0, 0.0
    for i in range(states.size):
        tables, low, high = _tables(int(states[i]), int(length[i]), log_ratio[i]), -1.0, math.log(states[i] + 1)
        age = (low + high) / 2
        for _ in range(60):
            alive, fall, slope = _curve(tables, SURVIVAL, age)
            value[i], by_ratio[i], step = age, -slope / fall, (math.log(0.5) - alive) / fall
            if abs(step) < 1e-11:
                break
            low, high = (age, high) if alive > math.log(0.5) else (low, age)
            age = age + step if low < age + step < high else (low + high) / 2
