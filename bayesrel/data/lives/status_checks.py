"""Signs that a status is missing, inverted, or a count of failures."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from bayesrel.data.columns.headers import SAYS_LIFE, Header
from bayesrel.data.lives.rows import Rows
from bayesrel.data.lives.status import FAILED, SURVIVED, at_last_time, token
from bayesrel.data.options import ALL_FAILED
from bayesrel.data.readings.detection import cure_for_readings, names_units
from bayesrel.errors import InputError
from bayesrel.messages.caveat import Caveat
from bayesrel.messages.parts import Column, Place, Setting, Together
from bayesrel.numerics.arrays import Array


def missing_status(rows: Rows, life: Header, time: Array) -> Iterator[Caveat]:
    """The warning that every time is taken as a failure. A table that suggests otherwise is refused."""
    table, cell, count = rows.table, rows.cell, rows.count
    cause = cure_for_readings(rows.columns, time)
    last = at_last_time(time, cell)
    tied = last & (np.bincount(cell, count * last) >= np.maximum(3, 0.2 * np.bincount(cell, count)))[cell]
    if tied.any():
        _refuse_unnamed_status(rows, tied, last)
        fault = "ends its cell for several units, as if they had outlived the test, but no status says so. "
        cure = cause or "Add a status column or, if they did fail, give " + ALL_FAILED + "."
        table.refuse(life.text, tied, fault + cure)
    if cause:
        for name in filter(names_units, rows.columns.all(None)):
            again = pd.Series(table.text(name.text)).duplicated().to_numpy()
            table.refuse(name.text, again & (again.mean() > 0.5), "is there at several times. " + cause)
    if not re.fullmatch(SAYS_LIFE, life.name):
        cure = cause or "If that is right, give " + ALL_FAILED + "."
        yield Caveat("no_status", "There is no status column, so every time is taken as a failure.", cure)


def _refuse_unnamed_status(rows: Rows, tied: Array, last: Array) -> None:
    """Refuse a column of two values, one of which marks just the units at the end of their test."""
    for other in rows.columns.all(None):
        codes = rows.table.text(other.text)
        if len(set(codes)) == 2 and np.array_equal(codes == codes[np.argmax(tied)], last):
            cure = Together((Setting("column", other.text, "status"), Setting("survived", codes[last][0])))
            finding = Column(other.text) + " sets the units at the end of the test apart. If they survived, give "
            raise InputError(Place(rows.table.source) + " has no status column, but " + finding + cure + ".")


def refuse_count_as_status(rows: Rows, status: Header, states: Array) -> None:
    """Refuse a 1 under "Failed" in a cell's only row: it may mean one failure, and not that all its units failed."""
    failed, text = states == FAILED, status.text
    if status.name in ("fail", "failed") and not status.named and rows.count[failed].sum() > 2 * failed.sum():
        alone = (np.bincount(rows.cell) == 1)[rows.cell] & failed & (rows.count > 1) & (rows.table.text(text) == "1")
        either = Setting("column", text, "status") + " or " + Setting("column", text, "failures")
        rows.table.refuse(text, alone, "could be a status or a number of failures. Give " + either + ".")


def inverted_status(rows: Rows, status: Header, life: Header, states: Array, time: Array) -> Iterator[Caveat]:
    """The warning that the times fit the codes better the other way round."""
    codes = rows.table.text(status.text)
    could_be_inverted = status.name.startswith("cens") or re.fullmatch(SAYS_LIFE, life.name)
    is_scattered = len(np.unique(time)) >= max(4, 0.6 * len(time)) and np.ptp(time) > 0.2 * time.max()
    if (states == SURVIVED).all() and token(codes[0]) in ("0", "1") and could_be_inverted and is_scattered:
        failed, survived = Setting("failed", codes[0]), Setting("survived", codes[0])
        finding = " no unit failed, yet the times scatter as those of failures do: the code looks inverted."
        advice = "If all failed, give " + failed + ". If none did, give " + survived + "."
        yield Caveat("status_inverted", "By " + Column(status.text) + finding, advice)
    elif _is_inverted_in_any_cells(rows, states, time):
        alive, dead = (Setting("failed", codes[np.argmax(states == one)]) for one in (SURVIVED, FAILED))
        finding = " sit at the end of their test, and the survivors leave earlier: the codes look inverted."
        advice = "If so, give " + alive + ". If not, give " + dead + "."
        yield Caveat("status_inverted", "The failures in " + Column(status.text) + finding, advice)


def _is_inverted_in_any_cells(rows: Rows, states: Array, time: Array) -> bool:
    """Whether the codes look inverted in the cells, or in finer ones by a column that may be an unknown stress."""
    finer = (rows.table.codes(header.text) for header in rows.columns.all(None)[:20])
    levels = (codes + 1 for codes in finer if 0 < codes.max() < len(codes) // 4 and len(codes) < 10_000)
    cells = (rows.cell * (codes.max() + 1) + codes for codes in levels)
    return _looks_inverted(states, time, rows.cell, rows.count) or any(
        _looks_inverted(states, time, cell, rows.count, least_tied=2) for cell in cells
    )


def _looks_inverted(states: Array, time: Array, cell: Array, count: Array, least_tied: int = 1) -> bool:
    """Whether the failures crowd at the end of their cells, as survivors would, while survivors leave earlier."""
    failed, alive, last = states == FAILED, states == SURVIVED, at_last_time(time, cell, slack=0.02)
    at_end = failed & last & (np.bincount(cell, count * (failed & last))[cell] >= least_tied)
    failures, ending, early = (count[rows].sum() for rows in (failed, at_end, alive & ~last))
    if least_tied == 1 and ending == failures > 1:
        return bool(early)
    # A few units may truly have left early.
    tied = at_end & (np.bincount(cell, count * at_end)[cell] > 1)
    return bool(count[tied].sum() >= max(3, 0.6 * failures) and early > 0.75 * count[alive].sum())
