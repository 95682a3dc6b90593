"""Late entry: units that came under watch only at some age, so that those which failed before were never seen."""

from dataclasses import replace

import numpy as np

from bayesrel.data.columns.roles import Columns
from bayesrel.data.columns.table import Table
from bayesrel.data.columns.times_and_counts import read_times
from bayesrel.data.lives.rows import RowsRead
from bayesrel.numerics.arrays import Array


def with_entry(table: Table, columns: Columns, found: RowsRead) -> RowsRead:
    """The observations with their ages at entry. A unit that was dead at its first readout failed after its entry."""
    if not (header := columns.one("entry")):
        return found
    ages, unit = read_times(table, header, found.unit, blanks=True)
    entry = (np.nan_to_num(ages.values, posinf=np.inf) * (unit.factor / found.unit.factor))[found.origin]
    last = np.where(np.isfinite(found.upper), found.upper, found.lower)
    entry = np.where(np.isclose(entry, last, 1e-12, 0), last, entry)

    def rows_of(wrong: Array) -> Array:
        return np.isin(np.arange(len(table.rows)), found.origin[wrong & (found.count > 0)])

    table.refuse(
        header.text,
        rows_of((entry > last) | ((entry == last) & (found.lower < last))),
        "is an age at entry, but the unit's time is not later. Give each time as the whole age, counted from new.",
    )
    table.note(header.text, f"the age at entry in {unit.symbol}; each time is an age too, counted from new")
    return replace(found, lower=np.maximum(found.lower, entry), entry=entry) if entry.any() else found
