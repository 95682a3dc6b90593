"""A table of text cells that knows where each came from, so that an error can point at it."""

import csv
import io
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from bayesrel.arrays import Array
from bayesrel.errors import InputError
from bayesrel.files import PathLike, read_bytes


@dataclass(frozen=True, eq=False)
class Table:
    source: str
    cells: dict[str, Array]  # header → stripped text
    rows: Array  # each row's number in the source

    def refuse(self, header: str, wrong: Array, fault: str) -> None:
        """Raise for the first of the ``wrong`` rows, if there is one."""
        if wrong.any():
            row = int(np.argmax(wrong))
            text = self.cells[header][row]
            cell = f'"{text[:40]}"' if text else "the empty cell"
            raise InputError(f'{self.source}, row {self.rows[row]}, column "{header}": {cell} {fault}')

    def numbers(self, header: str, blank: float | None = None) -> Array:
        text = self.cells[header]
        empty = text == ""
        values = np.array([_number(cell) for cell in text])
        self.refuse(header, ~np.isfinite(values) & (~empty | (blank is None)), "is not a number. Correct it.")
        return np.where(empty, np.nan if blank is None else blank, values)


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return np.nan


def load_table(source: PathLike | pd.DataFrame) -> Table:
    if isinstance(source, pd.DataFrame):
        name = "the table"
        lines = [list(source.columns), *source.astype(object).where(source.notna(), "").to_numpy()]
    else:
        name = Path(source).name
        try:
            lines = list(csv.reader(io.StringIO(read_bytes(source, 2**29).decode("utf-8-sig"), newline="")))
        except (UnicodeError, csv.Error):
            raise InputError(f"{name} is not a CSV file in UTF-8. Save it as one.") from None
    numbered = {row: [str(cell).strip() for cell in line] for row, line in enumerate(lines, 1)}
    numbered = {row: line for row, line in numbered.items() if any(line)}
    if len(numbered) < 2:
        raise InputError(f"{name} has no rows of data. It needs a header row, then one row a unit or a group.")
    headers = numbered.pop(min(numbered))
    if len(set(headers)) < len(headers):
        raise InputError(f"{name} has two columns of one name. Rename or remove one.")
    for row, line in numbered.items():
        if len(line) != len(headers):
            raise InputError(f"{name}, row {row}: {len(line)} cells under {len(headers)} headers. Correct the row.")
    columns = np.array(list(numbered.values()), dtype=object).T
    return Table(name, dict(zip(headers, columns, strict=True)), np.array(list(numbered)))
