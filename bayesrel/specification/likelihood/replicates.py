"""Simulated lives of the units that were tested, for posterior and prior prediction."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import expit, log_softmax, logsumexp

from bayesrel.distributions.catalogue import Distribution
from bayesrel.distributions.family import Family
from bayesrel.numerics.arrays import Array, Numbers
from bayesrel.numerics.declared_parameter import Declared
from bayesrel.numerics.roots import solve_rising
from bayesrel.specification.likelihood.recorded_times import Recording
from bayesrel.specification.model import LifeModel


def replicate(
    distribution: Distribution,
    recording: Recording,
    log_t50: Array,
    weights: Array,
    shapes: Sequence[Array],
    rng: np.random.Generator,
) -> Array:
    """One simulated life for each unit.

    ``log_t50`` has the shape (..., unit, stair, component); ``weights`` and each shape (..., unit, component).
    All are working values. A unit that never fails has an infinite life.
    """
    size, parts = log_t50.shape[:-2], []
    with np.errstate(all="ignore"):
        for k in range(distribution.components):
            family, (spread, *further) = distribution.part(k).family, (shape[..., k] for shape in shapes)
            natural = np.exp(np.clip(spread, -200, 200)), *map(Declared.natural, family.further, further)
            parts.append(_OnStairs(family, natural, log_t50[..., k], recording.ends))
        if recording.entry is not None or recording.links is not None:
            return _by_survival(distribution, recording, parts, weights, rng)
        lives = np.stack([part.drawn(rng) for part in parts], axis=-1)
    if distribution.is_mixture:
        chosen = np.argmax(weights + rng.gumbel(size=lives.shape), axis=-1)
        return np.take_along_axis(lives, chosen[..., None], axis=-1)[..., 0]
    if distribution.defective:
        return np.where(rng.logistic(size=size) < weights[..., 0], lives[..., 0], np.inf)
    return lives.min(axis=-1)


@dataclass(frozen=True, eq=False)
class _OnStairs:
    """One component's life under each unit's stairs of stress."""

    family: Family
    shapes: tuple[Array, ...]
    log_t50: Array
    ends: Array

    @property
    def size(self) -> tuple[int, ...]:
        return self.log_t50.shape[:-1]

    @cached_property
    def median_age(self) -> Numbers:
        return self.family.median_age(*self.shapes)

    def drawn(self, rng: np.random.Generator) -> Array:
        if self.family.draw is None:
            return self.quantile(rng.random(self.size))
        return _time_to(self.family.draw(rng, self.size, *self.shapes) - self.median_age, self.log_t50, self.ends)

    def quantile(self, fraction: Array) -> Array:
        age = self.family.age_at(np.minimum(fraction, 1 - 1e-16), *self.shapes)
        return _time_to(age - self.median_age, self.log_t50, self.ends)

    def log_sf(self, time: Array) -> Array:
        spent = np.diff(np.minimum(time[..., None], self.ends), prepend=0.0)
        return self.family.log_sf(np.log((spent * np.exp(-self.log_t50)).sum(axis=-1)) + self.median_age, *self.shapes)


def _by_survival(
    distribution: Distribution, recording: Recording, parts: list[_OnStairs], weights: Array, rng: np.random.Generator
) -> Array:
    """Lives drawn by inverting the survival curve: for chains of links, or units known to have lived to an age."""

    def fraction_at_death(log_sf: Callable[[Array], Array]) -> Array:
        at_entry = 0.0 if recording.entry is None else log_sf(recording.entry)
        links = 1.0 if recording.links is None else recording.links
        return -np.expm1(at_entry - rng.exponential(size=parts[0].size) / links)

    if distribution.defective:
        share = expit(weights[..., 0])
        within = fraction_at_death(lambda time: np.log1p(share * np.expm1(parts[0].log_sf(time)))) / share
        return np.where(within < 1, parts[0].quantile(within), np.inf)
    if not distribution.is_mixture:
        return np.min([part.quantile(fraction_at_death(part.log_sf)) for part in parts], axis=0)

    def log_sf(time: Array) -> Array:
        alive = np.stack([part.log_sf(time) for part in parts], axis=-1)
        return logsumexp(log_softmax(weights, axis=-1) + alive, axis=-1)

    fraction = fraction_at_death(log_sf)
    ends = np.clip(np.log([part.quantile(fraction) for part in parts]), -700, 700)
    target = np.log1p(-fraction)
    return np.exp(solve_rising(lambda at: target - log_sf(np.exp(at)), ends.min(axis=0), ends.max(axis=0)))


def _time_to(log_damage: Array, log_t50: Array, ends: Array) -> Array:
    """The time in which the stairs do this damage, where one t50 at any stress does a damage of one."""
    left, time, start = np.exp(log_damage), np.zeros(log_damage.shape), np.zeros(len(ends))
    for stair, end in enumerate(ends.T):
        t50, goes_on = np.exp(log_t50[..., stair]), (left > 0) & np.isfinite(start)
        time = np.where(goes_on, np.minimum(start + left * t50, end), time)
        left, start = left - (end - start) / t50, end
    return time


def replicated_test(model: LifeModel, recording: Recording, points: Array, rng: np.random.Generator) -> Array:
    """What the test would record under each point, with the shape (point, unit)."""
    values, size = model.values(points[:, None, None, :]), (len(points), *recording.ends.shape)

    def stacked(parts: Sequence[Array | float]) -> Array:
        """The parts on a last axis, and only as wide as they vary, since a family's median may be slow to find."""
        return np.stack(np.broadcast_arrays(*parts, np.zeros((len(points), 1, 1)))[:-1], axis=-1)

    each = [[model.log_spread(values, k, recording.stairs), *model.further_shapes(values, k)] for k in model.components]
    weights = [values[p.name] for p in model.parameters if p.role == "weight"] or [0.0]
    lives = replicate(
        model.distribution,
        recording,
        stacked([model.log_t50(values, recording.stairs, k) + np.zeros(size) for k in model.components]),
        stacked(weights)[:, :, 0],
        [stacked(shape)[:, :, 0] for shape in itertools.zip_longest(*each, fillvalue=0.0)],
        rng,
    )
    return recording.recorded(lives, recording.stop)
