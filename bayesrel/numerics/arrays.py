"""Array types, and the array operations that several layers share."""

from collections.abc import Sequence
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


def rows_of_groups(group: Array) -> list[Array]:
    """The row numbers of each group in order, where the groups are numbered from zero."""
    return np.split(np.argsort(group, kind="stable"), np.cumsum(np.bincount(group))[:-1])


def log_difference(larger: Numbers, smaller: Numbers) -> Array:
    """ln(exp(larger) − exp(smaller)), without leaving log space."""
    with np.errstate(all="ignore"):
        gap = np.minimum(smaller - larger, 0.0)
        log_rest = np.where(gap < -0.7, np.log1p(-np.exp(gap)), np.log(-np.expm1(gap)))
        return np.where(np.isneginf(larger), -np.inf, larger + log_rest)


def greatest_in_groups(values: Array, group: Array, size: int, empty: float = 0.0) -> Array:
    """The greatest value in each of ``size`` groups, such as a cell's latest time. None is below ``empty``."""
    found = np.full(size, empty)
    np.maximum.at(found, group, values)
    return found
