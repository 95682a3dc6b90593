"""How a result describes itself: a few blocks of text, shown alike in a terminal, a notebook and a report."""

import html
import re
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from bayesrel.text.plain_characters import for_terminal

WIDTH = 100
_LONGEST_REPR = 6 * WIDTH
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")


@dataclass(frozen=True)
class Block:
    """A title, then a table if there is one, then sentences."""

    title: str
    header: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    notes: Sequence[str] = ()


def blocks_of(result: object) -> list[Block]:
    """A result holds numbers, and its tables live with the report. This is the one way up to them."""
    return import_module("bayesrel.report.tables").tables_for(result)


def warning_blocks(result: object) -> list[Block]:
    """One block of the result's warnings, if it has any."""
    caveats = getattr(result, "warnings", ())
    return [Block("Warnings", notes=[caveat.message for caveat in caveats])] if caveats else []


class Summarised:
    """Gives a result its printed and its notebook form, and a short repr."""

    def blocks(self) -> list[Block]:
        return blocks_of(self)

    def __str__(self) -> str:
        return as_text([*self.blocks(), *warning_blocks(self)])

    def _in_brief(self) -> list[str]:
        """A few facts. Without any, a result that prints in a few lines has those as its repr."""
        return []

    def __repr__(self) -> str:
        if not (facts := self._in_brief()) and len(text := str(self)) <= _LONGEST_REPR:
            return text
        return for_terminal(plain(f"<{type(self).__name__}: {'; '.join(facts) or 'print it for its tables'}>"))

    def _repr_html_(self) -> str:
        return as_html([*self.blocks(), *warning_blocks(self)])


class Record:
    """Gives a small dataclass of figures, declared with ``repr=False``, a rounded line and a notebook table."""

    def _fields(self) -> dict[str, str]:
        return {name: _rounded(value) for name, value in vars(self).items()}

    def __repr__(self) -> str:
        fields = ", ".join(f"{name}={text}" for name, text in self._fields().items())
        return for_terminal(f"{type(self).__name__}({fields})")

    def _repr_html_(self) -> str:
        return as_html([Block("", list(self._fields()), [list(self._fields().values())])])


def _rounded(value: Any) -> str:
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_rounded, value))}]"
    if isinstance(value, dict):
        return f"{{{', '.join(f'{key}: {_rounded(item)}' for key, item in value.items())}}}"
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def plain(text: object) -> str:
    """Text from a user's file, without the characters that would steer a terminal."""
    return _CONTROL.sub(" ", str(text))


def as_text(blocks: Iterable[Block]) -> str:
    def spelled(text: str) -> str:
        return for_terminal(plain(text))

    parts = []
    for block in blocks:
        lines = [spelled(block.title)] if block.title else []
        table = [[spelled(cell) for cell in row] for row in [block.header, *block.rows] if row]
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines += ["  " + "   ".join(map(str.ljust, row, widths)).rstrip() for row in table]
        for note in block.notes:
            lines += textwrap.wrap(
                spelled(note), WIDTH, initial_indent="  ", subsequent_indent="    ", break_on_hyphens=False
            )
        parts.append("\n".join(lines))
    return "\n\n".join(parts)


_LONGEST_WORD = 40  # A longer one may be broken anywhere, so that its table stays on the page.


def as_html(blocks: Iterable[Block]) -> str:
    def tag(name: str, text: str, attributes: str = "") -> str:
        attributes += ' class="unbroken"' * any(len(word) > _LONGEST_WORD for word in text.split())
        return f"<{name}{attributes}>{html.escape(plain(text))}</{name}>"

    parts = []
    for block in blocks:
        if block.title:
            parts.append(tag("h3", block.title))
        if block.rows:
            labels = [f' data-label="{html.escape(plain(name))}"' for name in block.header]
            labels = labels or [""] * len(block.rows[0])
            head = "".join(tag("th", name) for name in block.header)
            body = "".join(
                "<tr>" + "".join(tag("td", cell, label) for cell, label in zip(row, labels, strict=True)) + "</tr>"
                for row in block.rows
            )
            wide = ' class="wide"' if len(block.header) > 3 else ""
            parts.append(f"<table{wide}><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>")
        parts += [tag("p", note) for note in block.notes]
    return "\n".join(parts)
