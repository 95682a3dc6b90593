"""The rows of the table that step 1 shows at one time."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from bayesrel.app.steps.table_edits import Spot, edits_in
from bayesrel.app.working_study import Content
from bayesrel.data.columns.table import Table, as_text

MOST_ROWS, _MOST_CELLS, _LONGEST_TEXT = 250, 2000, 200


@dataclass(frozen=True)
class ShownCell:
    text: str
    was: str | None = None  # in the file, if it is corrected
    implied: str = ""  # what an empty one is read as
    is_cut: bool = False  # Then it cannot be edited.


@dataclass(frozen=True)
class ShownRow:
    cells: list[ShownCell]
    is_left_out: bool
    is_skipped: bool  # by the reader, as a row of totals is


@dataclass(frozen=True)
class Window:
    """``earlier`` and ``later`` are the indices at which the windows to each side begin, if there are any."""

    rows: dict[int, ShownRow]
    earlier: int | None
    later: int | None


def window(
    table: Table, content: Content, file: int, headers: Sequence[str], first: int, asked: Collection[int]
) -> Window:
    """From the row with the index ``first``. The rows that are ``asked`` about are shown wherever they lie."""
    filed, edits = table.as_filed or table, edits_in(content)
    size = max(min(MOST_ROWS, _MOST_CELLS // max(len(headers), 1)), 10)
    first = min(max(first, 0), len(filed.rows) - 1)
    last = min(first + size, len(filed.rows))
    places = np.union1d(np.arange(first, last), np.flatnonzero(np.isin(filed.rows, list(asked))))
    as_read = np.minimum(np.searchsorted(table.rows, filed.rows[places]), len(table.rows) - 1)
    texts = {one: (as_text(filed.cells[one][places]), as_text(table.cells[one][as_read])) for one in headers}
    rows = {}
    for line, number in enumerate(filed.rows[places].tolist()):
        is_read, is_left_out = table.rows[as_read[line]] == number, Spot(file, number) in edits
        cells = [
            _cell(own[line], read[line] if is_read else "", edits.get(Spot(file, number, header)))
            for header, (own, read) in texts.items()
        ]
        rows[number] = ShownRow(cells, is_left_out, not (is_read or is_left_out))
    return Window(rows, max(first - size, 0) if first else None, last if last < len(filed.rows) else None)


def _cell(filed: str, read: str, correction: Content | None) -> ShownCell:
    if correction:
        return ShownCell(str(correction["value"]), was=filed)
    return ShownCell(filed[:_LONGEST_TEXT], implied="" if filed else read, is_cut=len(filed) > _LONGEST_TEXT)
