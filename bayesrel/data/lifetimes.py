"""The layouts with one row to a unit or a group: a time and a status, two times, or two timestamps."""

import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from bayesrel.arrays import Array, distinct_rows
from bayesrel.data.columns import GROUPS, PERHAPS_COUNT, SAYS_LIFE, Columns, Header
from bayesrel.data.options import LARGEST_COUNT, ReadOptions, as_list
from bayesrel.data.status import FAILED, INTERVAL, LEFT, SURVIVED, TRUTHS, WORDS, at_last_time, read_status, token
from bayesrel.data.table import Measured, Table, as_text
from bayesrel.data.timestamps import holds_dates, hours_between
from bayesrel.errors import InputError
from bayesrel.summary import Caveat
from bayesrel.units import HOUR, Unit


@dataclass(frozen=True, eq=False)
class Observations:
    lower: Array
    upper: Array
    count: Array
    unit: Unit
    origin: Array  # the table's row for each
    caveats: list[Caveat] = field(default_factory=list)


def read_times(table: Table, header: Header, like: Unit | None = None, **allowed: bool) -> tuple[Measured, Unit]:
    """A column of times. ``like`` is the unit of its partner, which it shares if it has none."""
    found = table.numbers(header.text, header.unit, **allowed)
    unit = found.unit or like
    if unit is None or unit.kind not in ("time", "cycles") or (like and like.kind != unit.kind):
        raise InputError(
            f'{table.source}, column "{header.text}" has no known unit of time. Name it like "{header.name} (h)", or '
            f"give --unit time=h (time=cycles for anything that is counted)."
        )
    table.refuse(header.text, found.values < 0, "is a negative time. Correct it.")
    table.refuse(
        header.text,
        (found.values > 0) & ((found.values > 1e60) | (found.values < 1e-60)) & np.isfinite(found.values),
        "is beyond any time. Correct it.",
    )
    return found, unit


def read_counts(table: Table, header: Header, blanks: bool = False) -> Array:
    found = table.numbers(header.text, blanks=blanks)
    values = np.nan_to_num(found.values)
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
    return found.values


def read_lifetimes(table: Table, columns: Columns, options: ReadOptions, cell: Array) -> Observations:
    time, lower, upper = columns.one("time") or columns.one("readout"), columns.one("lower"), columns.one("upper")
    count = np.ones(len(table.rows))
    counted = columns.one("count") or (columns.one("failures") if lower and not columns.one("status") else None)
    if counted:
        count = read_counts(table, counted)
        if (
            not counted.named
            and re.fullmatch(PERHAPS_COUNT, counted.name)
            and len(count) > 2
            and np.mean(count == 1) < 0.5
        ):
            raise InputError(
                f'{table.source}, column "{counted.text}" could count units or just number them. Give --column '
                f'count="{counted.text}" '
                f'or --ignore "{counted.text}".'
            )
        table.notes.append((counted.text, "count"))
    _check_identifiers(table, columns, cell)
    dated = [header for header in (lower, upper) if header and holds_dates(table, header.text)]
    if time and dated:  # The time is given outright, so the dates are only carried along.
        for stamp in dated:
            columns.assign(stamp, None)
        lower, upper = columns.one("lower"), columns.one("upper")
    for unused in [*columns.all("sample_size"), *columns.all("removed"), *columns.all("failures")]:
        if unused is not counted:
            raise InputError(
                f'{table.source}, column "{unused.text}" counts units, but this is no whole readout table, which '
                f"needs a readout time, "
                f'failures and a sample size. Name those with --column, or give --ignore "{unused.text}".'
            )
    if lower and upper and len(dated) == 2:
        hours = hours_between(table, lower.text, upper.text, options.dates)
        table.refuse(upper.text, hours <= 0, "is not after the start. Correct one of them, or give --dates.")
        table.notes.append((f"{lower.text}, {upper.text}", "timestamps; the time between them is in h"))
        unmarked = np.zeros(len(hours), dtype=bool)
        return _single(table, columns, options, upper, Measured(hours, HOUR, unmarked, unmarked), HOUR, cell, count)
    if lower and (end := upper or time):
        if time and upper:
            raise InputError(
                f'{table.source} has both "{time.text}" and a lower and upper time. Choose with --column '
                f"time=… or --ignore."
            )
        return _paired(table, columns, options, (lower, end), cell, count)
    if not (header := time or (upper if not dated else None)):
        raise InputError(
            f"{table.source} has no column of times among {', '.join(list(table.cells)[:12])}. Name one like "
            f'"time_h", or give '
            "--column time=HEADER and --unit time=h."
        )
    if alive := columns.one("survivor_time"):
        return _two_lists(table, header, alive, count)
    found, unit = read_times(table, header, marks=True, blanks=True)
    table.refuse(
        header.text, ~np.isfinite(found.values), "is not a time. Fill it in: for a survivor, with its time on test."
    )
    table.refuse(
        header.text,
        found.values == 0,
        "is not a time above zero. A unit dead at the first readout is written like <24.",
    )
    table.notes.append((header.text, f"time in {unit.symbol}" + "; + or > marks a survivor" * bool(found.above.any())))
    return _single(table, columns, options, header, found, unit, cell, count)


def _check_identifiers(table: Table, columns: Columns, cell: Array) -> None:
    """A log with a row for each readout of a unit would count that unit many times."""
    carried = columns.all(None)
    groups = [pd.factorize(table.cells[h.text])[0] for h in carried if GROUPS.search(h.name)]
    for header in [
        h for h in carried if re.fullmatch(r"(serial|dut|unit|device|sample|s_?n)(_(id|no|number))?|id", h.name)
    ]:
        codes = pd.factorize(table.cells[header.text])[0]
        first, place = distinct_rows([cell, codes, *groups], len(cell))
        again = (first[place] != np.arange(len(cell))) & (table.text(header.text) != "")
        if codes.max() > 1:
            table.refuse(
                header.text,
                again,
                f"is in its cell twice. Keep one row to a unit or, if these are different units, give --ignore "
                f'"{header.text}".',
            )


def _two_lists(table: Table, dead: Header, alive: Header, count: Array) -> Observations:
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
    table.notes.extend(
        [
            (dead.text, f"failure times in {unit.symbol}"),
            (alive.text, "the times of other units, which survived"),
        ]
    )
    origin, failed = np.tile(np.arange(len(count)), 2)[given], np.repeat([True, False], len(count))[given]
    return Observations(times[given], np.where(failed, times[given], np.inf), count[origin], unit, origin)


def _single(
    table: Table,
    columns: Columns,
    options: ReadOptions,
    header: Header,
    found: Measured,
    unit: Unit,
    cell: Array,
    count: Array,
) -> Observations:
    time, caveats = found.values, []
    marked = np.select([found.above, found.below], [SURVIVED, LEFT], FAILED)
    last = at_last_time(time, cell)
    if status := columns.one("status") or _unnamed_status(table, columns, options, bool(found.above.any())):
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
            table.refuse(
                status.text,
                alone,
                f'could be a status or a number of failures. Give --column status="{status.text}" or --column '
                f'failures="{status.text}".',
            )
        states = np.where(found.below, LEFT, states)
        if options.failed is None and options.survived is None and _inverted(states, last, count):
            message = (
                f'Every failure in "{status.text}" sits at its cell\'s last time, and survivors leave earlier: the '
                f"codes look inverted. "
                "Say which code is a failure with --failed."
            )
            caveats.append(Caveat("status_inverted", message))
    else:
        states = marked
        if not found.above.any() and as_list(options.failed) != ["all"]:
            tied = last & (np.bincount(cell, count * last) >= np.maximum(3, 0.2 * np.bincount(cell, count)))[cell]
            table.refuse(
                header.text,
                tied,
                "ends its cell for several units, but no status marks survivors. Add a status column, or "
                "give --failed all.",
            )
            if not re.fullmatch(SAYS_LIFE, header.name):
                caveats.append(
                    Caveat(
                        "no_status",
                        "There is no status column, so every time is taken as a failure. If that is right, "
                        "give --failed all.",
                    )
                )
    if header.role == "readout":
        table.refuse(
            header.text,
            states == FAILED,
            f'is a readout, not a failure time. Add the previous readout as "lower", or give --column '
            f'time="{header.text}".',
        )
    lower, upper = np.where(states == LEFT, 0, time), np.where(states == SURVIVED, np.inf, time)
    return Observations(lower, upper, count, unit, np.arange(len(time)), caveats)


def _inverted(states: Array, last: Array, count: Array) -> bool:
    failed = states == FAILED
    return bool(count[failed].sum() > 1 and last[failed].all() and (~last[states == SURVIVED]).any())


def _unnamed_status(table: Table, columns: Columns, options: ReadOptions, marked: bool) -> Header | None:
    """A column of status words is the status, whatever its header. One of 0 and 1 might be."""
    if as_list(options.failed) == ["all"]:
        return None
    stated = {token(code) for code in (*as_list(options.failed), *as_list(options.survived))}
    for header in columns.all(None):
        words = {token(text) for text in as_text(pd.unique(table.cells[header.text])[:20])}
        if (words <= set(WORDS) and FAILED in map(WORDS.get, words)) or (
            stated and stated <= words and len(words) <= 4
        ):
            return columns.assign(header, "status")
        if not marked and (words & set(WORDS) - set("scpf") or (len(words) > 1 and words <= set(TRUTHS) | {""})):
            raise InputError(
                f'{table.source} has no status column, unless it is "{header.text}". If so, give --column '
                f'status="{header.text}"; '
                "if every unit failed, give --failed all."
            )
    if stated:
        raise InputError(
            f"Status codes were given, but {table.source} has no status column. Name it with --column status=HEADER."
        )
    return None


def _paired(
    table: Table, columns: Columns, options: ReadOptions, headers: tuple[Header, Header], cell: Array, count: Array
) -> Observations:
    start, end = headers
    first, unit = read_times(table, start, end.unit, blanks=True)
    second, other = read_times(table, end, unit, blanks=True)
    lower = np.nan_to_num(first.values, posinf=np.inf)
    upper = np.where(np.isnan(second.values), np.inf, second.values * (other.factor / unit.factor))
    table.notes.append(
        (f"{start.text}, {end.text}", f"failed between these times in {unit.symbol}; no upper time marks a survivor")
    )
    table.refuse(
        start.text, (lower > upper * (1 + 1e-12)) | np.isinf(lower), "is above the upper time. Correct one of them."
    )
    upper = np.where(np.isclose(lower, upper, 1e-12, 0), lower, upper)
    if status := columns.one("status"):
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
            "marks a survivor between two times. Give each unit's time on test in one column.",
        )
        table.refuse(
            status.text,
            spans,
            f"marks a survivor, yet the row has a span of failure times. If these are times on test, give --column "
            f'time="{end.text}".',
        )
        lower, upper = np.where(alive & np.isfinite(upper), upper, lower), np.where(alive, np.inf, upper)
    table.refuse(
        end.text, (lower == 0) & ((upper == 0) | np.isinf(upper)), "leaves the row with no time on test. Fill it in."
    )
    return Observations(lower, upper, count, unit, np.arange(len(lower)))
