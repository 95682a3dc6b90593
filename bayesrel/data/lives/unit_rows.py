"""The layouts with one row to a unit or a group: a time and a status, two times, or two timestamps."""

import re
from dataclasses import replace

import numpy as np

from bayesrel.data.columns.headers import (
    GROUPS,
    IDENTIFIERS,
    PERHAPS_COUNT,
    SAYS_LOGARITHM,
    TIMES,
    Header,
)
from bayesrel.data.columns.roles import Columns
from bayesrel.data.columns.table import NumberColumn, Table
from bayesrel.data.columns.times_and_counts import START_AND_END, holds_moments, read_counts, read_times
from bayesrel.data.columns.timestamps import hours_between, may_hold_day_numbers
from bayesrel.data.lives.repeated_survivors import listed_again
from bayesrel.data.lives.rows import Rows, RowsRead
from bayesrel.data.lives.status import FAILED, INTERVAL, LEFT, SURVIVED, read_status, status_column
from bayesrel.data.lives.status_checks import inverted_status, missing_status, refuse_count_as_status
from bayesrel.data.options import SEPARATE, ReadOptions
from bayesrel.data.readings.detection import cure_for_readings
from bayesrel.errors import InputError
from bayesrel.messages.caveat import Caveat
from bayesrel.messages.parts import Column, Place, Setting, Together, blank
from bayesrel.numerics.arrays import Array, distinct_rows
from bayesrel.text.words import listed
from bayesrel.units.quantities import HOUR, Unit


def read_lifetimes(rows: Rows) -> RowsRead:
    """The observations, in whichever of these layouts the columns make."""
    table, columns = rows.table, rows.columns
    time, lower, upper = columns.one("time") or columns.one("readout"), columns.one("lower"), columns.one("upper")
    counted = columns.one("count") or (columns.one("failures") if lower and not columns.one("status") else None)
    if counted:
        rows = replace(rows, count=_units_of_each_row(table, columns, counted))
    _refuse_repeated_units(rows)
    dated = _dated(table, [header for header in (lower, upper) if header], rows.options)
    if time:  # The time is given outright, so any dates are only carried along.
        for stamp in dated:
            columns.assign(stamp, None)
    for other in columns.all("failures", "sample_size", "removed"):
        if other != counted:
            raise _no_readout_table(table, columns, other)
    return _by_layout(rows, time, dated, counted)


def _by_layout(rows: Rows, time: Header | None, dated: list[Header], counted: Header | None) -> RowsRead:
    lower, upper = rows.columns.one("lower"), rows.columns.one("upper")
    if lower and upper and len(dated) == 2:
        return _two_timestamps(rows, lower, upper)
    if lower and upper and time:
        cure = blank("column", "…", "time", [time.text]) + " or " + Setting("ignore", choices=(time.text,))
        both = Place(rows.table.source) + " has both " + Column(time.text) + " and a lower and upper time."
        raise InputError(both + " Choose with " + cure + ".")
    if lower and (end := upper or time):
        return _two_bounds(rows, lower, end)
    if not (header := time or (None if dated else upper)):
        raise _no_times(rows.table, rows.columns)
    if alive := rows.columns.one("survivor_time"):
        return _two_lists(rows, header, alive, counted)
    return _one_time(rows, header)


def _units_of_each_row(table: Table, columns: Columns, header: Header) -> Array:
    text = header.text
    if not (columns.all(*TIMES) or header.named):
        cure = f' If "{text}" is the life, give ' + Setting("column", text, "time") + "."
        raise InputError(_no_times(table, columns).text + cure)
    count = read_counts(table, header)
    may_number_them = not header.named and re.fullmatch(PERHAPS_COUNT, header.name)
    if may_number_them and len(count) > 2 and np.mean(count == 1) < 0.5:
        cure = " Give " + Setting("column", text, "count") + " or " + Setting("ignore", text) + "."
        raise InputError(table.place(text) + " could count units or just number them." + cure)
    table.note(text, "count")
    return count


def _dated(table: Table, ends: list[Header], options: ReadOptions) -> list[Header]:
    """Those of the two ends that hold dates."""
    if options.dates == "excel":
        return ends
    dated = [header for header in ends if holds_moments(table, header)]
    if len(ends) == 2 and not any(end.unit for end in ends) and all(may_hold_day_numbers(table, e.text) for e in ends):
        if dated:
            return ends
        both = Place(table.source) + ": " + Column(ends[0].text) + " and " + Column(ends[1].text)
        cure = "Give " + Setting("dates", "excel") + " for the first; for the second, give their unit with "
        finding = both + " could be dates as a spreadsheet numbers them, or the ends of a span of life. "
        raise InputError(finding + cure + Setting("unit") + ".")
    return dated


def _no_times(table: Table, columns: Columns) -> InputError:
    dates = [header.text for header in columns.all(None, "lower", "upper") if holds_moments(table, header)]
    spare = [header.text for header in columns.spare_numbers()]
    if dates:
        cure = "If each unit ran from one date to another, give " + START_AND_END + "."
    elif len(spare) == 1:
        cure = f'If they are "{spare[0]}", give ' + Setting("column", spare[0], "time") + "."
    else:
        cure = 'Name one like "time_h", or give ' + blank("column", "HEADER", "time") + "."
        if len(spare) > 1:
            cure += " If each column holds the lives of one group, stack them into one."
    return InputError(Place(table.source) + f" has no column of times among {listed(list(table.cells)[:12])}. " + cure)


def _no_readout_table(table: Table, columns: Columns, header: Header) -> InputError:
    """The refusal of a column that counts units, in a table that lacks the other columns of a readout table."""
    if not columns.all(*TIMES):
        return _no_times(table, columns)
    if columns.all("status"):
        fault = "counts units. If they are those of its own row, give " + Setting("column", header.text, "count")
        fault += "; if it only sums up the rows, give " + Setting("ignore", header.text)
    elif header.role == "failures":
        cure = 'Add a column "sample size", or name it with ' + blank("column", "HEADER", "sample_size")
        fault = "counts failures, but nothing says how many units survived. " + cure
    else:
        cure = "Add one, or name it with " + blank("column", "HEADER", "failures")
        fault = "counts units, but no column counts the failures. " + cure
    return InputError(table.place(header.text) + " " + fault + ".")


def _refuse_repeated_units(rows: Rows) -> None:
    """Refuse a unit that is twice in its cell: a log with a row for each readout would count it many times."""
    table, carried = rows.table, rows.columns.all(None)
    groups = [table.codes(one.text) for one in carried if GROUPS.search(one.name)]
    for header in (one for one in carried if IDENTIFIERS.fullmatch(one.name) and not one.unit):
        codes = table.codes(header.text)
        first, place = distinct_rows([rows.cell, codes, *groups], len(codes))
        again = (first[place] != np.arange(len(codes))) & (table.text(header.text) != "")
        if codes.max() > 1:
            cure = "Keep one row to a unit or, if these are different units, give " + Setting("ignore", header.text)
            table.refuse(header.text, again, "is in its cell twice. " + cure + ".")


def _two_lists(rows: Rows, dead: Header, alive: Header, counted: Header | None) -> RowsRead:
    """Failure times in one column, and survivors' times in another."""
    table, count = rows.table, rows.count
    if counted and (count > 1)[(table.text(dead.text) != "") & (table.text(alive.text) != "")].any():
        raise InputError(
            Place(table.source)
            + ": "
            + Column(counted.text)
            + " could count the failures or the survivors of its row. Put all the times in one column, with a "
            "status and a count beside each."
        )
    failures, unit = read_times(table, dead, alive.unit, blanks=True)
    survivors, other = read_times(table, alive, unit, blanks=True)
    times = np.r_[failures.values, survivors.values * other.factor / unit.factor]
    given = (times > 0) & np.isfinite(times)
    table.refuse(
        dead.text,
        ~given.reshape(2, -1).any(axis=0) | (times == 0).reshape(2, -1).any(axis=0),
        "leaves its row with no time above zero. Fill it in.",
    )
    table.note(dead.text, f"failure times in {unit.symbol}")
    table.note(alive.text, "the times of other units, which survived")
    origin, failed = np.tile(np.arange(len(count)), 2)[given], np.repeat([True, False], len(count))[given]
    return RowsRead(times[given], np.where(failed, times[given], np.inf), count[origin], unit, origin)


def _two_timestamps(rows: Rows, start: Header, end: Header) -> RowsRead:
    table = rows.table
    hours = hours_between(table, start.text, end.text, rows.options.dates)
    cure = "Correct one of them, or give " + Setting("dates") + "."
    table.refuse(end.text, hours <= 0, "is not after the start. " + cure)
    table.note([start.text, end.text], "timestamps; the time between them is in h")
    unmarked = np.zeros(len(hours), dtype=bool)
    return _with_states(rows, end, NumberColumn(hours, HOUR, unmarked, unmarked), HOUR)


def _one_time(rows: Rows, header: Header) -> RowsRead:
    table, text = rows.table, header.text
    if SAYS_LOGARITHM.search(header.name) and not header.named:
        cure = "Give the times themselves or, if these are times, " + Setting("column", text, "time") + "."
        raise InputError(table.place(text) + " seems to hold logarithms. " + cure)
    found, unit = read_times(table, header, marks=True, blanks=True)
    table.refuse(text, ~np.isfinite(found.values), "is not a time. Fill it in: for a survivor, with its time on test.")
    cause = cure_for_readings(rows.columns, found.values) or "A unit dead at the first readout is written like <24."
    table.refuse(text, found.values == 0, "is not a time above zero. " + cause)
    marks = "; + or > marks a survivor" if found.above.any() else ""
    table.note(text, f"time in {unit.symbol}{marks}")
    return _with_states(rows, header, found, unit)


def _with_states(rows: Rows, header: Header, found: NumberColumn, unit: Unit) -> RowsRead:
    """The observations, from one time to a row and what became of its units."""
    time = found.values
    states, caveats = _states(rows, header, found)
    if rows.options.readouts == "separate":
        states = np.where(states == FAILED, LEFT, states)
        rows.table.notes.append(("readouts", "each unit was inspected once, and a failure came at some time before"))
    elif again := listed_again(rows, states, time, unit):
        return replace(again, caveats=caveats)
    elif header.role == "readout":
        fault = "is a readout, not a failure time. If each unit was inspected only then, give " + SEPARATE
        fault += '. If it was seen to work before, add that readout as "lower". If it failed at just that time, give '
        rows.table.refuse(header.text, states == FAILED, fault + Setting("column", header.text, "time") + ".")
    lower, upper = np.where(states == LEFT, 0, time), np.where(states == SURVIVED, np.inf, time)
    return RowsRead(lower, upper, rows.count, unit, np.arange(len(time)), caveats)


def _states(rows: Rows, header: Header, found: NumberColumn) -> tuple[Array, list[Caveat]]:
    """Each row's state, by its status and by the marks on its time; and the warnings about those."""
    table, time, marked = rows.table, found.values, bool(found.above.any())
    if not (status := status_column(rows, marked)):
        caveats = [] if marked or rows.options.all_failed else list(missing_status(rows, header, time))
        return np.select([found.above, found.below], [SURVIVED, LEFT], FAILED), caveats
    states = read_status(rows, status, time)
    table.refuse(status.text, states == INTERVAL, "needs a lower and an upper time. Give both columns.")
    contradicts = (found.above & (states != SURVIVED)) | (found.below & (states == SURVIVED))
    table.refuse(header.text, contradicts, "contradicts its status. Correct one of them.")
    refuse_count_as_status(rows, status, states)
    states = np.where(found.below, LEFT, states)
    return states, [] if rows.options.names_codes else list(inverted_status(rows, status, header, states, time))


def _two_bounds(rows: Rows, start: Header, end: Header) -> RowsRead:
    """The readout before each failure, and the one at which it was found."""
    table = rows.table
    first, unit = read_times(table, start, end.unit, blanks=True)
    second, other = read_times(table, end, unit, blanks=True)
    lower = np.nan_to_num(first.values, posinf=np.inf)
    upper = np.where(np.isnan(second.values), np.inf, second.values * (other.factor / unit.factor))
    table.note([start.text, end.text], f"failed between these times in {unit.symbol}; no upper time marks a survivor")
    table.refuse(
        start.text, (lower > upper * (1 + 1e-12)) | np.isinf(lower), "is above the upper time. Correct one of them."
    )
    upper = np.where(np.isclose(lower, upper, 1e-12, 0), lower, upper)
    if status := status_column(rows, marked=bool(np.isinf(upper).any())):
        states = read_status(rows, status, np.where(np.isfinite(upper), upper, lower))
        alive = states == SURVIVED
        table.refuse(
            end.text,
            ~alive & np.isinf(upper),
            "leaves a failure without its upper time. Fill it in, or correct the status.",
        )
        spans = alive & np.isfinite(upper) & np.isfinite(first.values) & (lower < upper)
        table.refuse(
            status.text,
            spans & lower.any(),
            "marks a survivor between two times. If the first is a reading of the clock, give each unit's time on test "
            "in one column. If it is the age at which the unit came under watch, give "
            + Together((Setting("column", start.text, "entry"), Setting("column", end.text, "time")))
            + ".",
        )
        table.refuse(
            status.text,
            spans,
            "marks a survivor, yet the row has a span of failure times. If these are times on test, give "
            + Setting("column", end.text, "time")
            + ".",
        )
        table.refuse(
            status.text,
            (states == INTERVAL) & (lower == upper),
            "marks a failure between two times, yet they are equal. Give the readouts before and after it.",
        )
        table.refuse(
            status.text,
            (states == LEFT) & (lower > 0) & (lower < upper),
            "marks a unit dead at its first readout, yet it has an earlier one. Correct one of them.",
        )
        lower = np.select([states == LEFT, alive & np.isfinite(upper)], [0.0, upper], lower)
        upper = np.where(alive, np.inf, upper)
    table.refuse(
        end.text, (lower == 0) & ((upper == 0) | np.isinf(upper)), "leaves the row with no time on test. Fill it in."
    )
    return RowsRead(lower, upper, rows.count, unit, np.arange(len(lower)))
