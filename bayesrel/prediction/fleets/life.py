"""The life of a part that is taken at random from a fleet."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayesrel.distributions.life import Life, Mixture, solve_quantile
from bayesrel.distributions.weakest_link import WeakestLink
from bayesrel.numerics.arrays import Array, Numbers

_BELOW, _ABOVE = 12.0, 100.0  # in ln t, how far a percentile may lie from that of the harshest user


@dataclass(frozen=True, eq=False)
class FleetLife:
    """All the ``elements`` of a part have one user. So it is the life of an element that would give the same parts."""

    lives: Sequence[Life]  # of one element, for each user; like users share theirs
    shares: Array
    harshest: int
    elements: int = 1

    @cached_property
    def _whole(self) -> Life:
        distinct = {id(life): life for life in self.lives}
        places = [list(distinct).index(id(life)) for life in self.lives]
        log_shares, lives = np.log(np.bincount(places, self.shares)).tolist(), list(distinct.values())
        if self.elements == 1:
            return Mixture(log_shares, lives)
        return WeakestLink(Mixture(log_shares, [WeakestLink(life, self.elements) for life in lives]), 1 / self.elements)

    def log_density(self, log_time: Numbers) -> Array:
        return self._whole.log_density(log_time)

    def log_cdf(self, log_time: Numbers) -> Array:
        return self._whole.log_cdf(log_time)

    def log_sf(self, log_time: Numbers) -> Array:
        return self._whole.log_sf(log_time)

    def log_quantile(self, fraction: Numbers) -> Array:
        first = self.lives[self.harshest].log_quantile(fraction)
        start = np.where(np.isfinite(first), first, 0.0)
        found = solve_quantile(self, fraction, start - _BELOW, start + _ABOVE, start)
        return np.where(np.isfinite(first), found, first)
