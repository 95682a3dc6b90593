"""Two habits of tables that were laid out for people: rows of totals, and a level that stands once for its group."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from bayesrel.data.columns.headers import IDENTIFIERS, UNITS, names_lots, parse_header, role_by_name
from bayesrel.data.columns.roles import find_header
from bayesrel.data.columns.table import Table, as_text, cell_parts
from bayesrel.data.options import ReadOptions, as_list
from bayesrel.laws.stresses import usual_name
from bayesrel.numerics.arrays import Array
from bayesrel.text.words import counted

_SUMS_UP = re.compile(r"((grand|sub)[ -]?)?(totals?|sum|summe|gesamt)(:| .{1,20})?|.{1,20} total|average|mean", re.I)
_MOST_TOTALS = 200


def without_totals(table: Table) -> Table:
    """A row is one of totals if a cell calls it that, and its figures or its gaps bear that out."""
    labelled = {index: header for header in table.cells for index in _labelled(table.cells[header])}
    if not 0 < len(labelled) <= min(_MOST_TOTALS, len(table.rows) / 2):
        return table
    is_data = ~np.isin(np.arange(len(table.rows)), list(labelled))
    data, dropped = table.without(~is_data), np.zeros(len(table.rows), dtype=bool)
    numbers = {header: data.numbers_if_any(header) for header in table.cells}
    always_filled = [header for header in table.cells if (data.text(header) != "").all()]
    for index, label in labelled.items():
        cells = {header: as_text(column[index : index + 1])[0] for header, column in table.cells.items()}
        since = max((other for other in labelled if other < index), default=0)
        above = slice(int(is_data[:since].sum()), int(is_data[:index].sum()))
        is_odd = numbers[label] is not None or any(not cells[header] for header in always_filled)
        dropped[index] = is_odd or any(_is_sum(cells[header], own, above) for header, own in numbers.items())
    if not dropped.any():
        return table
    note = f"{counted(dropped.sum(), 'row')} of totals, in row {', '.join(map(str, table.rows[dropped][:12]))}"
    return replace(table.without(dropped), notes=[*table.notes, ("skipped", note)])


def _labelled(cells: Array) -> list[int]:
    if cells.dtype.kind != "O":
        return []
    # A million distinct times must not each meet the pattern.
    words = [cell for cell in pd.unique(cells) if isinstance(cell, str) and cell[-1:] not in "0123456789."]
    labels = [word for word in words if _SUMS_UP.fullmatch(word)]
    return np.flatnonzero(pd.Series(cells).isin(labels)).tolist() if labels else []


def _is_sum(cell: str, column: Array | None, group: slice) -> bool:
    """Of all the rows above it, or of those since the last total."""
    if column is None or not (parts := cell_parts(cell)):
        return False
    value = pd.to_numeric(str(parts[1]).replace(",", ""), errors="coerce")
    sums = [np.nansum(column[rows]) for rows in (group, slice(group.stop))]
    return bool(value > 1 and np.isclose(value, sums, 1e-9, 0).any())


def filled_down(table: Table, options: ReadOptions) -> Table:
    """A level, a lot or a unit's name that stands only on its group's first row holds for the whole group."""
    if any(parse_header(text).name == "profile" for text in table.cells):  # An empty level is then left to a profile.
        return table
    gapped = {text: table.text(text) for text in _columns_of_groups(table, options)}
    starts = {text: cells != "" for text, cells in gapped.items() if cells[0] != ""}
    sources = {text: np.maximum.accumulate(np.where(own, np.arange(len(own)), 0)) for text, own in starts.items()}
    changes = np.any([gapped[text][at][1:] != gapped[text][at][:-1] for text, at in sources.items()], axis=0)
    filled = [text for text, own in starts.items() if _marks_groups(text, own, changes)]
    notes = [
        ("filled down", f'"{text}" stands on the first row of each group, and holds for the rest') for text in filled
    ]
    cells = {text: table.cells[text][sources[text]] for text in filled}
    return replace(table, cells=table.cells | cells, notes=[*table.notes, *notes]) if filled else table


def _columns_of_groups(table: Table, options: ReadOptions) -> list[str]:
    """The stresses, lots and names of units; but none at all unless one of them has an empty cell."""
    headers = list(map(parse_header, table.cells))
    meant = [text for role, text in options.columns.items() if role == "unit" or usual_name(role)]
    meant += [name for name in options.units if name not in ("time", "value")]
    named, ignored = ({find_header(text, headers) for text in texts} for texts in (meant, as_list(options.ignore)))
    found = [
        one.text
        for one in headers
        if one not in ignored and (one in named or role_by_name(one) == "stress" or _is_label(one.text))
    ]
    return found if any((pd.isna(table.cells[text]) | (table.cells[text] == "")).any() for text in found) else []


def _is_label(text: str) -> bool:
    name = parse_header(text).name
    return names_lots(text) or bool(IDENTIFIERS.fullmatch(name) or UNITS.fullmatch(name))


def _marks_groups(text: str, starts: Array, changes: Array) -> bool:
    """A cell that was forgotten must not pass for this: each filled one begins a new group, and most have a rest."""
    sizes = np.diff(np.r_[np.flatnonzero(starts), len(starts)])
    if len(starts) < 3 or not changes[starts[1:]].all():
        return False
    return bool((sizes > 1).all() if _is_label(text) else (sizes > 1).mean() > 0.6)
