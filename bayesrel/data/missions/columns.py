"""What each column of a table of use gives: a stress, a weight, whether the power is on, or only a name."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from bayesrel.data.columns.headers import Header, parse_header, role_by_name
from bayesrel.data.columns.roles import find_header
from bayesrel.data.columns.table import MISSING, Table, cell_parts
from bayesrel.data.columns.timestamps import holds_dates
from bayesrel.data.missions.options import CYCLES_PER_DAY, UseFileOptions
from bayesrel.data.missions.periods import names_a_period, share_for_each, units_named
from bayesrel.data.options import as_list
from bayesrel.errors import InputError, suggestion
from bayesrel.laws.stresses import as_meant, end_of_cycle, impossible, is_difference, meaning, snake, usual_name
from bayesrel.messages.parts import Column, FileOption, Place
from bayesrel.numerics.arrays import Array
from bayesrel.text.names import stress_in_words
from bayesrel.text.words import counted, listed
from bayesrel.units.quantities import COUNTED, NUMBER, POLAR, Unit, known_unit, parse_unit

_SHARE = re.compile(r"(^|_)(share|percent|percentage|fraction|proportion|duty|distribution|weight)(_|$)")
_USERS = re.compile(r"(^|_)(users?|customers?|fleet|population|drivers|vehicles|cars|sites|market|installed)(_|$)")
_CYCLES_A_DAY = re.compile(r"(\w+_)?cyc(les)?_((per|a)_)?d(ay)?")
_AMBIENT = re.compile(r"(^|_)(ambient|amb|t_?a|t_?amb|air|outside|environment)(_|$)")
_COUNTS_CYCLES = re.compile(r"(number|no|num|count)_of_cycles|cycles?_count")
_EDGE = re.compile(r"(^|_)(?:(?P<lower>from|min|low|lower|start)|to|max|high|upper|end)(_|$)")
_BIN = re.compile(r"[\[(]?(\S.*?) *(?:\bto\b|\.\.\.?|…|~|;|(?<=[\w%])[-–—]| [-–—] ) *([-+−]?[\d.,]+.*?)[\])]?")
_NUMBERING = ("step", "no", "nr", "number", "bin", "index", "id", "sample", "row", "phase", "group", "")
_POWER = re.compile(r"(is_)?(power|powered|on|on_off|state|status|mode|operating|ignition|active|off|unpowered)")
_SAYS_OFF = re.compile(r"(power(ed)?_|switched_|ignition_|engine_)?off|unpowered|storage|non_?operating|parked")
_TRUTHS = {"1": True, "yes": True, "y": True, "true": True, "x": True, "0": False, "no": False, "n": False}


@dataclass(frozen=True, eq=False)
class Levels:
    """A stress in each row. NaN leaves it to the study's use."""

    values: Array
    unit: Unit
    header: str
    is_binned: bool = False

    def texts(self, digits: int = 10) -> list[str]:
        return ["" if np.isnan(one) else f"{one:.{digits}g} {self.unit.symbol}".strip() for one in self.values]


def is_per_period(header: Header) -> bool:
    return share_for_each(header.text) is not None


def is_ambient(text: str) -> bool:
    return bool(_AMBIENT.search(snake(text)))


def is_of_users(header: Header) -> bool:
    return bool(_USERS.search(snake(header.text)))


def is_share(header: Header) -> bool:
    return bool(_SHARE.search(header.name)) or ("%" in header.text and role_by_name(header) != "stress")


def is_duration(header: Header) -> bool:
    is_daily = is_per_period(header) or _CYCLES_A_DAY.fullmatch(snake(header.text))
    is_named = header.measures_life or role_by_name(header) == "time" or _COUNTS_CYCLES.fullmatch(header.name)
    is_for_each = "time" in header.words and names_a_period(header.text)
    return bool(is_named or is_for_each) and not (is_daily or is_share(header))


def header_score(cells: Sequence[str]) -> int:
    """How many columns of a table of use a row names. The levels above a table of two stresses count too."""
    first, *others = [cell for cell in cells[:300] if cell] or [""]
    if not first or cell_parts(first):
        return 0
    headers = [parse_header(cell) for cell in (first, *others) if not cell_parts(cell)]
    known = sum(
        bool(is_share(one) or is_duration(one) or is_per_period(one) or _usual_stress(one) or is_of_users(one))
        for one in headers
    )
    return known + len(others) + 1 - len(headers) if known else 0


def _usual_stress(header: Header) -> str | None:
    if _CYCLES_A_DAY.fullmatch(snake(header.text)):
        return CYCLES_PER_DAY
    by_unit = meaning(header.name, header.unit) if header.unit and not is_share(header) else None
    return usual_name(header.name) or (by_unit if by_unit != "acceleration" else None)


@dataclass(frozen=True, eq=False)
class UseColumns:
    table: Table
    options: UseFileOptions

    @cached_property
    def headers(self) -> list[Header]:
        """With the units that the user gives, and without the columns that are to be ignored."""
        every = list(map(parse_header, self.table.cells))
        ignored = [self._named(text, every) for text in as_list(self.options.ignore)]
        units = {self._named(text, every): parse_unit(unit) for text, unit in self.options.units.items()}
        names = {self._named(text, every): snake(name) for name, text in self.options.columns.items()}

        def as_stated(header: Header) -> Header:
            name, unit = names.get(header, header.name), units.get(header, header.unit)
            return replace(header, name=name, unit=unit and as_meant(name, unit), named=header in names)

        return [as_stated(one) for one in every if one not in ignored]

    def _named(self, text: str, headers: Sequence[Header]) -> Header:
        if found := find_header(text, headers):
            return found
        raise InputError(Place(self.table.source) + f' has no column "{text}". {suggestion(text, self.table.cells)}')

    def is_in_per_cent(self, header: Header) -> bool:
        return not _usual_stress(header) and any(str(cell).endswith("%") for cell in self.table.cells[header.text][:9])

    @cached_property
    def times(self) -> list[Header]:
        """The columns of durations, of times or of dates."""
        spare = [one for one in self.headers if not (one.named or self.is_in_per_cent(one))]
        stated = [one for one in self.headers if one.named and one.name in ("time", "duration")]
        return stated or [one for one in spare if is_duration(one) or holds_dates(self.table, one.text)]

    @cached_property
    def weights(self) -> list[Header]:
        """Those, and then the columns of shares."""
        spare = [one for one in self.headers if not one.named or one.name == "share"]
        return [
            *self.times,
            *(one for one in spare if is_share(one) or is_per_period(one) or self.is_in_per_cent(one)),
        ]

    @cached_property
    def power(self) -> Header | None:
        return next((one for one in self.headers if _POWER.fullmatch(one.name) and not one.unit), None)

    def stresses(self, besides: Sequence[Header], blanks: bool = True) -> dict[str, Levels]:
        """Every column of figures that has no other part, by the name that a study would give it."""
        spare = [one for one in self.headers if one not in (*besides, self.power) and self._is_a_stress(one)]
        counts_cycles = any(one.unit and one.unit.kind in COUNTED for one in besides) or any(
            _usual_stress(one) == CYCLES_PER_DAY or _COUNTS_CYCLES.fullmatch(one.name) for one in self.headers
        )
        by_name: dict[str, list[Header]] = {}
        for header in spare:
            end = end_of_cycle(header.name) if counts_cycles else None
            name = header.name if header.named else f"{end}_temperature" if end else _usual_stress(header)
            by_name.setdefault(name or header.name, []).append(header)
        found: dict[str, Levels] = {}
        for name, headers in by_name.items():
            found |= self._of_one_kind(name, headers, blanks)
        return found

    def _is_a_stress(self, header: Header) -> bool:
        if header.named or _usual_stress(header):
            return True
        return header.name not in _NUMBERING and self.table.numbers_if_any(header.text) is not None

    def _of_one_kind(self, name: str, headers: list[Header], blanks: bool) -> dict[str, Levels]:
        """Two columns may be the edges of bins. Any others keep their own names, for a model that knows both."""
        if len(headers) == 1:
            return {name: self._levels(name, headers[0], blanks)}
        sides = [_side_of(one) for one in headers]
        if sorted(map(str, sides)) == ["lower", "upper"]:
            lower, upper = (self._levels(name, headers[sides.index(side)], True) for side in ("lower", "upper"))
            return {name: self._binned(upper.unit.from_base(lower.unit.to_base(lower.values)), upper)}
        if len({one.name for one in headers}) < len(headers):
            cure = FileOption("ignore", headers[-1].text)
            raise InputError(
                Place(self.table.source) + f" has two columns for the {stress_in_words(name)}. Give " + cure + "."
            )
        return {one.name: self._levels(one.name, one, blanks) for one in headers}

    def _levels(self, name: str, header: Header, blanks: bool) -> Levels:
        table, text = self.table, header.text
        edges = [_edges(cell) for cell in table.text(text)] if blanks else []
        if not any(edges):
            return self._numbers(name, header, table, blanks)
        pairs = [pair or (cell, cell) for pair, cell in zip(edges, table.text(text), strict=True)]
        upper, lower = (
            replace(table, cells={text: np.array(side, object)}) for side in list(zip(*pairs, strict=True))[::-1]
        )
        highs = self._numbers(name, header, upper, True)
        return self._binned(self._numbers(name, replace(header, unit=highs.unit), lower, True).values, highs)

    def _binned(self, lower: Array, upper: Levels) -> Levels:
        is_open = np.isnan(upper.values) & ~np.isnan(lower)
        self.table.refuse(upper.header, is_open, "leaves its bin open at the top. Give the highest level in it.")
        highest = np.fmax(lower, upper.values)
        middle = (np.fmin(lower, upper.values) + highest) / 2
        return replace(upper, values=highest if self.options.bins == "upper" else middle, is_binned=True)

    def _numbers(self, name: str, header: Header, table: Table, blanks: bool) -> Levels:
        own = None if name == CYCLES_PER_DAY else header.unit
        found = table.numbers(header.text, own, blanks=blanks, difference=is_difference(name))
        unit = found.unit or NUMBER
        if name == "humidity" and not found.unit:
            unit = parse_unit("fraction" if np.nanmax(found.values, initial=0) <= 1 else "%RH")
        elif header.unknown_unit and not found.unit and name != CYCLES_PER_DAY:
            with suppress(InputError):
                unit = parse_unit(header.unknown_unit)
        wrong, reason = impossible(name, unit, unit.to_base(found.values))
        table.refuse(header.text, wrong, f"{reason}. Check the number and the unit.")
        return Levels(found.values, unit, header.text)

    def is_off(self, stresses: dict[str, Levels]) -> Array:
        """Of each row: whether a column says so, or every voltage and current is zero."""
        supplies = [one.values == 0 for one in stresses.values() if one.unit.kind in POLAR]
        found = np.all(supplies, axis=0) if supplies else np.zeros(len(self.table.rows), dtype=bool)
        if not self.power:
            return found
        codes, words = pd.factorize(self.table.text(self.power.text))
        is_inverted = bool(_SAYS_OFF.fullmatch(self.power.name.removeprefix("is_")))
        are_truths = self.power.name not in ("mode", "state", "status") or set(words) <= {"0", "1"}
        truths = (_TRUTHS | {"false": False}) if are_truths else {}
        said = [truths.get(snake(word)) == is_inverted or bool(_SAYS_OFF.fullmatch(snake(word))) for word in words]
        if set(words) - {"", "0", "1"} and self.table.numbers_if_any(self.power.text) is not None:
            raise InputError(
                self.table.place(self.power.text)
                + " holds figures, and has no unit. If it is a stress, give its unit in the header. If not, give "
                + FileOption("ignore", self.power.text)
                + "."
            )
        return found | np.array(said)[codes]

    def shares(self, header: Header) -> Array:
        """As fractions. Bare numbers are in per cent if they add up to over two."""
        cells = np.array([text.removesuffix("%").strip() for text in self.table.text(header.text)], dtype=object)
        values = replace(self.table, cells={header.text: cells}).numbers(header.text).values
        self.table.refuse(header.text, values < 0, "is below zero. Correct it.")
        is_per_cent = self.is_in_per_cent(header) or "%" in header.text or values.sum() > 2
        return values * (share_for_each(header.text) or (0.01 if is_per_cent else 1))

    def durations(self, header: Header) -> tuple[Array, Unit]:
        if names_a_period(header.text):
            cure = 'Name it like "Hours per week" or "Cycles per day", or give the amounts of the whole life.'
            raise InputError(
                self.table.place(header.text) + " is for each period, in a way that cannot be read. " + cure
            )
        if len(units_named(header.text)) > 1 and not any(find_header(one, [header]) for one in self.options.units):
            own_unit = FileOption("units", "h", header.text)
            raise InputError(
                self.table.place(header.text) + " names two units of time. Give its own, as in " + own_unit + "."
            )
        own = header.unit or (known_unit("cycles") if _COUNTS_CYCLES.fullmatch(header.name) else None)
        found = self.table.numbers(header.text, own)
        if found.unit is None:
            raise InputError(self.table.place(header.text) + f' has no unit. Name it like "{header.text} (h)".')
        self.table.refuse(header.text, found.values < 0, "is below zero. Correct it.")
        return found.values, found.unit

    def assumed_of(self, stresses: dict[str, Levels]) -> list[str]:
        """Sentences on how these levels were taken, for the verdict to name."""
        source, where = self.table.source, "upper edge" if self.options.bins == "upper" else "middle"
        binned = [stress_in_words(name) for name, one in stresses.items() if one.is_binned]
        said = [f"Each bin of {listed(binned)} in {source} counts at its {where}."] if binned else []
        is_on = ~self.is_off(stresses)
        for name, one in stresses.items():
            if empty := int((np.isnan(one.values) & is_on).sum()):
                said.append(
                    f"In {counted(empty, 'row')} of {source} the {stress_in_words(name)} is empty, and taken from the "
                    "usual use."
                )
            if one.unit.kind == "temperature" and not is_difference(name) and is_ambient(one.header):
                said.append(
                    f'The column "{one.header}" of {source} is measured at the same place as the test\'s temperature.'
                )
        return said

    def unused(self, used: Sequence[str]) -> list[str]:
        return [text for text in self.table.cells if text not in used]

    def refuse_lacking(self, what: str, example: str) -> InputError:
        return InputError(
            Place(self.table.source) + f" has no column of {what}. Add one, such as " + Column(example) + "."
        )


def _side_of(header: Header) -> str | None:
    if end := end_of_cycle(header.name):
        return "lower" if end == "low" else "upper"
    found = _EDGE.search(header.name)
    return found and ("lower" if found["lower"] else "upper")


def _edges(cell: str) -> tuple[str, str] | None:
    """Of a cell such as "50 to 75", "-40–0" or "<0". An open end is empty."""
    if cell.lower() in MISSING or len(cell) > 60:
        return None
    if (match := _BIN.fullmatch(cell)) and not re.search(r"\d[eE]$", match[1]):
        return match[1], match[2]
    parts = cell_parts(cell)
    bare = cell.strip("<>≤≥=+ ")
    return None if not (parts and parts[0]) else ("", bare) if parts[0] == "<" else (bare, "")
