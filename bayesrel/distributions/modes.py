"""Lives with more than one way to fail, or none: competing modes, a defective fraction, and burn-in."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from bayesrel.distributions.life import Life, Mixture, Survived, solve_quantile
from bayesrel.numerics.arrays import Array, Numbers, log_difference


@dataclass(frozen=True)
class Competing:
    """Every unit has every mode, and fails by the first."""

    components: Sequence[Life]

    def log_sf(self, log_time: Numbers) -> Array:
        return np.asarray(sum(component.log_sf(log_time) for component in self.components))

    def log_cdf(self, log_time: Numbers) -> Array:
        # The first fails; or it does not, and the second does; and so on. No digits cancel.
        failed: Numbers = -np.inf
        alive: Numbers = 0.0
        for component in self.components:
            failed = np.logaddexp(failed, alive + component.log_cdf(log_time))
            alive = alive + component.log_sf(log_time)
        return np.minimum(failed, 0.0)

    def log_density(self, log_time: Numbers) -> Array:
        own, alive = ([getattr(one, curve)(log_time) for one in self.components] for curve in ("log_density", "log_sf"))
        return reduce(np.logaddexp, by_mode(own, alive))

    def log_quantile(self, fraction: Numbers) -> Array:
        low, high = (
            reduce(np.minimum, (component.log_quantile(share) for component in self.components))
            for share in (fraction / len(self.components), fraction)
        )
        return solve_quantile(self, fraction, low, high)


def by_mode(own: Sequence[Array], alive: Sequence[Array]) -> list[Array]:
    """For each mode: its own log probability, and that of all the others' survival."""
    return [part + sum(other for j, other in enumerate(alive) if j != k) for k, part in enumerate(own)]


@dataclass(frozen=True)
class Defective:
    """Only a fraction of the units can fail."""

    log_fraction: Numbers
    life: Life

    def log_density(self, log_time: Numbers) -> Array:
        return self.log_fraction + self.life.log_density(log_time)

    def log_cdf(self, log_time: Numbers) -> Array:
        return self.log_fraction + self.life.log_cdf(log_time)

    def log_sf(self, log_time: Numbers) -> Array:
        return np.logaddexp(log_difference(0.0, self.log_fraction), self.log_fraction + self.life.log_sf(log_time))

    def log_quantile(self, fraction: Numbers) -> Array:
        within = fraction / np.exp(self.log_fraction)
        return np.where(within < 1, self.life.log_quantile(np.minimum(within, 1 - 1e-16)), np.inf)


def after_burn_in(life: Life, log_ages: Sequence[Numbers]) -> Life:
    """The field life of the units that survive, given the field age for which burn-in stands in each component."""
    if isinstance(life, Competing):
        return Competing([Survived(part, age) for part, age in zip(life.components, log_ages, strict=True)])
    if isinstance(life, Mixture):
        parts = [Survived(part, age) for part, age in zip(life.components, log_ages, strict=True)]
        weights = [weight + part.log_alive for weight, part in zip(life.log_weights, parts, strict=True)]
        return Mixture([weight - reduce(np.logaddexp, weights) for weight in weights], parts)
    return Survived(life, log_ages[0])
