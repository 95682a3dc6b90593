"""The fraction failed over time with no distribution assumed, for probability plots."""

import numpy as np

from bayesrel.arrays import Array


def kaplan_meier(time: Array, failed: Array, count: Array) -> tuple[Array, Array]:
    """Each failure time, and the fraction failed just after it."""
    times, place = np.unique(time, return_inverse=True)
    deaths = np.bincount(place, count * failed)
    at_risk = np.cumsum(np.bincount(place, count)[::-1])[::-1]
    fraction = 1 - np.cumprod(1 - deaths / at_risk)
    return times[deaths > 0], fraction[deaths > 0]


def turnbull(lower: Array, upper: Array, count: Array) -> tuple[Array, Array]:
    """The end of each span that holds failures, and the fraction failed by then (self-consistent EM)."""
    # An exact time is an interval that begins just before it.
    lower = np.where(lower == upper, np.nextafter(lower, 0), lower)
    edges = np.unique(np.concatenate([lower, upper]))
    # Mass can only lie where a lower end is followed at once by an upper end.
    ends = edges[1:][np.isin(edges[:-1], lower) & np.isin(edges[1:], upper)]
    first, last = np.searchsorted(ends, lower, "right"), np.searchsorted(ends, upper, "right")
    mass = np.full(len(ends), 1 / len(ends))
    for _ in range(max(200, min(20_000, 20_000_000 // len(count)))):
        total = np.concatenate([[0], np.cumsum(mass)])
        pull = count / (total[last] - total[first]) / count.sum()
        steps = np.bincount(first, pull, len(ends) + 1) - np.bincount(last, pull, len(ends) + 1)
        previous, mass = mass, mass * np.cumsum(steps)[:-1]
        if np.abs(mass - previous).max() < 1e-10:
            break
    held = np.isfinite(ends) & (mass > 1e-3 / count.sum())
    return ends[held], np.cumsum(mass)[held]


def fraction_failed(lower: Array, upper: Array, count: Array) -> tuple[Array, Array]:
    """Kaplan-Meier's estimate where every failure has its time, and Turnbull's otherwise."""
    failed = np.isfinite(upper)
    return kaplan_meier(lower, failed, count) if (lower == upper)[failed].all() else turnbull(lower, upper, count)


def plotting_positions(lower: Array, upper: Array, count: Array) -> tuple[Array, Array]:
    """Times and fractions to plot: the middle of each step at a failure time, its top at a readout."""
    times, fraction = fraction_failed(lower, upper, count)
    middle = fraction - np.diff(fraction, prepend=0) / 2
    position = np.where(np.isin(times, upper[lower == upper]), middle, fraction)
    return times[position < 1 - 1e-9], position[position < 1 - 1e-9]
