"""A distribution of life with its parameters filled in: one value each, or arrays of draws."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Protocol

import numpy as np
from scipy.special import ndtri

from bayesrel.distributions.family import Family
from bayesrel.numerics.arrays import Array, Numbers, log_difference


class Life(Protocol):
    """A distribution of life. Every method works in ln t and broadcasts its argument against the parameters."""

    def log_density(self, log_time: Numbers) -> Array: ...
    def log_cdf(self, log_time: Numbers) -> Array: ...
    def log_sf(self, log_time: Numbers) -> Array: ...
    def log_quantile(self, fraction: Numbers) -> Array: ...


@dataclass(frozen=True)
class Single:
    """One mode of failure."""

    family: Family
    log_t50: Numbers
    shapes: tuple[Numbers, ...]  # the spread, and any further ones
    log_pace: Numbers = 0.0  # under a profile: damage now, over its average so far

    @cached_property
    def _log_scale(self) -> Numbers:
        return self.log_t50 - self.family.median_age(*self.shapes)

    def log_density(self, log_time: Numbers) -> Array:
        return self.family.log_density(log_time - self._log_scale, *self.shapes) + self.log_pace

    def log_cdf(self, log_time: Numbers) -> Array:
        return self.family.log_cdf(log_time - self._log_scale, *self.shapes)

    def log_sf(self, log_time: Numbers) -> Array:
        return self.family.log_sf(log_time - self._log_scale, *self.shapes)

    def log_quantile(self, fraction: Numbers) -> Array:
        return self._log_scale + self.family.age_at(fraction, *self.shapes)


@dataclass(frozen=True)
class Mixture:
    """Each unit belongs to one component."""

    log_weights: Sequence[Numbers]
    components: Sequence[Life]

    def mixed(self, parts: Iterable[Array]) -> Array:
        return reduce(np.logaddexp, (weight + part for weight, part in zip(self.log_weights, parts, strict=True)))

    def log_density(self, log_time: Numbers) -> Array:
        return self.mixed(component.log_density(log_time) for component in self.components)

    def log_cdf(self, log_time: Numbers) -> Array:
        return np.minimum(self.mixed(component.log_cdf(log_time) for component in self.components), 0.0)

    def log_sf(self, log_time: Numbers) -> Array:
        return np.minimum(self.mixed(component.log_sf(log_time) for component in self.components), 0.0)

    def log_quantile(self, fraction: Numbers) -> Array:
        ends = [component.log_quantile(fraction) for component in self.components]
        return solve_quantile(self, fraction, reduce(np.minimum, ends), reduce(np.maximum, ends))


@dataclass(frozen=True)
class Survived:
    """The further life of the units that are still alive at an age."""

    life: Life
    log_age: Numbers

    @cached_property
    def log_alive(self) -> Array:
        return self.life.log_sf(self.log_age)

    def log_density(self, log_time: Numbers) -> Array:
        total = np.logaddexp(self.log_age, log_time)
        return self.life.log_density(total) + log_time - total - self.log_alive

    def log_cdf(self, log_time: Numbers) -> Array:
        return log_between(self.life, self.log_age, np.logaddexp(self.log_age, log_time)) - self.log_alive

    def log_sf(self, log_time: Numbers) -> Array:
        return self.life.log_sf(np.logaddexp(self.log_age, log_time)) - self.log_alive

    def log_quantile(self, fraction: Numbers) -> Array:
        failed = np.exp(self.life.log_cdf(self.log_age)) + fraction * np.exp(self.log_alive)
        return log_difference(self.life.log_quantile(np.minimum(failed, 1 - 1e-16)), self.log_age)


@dataclass(frozen=True)
class Blend:
    """Draws from several models: ``choice`` says which model each draw is taken from."""

    lives: Sequence[Life]
    choice: Array

    def _chosen(self, parts: list[Array]) -> Array:
        return np.select([self.choice == index for index in range(len(parts))], parts)

    def log_density(self, log_time: Numbers) -> Array:
        return self._chosen([life.log_density(log_time) for life in self.lives])

    def log_cdf(self, log_time: Numbers) -> Array:
        return self._chosen([life.log_cdf(log_time) for life in self.lives])

    def log_sf(self, log_time: Numbers) -> Array:
        return self._chosen([life.log_sf(log_time) for life in self.lives])

    def log_quantile(self, fraction: Numbers) -> Array:
        return self._chosen([life.log_quantile(fraction) for life in self.lives])


@dataclass(frozen=True)
class Longer:
    """Each percentile is the longer of those of two lives."""

    one: Life
    other: Life

    def log_density(self, log_time: Numbers) -> Array:
        is_first = self.one.log_cdf(log_time) <= self.other.log_cdf(log_time)
        return np.where(is_first, self.one.log_density(log_time), self.other.log_density(log_time))

    def log_cdf(self, log_time: Numbers) -> Array:
        return np.minimum(self.one.log_cdf(log_time), self.other.log_cdf(log_time))

    def log_sf(self, log_time: Numbers) -> Array:
        return np.maximum(self.one.log_sf(log_time), self.other.log_sf(log_time))

    def log_quantile(self, fraction: Numbers) -> Array:
        return np.maximum(self.one.log_quantile(fraction), self.other.log_quantile(fraction))


def solve_quantile(life: Life, fraction: Numbers, low: Array, high: Array, guess: Array | None = None) -> Array:
    """ln of the time by which the fraction has failed, by Newton's method on ln F. A poor step gives way to bisection.

    SciPy's ``find_root`` cannot use the density, and takes two to four times as long on a mixture's 4,000 draws.
    Its ``newton`` keeps no bracket for arrays.
    """
    at = np.asarray(low) if guess is None else np.where(np.isfinite(guess), np.clip(guess, low, high), low)
    stride = 2 * (high - low)
    with np.errstate(all="ignore"):
        for _ in range(200):
            log_cdf = life.log_cdf(at)
            excess = log_cdf - np.log(fraction)
            low, high = np.where(excess <= 0, at, low), np.where(excess > 0, at, high)
            step = -excess * np.exp(log_cdf - life.log_density(at))
            good = (at + step >= low) & (at + step <= high) & (np.abs(step) <= np.abs(stride) / 2 + 1e-9)
            stride = np.where(good, step, (low + high) / 2 - at)
            at = at + stride
            if not (np.abs(stride) > 1e-10 * np.maximum(1, np.abs(at))).any():
                break
    return at


def rough_quantile(fraction: Numbers, masses: Array, centres: Array, widths: Array) -> Array:
    """Of a blend of normals along the last axis, as if it were one normal. From there a search takes half the steps."""
    with np.errstate(all="ignore"):
        shares = masses / masses.sum(axis=-1, keepdims=True)
        mean = np.vecdot(shares, centres)
        variance = np.vecdot(shares, (centres - mean[..., None]) ** 2 + widths**2)
        return mean + np.sqrt(variance) * ndtri(fraction)


def log_between(life: Life, log_lower: Numbers, log_upper: Numbers) -> Array:
    """ln P(lower < T ≤ upper), taken from whichever tail keeps its digits."""
    if isinstance(life, Mixture):
        return life.mixed(log_between(component, log_lower, log_upper) for component in life.components)
    log_before = life.log_cdf(log_lower)
    early = log_difference(life.log_cdf(log_upper), log_before)
    late = log_difference(life.log_sf(log_lower), life.log_sf(log_upper))
    return np.where(log_before < np.log(0.5), early, late)
