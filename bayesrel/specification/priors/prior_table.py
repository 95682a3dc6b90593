"""A prior that is not normal, as its quantiles at evenly spaced normal scores.

Any continuous distribution is a standard normal score passed through its quantile function. So the samplers move in
the score, where there is no wall at a hard limit, and a saved fit needs neither SciPy's object nor its name.
"""

import functools
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from bayesrel.numerics.arrays import Array, Numbers

STEP, REACH = 0.125, 7.0  # Beyond its reach, a table goes on as a straight line.
SCORES = np.arange(-REACH, REACH + STEP / 2, STEP)


@dataclass(frozen=True)
class PriorTable:
    """Its ``quantiles`` are at ``SCORES``. A choice has ``values`` instead. Both are in sds from the prior's centre."""

    label: str
    quantiles: tuple[float, ...] = ()
    values: tuple[float, ...] = ()
    limits: tuple[float | None, float | None] = (None, None)  # as users know the parameter

    @property
    def has_limits(self) -> bool:
        return bool(self.values) or self.limits != (None, None)

    @property
    def has_long_tails(self) -> bool:
        """Such as Student's. The data then cut the score off by a steep wall."""
        return max(map(abs, self.quantiles), default=0.0) > 100

    @property
    def cubics(self) -> Array:
        """(power, piece): the curve through the quantiles."""
        return _cubics(self.quantiles)

    def at(self, score: Numbers) -> Numbers:
        if not self.values:
            return on_cubics(np.asarray(score, dtype=float), self.cubics)
        return np.take(self.values, (len(self.values) * ndtr(score)).astype(int), mode="clip")

    def score(self, quantile: Numbers) -> Numbers:
        """Roughly, and within the reach."""
        return np.interp(quantile, self.quantiles, SCORES)

    def log_stretch(self, score: Numbers) -> Numbers:
        """ln of the slope of the quantile by the score."""
        return np.log(np.maximum(self.at(score + 0.01) - self.at(score - 0.01), 1e-300) / 0.02)

    def widened(self, factor: float) -> "PriorTable":
        if self.values:
            return self
        return replace(self, quantiles=tuple(self.at(np.clip(factor * SCORES, -REACH, REACH)).tolist()))


@functools.lru_cache(maxsize=256)
def _cubics(quantiles: tuple[float, ...]) -> Array:
    from scipy.interpolate import PchipInterpolator

    inner = PchipInterpolator(np.arange(len(quantiles)), quantiles).c[::-1]
    first, last = quantiles[1] - quantiles[0], quantiles[-1] - quantiles[-2]
    return np.column_stack([[quantiles[0] - first, first, 0, 0], inner, [quantiles[-1], last, 0, 0]])


def on_cubics(score: Numbers, cubics: Array) -> Numbers:
    """The quantile at a score."""
    place = (score + REACH) / STEP + 1
    piece = np.clip(np.nan_to_num(place), 0, len(SCORES)).astype(int)
    constant, slope, square, cube = cubics[:, piece]
    within = place - piece
    return constant + within * (slope + within * (square + within * cube))
