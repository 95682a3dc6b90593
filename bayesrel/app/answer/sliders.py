"""The sliders of one requirement: which values of the study each moves, and the stops that it has."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bayesrel.app.working_study import Content, Place, value_at, with_value
from bayesrel.data.missions.options import NO_STRESSES, UseFileOptions
from bayesrel.errors import InputError
from bayesrel.laws.stresses import is_difference
from bayesrel.prediction.fleets.ranges import is_range
from bayesrel.study.requirement import Requirement
from bayesrel.text.names import stress_in_words
from bayesrel.text.numbers import percent
from bayesrel.text.words import capitalised
from bayesrel.units.quantities import parse_quantity

STOPS, MOST_STRESSES = 60, 12  # The stops are those to each side of the study's own value.
LIFE_RANGE, AMOUNT_RANGE = 30.0, 1000.0  # as factors to each side
_RANGES = {"voltage": 2.0, "field": 2.0, "humidity": 2.0, "area": 100.0}
_USUAL_RANGE = 4.0
_NO_STRESSES = (*NO_STRESSES, *UseFileOptions.model_fields, "name", "mission", "burn_in")
_MOST_GROUPS = 4


@dataclass(frozen=True)
class Dial:
    place: Place
    label: str
    stops: list[str]
    own: int  # the stop of the study's own value

    def set_in(self, content: Content, stop: int) -> Content:
        if stop == self.own:
            return content
        text = self.stops[stop]
        return with_value(content, self.place, float(text.split()[0]) if self.place[-1] == "max_fit" else text)


@dataclass(frozen=True)
class MissionDial(Dial):
    """It moves one stress in every step: a temperature by so many kelvin, and any other by a factor."""

    def set_in(self, content: Content, stop: int) -> Content:
        if stop == self.own:
            return content
        *mission, name = self.place
        steps = [
            step | {name: _moved(step[name], self.stops[stop])} if name in step else step
            for step in value_at(content, tuple(mission))
        ]
        return with_value(content, tuple(mission), steps)


@dataclass(frozen=True)
class RangeDial(Dial):
    """It moves both ends of a range in that way."""

    def set_in(self, content: Content, stop: int) -> Content:
        if stop == self.own:
            return content
        ends = (*self.place, "between")
        return with_value(content, ends, [_moved(one, self.stops[stop]) for one in value_at(content, ends)])


def _moved(level: str, change: str) -> str:
    found = parse_quantity(level)
    if change.endswith(" K"):
        value = found.unit.from_base(found.unit.to_base(found.value) + float(change.removesuffix(" K")))
    else:
        value = found.value * float(change.removeprefix("× "))
    return f"{round(value, 12):.6g} {found.unit.symbol}".strip()


def with_stops(content: Content, dials: Sequence[Dial], stops: Sequence[int]) -> Content:
    """A whole mission moves last, from wherever its steps were put."""
    for dial, stop in sorted(zip(dials, stops, strict=True), key=lambda pair: isinstance(pair[0], MissionDial)):
        content = dial.set_in(content, stop)
    return content


def dials_of(
    content: Content, index: int, asked: Requirement, time_unit: str, effect: Callable[[Content], object]
) -> list[Dial]:
    """``effect`` gives what the library makes of a study, and raises where it has no answer."""
    own = ("requirement", index)
    life = value_at(content, (*own, "life"), f"{asked.life:,g} {time_unit}")  # by default the length of the mission
    if asked.max_fit is None:
        shares = _spread(asked.max_failed, AMOUNT_RANGE)
        amount = _dial((*own, "max_failed"), "At most this many fail", asked.max_failed, shares[shares < 0.9], percent)
    else:
        rates = _spread(asked.max_fit, AMOUNT_RANGE / 10)
        amount = _dial((*own, "max_fit"), "At most this rate", asked.max_fit, rates, lambda rate: f"{rate:g} FIT")
    found = (_trimmed(dial, content, effect) for dial in filter(None, _of_stresses(content, own)))
    return [
        *filter(None, [*found, _of_quantity((*own, "life"), "Life", life, LIFE_RANGE)]),
        *[amount] * (not asked.covers_mission),
    ]


def _of_stresses(content: Content, own: Place) -> list[Dial | None]:
    """The steps of a mission have sliders of their own only if all of those find room."""
    mission: Place = (*own, "mission") if value_at(content, (*own, "mission")) is not None else ("mission",)
    steps = value_at(content, mission, [])

    def of_table(table: Place, where: str = "") -> Iterator[Dial | None]:
        for name, level in value_at(content, table, {}).items():
            if name not in _NO_STRESSES:
                yield _of_quantity((*table, name), capitalised(stress_in_words(name)) + where, level)

    names = dict.fromkeys(name for step in steps if len(steps) > 1 for name in step if name not in _NO_STRESSES)
    found = [*(_of_mission(mission, name, steps) for name in names), *of_table(("use",)), *of_table((*own, "use"))]
    for index, group in enumerate(content.get("fleet", [])[:_MOST_GROUPS]):
        found += of_table(("fleet", index), f" of {group.get('name') or f'group {index + 1}'}")
    for index, mechanism in enumerate(content.get("mechanism", [])):
        found += of_table(("mechanism", index, "use"), f" of {mechanism['name']}")
    each = [dial for step in range(len(steps)) for dial in of_table((*mission, step), f" in step {step + 1}")]
    return [*found, *each * (len(found) + len(each) <= MOST_STRESSES)][:MOST_STRESSES]


def _of_mission(mission: Place, name: str, steps: list[Content]) -> Dial | None:
    try:
        kind = parse_quantity(next(step[name] for step in steps if name in step)).unit.kind
    except InputError:
        return None
    place, label = (*mission, name), f"{capitalised(stress_in_words(name))} in every step"
    if kind == "temperature" and not is_difference(name):
        return MissionDial(place, label, [f"{change:+d} K" for change in range(-STOPS, STOPS + 1)], STOPS)
    factors = np.unique(_spread(1.0, _RANGES.get(kind, _USUAL_RANGE))).tolist()
    return MissionDial(place, label, [f"× {factor:g}" for factor in factors], factors.index(1))


def _spread(middle: float, factor: float) -> np.ndarray:
    digits = 3 if factor < 10 else 2
    return np.array([float(f"{one:.{digits}g}") for one in middle * np.geomspace(1 / factor, factor, 2 * STOPS + 1)])


def _dial(place: Place, label: str, value: float, around: np.ndarray, show: Callable[[float], str]) -> Dial:
    levels = np.union1d(around, [value]).tolist()
    return Dial(place, label, [str(show(level)) for level in levels], levels.index(value))


def _of_quantity(place: Place, label: str, given: object, factor: float | None = None) -> Dial | None:
    """None for a label, and for a stress that is off."""
    if is_range(given):
        return _of_range(place, label, given)
    try:
        found = parse_quantity(given)
    except InputError:
        return None
    value, unit = float(found.value), found.unit
    if unit.kind == "temperature":
        around = round(value) + np.arange(-STOPS, STOPS + 1.0)
    elif value:
        around = _spread(value, factor or _RANGES.get(unit.kind, _USUAL_RANGE))
    else:
        return None
    return _dial(place, label, value, around, lambda level: f"{level:.10g} {unit.symbol}".strip())


def _of_range(place: Place, label: str, given: Any) -> Dial | None:
    whole = _of_mission(place[:-1], str(place[-1]), [{str(place[-1]): given["between"][1]}])
    return whole and RangeDial(place, f"{label}, for all users", whole.stops, whole.own)


def _trimmed(dial: Dial, content: Content, effect: Callable[[Content], object]) -> Dial | None:
    """To the stops at which the library has another answer. None for a stress that cannot move, or is overridden."""
    usual = effect(content)

    def moves(stop: int) -> bool:
        with suppress(InputError):
            return effect(dial.set_in(content, stop)) != usual
        return False

    def furthest(end: int) -> int:
        good, bad = dial.own, end + (1 if end > dial.own else -1)
        while abs(bad - good) > 1:
            middle = end if bad not in range(len(dial.stops)) else (good + bad) // 2
            good, bad = (middle, bad) if moves(middle) else (good, middle)
        return good

    low, high = furthest(0), furthest(len(dial.stops) - 1)
    return replace(dial, stops=dial.stops[low : high + 1], own=dial.own - low) if high > low else None
