"""A report's tables as a workbook, with their figures as numbers."""

import io
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import xlsxwriter

from bayesrel.report.layout import Page
from bayesrel.report.sheets import Item, Pair
from bayesrel.system.files import write_bytes
from bayesrel.text.blocks import Block, plain
from bayesrel.text.numbers import FRACTION, Shown

_LONGEST_TEXT = 32_000  # that a cell can hold
_WIDEST = 60


@dataclass(frozen=True)
class _Column:
    """Of a table. The ends of its intervals, and its units, get columns of their own."""

    has_ends: bool
    has_units: bool

    @classmethod
    def of(cls, cells: Sequence[str]) -> "_Column":
        figures = [cell for cell in cells if isinstance(cell, Shown)]
        return cls(any(len(one.numbers) > 1 for one in figures), any(one.unit not in ("", FRACTION) for one in figures))

    def titles(self, title: str) -> list[str]:
        return [title, *["lower", "upper"] * self.has_ends, *["unit"] * self.has_units]

    def entries(self, cell: str) -> list[Any]:
        """A number comes with whether it is a fraction."""
        if not isinstance(cell, Shown) or not any(number is not None for number in cell.numbers):
            return [None if cell == "–" else str(cell), *[None] * (2 * self.has_ends + self.has_units)]
        numbers = [*cell.numbers, None, None][: 1 + 2 * self.has_ends]
        figures = [None if number is None else (number, cell.unit == FRACTION) for number in numbers]
        return [*figures, *[None if cell.unit == FRACTION else cell.unit] * self.has_units]


class _Sheet:
    def __init__(self, book: xlsxwriter.Workbook, name: str) -> None:
        self._sheet, self._row, self._widths = book.add_worksheet(name), 0, dict[int, int]()
        self._title, self._header = (
            book.add_format({"bold": True, "font_size": 12}),
            book.add_format({"bold": True, "bottom": 1}),
        )
        self._formats = {
            code: book.add_format({"num_format": code})
            for code in ("0.0%", "0.000%", "0.00E+00", "#,##0", "0.000", "0.0")
        }

    def _format_of(self, number: float, is_fraction: bool) -> Any:
        size = abs(number)
        if is_fraction:
            return self._formats["0.0%" if size >= 0.01 or not size else "0.000%" if size >= 1e-4 else "0.00E+00"]
        if size and not 0.01 <= size < 1e10:
            return self._formats["0.00E+00"]
        return self._formats["#,##0" if size >= 1000 or number == round(number) else "0.0" if size >= 10 else "0.000"]

    def line(self, entries: Sequence[Any], style: Any = None) -> None:
        for column, entry in enumerate(entries):
            if isinstance(entry, tuple):
                self._sheet.write_number(self._row, column, entry[0], self._format_of(*entry))
            elif entry:  # Never as a formula or a link, whatever it begins with.
                self._sheet.write_string(self._row, column, plain(entry)[:_LONGEST_TEXT], style)
            if len(entries) > 1:
                self._widths[column] = max(self._widths.get(column, 11), len(entry) if isinstance(entry, str) else 0)
        self._row += 1

    def add(self, block: Block) -> None:
        if block.title:
            self.line([block.title], self._title)
        columns = [_Column.of(cells) for cells in zip(*block.rows, strict=True)]
        if block.header and block.rows:
            self.line(
                [title for one, text in zip(columns, block.header, strict=True) for title in one.titles(text)],
                self._header,
            )
        for row in block.rows:
            self.line([entry for one, cell in zip(columns, row, strict=True) for entry in one.entries(cell)])
        for note in block.notes:
            self.line([note])
        self._row += 1

    def finish(self) -> None:
        for column, width in self._widths.items():
            self._sheet.set_column(column, column, min(width + 2, _WIDEST))


def _blocks_of(items: Iterable[Item]) -> Iterator[Block]:
    for item in items:
        if isinstance(item, Pair):
            yield from _blocks_of(item.left)
        elif isinstance(item, Block):
            yield item
        elif item.texts:
            yield Block(item.title or "Warnings", notes=item.texts)


def _sheets(page: Page) -> Iterator[tuple[str, list[Block]]]:
    if cover := page.cover:
        said = Block("Verdict", notes=[str(cover.headline), cover.meaning])
        opening = [Block(page.title, rows=list(cover.facts.items()), notes=cover.notes), said, cover.requirements]
        further = [item for sheet in page.sheets for item in (Block(sheet.title), *sheet.items)]
        yield "Summary", [*opening, *_blocks_of([*cover.items, *further])]
    for part in page.all_parts:
        blocks = [replace(block, title=block.title or one.title) for one in part.sections for block in one.blocks]
        yield part.sheet or "Results", blocks


def _sheet_name(wanted: str, taken: set[str]) -> str:
    """Excel allows 31 characters, and not all."""
    name = plain(wanted).translate(dict.fromkeys(map(ord, "[]:*?/\\'"), " ")).strip()[:27].strip() or "Sheet"
    found = next(
        one for one in (name, *(f"{name} {n}" for n in range(2, 1000))) if one.lower() not in {*taken, "history"}
    )
    taken.add(found.lower())
    return found


def write_workbook(page: Page, path: Path) -> None:
    taken: set[str] = set()
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        for name, blocks in _sheets(page):
            sheet = _Sheet(book, _sheet_name(name, taken))
            for block in blocks:
                sheet.add(block)
            sheet.finish()
    write_bytes(path, content.getvalue())
