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

    def times_of(self, rank: int) -> list[float]:
        """Between which the failure with this rank came."""
        dead = self.rows.select(self.rows.failed)
        share = (rank - 0.5) / dead.units
        return np.quantile([dead.lower, dead.upper], share, axis=1, weights=dead.count, method="inverted_cdf").tolist()

    def seen_at(self, rank: int) -> tuple[float, int]:
        """That failure's time and its rank; or else the readout whose count of failures is nearest to it, with that."""
        before, after = self.times_of(rank)
        if before == after:
            return after, rank
        counts = {time: int(self.rows.count[self.rows.upper <= time].sum()) for time in (after, before) if time > 0}
        return min(counts.items(), key=lambda seen: abs(seen[1] - rank))

    def chance(self, rank: int) -> float:
        """That this failure comes as early as it did. At a readout, just as many failures count as half."""
        (time, seen), is_timed = self.seen_at(rank), not np.ptp(self.times_of(rank))
        counts = self.counts_by(time, max(_REPEATS // len(self.rows.count), 1))
        return float(np.mean(counts > seen) + np.mean(counts == seen) * (1.0 if is_timed else 0.5))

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
