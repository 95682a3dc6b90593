"""Readout tables, long or wide: the failures found at each inspection of a sample."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bayesrel.arrays import Array, distinct_rows
from bayesrel.data.columns import GROUPS, Columns, Header, readout_time
from bayesrel.data.lifetimes import Observations, read_counts, read_times
from bayesrel.data.options import ReadOptions
from bayesrel.data.status import FAILED, SURVIVED, WORDS, token
from bayesrel.data.table import MISSING, Table
from bayesrel.errors import InputError
from bayesrel.units import Unit


@dataclass(frozen=True, eq=False)
class _Series:
    """One sample's readouts in order. ``size`` is the units at the start, or at risk, where the table gives it."""

    row: Array
    time: Array
    failed: Array
    size: Array
    removed: Array
    header: list[str]


def is_readout_table(columns: Columns) -> bool:
    """A column "Failed" is a status, unless a sample size shows that it counts."""
    if columns.all("readings"):
        return True
    flags = {h.name: h for h in columns.all("status") if not h.named}
    if {"failed", "censored"} <= set(flags) and {"0", "1", ""} < {
        "",
        "0",
        "1",
        *map(token, columns.table.text(flags["censored"].text)),
    }:
        columns.assign(flags["censored"], "removed")
    sized = columns.all("sample_size") or columns.all("removed")
    if sized and not columns.all("failures"):
        for header in [h for h in columns.all("status") if h.name in ("fail", "failed", "failure")]:
            columns.assign(header, "failures")
    if columns.all("failures"):
        for header in [h for h in columns.all("status") if h.name in ("suspended", "censored")]:
            columns.assign(header, "removed")
        return bool(sized or columns.all("removed") or columns.all("count"))
    return False


def read_readouts(table: Table, columns: Columns, options: ReadOptions, cell: Array) -> Observations:
    sized = columns.one("sample_size") or columns.one("count")
    size = read_counts(table, sized, blanks=True) if sized else np.full(len(table.rows), np.nan)
    if sized:
        table.notes.append((sized.text, "sample size, or units on test"))
    wide = bool(columns.all("readings"))
    series, unit, cumulative = _wide(table, columns, size) if wide else _long(table, columns, size, cell)
    if options.readouts:
        cumulative = options.readouts == "cumulative"
    elif cumulative is None:
        cumulative = _is_cumulative(table, series)
    table.notes.append(
        ("readouts", f"in {unit.symbol}; the failures are {'cumulative' if cumulative else 'new at each readout'}")
    )
    lower, upper, count, origin = np.array([line for one in series for line in _observations(table, one, cumulative)]).T
    return Observations(lower, upper, count, unit, origin.astype(int))


def _long(table: Table, columns: Columns, size: Array, cell: Array) -> tuple[list[_Series], Unit, bool | None]:
    counts = columns.all("failures")
    failures = (
        next((h for h in counts if not re.search("cum|total", h.name)), counts[0])
        if len(counts) == 2
        else columns.one("failures")
    )
    when, removed = columns.one("readout") or columns.one("upper") or columns.one("time"), columns.one("removed")
    if not (when and failures):
        raise InputError(
            f"{table.source} counts failures, but has no readout time. Name it with --column readout=HEADER."
        )
    found, unit = read_times(table, when)
    failed = read_counts(table, failures)
    gone = np.nan_to_num(read_counts(table, removed, blanks=True)) if removed else np.zeros(len(failed))
    labels = [pd.factorize(table.text(h.text))[0] for h in columns.all(None) if GROUPS.search(h.name)]
    group = distinct_rows([cell, *labels], len(cell))[1]
    order = np.lexsort((found.values, group))
    again = np.zeros(len(order), dtype=bool)
    again[order[1:]] = (np.diff(group[order]) == 0) & (np.diff(found.values[order]) == 0)
    table.refuse(
        when.text, again, 'is read twice in one cell. Tell the samples apart in a column named "lot" or "group".'
    )
    table.notes.append((f"{when.text}, {failures.text}", "each readout, and the failures found at it"))
    series = []
    for rows in np.split(order, np.flatnonzero(np.diff(group[order])) + 1):
        series.append(
            _Series(rows, found.values[rows], failed[rows], size[rows], gone[rows], [failures.text] * len(rows))
        )
    if removed:
        series = [_with_survivors(table, one, removed) for one in series]
        table.notes.append(
            (
                removed.text,
                "units alive at the readout" if removed.name.endswith("survivors") else "units taken off test alive",
            )
        )
    if since := columns.one("lower"):
        previous = np.zeros(len(order))
        for one in series:
            previous[one.row[1:]] = one.time[:-1]
        stated = read_times(table, since, unit, blanks=True)[0].values
        table.refuse(
            since.text,
            np.nan_to_num(stated) != previous,
            "is not the previous readout. Add that readout as a row with no failures.",
        )
    cumulative = (
        True if re.search("cum|total", failures.name) else False if re.search("new|interval", failures.name) else None
    )
    return series, unit, cumulative


def _with_survivors(table: Table, one: _Series, header: Header) -> _Series:
    """Survivors listed at every readout are the same units again, not more of them."""
    if not header.name.endswith("survivors") or header.named or np.count_nonzero(one.removed) < 2:
        return one
    if any((-np.diff(one.removed) == new[1:]).all() for new in (one.failed, np.diff(one.failed, prepend=0))):
        return replace(one, size=np.full(len(one.row), one.removed[0] + one.failed[0]), removed=0 * one.removed)
    raise InputError(
        f'{table.source}, column "{header.text}" does not fall by just the failures. If it counts the units still on '
        f"test, give them before "
        f'each readout as "on test"; if those taken off, give --column removed="{header.text}".'
    )


def _wide(table: Table, columns: Columns, size: Array) -> tuple[list[_Series], Unit, bool | None]:
    times = {
        h.text: (found[0], h.unit if h.stated else found[1])
        for h in columns.all("readings")
        if (found := readout_time(h.text))
    }
    unit = next((own for _, own in times.values() if own), None)
    if unit is None or any(own and own.kind != unit.kind for _, own in times.values()):
        raise InputError(
            f'{table.source}: the readout columns have no one unit of time. Name them like "168 h", or '
            f"give --unit time=h."
        )
    hours = {text: value * ((own or unit).factor / unit.factor) for text, (value, own) in times.items()}
    headers = sorted(hours, key=hours.__getitem__)
    if len(set(hours.values())) < len(hours):
        raise InputError(f"{table.source} has two columns for one readout. Remove one.")
    texts = np.array([table.text(header) for header in headers])
    words = {token(text) for text in texts.ravel() if text.lower() not in MISSING}
    by_unit = bool(words) and all(WORDS.get(word) in (FAILED, SURVIVED) for word in words)
    failed, tested = np.array([_readings(table, header, by_unit) for header in headers]).transpose(1, 2, 0)
    table.refuse(
        headers[0], np.isnan(failed).all(axis=1), "begins a row with no readout. Fill it in, or remove the row."
    )
    paired = np.isfinite(tested)
    if (failed > tested).any() or (
        paired.sum() > 1
        and (failed == tested)[paired & (np.cumsum(paired, axis=1) < paired.sum(axis=1)[:, None])].any()
    ):
        raise InputError(
            f"{table.source}: a pair such as 3/49 is read as failures / tested, and these cannot be. Write "
            f"them that way round."
        )
    if by_unit:
        size = np.where(np.isnan(size), 1, size)
        failed = failed * size[:, None]
    time, series = np.array([hours[header] for header in headers]), []
    for row, read in enumerate(np.isfinite(failed)):
        sizes = tested[row, read]
        if np.isfinite(size[row]) and np.isfinite(sizes[0]) and size[row] != sizes[0]:
            table.refuse(
                headers[int(np.argmax(read))],
                np.arange(len(size)) == row,
                "does not begin with the row's sample size. Correct one of them.",
            )
        sizes[0] = size[row] if np.isnan(sizes[0]) else sizes[0]
        series.append(
            _Series(
                np.full(len(sizes), row),
                time[read],
                failed[row, read],
                sizes,
                np.zeros(len(sizes)),
                list(np.array(headers)[read]),
            )
        )
    said = " ".join(headers).lower()
    # In 3/49, a number tested that falls is the units still on test, so the 3 are among those.
    falling = (np.diff(tested, axis=1) < 0).any()
    return series, unit, True if by_unit or "cum" in said else False if "new" in said or falling else None


def _readings(table: Table, header: str, by_unit: bool) -> tuple[Array, Array]:
    """The failures and the units tested in cells such as 3, 3/49, or P and F for single units."""
    texts = table.text(header)
    if by_unit:
        return np.array([np.nan if t.lower() in MISSING else float(WORDS[token(t)] == FAILED) for t in texts]), np.full(
            len(texts), np.nan
        )
    halves = np.array(
        [[*re.split(r" */ *| of ", "" if text.lower() in MISSING else text, maxsplit=1), ""][:2] for text in texts],
        dtype=object,
    )
    failed, tested = (
        read_counts(replace(table, cells={header: half}), Header(header, header, None), blanks=True)
        for half in halves.T
    )
    return failed, tested


def _is_cumulative(table: Table, series: list[_Series]) -> bool:
    """Whichever reading alone is possible. Where both are and they differ, the user is asked."""
    readings: dict[bool, list[list[tuple[float, ...]]]] = {}
    errors = []
    for cumulative in (False, True):
        try:
            readings[cumulative] = [_observations(table, one, cumulative) for one in series]
        except InputError as error:
            errors.append(error)
    if not readings:
        raise errors[0]
    if len(readings) == 1 or readings[False] == readings[True]:
        return next(iter(readings))
    # Units on test that fall by just the failures show which reading is meant.
    falls = [(-np.diff(one.size), one.failed) for one in series if len(set(one.size[np.isfinite(one.size)])) > 1]
    fitting = [
        c
        for c in readings
        if falls and all((fall == (np.diff(f, prepend=0) if c else f)[:-1]).all() for fall, f in falls)
    ]
    if len(fitting) == 1:
        return fitting[0]
    raise InputError(
        f"{table.source}: the failures could be new at each readout, or cumulative. Say which with --readouts new or "
        f"--readouts cumulative."
    )


def _observations(table: Table, one: _Series, cumulative: bool) -> list[tuple[float, ...]]:
    """(lower, upper, count, row) for one sample."""

    def refuse(step: int, fault: str) -> None:
        table.refuse(one.header[step], np.arange(len(table.rows)) == one.row[step], fault)

    new = np.diff(one.failed, prepend=0) if cumulative else one.failed
    given = one.size[np.isfinite(one.size)]
    if (not given.size and not one.removed.any()) or (given.size and np.isnan(one.size[0])):
        refuse(0, 'has no sample size, so its survivors are unknown. Add a column "sample size".')
    alive, before, lines = given[0] if given.size else new.sum() + one.removed.sum(), 0.0, []
    for step, (time, row) in enumerate(zip(one.time, one.row, strict=True)):
        if len(set(given)) > 1 and np.isfinite(one.size[step]):
            if one.size[step] > alive:
                refuse(step, "has more units on test than the last readout left alive. Correct the counts.")
            lines.append((before, np.inf, alive - one.size[step], row))
            alive = one.size[step]
        if new[step] < 0:
            refuse(
                step,
                "is below the count before it, so the failures are not cumulative. Correct it, or give --readouts new.",
            )
        if new[step] + one.removed[step] > alive:
            refuse(step, "is more than the units still on test. Correct it, or give --readouts cumulative.")
        if time == 0 and new[step]:
            refuse(step, "counts units dead before the test. Take them out of the table and the sample size.")
        lines += [(before, time, new[step], row), (time, np.inf, one.removed[step], row)]
        alive, before = alive - new[step] - one.removed[step], time
    if before == 0 or not (alive or any(line[2] for line in lines)):
        refuse(0, "belongs to a sample with no time on test, or no units. Remove it.")
    return [
        line for line in [*lines, (before, np.inf, alive, one.row[-1])] if line[2] and (line[0] or np.isfinite(line[1]))
    ]
