"""A distribution of life with its parameters filled in: one value each, or arrays of draws."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from bayesrel.arrays import Array, Numbers, log_difference
from bayesrel.distributions.family import Family


class Life(Protocol):
    """Every method works in ln t and broadcasts its argument against the parameters."""

    def log_density(self, log_time: Numbers) -> Array: ...
    def log_cdf(self, log_time: Numbers) -> Array: ...
    def log_sf(self, log_time: Numbers) -> Array: ...
    def log_quantile(self, fraction: Numbers) -> Array: ...


@dataclass(frozen=True)
class Single:
    """One mode of failure."""

    family: Family
    log_t50: Numbers
    spread: Numbers

    def log_density(self, log_time: Numbers) -> Array:
        return self.family.log_density(log_time - self.log_t50, self.spread)

    def log_cdf(self, log_time: Numbers) -> Array:
        return self.family.log_cdf(log_time - self.log_t50, self.spread)

    def log_sf(self, log_time: Numbers) -> Array:
        return self.family.log_sf(log_time - self.log_t50, self.spread)

    def log_quantile(self, fraction: Numbers) -> Array:
        return self.log_t50 + self.family.age_at(fraction, self.spread)


def log_between(life: Life, log_lower: Numbers, log_upper: Numbers) -> Array:
    """ln P(lower < T ≤ upper), taken from whichever tail keeps its digits."""
    log_before = life.log_cdf(log_lower)
    early = log_difference(life.log_cdf(log_upper), log_before)
    late = log_difference(life.log_sf(log_lower), life.log_sf(log_upper))
    return np.where(log_before < np.log(0.5), early, late)
