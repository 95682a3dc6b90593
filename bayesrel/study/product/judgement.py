"""One requirement on a product: the hazards of its mechanisms, added draw by draw."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from bayesrel.numerics.arrays import Array
from bayesrel.study.requirements import FAIL, INCONCLUSIVE, PASS, Requirement, verdict_for
from bayesrel.study.verdict.fit_judgement import BOUND, POSTERIOR, FitJudgement
from bayesrel.study.verdict.judgement import Judgement
from bayesrel.study.verdict.searching import longest_period
from bayesrel.text.words import listed
from bayesrel.units.quantities import Unit

DRAWS = 40_000
_CERTAIN = 1e3  # a cumulative hazard by which all have failed


@functools.lru_cache(maxsize=64)
def _shuffle(seed: int, place: int) -> Array:
    return np.random.default_rng([seed, place]).permutation(DRAWS)


@dataclass(frozen=True, eq=False)
class ProductJudgement(Judgement):
    """Each part is one mechanism under the whole requirement, in its own time unit."""

    requirement: Requirement
    unit: Unit
    parts: Mapping[str, FitJudgement]
    seed: int

    def drawn(self, name: str, hazard: Array) -> Array:
        """In an order of the mechanism's own. Fits that share a seed would otherwise err together."""
        order = _shuffle(self.seed, list(self.parts).index(name))
        return np.minimum(hazard[order * len(hazard) // DRAWS], _CERTAIN)

    @cached_property
    def hazards(self) -> dict[str, Array]:
        """By each mechanism's proof, which may be a bound."""
        return {name: self.drawn(name, part.hazards[0]) for name, part in self.parts.items()}

    @cached_property
    def total(self) -> Array:
        return np.sum(list(self.hazards.values()), axis=0)

    @cached_property
    def cautious(self) -> dict[str, Array]:
        """Where other fits must pass too, each mechanism has the one that does the product most harm."""
        found = dict(self.hazards)
        for name, part in self.parts.items():
            if len(part.hazards) > 1:
                options, rest = [self.drawn(name, hazard) for hazard in part.hazards], self.total - self.hazards[name]
                found[name] = options[np.argmax([self.requirement.surely(rest + option) for option in options])]
        return found

    @cached_property
    def bound(self) -> float:
        """Of the cumulative hazard, at the required confidence."""
        return max(map(self.requirement.surely, (self.total, np.sum(list(self.cautious.values()), axis=0))))

    @cached_property
    def _estimated(self) -> Array:
        """Without the mechanisms that have only a bound."""
        known = {name: part.estimated_hazard for name, part in self.parts.items()}
        return np.sum(
            [np.zeros(DRAWS), *(self.drawn(name, one) for name, one in known.items() if one is not None)], axis=0
        )

    def _chance(self, hazard: Array) -> float:
        return float(np.mean(hazard <= self.requirement.allowed_hazard))

    @cached_property
    def probability(self) -> float:
        return self._chance(self.total)

    @property
    def basis(self) -> str:
        return POSTERIOR if all(part.proof == POSTERIOR for part in self.parts.values()) else BOUND

    @property
    def verdict(self) -> str:
        found = verdict_for(self.probability, self.requirement.confidence)
        if found == PASS:
            return INCONCLUSIVE if self.obstacles else PASS
        fails = verdict_for(self._chance(self._estimated), self.requirement.confidence) == FAIL
        return FAIL if found == FAIL and fails else INCONCLUSIVE

    @cached_property
    def obstacles(self) -> list[str]:
        found = [f"for {name}, {reason}" for name, part in self.parts.items() for reason in part.obstacles]
        if found or self.probability < self.requirement.confidence or self.bound <= self.requirement.allowed_hazard:
            return found
        doubted = listed(name for name in self.parts if not np.array_equal(self.cautious[name], self.hazards[name]))
        return [f"it would not pass under the more cautious fits that the data do not rule out for {doubted}"]

    @cached_property
    def excess(self) -> float:
        excess = float(np.log(max(self.bound, 1e-300) / self.requirement.allowed_hazard))
        return 1.0 if excess <= 0 and any(part.excess > 1e-9 for part in self.parts.values()) else excess

    def over(self, period: float) -> "ProductJudgement":
        factor = period / self.requirement.period
        parts = {name: part.over(factor * part.requirement.period) for name, part in self.parts.items()}
        return replace(self, requirement=self.requirement.over(period), parts=parts)

    @cached_property
    def life_shown(self) -> float:
        requirement, parts = self.requirement, self.parts.values()
        if requirement.max_fit is not None and all(part.continues_rate for part in parts):
            return np.inf if self.excess <= 0 else requirement.start
        ages = [requirement.life * part.age_reached / part.requirement.life * (1 - 1e-9) for part in parts]
        landmarks = [age - requirement.start for age in ages]
        return requirement.start + longest_period(
            lambda length: self.over(length).excess, requirement.period, landmarks
        )

    @cached_property
    def figures(self) -> dict[str, Any]:
        is_estimate = all(part.is_estimate for part in self.parts.values())
        return self.requirement.figures(
            np.inf if self.bound >= _CERTAIN else self.bound, self._estimated if is_estimate else None
        )
