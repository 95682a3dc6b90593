"""Lots, or the labels of a factor, that each set out from a level of their own."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, stdtrit

from bayesrel.laws.stresses import LOT, Condition, tidy
from bayesrel.numerics.arrays import Numbers
from bayesrel.specification.model import LifeModel

FUTURE_START = "future_lot[start]"  # a standard normal score


@dataclass(frozen=True)
class GroupStarts:
    """Each group's start is the mean start plus its shift, on the scale that drifts. The shifts add up to zero."""

    by: str  # the key of a condition that numbers the groups
    names: tuple[str, ...]  # of the shifts; the last follows from the others

    @classmethod
    def of(cls, model: LifeModel) -> "GroupStarts | None":
        """By lot; or else by the first factor."""
        groupings = [(LOT, model.design.lots), *((law.stress, law.unit.labels) for law in model.laws if law.is_factor)]
        by, labels = next(((by, labels) for by, labels in groupings if len(labels) > 1), ("", ()))
        return cls(by, tuple(f"start_shift_{tidy(label)}" for label in labels)) if by else None

    def shifts(self, values: Mapping[str, Numbers]) -> list[Numbers]:
        free = [values[name] for name in self.names[:-1]]
        return [*free, -sum(free)]

    def of_groups(self, values: Mapping[str, Numbers], codes: Numbers) -> Numbers:
        """The shift for each of these numbers of a group."""
        return sum(shift * (1.0 * (codes == code)) for code, shift in enumerate(self.shifts(values)))

    def shift(self, values: Mapping[str, Numbers], part: Condition) -> Numbers:
        """For the group that the condition names, or else for a future lot.

        That has the prediction for one more draw from a normal of which the tested lots are a sample: Student's t.
        """
        if self.by in part:
            return self.of_groups(values, part[self.by])
        count = len(self.names)
        spread = np.sqrt(sum(shift**2 for shift in self.shifts(values)) / (count - 1) * (1 + 1 / count))
        return spread * stdtrit(count - 1, ndtr(np.clip(values[FUTURE_START], -6, 6)))
