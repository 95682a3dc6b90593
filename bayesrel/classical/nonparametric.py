"""The fraction failed over time with no distribution assumed, for probability plots."""

import numpy as np

from bayesrel.numerics.arrays import Array


def kaplan_meier(time: Array, failed: Array, count: Array, entry: Array | None = None) -> tuple[Array, Array]:
    """Each failure time, and the fraction failed just after it. A unit is at risk from its ``entry`` on."""
    times, place = np.unique(time, return_inverse=True)
    deaths = np.bincount(place, count * failed)
    at_risk = np.cumsum(np.bincount(place, count)[::-1])[::-1]
    if entry is not None:
        arriving = np.bincount(np.minimum(np.searchsorted(times, entry, "right"), place), count, len(times))
        at_risk = at_risk - (count.sum() - np.cumsum(arriving))
    fraction = 1 - np.cumprod(1 - deaths / at_risk)
    return times[deaths > 0], fraction[deaths > 0]


def turnbull(lower: Array, upper: Array, count: Array, entry: Array | None = None) -> tuple[Array, Array]:
    """The end of each span that holds failures, and the fraction failed by then (self-consistent EM).

    Each unit that entered late stands also for those that failed before they could.
    """
    # An exact time is an interval that begins just before it.
    lower = np.where(lower == upper, np.nextafter(lower, 0), lower)
    entry = 0 * lower if entry is None else np.minimum(entry, lower)
    closing = np.concatenate([upper, entry[entry > 0]])
    edges = np.unique(np.concatenate([lower, closing]))
    # Mass can only lie where a lower end is followed at once by an upper end.
    ends = edges[1:][np.isin(edges[:-1], lower) & np.isin(edges[1:], closing)]
    first, last = np.searchsorted(ends, lower, "right"), np.searchsorted(ends, upper, "right")
    arrival = np.searchsorted(ends, entry, "right")
    mass = np.full(len(ends), 1 / len(ends))
    for _ in range(max(200, min(20_000, 20_000_000 // len(count)))):
        total = np.concatenate([[0], np.cumsum(mass)])
        pull, unseen = count / (total[last] - total[first]), count / (total[-1] - total[arrival])
        steps = np.bincount(first, pull, len(ends) + 1) - np.bincount(last, pull, len(ends) + 1)
        missed = unseen.sum() - np.cumsum(np.bincount(arrival, unseen, len(ends) + 1))
        previous, mass = mass, mass * (np.cumsum(steps) + missed)[:-1] / unseen.sum()
        if np.abs(mass - previous).max() < 1e-10:
            break
    held = np.isfinite(ends) & (mass > 1e-3 / count.sum())
    return ends[held], np.cumsum(mass)[held]


def fraction_failed(lower: Array, upper: Array, count: Array, entry: Array | None = None) -> tuple[Array, Array]:
    """Kaplan-Meier's estimate where every failure has its time, and Turnbull's otherwise.

    With late entry it is the fraction of the units that were alive at the first entry.
    """
    failed = np.isfinite(upper)
    is_timed = (lower == upper)[failed].all()
    return kaplan_meier(lower, failed, count, entry) if is_timed else turnbull(lower, upper, count, entry)


def plotting_positions(
    lower: Array, upper: Array, count: Array, entry: Array | None = None, unseen: float = 0.0
) -> tuple[Array, Array]:
    """Times and fractions to plot: the middle of each step at a failure time, its top at a readout.

    ``unseen`` is the fraction that is taken to have failed before the first entry.
    """
    times, fraction = fraction_failed(lower, upper, count, entry)
    middle = fraction - np.diff(fraction, prepend=0) / 2
    position = unseen + (1 - unseen) * np.where(np.isin(times, upper[lower == upper]), middle, fraction)
    return times[position < 1 - 1e-9], position[position < 1 - 1e-9]
