"""Finding the readings in a table, whatever its layout: whose each one is, when it was taken, and what it read."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bayesrel.data.columns.headers import UNIT_AFTER_TIME, Header, header_score, parse_header, readout_time
from bayesrel.data.columns.roles import Columns
from bayesrel.data.columns.table import Table
from bayesrel.data.columns.times_and_counts import read_times
from bayesrel.data.files.loading import load_table
from bayesrel.data.options import IN_HOURS, ReadOptions
from bayesrel.data.readings.column_guesses import NO_UNITS, ColumnGuesses
from bayesrel.data.readings.detection import names_units, without_the_dead
from bayesrel.data.readings.readings import PER_CENT, unit_of_readings
from bayesrel.errors import InputError
from bayesrel.messages.caveat import Caveat
from bayesrel.messages.parts import Place, blank
from bayesrel.numerics.arrays import Array, Numbers
from bayesrel.text.words import counted, listed
from bayesrel.units.quantities import Unit

_OF_VALUE = ("value", "resistance")
_AT_START = re.compile(r"(\w+_)?(initial|pre|pre_(stress|test)|fresh)")
_OF_CHANGES = re.compile(r"[Δ∆]|delta|shift|change", re.I)
_OTHER_UNITS = re.compile(r"[_ (\[]([kmM]?N|dBm?|in|lm|cd|lx|[kMG]?Pa|psi|ppm|[mk]g|[pnuµ]F|m?Ah)[)\]]?$")


@dataclass(frozen=True, eq=False)
class Entries:
    """One entry to a reading, in the order of the table."""

    row: Array
    time: Array
    value: Array  # NaN where it is missing, and infinite where the unit was found dead
    time_unit: Unit
    time_header: str
    quantity: Header
    label: Array | None  # of the unit; None where each reading is of another


def table_of_readings(source: Any, options: ReadOptions) -> Table:
    """The table in a source, whose header may have bare numbers for its units or times."""

    def score(cells: Any) -> int:
        return max(header_score(some, options) for some in (cells, [cell for cell in cells if not cell.isdigit()]))

    return load_table(source, options, score)


class ReadingsLayout:
    """The parts that the columns play. ``usual`` matches the name that the quantity is likely to have."""

    def __init__(self, table: Table, options: ReadOptions, usual: re.Pattern[str] | None = None) -> None:
        named = {key: text for key, text in options.columns.items() if key in ("unit", *_OF_VALUE)}
        self.options = options.model_copy(
            update={
                "columns": {key: text for key, text in options.columns.items() if key not in named},
                "units": {key: text for key, text in options.units.items() if key not in _OF_VALUE},
            }
        )
        self.table, self.columns, self._usual = table, Columns(table, self.options), usual
        self._symbol = next((options.units[key] for key in _OF_VALUE if key in options.units), None)
        self._value = next((self.columns.find(named[key]) for key in _OF_VALUE if key in named), None)
        self.has_no_units = named.get("unit", "").lower() == NO_UNITS
        self._key = self.columns.find(named["unit"]) if "unit" in named and not self.has_no_units else None
        self.units_are_stated = "unit" in named
        self.guesses: list[Caveat] = []
        for header, role in ((self._value, "value"), (self._key, "unit")):
            if header:
                self.columns.assign(header, role)

    def entries(self) -> Entries:
        columns = self.columns
        if header := columns.one("time") or columns.one("readout"):
            found = self._row_to_a_time(header)
        elif len(columns.all("readings")) > 1:
            found = self._row_to_a_unit()
        else:
            raise InputError(
                Place(self.table.source)
                + ' has no column of times. Name one like "time_h", or give '
                + blank("column", "HEADER", "time")
                + "."
            )
        return replace(found, label=None) if self.has_no_units else found

    def _row_to_a_time(self, header: Header) -> Entries:
        """The entries of a table with a column of times: long, or with a column to each unit."""
        times, unit = read_times(self.table, header)
        self.table.note(header.text, f"the time of each reading, in {unit.symbol}")
        for other in self.columns.all("readings"):  # Beside a column of times, "12" is the name of a unit.
            self.columns.assign(other, None)
        guess = ColumnGuesses(
            self.table, self.columns, times.values, self._usual, self._value, self.has_no_units, self.guesses
        )
        rows, key = np.arange(len(self.table.rows)), self._key or guess.unit_column()
        label = self._labels(key) if key else None
        meters = [self._value] if self._value else guess.meters(label)
        if not meters:
            cure = "Name it with " + blank("column", "HEADER", "value") + "."
            raise InputError(Place(self.table.source) + " has no column of readings that change with time. " + cure)
        self._refuse_bounds(meters)
        quantity = self._quantity(meters[0])
        if key or (len(meters) == 1 and not guess.is_one_unit):
            self._take(meters, f"the readings{f', in {quantity.unit.symbol}' if quantity.unit else ''}")
            return Entries(rows, times.values, self._values(meters[0]), unit, header.text, quantity, label)
        self._take(meters, "the readings of one unit each")
        return Entries(
            np.tile(rows, len(meters)),
            np.tile(times.values, len(meters)),
            np.concatenate([self._values(one, quantity.unit) for one in meters]),
            unit,
            header.text,
            replace(quantity, text=_shared_words([one.text for one in meters])),
            np.repeat(np.array([one.text for one in meters], dtype=object), len(rows)),
        )

    def _row_to_a_unit(self) -> Entries:
        """The entries of a table with a column to each time."""
        headers, size = self.columns.all("readings"), len(self.table.rows)
        times, unit = self._times_in(headers)
        name = _shared_words([re.sub(r"[ _@]*(at )?\d.*", "", re.sub("[Δ∆]", "delta ", one.text)) for one in headers])
        first = self._initial_readings(name)
        symbol = self._symbol_in(headers, first)
        headers, times = [*first, *headers], [0.0] * len(first) + times
        self._refuse_bounds(headers)
        self._take(headers, f"the readings at those times, in {unit.symbol}", "readings")
        key = self._key or next((one for one in self.columns.all(None) if names_units(one)), None)
        label = self._labels(key) if key else np.array([f"row {row}" for row in self.table.rows], dtype=object)
        quantity = self._quantity(Header(f"{name} ({symbol})" if symbol else name, name, None))
        return Entries(
            np.repeat(np.arange(size), len(headers)),
            np.tile(times, size),
            np.column_stack([self._values(one, quantity.unit) for one in headers]).ravel(),
            unit,
            headers[0].text,
            quantity,
            np.repeat(label, len(headers)),
        )

    def _times_in(self, headers: list[Header]) -> tuple[list[Numbers], Unit]:
        """The time in each header, and the unit of them all."""
        found = [readout_time(one.text) or (0.0, None) for one in headers]
        units = [own or (one.unit if one.stated else None) for one, (_, own) in zip(headers, found, strict=True)]
        if len({one.kind for one in units if one}) != 1:
            fault = " has no unit for the times in its header. Give " + IN_HOURS + "."
            raise InputError(Place(self.table.source) + fault)
        unit = next(filter(None, units))
        return [unit.from_base((own or unit).to_base(time)) for (time, _), own in zip(found, units, strict=True)], unit

    def _initial_readings(self, name: str) -> list[Header]:
        """The column, if there is one, that has this quantity's readings before the test."""
        if _OF_CHANGES.search(name):  # Changes begin at zero, whatever the first reading.
            return []
        starts = [one for one in self.columns.all(None, "stress") if _AT_START.fullmatch(one.name)]
        return [one for one in starts if one.name.startswith(("initial", "pre", "fresh", name.lower()))][:1]

    def _symbol_in(self, headers: list[Header], first: list[Header]) -> str:
        """The unit of the readings, as in "Vth_24h (mV)". Empty if the headers have none."""
        symbols = {bracket[1] for one in headers if (bracket := UNIT_AFTER_TIME.search(one.text))}
        symbols |= {one.unit.symbol for one in first if one.unit and symbols}
        if len(set(map(unit_of_readings, symbols))) > 1:
            fault = f" has readings in {listed(sorted(symbols))}. Give all in one unit."
            raise InputError(Place(self.table.source) + fault)
        return min(symbols, default="")

    def _refuse_bounds(self, headers: list[Header]) -> None:
        for header in headers:
            cells = self.table.cells[header.text]
            self.table.refuse(
                header.text,
                np.array([isinstance(cell, str) and cell.startswith(("<", ">", "≤", "≥")) for cell in cells]),
                "is only a bound, and censored readings cannot be fitted. Leave the cell empty, or write the bound "
                "itself, which then counts as exact.",
            )

    def _take(self, headers: list[Header], how: str, role: str = "value") -> None:
        texts = [self.columns.assign(header, role).text for header in headers]
        self.table.note(texts if len(texts) < 5 else f"{texts[0]} and {counted(len(texts) - 1, 'other column')}", how)
        self.table.used.update(texts)

    def _labels(self, key: Header) -> Array:
        self._take([key], "the unit that was read", "unit")
        labels = self.table.text(key.text)
        self.table.refuse(key.text, labels == "", "names no unit. Fill it in.")
        return labels

    def _values(self, header: Header, unit: Unit | None = None) -> Array:
        """The readings of a column; in ``unit``, where a column's own differs from it."""
        table, dead = without_the_dead(self.table, header.text)
        found = table.numbers(header.text, None if header.role == "readings" else header.unit, blanks=True)
        own, values = found.unit, found.values
        if unit and own and not self._symbol and own.kind == unit.kind:
            values = values if own == unit else unit.from_base(own.to_base(values))
        return np.where(dead | (np.abs(values) > 1e30), np.inf, values)  # Meters write 9.9e37 for an overload.

    def _quantity(self, header: Header) -> Header:
        """The header with the unit that the user, its text or its cells give it, which bayesrel need not know."""
        parsed, suffix = parse_header(header.text), _OTHER_UNITS.search(header.text)
        unit = parsed.unit
        if symbol := self._symbol or parsed.unknown_unit or (suffix and suffix[1]):
            unit = unit_of_readings(symbol)
        elif header.stated:
            unit = header.unit
        elif unit is None and header.text in self.table.cells:
            unit = without_the_dead(self.table, header.text)[0].numbers(header.text, blanks=True).unit
        return replace(header, unit=PER_CENT if unit and unit.symbol == "%RH" else unit)


def _shared_words(texts: list[str]) -> str:
    """What the headers of a wide table say of the quantity."""
    first, *others = (re.findall(r"[^\W\d_]{2,}", text) for text in texts)
    words = [word for word in first if all(word in own for own in others)]
    return " ".join(word for word in words if not names_units(parse_header(word))) or "reading"
