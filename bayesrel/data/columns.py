"""What a column header says: a name, and perhaps a unit."""

import re
from dataclasses import dataclass

from bayesrel.laws.stresses import is_difference, snake
from bayesrel.units import Unit, known_unit

_BRACKETED = re.compile(r"(.*?)\s*[(\[](.*)[)\]]")


@dataclass(frozen=True)
class Header:
    text: str
    name: str
    unit: Unit | None


def parse_header(text: str) -> Header:
    """Split off a unit in brackets or as a suffix."""
    splits = [(text[: gap.start()], text[gap.end() :]) for gap in re.finditer("[_ ]", text)]
    if match := _BRACKETED.fullmatch(text):
        splits = [(match[1], match[2])]
    for name, spelling in splits:
        if unit := known_unit(spelling):
            return Header(text, snake(name), unit.as_difference() if is_difference(name) else unit)
    return Header(text, snake(text), None)
