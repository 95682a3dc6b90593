"""Late entry: units that came under watch only at some age, so that those which failed before were never seen."""

from dataclasses import replace

import numpy as np

from bayesrel.data.columns.roles import Columns
from bayesrel.data.columns.table import Table
from bayesrel.data.columns.times_and_counts import read_times
from bayesrel.data.lives.rows import RowsRead


def with_entry(table: Table, columns: Columns, found: RowsRead) -> RowsRead:
    """The observations with their ages at entry. A unit that was dead at its first readout failed after its entry."""
    if not (header := columns.one("entry")):
        return found
    ages, unit = read_times(table, header, found.unit, blanks=True)
    entry = (np.nan_to_num(ages.values, posinf=np.inf) * (unit.factor / found.unit.factor))[found.origin]
    last = np.where(np.isfinite(found.upper), found.upper, found.lower)
    entry = np.where(np.isclose(entry, last, 1e-12, 0), last, entry)
    is_late = (entry > last) | ((entry == last) & (found.lower < last))
    table.refuse_rows(
        header.text,
        found.origin[is_late & (found.count > 0)],
        "is an age at entry, but the unit's time is not later. Give each time as the whole age, counted from new.",
    )
    table.note(header.text, f"the age at entry in {unit.symbol}; each time is an age too, counted from new")
    return replace(found, lower=np.maximum(found.lower, entry), entry=entry) if entry.any() else found
