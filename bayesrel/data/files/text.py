"""From the bytes of a text file to a grid of cells."""

import codecs
import io
import re

import numpy as np
import pandas as pd

from bayesrel.data.files.delimiters import chosen_delimiter, tabbed
from bayesrel.data.files.table_layout import HeaderScore
from bayesrel.data.options import MOST_CELLS, MOST_COLUMNS, MOST_ROWS, ReadOptions
from bayesrel.errors import InputError
from bayesrel.messages.parts import Place, Setting
from bayesrel.numerics.arrays import Array

_MARKS = [
    ("utf-32", codecs.BOM_UTF32_LE),
    ("utf-32", codecs.BOM_UTF32_BE),
    ("utf-16", codecs.BOM_UTF16_LE),
    ("utf-16", codecs.BOM_UTF16_BE),
]
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp932", "gbk", "cp949", "mac_roman", "cp850")


def check_size(source: str, rows: int, columns: int) -> None:
    for found, most, what in (
        (rows, MOST_ROWS, "rows"),
        (columns, MOST_COLUMNS, "columns"),
        (rows * columns, MOST_CELLS, "cells"),
    ):
        if found > most:
            raise InputError(
                Place(source)
                + f" has {found:,} {what}, and the limit is {most:,}. Merge like rows into counts, or split it."
            )


def decode(content: bytes, source: str, encoding: str | None) -> tuple[str, str]:
    """The text, and the name of its encoding."""
    marked = next((name for name, mark in _MARKS if content.startswith(mark)), None)
    even, odd = content[:400:2].count(0), content[1:400:2].count(0)
    bare = ("utf-16-le" if odd > even else "utf-16-be") if max(even, odd) > len(content[:400]) / 4 else None
    certain = encoding or marked or bare or ("utf-8" if content.startswith(codecs.BOM_UTF8) else None)
    for name in [certain] if certain else ["utf-8", *_likely_code_pages(content[:20_000])]:
        try:
            text = content.decode(name)
        except LookupError:
            raise InputError(f'There is no encoding "{name}". Give one such as utf-8, utf-16 or cp1252.') from None
        except ValueError:
            continue
        if "\0" not in text:
            return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a"), name
    raise InputError(
        Place(source)
        + f" is not text in {certain or 'a usual encoding'}, nor a workbook. Save it as CSV, or give "
        + Setting("encoding")
        + "."
    )


def _likely_code_pages(head: bytes) -> list[str]:
    """The code pages, first those that give a degree sign: of their differences, only that matters to the numbers."""
    return sorted(_CODE_PAGES, key=lambda name: not re.search("[°º] ?[CFС]|℃", head.decode(name, "replace")))


def split(text: str, source: str, options: ReadOptions, score: HeaderScore) -> tuple[Array, str]:
    """The cells below the skipped lines, with one row to a record so that row numbers hold, and the delimiter."""
    check_size(source, text.count("\n") + 1, 1)
    delimiter = options.delimiter
    if declared := re.match(r'"?sep=(.)"?[^\S\n]*[,;]*\n', text, re.I):
        text, delimiter = "\n" + text[declared.end() :], delimiter or declared[1]
    if options.skip:
        text = "".join(text.split("\n", options.skip)[options.skip :])
    delimiter = chosen_delimiter(text, source, delimiter, score, options.skip is not None)
    lines, (text, mark) = text.count("\n") + 1, tabbed(text, delimiter)
    if len(mark) != 1 or not mark.isascii() or mark in '"\n\r':
        raise InputError(f'"{delimiter}" cannot be a delimiter. Give one character, "tab", "space" or "none".')
    # A quote in a comment must not swallow the rows after it.
    text = re.sub(r"(?m)^#[^\n]*", lambda line: line[0].replace('"', "") if line[0].count('"') % 2 else line[0], text)
    width = 1 + max(line.count(mark) for line in text.split("\n"))
    check_size(source, lines, width)
    try:
        # The first line sets the width for pandas.
        content = io.BytesIO((mark.join("x" * width) + "\n" + text).encode(errors="replace"))
        grid = pd.read_csv(
            content, sep=mark, dtype=object, na_filter=False, skip_blank_lines=False, skipinitialspace=True, header=None
        )
    except ValueError:
        raise InputError(
            Place(source) + ' has a quotation mark (") that is never closed, or one out of place. Remove it.'
        ) from None
    cells = grid.to_numpy()[1:]
    if len(cells) < lines - 1:
        for (row, _), cell in np.ndenumerate(cells):
            if "\n" in cell and cell.count(mark) >= max(width - 1, 1):
                number = row + 1 + (options.skip or 0)
                raise InputError(
                    Place(source, number) + ': a quotation mark (") swallows the rows after it. Remove it.'
                )
    return cells, delimiter
