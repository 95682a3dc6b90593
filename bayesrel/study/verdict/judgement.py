"""What a requirement's result has, whether it is of one mechanism or of a product."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any

import numpy as np

from bayesrel.study.requirements import Requirement
from bayesrel.text.numbers import finite


class Judgement(ABC):
    requirement: Requirement

    @property
    @abstractmethod
    def probability(self) -> float: ...

    @property
    @abstractmethod
    def verdict(self) -> str: ...

    @property
    @abstractmethod
    def basis(self) -> str: ...

    @property
    @abstractmethod
    def obstacles(self) -> list[str]: ...

    @property
    @abstractmethod
    def life_shown(self) -> float: ...

    @property
    @abstractmethod
    def figures(self) -> dict[str, Any]: ...

    @abstractmethod
    def over(self, period: float) -> "Judgement": ...

    @property
    def margin(self) -> float:
        """The life shown over the life required. At least one goes with a pass."""
        return (self.life_shown - self.requirement.start) / self.requirement.period

    @cached_property
    def withheld(self) -> list[str]:
        """Why not even the life shown would pass."""
        period = self.life_shown - self.requirement.start
        return self.over(period).obstacles if 0 < period < np.inf else self.obstacles

    def to_dict(self) -> dict[str, Any]:
        return {
            "probability": self.probability,
            "verdict": self.verdict,
            "margin": finite(self.margin),
            "life_shown": finite(self.life_shown),
            "withheld": list(dict.fromkeys([*self.obstacles, *self.withheld])),
            "basis": self.basis,
            **self.figures,
        }
