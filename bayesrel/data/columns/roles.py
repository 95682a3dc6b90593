"""The part that each column of a table plays: by the options, then by its header, unless its cells speak against it."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayesrel.data.columns.headers import (
    ALSO_QUANTITIES,
    GROUPS,
    IDENTIFIERS,
    IN_TIME,
    ROLES,
    SAYS_DATE,
    SAYS_INSPECTED,
    SIZES,
    TIMES,
    Header,
    parse_header,
    role_by_name,
)
from bayesrel.data.columns.ramps import BREAKDOWN, RAMP_RATE, USUAL_NAMES, Ramps, name_of_rate
from bayesrel.data.columns.table import Table, as_text, narrow
from bayesrel.data.options import ReadOptions, as_list
from bayesrel.errors import InputError, suggestion
from bayesrel.laws.stresses import as_meant, meaning, snake, usual_name
from bayesrel.messages.parts import Column, Place, blank, joined
from bayesrel.numerics.arrays import Array
from bayesrel.text.words import listed
from bayesrel.units.quantities import LIFE_KINDS, Unit, known_unit, multiplied, parse_unit, split_multiple

_TOTALS = {"total", "totals", "subtotal", "sum", "average", "mean", "median"}
_LIFE_WORDS = {"time", "times", "life", "lifetime", "duration", "ttf", "mileage", "distance", "odometer"}
_PART_OF_A_CYCLE = re.compile(r"t_?(on|off)|(on|off|heating|cooling|dwell|soak|pulse)(_(time|duration|length))?")
_FAILURES = re.compile(r"fail|fails|failed|failures?")
_SURVIVORS = re.compile(r"(right_)?(censored|suspended|suspensions?|survived|survivors?|passed|alive|run_?outs?)")


def find_header(text: str, headers: Iterable[Header]) -> Header | None:
    """The header that a user means: in any letter case, without its unit, or by its number if it has no name."""
    headers, wanted = list(headers), snake(narrow(text))
    for found in (
        [header for header in headers if header.text == narrow(text)],
        [header for header in headers if snake(header.text) == wanted],
        [header for header in headers if header.name == wanted],
        [header for header in headers if header.text == f"column {text}"],
    ):
        if len(found) == 1:
            return found[0]
    return None


def _beside_others(header: Header, texts: Iterable[str]) -> Header:
    """The header as the others show it to be: beside "x_max", "x_min" is a minimum and no time in minutes."""
    if not (header.unit and header.unit.symbol == "min" and header.text.lower().endswith("min")):
        return header
    is_least = any(snake(text) == f"{header.name}_max" for text in texts)
    return Header(header.text, snake(header.text), None) if is_least else header


def _is_in_time_or_cycles(header: Header) -> bool:
    """Whether its unit is one of time or of cycles, or it has none."""
    return header.unit is None or header.unit.kind in ("time", "cycles")


def _ramps_in(table: Table, options: ReadOptions) -> Ramps | None:
    """Either column alone is no ramp test: a thermal cycle has a ramp rate too, and a breakdown may be a reading."""
    headers, named = list(map(parse_header, table.cells)), {snake(role): text for role, text in options.columns.items()}
    taken = {find_header(text, headers) for text in (*as_list(options.ignore), *named.values())}
    found: dict[str, Header] = {}
    for role, names in USUAL_NAMES.items():
        usual = [
            one
            for one in headers
            if one not in taken and names.fullmatch(name_of_rate(one.text) if role == RAMP_RATE else one.name)
        ]
        if header := find_header(named[role], headers) if role in named else usual[0] if len(usual) == 1 else None:
            found[role] = header
    if len(found) < len(USUAL_NAMES) or options.names_readings:
        return None
    of_level, of_rate = (options.units.get(header.text) or options.units.get(role) for role, header in found.items())
    ignored = [header.text for name in as_list(options.ignore) if (header := find_header(name, headers))]
    return Ramps(table, found[BREAKDOWN], found[RAMP_RATE], of_level, of_rate, ignored)


def _without_ramps(options: ReadOptions, ramps: Ramps) -> ReadOptions:
    own = (*USUAL_NAMES, ramps.breakdown.text, ramps.rate.text)
    kept = {
        key: {name: one for name, one in getattr(options, key).items() if not {name, snake(name)} & set(own)}
        for key in ("columns", "units")
    }
    return options.model_copy(update=kept)


class Columns:
    """A table's headers, each with its role. The readers change a role as they learn more."""

    def __init__(self, table: Table, options: ReadOptions) -> None:
        self.ramps = _ramps_in(table, options)
        if self.ramps:
            table, options = self.ramps.as_lives(), _without_ramps(options, self.ramps)
        self.table = table
        headers = [_beside_others(parse_header(text), table.cells) for text in table.cells]
        self.headers = {header.text: replace(header, role=role_by_name(header)) for header in headers}
        self._assign_roles(options)
        time_unit = self._set_units(options)
        if doubtful := self.all("doubtful"):
            fault = ": its unit is not known, and letter case matters (MA/cm2, mA/um2). Correct it."
            raise InputError(table.place(doubtful[0].text) + fault)
        self._settle_times(time_unit)
        self._check_rows()
        self._refuse_numbered_readouts()

    def all(self, *roles: str | None) -> list[Header]:
        return [header for header in self.headers.values() if header.role in roles]

    def one(self, role: str) -> Header | None:
        """The column that has this role, if any. Where several have it, the user is asked."""
        found = self.all(role)
        if len(found) > 1:
            texts = [header.text for header in found[:4]]
            raise InputError(
                Place(self.table.source)
                + ": "
                + joined(map(Column, texts), " and ")
                + f" could each be the {role}. Choose with "
                + blank("column", "HEADER", role, texts)
                + " or, if each is of other units, stack them into one column."
            )
        return found[0] if found else None

    def assign(self, header: Header, role: str | None) -> Header:
        return self._change(header, role=role)

    def find(self, text: str) -> Header:
        if found := find_header(text, self.headers.values()):
            return found
        raise InputError(Place(self.table.source) + f' has no column "{text}". {suggestion(text, self.headers)}')

    def spare_numbers(self) -> list[Header]:
        """The columns of numbers that have no part yet, but for those that number the units or their groups."""
        spare = []
        for header in self.all(None):
            if not (IDENTIFIERS.fullmatch(header.name) or GROUPS.search(header.name)):
                values = self.table.numbers_if_any(header.text)
                if values is not None and not (len(values) > 1 and (np.diff(values) == 1).all()):
                    spare.append(header)
        return spare

    def _change(self, header: Header, **changes: Any) -> Header:
        self.headers[header.text] = replace(self.headers[header.text], **changes)
        return self.headers[header.text]

    def _assign_roles(self, options: ReadOptions) -> None:
        for text in as_list(options.ignore):
            self.assign(self.find(text), "ignored")
        for wanted, text in options.columns.items():
            self._name(wanted, self.find(text))
        chosen = {self.find(text).text for text in options.columns.values()}
        for header in [header for header in self.headers.values() if header.text not in chosen]:
            self.assign(header, self._role_by_cells(header, options))

    def _set_units(self, options: ReadOptions) -> Unit | None:
        """Give the columns their stated units. That of time is returned, since its columns may not be known yet."""
        units = {name: parse_unit(symbol, or_opaque=snake(name) != "time") for name, symbol in options.units.items()}
        time_unit = units.pop(next((name for name in units if snake(name) == "time"), "time"), None)
        for name, unit in units.items():
            self._set_unit(name, unit)
        return time_unit

    def _settle_times(self, unit: Unit | None) -> None:
        if not self.all(*TIMES, "readings"):
            self._find_times(unit_given=unit is not None)
        for header in self.all("time"):
            if SAYS_INSPECTED.search(header.name) and not header.named:
                self.assign(header, "readout")
        if unit:
            for header in self.all(*TIMES, "survivor_time", "readings"):
                self._set_life_unit(header, unit)

    def _refuse_numbered_readouts(self) -> None:
        numbered = [header.text.lower() for header in self.all("readings")]
        if len(numbered) > 1 and numbered in ([f"t{n + first}" for n in range(len(numbered))] for first in (0, 1)):
            raise InputError(
                Place(self.table.source)
                + f": {listed(numbered[:4])} number the readouts, and do not say when they were. Name each "
                'column by its time, as in "168 h".'
            )

    def _name(self, wanted: str, header: Header) -> None:
        """Give a column the role or the stress that the user names, which any other column then loses."""
        role = {"start": "lower", "end": "upper"}.get(snake(wanted), snake(wanted))
        if role == "failures" and _SURVIVORS.fullmatch(header.name):
            raise InputError(
                Column(header.text) + " counts survivors, by its name. Add a column that counts the failures."
            )
        if role in ROLES:
            competing = list(TIMES) if role in ("time", "readout") else [role]
            if role in TIMES:
                competing.append("readings")
            for other in self.all(*competing):
                self.assign(other, None)
            measured = role in (*IN_TIME, *SIZES)
            self._change(header, role=role, named=True, unit=header.unit if measured else None)
            return
        name = usual_name(wanted) or snake(wanted)
        for other in self.all("stress"):
            if name in (usual_name(other.name), other.unit and meaning(other.name, other.unit)):
                self.assign(other, None)
        unit = header.unit and (known_unit(header.unit.symbol) or header.unit)
        self._change(header, role="stress", name=name, unit=unit and as_meant(name, unit))

    def _role_by_cells(self, header: Header, options: ReadOptions) -> str | None:
        """The role that the header suggests, unless the cells or the other columns speak against it."""
        if header.role in ("count", "status") and self._is_blank(header):
            return None
        match header.role:
            case "status" if not options.names_codes:
                return self._status_or_count(header)
            case "readout" if header.name == "inspected" and not header.unit and len(self.all(*TIMES)) > 1:
                return "sample_size"
        return header.role if self._can_have_role(header) else None

    def _can_have_role(self, header: Header) -> bool:
        match header.role:
            case "count":
                return self._can_count(header)
            case "failures" | "removed" | "sample_size" if self.all("status") and any(self._first_cells(header)):
                # Beside a status, "Removed" may say when or why, and not how many.
                return self.table.numbers_if_any(header.text) is not None
            case "stress" if not usual_name(header.name):
                return any(re.match(r"[-+−]?[\d.]", cell) for cell in self._first_cells(header))
            case "entry" if not header.unit:  # It may number the rows, or date them.
                values = self.table.numbers_if_any(header.text)
                return values is not None and not (len(values) > 2 and (np.diff(values) == 1).all())
            case "readings":
                return not self.all(*TIMES)
            case "time":
                return not self._yields_to_a_time(header)
        return True

    def _first_cells(self, header: Header) -> Array:
        return as_text(self.table.cells[header.text][:200])

    def _is_blank(self, header: Header) -> bool:
        return not (any(self._first_cells(header)) or any(self.table.text(header.text)))

    def _yields_to_a_time(self, header: Header) -> bool:
        """Whether it is a life such as miles beside one in time or cycles, which is then taken as the life."""
        if _is_in_time_or_cycles(header) or ROLES["time"].fullmatch(snake(header.text)):
            return False
        return any(map(_is_in_time_or_cycles, self.all(*TIMES)))

    def _status_or_count(self, header: Header) -> str:
        values = self.table.numbers_if_any(header.text)
        if values is None or np.nanmax(values) <= 9:  # No code runs higher.
            return "status"
        if _FAILURES.fullmatch(header.name):
            return "failures"
        return "removed" if _SURVIVORS.fullmatch(header.name) else "status"

    def _can_count(self, header: Header) -> bool:
        if header.name not in (*ALSO_QUANTITIES, "n", "number", "units"):
            return True
        values = self.table.numbers_if_any(header.text)
        if header.name in ALSO_QUANTITIES:
            surer = any(other.name not in ALSO_QUANTITIES for other in self.all("count", "sample_size"))
            return not surer and not (values is not None and (values % 1 > 0).mean() > 0.2)
        return values is None or len(values) < 3 or not np.array_equal(values, np.arange(len(values)) + 1)

    def _find_times(self, unit_given: bool) -> None:
        """Give a role to the times, where no header has a usual name for them."""
        failures, survivors = self._named_like(_FAILURES), self._named_like(_SURVIVORS)
        spare = [header for header in self.spare_numbers() if header not in failures + survivors]
        if times := self._times_by_unit(besides=failures + survivors) or self._time_by_word(spare):
            for header in times:
                self.assign(header, "time")
        elif len(failures) == 1 and (failures[0].measures_life or not spare) and self._holds_times(failures[0]):
            # With no time beside them, "failures" and "suspensions" cannot be counts.
            self.assign(failures[0], "time")
            for header in filter(self._holds_times, survivors):
                self.assign(header, "survivor_time")
        elif unit_given and len(spare) == 1 and not SAYS_DATE.search(spare[0].name):
            self.assign(spare[0], "time")

    def _named_like(self, names: re.Pattern[str]) -> list[Header]:
        unsettled = self.all(None, "status", "failures", "removed")
        return [header for header in unsettled if not header.named and names.fullmatch(header.name)]

    def _times_by_unit(self, besides: list[Header]) -> list[Header]:
        found = [header for header in self.all(None) if header.measures_life and header not in besides]
        if any(header.unit and header.unit.kind == "cycles" for header in found):
            found = [header for header in found if not _PART_OF_A_CYCLE.fullmatch(header.name)]
        return list(filter(_is_in_time_or_cycles, found)) or found

    def _time_by_word(self, spare: list[Header]) -> list[Header]:
        """The column of numbers whose name has a word such as "life", if there is just one."""
        worded = [one for one in self.all(None) if one.words & _LIFE_WORDS and not SAYS_DATE.search(one.name)]
        # One stray cell must not hide the times, so that it is refused by name and no other column is taken for them.
        found = [header for header in worded if header in spare or self._has_stray_cells(header)]
        return found if len(found) == 1 else []

    def _has_stray_cells(self, header: Header) -> bool:
        """Whether it holds numbers, but for a few cells."""
        are_numbers = pd.to_numeric(pd.Series(self.table.cells[header.text][:2000]), errors="coerce").notna()
        return self.table.numbers_if_any(header.text) is None and bool(are_numbers.mean() > 0.6)

    def _holds_times(self, header: Header) -> bool:
        values = self.table.numbers_if_any(header.text)
        return values is not None and not set(values[np.isfinite(values)]) <= {0, 1}

    def _check_rows(self) -> None:
        """Refuse a row of totals. Join a column of time units to its times."""
        times = [header for header in self.all(*TIMES) if header.unit is None or header.stated]
        for header in self.all(None, "count"):
            codes, texts = pd.factorize(self.table.cells[header.text])
            totals = np.array(
                [isinstance(text, str) and text.lower().rstrip(":") in _TOTALS for text in texts] + [False]
            )
            self.table.refuse(
                header.text,
                totals[codes],
                "marks a row that sums up others, but its figures are not their sums. Check them, and remove that row.",
            )
            units = [known_unit(str(text)) for text in texts[:10]]
            are_letters = all(len(str(text)) == 1 and str(text).isupper() for text in texts)  # such as lot D
            names_them = GROUPS.search(header.name) or are_letters
            is_label = names_them and not re.search("unit|uom", header.name)
            if times and len(texts) < 10 and all(unit and unit.kind == "time" for unit in units) and not is_label:
                for time in times:
                    self.table.cells[time.text] = self.table.text(time.text) + " " + self.table.text(header.text)
                self.table.note(header.text, "the unit of each time")
                self.assign(header, "ignored")

    def _set_unit(self, name: str, unit: Unit) -> None:
        wanted = usual_name(name) or snake(name)
        found = [header for header in self.all("stress") if (usual_name(header.name) or header.name) == wanted]
        for header in found or [self.find(name)]:
            is_life = header.role is None and replace(header, unit=unit).measures_life
            if is_life or header.role in IN_TIME:
                self._set_life_unit(self.assign(header, header.role or "time"), unit)
            else:
                self._change(header, unit=as_meant(header.name, unit), stated=True, role=header.role or "stress")

    def _set_life_unit(self, header: Header, unit: Unit) -> None:
        """Give a column of times its stated unit. A multiple in the header, such as thousands, is kept."""
        keeps_multiple = unit.kind in LIFE_KINDS and split_multiple(unit)[0] == 1 and header.role != "readings"
        self._change(header, unit=multiplied(unit, header.multiple) if keeps_multiple else unit, stated=True)
