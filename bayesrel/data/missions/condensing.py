"""Many rows of a log, or many of its cycles, as a few hundred bins that do the same damage.

The laws are not known here. So the bins are made for a range of them, and their error is measured over that range.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp, softmax

from bayesrel.laws.axes import RECIPROCAL_KT
from bayesrel.numerics.arrays import Array

_FEWEST_BINS, _MOST_BINS, _AIMED_AT = 60, 450, 5e-4


@dataclass(frozen=True, eq=False)
class Dimension:
    """A stress in each row, and the largest coefficient that its law may have: an Ea in eV, or else an exponent."""

    levels: Array
    steepest: float
    is_thermal: bool = False

    def log_rate(self, levels: Array) -> Array:
        if self.is_thermal:
            return -self.steepest * RECIPROCAL_KT.position(levels)
        return self.steepest * np.log(np.maximum(np.abs(levels), 1e-6 * np.abs(self.levels).max() + 1e-300))


@dataclass(frozen=True, eq=False)
class Bins:
    weights: Array
    levels: list[Array]  # of each dimension: the weighted mean in each bin
    error: float  # the largest in the damage, as a share of it, over the range of laws


def condensed(weights: Array, dimensions: Sequence[Dimension]) -> Bins:
    """The bins that hide most damage are halved, again and again."""
    rates = np.array([one.log_rate(one.levels) for one in dimensions])
    log_weights, laws = np.log(weights), _laws(len(dimensions))
    exact = np.array([logsumexp(log_weights + law @ rates) for law in laws])
    importance = sum((softmax(log_weights + law @ rates) for law in laws), np.zeros(len(weights)))
    place = np.zeros(len(weights), dtype=np.int64)
    while True:
        total = np.bincount(place, weights)
        means = [np.bincount(place, weights * one.levels) / total for one in dimensions]
        binned = np.array([one.log_rate(mean) for one, mean in zip(dimensions, means, strict=True)])
        error = float(np.abs(np.expm1(logsumexp(np.log(total) + laws @ binned, axis=1) - exact)).max())
        is_enough = len(total) >= (_FEWEST_BINS if error < _AIMED_AT else _MOST_BINS)
        if is_enough or (finer := _halved(place, rates, importance)).max() < len(total):
            order = np.lexsort(means[::-1])
            return Bins(total[order], [mean[order] for mean in means], error)
        place = finer


def _laws(dimensions: int) -> Array:
    """Each coefficient as a share of its steepest: at the corners of the range, and along its diagonal."""
    corners = np.array(list(itertools.product((0.0, 1.0), repeat=dimensions)))
    return np.vstack([corners, *(share * np.ones(dimensions) for share in (0.1, 0.3, 0.6))])


def _halved(place: Array, rates: Array, importance: Array) -> Array:
    mass = np.bincount(place, importance)
    apart = np.array([one - (np.bincount(place, importance * one) / mass)[place] for one in rates])
    hidden = np.array([np.bincount(place, importance * one**2) for one in apart])
    count = min((len(mass) + 1) // 2, _MOST_BINS - len(mass))
    worst = np.argsort(-hidden.max(axis=0))[:count]
    worst = worst[hidden.max(axis=0)[worst] > 1e-16 * mass[worst]]
    new = np.arange(len(mass))
    new[worst] = len(mass) + np.arange(len(worst))
    is_above = apart[hidden.argmax(axis=0)[place], np.arange(len(place))] > 0
    return np.where(is_above, new[place], place)
