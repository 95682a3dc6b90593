"""Finding the readings in a table, whatever its layout: whose each one is, when it was taken, and what it read."""

import re
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from bayesrel.data.columns.headers import (
    GROUPS,
    SIZES,
    UNIT_AFTER_TIME,
    Header,
    header_score,
    parse_header,
    readout_time,
)
from bayesrel.data.columns.roles import Columns
from bayesrel.data.columns.table import Table
from bayesrel.data.columns.times_and_counts import read_times
from bayesrel.data.files.loading import load_table
from bayesrel.data.options import IN_HOURS, ReadOptions
from bayesrel.data.readings.detection import along_units, is_measured, names_units, trend, without_the_dead
from bayesrel.errors import InputError
from bayesrel.laws.stresses import usual_name
from bayesrel.messages.caveat import Caveat
from bayesrel.messages.parts import Column, Place, Setting, blank, joined
from bayesrel.numerics.arrays import Array, Numbers, distinct_rows
from bayesrel.text.words import counted, listed
from bayesrel.units.quantities import NUMBER, Unit, known_unit, parse_unit

NO_UNITS = "none"  # as the column of units: each reading is of a unit of its own
EACH_ONCE = Setting("column", NO_UNITS, "unit")
PER_CENT = Unit("%", "per cent")

_OF_VALUE = ("value", "resistance")
_REPLICATES = re.compile(r"(^|_)(rep|replicate|repeat|trial|run)s?(_|$)")
_LOTS = re.compile(r"lot|batch|wafer|date_?code")
_AT_START = re.compile(r"(\w+_)?(initial|pre|pre_(stress|test)|fresh)")
_OF_CHANGES = re.compile(r"[Δ∆]|delta|shift|change", re.I)
_OTHER_UNITS = re.compile(r"[_ (\[]([kmM]?N|dBm?|in|lm|cd|lx|[kMG]?Pa|psi|ppm|[mk]g|[pnuµ]F|m?Ah)[)\]]?$")
_MAY_BE_READ = (None, "stress", "count", "status", *SIZES)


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
        rows, key = np.arange(len(self.table.rows)), self._key or self._unit_column(times.values)
        label = self._labels(key) if key else None
        meters = [self._value] if self._value else self._meters(times.values, label)
        if not meters:
            cure = "Name it with " + blank("column", "HEADER", "value") + "."
            raise InputError(Place(self.table.source) + " has no column of readings that change with time. " + cure)
        self._refuse_bounds(meters)
        quantity = self._quantity(meters[0])
        if key or (len(meters) == 1 and not self._is_one_unit(times.values)):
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

    def _unit_column(self, time: Array) -> Header | None:
        """The column that names the units: by its header, or else by its labels."""
        spare = [one for one in self.columns.all(None) if not _REPLICATES.search(one.name)]
        for header in filter(names_units, spare):
            if not (self._is_finely_measured(header) or header.name[-1:].isdigit()):
                return header
        is_wide = self._usual and not (self._value or self._usually_named(spare))
        if is_wide or len(np.unique(time)) == len(time):
            return None
        for header in spare:
            if self._labels_units(header, time):
                return header
        return None if self.has_no_units else self._numbered_in_each_cell(time)

    def _usually_named(self, headers: list[Header]) -> list[Header]:
        return [one for one in headers if self._usual and self._usual.fullmatch(one.name)]

    def _labels_units(self, header: Header, time: Array) -> bool:
        """Whether each of its labels has several times, and no time twice."""
        if GROUPS.search(header.name) or header.unit:
            return False
        codes, labels = pd.factorize(self.table.text(header.text))
        return 2 < len(labels) <= len(time) / 2 and _is_each_once(codes, time) and not self._is_finely_measured(header)

    @cached_property
    def _cell(self) -> Array:
        stresses = [self.table.codes(one.text) for one in self.columns.all("stress")]
        return distinct_rows(stresses, len(self.table.rows))[1]

    def _numbered_in_each_cell(self, time: Array) -> Header | None:
        """The column whose labels begin again in each cell and name units, as a guess that is told to the user.

        They name units only if those that read high once do so again. Otherwise they number the specimens of a
        destructive test.
        """
        meter = self._value or self._likely_meter()
        if meter is None or (values := self._numbers(meter)) is None:
            return None
        for header in self.columns.all(None, "count"):
            if header == meter or (unit := self._units_within_cells(header, time)) is None:
                continue
            same, column = Setting("column", header.text, "unit"), Column(header.text)
            if _units_keep_their_rank(values, unit, distinct_rows([self._cell, time], len(time))[1]):
                finding = column + " is taken to number the units, afresh in each cell."
                advice = "If that is right, give " + same + ". If each reading is of another, give " + EACH_ONCE + "."
                self.guesses.append(Caveat("units_guessed", finding, advice))
                return header
            if not _REPLICATES.search(header.name):
                otherwise = "If " + column + " numbers units that were read again, give " + same + "."
                advice = "If that is right, give " + EACH_ONCE + ". " + otherwise
                self.guesses.append(Caveat("units_guessed", "Each reading is taken to be of another unit.", advice))
        return None

    def _likely_meter(self) -> Header | None:
        """The one finely measured column, or else the last one of measured whole numbers."""
        headers = self.columns.all(*_MAY_BE_READ)
        measured = [one for one in headers if self._is_measured(one) and not usual_name(one.name)]
        meters = list(filter(self._is_finely_measured, measured)) or measured[-1:]
        return meters[0] if len(meters) == 1 else None

    def _units_within_cells(self, header: Header, time: Array) -> Array | None:
        """Each row's unit, if this column numbers them in each cell. None if it cannot."""
        if header.unit or _LOTS.search(header.name):
            return None
        unit = distinct_rows([self._cell, pd.factorize(self.table.text(header.text))[0]], len(time))[1]
        return unit if _is_each_once(unit, time) and self._cell.max() + 1 < unit.max() < len(time) / 2 else None

    def _is_one_unit(self, time: Array) -> bool:
        return self._usual is not None and len(np.unique(time)) == len(time)

    def _meters(self, time: Array, label: Array | None) -> list[Header]:
        """The column of readings, or one for each unit."""
        spare = self.columns.all(*_MAY_BE_READ)
        if self._usual and label is None:
            return self.columns.all(None, *SIZES)
        if len(named := self._usually_named(spare)) == 1:
            return named
        spare = [one for one in spare if not GROUPS.fullmatch(one.name) and not _REPLICATES.search(one.name)]
        unit = None if label is None else pd.factorize(label)[0]
        measured = list(filter(self._is_measured, spare)) or self._coarsely_measured(spare, time, unit)
        if len(measured) < 2:
            return measured
        if unit is None and self._has_one_row_to_a_time(time, measured):
            return [one for one in spare if one in measured or self._follows(one, time)]
        return [self._only_meter(measured, time, unit)]

    def _coarsely_measured(self, spare: list[Header], time: Array, unit: Array | None) -> list[Header]:
        """The columns that move with time, in a table too small or from a meter too coarse to have many values."""
        following = [one for one in spare if self._follows(one, time)]
        if following or unit is None:
            return following
        numbers = {one: self._numbers(one) for one in spare if not usual_name(one.name)}
        return [one for one, own in numbers.items() if own is not None and along_units(time, own, unit, is_coarse=True)]

    def _only_meter(self, measured: list[Header], time: Array, unit: Array | None) -> Header:
        """The one of several measured columns that holds the readings. Where that is not clear, the user is asked."""
        measured = [one for one in measured if not usual_name(one.name)] or measured  # An oven wanders too.
        if len(measured) > 1 and unit is not None:
            measured = self._drifting(measured, time, unit) or measured
        if len(measured) == 1:
            return measured[0]
        *others, last = texts = [one.text for one in measured[:4]]
        names = joined(map(Column, others), ", ") + " and " + Column(last)
        cure = "Choose with " + blank("column", "HEADER", "value", texts) + "."
        raise InputError(Place(self.table.source) + ": " + names + " could each hold the readings. " + cure)

    def _drifting(self, measured: list[Header], time: Array, unit: Array) -> list[Header]:
        """The one of them that clearly drifts, if the others show no drift at all."""
        trends = {one: trend(time, values, unit) for one in measured if (values := self._numbers(one)) is not None}
        moving = [one for one, size in trends.items() if size > min(2.5 / np.sqrt(len(time)), 0.5)]
        return moving if len(moving) == 1 and trends[moving[0]] > 0.8 else []

    def _has_one_row_to_a_time(self, time: Array, meters: list[Header]) -> bool:
        """Whether each cell has one row to a time, and the columns are as alike as one quantity on several units."""
        others = [one for one in self.columns.all("stress", None) if one not in meters]
        cells = [pd.factorize(self.table.text(one.text))[0] for one in others]
        sizes = [np.nanmax(np.abs(values)) for one in meters if (values := self._numbers(one)) is not None]
        is_alike = len({one.unit for one in meters}) == 1 and (len(meters) > 3 or max(sizes) < 5 * min(sizes))
        return is_alike and _is_each_once(time, *cells)

    def _follows(self, header: Header, time: Array) -> bool:
        """Whether a column with no role moves with the time, overall or within the cells."""
        values = self._numbers(header) if header.role is None else None
        return values is not None and max(trend(time, values), trend(time, values, self._cell)) > 0.3

    def _is_measured(self, header: Header) -> bool:
        values = self._numbers(header)
        return values is not None and is_measured(values)

    def _is_finely_measured(self, header: Header) -> bool:
        """Whether it is measured, and not in whole numbers, which could be labels."""
        values = self._numbers(header)
        return values is not None and is_measured(values) and bool(np.nansum(values % 1))

    def _numbers(self, header: Header) -> Array | None:
        """The column as numbers, or None. A few stray words do not hide it, so that they can be refused by name."""
        table = without_the_dead(self.table, header.text)[0]
        if (values := table.numbers_if_any(header.text)) is not None:
            return values
        cells = table.cells[header.text][:2000]
        values = pd.to_numeric(pd.Series(table.cells[header.text]), errors="coerce").to_numpy(float)
        return values if np.isfinite(values[: len(cells)]).sum() > 0.8 * (cells != "").sum() else None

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


def _is_each_once(*keys: Array) -> bool:
    """Whether no two rows agree in all the keys."""
    return len(distinct_rows(keys, len(keys[0]))[0]) == len(keys[0])


def _units_keep_their_rank(values: Array, unit: Array, occasion: Array) -> bool:
    """Whether units differ, by an F test of each reading's rank among those of its cell and time."""
    frame = pd.DataFrame({"value": values, "unit": unit, "occasion": occasion}).dropna()
    by_occasion = frame.groupby("occasion")["value"]
    ranks = (by_occasion.rank() - 0.5) / by_occasion.transform("size") - 0.5
    means = ranks.groupby(frame["unit"]).transform("mean")
    between = frame["unit"].nunique() - 1
    within = len(frame) - frame["occasion"].nunique() - between
    ratio = (means**2).sum() / between / max(((ranks - means) ** 2).sum() / max(within, 1), 1e-12)
    return bool(within > 0 and fdtrc(between, within, ratio) < 0.002)


def unit_of_readings(symbol: str) -> Unit:
    if not symbol:
        return NUMBER
    if unit := known_unit(symbol):
        return PER_CENT if unit.symbol == "%RH" else unit
    return Unit(symbol, "other")


def converted(value: float, given: Unit, to: Unit, is_change: bool) -> float | None:
    """The value in another unit. None if the two units measure different things."""
    if given.symbol == to.symbol:
        return value
    try:
        given, to = (parse_unit(unit.symbol) if unit.kind == "other" else unit for unit in (given, to))
    except InputError:
        return None
    if given.kind != to.kind:
        return None
    return float(value * given.factor / to.factor if is_change else to.from_base(given.to_base(value)))


def _shared_words(texts: list[str]) -> str:
    """What the headers of a wide table say of the quantity."""
    first, *others = (re.findall(r"[^\W\d_]{2,}", text) for text in texts)
    words = [word for word in first if all(word in own for own in others)]
    return " ".join(word for word in words if not names_units(parse_header(word))) or "reading"
