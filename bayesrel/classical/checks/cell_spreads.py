"""How wide the spread may be in use, where the cells do not share one."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayesrel.numerics.arrays import Array, Numbers

_CLEAR_SLOPE, _CAUTION = 1.645, 1.282  # in standard errors: one-sided 95% and 90%


@dataclass(frozen=True, eq=False)
class CellSpreads:
    """The cells' own spreads. A width is ln of a cell's σ over the common one, whatever the distribution."""

    widths: Array
    weights: Array  # the reciprocals of their variances
    log_t50: Array  # by the law
    has_labels: bool  # whether the cells differ in lot or label, and not in stress alone
    of_rows: Array  # the width of each fitted row's cell, or zero where that has too few failures

    @cached_property
    def _places(self) -> tuple[float, float]:
        """The weighted mean of ln t50, and the weighted sum of squares around it."""
        centre = float(np.average(self.log_t50, weights=self.weights))
        return centre, max(float(self.weights @ (self.log_t50 - centre) ** 2), 1e-12)

    def width_at(self, log_t50: Numbers) -> Numbers:
        """A cautious width for a use with this life. It is never below zero, which is the common spread.

        With no clear trend, use may be like any cell. With one, it is like the nearest cell or follows the trend.
        """
        centre, squares = self._places
        slope = float(self.weights @ ((self.log_t50 - centre) * self.widths)) / squares
        widest = max(float(self.widths.max()), 0.0)
        if abs(slope) * np.sqrt(squares) < _CLEAR_SLOPE:
            return widest
        beyond = np.clip(log_t50 - centre, -50, 50)
        error = np.sqrt(1 / self.weights.sum() + beyond**2 / squares)
        trend = np.average(self.widths, weights=self.weights) + slope * beyond + _CAUTION * error
        nearest = self.widths[np.abs(np.subtract.outer(beyond, self.log_t50 - centre)).argmin(axis=-1)]
        return np.clip(np.maximum(trend, widest if self.has_labels else nearest), 0.0, np.log(100))
