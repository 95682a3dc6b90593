"""A field mission profile: hours, or shares of the time, at each of several conditions."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesrel.errors import InputError, as_share, positive
from bayesrel.laws.laws import StressOffError
from bayesrel.laws.profiles import Exposure
from bayesrel.laws.stresses import CLOCK, FROM_COUNT, Condition, snake
from bayesrel.messages.parts import Key, MissionStep
from bayesrel.numerics.arrays import Array, distinct_rows
from bayesrel.prediction.quantities import CYCLES_PER_DAY, counted_frequency
from bayesrel.units.quantities import COUNTED, HOUR, Unit, duration, is_time

MOST_STEPS = 1000
WEIGHTS = ("share", "duration")


@dataclass(frozen=True, eq=False)
class Mission:
    """The steps alternate throughout the life. ``length`` is the sum of their durations, if they have any.

    A step with the power off has its share, but does no damage and so is not in ``exposure``.
    """

    exposure: Exposure
    length: float | None
    shares: Array  # of every step
    is_on: Array
    clocks: list[float | None]  # the hours for each cycle, in each step that is on


@dataclass(frozen=True)
class _Step:
    amount: float  # in the data's unit, or a share
    hours: float | None  # that it takes, where life is in cycles
    condition: Condition | None  # None with the power off


def parse_mission(steps: Any, unit: Unit, condition: Callable[[Mapping[str, Any]], Condition]) -> Mission:
    """From steps such as {"duration": "2000 h", "temperature": "85C"}, or with a "share" instead.

    Kinds of cycle need neither, if each says how often it comes. They then run side by side.
    """
    if not (
        isinstance(steps, Sequence) and 0 < len(steps) <= MOST_STEPS and all(isinstance(s, Mapping) for s in steps)
    ):
        raise InputError(
            f"A mission is a list of up to {MOST_STEPS:,} steps, each with its stresses and a duration or a share."
        )
    key, parsed = next((key for key in WEIGHTS if key in steps[0]), None), []
    for number, step in enumerate(steps, 1):
        try:
            parsed.append(_step(step, key, unit, condition))
        except InputError as error:
            raise InputError(MissionStep(number) + ": " + error.text) from None
    amounts, on = (
        np.array([step.amount for step in parsed]),
        [step.condition for step in parsed if step.condition is not None],
    )
    if key == "share" and abs(amounts.sum() - 1) > 0.005:
        raise InputError(
            f"The mission's shares add up to {amounts.sum():g}, not 1. Add the missing time as a step, or correct them."
        )
    if not on:
        raise InputError(
            "Every step of the mission has a stress of zero, so nothing can fail. Add a step that has it on."
        )
    levels = {name: np.array([one[name] for one in on]) for name in on[0] if all(name in one for one in on)}
    levels.pop(CLOCK, None)
    if key is None:
        levels |= _pooled_frequency(levels)
    if all(step.hours for step in parsed) or key is None:
        hours = sum(step.hours or 0.0 for step in parsed) if key else 1.0
        levels[CLOCK] = np.full(len(on), hours / unit.to_base(amounts.sum()))
    shares, is_on = amounts / amounts.sum(), np.array([step.condition is not None for step in parsed])
    return Mission(
        Exposure(shares[is_on], levels),
        float(amounts.sum()) if key == "duration" else None,
        shares,
        is_on,
        [one.get(CLOCK) for one in on],
    )


def _pooled_frequency(levels: Mapping[str, Array]) -> dict[str, Array]:
    """Steps that run side by side and differ only in their counts are one kind of cycle, which comes that often."""
    if not (stress := counted_frequency(levels)):
        return {}
    is_counted, rates = levels[f"{FROM_COUNT} {stress}"], levels[stress]
    others = [np.round(values, 9) for name, values in levels.items() if name != stress and name[0] != "#"]
    _, kind = distinct_rows([is_counted, *others], len(rates))
    return {stress: np.where(is_counted, np.bincount(kind, rates)[kind], rates)}


def _step(
    step: Mapping[str, Any], key: str | None, unit: Unit, condition: Callable[[Mapping[str, Any]], Condition]
) -> _Step:
    comes_often = unit.kind in COUNTED and any(snake(name) in (CYCLES_PER_DAY, "frequency") for name in step)
    if [name for name in WEIGHTS if name in step] != ([key] if key else []) or not (key or comes_often):
        cycles = ' Or give each its "' + Key(CYCLES_PER_DAY) + '".' if unit.kind in COUNTED else ""
        raise InputError('Give every step a "duration" (such as "2000 h"), or else every step a "share".' + cycles)
    in_time = unit.kind in COUNTED and key == "duration" and is_time(step[key])
    # Where a step's own frequency is to count its cycles, the usual number in a day must not.
    own = {CYCLES_PER_DAY: None} if comes_often and (in_time or key is None) else {}
    try:
        levels: Condition | None = condition(own | {name: level for name, level in step.items() if name != key})
    except StressOffError:
        levels = None
    clock = levels.get(CLOCK) if levels else None
    if levels is None and (in_time or key is None):  # Time goes by, and no cycle with it.
        return _Step(0.0, duration("The duration", step[key], HOUR) if key else None, None)
    if key == "share":
        amount = positive("The share", as_share(step[key]))
    elif clock is None and (in_time or key is None):
        raise InputError(
            f'Life is in {unit.symbol}, so the step must say how many come in a day. Add "' + Key(CYCLES_PER_DAY) + '".'
        )
    elif key is None:
        amount = duration("An hour", "1 h", unit, clock)
    else:
        amount = duration("The duration", step[key], unit, clock)
    return _Step(amount, clock and clock * unit.to_base(amount), levels)
