"""Which of a fleet's users bear its failures."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from bayesrel.numerics.arrays import Array
from bayesrel.prediction.fleets.fleet import FleetUse
from bayesrel.prediction.fleets.quadrature import with_users
from bayesrel.study.verdict.fit_judgement import FitJudgement, ageing_of
from bayesrel.study.verdict.rule import upper_bound

MOST_NAMED = 12
_DRAWS = 2000
_CLASSES = {"the mildest half": 0.5, "the next 40%": 0.9, "the next 9%": 0.99, "the harshest 1%": 1.0}


@dataclass(frozen=True)
class UsersAtRisk:
    """A stated group or, where there are ranges or many groups, a class of users by how hard they are on the part."""

    name: str
    share: float  # of the users
    share_of_failures: float
    median_fraction: float | None  # None where there is only a bound
    fraction_bound: float
    example: str  # the middle user of a class

    def to_dict(self) -> dict[str, Any]:
        return dict(vars(self))


def users_at_risk(parts: Mapping[str, FitJudgement]) -> list[UsersAtRisk]:
    """Of one mechanism or of a product's, each by the fit that decides. The harshest come last."""
    first = next(iter(parts.values()))
    if not isinstance(first.requirement.use, FleetUse) or first.requirement.covers_mission:
        return []
    uses = with_users([ageing_of(part.requirement, part.analysis) for part in parts.values()], in_detail=True)
    detailed = [part.under(use) for part, use in zip(parts.values(), uses, strict=True)]
    detailed = [part.thinned() if len(uses[0].users) > MOST_NAMED else part for part in detailed]
    bound = _failed([part.hazards_by_user for part in detailed])
    estimates = [part.estimated_by_user if part.is_estimate else None for part in detailed]
    likely = _failed(
        [part.hazards_by_user if one is None else one for part, one in zip(detailed, estimates, strict=True)]
    )
    classes = _classes(uses[0], np.median(likely, axis=1))
    failures = np.array([np.median(weights @ likely) for weights, _ in classes.values()])
    found = [
        UsersAtRisk(
            name,
            float(weights.sum()),
            float(part / (failures.sum() or 1)),
            float(part / weights.sum()) if all(one is not None for one in estimates) else None,
            upper_bound(weights @ bound / weights.sum(), first.requirement.confidence),
            example,
        )
        for (name, (weights, example)), part in zip(classes.items(), failures, strict=True)
    ]
    return sorted(found, key=lambda one: one.share_of_failures / one.share)


def _failed(hazards: list[Array]) -> Array:
    """(user, draw): the fraction failed by any mechanism. Each has its draws in an order of its own."""
    if len(hazards) == 1:
        return -np.expm1(np.nan_to_num(hazards[0][0] - hazards[0][1], nan=-np.inf))
    rng = np.random.default_rng(0)
    drawn = [np.minimum(one[..., rng.permutation(_DRAWS) * one.shape[-1] // _DRAWS], 1e3) for one in hazards]
    return -np.expm1(np.sum([start - end for start, end in drawn], axis=0))


def _classes(use: FleetUse, failed: Array) -> dict[str, tuple[Array, str]]:
    """Each with the share of all users that it takes from each one of the grid."""
    shares, stated = np.array([group.share for group in use.groups]), use.fleet.groups
    if 1 < len(stated) <= MOST_NAMED and len({group.name for group in stated}) == len(stated):
        owner = np.array([group for group, _ in use.users])
        return {group.name: (shares * (owner == index), "") for index, group in enumerate(stated)}
    order, found = np.argsort(failed, kind="stable"), {}
    reached = np.r_[0, np.cumsum(shares[order])]
    for name, (low, high) in zip(_CLASSES, pairwise([0, *_CLASSES.values()]), strict=True):
        weights = np.zeros(len(shares))
        weights[order] = np.diff(np.clip(reached, low, high))
        found[name] = weights, use.groups[order[np.searchsorted(reached[1:], (low + high) / 2)]].name
    return found
