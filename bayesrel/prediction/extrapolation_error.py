"""The error of extrapolating beyond the mildest cell, as real tests show it when their mildest level is hidden.

Let A be ln of the acceleration from that cell to use. In each draw it is multiplied by a lognormal factor, and so is
the spread of the lives. Neither changes within the tested range, where A is at most zero, and the median life in use
is never put below that in the cell. ``benchmarks/backtests.py`` chooses the constants, and docs/real-tests.md has the
evidence.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtri, softmax

from bayesrel.data.lifedata import LifeData
from bayesrel.laws.profiles import Exposure, Service, levels_of, with_levels
from bayesrel.laws.stresses import WIDEN, Condition, shift_of
from bayesrel.numerics.arrays import Array
from bayesrel.prediction.mildest_cell import log_life_by_stresses, mildest_cell, mildest_row
from bayesrel.specification.likelihood.condensing import condensed
from bayesrel.specification.likelihood.log_likelihood import Likelihood
from bayesrel.specification.model import LifeModel, Values

FURTHEST_BACKTEST = 410.0  # the largest acceleration from the fitted levels to a hidden one, among the real tests
_LARGEST_A = 30.0  # A stress below its threshold has an A without end.
_HALVINGS = 8


@dataclass(frozen=True)
class ErrorSize:
    """Standard deviations of the logs of the two factors."""

    far: float = 0.3  # of that on A, far from the cell
    near: float = 0.85  # by which that is larger next to the cell
    spread: float = 0.35  # of that on the spread, where A is one. It grows as the root of A.

    def on_acceleration(self, distance: Array) -> Array:
        return self.far + self.near * np.exp(-distance)

    def on_spread(self, distance: Array) -> Array:
        return self.spread * np.sqrt(distance)


@dataclass(frozen=True, eq=False)
class ExtrapolationError:
    """One error to each of the ``points``. ``rows`` are the units whose life or survival was seen."""

    model: LifeModel
    points: Array  # (chain, draw, parameter)
    rows: LifeData
    seed: int
    can_widen: bool = True
    size: ErrorSize = ErrorSize()

    @cached_property
    def _median(self) -> Array:
        return np.median(self.points, axis=(0, 1))

    @cached_property
    def cell(self) -> dict[str, float]:
        return mildest_cell(self.model, self._median, self.rows)

    def applied(self, service: Service, draws: int | None = None) -> Service:
        """The service with each draw's error, for the first ``draws`` of each chain. Each step has its own A."""
        values, scores = self.model.values(self.points[:, :draws, None]), self._scores[:, :, :draws, None]
        levels, kept = levels_of(service), slice(None) if isinstance(service, Exposure) else 0
        shifts, distances = self._shifts(values, levels, scores[0])
        errors = shifts | self._widening(self._by_damage(values, service, distances), scores[1])
        return with_levels(service, {name: levels.get(name, 0.0) + one[..., kept] for name, one in errors.items()})

    def distance(self, service: Service) -> float:
        """A, at the medians of the parameters."""
        values = self.model.values(self._median[None])
        return float(self._by_damage(values, service, self._shifts(values, levels_of(service), np.zeros(1))[1])[0])

    def _by_damage(self, values: Values, service: Service, distances: Array) -> Array:
        """One A for a whole mission, as a part has one spread. Its steps count by the damage that they do."""
        if not isinstance(service, Exposure):
            return distances
        damage = softmax(np.log(service.shares + 1e-300) - self.model.log_t50(values, service.steps), axis=-1)
        return (damage * distances).sum(axis=-1, keepdims=True)

    def at_rows(self, rows: LifeData) -> Condition:
        """The conditions of some rows with each draw's error, for a life of the shape (chain, draw, row)."""
        return rows.condition | self._at_rows(rows, self.points, self._scores)

    def _at_rows(self, rows: LifeData, points: Array, scores: Array) -> dict[str, Array]:
        shifts, distance = self._shifts(self.model.values(points[..., None, :]), rows.condition, scores[0, ..., None])
        return shifts | self._widening(distance, scores[1, ..., None])

    def _shifts(self, values: Values, levels: Condition, score: Array) -> tuple[dict[str, Array], Array]:
        """What is added to each component's ln t50; and their mean A."""
        model, in_cell = self.model, {**levels, **self.cell}
        each = [model.log_t50(values, levels, k) - model.log_t50(values, in_cell, k) for k in model.components]
        distances = [np.clip(one, 0.0, _LARGEST_A) for one in each]
        shifts = {shift_of(k): a * np.expm1(self.size.on_acceleration(a) * score) for k, a in enumerate(distances)}
        return shifts, np.mean(distances, axis=0)

    def _widening(self, distance: Array, score: Array) -> dict[str, Array]:
        return {WIDEN: self.size.on_spread(distance) * score} if self.can_widen else {}

    @cached_property
    def _scores(self) -> Array:
        """(2, chain, draw): standard normal, but drawn in towards zero as far as survivors in milder cells demand.

        An error stands with the chance that those units would have survived under it, over that under the laws. So
        they bound the error, and never count for more life than the laws give.
        """
        rng, points = np.random.default_rng([self.seed, 1]), self.points.reshape(-1, self.points.shape[-1])
        *levels, luck = (np.array([rng.permutation(len(points)) for _ in range(3)]) + 0.5) / len(points)
        scores = ndtri(levels)
        if survivors := self._milder_survivors():

            def log_survival(draws: Array, share: Array) -> Array:
                errors = self._at_rows(survivors.data, points[draws], share * scores[:, draws])
                return survivors.pointwise(points[draws], errors) @ survivors.data.count

            every = np.arange(len(points))
            least = log_survival(every, np.zeros(1)) + np.log(luck)
            too_far = every[log_survival(every, np.ones(1)) < least]
            share = np.zeros(len(too_far))
            for step in 0.5 ** np.arange(1, _HALVINGS):
                share += step * (log_survival(too_far, share + step) >= least[too_far])
            scores[:, too_far] *= share
        return scores.reshape(2, *self.points.shape[:2])

    def _milder_survivors(self) -> Likelihood | None:
        """Those of a stepped test get no credit."""
        lives = log_life_by_stresses(self.model, self._median, self.rows)
        is_milder = lives > lives[mildest_row(self.model, self._median, self.rows)] + 1e-9
        if self.model.design.profiles or not is_milder.any():
            return None
        return Likelihood(self.model, condensed(self.model, self.rows.select(is_milder)))
