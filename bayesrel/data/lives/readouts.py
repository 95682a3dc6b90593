"""Readout tables, long or wide: the failures found at each inspection of a sample."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from bayesrel.data.columns.headers import Header, readout_time
from bayesrel.data.columns.roles import Columns
from bayesrel.data.columns.table import MISSING, Table
from bayesrel.data.columns.times_and_counts import read_counts, read_times
from bayesrel.data.lives.rows import Line, Rows, RowsRead
from bayesrel.data.lives.samples import followed_samples
from bayesrel.data.lives.status import FAILED, SURVIVED, WORDS, token
from bayesrel.data.options import IN_HOURS, SEPARATE
from bayesrel.errors import InputError
from bayesrel.messages.parts import Place, Setting, Text, blank, joined
from bayesrel.numerics.arrays import Array
from bayesrel.units.quantities import Unit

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

    @cached_property
    def has_units_at_risk(self) -> bool:
        """Whether ``size`` changes, and so is not the sample size said again."""
        return len(set(self.size[np.isfinite(self.size)])) > 1

    @property
    def rises(self) -> int:
        """How often the units on test grow from one readout to the next."""
        return int((np.diff(self.size) > 0).sum())

    def new(self, counting: str) -> Array:
        """The failures since the readout before."""
        return np.diff(self.failed, prepend=0) if counting == "cumulative" else self.failed


def is_readout_table(columns: Columns) -> bool:
    """Whether the table counts failures at readouts. Columns such as "Failed" then turn from a status into counts."""
    if columns.all("readings"):
        return True
    flags = {header.name: header for header in columns.all("status") if not header.named}
    if {"failed", "censored"} <= set(flags):
        codes = set(map(token, columns.table.text(flags["censored"].text)))
        if codes - {"0", "1", ""}:
            columns.assign(flags["censored"], "removed")
    if columns.all("sample_size", "removed") and not columns.all("failures"):
        _reassign_status(columns, ("fail", "failed", "failure"), "failures")
    if not columns.all("failures"):
        return False
    _reassign_status(columns, ("suspended", "censored", "survived", "passed"), "removed")
    return bool(columns.all("sample_size", "removed", "count"))


def _reassign_status(columns: Columns, names: tuple[str, ...], role: str) -> None:
    for header in columns.all("status"):
        if header.name in names:
            columns.assign(header, role)


def read_readouts(rows: Rows) -> RowsRead:
    """The observations of a long or a wide table, with failures counted as is stated or as alone is possible."""
    table, columns = rows.table, rows.columns
    sized = columns.one("sample_size") or columns.one("count")
    size = read_counts(table, sized, blanks=True) if sized else np.full(len(table.rows), np.nan)
    if sized:
        table.note(sized.text, "sample size, or units on test")
    wide = bool(columns.all("readings"))
    series, unit, shown = _wide(table, columns, size) if wide else _long(rows, size)
    said = rows.options.readouts or shown
    counting = said or _counting(table, series, wide, inspected=sized is not None and "inspected" in sized.name)
    table.notes.append(("readouts", f"in {unit.symbol}; {_COUNTINGS[counting]}"))
    lines = [line for one in series for line in _read(table, one, counting)]
    if not lines:
        raise InputError(Place(table.source) + " has no units: every sample is empty. Correct the sample sizes.")
    return RowsRead.of_lines(lines, unit)


def _long(rows: Rows, size: Array) -> tuple[list[_Series], Unit, str | None]:
    """The samples of a table with a row to each readout; its unit of time; and the counting, if the header says it."""
    table, columns = rows.table, rows.columns
    failures = _failures_column(columns)
    when, removed = columns.one("readout") or columns.one("upper") or columns.one("time"), columns.one("removed")
    if not (when and failures):
        cure = "Name it with " + blank("column", "HEADER", "readout") + "."
        raise InputError(Place(table.source) + " counts failures, but has no readout time. " + cure)
    found, unit = read_times(table, when)
    time, failed = found.values, read_counts(table, failures)
    gone = np.nan_to_num(read_counts(table, removed, blanks=True)) if removed else np.zeros(len(failed))
    group = followed_samples(columns, rows.cell, rows.setting, time)
    order = np.lexsort((time, group))
    alive = removed if removed and removed.name.endswith(("survivors", "survived", "passed", "alive")) else None
    series = [
        _Series(own, time[own], failed[own], size[own], gone[own], [failures.text] * len(own), when.text, alive)
        for own in np.split(order, np.flatnonzero(np.diff(group[order])) + 1)
    ]
    table.note([when.text, failures.text], "each readout, and the failures found at it")
    if removed:
        table.note(removed.text, "units alive at the readout" if alive else "units taken off test alive")
    for other in columns.all("failures"):
        if other != failures:
            table.note(other.text, f'repeats "{failures.text}"')
    if since := columns.one("lower"):
        _check_readouts_before(table, since, unit, series)
    return series, unit, _counting_by_name(failures)


def _failures_column(columns: Columns) -> Header | None:
    """The column that counts the failures. Of two, the one that is not the running total."""
    counts = columns.all("failures")
    if len(counts) != 2:
        return columns.one("failures")
    return next((header for header in counts if _counting_by_name(header) != "cumulative"), counts[0])


def _counting_by_name(failures: Header) -> str | None:
    if re.search("cum|total", failures.name):
        return "cumulative"
    return "new" if re.search("new|interval", failures.name) else None


def _check_readouts_before(table: Table, since: Header, unit: Unit, series: list[_Series]) -> None:
    previous = np.zeros(len(table.rows))
    for one in series:
        previous[one.row[1:]] = one.time[:-1]
    stated = np.nan_to_num(read_times(table, since, unit, blanks=True)[0].values)
    fault = "is not the previous readout. Add that readout as a row with no failures."
    table.refuse(since.text, stated != previous, fault)
    table.note(since.text, "the readout before")


def _with_survivors(table: Table, one: _Series) -> _Series:
    """The sample with a size in the place of survivors that are listed at every readout: they are the same units."""
    header = one.alive
    if header is None or header.named or np.count_nonzero(one.removed) < 2:
        return one
    if any((-np.diff(one.removed) == one.new(counting)[1:]).all() for counting in ("new", "cumulative")):
        return replace(one, size=np.full(len(one.row), one.removed[0] + one.failed[0]), removed=0 * one.removed)
    raise InputError(
        table.place(header.text)
        + " does not fall by just the failures. If it counts the units still on test, give them before each readout "
        'as "on test"; if those taken off, give ' + Setting("column", header.text, "removed") + "."
    )


def _wide(table: Table, columns: Columns, size: Array) -> tuple[list[_Series], Unit, str | None]:
    """The samples of a table with a column to each readout; its unit of time; and the counting, if that shows."""
    headers, time, unit = _times_in_headers(table, columns)
    table.used.update(headers)
    by_unit = _holds_states(table, headers)
    failed, tested = np.array([_readings(table, header, by_unit) for header in headers]).transpose(1, 2, 0)
    is_empty = np.isnan(failed).all(axis=1)
    table.refuse(headers[0], is_empty, "begins a row with no readout. Fill it in, or remove the row.")
    _refuse_reversed_pairs(table, failed, tested)
    if by_unit:
        size = np.where(np.isnan(size), 1, size)
        failed = failed * size[:, None]
    series = []
    for row, read in enumerate(np.isfinite(failed)):
        sizes, own = tested[row, read], list(np.array(headers)[read])
        if np.isnan(sizes[0]):
            sizes[0] = size[row]
        elif np.isfinite(size[row]) and size[row] != sizes[0]:
            fault = "does not begin with the row's sample size. Correct one of them."
            table.refuse_rows(own[0], [row], fault)
        series.append(_Series(np.full(len(own), row), time[read], failed[row, read], sizes, np.zeros(len(own)), own))
    said = " ".join(headers).lower()
    if by_unit or "cum" in said:
        return series, unit, "cumulative"
    # In 3/49, a number tested that falls is the units still on test, so the 3 are among those.
    return series, unit, "new" if "new" in said or (np.diff(tested, axis=1) < 0).any() else None


def _times_in_headers(table: Table, columns: Columns) -> tuple[list[str], Array, Unit]:
    """The headers of the readouts in order, their times, and the unit of those."""
    given = {
        header.text: (found[0], header.unit if header.stated else found[1])
        for header in columns.all("readings")
        if (found := readout_time(header.text))
    }
    units = [own for _, own in given.values() if own]
    if len({own.kind for own in units}) != 1:
        cure = 'Name them like "168 h", or give ' + IN_HOURS + "."
        raise InputError(Place(table.source) + ": the readout columns have no one unit of time. " + cure)
    unit = units[0]
    times = {text: value * ((own or unit).factor / unit.factor) for text, (value, own) in given.items()}
    if len(set(times.values())) < len(times):
        raise InputError(Place(table.source) + " has two columns for one readout. Remove one.")
    return sorted(times, key=times.__getitem__), np.array(sorted(times.values())), unit


def _holds_states(table: Table, headers: list[str]) -> bool:
    """Whether the cells are words such as P and F, and not counts."""
    words = {token(text) for header in headers for text in table.text(header) if text.lower() not in MISSING}
    return bool(words) and all(WORDS.get(word) in (FAILED, SURVIVED) for word in words)


def _refuse_reversed_pairs(table: Table, failed: Array, tested: Array) -> None:
    """Refuse more failures than units, and a sample that failed whole and yet was read again."""
    paired = np.isfinite(tested)
    is_read_again = paired & (np.cumsum(paired, axis=1) < paired.sum(axis=1)[:, None])
    if (failed > tested).any() or (failed == tested)[is_read_again].any():
        raise InputError(
            Place(table.source) + ": a pair such as 3/49 is read as failures / tested, and these cannot be. Write "
            "them that way round."
        )


def _readings(table: Table, header: str, by_unit: bool) -> tuple[Array, Array]:
    """The failures and the units tested in cells such as 3, 3/49, or P and F for single units."""
    texts = table.text(header)
    if by_unit:
        states = [np.nan if text.lower() in MISSING else float(WORDS[token(text)] == FAILED) for text in texts]
        return np.array(states), np.full(len(texts), np.nan)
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
    """The one way of counting that is possible. Where several are and they differ, the user is asked."""
    possible, errors = _tried(table, series, ["new", "cumulative"] if wide else list(_COUNTINGS))
    may_be_separate = bool(possible.pop("separate", None))
    hint = " " + _IF_SEPARATE if may_be_separate else ""
    if not possible:
        # One rise in the units on test may be a slip. Several show that they are not the same units.
        if may_be_separate and sum(one.rises for one in series) > 1:
            return "separate"
        raise InputError(errors[0].text + hint)
    if len(possible) == 2 and possible["new"] == possible["cumulative"]:
        return "new"
    if len(fitting := [counting for counting in possible if _explains_the_sizes(series, counting)]) == 1:
        return fitting[0]
    # Failures that only grow are also what separate samples give, and those may be many times the units.
    is_in_doubt = may_be_separate and (inspected or "cumulative" in possible)
    if len(possible) == 1 and not is_in_doubt:
        return next(iter(possible))
    raise InputError(Place(table.source) + ": the failures could be " + _as_choices(possible) + "." + hint)


def _tried(
    table: Table, series: list[_Series], countings: list[str]
) -> tuple[dict[str, list[list[Line]]], list[InputError]]:
    """The observations under each way of counting that is possible, and the refusals of the others."""
    possible, errors = {}, []
    for counting in countings:
        try:
            possible[counting] = [_read(table, one, counting) for one in series]
        except InputError as error:
            errors.append(error)
    return possible, errors


def _explains_the_sizes(series: list[_Series], counting: str) -> bool:
    """Whether the units on test change, and fall by just the failures."""
    changing = [one for one in series if one.has_units_at_risk]
    return bool(changing) and all((-np.diff(one.size) == one.new(counting)[:-1]).all() for one in changing)


def _as_choices(countings: Iterable[str]) -> Text:
    words = {"new": "new at each readout", "cumulative": "cumulative"}
    return joined((f"{words[one]} (" + Setting("readouts", one) + ")" for one in countings), ", or ")


def _read(table: Table, one: _Series, counting: str) -> list[Line]:
    if counting == "separate":
        return _inspected_once(table, one)
    fault = 'is read twice in one cell. Tell the samples apart in a column named "lot" or "group".'
    fault += " For one sample with several modes, give a row to each reject, and one to its survivors."
    table.refuse_rows(one.time_header, one.row[1:][np.diff(one.time) == 0][:1], fault)
    return _followed(table, _with_survivors(table, one), counting)


def _refuse(table: Table, one: _Series, step: int, fault: str) -> None:
    table.refuse_rows(one.header[step], [one.row[step]], fault)


def _inspected_once(table: Table, one: _Series) -> list[Line]:
    """The observations where each readout is of other units, which failed before it or were never seen again."""
    lines: list[Line] = []
    sizes = np.where(np.isfinite(one.size) | (not one.removed.any()), one.size, one.failed + one.removed)
    for step, (time, row, failed, size) in enumerate(zip(one.time, one.row, one.failed, sizes, strict=True)):
        if not size >= failed:
            _refuse(table, one, step, "needs a sample size of its own, no smaller than this. Give one.")
        if time == 0 and failed:
            _refuse(table, one, step, "counts units dead before the test. Take them out of the table.")
        lines += [(0.0, time, failed, row), (time, np.inf, size - failed, row)] if time else []
    return [line for line in lines if line[2]]


def _followed(table: Table, one: _Series, counting: str) -> list[Line]:
    """The observations of a sample whose units go on from one readout to the next."""
    refuse, new = partial(_refuse, table, one), one.new(counting)
    alive, before = _units_at_start(table, one, new), 0.0
    lines: list[Line] = []
    for step, (time, row) in enumerate(zip(one.time, one.row, strict=True)):
        if one.has_units_at_risk and np.isfinite(one.size[step]):
            if one.size[step] > alive:
                refuse(step, "has more units on test than the last readout left alive. Correct the counts.")
            lines.append((before, np.inf, alive - one.size[step], row))
            alive = one.size[step]
        if new[step] < 0:
            refuse(step, "is below the count before it, so the failures are not cumulative. Correct one of them.")
        if new[step] + one.removed[step] > alive:
            refuse(step, "is more than the units still on test. Correct it.")
        if time == 0 and new[step]:
            refuse(step, "counts units dead before the test. Take them out of the table and the sample size.")
        lines += [(before, time, new[step], row), (time, np.inf, one.removed[step], row)]
        alive, before = alive - new[step] - one.removed[step], time
    lines = [line for line in [*lines, (before, np.inf, alive, one.row[-1])] if line[2]]
    if before == 0 or not lines:
        refuse(0, "belongs to a sample with no time on test, or no units. Remove it.")
    return [line for line in lines if line[:2] != (0, np.inf)]  # Units that left at the start show nothing.


def _units_at_start(table: Table, one: _Series, new: Array) -> float:
    """The first size; or, where the table has no size at all, all the units that failed or were taken off."""
    if np.isfinite(one.size[0]):
        return one.size[0]
    if np.isfinite(one.size).any() or not one.removed.any():
        _refuse(table, one, 0, 'has no sample size, so its survivors are unknown. Add a column "sample size".')
    return new.sum() + one.removed.sum()
