"""One requirement's result under each scenario: the one that decides, those that bind, and those that are shown."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic, TypeVar

from bayesrel.study.verdict.analysis import Alternative
from bayesrel.study.verdict.judgement import Judgement
from bayesrel.study.verdict.rule import BINDS, DECIDES, INCONCLUSIVE, SHOWN

J = TypeVar("J", bound=Judgement)
# A refit that must pass too and cannot be made shows nothing.
_UNFITTED = {
    "probability": 0.0,
    "verdict": INCONCLUSIVE,
    "margin": 0.0,
    "life_shown": 0.0,
    "withheld": ["it cannot be fitted"],
}


@dataclass(frozen=True, eq=False)
class ScenarioResult(Generic[J]):
    """It is judged as a study would be that stated it. ``judge`` may sample, and is called only when it is needed."""

    name: str
    role: str
    judge: Callable[[], J | None]
    alternative: Alternative | None = None  # from which it comes, in a study of one mechanism

    @cached_property
    def judgement(self) -> J | None:
        return self.judge()

    @property
    def probability(self) -> float:
        return self.judgement.probability if self.judgement else 0.0

    def result(self) -> dict[str, Any]:
        return self.judgement.to_dict() if self.judgement else dict(_UNFITTED)

    def to_dict(self) -> dict[str, Any]:
        return {"name": self.name, "role": self.role} | self.result()


def judgement_named(scenarios: Iterable[ScenarioResult[J]], name: str) -> J | None:
    return next((one.judgement for one in scenarios if one.name == name), None)


def by_role(scenarios: Iterable[ScenarioResult[J]]) -> list[ScenarioResult[J]]:
    return sorted(scenarios, key=lambda one: (DECIDES, BINDS, SHOWN).index(one.role))


def limiting(scenarios: Iterable[ScenarioResult[J]]) -> ScenarioResult[J]:
    """Of those that decide or bind, the one with the least probability."""
    return min((one for one in by_role(scenarios) if one.role != SHOWN), key=lambda one: one.probability)


def scenarios_to_dict(scenarios: Iterable[ScenarioResult[J]]) -> dict[str, Any]:
    listed = [one for one in by_role(scenarios) if one.role != SHOWN or one.judgement]
    least = limiting(listed)
    return {
        "least_probability": least.probability,
        "limited_by": least.name,
        "scenarios": [one.to_dict() for one in listed],
    }
