"""A level that stands once for its group, as under merged cells."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bayesrel.data.columns.headers import IDENTIFIERS, UNITS, names_lots, parse_header, role_by_name
from bayesrel.data.columns.roles import find_header
from bayesrel.data.columns.table import Table
from bayesrel.data.options import ReadOptions, as_list
from bayesrel.laws.stresses import usual_name
from bayesrel.numerics.arrays import Array


def filled_down(table: Table, options: ReadOptions) -> Table:
    """A level, a lot or a unit's name that stands only on its group's first row holds for the whole group."""
    if any(parse_header(text).name == "profile" for text in table.cells):  # An empty level is then left to a profile.
        return table
    gapped = {text: table.text(text) for text in _columns_of_groups(table, options)}
    starts = {text: cells != "" for text, cells in gapped.items() if cells[0] != ""}
    sources = {text: np.maximum.accumulate(np.where(own, np.arange(len(own)), 0)) for text, own in starts.items()}
    changes = np.any([gapped[text][at][1:] != gapped[text][at][:-1] for text, at in sources.items()], axis=0)
    if not sources or (~changes & (np.diff(table.rows) > 1)).any():
        return table  # An empty row or a total ends a group, so the next one's level was forgotten.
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
