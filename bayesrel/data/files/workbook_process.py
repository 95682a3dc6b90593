"""A script that prints a workbook's sheets as JSON. ``workbook`` runs it as a process of its own."""

import contextlib
import datetime
import io
import json
import re
import sys
import zipfile
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

Fault = tuple[str, int, int, str | None]  # a sheet, a row and a column from zero, and the error; None if uncalculated

_ODS = {
    "table": "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}",
    "office": "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}",
    "calc": "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}",
}


def _plain(cell: Any) -> Any:
    if isinstance(cell, datetime.timedelta):
        return f"{cell.total_seconds() / 3600:.12e} h"
    return cell.isoformat() if isinstance(cell, datetime.date | datetime.time) else cell


def _faults(content: bytes) -> Iterator[Fault]:
    """The cells with an error, or with a formula that has no result. Calamine gives both as empty."""
    if not content.startswith(b"PK"):
        return _xls_faults(content)
    archive = zipfile.ZipFile(io.BytesIO(content))
    if "content.xml" in archive.namelist():
        return _ods_faults(archive.read("content.xml"))
    return _xlsx_faults(archive) if "xl/workbook.xml" in archive.namelist() else iter(())


def _xlsx_faults(archive: zipfile.ZipFile) -> Iterator[Fault]:
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    parts = {link.get("Id"): "xl/" + link.get("Target", "").removeprefix("/xl/") for link in links}
    # Some programs write 0 for every formula, and ask the spreadsheet to calculate as it opens the file.
    pending = any(one.get("fullCalcOnLoad") in ("1", "true") for one in book.iterfind("{*}calcPr"))
    for sheet in book.iterfind("{*}sheets/{*}sheet"):
        part = parts.get(next((link for key, link in sheet.items() if key.endswith("}id")), None), "")
        text = archive.read(part) if part in archive.namelist() else b""
        if re.search(rb"""t=["']e["']|<(\w+:)?f[ >/]""", text):
            yield from _xlsx_sheet_faults(sheet.get("name", ""), text, pending)


def _xlsx_sheet_faults(name: str, text: bytes, pending: bool) -> Iterator[Fault]:
    row = -1
    for _, line in ElementTree.iterparse(io.BytesIO(text)):
        if not line.tag.endswith("}row"):
            continue
        row, column = int(line.get("r", row + 2)) - 1, -1
        for cell in line.iterfind("{*}c"):
            column = _column(cell.get("r", ""), column + 1)
            value, kind = cell.findtext("{*}v"), cell.get("t")
            missing = not value and (value is None or kind != "str") and kind != "inlineStr"
            if kind == "e":
                yield name, row, column, value or "#N/A"
            elif cell.find("{*}f") is not None and (missing or (pending and value == "0")):
                yield name, row, column, None
        line.clear()


def _column(address: str, otherwise: int) -> int:
    letters = address.rstrip("0123456789")[::-1]
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(letters)) - 1 if letters else otherwise


def _ods_faults(text: bytes) -> Iterator[Fault]:
    table, office, calc = _ODS.values()
    for sheet in ElementTree.fromstring(text).iter(f"{table}table") if b":formula" in text else ():
        row = 0
        for line in sheet.iter(f"{table}table-row"):
            column = 0
            for cell in line:
                shown, kind = "".join(cell.itertext()), cell.get(f"{office}value-type")
                if cell.get(f"{calc}value-type") == "error":
                    yield sheet.get(f"{table}name", ""), row, column, shown or "#N/A"
                elif cell.get(f"{table}formula") and kind is None and not len(cell):
                    yield sheet.get(f"{table}name", ""), row, column, None
                column += int(cell.get(f"{table}number-columns-repeated", 1))
            row += int(line.get(f"{table}number-rows-repeated", 1))


def _xls_faults(content: bytes) -> Iterator[Fault]:
    import xlrd

    for sheet in xlrd.open_workbook(file_contents=content, logfile=io.StringIO()).sheets():
        for row in range(sheet.nrows):
            for column, cell in enumerate(sheet.row(row)):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    yield sheet.name, row, column, xlrd.error_text_from_code.get(cell.value, "#N/A")


def main(most_cells: int, most_memory: int, uncalculated: str) -> None:
    with contextlib.suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (most_memory, most_memory))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    from python_calamine import CalamineWorkbook

    content = sys.stdin.buffer.read()
    book, faults = CalamineWorkbook.from_filelike(io.BytesIO(content)), list(_faults(content))
    sheets = {}
    for name in book.sheet_names:
        sheet, own = book.get_sheet_by_name(name), [fault[1:] for fault in faults if fault[0] == name]
        corners = [sheet.end or (-1, -1), *((row, column) for row, column, _ in own)]
        height, width = (max(ends) + 1 for ends in zip(*corners, strict=True))
        if (most_cells := most_cells - height * width) < 0:
            raise MemoryError
        rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
        if own:
            rows = [cells + [""] * (width - len(cells)) for cells in rows + [[]] * (height - len(rows))]
        for row, column, error in own:
            rows[row][column] = error or uncalculated
        sheets[name] = rows
    sys.stdout.write(json.dumps(sheets, default=_plain))


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]), sys.argv[3])
