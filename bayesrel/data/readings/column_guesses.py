"""Which column of a table of readings names the units, and which holds the readings, where the user has not said."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from bayesrel.data.columns.headers import GROUPS, SIZES, Header
from bayesrel.data.columns.roles import Columns
from bayesrel.data.columns.table import Table
from bayesrel.data.readings.detection import along_units, is_measured, names_units, trend, without_the_dead
from bayesrel.errors import InputError
from bayesrel.laws.stresses import usual_name
from bayesrel.messages.caveat import Caveat
from bayesrel.messages.parts import Column, Place, Setting, blank
from bayesrel.numerics.arrays import Array, distinct_rows
from bayesrel.text.words import listed

NO_UNITS = "none"  # as the column of units: each reading is of a unit of its own
EACH_ONCE = Setting("column", NO_UNITS, "unit")
_REPLICATES = re.compile(r"(^|_)(rep|replicate|repeat|trial|run)s?(_|$)")
_LOTS = re.compile(r"lot|batch|wafer|date_?code")
_MAY_BE_READ = (None, "stress", "count", "status", *SIZES)


@dataclass(frozen=True, eq=False)
class ColumnGuesses:
    """The guesses for a table with a column of times. Those that the user must check are added to ``caveats``."""

    table: Table
    columns: Columns
    time: Array  # of each row
    usual: re.Pattern[str] | None  # the name that the quantity is likely to have
    value: Header | None  # the column of readings, if the user has named it
    has_no_units: bool
    caveats: list[Caveat]

    def unit_column(self) -> Header | None:
        """The column that names the units: by its header, or else by its labels."""
        spare = [one for one in self.columns.all(None) if not _REPLICATES.search(one.name)]
        for header in filter(names_units, spare):
            if not (self._is_finely_measured(header) or header.name[-1:].isdigit()):
                return header
        is_wide = self.usual and not (self.value or self._usually_named(spare))
        if is_wide or len(np.unique(self.time)) == len(self.time):
            return None
        for header in spare:
            if self._labels_units(header):
                return header
        return None if self.has_no_units else self._numbered_in_each_cell()

    def _usually_named(self, headers: list[Header]) -> list[Header]:
        return [one for one in headers if self.usual and self.usual.fullmatch(one.name)]

    def _labels_units(self, header: Header) -> bool:
        """Whether each of its labels has several times, and no time twice."""
        if GROUPS.search(header.name) or header.unit:
            return False
        codes, labels = pd.factorize(self.table.text(header.text))
        are_repeated = 2 < len(labels) <= len(self.time) / 2
        return are_repeated and _is_each_once(codes, self.time) and not self._is_finely_measured(header)

    @cached_property
    def _cell(self) -> Array:
        stresses = [self.table.codes(one.text) for one in self.columns.all("stress")]
        return distinct_rows(stresses, len(self.table.rows))[1]

    def _numbered_in_each_cell(self) -> Header | None:
        """The column whose labels begin again in each cell and name units, as a guess that is told to the user.

        They name units only if those that read high once do so again. Otherwise they number the specimens of a
        destructive test.
        """
        meter = self.value or self._likely_meter()
        if meter is None or (values := self._numbers(meter)) is None:
            return None
        for header in self.columns.all(None, "count"):
            if header == meter or (unit := self._units_within_cells(header)) is None:
                continue
            same, column = Setting("column", header.text, "unit"), Column(header.text)
            if _units_keep_their_rank(values, unit, distinct_rows([self._cell, self.time], len(self.time))[1]):
                finding = column + " is taken to number the units, afresh in each cell."
                advice = "If that is right, give " + same + ". If each reading is of another, give " + EACH_ONCE + "."
                self.caveats.append(Caveat("units_guessed", finding, advice))
                return header
            if not _REPLICATES.search(header.name):
                otherwise = "If " + column + " numbers units that were read again, give " + same + "."
                advice = "If that is right, give " + EACH_ONCE + ". " + otherwise
                self.caveats.append(Caveat("units_guessed", "Each reading is taken to be of another unit.", advice))
        return None

    def _likely_meter(self) -> Header | None:
        """The one finely measured column, or else the last one of measured whole numbers."""
        headers = self.columns.all(*_MAY_BE_READ)
        measured = [one for one in headers if self._is_measured(one) and not usual_name(one.name)]
        meters = list(filter(self._is_finely_measured, measured)) or measured[-1:]
        return meters[0] if len(meters) == 1 else None

    def _units_within_cells(self, header: Header) -> Array | None:
        """Each row's unit, if this column numbers them in each cell. None if it cannot."""
        if header.unit or _LOTS.search(header.name):
            return None
        rows = len(self.time)
        unit = distinct_rows([self._cell, pd.factorize(self.table.text(header.text))[0]], rows)[1]
        return unit if _is_each_once(unit, self.time) and self._cell.max() + 1 < unit.max() < rows / 2 else None

    @property
    def is_one_unit(self) -> bool:
        return self.usual is not None and len(np.unique(self.time)) == len(self.time)

    def meters(self, label: Array | None) -> list[Header]:
        """The column of readings, or one for each unit."""
        spare = self.columns.all(*_MAY_BE_READ)
        if self.usual and label is None:
            return self.columns.all(None, *SIZES)
        if len(named := self._usually_named(spare)) == 1:
            return named
        spare = [one for one in spare if not GROUPS.fullmatch(one.name) and not _REPLICATES.search(one.name)]
        unit = None if label is None else pd.factorize(label)[0]
        measured = list(filter(self._is_measured, spare)) or self._coarsely_measured(spare, unit)
        if len(measured) < 2:
            return measured
        if unit is None and self._has_one_row_to_a_time(measured):
            return [one for one in spare if one in measured or self._follows(one)]
        return [self._only_meter(measured, unit)]

    def _coarsely_measured(self, spare: list[Header], unit: Array | None) -> list[Header]:
        """The columns that move with time, in a table too small or from a meter too coarse to have many values."""
        following = [one for one in spare if self._follows(one)]
        if following or unit is None:
            return following
        numbers = {one: self._numbers(one) for one in spare if not usual_name(one.name)}
        return [
            one for one, own in numbers.items() if own is not None and along_units(self.time, own, unit, is_coarse=True)
        ]

    def _only_meter(self, measured: list[Header], unit: Array | None) -> Header:
        """The one of several measured columns that holds the readings. Where that is not clear, the user is asked."""
        measured = [one for one in measured if not usual_name(one.name)] or measured  # An oven wanders too.
        if len(measured) > 1 and unit is not None:
            measured = self._drifting(measured, unit) or measured
        if len(measured) == 1:
            return measured[0]
        texts = [one.text for one in measured[:4]]
        names = listed(map(Column, texts))
        cure = "Choose with " + blank("column", "HEADER", "value", texts) + "."
        raise InputError(Place(self.table.source) + ": " + names + " could each hold the readings. " + cure)

    def _drifting(self, measured: list[Header], unit: Array) -> list[Header]:
        """The one of them that clearly drifts, if the others show no drift at all."""
        trends = {one: trend(self.time, values, unit) for one in measured if (values := self._numbers(one)) is not None}
        moving = [one for one, size in trends.items() if size > min(2.5 / np.sqrt(len(self.time)), 0.5)]
        return moving if len(moving) == 1 and trends[moving[0]] > 0.8 else []

    def _has_one_row_to_a_time(self, meters: list[Header]) -> bool:
        """Whether each cell has one row to a time, and the columns are as alike as one quantity on several units."""
        others = [one for one in self.columns.all("stress", None) if one not in meters]
        cells = [pd.factorize(self.table.text(one.text))[0] for one in others]
        sizes = [np.nanmax(np.abs(values)) for one in meters if (values := self._numbers(one)) is not None]
        is_alike = len({one.unit for one in meters}) == 1 and (len(meters) > 3 or max(sizes) < 5 * min(sizes))
        return is_alike and _is_each_once(self.time, *cells)

    def _follows(self, header: Header) -> bool:
        """Whether a column with no role moves with the time, overall or within the cells."""
        values = self._numbers(header) if header.role is None else None
        return values is not None and max(trend(self.time, values), trend(self.time, values, self._cell)) > 0.3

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
