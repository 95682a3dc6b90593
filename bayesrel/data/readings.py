"""Telling readings of a drifting quantity from failure times."""

import numpy as np
import pandas as pd

from bayesrel.arrays import Array
from bayesrel.data.columns import Columns
from bayesrel.data.headers import IDENTIFIERS, Header
from bayesrel.data.options import ReadOptions
from bayesrel.data.status import WORDS, token
from bayesrel.data.table import Table, as_text
from bayesrel.errors import InputError

_FEWEST_ROWS, _MOST_ROWS = 6, 20_000


def refuse_readings(table: Table, columns: Columns, options: ReadOptions) -> None:
    """A table with no status, in which something was measured at set times, holds no lives."""
    times = columns.all("time", "readout")
    stated = options.failed is not None or options.survived is not None
    if stated or len(times) != 1 or columns.all("status", "failures", "lower") or not columns.all(None, "stress"):
        return
    head = Table(
        table.source,
        {text: cells[:_MOST_ROWS] for text, cells in table.cells.items()},
        table.rows[:_MOST_ROWS],
        table.decimal,
        table.delimiter,
    )
    time = head.numbers_if_any(times[0].text)
    if time is None or len(time) < _FEWEST_ROWS or _shows_survivors(head, columns, times[0]):
        return
    measured = {
        header.text: values
        for header in columns.all(None, "stress", "width", "thickness", "area")[:50]
        if not _names_units(header)
        and (values := head.numbers_if_any(header.text)) is not None
        and _is_measured(values)
    }
    units = [pd.factorize(head.cells[header.text])[0] for header in columns.all(None) if _names_units(header)]
    for text, values in measured.items():
        if _at_set_times(time, values) or any(_along_units(time, values, unit) for unit in units):
            raise _readings(table, f'"{text}"')
    if _one_column_to_a_unit(time, list(measured.values())):
        raise _readings(table, "several units")


def _readings(table: Table, subject: str) -> InputError:
    return InputError(
        f"{table.source} holds readings of {subject} over time, and no failure times. Give each unit one row, with "
        "the readouts between which it passed your limit, or its last one if it never did. For resistance, "
        "`bayesrel multistate life` does that. If each row is a failure after all, add a status column that says so."
    )


def _shows_survivors(table: Table, columns: Columns, time: Header) -> bool:
    words = ({token(text) for text in as_text(pd.unique(table.cells[h.text])[:20])} for h in columns.all(None))
    marked = any(text.endswith("+") or text.startswith(">") for text in table.text(time.text))
    return marked or any({word for word in some if len(word) > 3} & set(WORDS) for some in words)


def _names_units(header: Header) -> bool:
    return bool(IDENTIFIERS.fullmatch(header.name) or header.words & {"id", "serial", "part", "item"})


def _is_measured(values: Array) -> bool:
    """Many distinct values, which do not just number the rows."""
    distinct = len(np.unique(values[np.isfinite(values)]))
    return distinct > max(4, min(len(values) / 5, 25)) and np.mean(np.diff(values) == 1) < 0.5


def _trend(time: Array, values: Array) -> float:
    """The size of the rank correlation."""
    ranks = pd.DataFrame({"time": time, "value": values}).dropna().rank()
    return float(abs(np.corrcoef(ranks.T)[0, 1])) if len(ranks) > 2 and ranks.nunique().min() > 1 else 0.0


def _at_set_times(time: Array, values: Array) -> bool:
    """Units share their times, and differ in a value that moves with the time."""
    pairs = pd.DataFrame({"time": time, "value": values}).dropna().drop_duplicates()
    shared = 2 * pairs["time"].nunique() <= len(pairs)
    return shared and _trend(time, values) > min(3 / np.sqrt(len(time)), 0.6)


def _along_units(time: Array, values: Array, unit: Array) -> bool:
    rows = [np.flatnonzero(unit == one) for one in range(min(unit.max() + 1, 30))]
    return bool(rows) and np.median([_trend(time[own], values[own]) for own in rows]) > 0.6


def _one_column_to_a_unit(time: Array, measured: list[Array]) -> bool:
    sizes = np.array([np.nanmedian(np.abs(values)) for values in measured if _trend(time, values) > 0.7])
    alike = (sizes > np.median(sizes) / 2) & (sizes < 2 * np.median(sizes)) if len(sizes) else sizes
    return bool((np.diff(time) > 0).all() and alike.sum() >= max(3, 0.75 * len(measured)))
