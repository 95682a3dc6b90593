"""The user's corrections of cells, and the rows that they leave out. The file itself stays as it is."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from bayesrel.data.columns.headers import parse_header
from bayesrel.data.columns.roles import find_header
from bayesrel.data.columns.table import Table, as_text
from bayesrel.data.files.merged_cells import filled_down
from bayesrel.data.files.totals import without_totals
from bayesrel.data.options import Correction, ReadOptions, RowEdit
from bayesrel.errors import InputError, suggestion
from bayesrel.messages.parts import Key, Place, Text
from bayesrel.text.words import listed

Edit = TypeVar("Edit", bound=RowEdit)
_SHOWN_OF_A_ROW = 120  # letters


def of_file(edits: Sequence[Edit], name: str) -> list[Edit]:
    return [edit for edit in edits if edit.file in (None, name)]


def refuse_stray_edits(names: Sequence[str | None], options: ReadOptions) -> None:
    """``names`` are those of the files that are read together. None stands for a table that is no file."""
    for edit in (*options.corrections, *options.leave_out):
        if (edit.file is None and len(names) > 1) or (edit.file is not None and names.count(edit.file) != 1):
            files = list(filter(None, names))
            cure = f'Give its "file": one of {listed(files)}.' if files else "Edit each table as it is read alone."
            raise InputError(f"It is not clear which table the edit of row {edit.row} is for. {cure}")


def row_as_text(table: Table, index: int) -> str:
    cells = [as_text(column[index : index + 1])[0] for column in table.cells.values()]
    return ", ".join(filter(None, cells))[:_SHOWN_OF_A_ROW]


def cell_as_text(table: Table, index: int, header: str) -> str:
    return str(as_text(table.cells[header][index : index + 1])[0])


def misfit_of(table: Table, edit: RowEdit) -> Text:
    """Why the edit does not suit this table. Empty if it does."""
    key, found = Key("corrections" if isinstance(edit, Correction) else "leave_out"), index_of(table, edit.row)
    if found is None:
        return Place(table.source) + f" has no row {edit.row} of data. Correct that entry of " + key + "."
    header = _header(table, edit) if isinstance(edit, Correction) else None
    if isinstance(edit, Correction) and not header:
        cure = suggestion(edit.column, table.cells)
        return Place(table.source) + f' has no column "{edit.column}" to correct. {cure}'
    place, held = table.place(header, found), _held(table, edit)
    if edit.was is None or _as_cell(edit.was) == held:
        return ""
    finding = f' holds "{held}", and held "{edit.was}" when it was edited. '
    return place + finding + "The file has changed: correct or remove that entry of " + key + "."


def index_of(table: Table, row: int) -> int | None:
    return next(iter(np.flatnonzero(table.rows == row).tolist()), None)


def _header(table: Table, edit: Correction) -> str | None:
    found = find_header(edit.column, map(parse_header, table.cells))
    return found.text if found else None


def edited(table: Table, options: ReadOptions) -> Table:
    """With the user's edits, without rows of totals, and with each level filled down its group.

    A corrected level is filled down too. A row that is left out still gives its level to the rest of its group, and a
    value for an empty cell holds for that cell alone.
    """
    corrections, left_out = of_file(options.corrections, table.source), of_file(options.leave_out, table.source)
    if not (corrections or left_out):
        return filled_down(without_totals(table, options), options)
    if misfit := next(filter(None, (misfit_of(table, edit) for edit in (*corrections, *left_out))), None):
        raise InputError(misfit)
    _refuse_repeated(table, corrections)
    corrections = [edit for edit in corrections if _as_cell(edit.value) != _held(table, edit)]
    said = list(dict.fromkeys(_in_words(table, edit) for edit in (*corrections, *left_out)))
    of_filled = [edit for edit in corrections if _held(table, edit)]
    data = without_totals(_corrected(table, corrections), options)
    gapped = replace(_corrected(table, of_filled).without(~np.isin(table.rows, data.rows)), notes=data.notes)
    changed = _corrected(filled_down(gapped, options), corrections)
    changed = replace(changed, notes=[*changed.notes, *(("edited", one) for one in said)], edits=said)
    return changed.without(np.isin(changed.rows, [edit.row for edit in left_out]))


def _refuse_repeated(table: Table, corrections: Sequence[Correction]) -> None:
    for (row, header), times in Counter((edit.row, _header(table, edit)) for edit in corrections).items():
        if times > 1:
            raise InputError(
                Place(table.source, row, header) + f" has {times} entries in " + Key("corrections") + ". Keep one."
            )


def _as_cell(value: str | float) -> str:
    return str(as_text(np.array([value], dtype=object))[0])


def _held(table: Table, edit: RowEdit) -> str:
    """What the file has in the cell, or in the row."""
    index = index_of(table, edit.row) or 0
    header = _header(table, edit) if isinstance(edit, Correction) else None
    return cell_as_text(table, index, header) if header else row_as_text(table, index)


def _in_words(table: Table, edit: RowEdit) -> str:
    reason = f" ({edit.reason})" if edit.reason else ""
    if not isinstance(edit, Correction):
        return f'row {edit.row}, "{_held(table, edit)}", was left out{reason}'
    change = f'from "{_held(table, edit)}" to "{edit.value}"'
    return f'"{_header(table, edit)}" in row {edit.row} was corrected {change}{reason}'


def _corrected(table: Table, corrections: Sequence[Correction]) -> Table:
    cells = dict(table.cells)
    for edit in corrections:
        if (header := _header(table, edit)) and (index := index_of(table, edit.row)) is not None:
            cells[header] = cells[header].astype(object, copy=cells[header] is table.cells[header])
            cells[header][index] = edit.value.strip() if isinstance(edit.value, str) else float(edit.value)
    return replace(table, cells=cells)
