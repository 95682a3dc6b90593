"""The layouts with one row to a unit or a group: a time and a status, two times, or two timestamps."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from bayesrel.data.columns.headers import (
    GROUPS,
    IDENTIFIERS,
    PERHAPS_COUNT,
    SAYS_DATE,
    SAYS_LIFE,
    SAYS_LOGARITHM,
    Header,
)
from bayesrel.data.columns.roles import Columns
from bayesrel.data.columns.table import NumberColumn, Table
from bayesrel.data.columns.timestamps import holds_dates, hours_between, may_hold_day_numbers
from bayesrel.data.lives.repeated_survivors import listed_again
from bayesrel.data.lives.status import (
    FAILED,
    INTERVAL,
    LEFT,
    SURVIVED,
    at_last_time,
    looks_inverted,
    none_failed_is_doubtful,
    read_status,
    unnamed_status,
)
from bayesrel.data.observations import Observations
from bayesrel.data.options import ALL_FAILED, IN_HOURS, LARGEST_COUNT, SEPARATE, ReadOptions, as_list
from bayesrel.data.readings.detection import if_readings, names_units
from bayesrel.errors import InputError
from bayesrel.messages.caveat import Caveat
from bayesrel.messages.parts import Column, Place, Setting, Together, blank
from bayesrel.numerics.arrays import Array, distinct_rows
from bayesrel.text.words import listed
from bayesrel.units.quantities import HOUR, LIFE_KINDS, Unit, multiplied, split_multiple

_START_AND_END = Together((blank("column", "HEADER", "start"), blank("column", "HEADER", "end")))


@dataclass(frozen=True, eq=False)
class RowsRead(Observations):
    unit: Unit
    origin: Array  # the table's row for each
    caveats: list[Caveat] = field(default_factory=list)


def read_times(table: Table, header: Header, like: Unit | None = None, **allowed: bool) -> tuple[NumberColumn, Unit]:
    """A column of times. ``like`` is the unit of its partner, which it shares if it has none."""
    if _holds_moments(table, header):
        raise InputError(
            table.place(header.text)
            + " holds dates, not lengths of time. Name the two between which each unit ran, with "
            + _START_AND_END
            + "."
        )
    found = table.numbers(header.text, header.unit, **allowed)
    unit = found.unit or (
        like and multiplied(split_multiple(like)[1], header.multiple) if header.multiple > 1 else like
    )
    if unit is None or unit.kind not in LIFE_KINDS or (like and like.kind != unit.kind):
        scale = f' Its header says "{header.unknown_unit}".' if header.unknown_unit else ""
        raise InputError(
            table.place(header.text)
            + f" has no known unit of time.{scale} Say what one of its numbers counts, as in "
            + IN_HOURS
            + " for hours. Others are s, d, y, cycles, rev, operations, km and miles, and multiples such as kh, "
            "Mcycles or x100h."
        )
    table.refuse(header.text, found.values < 0, "is a negative time. Correct it.")
    table.refuse(
        header.text,
        (found.values > 0) & ((found.values > 1e60) | (found.values < 1e-60)) & np.isfinite(found.values),
        "is beyond any time. Correct it.",
    )
    return found, unit


def _holds_moments(table: Table, header: Header) -> bool:
    """Dates, written out or as the day numbers of a spreadsheet."""
    numbered = SAYS_DATE.search(header.name) and may_hold_day_numbers(table, header.text)
    return bool(numbered) or holds_dates(table, header.text)


def read_counts(table: Table, header: Header, blanks: bool = False) -> Array:
    found = table.numbers(header.text, blanks=blanks)
    counts = found.values if header.multiple == 1 else np.round(np.minimum(found.values, 1e60) * header.multiple, 6)
    values = np.nan_to_num(counts)
    table.refuse(
        header.text,
        (values < 0) | (values % 1 > 0) | (found.unit is not None),
        "is not a whole number of units. Correct it.",
    )
    table.refuse(
        header.text,
        np.cumsum(np.minimum(values, 2.0 * LARGEST_COUNT)) > LARGEST_COUNT,
        f"takes the units past the limit of {LARGEST_COUNT:,}. Correct it.",
    )
    return counts


def read_lifetimes(table: Table, columns: Columns, options: ReadOptions, cell: Array, setting: Array) -> RowsRead:
    """``setting`` numbers the cells as they were set, where ``cell`` has the stresses as they were measured."""
    time, lower, upper = columns.one("time") or columns.one("readout"), columns.one("lower"), columns.one("upper")
    count = np.ones(len(table.rows))
    counted = columns.one("count") or (columns.one("failures") if lower and not columns.one("status") else None)
    if counted:
        if not (time or lower or upper or counted.named):
            raise InputError(
                _no_times(table, columns).text
                + f' If "{counted.text}" is the life, give '
                + Setting("column", counted.text, "time")
                + "."
            )
        count = read_counts(table, counted)
        if (
            not counted.named
            and re.fullmatch(PERHAPS_COUNT, counted.name)
            and len(count) > 2
            and np.mean(count == 1) < 0.5
        ):
            raise InputError(
                table.place(counted.text)
                + " could count units or just number them. Give "
                + Setting("column", counted.text, "count")
                + " or "
                + Setting("ignore", counted.text)
                + "."
            )
        table.note(counted.text, "count")
    _check_identifiers(table, columns, cell)
    dated = _dated(table, [header for header in (lower, upper) if header], options)
    if time and dated:  # The time is given outright, so the dates are only carried along.
        for stamp in dated:
            columns.assign(stamp, None)
        lower, upper = columns.one("lower"), columns.one("upper")
    for unused in columns.all("failures", "sample_size", "removed"):
        if unused is not counted:
            raise _no_readout_table(table, columns, unused)
    if lower and upper and len(dated) == 2:
        hours = hours_between(table, lower.text, upper.text, options.dates)
        table.refuse(
            upper.text, hours <= 0, "is not after the start. Correct one of them, or give " + Setting("dates") + "."
        )
        table.note([lower.text, upper.text], "timestamps; the time between them is in h")
        unmarked = np.zeros(len(hours), dtype=bool)
        return _single(
            table, columns, options, upper, NumberColumn(hours, HOUR, unmarked, unmarked), HOUR, cell, setting, count
        )
    if lower and (end := upper or time):
        if time and upper:
            raise InputError(
                Place(table.source)
                + " has both "
                + Column(time.text)
                + " and a lower and upper time. Choose with "
                + blank("column", "…", "time", [time.text])
                + " or "
                + Setting("ignore", choices=(time.text,))
                + "."
            )
        return _paired(table, columns, options, (lower, end), cell, count)
    if not (header := time or (upper if not dated else None)):
        raise _no_times(table, columns)
    if alive := columns.one("survivor_time"):
        if counted and (count > 1)[(table.text(header.text) != "") & (table.text(alive.text) != "")].any():
            raise InputError(
                Place(table.source)
                + ": "
                + Column(counted.text)
                + " could count the failures or the survivors of its row. Put all the times in one column, with a "
                "status and a count beside each."
            )
        return _two_lists(table, header, alive, count)
    if SAYS_LOGARITHM.search(header.name) and not header.named:
        raise InputError(
            table.place(header.text)
            + " seems to hold logarithms. Give the times themselves or, if these are times, "
            + Setting("column", header.text, "time")
            + "."
        )
    found, unit = read_times(table, header, marks=True, blanks=True)
    table.refuse(
        header.text, ~np.isfinite(found.values), "is not a time. Fill it in: for a survivor, with its time on test."
    )
    table.refuse(
        header.text,
        found.values == 0,
        "is not a time above zero. "
        + (if_readings(columns, found.values) or "A unit dead at the first readout is written like <24."),
    )
    marks = "; + or > marks a survivor" if found.above.any() else ""
    table.note(header.text, f"time in {unit.symbol}{marks}")
    return _single(table, columns, options, header, found, unit, cell, setting, count)


def _dated(table: Table, ends: list[Header], options: ReadOptions) -> list[Header]:
    """Those of the two ends that hold dates."""
    if options.dates == "excel":
        return ends
    dated = [header for header in ends if _holds_moments(table, header)]
    if len(ends) == 2 and not any(end.unit for end in ends) and all(may_hold_day_numbers(table, e.text) for e in ends):
        if dated:
            return ends
        both = Place(table.source) + ": " + Column(ends[0].text) + " and " + Column(ends[1].text)
        cure = (
            "Give "
            + Setting("dates", "excel")
            + " for the first; for the second, give their unit with "
            + Setting("unit")
        )
        raise InputError(
            both + " could be dates as a spreadsheet numbers them, or the ends of a span of life. " + cure + "."
        )
    return dated


def _no_times(table: Table, columns: Columns) -> InputError:
    dates = [header.text for header in columns.all(None, "lower", "upper") if _holds_moments(table, header)]
    spare = [header.text for header in columns.spare_numbers()]
    if dates:
        cure = "If each unit ran from one date to another, give " + _START_AND_END + "."
    elif len(spare) == 1:
        cure = f'If they are "{spare[0]}", give ' + Setting("column", spare[0], "time") + "."
    else:
        cure = 'Name one like "time_h", or give ' + blank("column", "HEADER", "time") + "."
        if len(spare) > 1:
            cure += " If each column holds the lives of one group, stack them into one."
    return InputError(Place(table.source) + f" has no column of times among {listed(list(table.cells)[:12])}. " + cure)


def _no_readout_table(table: Table, columns: Columns, header: Header) -> InputError:
    """For a column that counts units, in a table that lacks the others which that needs."""
    place = table.place(header.text)
    if not columns.all("time", "readout", "lower", "upper"):
        return _no_times(table, columns)
    if header.role == "failures" and not columns.all("status"):
        return InputError(
            place
            + ' counts failures, but nothing says how many units survived. Add a column "sample size", or name it with '
            + blank("column", "HEADER", "sample_size")
            + "."
        )
    if columns.all("status"):
        return InputError(
            place
            + " counts units. If they are those of its own row, give "
            + Setting("column", header.text, "count")
            + "; if it only sums up the rows, give "
            + Setting("ignore", header.text)
            + "."
        )
    return InputError(
        place
        + " counts units, but no column counts the failures. Add one, or name it with "
        + blank("column", "HEADER", "failures")
        + "."
    )


def _check_identifiers(table: Table, columns: Columns, cell: Array) -> None:
    """A log with a row for each readout of a unit would count that unit many times."""
    carried = columns.all(None)
    groups = [pd.factorize(table.cells[h.text])[0] for h in carried if GROUPS.search(h.name)]
    for header in [h for h in carried if IDENTIFIERS.fullmatch(h.name) and not h.unit]:
        codes = pd.factorize(table.cells[header.text])[0]
        first, place = distinct_rows([cell, codes, *groups], len(cell))
        again = (first[place] != np.arange(len(cell))) & (table.text(header.text) != "")
        if codes.max() > 1:
            table.refuse(
                header.text,
                again,
                "is in its cell twice. Keep one row to a unit or, if these are different units, give "
                + Setting("ignore", header.text)
                + ".",
            )


def _two_lists(table: Table, dead: Header, alive: Header, count: Array) -> RowsRead:
    """Failure times in one column, and survivors' times in another."""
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


def _single(
    table: Table,
    columns: Columns,
    options: ReadOptions,
    header: Header,
    found: NumberColumn,
    unit: Unit,
    cell: Array,
    setting: Array,
    count: Array,
) -> RowsRead:
    time, caveats = found.values, list[Caveat]()
    marked = np.select([found.above, found.below], [SURVIVED, LEFT], FAILED)
    if status := columns.one("status") or unnamed_status(table, columns, options, bool(found.above.any())):
        states = read_status(table, status, options, time, cell, count)
        table.refuse(status.text, states == INTERVAL, "needs a lower and an upper time. Give both columns.")
        table.refuse(
            header.text,
            (found.above & (states != SURVIVED)) | (found.below & (states == SURVIVED)),
            "contradicts its status. Correct one of them.",
        )
        if (
            status.name in ("fail", "failed")
            and not status.named
            and count[states == FAILED].sum() > 2 * (states == FAILED).sum()
        ):
            alone = (np.bincount(cell) == 1)[cell] & (states == FAILED) & (count > 1) & (table.text(status.text) == "1")
            either = Setting("column", status.text, "status") + " or " + Setting("column", status.text, "failures")
            table.refuse(status.text, alone, "could be a status or a number of failures. Give " + either + ".")
        states = np.where(found.below, LEFT, states)
        is_stated = options.failed is not None or options.survived is not None
        if not is_stated and none_failed_is_doubtful(table, status, header, states, time):
            failed, survived = (Setting(name, table.text(status.text)[0]) for name in ("failed", "survived"))
            finding = " no unit failed, yet the times scatter as those of failures do: the code looks inverted."
            advice = "If all failed, give " + failed + ". If none did, give " + survived + "."
            caveats.append(Caveat("status_inverted", "By " + Column(status.text) + finding, advice))
        elif not is_stated and _inverted(table, columns, states, time, cell, count):
            codes = table.text(status.text)
            alive, dead = (Setting("failed", codes[np.argmax(states == one)]) for one in (SURVIVED, FAILED))
            finding = " sit at the end of their test, and the survivors leave earlier: the codes look inverted."
            advice = "If so, give " + alive + ". If not, give " + dead + "."
            caveats.append(Caveat("status_inverted", "The failures in " + Column(status.text) + finding, advice))
    else:
        states = marked
        if not found.above.any() and as_list(options.failed) != ["all"]:
            caveats.extend(_without_status(table, columns, header, time, cell, count))
    if options.readouts != "separate" and (
        again := listed_again(table, columns, options, states, time, setting, count)
    ):
        return RowsRead(again.lower, again.upper, again.count, unit, again.origin, caveats)
    if options.readouts == "separate":
        states = np.where(states == FAILED, LEFT, states)
        table.notes.append(("readouts", "each unit was inspected once, and a failure came at some time before"))
    elif header.role == "readout":
        table.refuse(
            header.text,
            states == FAILED,
            "is a readout, not a failure time. If each unit was inspected only then, give "
            + SEPARATE
            + '. If it was seen to work before, add that readout as "lower". If it failed at just that time, give '
            + Setting("column", header.text, "time")
            + ".",
        )
    lower, upper = np.where(states == LEFT, 0, time), np.where(states == SURVIVED, np.inf, time)
    return RowsRead(lower, upper, count, unit, np.arange(len(time)), caveats)


def _without_status(
    table: Table, columns: Columns, header: Header, time: Array, cell: Array, count: Array
) -> Iterator[Caveat]:
    """Every time is taken as a failure: refused where the table suggests otherwise, and said where it is silent."""
    cause = if_readings(columns, time)
    last = at_last_time(time, cell)
    tied = last & (np.bincount(cell, count * last) >= np.maximum(3, 0.2 * np.bincount(cell, count)))[cell]
    for other in columns.all(None) if tied.any() else ():
        codes = table.text(other.text)
        if len(set(codes)) == 2 and np.array_equal(codes == codes[np.argmax(tied)], last):
            raise InputError(
                Place(table.source)
                + " has no status column, but "
                + Column(other.text)
                + " sets the units at the end of the test apart. If they survived, give "
                + Together((Setting("column", other.text, "status"), Setting("survived", codes[last][0])))
                + "."
            )
    table.refuse(
        header.text,
        tied,
        "ends its cell for several units, as if they had outlived the test, but no status says so. "
        + (cause or "Add a status column or, if they did fail, give " + ALL_FAILED + "."),
    )
    for name in filter(names_units, columns.all(None)) if cause else ():
        again = pd.Series(table.text(name.text)).duplicated().to_numpy()
        table.refuse(name.text, again & (again.mean() > 0.5), "is there at several times. " + cause)
    if not re.fullmatch(SAYS_LIFE, header.name):
        cure = cause or "If that is right, give " + ALL_FAILED + "."
        yield Caveat("no_status", "There is no status column, so every time is taken as a failure.", cure)


def _inverted(table: Table, columns: Columns, states: Array, time: Array, cell: Array, count: Array) -> bool:
    """A stress that was not recognised may have cells of its own, each with its own end."""
    finer = (pd.factorize(table.cells[header.text])[0] for header in columns.all(None)[:20])
    levels = (codes + 1 for codes in finer if 0 < codes.max() < len(codes) // 4 and len(codes) < 10_000)
    return looks_inverted(states, time, cell, count) or any(
        looks_inverted(states, time, cell * (codes.max() + 1) + codes, count, least_tied=2) for codes in levels
    )


def _paired(
    table: Table, columns: Columns, options: ReadOptions, headers: tuple[Header, Header], cell: Array, count: Array
) -> RowsRead:
    start, end = headers
    first, unit = read_times(table, start, end.unit, blanks=True)
    second, other = read_times(table, end, unit, blanks=True)
    lower = np.nan_to_num(first.values, posinf=np.inf)
    upper = np.where(np.isnan(second.values), np.inf, second.values * (other.factor / unit.factor))
    table.note([start.text, end.text], f"failed between these times in {unit.symbol}; no upper time marks a survivor")
    table.refuse(
        start.text, (lower > upper * (1 + 1e-12)) | np.isinf(lower), "is above the upper time. Correct one of them."
    )
    upper = np.where(np.isclose(lower, upper, 1e-12, 0), lower, upper)
    if status := columns.one("status") or unnamed_status(table, columns, options, bool(np.isinf(upper).any())):
        states = read_status(table, status, options, np.where(np.isfinite(upper), upper, lower), cell, count)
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
    return RowsRead(lower, upper, count, unit, np.arange(len(lower)))
