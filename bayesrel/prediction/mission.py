"""A field mission profile: hours, or shares of the time, at each of several conditions."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesrel.errors import InputError, as_share, positive
from bayesrel.laws.profiles import Exposure
from bayesrel.laws.stresses import Condition
from bayesrel.units import Unit, duration

MOST_STEPS = 1000


@dataclass(frozen=True, eq=False)
class Mission:
    """The steps alternate throughout the life. ``length`` is the sum of their durations, if they have any."""

    exposure: Exposure
    length: float | None


def parse_mission(steps: Any, unit: Unit, condition: Callable[[Mapping[str, Any]], Condition]) -> Mission:
    """From steps such as {"duration": "2000 h", "temperature": "85C"}, or with a "share" instead."""
    if not (
        isinstance(steps, Sequence) and 0 < len(steps) <= MOST_STEPS and all(isinstance(s, Mapping) for s in steps)
    ):
        raise InputError(
            f"A mission is a list of up to {MOST_STEPS:,} steps, each with its stresses and a duration or a share."
        )
    key = "share" if "share" in steps[0] else "duration"
    weights, conditions = [], []
    for number, step in enumerate(steps, 1):
        try:
            if key not in step or {"share", "duration"} <= set(step):
                raise InputError('Give every step a "duration" (such as "2000 h"), or else every step a "share".')
            weights.append(
                positive("The share", as_share(step[key]))
                if key == "share"
                else duration("The duration", step[key], unit)
            )
            conditions.append(condition({name: level for name, level in step.items() if name != key}))
        except InputError as error:
            raise InputError(f"Mission step {number}: {error}") from None
    total = sum(weights)
    if key == "share" and abs(total - 1) > 0.005:
        raise InputError(
            f"The mission's shares add up to {total:g}, not 1. Add the missing time as a step, or correct them."
        )
    levels = {
        name: np.array([one[name] for one in conditions])
        for name in conditions[0]
        if all(name in one for one in conditions)
    }
    return Mission(Exposure(np.array(weights) / total, levels), total if key == "duration" else None)
