"""Telling readings of a drifting quantity from failure times."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bayesrel.data.columns.headers import GROUPS, IDENTIFIERS, SIZES, UNITS, Header
from bayesrel.data.columns.roles import Columns
from bayesrel.data.columns.table import Table
from bayesrel.data.lives.status import FAILED, WORDS, first_tokens
from bayesrel.data.options import ReadOptions
from bayesrel.errors import InputError
from bayesrel.laws.stresses import usual_name
from bayesrel.messages.parts import Column, Command, Place, Setting, Text
from bayesrel.numerics.arrays import Array, distinct_rows

_FEWEST_ROWS, _MOST_ROWS = 6, 20_000
_OUT_OF_RANGE = {"inf", "ol", "ovld", "overload", "overflow", "short", "shorted"}
_DEAD = {word for word, state in WORDS.items() if state == FAILED} | _OUT_OF_RANGE


class HoldsReadingsError(InputError):
    """A table was read for its lives, and holds readings."""


def refuse_readings(columns: Columns, options: ReadOptions) -> None:
    """Refuse to read lives from a table in which something was measured at set times."""
    table, times = columns.table, columns.all("time", "readout")
    if not times and options.readouts is None:
        _refuse_column_to_a_time(table, columns)
    if len(times) != 1 or columns.all("failures", "lower") or not columns.all(None, "stress"):
        return
    cells = {text: column[:_MOST_ROWS] for text, column in table.cells.items()}
    head = Table(table.source, cells, table.rows[:_MOST_ROWS], table.decimal, table.delimiter)
    time = head.numbers_if_any(times[0].text)
    if time is None or len(time) < _FEWEST_ROWS:
        return
    if options.names_codes or columns.all("status") or _shows_survivors(head, columns, times[0]):
        _refuse_beside_outcomes(head, columns, time)
    else:
        _refuse_without_outcomes(head, columns, time)


def _refuse_beside_outcomes(table: Table, columns: Columns, time: Array) -> None:
    """Where the table says which units failed, only a fine reading that drifts along named units is refused."""
    for header, values in _possible_readings(table, columns).items():
        if _leaves_no_doubt(time, values) and is_measured(values) and _along_named_units(table, columns, time, values):
            raise _readings(table, header)


def _refuse_without_outcomes(table: Table, columns: Columns, time: Array) -> None:
    measured = []
    for header, values in _possible_readings(table, columns).items():
        if is_measured(values):
            measured.append(values)
            if _along_named_units(table, columns, time, values) or _at_set_times(time, values):
                raise _readings(table, header)
        elif _is_coarse_reading(table, columns, header, time, values):
            raise _readings(table, header)
    if _one_column_to_a_unit(time, measured):
        raise _readings(table)


def _possible_readings(table: Table, columns: Columns) -> dict[Header, Array]:
    """The columns of numbers that are no part of the lives, and do not name the units."""
    headers = [header for header in columns.all(None, "stress", *SIZES)[:50] if not names_units(header)]
    numbers = {header: without_the_dead(table, header.text)[0].numbers_if_any(header.text) for header in headers}
    return {header: values for header, values in numbers.items() if values is not None}


def _along_named_units(table: Table, columns: Columns, time: Array, values: Array, is_coarse: bool = False) -> bool:
    names = filter(names_units, columns.all(None))
    return any(along_units(time, values, table.codes(header.text), is_coarse) for header in names)


def _is_coarse_reading(table: Table, columns: Columns, header: Header, time: Array, values: Array) -> bool:
    """Whether a column of few values drifts: along named units, or within cells whose units differ in it."""
    if usual_name(header.name):
        return False
    if _along_named_units(table, columns, time, values, is_coarse=True):
        return True
    if header.role is not None or GROUPS.search(header.name) or not _has_set_times(time):
        return False
    cell = distinct_rows([table.codes(one.text) for one in columns.all("stress")], len(time))[1]
    occasions = len(distinct_rows([cell, time], len(time))[0])
    differs = len(distinct_rows([cell, time, np.nan_to_num(values)], len(time))[0]) > occasions
    return differs and trend(time, values, cell) > min(3 / np.sqrt(len(time)), 0.6)


def _has_set_times(time: Array) -> bool:
    return 2 * len(np.unique(time)) <= len(time)


def cure_for_readings(columns: Columns, time: Array, despite_status: bool = False) -> Text:
    """The cure for a table that may hold readings which were not recognised. Empty if it cannot."""
    starts, is_bare = (time == 0).sum(), not columns.all("count") and (despite_status or not columns.all("status"))
    if not (starts > 1 or (is_bare and (starts or _has_set_times(time)))):
        return ""
    varied = [one.text for one in columns.spare_numbers() if len(set(columns.table.text(one.text)[:1000])) > 2]
    if not varied:
        return ""
    value = Setting("column", varied[-1], "value") + ", or whichever column was measured, and " + Setting("fails_at")
    otherwise = "" if columns.all("status") else " If they are lives, add a column that says which units failed."
    return "The likely cause is that these are readings, taken at set times: give " + value + "." + otherwise


def _leaves_no_doubt(time: Array, values: Array) -> bool:
    """Whether the values were read at set times and are no counts, which beside a status they may well be."""
    is_no_count = np.nansum(values % 1) > 0 or len(np.unique(values)) > 25
    return bool(is_no_count and _has_set_times(time))


def _refuse_column_to_a_time(table: Table, columns: Columns) -> None:
    """Refuse readings under headers that are times. Counts are whole numbers, and readings seldom are."""
    found = [without_the_dead(table, one.text)[0].numbers_if_any(one.text) for one in columns.all("readings")[:50]]
    numbers = [values[np.isfinite(values)] for values in found if values is not None]
    if len(numbers) > 1 and not columns.all("sample_size", "count"):
        values = np.concatenate(numbers)
        if len(values) >= _FEWEST_ROWS and np.mean(values % 1 > 0) > 0.3:
            raise _readings(table)


def _readings(table: Table, header: Header | None = None) -> InputError:
    """The refusal of a table whose readings are in this column, or else in one for each unit or time."""
    subject = Column(header.text) if header else "several units"
    finding = Place(table.source) + " holds readings of " + subject + " over time, and no failure times. "
    cure = "Say at what level or change a unit fails, as in " + Setting("fails_at", "+10%")
    cure += ". If each row is a failure after all, add a status column that says so."
    if header and "resist" in header.text.lower():
        cure += " For the resistance traces of lines, use " + Command("multistate") + "."
    return HoldsReadingsError(finding + cure)


def without_the_dead(table: Table, header: str) -> tuple[Table, Array]:
    """The table with blanks where a word such as "open" stands in the place of a reading; and those rows."""
    cells = table.cells[header]
    dead = np.array([isinstance(cell, str) and cell.lower() in _DEAD for cell in cells])
    return replace(table, cells={**table.cells, header: np.where(dead, "", cells) if dead.any() else cells}), dead


def _shows_survivors(table: Table, columns: Columns, time: Header) -> bool:
    words = (first_tokens(table, header) for header in columns.all(None))
    marked = any(text.endswith("+") or text.startswith(">") for text in table.text(time.text))
    return marked or any({word for word in some if len(word) > 3} & set(WORDS) for some in words)


def names_units(header: Header) -> bool:
    by_name = IDENTIFIERS.fullmatch(header.name) or UNITS.fullmatch(header.name)
    return bool(by_name or header.words & {"id", "serial", "part", "item"})


def is_measured(values: Array) -> bool:
    """Whether there are many distinct values, which do not just number the rows."""
    distinct = len(np.unique(values[np.isfinite(values)]))
    return distinct > max(4, min(len(values) / 5, 25)) and np.mean(np.diff(values) == 1) < 0.5


def trend(time: Array, values: Array, group: Array | None = None) -> float:
    """The size of the rank correlation; within each group, if there are any."""
    pairs = pd.DataFrame({"time": time, "value": values, "group": 0 if group is None else group}).dropna()
    grouped = pairs.groupby("group")
    ranks = (grouped.rank() - 0.5).div(grouped["time"].transform("size"), axis=0)
    return float(abs(np.corrcoef(ranks.T)[0, 1])) if len(ranks) > 2 and ranks.nunique().min() > 1 else 0.0


def _at_set_times(time: Array, values: Array) -> bool:
    """Whether units share their times, and differ in a value that moves with the time."""
    pairs = pd.DataFrame({"time": time, "value": values}).dropna().drop_duplicates()
    shared = 2 * pairs["time"].nunique() <= len(pairs)
    return shared and trend(time, values) > min(3 / np.sqrt(len(time)), 0.6)


def along_units(time: Array, values: Array, unit: Array, is_coarse: bool = False) -> bool:
    """Whether the values drift with time within each named unit."""
    # A name may be used again in another cell. But a unit's life would not be the time of other units too.
    rows = [np.flatnonzero(unit == one) for one in range(min(unit.max() + 1, 30))]
    shared = _has_set_times(time) or np.median([len(own) for own in rows]) > 3
    trends = [trend(time[own], values[own]) for own in rows]
    # A coarse meter shows no change at all in the slower units.
    return bool(shared and np.quantile(trends, 0.75 if is_coarse else 0.5) > 0.6)


def _one_column_to_a_unit(time: Array, measured: list[Array]) -> bool:
    sizes = np.array([np.nanmedian(np.abs(values)) for values in measured if trend(time, values) > 0.7])
    alike = (sizes > np.median(sizes) / 2) & (sizes < 2 * np.median(sizes)) if len(sizes) else sizes
    return bool((np.diff(time) > 0).all() and alike.sum() >= max(3, 0.75 * len(measured)))
