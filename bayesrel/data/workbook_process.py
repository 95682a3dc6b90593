"""A script that prints a workbook's sheets as JSON. ``workbook`` runs it as a process of its own."""

import contextlib
import datetime
import io
import json
import sys
from typing import Any


def _plain(cell: Any) -> Any:
    if isinstance(cell, datetime.timedelta):
        return f"{cell.total_seconds() / 3600:.12e} h"
    return cell.isoformat() if isinstance(cell, datetime.date | datetime.time) else cell


def main(most_cells: int, most_memory: int) -> None:
    with contextlib.suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (most_memory, most_memory))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    sheets = {}
    for name in book.sheet_names:
        sheet = book.get_sheet_by_name(name)
        last_row, last_column = sheet.end or (0, 0)
        if (most_cells := most_cells - (last_row + 1) * (last_column + 1)) < 0:
            raise MemoryError
        sheets[name] = sheet.to_python(skip_empty_area=False)
    sys.stdout.write(json.dumps(sheets, default=_plain))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
