"""Integrals over a unit's own pace or amplitude, in NumPy, for many units and points at once."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bayesrel.numerics.arrays import Array, Numbers

LogDensity = Callable[[Array], Array]  # It takes its argument with or without one more axis in front.
DROP = 15.0  # of the log density, at the ends of a grid
LOG_ROOT_TAU = 0.5 * np.log(2 * np.pi)

_NODES = 25
_SCORES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(7)


def log_normal(value: Numbers, mean: Numbers, sd: Numbers) -> Array:
    return -0.5 * ((value - mean) / sd) ** 2 - np.log(sd) - LOG_ROOT_TAU


def _in_front(values: Array, like: Array) -> Array:
    return values.reshape(-1, *[1] * np.ndim(like))


def _log_sum(heights: Array) -> Array:
    top = heights.max(axis=0)
    return top + np.log(np.exp(heights - top).sum(axis=0))


@dataclass(frozen=True, eq=False)
class Grid:
    """The trapezoid rule. Its error falls exponentially with the spacing, even where the density is skewed."""

    nodes: Array
    heights: Array

    @classmethod
    def around(cls, density: LogDensity, mode: Array, width: Array) -> "Grid":
        top, reach = density(mode), _in_front(np.array([-1, 1]), mode) * np.sqrt(2 * DROP) * width
        reach = reach * np.clip((DROP / np.maximum(top - density(mode + reach), 1e-3)) ** 0.7, 0.6, 4)
        reach = reach * np.clip((DROP / np.maximum(top - density(mode + reach), 1e-3)) ** 0.5, 0.8, 3)
        nodes = mode + reach[0] + (reach[1] - reach[0]) * _in_front(np.linspace(0, 1, _NODES), mode)
        return cls(nodes, density(nodes))

    @property
    def log_total(self) -> Array:
        return _log_sum(self.heights) + np.log((self.nodes[-1] - self.nodes[0]) / (_NODES - 1))

    def drawn(self, rng: np.random.Generator) -> Array:
        chosen = np.argmax(self.heights + rng.gumbel(size=self.heights.shape), axis=0)
        return self.nodes[0] + (chosen + rng.uniform(-0.5, 0.5, chosen.shape)) * (self.nodes[1] - self.nodes[0])


def peak_of(density: LogDensity, start: Array, widest: Array) -> tuple[Array, Array]:
    """The mode and the width there, by parabolas through three points."""
    mode, width, sides = start, np.minimum(widest, 0.2) + 0 * start, _in_front(np.array([-1, 0, 1]), start)
    for _ in range(30):
        before, at, after = density(mode + sides * width)
        curvature = np.fmax((2 * at - before - after) / width**2, widest**-2.0)
        move = np.clip(np.nan_to_num((after - before) / (2 * width * curvature)), -1, 1)
        last, width = width, curvature**-0.5
        mode = mode + move
        if not ((np.abs(move) > 0.5 * width) | (np.abs(np.log(width / last)) > 2)).any():
            break
    return mode, width


@dataclass(frozen=True, eq=False)
class Amplitude:
    """A lognormal amplitude, of which the readings give a normal measurement. Its variable is the logarithm."""

    measured: Array
    precision: Array
    mean: Array
    sd: Numbers

    def misfit(self, at: Numbers) -> Array:
        return -0.5 * self.precision * (np.exp(np.minimum(at, 200)) - self.measured) ** 2

    def log_density(self, at: Array) -> Array:
        return self.misfit(at) + log_normal(at, self.mean, self.sd)

    def peak(self) -> tuple[Array, Array]:
        """The mode and the width there, by Newton's method."""
        known, measured = self.sd**-2.0, np.maximum(self.measured, 1e-100)
        weight = self.precision * measured**2
        at = (known * self.mean + weight * np.log(measured)) / (known + weight)
        # Far above the readings, a step would be only a half.
        at = np.minimum(at, np.log(measured + (3 + 10 / self.sd) / np.sqrt(self.precision + 1e-100)))
        for _ in range(20):
            size = np.exp(at)
            pull = self.precision * size * (size - self.measured)
            curvature = self.precision * size**2 + np.maximum(pull, 0) + known
            move = np.clip((known * (self.mean - at) - pull) / curvature, -1, 1)
            at = at + move
            if not (move**2 * curvature > 1e-2).any():
                break
        return at, curvature**-0.5

    def grid(self) -> Grid:
        return Grid.around(self.log_density, *self.peak())

    def quick_log_total(self) -> Array:
        """By Gauss and Hermite, which is enough for the small scatter that plateaus and slopes have."""
        mode, width = self.peak()
        heights = self.log_density(mode + width * _in_front(_SCORES, mode))
        return _log_sum(heights + _in_front(np.log(_WEIGHTS) + _SCORES**2 / 2, mode)) + np.log(width)
