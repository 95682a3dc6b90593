"""Array types, and the array operations that several layers share."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Numbers = Any  # a float or an array; these broadcast against each other


def distinct_rows(columns: Sequence[Array], length: int) -> tuple[Array, Array]:
    """One row number per distinct row, in sorted order, and each row's place in that order."""
    if not columns or length == 0:
        return np.zeros(min(length, 1), dtype=np.int64), np.zeros(length, dtype=np.int64)
    order = np.lexsort(tuple(reversed(columns)))
    starts = np.zeros(length, dtype=bool)
    starts[0] = True
    for column in columns:
        ordered = column[order]
        starts[1:] |= ordered[1:] != ordered[:-1]
    place = np.empty(length, dtype=np.int64)
    place[order] = np.cumsum(starts) - 1
    return order[starts], place


def log_difference(larger: Numbers, smaller: Numbers) -> Array:
    """ln(exp(larger) − exp(smaller)), without leaving log space."""
    with np.errstate(all="ignore"):
        gap = np.minimum(smaller - larger, 0.0)
        log_rest = np.where(gap < -0.7, np.log1p(-np.exp(gap)), np.log(-np.expm1(gap)))
        return np.where(np.isneginf(larger), -np.inf, larger + log_rest)


def solve_rising(function: Callable[[Array], Array], low: Numbers, high: Numbers, steps: int = 60) -> Array:
    """Bisect, element by element, for the zero of a rising function between two finite bounds."""
    for _ in range(steps):
        middle = np.asarray(0.5 * (low + high))
        above = function(middle) > 0
        low, high = np.where(above, low, middle), np.where(above, middle, high)
    return np.asarray(0.5 * (low + high))
