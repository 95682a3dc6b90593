"""How likely a fit finds the failures of units that it has not seen."""

from dataclasses import dataclass

import numpy as np

from bayesrel.data.lifedata import LifeData
from bayesrel.distributions.life import Life
from bayesrel.numerics.arrays import Array

_REPEATS = 200  # of a row in each draw, shared among the rows


@dataclass(frozen=True, eq=False)
class HiddenCell:
    """``life`` is the prediction for the ``rows``, with the shape (chain, draw, row)."""

    rows: LifeData
    life: Life

    @property
    def early(self) -> int:
        """The rank of the failure by which a tenth of the units have failed, or a quarter of those that did."""
        return max(min(round(self.rows.units / 10), self.rows.failures // 4), 1)

    @property
    def middle(self) -> int:
        return (self.rows.failures + 1) // 2

    def times_of(self, rank: int) -> tuple[float, float]:
        """Between which the failure with this rank came."""
        dead = self.rows.select(self.rows.failed)
        early, late = (np.argsort(times, kind="stable") for times in (dead.lower, dead.upper))
        return (
            float(dead.lower[early][np.searchsorted(np.cumsum(dead.count[early]), rank)]),
            float(dead.upper[late][np.searchsorted(np.cumsum(dead.count[late]), rank)]),
        )

    def chance(self, rank: int) -> float:
        """That this failure comes as early as it did. Between readouts it is the mean of that at either."""
        repeats = max(_REPEATS // len(self.rows.count), 1)
        return float(np.mean([self.counts_by(time, repeats) >= rank for time in set(self.times_of(rank))]))

    def counts_by(self, time: float, repeats: int) -> Array:
        """Simulated counts of the failures seen by this time, so many to a draw.

        The units may differ in their stresses, and in when they came and left, so no one binomial law holds.
        """
        rows = self.rows
        watched = np.maximum(np.where(rows.failed, time, np.minimum(rows.lower, time)), rows.entered)
        with np.errstate(all="ignore"):
            alive = self.life.log_sf(np.log(watched))
            alive = alive if rows.entry is None else alive - self.life.log_sf(np.log(rows.entry))
        failing = np.clip(np.nan_to_num(-np.expm1(alive), nan=1.0), 0, 1).reshape(-1, len(rows.count))
        return np.random.default_rng(0).binomial(rows.count, failing, (repeats, *failing.shape)).sum(axis=-1).ravel()
