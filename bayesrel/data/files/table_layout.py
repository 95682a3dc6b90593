"""Where the table is among some rows of cells, and how much sense the rows make as one."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import islice

from bayesrel.data.columns.headers import names_unit_and_times
from bayesrel.data.columns.table import MISSING, SHEET_ERROR, cell_parts
from bayesrel.data.columns.timestamps import is_date
from bayesrel.units.quantities import known_unit

HeaderScore = Callable[[Sequence[str]], int]  # how many columns a row names; zero if it names no life

HEAD = 120  # rows in which the header must lie
_TRIED = 25  # rows below a header by which it is judged
_NO_UNIT = re.compile(r"[-–#1]?|pcs|n|units?|count|[a-z01]+/[a-z01]+", re.I)
_PAIR = re.compile(r"\d+( */ *| of )\d+")
_RULE = re.compile(r"[-=_+|:* ]*([-=_]{3})[-=_+|:* ]*")


def is_comment(cell: str) -> bool:
    return cell.startswith(("#", "//")) and not SHEET_ERROR.fullmatch(cell)


def is_rule(cells: Sequence[str]) -> bool:
    """Whether it is a line of dashes, as under a printed header."""
    return bool(_RULE.fullmatch("".join(cells)[:1000]))


def units_row(row: Sequence[str]) -> list[str] | None:
    """Each column's unit, if the row holds nothing else."""
    words = [cell.strip("()[] ") for cell in row]
    units = [word if known_unit(word) else "" for word in words]
    # A row of data with its time missing must not pass for units, so some unit must be more than a status letter.
    if set(units) <= {"F", "S", "C", "f", "s", "c", ""} or any(word[:1].isdigit() for word in words):
        return None
    kept = [unit or ("" if _NO_UNIT.fullmatch(word) else word) for word, unit in zip(words, units, strict=True)]
    known = sum(map(bool, units))
    return kept if sum(map(bool, kept)) - known < known else None


@lru_cache(maxsize=4096)
def _kind(cell: str) -> str:
    if cell.lower() in MISSING:
        return ""
    if _PAIR.fullmatch(cell):
        return "pair"
    if is_date(cell):
        return "date"
    parts = cell_parts(cell)
    if parts and not parts[2]:
        return "number"
    return "quantity" if parts and known_unit(parts[2]) else "text"


@dataclass(frozen=True)
class Row:
    number: int  # from zero
    cells: tuple[str, ...]

    @cached_property
    def kinds(self) -> dict[int, str]:
        """What each filled cell holds."""
        return {index: kind for index, cell in enumerate(self.cells) if cell and (kind := _kind(cell))}

    @cached_property
    def values(self) -> int:
        return sum(kind != "text" for kind in self.kinds.values())

    @cached_property
    def filled(self) -> frozenset[int]:
        return frozenset(index for index, cell in enumerate(self.cells) if cell)

    @cached_property
    def is_remark(self) -> bool:
        return is_rule(self.cells) or self.cells[min(self.filled)].startswith(("# ", "//"))

    def is_twin_of(self, other: "Row") -> bool:
        """Whether both have their values, and their words, in the same places."""
        if not self.values:
            return False
        shared = self.kinds.keys() & other.kinds.keys()
        alike = all(self.kinds[index] == other.kinds[index] for index in shared)
        return alike and 2 * len(shared) > len(other.kinds) and any(self.kinds[index] != "text" for index in shared)


@dataclass(frozen=True)
class TableLayout:
    """One way to read the rows as a table. Where it has no header, ``names`` is empty."""

    top: int  # the header's row, or else the first row of data
    first: int  # the first row after the header and its units
    names: tuple[str, ...]
    score: int
    body: tuple[Row, ...]  # the first rows of data
    evenness: float  # the share of them that have their cells under the header's

    @property
    def fits(self) -> bool:
        return self.evenness >= 0.5

    @property
    def width(self) -> int:
        return sum(map(bool, self.names)) or max((len(row.filled) for row in self.body), default=0)

    @property
    def values(self) -> float:
        """How many cells of a usual row hold a value."""
        return sum(row.values for row in self.body) / max(len(self.body), 1)


def find_layout(grid: Sequence[Sequence[str]], score: HeaderScore, gapless: bool, at_top: bool = False) -> TableLayout:
    """The header under which the rows make most sense. ``gapless`` rows were split at spaces, and have no blanks.

    ``at_top`` says that the header, if there is one, is the first row.
    """
    rows = [Row(number, tuple(cell.strip() for cell in cells)) for number, cells in enumerate(grid[:HEAD])]
    rows = [row for row in rows if row.filled and not is_rule(row.cells)]
    found = [_under(row, rows[place + 1 :], score, gapless) for place, row in enumerate(rows[: 1 if at_top else None])]
    headed = [layout for layout in found if layout]
    best = max(headed, key=_merit, default=None)
    bare = _without_header(rows, at_top)
    # Words in one row of a long table, or a title above it, do not make a header.
    if best is None or (not best.score and bare.fits and (not best.fits or bare.top < best.top - 2)):
        return bare
    return best


def _merit(layout: TableLayout) -> tuple[bool, bool, float, int, int]:
    distance = layout.body[0].number - layout.first if layout.body else 0
    return layout.fits and layout.score > 0, layout.fits or layout.score > 0, layout.evenness, layout.score, -distance


def _under(header: Row, below: list[Row], score: HeaderScore, gapless: bool) -> TableLayout | None:
    """The layout that has this row as its header. None if it cannot be one."""
    names, first = [" ".join(cell.removeprefix("# ").split()) for cell in header.cells], header.number + 1
    if below and (units := units_row(below[0].cells)):
        names, first, below = _with_units(names, units), below[0].number + 1, below[1:]
    body = list(islice((row for row in below[: 4 * _TRIED] if not row.is_remark and row.cells != header.cells), _TRIED))
    if any(header.is_twin_of(row) for row in body) and not names_unit_and_times(names):
        return None
    named = score(names)
    if not named and (2 * header.values > len(header.filled) or not body):
        return None
    evenness = sum(_lies_under(row, header, named, gapless) for row in body) / max(len(body), 1)
    return TableLayout(header.number, first, tuple(names), named, tuple(body), evenness)


def _with_units(names: list[str], units: list[str]) -> list[str]:
    padded = units + [""] * len(names)
    return [f"{name} ({unit})" if unit else name for name, unit in zip(names, padded, strict=False)]


def _lies_under(row: Row, header: Row, score: int, gapless: bool) -> bool:
    room = header.filled | {min(header.filled) - 1}  # A column of row numbers often has no name.
    wide_enough = row.filled == header.filled if gapless else 4 * len(row.filled) > min(len(header.filled), 7)
    return row.filled <= room and wide_enough and (row.values > 0 or (score > 1 and header.values > 0))


def _without_header(rows: list[Row], at_top: bool) -> TableLayout:
    """The layout that begins at the first row that has the usual cells of the rows with values."""
    valued = [row for row in rows if 2 * row.values >= len(row.filled) and not row.is_remark]
    usual = Counter(row.filled for row in valued).most_common(1)[0][0] if valued else None
    start = next((row.number for row in valued if row.filled == usual and not at_top), 0)
    body = tuple(row for row in rows if row.number >= start and not row.is_remark)[:_TRIED]
    evenness = sum(row.filled == usual and row.values > 0 for row in body) / max(len(body), 1)
    return TableLayout(start, start, (), 0, body, evenness)
