"""The levels of a stress in a test, where measured values may scatter around each setting."""

import numpy as np

from bayesrel.laws.axes import Axis
from bayesrel.numerics.arrays import Array

Span = tuple[float, float]  # the lowest and the highest value of a level

MOST_SETTINGS = 12
# As shares of the tested range: the least gap between settings, that between measured values, and the widest level.
_SETTINGS_APART, _MEASURED_APART, _WIDEST = 0.02, 0.08, 1 / 3


def varies(levels: Array) -> bool:
    """Whether the levels differ by more than rounding."""
    return bool(np.ptp(levels) > 1e-9 * np.abs(levels).max())


def spans_of(axis: Axis, values: Array, units: int) -> list[Span]:
    """The levels, from the lowest up. Measured values are parted at clear gaps, and a wide level is cut up."""
    distinct = np.unique(values)
    if len(distinct) == 1:
        return [(float(distinct[0]), float(distinct[0]))]
    place = axis.position(distinct[0]) - axis.position(distinct)
    place = place / place[-1]
    gaps, are_settings = np.diff(place), len(distinct) <= min(MOST_SETTINGS, max(units / 2, 3))
    cuts = np.flatnonzero(gaps > (_SETTINGS_APART if are_settings else max(_MEASURED_APART, gaps.max() / 4))) + 1
    spans = []
    for group, where in zip(np.split(distinct, cuts), np.split(place, cuts), strict=True):
        parts = int(np.ceil(4 * np.ptp(where))) if np.ptp(where) > _WIDEST else 1
        edges = np.searchsorted(where, np.linspace(where[0], where[-1], parts + 1)[1:-1])
        spans += [(float(part[0]), float(part[-1])) for part in np.split(group, edges) if part.size]
    return spans


def within(values: Array, span: Span) -> Array:
    return (values >= span[0]) & (values <= span[1])
