"""What a test with no failure still shows: a confidence bound, with no prior on life.

The confidence that t50 exceeds m is one minus the chance that every unit would have survived at t50 = m.
Draws from that confidence distribution pass through the same predictions as posterior draws.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from bayesrel.arrays import Array, Numbers, log_difference, solve_rising
from bayesrel.data.lifedata import LifeData
from bayesrel.errors import InputError
from bayesrel.laws.stresses import Condition
from bayesrel.specification.likelihood import Likelihood
from bayesrel.specification.model import LifeModel
from bayesrel.summary import listed


def check_bound_exists(model: LifeModel) -> None:
    missing = [p.name for p in model.free if p.role == "coefficient" and not p.prior.stated]
    if missing:
        raise InputError(
            f"No unit failed, so these data cannot estimate life. For a conservative bound, state {listed(missing)} "
            f"(--prior {missing[0]}=LOW..HIGH, or one value), and to reach beyond the age tested state "
            f"{model.distribution.family.spread} too."
        )
    if any(p.role == "t50" and p.prior.stated for p in model.parameters):
        raise InputError("No unit failed, so a stated t50 would be the whole answer. Remove its prior to get a bound.")


def spread_is_stated(model: LifeModel) -> bool:
    return all(p.prior.stated for p in model.parameters if p.role == "spread")


def _levels(count: int) -> Array:
    """Evenly spread chances of survival: one to a draw."""
    return (np.arange(count) + 0.5) / count


def bound_draws(model: LifeModel, data: LifeData, shape: tuple[int, int], rng: np.random.Generator) -> Array:
    """The stated parameters from their priors, and t50 from its confidence distribution."""
    count = shape[0] * shape[1]
    points = np.zeros((count, len(model.free)))
    for index, p in enumerate(model.free):
        if p.prior.stated:
            points[:, index] = (
                p.prior.centre + p.prior.sd * ndtri(rng.permutation(_levels(count))) - p.origin
            ) / p.step
    t50 = np.array([p.role == "t50" for p in model.free])
    likelihood = Likelihood(model, data)
    shift = solve_rising(lambda m: likelihood(points + m[..., None] * t50) - np.log(_levels(count)), -600.0, 600.0)
    return (points + shift[:, None] * t50).reshape(*shape, -1)


def log_ages(model: LifeModel, data: LifeData, point: Array, use: Condition) -> Array:
    """ln of the age at ``use`` that each row's time on test stands for; the last axis is the row."""
    at_use = np.asarray(model.log_t50(model.values(point), use))[..., None]
    return np.log(data.lower) + at_use - model.log_t50(model.values(point[..., None, :]), data.condition)


@dataclass(frozen=True)
class DistributionFree:
    """The binomial bound from the units that reached each age. Past the oldest, everything may fail."""

    log_ages: Array  # (chain, draw, *grid, row)
    count: Array

    @property
    def _log_level(self) -> Array:
        chains, draws, *grid, _ = self.log_ages.shape
        return np.log(_levels(chains * draws)).reshape(chains, draws, *[1] * len(grid))

    def log_sf(self, log_time: Numbers) -> Array:
        reached = (self.log_ages >= np.asarray(log_time)[..., None] - 1e-12) @ self.count
        with np.errstate(divide="ignore"):
            return self._log_level / reached

    def log_cdf(self, log_time: Numbers) -> Array:
        return log_difference(0.0, self.log_sf(log_time))

    def log_density(self, log_time: Numbers) -> Array:
        return np.full_like(self.log_sf(log_time), np.nan)

    def log_quantile(self, fraction: Numbers) -> Array:
        order = np.argsort(-self.log_ages, axis=-1)
        enough = np.cumsum(self.count[order], axis=-1) >= (self._log_level / np.log1p(-fraction))[..., None]
        return np.where(enough, np.take_along_axis(self.log_ages, order, axis=-1), -np.inf).max(axis=-1)
