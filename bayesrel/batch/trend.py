"""Which groups are out of line, allowing for each one's own uncertainty and for the usual scatter between groups."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtri, stdtrit

from bayesrel.numerics.arrays import Array

FEWEST_GROUPS = 5
FALSE_ALARM = 0.01  # the chance of any flag in a batch of like groups
SIGMAS = ndtri(0.95)  # from a median to either end of its 90% interval
# With fewer degrees of freedom, nothing short of ten standard errors would be flagged. So a batch of under eight
# groups accepts more false alarms if its groups truly differ.
LEAST_FREEDOM = 6
MOST_FLAGGED = 0.25  # More than this share are no longer exceptions.


@dataclass(frozen=True, eq=False)
class Trend:
    """One quantity over the groups that have it. ``figures`` holds each one's 5%, 50% and 95% point."""

    name: str
    unit: str
    logarithmic: bool
    places: Array  # of those groups among all
    figures: Array
    quantities: int  # that share the chance of a false alarm

    @cached_property
    def _scaled(self) -> Array:
        return np.log(self.figures) if self.logarithmic else self.figures

    @property
    def centre(self) -> float:
        return float(np.median(self.figures[:, 1]))

    @cached_property
    def out_of_line(self) -> Array:
        """Rosner's procedure: the most extreme groups are each judged against all that are less so."""
        flagged = np.zeros(len(self.places), dtype=bool)
        if len(flagged) < FEWEST_GROUPS:
            return flagged
        low, middle, high = self._scaled.T
        gaps = middle - np.median(middle)
        own = np.maximum(np.where(gaps > 0, middle - low, high - middle) / SIGMAS, 1e-9) ** 2
        order = np.argsort(-(gaps**2) / (own + np.median(gaps**2)), kind="stable")
        for count in range(max(1, int(MOST_FLAGGED * len(order))), 0, -1):
            suspect, rest = order[count - 1], order[count:]
            between = _variance_between(gaps[rest], own[rest])
            weights = 1 / (own[rest] + between)
            gap = abs(gaps[suspect] - np.average(gaps[rest], weights=weights))
            limit = stdtrit(
                max(len(rest) - 1, LEAST_FREEDOM), 1 - FALSE_ALARM / (2 * (len(rest) + 1) * self.quantities)
            )
            if gap > limit * np.sqrt(own[suspect] + between + 1 / weights.sum()):
                flagged[order[:count]] = True
                break
        return flagged


def _variance_between(values: Array, variances: Array) -> float:
    """DerSimonian and Laird's estimate: the scatter that the groups' own errors do not explain."""
    weights = 1 / variances
    scatter = weights @ (values - np.average(values, weights=weights)) ** 2
    return max(0.0, float((scatter - len(values) + 1) / (weights.sum() - weights @ weights / weights.sum())))
