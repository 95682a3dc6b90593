"""Readout tables, long or wide: the failures found at each inspection of a sample."""

import re
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from bayesrel.data.columns.headers import Header, readout_time
from bayesrel.data.columns.roles import Columns
from bayesrel.data.columns.table import MISSING, Table
from bayesrel.data.lives.samples import followed_samples
from bayesrel.data.lives.status import FAILED, SURVIVED, WORDS, token
from bayesrel.data.lives.unit_rows import RowsRead, read_counts, read_times
from bayesrel.data.options import IN_HOURS, SEPARATE, ReadOptions
from bayesrel.errors import InputError
from bayesrel.messages.parts import Place, Setting, blank, joined
from bayesrel.numerics.arrays import Array
from bayesrel.units.quantities import Unit

Line = tuple[float, ...]  # lower, upper, count and row

_COUNTINGS = {
    "new": "the failures are new at each readout",
    "cumulative": "the failures are cumulative",
    "separate": "each is of a sample of its own, inspected once",
}
_IF_SEPARATE = "If each readout is of other units, which were inspected only then, give " + SEPARATE + "."


@dataclass(frozen=True, eq=False)
class _Series:
    """One sample's readouts in order. ``size`` is the units at the start, or at risk, where the table gives it."""

    row: Array
    time: Array
    failed: Array
    size: Array
    removed: Array
    header: list[str]
    time_header: str = ""
    alive: Header | None = None  # the column of ``removed``, if it may list the same survivors again at each readout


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
        for header in [h for h in columns.all("status") if h.name in ("suspended", "censored", "survived", "passed")]:
            columns.assign(header, "removed")
        return bool(columns.all("sample_size", "removed", "count"))
    return False


def read_readouts(table: Table, columns: Columns, options: ReadOptions, cell: Array, setting: Array) -> RowsRead:
    sized = columns.one("sample_size") or columns.one("count")
    size = read_counts(table, sized, blanks=True) if sized else np.full(len(table.rows), np.nan)
    if sized:
        table.note(sized.text, "sample size, or units on test")
    wide = bool(columns.all("readings"))
    series, unit, cumulative = _wide(table, columns, size) if wide else _long(table, columns, size, cell, setting)
    said = options.readouts or {True: "cumulative", False: "new", None: None}[cumulative]
    counting = said or _counting(table, series, wide, inspected=sized is not None and "inspected" in sized.name)
    table.notes.append(("readouts", f"in {unit.symbol}; {_COUNTINGS[counting]}"))
    lines = [line for one in series for line in _read(table, one, counting)]
    if not lines:
        raise InputError(Place(table.source) + " has no units: every sample is empty. Correct the sample sizes.")
    lower, upper, count, origin = np.array(lines).T
    return RowsRead(lower, upper, count, unit, origin.astype(int))


def _long(
    table: Table, columns: Columns, size: Array, cell: Array, setting: Array
) -> tuple[list[_Series], Unit, bool | None]:
    counts = columns.all("failures")
    failures = (
        next((h for h in counts if not re.search("cum|total", h.name)), counts[0])
        if len(counts) == 2
        else columns.one("failures")
    )
    when, removed = columns.one("readout") or columns.one("upper") or columns.one("time"), columns.one("removed")
    if not (when and failures):
        raise InputError(
            Place(table.source)
            + " counts failures, but has no readout time. Name it with "
            + blank("column", "HEADER", "readout")
            + "."
        )
    found, unit = read_times(table, when)
    failed = read_counts(table, failures)
    gone = np.nan_to_num(read_counts(table, removed, blanks=True)) if removed else np.zeros(len(failed))
    group = followed_samples(columns, cell, setting, found.values)
    order = np.lexsort((found.values, group))
    table.note([when.text, failures.text], "each readout, and the failures found at it")
    alive = removed if removed and removed.name.endswith(("survivors", "survived", "passed", "alive")) else None
    series = [
        _Series(
            rows,
            found.values[rows],
            failed[rows],
            size[rows],
            gone[rows],
            [failures.text] * len(rows),
            when.text,
            alive,
        )
        for rows in np.split(order, np.flatnonzero(np.diff(group[order])) + 1)
    ]
    if removed:
        table.note(removed.text, "units alive at the readout" if alive else "units taken off test alive")
    for other in (header for header in counts if header is not failures):
        table.note(other.text, f'repeats "{failures.text}"')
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
        table.note(since.text, "the readout before")
    cumulative = (
        True if re.search("cum|total", failures.name) else False if re.search("new|interval", failures.name) else None
    )
    return series, unit, cumulative


def _with_survivors(table: Table, one: _Series) -> _Series:
    """Survivors listed at every readout are the same units again, not more of them."""
    header = one.alive
    if header is None or header.named or np.count_nonzero(one.removed) < 2:
        return one
    if any((-np.diff(one.removed) == new[1:]).all() for new in (one.failed, np.diff(one.failed, prepend=0))):
        return replace(one, size=np.full(len(one.row), one.removed[0] + one.failed[0]), removed=0 * one.removed)
    raise InputError(
        table.place(header.text)
        + " does not fall by just the failures. If it counts the units still on test, give them before each readout "
        'as "on test"; if those taken off, give ' + Setting("column", header.text, "removed") + "."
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
            Place(table.source)
            + ': the readout columns have no one unit of time. Name them like "168 h", or give '
            + IN_HOURS
            + "."
        )
    hours = {text: value * ((own or unit).factor / unit.factor) for text, (value, own) in times.items()}
    headers = sorted(hours, key=hours.__getitem__)
    table.used.update(headers)
    if len(set(hours.values())) < len(hours):
        raise InputError(Place(table.source) + " has two columns for one readout. Remove one.")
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
            Place(table.source) + ": a pair such as 3/49 is read as failures / tested, and these cannot be. Write "
            "them that way round."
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


def _counting(table: Table, series: list[_Series], wide: bool, inspected: bool) -> str:
    """Whichever way of counting alone is possible. Where several are and they differ, the user is asked."""
    readings: dict[str, list[list[Line]]] = {}
    errors = []
    for counting in ("new", "cumulative") if wide else _COUNTINGS:
        try:
            readings[counting] = [_read(table, one, counting) for one in series]
        except InputError as error:
            errors.append(error)
    hint = " " + _IF_SEPARATE if readings.pop("separate", None) else ""
    if not readings:
        # One rise in the units on test may be a slip. Several show that they are not the same units.
        if hint and sum((np.diff(one.size) > 0).sum() for one in series) > 1:
            return "separate"
        raise InputError(errors[0].text + hint)
    if len(readings) == 2 and readings["new"] == readings["cumulative"]:
        return "new"
    # Units on test that fall by just the failures show which is meant.
    falls = [(-np.diff(one.size), one.failed) for one in series if len(set(one.size[np.isfinite(one.size)])) > 1]
    fitting = [
        counting
        for counting in readings
        if falls and all((fall == (f if counting == "new" else np.diff(f, prepend=0))[:-1]).all() for fall, f in falls)
    ]
    if len(fitting) == 1:
        return fitting[0]
    # Failures that only grow are also what separate samples give, and those may be many times the units.
    if len(readings) == 1 and not (hint and (inspected or "cumulative" in readings)):
        return next(iter(readings))
    words = {"new": "new at each readout", "cumulative": "cumulative"}
    ways = joined((f"{words[one]} (" + Setting("readouts", one) + ")" for one in readings), ", or ")
    raise InputError(Place(table.source) + ": the failures could be " + ways + "." + hint)


def _read(table: Table, one: _Series, counting: str) -> list[Line]:
    if counting == "separate":
        return _inspected_once(table, one)
    for row in one.row[1:][np.diff(one.time) == 0]:
        table.refuse(
            one.time_header,
            np.arange(len(table.rows)) == row,
            'is read twice in one cell. Tell the samples apart in a column named "lot" or "group".',
        )
    return _followed(table, _with_survivors(table, one), counting == "cumulative")


def _refuse(table: Table, one: _Series, step: int, fault: str) -> None:
    table.refuse(one.header[step], np.arange(len(table.rows)) == one.row[step], fault)


def _inspected_once(table: Table, one: _Series) -> list[Line]:
    """Each readout's failures came at some time before it, and its other units were never seen again."""
    lines: list[Line] = []
    sizes = np.where(np.isfinite(one.size) | (not one.removed.any()), one.size, one.failed + one.removed)
    for step, (time, row, failed, size) in enumerate(zip(one.time, one.row, one.failed, sizes, strict=True)):
        if not size >= failed:
            _refuse(table, one, step, "needs a sample size of its own, no smaller than this. Give one.")
        if time == 0 and failed:
            _refuse(table, one, step, "counts units dead before the test. Take them out of the table.")
        lines += [(0.0, time, failed, row), (time, np.inf, size - failed, row)] if time else []
    return [line for line in lines if line[2]]


def _followed(table: Table, one: _Series, cumulative: bool) -> list[Line]:
    """The same units, from one readout to the next."""
    refuse = partial(_refuse, table, one)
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
                "is below the count before it, so the failures are not cumulative. Correct one of them.",
            )
        if new[step] + one.removed[step] > alive:
            refuse(step, "is more than the units still on test. Correct it.")
        if time == 0 and new[step]:
            refuse(step, "counts units dead before the test. Take them out of the table and the sample size.")
        lines += [(before, time, new[step], row), (time, np.inf, one.removed[step], row)]
        alive, before = alive - new[step] - one.removed[step], time
    if before == 0 or not (alive or any(line[2] for line in lines)):
        refuse(0, "belongs to a sample with no time on test, or no units. Remove it.")
    return [
        line for line in [*lines, (before, np.inf, alive, one.row[-1])] if line[2] and (line[0] or np.isfinite(line[1]))
    ]
