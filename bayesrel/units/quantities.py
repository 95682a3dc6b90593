"""Units, and numbers that carry one.

The field's own spellings come from a table, because a general library reads them otherwise ("C" is
the coulomb, a year has 8,766 h) and is slow to load. Anything else is left to ``compound``.
"""

import functools
import math
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from bayesrel.errors import InputError
from bayesrel.formats.stored_json import ADDED
from bayesrel.numerics.arrays import Numbers
from bayesrel.text.numbers import figure, shown
from bayesrel.units.compound import is_spelled_as_a_unit, kind_and_factor, spelling_of

HOURS_PER_YEAR = 8760.0
LIFE_KINDS = ("time", "cycles", "revolutions", "operations", "length")  # in which a life can be measured
POLAR = ("voltage", "current", "field", "current density")  # whose sign is only a direction
COUNTED = ("cycles", "revolutions", "operations")
_OPAQUE = "only "  # begins the kind of a unit that converts only to itself


@dataclass(frozen=True)
class Unit:
    """``base = value * factor + offset``. Base units are SI, but for hours, g and g²/Hz."""

    symbol: str
    kind: str
    factor: float = 1.0
    offset: float = 0.0
    labels: tuple[str, ...] = field(default=(), repr=False, metadata=ADDED)  # what 0, 1, 2, … stand for, if anything

    @property
    def is_opaque(self) -> bool:
        return self.kind.startswith(_OPAQUE)

    def to_base(self, value: Numbers) -> Numbers:
        return value * self.factor + self.offset

    def from_base(self, value: Numbers) -> Numbers:
        return (value - self.offset) / self.factor

    def as_difference(self) -> "Unit":
        return Unit(self.symbol, self.kind, self.factor)

    def show(self, base: float, digits: int = 6) -> str:
        if self.labels:
            return self.labels[int(base)]
        value = self.from_base(base)
        return shown(f"{value:.{digits}g} {self.symbol}".strip(), value, unit=self.symbol)


@dataclass(frozen=True)
class Quantity:
    value: Numbers
    unit: Unit


NUMBER = Unit("", "number")
HOUR = Unit("h", "time")
KELVIN = Unit("K", "temperature")
ANGSTROM = Unit("Å", "length", 1e-10)
CELSIUS = Unit("°C", "temperature", 1.0, 273.15)
GRAM = Unit("g", "mass", 1e-3)
MILLIWATT = Unit("mW", "power", 1e-3)
DBM = Unit("dBm", "power level")

_POWER_LEVELS = {"dBm": DBM, "dBW": Unit("dBW", DBM.kind, 1.0, 30.0)}
_CAN_BE_OPAQUE = re.compile(r"(?![\d.,+-])[^\x00-\x1f]{1,30}")
_SPELLINGS = {
    Unit("ns", "time", 1 / 3.6e12): "nsec nanosecond nanoseconds",
    Unit("µs", "time", 1 / 3.6e9): "us usec microsecond microseconds",
    Unit("ms", "time", 1 / 3.6e6): "msec millisecond milliseconds",
    Unit("s", "time", 1 / 3600): "sec secs second seconds",
    Unit("min", "time", 1 / 60): "mins minute minutes",
    HOUR: "hr hrs hour hours",
    Unit("d", "time", 24): "day days",
    Unit("wk", "time", 168): "wks week weeks",
    Unit("mo", "time", HOURS_PER_YEAR / 12): "month months",
    Unit("y", "time", HOURS_PER_YEAR): "yr yrs year years",
    Unit("cycles", "cycles"): "cycle cyc",
    Unit("rev", "revolutions"): "revs revolution revolutions",
    Unit("operations", "operations"): "operation ops actuation actuations",
    Unit("cycles/day", "frequency", 1 / 86400): (
        "cycles/d cycle/day cyc/day cyc/d cyclesperday perday /day 1/day 1/d cpd"
    ),
    Unit("cycles/h", "frequency", 1 / 3600): "cycles/hr cycles/hour cyc/h cyc/hr cyclesperhour perhour /h 1/h cph",
    Unit("km", "length", 1000): "kilometer kilometers kilometre kilometres",
    Unit("miles", "length", 1609.344): "mi mile",
    ANGSTROM: "angstrom angstroms ångström",
    KELVIN: "kelvin °k degk",
    CELSIUS: "c degc oc celsius centigrade degreesc degreec degreescelsius",
    Unit("°F", "temperature", 5 / 9, 459.67 * 5 / 9): "f degf fahrenheit degreesf degreef",
    Unit("%RH", "humidity", 0.01): "% rh% pct percent pctrh",
    Unit("fraction", "humidity"): "frac",
    Unit("g", "acceleration"): "grms",
    Unit("g²/Hz", "psd"): "g2/hz",
    Unit("V", "voltage"): "volt volts vdc",
    Unit("A", "current"): "amp amps ampere amperes",
    Unit("Ω", "resistance"): "ohm ohms",
}
_NAMED = {word.lower(): unit for unit, words in _SPELLINGS.items() for word in [unit.symbol, *words.split()]}
_PREFIXES = {"": 1.0, "p": 1e-12, "n": 1e-9, "u": 1e-6, "m": 1e-3, "c": 1e-2, "k": 1e3, "K": 1e3, "M": 1e6}
_MULTIPLES = {"k": 1e3, "kilo": 1e3, "m": 1e6, "mega": 1e6, "g": 1e9, "giga": 1e9}
_MULTIPLE = re.compile(r"(kilo|mega|giga|[kmg]|[x×]\d+(?:e\d\d?)?)-?([a-z]+)", re.I)
_PREFIXED = re.compile(r"([pnumkKM]?)(V|v|A|a|W|Hz|Ω|[Oo]hms?)(?:/([numc]?)m(2?))?")
_LENGTH = re.compile(r"([numc]?)m(2?)")
_KINDS = {
    "v": "voltage",
    "a": "current",
    "w": "power",
    "hz": "frequency",
    "ω": "resistance",
    "ohm": "resistance",
    "v/m": "field",
    "a/m2": "current density",
}
_QUANTITY = re.compile(r"\s*([-+]?(?:\d{1,3}(?:,\d{3})+|\d+|(?=\.\d))(?:\.\d*)?(?:[eE][-+]?\d+)?)\s*(.*?)\s*", re.S)


@functools.lru_cache(maxsize=4096)  # Looking for a header, the reader asks about each cell under every delimiter.
def known_unit(text: str) -> Unit | None:
    """The unit, if it is one of the field's usual ones."""
    word = unicodedata.normalize("NFKC", text.replace("º", "°").replace("˚", "°"))
    word = re.sub(r"_?per_?(?=[numc]?m|Hz)|(?<=[AV])_(?=[numc]?m2?$)", "/", word.replace("μ", "u").replace(" ", ""))
    word = re.sub(r"\^|\*\*|_|\.$|(?<=deg)\.", "", word)
    if word.lower() in _NAMED and word not in ("Ms", "mS", "uS", "nS", "US", "NS"):
        return _NAMED[word.lower()]
    if unit := _prefixed_life_unit(word):
        return unit
    symbol = word.replace("u", "µ").replace("2", "²")
    if match := _LENGTH.fullmatch(word):
        return Unit(symbol, "area" if match[2] else "length", _PREFIXES[match[1]] ** (2 if match[2] else 1))
    if match := _PREFIXED.fullmatch(word):
        prefix, base, per, squared = match.groups()
        kind = _KINDS.get(base.lower().rstrip("s") + ("" if per is None else f"/m{squared}"))
        # In "ma/cm2" the letter case is lost, and with it the difference between milli and mega.
        if kind and not (prefix == "m" and base in "av" and per is not None):
            return Unit(symbol, kind, _PREFIXES[prefix] / _PREFIXES[per or ""] ** (2 if squared else 1))
    return None


def _prefixed_life_unit(word: str) -> Unit | None:
    """Such as kh, Mrev, megacycles or ×100 h. Nobody counts thousandths of a cycle, so there m is mega too."""
    match = _MULTIPLE.fullmatch(word[:40])
    base = _NAMED.get(match[2].lower()) if match else None
    if not (match and base and base.kind in LIFE_KINDS):
        return None
    prefix = match[1].lower()
    if prefix not in _MULTIPLES:
        return multiplied(base, float(prefix[1:])) if float(prefix[1:]) > 1 else None
    # One letter before another is too often something else: ms, mH, kd.
    if len(prefix) == 1 and base.kind == "time" and not (prefix == "k" and base.symbol in ("h", "s")):
        return None
    return multiplied(base, _MULTIPLES[prefix])


def multiplied(unit: Unit, multiple: float) -> Unit:
    """The unit of a life that is written in thousands or the like.

    >>> multiplied(HOUR, 1000).symbol, multiplied(HOUR, 100).symbol
    ('kh', '×100 h')
    """
    if multiple == 1:
        return unit
    prefix = {1e3: "k", 1e6: "M", 1e9: "G"}.get(multiple)
    usual = unit.kind not in ("time", "length") or (prefix == "k" and unit.symbol in ("h", "s", "miles"))
    symbol = f"{prefix}{unit.symbol}" if prefix and usual else f"×{multiple:.0f} {unit.symbol}"
    return Unit(symbol, unit.kind, unit.factor * multiple)


def split_multiple(unit: Unit) -> tuple[float, Unit]:
    """The inverse of ``multiplied``."""
    match = None if unit.symbol.lower() in _NAMED else _MULTIPLE.fullmatch(unit.symbol.replace(" ", ""))
    base = _NAMED.get(match[2].lower()) if match else None
    return (round(unit.factor / base.factor), base) if base and base.kind == unit.kind else (1.0, unit)


@functools.lru_cache(maxsize=256)
def parse_unit(text: str, or_opaque: bool = False) -> Unit:
    """A unit from its spelling. One that is not certain converts only to itself; with ``or_opaque``, so does any word.

    >>> parse_unit("MA/cm2").factor
    10000000000.0
    """
    text = text.strip()
    if unit := NUMBER if not text else known_unit(text) or _POWER_LEVELS.get(text):
        return unit
    if found := kind_and_factor(text):
        return Unit(text, *found)
    if is_spelled_as_a_unit(text) or (or_opaque and _CAN_BE_OPAQUE.fullmatch(text)):
        return opaque_unit(text)
    raise InputError(
        f'"{text}" is not a known unit. Write it as, for example, C, K, V, mA, MA/cm2, %RH, h, y or cycles.'
    )


def opaque_unit(symbol: str) -> Unit:
    """A unit that converts only to itself."""
    return Unit(symbol, f"{_OPAQUE}{symbol}")


def as_read_today(unit: Unit) -> Unit:
    """A saved fit's unit. If it was given another size then, its levels now convert only to that same unit."""
    if not unit.symbol or unit.is_opaque or known_unit(unit.symbol):
        return unit
    today = parse_unit(unit.symbol, or_opaque=True)
    is_same = math.isclose(today.factor, unit.factor, rel_tol=1e-9)
    return replace(unit, kind=(today if is_same else opaque_unit(unit.symbol)).kind)


def parse_quantity(given: Any, like: Unit = NUMBER) -> Quantity:
    """A number with its unit, from "105C", "1 MA/cm2", a bare number or a Pint quantity.

    ``like`` is the unit that is expected, which settles what its own spelling means: "g" beside kg is a gram.
    """
    if isinstance(given, Quantity):
        return given
    if hasattr(given, "magnitude") and hasattr(given, "units"):
        return Quantity(given.magnitude, _unit_beside(spelling_of(given.units), like))
    match = _QUANTITY.fullmatch(str(given).replace("−", "-"))
    if not match or re.match(r"[,.\d](?!/)", match[2]) or re.match(r"[-+]?0\d*,", match[1]):
        raise InputError(f'"{given}" is not a number with a unit. Write it like "105C", "1.5 MA/cm2" or "10 y".')
    value = float(match[1].replace(",", ""))
    if abs(value) == float("inf"):
        raise InputError(f'"{given}" is too large to be a quantity. Check its exponent.')
    return Quantity(value, _unit_beside(match[2], like))


def _unit_beside(spelling: str, like: Unit) -> Unit:
    if like.is_opaque and spelling in ("", like.symbol):
        return like
    return GRAM if like.kind == GRAM.kind and spelling == GRAM.symbol else parse_unit(spelling)


def to_base(name: str, given: Any, like: Unit, difference: bool = False) -> Numbers:
    """The base value of a quantity that must be of the same kind as ``like``."""
    try:
        quantity = parse_quantity(given, like)
    except InputError as error:
        raise InputError(f"{name}: " + error.text) from None
    unit, kinds = quantity.unit, (quantity.unit.kind, like.kind)
    base = (unit.as_difference() if difference else unit).to_base(quantity.value)
    if unit.kind == like.kind:
        return base
    if kinds == (DBM.kind, "power") and not difference:
        return watts(base)
    if kinds == ("power", DBM.kind) and not difference and np.min(base) > 0:
        return 10 * np.log10(base / MILLIWATT.factor)
    if like.kind == "number":
        raise InputError(f'{name} has no unit in the data, so give a bare number, not "{given}".')
    if like.is_opaque or unit.is_opaque:
        raise InputError(f'{name}: "{given}" cannot be converted to {like.symbol} for certain. Give it in that unit.')
    fault = "has no unit" if unit.kind == "number" else f"is in a unit of {unit.kind}"
    raise InputError(f'{name}: "{given}" {fault}. Give it in a unit of {like.kind}, such as {like.symbol}.')


def watts(dbm: Numbers) -> Numbers:
    return MILLIWATT.factor * 10 ** (np.minimum(dbm, 600) / 10)


def is_time(given: Any) -> bool:
    """Whether this is a quantity in hours, years or the like."""
    try:
        return parse_quantity(given).unit.kind == "time"
    except InputError:
        return False


def duration(name: str, given: Any, unit: Unit, clock: float | None = None) -> float:
    """A positive time in ``unit``. A bare number is taken to be in that unit already.

    With a ``clock``, the hours for each cycle, a life in cycles may be given in years.
    """
    if unit.kind in COUNTED and is_time(given) and clock:
        value = float(unit.from_base(to_base(name, given, HOUR) / clock))
    elif isinstance(given, str | Quantity) or hasattr(given, "magnitude"):
        value = float(unit.from_base(to_base(name, given, unit)))
    else:
        try:
            value = float(given)
        except (TypeError, ValueError):
            raise InputError(f'{name} must be a time such as "10 y", not {given}.') from None
    if not 0 < value < float("inf"):
        raise InputError(f"{name} must be a time above zero, not {given}.")
    return value


def in_hours(value: Numbers, unit: Unit, clock: float | None = None) -> Numbers | None:
    """The time in hours. None for cycles, unless a ``clock`` gives the hours for each."""
    return unit.to_base(value) if unit.kind == "time" else unit.to_base(value) * clock if clock else None


def spoken_time(
    value: float,
    unit: Unit,
    digits: int = 3,
    rounding: Callable[[float, int], float] | None = None,
    clock: float | None = None,
    powered: float | None = None,
) -> str:
    """A time in its unit, and in years too where that is easier to grasp. ``powered`` is a share of that time."""
    years = (in_hours(value, unit, clock) or 0.0) / HOURS_PER_YEAR
    own, in_years, on = (
        figure(rounding(number, digits) if rounding else number, digits)
        for number in (value, years, years * HOURS_PER_YEAR * (powered or 1))
    )
    power = "" if powered is None or clock else ", always on" if powered == 1 else f", with {on} h powered"
    text = f"{own} {unit.symbol}"
    text = f"{text} ({in_years} years{power})" if unit.symbol != "y" and years >= (0.01 if clock else 1) else text
    return shown(text, value, unit=unit.symbol)


def time_quantity(name: str, given: Any) -> Quantity:
    """A positive time, distance or number of cycles, in the unit in which it was given."""
    quantity = parse_quantity(given)
    if quantity.unit.kind not in LIFE_KINDS or not quantity.value > 0:
        raise InputError(f'{name} must be above zero and have a unit, as in "1000 h" or "500 cycles", not "{given}".')
    return quantity


def in_standard_form(given: Any) -> str:
    """A quantity as a report writes it. What is none stays as it is.

    >>> in_standard_form("125C"), in_standard_form("alloy B")
    ('125 °C', 'alloy B')
    """
    try:
        found = parse_quantity(given)
    except InputError:
        return str(given)
    return f"{found.value:.6g} {found.unit.symbol}".strip()
