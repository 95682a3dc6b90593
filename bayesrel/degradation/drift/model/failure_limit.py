"""The reading at which a unit fails."""

import re
from dataclasses import dataclass
from typing import Literal

from bayesrel.data.readings.readings import PER_CENT, Measurand, converted, unit_of_readings
from bayesrel.errors import InputError
from bayesrel.messages.parts import Setting, Text
from bayesrel.numerics.arrays import Numbers

_SPELLING = re.compile(r"(=?)\s*([-+]?)\s*((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?)\s*([^\d\s.,].{0,20})?")


@dataclass(frozen=True)
class FailsAt:
    """A level, a change from the unit's start, or a ratio to that start. The first two are in the readings' unit."""

    kind: Literal["level", "change", "ratio"]
    number: float

    def level(self, start: Numbers) -> Numbers:
        if self.kind == "level":
            return self.number + 0 * start
        return start + self.number if self.kind == "change" else start * self.number

    def describe(self, quantity: Measurand) -> str:
        if self.kind == "level":
            return f"{quantity.name} reaches {quantity.show(self.number, 6)}"
        if self.kind == "ratio":
            return (
                f"{quantity.name} has {'grown' if self.number > 1 else 'shrunk'} by {100 * abs(self.number - 1):.6g}%"
            )
        return f"{quantity.name} has {'risen' if self.number > 0 else 'fallen'} by {quantity.show(abs(self.number), 6)}"


def parse_fails_at(text: str, quantity: Measurand, are_changes: bool) -> FailsAt:
    """From "40N", "+50mV" or "-30%"; a level below zero is written "=-0.5V"."""
    if not (match := _SPELLING.fullmatch(str(text).strip().replace("−", "-"))):
        raise InputError(
            f'The limit "{text}" is not understood. Write a level, such as 40N, or with a sign a change from the '
            "start, such as +50mV or -30%."
        )
    is_change, number = bool(match[2] and not match[1]), float(match[2] + match[3])
    given, of_readings = unit_of_readings(match[4] or ""), quantity.unit
    if is_change and not number:
        raise InputError(f'The limit "{text}" is no change. Give the change at which a unit fails.')
    if given == PER_CENT and is_change and not are_changes:
        if number <= -100:
            raise InputError(f'The limit "{text}" takes away all of the {quantity.name}, or more. Give a smaller one.')
        return FailsAt("ratio", 1 + number / 100)
    value = converted(number, given, of_readings, is_change or are_changes) if given.symbol else number
    if value is None:
        raise InputError(
            f'The limit "{text}" does not suit the {quantity.name}. ' + _cure(quantity, given == PER_CENT, are_changes)
        )
    return FailsAt("change" if is_change else "level", value)


def _cure(quantity: Measurand, is_per_cent: bool, are_changes: bool) -> Text:
    if is_per_cent and not are_changes:
        return "For a change from the start, give its sign, as in -30% or +10%."
    if quantity.unit.symbol:
        return f"Give it in {quantity.unit.symbol}."
    return (
        "Its column has no unit, so give a bare number, or state the unit as in " + Setting("unit", "mV", "value") + "."
    )
