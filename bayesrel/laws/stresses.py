"""The names of stresses, and the values that each can take."""

import functools
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from bayesrel.errors import InputError, suggestion
from bayesrel.numerics.arrays import Array, Numbers
from bayesrel.text.names import stress_in_words
from bayesrel.units.quantities import GRAM, Quantity, Unit, opaque_unit, parse_quantity, parse_unit, to_base

Condition = Mapping[str, Numbers]  # stress → value in its base unit

# A condition may also carry these, which are no stresses.
LOT, MODE, PROFILE, CELL = "#lot", "#mode", "#profile", "#cell"  # numbers that label a row
ON_TEST = "#test"  # where heating on test differs from that in use
BURN_IN = "#burn_in"  # its length; "#burn_in temperature" and so on give its stresses
SHIFT, WIDEN = "#shift", "#widen"  # added to ln t50 and to ln σ, to free a cell from the model
ELEMENTS = "#elements"  # A part fails with the first of so many units.
CLOCK = "#clock"  # the hours in service for each cycle, where life is in cycles
PER = "#per"  # "#per field" and so on: the size by which a derived stress is divided
FOLLOWS = "#follows"  # "#follows A B": by how much the stress B moves with A, where a cycle's low end is held
FROM_COUNT = "#from_count"  # "#from_count frequency": one where the cycles in a day stand in for that stress

SWING = "temperature_swing"

# Each usual stress: the kind of its unit, a unit to suggest, and a pattern for its usual names.
_USUAL = {
    SWING: (
        "temperature",
        "C",
        r"(delta|d)_?(t|tj|temp|temperature)|(t|temp|temperature)_?(swing|range|delta)|swing",
    ),
    "temperature": ("temperature", "C", r"temp|temperatur|temperature|tj"),
    "current_density": ("current density", "MA/cm2", r"current_?density|j"),
    "current": ("current", "mA", r"current"),
    "voltage": ("voltage", "V", r"voltage|volts?|vdd|vcc"),
    "humidity": ("humidity", "%RH", r"(relative_|rel_)?humidity|rh"),
    "field": ("field", "MV/cm", r"(electric_|e_)?field"),
    "psd": ("psd", "g2/Hz", r"psd|(power_)?spectral_density"),
    "acceleration": ("acceleration", "g", r"acceleration|g_level|grms"),
}
_QUALIFIERS = r"(?:(?:test|stress|oven|chamber|applied|ambient|junction|bias|set|nominal)_)?"
_TEMPERATURE = r"(t|tj|temp|temperature)"
_ENDS = {"peak": r"(max|maximum|peak|high|hi|hot|upper)", "low": r"(min|minimum|low|lo|cold|lower)"}
_OF_MASS, _OF_CHARGING = {"load", "mass", "weight", "force"}, {"rate", "crate", "current"}
_DIFFERENCE = re.compile(r"(^|_)(delta|dt|swing|range|rise|amplitude|offset)(_|$)")


def shift_of(component: int) -> str:
    """The name under which a condition adds to ln t50 of one component alone."""
    return f"{SHIFT} {component}"


@functools.lru_cache(maxsize=4096)
def snake(text: str) -> str:
    """Lower-case words joined by underscores: "Oven Temp." and "OvenTemp" both give ``oven_temp``."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", "_", re.sub("[Δ∆]", "delta_", text))
    return re.sub(r"[\W_]+", "_", spaced.lower()).strip("_")


def tidy(label: str) -> str:
    """A user's label as it stands in a parameter's name, which netCDF must be able to hold."""
    return re.sub(r"[\x00-\x1f\x7f/\[\]]", "_", label)


@functools.lru_cache(maxsize=4096)
def usual_name(name: str) -> str | None:
    """The usual stress that a name spells, if any."""
    word = snake(name)
    return next((key for key, (*_, names) in _USUAL.items() if re.fullmatch(f"{_QUALIFIERS}({names})", word)), None)


def end_of_cycle(name: str) -> str | None:
    """The end of a thermal cycle, "peak" or "low", whose temperature this names, if any."""
    for end, word in _ENDS.items():
        if re.fullmatch(f"{_QUALIFIERS}({_TEMPERATURE}_?{word}|{word}(_?{_TEMPERATURE})?)", snake(name)):
            return end
    return None


def meaning(name: str, unit: Unit) -> str | None:
    """The usual stress that a column holds, judging by its unit and then its name."""
    if unit.kind == "temperature":
        return SWING if is_difference(name) else "temperature"
    return next((key for key, (kind, *_) in _USUAL.items() if kind == unit.kind), None)


def is_difference(name: str) -> bool:
    return usual_name(name) == SWING or bool(_DIFFERENCE.search(snake(name)))


def usual_unit(name: str) -> Unit | None:
    """A unit of the kind that a usual stress must have."""
    key = usual_name(name)
    return parse_unit(_USUAL[key][1]) if key else None


def match_name(name: str, units: Mapping[str, Unit]) -> str | None:
    """The one stress among ``units`` that a user means by ``name``."""
    if snake(name) in units:
        return snake(name)
    wanted = usual_name(name)
    found = [key for key, unit in units.items() if wanted and meaning(key, unit) == wanted]
    if end := end_of_cycle(name):
        found = [key for key, unit in units.items() if unit.kind == "temperature" and end_of_cycle(key) == end]
    if len(found) > 1:
        raise InputError(f'"{name}" could mean {" or ".join(found)}. Name the one that you mean.')
    return found[0] if found else None


def impossible(name: str, unit: Unit, base: Array) -> tuple[Array, str]:
    """Which values no real stress can take, and why."""
    if unit.kind == "temperature" and not is_difference(name):
        return base <= 0, "is at or below absolute zero"
    if meaning(name, unit) == "humidity":
        return (base < 0) | (base > 1), "is not a relative humidity from 0 to 100%"
    return np.zeros(np.shape(base), dtype=bool), ""


def stress_value(name: str, given: Any, like: Unit) -> Numbers:
    """One level of a stress in its base unit, or an array for a list of levels or (numbers, unit)."""
    if isinstance(given, tuple) and len(given) == 2 and np.ndim(given[0]) == 1:
        given = Quantity(np.asarray(given[0], dtype=float), parse_unit(given[1]))
    if isinstance(given, Iterable) and not isinstance(given, str) and not hasattr(given, "magnitude"):
        levels = np.array([stress_value(name, level, like) for level in given])
        if levels.ndim != 1 or not levels.size:
            raise InputError(f'{name}: a grid is a flat list of levels, such as ["85C", "105C"].')
        return levels
    return _one_level(name, given, like)


def _one_level(name: str, given: Any, like: Unit) -> Numbers:
    if like.kind == "frequency" and "/" in like.symbol and re.fullmatch(r"[\d.]+", str(given)):
        given = Quantity(float(given), like)
    if like.labels:
        if str(given) not in like.labels:
            raise InputError(f'No unit with the {name} "{given}" was tested. {suggestion(given, like.labels)}')
        return float(like.labels.index(str(given)))
    base = to_base(name, given, like, is_difference(name))
    wrong, reason = impossible(name, like, np.asarray(base))
    if wrong.any() or not np.isfinite(base).all():
        raise InputError(f'{name}: "{given}" {reason or "is not finite"}. Check the number and its unit.')
    return base


def unit_of(name: str, given: Any) -> Unit:
    """The unit in which a stress was given, checked against its name."""
    if usual := usual_unit(name):
        to_base(name, given, usual)
    return as_meant(name, parse_quantity(given).unit)


def as_meant(name: str, unit: Unit) -> Unit:
    """What a unit means under this name: a swing has no offset, a load in g is a mass, and a battery's C a rate."""
    words = set(snake(name).split("_"))
    if unit.kind == "acceleration" and unit.symbol == "g" and words & _OF_MASS and "g" not in words:
        return GRAM
    if unit.symbol == "°C" and words & _OF_CHARGING and not words & {"t", "temp", "temperature"}:
        return opaque_unit("C")
    return unit.as_difference() if is_difference(name) else unit


def describe(condition: Condition, units: Mapping[str, Unit], digits: int = 6) -> str:
    """A condition in words: "temperature 105 °C, voltage 5 V"."""
    parts = [
        f"{stress_in_words(name)} {units[name].show(float(level), digits)}"
        for name, level in condition.items()
        if name[0] != "#"
    ]
    return ", ".join(parts) or "the test condition"
