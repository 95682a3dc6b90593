"""A table whose cells know where they came from, and the reading of its numbers."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from bayesrel.errors import InputError
from bayesrel.messages.parts import Place, Setting, Text
from bayesrel.numerics.arrays import Array
from bayesrel.units.quantities import Unit, known_unit

MISSING = {"", "*", "-", "–", "—", ".", "na", "n/a", "nan", "null", "none"}
_CELL = re.compile(r"([<>≤≥]=?)? *([-+]?(?:\d|[.,]\d)[\d.,' ]*(?:(?<=[\d.])[eE][-+]?\d+)?)(\+?) *([^+]*?) *(\+?)", re.A)
_CLOCK = re.compile(r"(\d+):([0-5]\d):([0-5]\d(?:\.\d+)?)", re.A)
_PLAIN = re.compile(r"[-+0-9.eE\n]*")
_TIDY = str.maketrans({"\xa0": " ", "\u202f": " ", "\u2009": " ", "’": "'", "−": "-", "\u200b": None})


# Such as #REF!, #DIV/0! or #N/A, in any language of Excel's; the reader writes the last for a formula with no result.
SHEET_ERROR = re.compile(r"#[^\W\d][\w/ .¡¿-]{1,20}[!?]|#(N/[AD]|NV|NB|FORMULA)|#{3,}|Err:\d{3}")
UNCALCULATED = "#FORMULA"
_NARROW = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {0x3000: 0x20}


def narrow(text: str) -> str:
    """Full-width letters, digits and signs as their plain forms."""
    return text if text.isascii() else text.translate(_NARROW)


def _spelling(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(?:\d*|[1-9]\d{{0,2}}(?:[{thousands}' ]\d{{3}})+|[1-9]\d?(?:[{thousands}]\d\d)+[{thousands}]\d{{3}})"
    return re.compile(rf"[-+]?{whole}(?:[{decimal}]\d*)?(?:[eE][-+]?\d+)?")


_SPELLINGS = {".": _spelling(".", ","), ",": _spelling(",", ".")}


def as_text(cells: Array) -> Array:
    """Cells as text, with a whole number written as one."""
    if cells.dtype.kind == "O" and set(map(type, cells)) <= {str}:
        return np.array([cell.strip() for cell in cells], dtype=object)
    shown = ("" if cell != cell else f"{cell:.15g}" if isinstance(cell, float) else str(cell).strip() for cell in cells)
    return np.array([cell.replace("\0", "") for cell in shown], dtype=object)


@dataclass(frozen=True, eq=False)
class NumberColumn:
    """A column of numbers. Missing ones are NaN; ``above`` and ``below`` mark cells such as 1000+ and <24."""

    values: Array
    unit: Unit | None
    above: Array
    below: Array


@dataclass(frozen=True)
class StatusCode:
    """A ``text`` in a status column, what it was taken to mean, and the ``units`` that have it."""

    header: str
    text: str
    meaning: str
    units: float
    is_guess: bool = False  # where only the times show which code is a failure


@dataclass(frozen=True, eq=False)
class Table:
    source: str
    cells: dict[str, Array]  # text, but numbers where the source knows them as numbers
    rows: Array  # each row's number in the source
    decimal: str | None = None
    delimiter: str = ""
    notes: list[tuple[str, str]] = field(default_factory=list)  # (what, how it was read)
    used: set[str] = field(default_factory=set)
    status_codes: list[StatusCode] = field(default_factory=list)
    edits: Sequence[str] = ()  # the user's corrections and omissions, each as a clause
    as_filed: "Table | None" = None  # before those, and before any tidying, if there was either

    def note(self, headers: str | Sequence[str], how: str) -> None:
        """Say how some columns were used. Every other one is carried along, and must be accounted for."""
        headers = [headers] if isinstance(headers, str) else headers
        self.notes.append((", ".join(headers), how))
        self.used.update(headers)

    def afresh(self) -> "Table":
        """A copy for one attempt at reading it."""
        return replace(self, notes=list(self.notes), used=set(self.used), status_codes=list(self.status_codes))

    def without(self, rows: Array) -> "Table":
        """``rows`` is a mask."""
        return replace(self, cells={text: cells[~rows] for text, cells in self.cells.items()}, rows=self.rows[~rows])

    def text(self, header: str) -> Array:
        return as_text(self.cells[header])

    def codes(self, header: str) -> Array:
        """For each row, a number for its cell's value."""
        return pd.factorize(self.cells[header])[0]

    def place(self, header: str | None = None, index: int | None = None) -> Place:
        """The column, or its cell in the row that has this index."""
        return Place(self.source, None if index is None else int(self.rows[index]), header)

    def refuse(self, header: str, wrong: Array, fault: Text) -> None:
        """Raise for the first of the rows that this mask marks, if there is one."""
        self.refuse_rows(header, np.flatnonzero(wrong), fault)

    def refuse_rows(self, header: str, indices: Array | Sequence[int], fault: Text) -> None:
        """The same, for the rows that have these indices."""
        if not len(indices):
            return
        row = int(np.min(indices))
        text = as_text(self.cells[header][row : row + 1])[0]
        cell = f'"{text[:40]}"' if text else "the empty cell"
        if text == UNCALCULATED:
            cell, fault = "a formula", "was never calculated. Open the workbook in a spreadsheet, and save it."
        elif SHEET_ERROR.fullmatch(text):
            fault = "is a spreadsheet's error, and no value. Mend its formula, or type the value in."
        raise InputError(self.place(header, row) + f": {cell} " + fault)

    def numbers(
        self,
        header: str,
        unit: Unit | None = None,
        *,
        blanks: bool = False,
        marks: bool = False,
        difference: bool = False,
    ) -> NumberColumn:
        """The column in ``unit``, or else in the first unit that its cells carry."""
        found = self._plain(header, unit) or self._spelled(header, unit, difference)
        if not blanks:
            self.refuse(header, ~np.isfinite(found.values), "is not a number. Fill it in, or remove the row.")
        if not marks:
            self.refuse(header, found.above | found.below, "has a mark that only a time can have. Remove the mark.")
        return found

    def numbers_if_any(self, header: str) -> Array | None:
        """The column as numbers, with NaN for a blank or an overflow; None if it holds text, or nothing."""
        for decimal in dict.fromkeys([self.decimal, self.decimal or "."]):
            with suppress(InputError):
                # Text shows in the first cells, which spares the parsing of a million names.
                if all(map(cell_parts, self.cells[header][:20])):
                    table = self if decimal == self.decimal else replace(self, decimal=decimal)
                    values = table.numbers(header, blanks=True, marks=True).values
                    return np.where(np.isinf(values), np.nan, values) if np.isfinite(values).any() else None
        return None

    def _plain(self, header: str, unit: Unit | None) -> NumberColumn | None:
        """The fast way, for cells that hold nothing but numbers whose point is surely a decimal one."""
        cells, unmarked = self.cells[header], np.zeros(len(self.rows), dtype=bool)
        if cells.dtype.kind == "f":
            return NumberColumn(cells, unit, unmarked, unmarked)
        if set(map(type, cells)) != {str} or not _PLAIN.fullmatch(joined := "\n".join(cells)):
            return None
        if "." in joined and (self.decimal == "," or not (self.decimal or re.search(r"\.(?!\d{3}(?!\d))", joined))):
            return None
        try:
            return NumberColumn(np.where(cells == "", "nan", cells).astype(float), unit, unmarked, unmarked)
        except ValueError:
            return None

    def _spelled(self, header: str, unit: Unit | None, difference: bool) -> NumberColumn:
        codes, cells = pd.factorize(self.cells[header])
        parts = [cell_parts(cell) for cell in cells]
        self.refuse(header, np.array([part is None for part in parts])[codes], "is not a number. Correct it.")
        found = [part for part in parts if part]
        decimal = self._decimal_mark(header, [number for _, number, _ in found], codes)
        values = np.array([_value(number, decimal) for _, number, _ in found], dtype=object)
        self.refuse(
            header,
            pd.isna(values)[codes] & np.array([isinstance(n, str) for _, n, _ in found])[codes],
            f'is not a number with "{decimal}" as its decimal mark. Correct it.',
        )
        marks, _, spellings = np.array(found, dtype=object).reshape(-1, 3).T
        numbers, unit = self._in_one_unit(header, values.astype(float), spellings, codes, unit, difference)
        return NumberColumn(numbers[codes], unit, (marks == ">")[codes], (marks == "<")[codes])

    def _in_one_unit(
        self, header: str, numbers: Array, spellings: Array, codes: Array, unit: Unit | None, difference: bool
    ) -> tuple[Array, Unit | None]:
        """The distinct cells' numbers in ``unit``, or else in the first unit that they spell; and that unit."""
        from_header = unit is not None
        for spelling in filter(None, dict.fromkeys(spellings)):
            own, rows = known_unit(spelling), spellings == spelling
            own = own.as_difference() if own and difference else own
            unit = unit or own
            if own is None or unit is None or own.kind != unit.kind:
                self.refuse(header, rows[codes], "is not a number in this column's unit. Correct it.")
            elif own != unit:
                numbers[rows] = unit.from_base(own.to_base(numbers[rows]))
        if not from_header and len(set(spellings) - {""}) > 1:
            is_bare = (spellings == "") & np.isfinite(numbers)
            self.refuse(header, is_bare[codes], "has no unit, and the others have several. Add one.")
        return numbers, unit

    def _decimal_mark(self, header: str, numbers: Sequence[str | float], codes: Array) -> str:
        """The mark that is stated, or else shown by this column or by the others. 1,234 alone does not show it."""
        if self.decimal:
            return self.decimal
        texts = [number for number in numbers if isinstance(number, str)]
        if shown := _marks_shown(texts):
            return shown[0]
        doubtful = np.array([isinstance(n, str) and ("," in n or "." in n) for n in numbers])
        if not doubtful.any():
            return "."
        if self.decimal_shown:
            return self.decimal_shown
        if not self._point_is_decimal(texts):
            cure = Setting("decimal", ".") + " or " + Setting("decimal", ",") + "."
            self.refuse(header, doubtful[codes], "could have a decimal or a thousands mark. Say which with " + cure)
        return "."

    def _point_is_decimal(self, texts: list[str]) -> bool:
        """Whether 8.064 has a decimal point: in a file split at commas, or where every number has a point."""
        if any("," in text for text in texts):
            return False
        return self.delimiter == "," or (self.delimiter != ";" and all("." in text for text in texts))

    @property
    def decimal_shown(self) -> str | None:
        """The decimal mark that was stated, or that all the columns agree on."""
        return self.decimal or (self._marks_elsewhere[0] if len(self._marks_elsewhere) == 1 else None)

    @cached_property
    def _marks_elsewhere(self) -> list[str]:
        """The decimal marks of the columns that are all numbers, since a label such as lot 1.2 shows nothing."""
        shown: list[str] = []
        for header, cells in self.cells.items():
            parts = [cell_parts(cell) for cell in pd.unique(cells)[:5000]] if cells.dtype.kind == "O" else [None]
            if all(parts) and not re.search(r"lot|wafer|version|rev|id\b|serial", header, re.I):
                shown += _marks_shown([part[1] for part in parts if part and isinstance(part[1], str)])
        return list(dict.fromkeys(shown))


def cell_parts(cell: object) -> tuple[str, str | float, str] | None:
    """A cell's mark (>, < or none), its number, and the spelling of its unit."""
    if isinstance(cell, float | int) and not isinstance(cell, bool):
        return "", float(cell), ""
    text = str(cell).translate(_TIDY).strip()
    if text.lower() in MISSING or text.lower() in ("inf", "infinity", "∞"):
        return "", np.nan, ""
    if len(text) > 80:
        return None
    if clock := _CLOCK.fullmatch(text):
        return "", int(clock[1]) + int(clock[2]) / 60 + float(clock[3]) / 3600, "h"
    match = _CELL.fullmatch(text)
    if not match or (match[1] and match[1][0] in "<≤" and (match[3] or match[5])):
        return None
    mark = ">" if match[3] or match[5] else {"≥": ">", "≤": "<"}.get(sign := (match[1] or "")[:1], sign)
    return mark, match[2].strip(), match[4]


def _marks_shown(numbers: Sequence[str]) -> list[str]:
    """The decimal marks without which some of these would be no number, the most often needed first."""
    needed = Counter(
        marks[0]
        for number in numbers
        if len(marks := [m for m, form in _SPELLINGS.items() if form.fullmatch(number)]) == 1
    )
    return [mark for mark, _ in needed.most_common()]


def _value(number: str | float, decimal: str) -> float:
    if not isinstance(number, str):
        return number
    if not _SPELLINGS[decimal].fullmatch(number):
        return np.nan
    return float(re.sub(f"[' {',' if decimal == '.' else '.'}]", "", number).replace(",", "."))
