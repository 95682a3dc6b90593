"""Finding the table in a file: its header, its units row, and its rows among titles and comments."""

import re
import sys
from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayesrel.arrays import Array
from bayesrel.data import text as plain_text
from bayesrel.data.options import LARGEST_FILE, ReadOptions
from bayesrel.data.table import Table, as_text
from bayesrel.data.workbook import is_workbook, read_sheet
from bayesrel.errors import InputError
from bayesrel.files import read_bytes
from bayesrel.summary import counted
from bayesrel.units import known_unit

HeaderScore = Callable[[Sequence[str]], int]  # how many columns a row names; zero if it is no header

_COMMENT = re.compile(r"#(?!N/A|DIV|VALUE|REF|NUM|NAME|NULL|##+$)|//")
_NO_UNIT = re.compile(r"[-–#1]?|pcs|n|units?|count|[a-z01]+/[a-z01]+", re.I)


def load_table(source: Any, options: ReadOptions, score: HeaderScore) -> Table:
    """From a path, "-" for standard input, an open file, or a DataFrame."""
    if isinstance(source, pd.DataFrame):
        return _from_frame(source, options)
    name, content = _content(source)

    best = partial(_header_row, score=score)
    if is_workbook(content):
        grid, sheet = read_sheet(content, name, options.sheet, best)
        return _from_grid(grid, name, options, score, "", f'sheet "{sheet}"')
    if options.sheet is not None:
        raise InputError(f"{name} is text, and has no sheets. Leave out --sheet.")
    text, encoding = plain_text.decode(content, name, options.encoding)
    grid, delimiter = plain_text.split(text, name, options.delimiter, best)
    return _from_grid(
        grid, name, options, score, delimiter, f"{encoding}, split at {plain_text.NAMES.get(delimiter, delimiter)}"
    )


def _content(source: Any) -> tuple[str, bytes]:
    if not hasattr(source, "read") and str(source) != "-":
        return Path(source).name, read_bytes(source, LARGEST_FILE)
    stream = source if hasattr(source, "read") else getattr(sys.stdin, "buffer", sys.stdin)
    content, name = stream.read(LARGEST_FILE + 1), "the stream" if stream is source else "standard input"
    if len(content) > LARGEST_FILE:
        raise InputError(f"{name} is larger than the limit of {LARGEST_FILE // 2**20} MB. Merge like rows into counts.")
    return name, content.encode(errors="replace") if isinstance(content, str) else content


def _from_frame(frame: pd.DataFrame, options: ReadOptions) -> Table:
    plain_text.check_size("the table", *frame.shape)
    frame = frame.reset_index(level=[name for name in frame.index.names if name is not None and name not in frame])
    columns = []
    for _, column in frame.items():
        if column.dtype.kind == "m":
            column = (column.dt.total_seconds() / 3600).map("{:.12e} h".format, na_action="ignore")
        numeric = column.dtype.kind in "fiu"
        columns.append(
            column.to_numpy(float, na_value=np.nan)
            if numeric
            else column.astype(object).where(column.notna(), "").to_numpy()
        )
    return _table(
        "the table", [str(name).strip() for name in frame.columns], columns, np.arange(len(frame)) + 1, options, "", []
    )


def _header_row(rows: Sequence[Sequence[str]], score: HeaderScore) -> tuple[int, int]:
    """The best header before the data begin, and its score."""
    best = (0, 0)
    for index, row in enumerate(rows):
        cells = [cell.strip() for cell in row]
        found = score([cell.lstrip("# ") if cell.startswith("# ") else cell for cell in cells])
        if found > best[1]:
            best = (index, found)
        elif best[1] > 1 and any(re.match(r"[-+<>.]?\d", cell) for cell in cells):
            break
    return best


def _from_grid(grid: Array, source: str, options: ReadOptions, score: HeaderScore, delimiter: str, how: str) -> Table:
    head = [list(as_text(row)) for row in grid[: plain_text.HEAD]]
    top, found = _header_row(head, score)
    if not found:
        top = max(range(len(head)), key=lambda index: sum(map(bool, head[index])), default=0)
    if not head or not any(head[top]):
        raise InputError(f"{source} has no rows of data. It needs a header row, then one row to a unit or a group.")
    headers = [" ".join(cell.removeprefix("# ").split()) for cell in head[top]]
    notes = [("file", f"{how}; header in row {top + 1}")]
    for index, row in enumerate(head[:top]):
        if (
            all(bool(cell) == bool(name) for cell, name in zip(row, headers, strict=True))
            and sum(c[:1].isdigit() for c in row) > 1
        ):
            raise InputError(
                f"{source}, row {index + 1} looks like data, but lies above the header. Move or remove it."
            )
    first = top + 1
    if first < len(head) and (units := _units_row(head[first])):
        headers = [f"{name} ({unit})" if unit else name for name, unit in zip(headers, units, strict=True)]
        first += 1
    columns = [_stripped(column) for column in grid[first:].T]
    rows, named = np.arange(first, len(grid)) + 1, np.flatnonzero(headers)
    filled = np.array([column != "" for column in columns]).reshape(len(columns), len(rows))
    inside = filled[: named[-1] + 1].sum(axis=0)
    skipped = _remarks(columns, head[top], inside, filled, score([headers[named[0]], "time_h", "status"]) > 2)
    kept = (inside > 0) & ~skipped
    if skipped.any():
        notes.append(
            (
                "skipped",
                f"{counted(skipped.sum(), 'comment or repeated header')}, in row "
                f"{', '.join(map(str, rows[skipped][:12]))}",
            )
        )
    if delimiter:
        uneven = filled[named[-1] + 1] if len(columns) > named[-1] + 1 else np.zeros(len(rows), dtype=bool)
        if delimiter in (plain_text.ALIGNED, plain_text.SPACES):
            uneven = uneven | (inside < len(named))
        if (wrong := uneven & ~skipped & filled.any(axis=0)).any():
            raise InputError(
                f"{source}, row {rows[wrong][0]} does not have one cell to each header. Check for a stray or a missing "
                "delimiter, or give --delimiter."
            )
    used = [index for index, name in enumerate(headers) if name or filled[index, kept].any()]
    names = [headers[index] or f"column {index + 1}" for index in used]
    return _table(source, names, [columns[index][kept] for index in used], rows[kept], options, delimiter, notes)


def _stripped(column: Array) -> Array:
    return np.array([cell.strip() if isinstance(cell, str) else cell for cell in column], dtype=object)


def _units_row(row: Sequence[str]) -> list[str] | None:
    words = [cell.strip("()[] ") for cell in row]
    units = [word if known_unit(word) else "" for word in words]
    if not any(units) or any(char.isdigit() for word in words for char in word[:1]):
        return None
    others = [word for word, unit in zip(words, units, strict=True) if not (unit or _NO_UNIT.fullmatch(word))]
    # A row of data with its time missing must not pass for units, so some unit must be more than a status letter.
    if any(unit not in ("F", "S", "C", "f", "s", "c", "") for unit in units) and len(others) < sum(map(bool, units)):
        return [unit or (word if word in others else "") for word, unit in zip(words, units, strict=True)]
    return None


def _remarks(columns: list[Array], header: list[str], inside: Array, filled: Array, leads_with_data: bool) -> Array:
    """Comments, repeated headers, and text alone in its row after the table has ended with an empty one."""
    skipped = np.zeros(len(inside), dtype=bool)
    lead = int(np.flatnonzero(header)[0])
    for index in np.flatnonzero(
        [isinstance(cell, str) and (cell[:1] in ("#", "/") or cell == header[lead]) for cell in columns[lead]]
    ):
        row = list(as_text(np.array([column[index] for column in columns], dtype=object)))
        # "#12" may be a unit's name.
        numbered = not leads_with_data and re.fullmatch(r"#[\w-]+|# ?\d+", row[lead]) and sum(map(bool, row)) > 1
        skipped[index] = row == header or (bool(_COMMENT.match(row[lead])) and not numbered)
    last = np.flatnonzero(inside > 1)
    if last.size and (gaps := np.flatnonzero(inside[last[-1] :] == 0)).size:
        for index in np.flatnonzero(inside[last[-1] + gaps[0] :]) + last[-1] + gaps[0]:
            skipped[index] = str(columns[int(np.argmax(filled[:, index]))][index])[:1].isalpha() or skipped[index]
    return skipped


def _table(
    source: str,
    headers: list[str],
    columns: list[Array],
    rows: Array,
    options: ReadOptions,
    delimiter: str,
    notes: list[tuple[str, str]],
) -> Table:
    if not len(rows) or not headers:
        raise InputError(f"{source} has no rows of data. It needs a header row, then one row to a unit or a group.")
    for header, times in Counter(headers).items():
        if times > 1:
            raise InputError(f'{source} has {times} columns named "{header}". Rename or remove all but one.')
    return Table(source, dict(zip(headers, columns, strict=True)), rows, options.decimal, delimiter, notes)
