"""What a planned test will tell, to first order: Fisher information, for each of some draws of the truth."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy.special import ndtr, ndtri

from bayesrel.data.lifedata import LifeData
from bayesrel.distributions.family import Family
from bayesrel.distributions.life import Life, Single, log_between
from bayesrel.distributions.weakest_link import WeakestLink
from bayesrel.numerics.arrays import Array
from bayesrel.numerics.declared_parameter import Declared
from bayesrel.planning.belief import Belief
from bayesrel.planning.rig import Schedule
from bayesrel.prediction.extrapolation_error import ExtrapolationError
from bayesrel.study.requirement import Requirement

_STEP = 1e-4
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(32)


def unit_information(family: Family, placed: Sequence[Array], schedule: Schedule, links: Array | None = None) -> Array:
    """One unit's information on ln t50, ln(spread) and any further shapes, which ``placed`` gives in that order.

    It is the mean square of the unit's score, as two more axes.
    """

    def life(move: Array | None = None) -> Life:
        moved = np.zeros(len(placed)) if move is None else move
        log_t50, log_spread, *further = (value[..., None] + step for value, step in zip(placed, moved, strict=True))
        one = Single(family, log_t50, (np.exp(log_spread), *map(Declared.natural, family.further, further)))
        return one if links is None else WeakestLink(one, links[..., None])

    def of(log_likelihood: Callable[[Life], Array], chances: Array | None = None) -> Array:
        moves = _STEP * np.eye(len(placed))
        score = np.stack([log_likelihood(life(move)) - log_likelihood(life(-move)) for move in moves], axis=-1)
        chances = np.exp(log_likelihood(life())) if chances is None else chances
        score = np.where(np.isfinite(score) & (chances[..., None] > 1e-200), score / (2 * _STEP), 0.0)
        return np.einsum("...k,...ki,...kj->...ij", np.nan_to_num(chances), score, score)

    stop = np.log([schedule.time])
    with np.errstate(all="ignore"):
        survivors = of(lambda one: one.log_sf(stop))
        if schedule.readouts:
            edges = np.log([0.0, *schedule.readouts])
            return survivors + of(lambda one: log_between(one, edges[:-1], edges[1:]))
        # The failures' quantiles are spaced as a normal's, which keeps the integrand smooth at both ends.
        failing = np.exp(life().log_cdf(stop))
        times = life().log_quantile(np.clip(failing * ndtr(_NODES), 1e-300, 1 - 1e-16))
        return survivors + of(lambda one: one.log_density(times), failing * _WEIGHTS / _WEIGHTS.sum())


@dataclass(frozen=True, eq=False)
class FirstOrder:
    """Arrays have the draws on their first axis. A *test's information* is the sum of its units'."""

    belief: Belief
    size: int = 256

    @cached_property
    def points(self) -> Array:
        points = self.belief.points
        return points[((np.arange(self.size) + 0.5) / self.size * len(points)).astype(int)]

    def per_unit(self, cells: LifeData, schedule: Schedule) -> Array:
        """(draw, cell, parameter, parameter)"""
        model, condition = self.belief.model, self.belief.model.design.labelled(cells).condition

        def placed(points: Array) -> Array:
            values, blank = model.values(points[:, None]), np.zeros((len(points), len(cells.count)))
            parts = model.log_t50(values, condition), model.log_spread(values, 0, condition)
            return np.stack([blank + part for part in (*parts, *model.further_shapes(values))])

        # All is linear in the point but a law's own parameters, whose slopes are taken at the centre of the belief.
        centre, moves = np.median(self.points, axis=0), _STEP * np.eye(len(model.free))
        slopes = (placed(centre + moves) - placed(centre - moves)) / (2 * _STEP)
        own = unit_information(model.distribution.family, list(placed(self.points)), schedule, model.links(condition))
        return np.einsum("ipc,dcij,jqc->dcpq", slopes, own, slopes, optimize=True)

    def of_test(self, cells: LifeData, schedule: Schedule) -> Array:
        return np.einsum("dcpq,c->dpq", self.per_unit(cells, schedule), cells.count)

    @cached_property
    def prior_precision(self) -> Array:
        """Of the priors with which the test will be judged."""
        model = self.belief.model
        root = np.array([p.step / p.prior.sd if p.prior.normal else 1e-4 for p in model.free])
        precision = np.eye(len(root))
        if model.joint:
            tied = [model.free.index(model[name]) for name in model.joint.names]
            precision[np.ix_(tied, tied)] = np.linalg.inv(model.joint.correlation)
        return precision * np.outer(root, root)

    @cached_property
    def gradients(self) -> Array:
        """Of each requirement's margin: (draw, parameter, requirement)."""
        moves, points = _STEP * np.eye(self.points.shape[1]), self.points[:, None]
        margins = self.belief.margins
        ends = [margins(one, points + moves) - margins(one, points - moves) for one in self.belief.requirements]
        return np.stack(ends, axis=-1) / (2 * _STEP)

    def life_sd(self, information: Array) -> float:
        """The expected posterior standard deviation of ln life, for the tightest requirement."""
        return float(self._solved(information)[1][:, 0].mean())

    def assurance(self, information: Array, outcome: LifeData) -> float:
        """The chance that each posterior median clears its requirement by the margin that its confidence needs."""
        belief, (pull, sd) = self.belief, self._solved(information)
        centre = belief.model.point({p.name: p.prior.centre if p.prior.normal else p.origin for p in belief.model.free})
        bias = np.einsum("dpr,pq,dq->dr", pull, self.prior_precision, centre - self.points)
        scatter = np.sqrt(np.maximum(np.einsum("dpr,dpq,dqr->dr", pull, information, pull), 1e-30))
        margins = np.stack([belief.margins(one, self.points) for one in belief.requirements], axis=-1)
        needed = np.transpose(
            [self._needed(one, own, outcome) for one, own in zip(belief.requirements, sd.T, strict=True)]
        )
        return float(ndtr((margins + bias - needed) / scatter).min(axis=-1).mean())

    def _needed(self, requirement: Requirement, sd: Array, outcome: LifeData) -> Array:
        """The margin in ln life that a pass needs: for the test's own doubt, and for any error of extrapolating."""
        if not requirement.allows_for_error:
            return sd * ndtri(requirement.confidence)
        model, points = self.belief.model, self.points[None]
        error = ExtrapolationError(model, points, outcome, seed=0)
        trusted, uncertain = (
            np.clip(requirement.log_reach(requirement.use.life(life_at)), -1e3, 1e3)
            for life_at in (partial(model.life, points), error.life)
        )
        scores = ndtri((np.random.default_rng(0).permutation(self.size) + 0.5) / self.size)
        return np.quantile(sd[:, None] * scores + trusted - uncertain, requirement.confidence, axis=-1)

    def _solved(self, information: Array) -> tuple[Array, Array]:
        pull = np.linalg.solve(information + self.prior_precision, self.gradients)
        return pull, np.sqrt(np.maximum((pull * self.gradients).sum(axis=1), 0))
