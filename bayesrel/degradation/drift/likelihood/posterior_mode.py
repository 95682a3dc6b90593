"""The posterior's mode and its normal approximation in NumPy, for checks that must be quick and need no sampler."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bayesrel.classical.optimiser import hessian, maximise, widths
from bayesrel.degradation.drift.likelihood.in_numpy import TrackRows
from bayesrel.degradation.drift.likelihood.inputs import ByRate
from bayesrel.numerics.arrays import Array
from bayesrel.specification.likelihood.log_likelihood import Likelihood
from bayesrel.specification.likelihood.starting_values import starts
from bayesrel.specification.model import LifeModel, Values
from bayesrel.specification.priors.parameters import Prior

_CLOSE_ENOUGH = 0.03  # standard deviations


@dataclass(frozen=True, eq=False)
class Mode:
    model: LifeModel
    rows: TrackRows
    start: Array

    @classmethod
    def of(cls, model: LifeModel, rows: TrackRows, near: Values | None = None) -> "Mode":
        """The spread of the lots is held, since the joint mode would have them all alike."""
        held = (
            replace(p, prior=Prior("fixed", float(near[p.name]) if near else p.prior.centre))
            if p.role == "lot_sd"
            else p
            for p in model.parameters
        )
        model = replace(model, parameters=tuple(held))
        return cls(model, rows, model.point(near) if near else starts(model, rows)[0])

    @cached_property
    def _by_rate(self) -> ByRate:
        return ByRate.of(self.model, self.rows.row_tracks, self.start)

    @cached_property
    def _likelihood(self) -> Likelihood:
        return Likelihood(self.model, self.rows)

    def _log_posterior(self, at: Array) -> Array:
        points = self._by_rate.of_life(at)
        values, weighed = self.model.values(points), [p for p in self.model.free if p.prior.kind in ("weak", "range")]
        return self._likelihood(points) - 0.5 * sum(
            ((values[p.name] - p.prior.centre) / p.prior.sd) ** 2 for p in weighed
        )

    @cached_property
    def _top(self) -> Array:
        return maximise(self._log_posterior, self.start, _CLOSE_ENOUGH)[0]

    @property
    def point(self) -> Array:
        return self._by_rate.of_life(self._top)

    @cached_property
    def log_likelihood(self) -> float:
        return float(self._likelihood(self.point))

    @cached_property
    def _root(self) -> Array:
        """Of the covariance."""
        scale = widths(self._log_posterior, self._top)
        curvature = np.nan_to_num(-hessian(self._log_posterior, self._top, 0.05 * scale) * np.outer(scale, scale))
        sizes, axes = np.linalg.eigh(curvature)
        return scale[:, None] * axes / np.sqrt(np.maximum(np.abs(sizes), 1e-8))

    def drawn(self, count: int, rng: np.random.Generator) -> Array:
        moves = rng.normal(size=(count // 2, len(self._top))) @ self._root.T
        return self._by_rate.of_life(self._top + np.r_[moves, -moves])
