"""From an xlsx, xls or ods workbook to a grid of cells."""

import io
import json
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np

from bayesrel.data.columns.table import UNCALCULATED, as_text
from bayesrel.data.files.table_layout import HEAD, HeaderScore, find_layout
from bayesrel.data.files.text import check_size
from bayesrel.data.options import LARGEST_UNPACKED, MOST_CELLS
from bayesrel.errors import InputError, suggestion
from bayesrel.messages.parts import Place, Setting
from bayesrel.numerics.arrays import Array

MOST_MEMORY = 2 * 2**30


def is_workbook(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def _sheets(content: bytes, source: str) -> dict[str, list[list[object]]]:
    damaged = InputError(
        Place(source) + " is damaged, protected, or not a workbook. Open it, and save it again as xlsx or CSV."
    )
    if content.startswith(b"PK"):
        try:
            unpacked = sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(content)).infolist())
        except Exception:  # zipfile reports damage through many kinds of error.
            raise damaged from None
        if unpacked > LARGEST_UNPACKED:
            raise InputError(
                Place(source)
                + f" unpacks to more than the limit of {LARGEST_UNPACKED // 2**20} MB. Save the table as CSV."
            )
    # One stray cell far away, or a damaged length, makes the reader ask for all memory and abort its process.
    script = Path(__file__).with_name("workbook_process.py")
    run = subprocess.run(
        [sys.executable, "-P", script, str(MOST_CELLS), str(MOST_MEMORY), UNCALCULATED],
        input=content,
        capture_output=True,
    )
    if run.returncode and re.search(rb"(?i)memory|limit exceeded", run.stderr):
        raise InputError(
            Place(source) + f" is damaged, or spans more than the limit of {MOST_CELLS:,} cells. Save the table as CSV."
        )
    if run.returncode:
        raise damaged
    return json.loads(run.stdout)


def read_sheet(content: bytes, source: str, sheet: str | int | None, score: HeaderScore) -> tuple[Array, str]:
    """The cells, with numbers kept as numbers, and the sheet's name. A sheet's number counts from one."""
    sheets = _sheets(content, source)
    if sheet is None:
        name = _only_table(sheets, source, score)
    else:
        known = {str(number): name for number, name in enumerate(sheets, 1)} | {name.lower(): name for name in sheets}
        if str(sheet).lower() not in known:
            raise InputError(Place(source) + f' has no sheet "{sheet}". {suggestion(sheet, sheets)}')
        name = known[str(sheet).lower()]
    rows = sheets[name] or [[""]]
    check_size(source, len(rows), len(rows[0]))
    return np.array(rows, dtype=object), name


def _only_table(sheets: dict[str, list[list[object]]], source: str, score: HeaderScore) -> str:
    """The name of the one sheet that has a table. Where there are several, the user is asked."""

    def has_header(name: str) -> bool:
        head = [list(as_text(np.array(row, dtype=object))) for row in sheets[name][:HEAD]]
        return find_layout(head, score, gapless=False).score > 0

    filled = [name for name, rows in sheets.items() if rows]
    tables = list(filter(has_header, filled)) or filled
    if len(tables) == 1:
        return tables[0]
    choices = tuple(tables or sheets)
    names = ", ".join(f'"{name}"' if "," in name else name for name in choices)
    cure = "Choose one with " + Setting("sheet", choices=choices) + f": {names}."
    raise InputError(Place(source) + f" has {len(tables) or 'no'} sheets with a table. " + cure)
