"""A field of a form: a place in the study, and the boxes in which its value is typed or chosen."""

import hashlib
import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from bayesrel.app.working_study import Place
from bayesrel.data.missions.options import REST
from bayesrel.data.options import as_list

_NUMBER_AND_UNIT = re.compile(r"\s*([-+−]?[\d.,]+(?:[eE][-+]?\d+)?)\s*(.*?)\s*", re.S)


@dataclass(frozen=True)
class Box:
    """A menu if it has ``choices``, and a tick box if its value is a truth."""

    value: str | bool
    name: str = ""  # where the field has several
    choices: Mapping[str, str] | None = None
    size: str = "short"  # a class of the style sheet


@dataclass(frozen=True)
class Field:
    place: Place
    label: str
    boxes: Sequence[Box]
    hint: str = ""

    @property
    def id(self) -> str:
        return "f" + hashlib.sha256(json.dumps(self.place).encode()).hexdigest()[:10]

    @property
    def is_empty(self) -> bool:
        return self.boxes[0].value == ""

    @property
    def is_typed(self) -> bool:
        return any(box.choices is None and isinstance(box.value, str) for box in self.boxes)


def menu(value: str, choices: Mapping[str, str], name: str = "", size: str = "short") -> Box:
    """A value that the page would not offer is shown all the same."""
    return Box(value, name, choices if value in choices else {value: value, **choices}, size)


def number_and_unit(given: Any, usual_unit: str) -> tuple[str, str]:
    if given is None or given == REST:
        return given or "", usual_unit
    if isinstance(given, Mapping):  # a range
        ends = [number_and_unit(one, "") for one in as_list(given.get("between"))]
        units = {unit for _, unit in ends}
        return " to ".join(number if len(units) == 1 else f"{number} {unit}" for number, unit in ends), min(units) * (
            len(units) == 1
        ) if ends else ""
    if match := _NUMBER_AND_UNIT.fullmatch(str(given)):
        return match[1], match[2]
    number, _, unit = str(given).rpartition(" ")
    return (number, unit) if number else (unit, "")


def quantity(number: str, unit: str = "") -> str:
    """A unit that is typed with the number counts before the one beside it."""
    match = _NUMBER_AND_UNIT.fullmatch(number)
    has_own_unit = match and re.match(r"[^\W\d]|[°%×]", match[2])
    return f"{number} {unit}".strip() if number and not has_own_unit else number


def level_of(number: str, unit: str = "") -> str | dict[str, list[str]]:
    """Two numbers, as in "40 to 80", are a range."""
    low, *high = re.split(r"(?<=\S) *(?:\bto\b|\.\.\.?|…|–) *(?=[-+−\d.])", number, maxsplit=1)
    if not high:
        return quantity(number, unit)
    upper = quantity(high[0], unit)
    return {"between": [quantity(low, number_and_unit(upper, "")[1]), upper]}


def as_number(text: str) -> int | float | str:
    """Text that is no number is kept as it was typed, for the library to refuse."""
    digits = text.replace(",", "") if re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+(\.\d*)?", text) else text
    if not re.fullmatch(r"[-+−]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?", digits) or len(digits) > 30:
        return text
    value = float(digits.replace("−", "-"))
    return int(value) if value.is_integer() and abs(value) < 1e15 else value
