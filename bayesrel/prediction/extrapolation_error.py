"""The error of extrapolating beyond the mildest cell, as real tests show it when their mildest level is hidden.

Let A be ln of the acceleration from that cell to use. In each draw it is multiplied by a lognormal factor, and so is
the spread of the lives. Neither changes within the tested range, where A is at most zero, and no percentile of life in
use is put below that in the cell. ``benchmarks/backtests.py`` chooses the constants, and docs/real-tests.md has the
evidence.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtri, softmax

from bayesrel.data.lifedata import LifeData
from bayesrel.distributions.life import Life, Longer
from bayesrel.laws.profiles import Exposure, Service, levels_of, with_levels
from bayesrel.laws.stresses import WIDEN, Condition, shift_of
from bayesrel.numerics.arrays import Array
from bayesrel.prediction.mildest_cell import log_life_by_stresses, mildest_cell, mildest_row
from bayesrel.specification.likelihood.condensing import condensed
from bayesrel.specification.likelihood.log_likelihood import Likelihood
from bayesrel.specification.model import LifeModel, Values

FURTHEST_BACKTEST = 410.0  # the largest acceleration from the fitted levels to a hidden one, among the real tests
_LARGEST_A = 100.0  # A stress below its threshold has an A without end.
_HALVINGS = 8
Changes = dict[str, Array]  # what is added to a condition


@dataclass(frozen=True)
class ErrorSize:
    """Standard deviations of the logs of the two factors."""

    far: float = 0.35  # of that on A, far from the cell
    near: float = 0.8  # by which that is larger next to the cell
    spread: float = 0.65  # of that on the spread, far from the cell. Next to the cell it is zero.

    def on_acceleration(self, distance: Array) -> Array:
        return self.far + self.near * np.exp(-distance)

    def on_spread(self, distance: Array) -> Array:
        return self.spread * -np.expm1(-distance)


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

    def distance(self, service: Service) -> float:
        """A, at the medians of the parameters."""
        values = self.model.values(self._median[None])
        return float(self._by_damage(values, service, self._distances(values, levels_of(service)))[0])

    def life(self, service: Service, draws: int | None = None) -> Life:
        """With each draw's error, for the first ``draws`` of each chain."""
        return self._life(lambda one: self.model.life(self.points[:, :draws], one), *self._services(service, draws))

    def applied(self, service: Service) -> Service:
        """The service as each draw meets it, for a life that is not the model's own."""
        return self._services(service, None)[0]

    def life_of_rows(self, rows: LifeData) -> Life:
        """With the shape (chain, draw, row)."""
        points = self.points[..., None, :]
        distances = self._distances(self.model.values(points), rows.condition)
        errors = self._errors(distances, distances.mean(axis=0), self._scores[..., None])
        return self._life(
            lambda one: self.model.life(points, one), rows.condition | errors, rows.condition | _back(distances)
        )

    def _life(self, life_at: Callable[[Service], Life], in_error: Service, in_cell: Service) -> Life:
        """Only a wider spread could bring a percentile below the cell's."""
        return Longer(life_at(in_error), life_at(in_cell)) if self.can_widen else life_at(in_error)

    def _services(self, service: Service, draws: int | None) -> tuple[Service, Service]:
        """With the error; and with no credit for anything milder than the cell. Each step has its own A."""
        service = self._with_fewer_steps(service) if isinstance(service, Exposure) and service.is_long else service
        values, levels = self.model.values(self.points[:, :draws, None]), levels_of(service)
        distances, kept = self._distances(values, levels), slice(None) if isinstance(service, Exposure) else 0
        errors = self._errors(distances, self._by_damage(values, service, distances), self._scores[:, :, :draws, None])

        def changed(changes: Changes) -> Service:
            return with_levels(service, {name: levels.get(name, 0.0) + one[..., kept] for name, one in changes.items()})

        return changed(errors), changed(_back(distances))

    def _with_fewer_steps(self, exposure: Exposure) -> Exposure:
        """They must serve with the error, without it, and with no credit."""
        points, scores = self.points.reshape(-1, self.points.shape[-1]), self._scores.reshape(2, -1, 1)

        def log_t50_at(rows: Array) -> Array:
            values = self.model.values(points[rows, None])
            distances = self._distances(values, exposure.steps)
            each = [self._errors(distances, distances, scores[:, rows]), {}, _back(distances)]
            return np.array(
                [
                    self.model.log_t50(values, exposure.steps, k) + changes.get(shift_of(k), 0.0)
                    for changes in each
                    for k in self.model.components
                ]
            )

        return exposure.with_fewer_steps(np.c_[points, scores[0]], log_t50_at)

    def _distances(self, values: Values, levels: Condition) -> Array:
        """A, with the component on the first axis."""
        model, in_cell = self.model, {**levels, **self.cell}
        each = [model.log_t50(values, levels, k) - model.log_t50(values, in_cell, k) for k in model.components]
        return np.clip(each, 0.0, _LARGEST_A)

    def _by_damage(self, values: Values, service: Service, distances: Array) -> Array:
        """One A for all components and steps, as a part has one spread. The steps count by the damage that they do."""
        if not isinstance(service, Exposure):
            return distances.mean(axis=0)
        damage = softmax(np.log(service.shares + 1e-300) - self.model.log_t50(values, service.steps), axis=-1)
        return (damage * distances.mean(axis=0)).sum(axis=-1, keepdims=True)

    def _errors(self, distances: Array, overall: Array, scores: Array) -> Changes:
        shifts = {shift_of(k): a * np.expm1(self.size.on_acceleration(a) * scores[0]) for k, a in enumerate(distances)}
        return shifts | ({WIDEN: self.size.on_spread(overall) * scores[1]} if self.can_widen else {})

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
            distances = self._distances(self.model.values(points[:, None]), survivors.data.condition)

            def log_survival(draws: Array, share: Array) -> Array:
                own = distances[:, draws]
                errors = self._errors(own, own.mean(axis=0), (share * scores[:, draws])[..., None])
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


def _back(distances: Array) -> Changes:
    """What takes each median back to that in the cell."""
    return {shift_of(k): -one for k, one in enumerate(distances)}
