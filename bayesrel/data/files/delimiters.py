"""Where the lines of a text are cut into cells: at the delimiter under which they make most sense as a table."""

import csv
import re

from bayesrel.data.columns.headers import ROLES, SAYS_LOAD, Header, parse_header, role_by_name
from bayesrel.data.columns.table import narrow
from bayesrel.data.files.table_layout import HEAD, HeaderScore, TableLayout, find_layout, is_rule, units_row
from bayesrel.errors import InputError
from bayesrel.messages.parts import Place, Setting
from bayesrel.text.words import listed

ALIGNED, SPACES, NONE = "aligned", "spaces", "\x1f"
SIGNS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", "，": "commas"}
NAMES = SIGNS | {NONE: "nothing", ALIGNED: "spaces", SPACES: "spaces"}  # of two that are as good, the first is taken
_WORDS = {"tab": "\t", "\\t": "\t", "space": SPACES, " ": SPACES, "comma": ",", "semicolon": ";", "none": NONE}
_GAPS = {
    ALIGNED: re.compile(r'("[^"\n]*")|[ \t\u3000]{2,}|\t'),
    SPACES: re.compile(r'("[^"\n]*"|^# |(?<= )[(\[][^()\[\]\n]{1,30}[)\]])|[ \t\u3000]+(?![ \t\u3000(\[（°])', re.M),
}
_HEADER_LINES = 3  # the most that a header above a line of dashes may have


def is_gapless(delimiter: str) -> bool:
    """Whether an empty cell would go unseen."""
    return delimiter in _GAPS


def tabbed(text: str, delimiter: str) -> tuple[str, str]:
    """The text with one plain character between its cells, and that character."""
    if delimiter == "，":
        return text.replace(delimiter, ","), ","
    if delimiter not in _GAPS:
        return _with_row_names(text) if delimiter == "\t" else text, delimiter
    lines = text.split("\n")
    headers = _printed_headers(lines[:HEAD])
    # In a row of units, °C stands alone, and does not belong to the word before it.
    lines[:HEAD] = [
        "\t".join(line.split()) if "°" in line and units_row(line.split()) else line for line in lines[:HEAD]
    ]
    text = _GAPS[delimiter].sub(lambda match: match[1] or "\t", "\n".join(map(str.strip, lines)))
    if headers:
        text = "\n".join(headers.get(number, line) for number, line in enumerate(text.split("\n", HEAD)))
    return _with_row_names(text), "\t"


def _with_row_names(text: str) -> str:
    """The text with a name for the first column, where R has numbered the rows and given it none."""
    header, *rows = (line.split("\t") for line in text[:20_000].strip().split("\n")[:6])
    numbered = all(len(row) == len(header) + 1 and row[0].strip('"') == str(at) for at, row in enumerate(rows, 1))
    return f"row\t{text.lstrip()}" if numbered and len(rows) > 1 and len(header) > 1 else text


def _printed_headers(lines: list[str]) -> dict[int, str]:
    """The header above a line of dashes, by line number. Names may span lines, and go to the column below them."""
    lines = [line.expandtabs() for line in lines]
    rule = next((at for at in range(1, len(lines) - 1) if is_rule([lines[at]]) and _is_numbers(lines[at + 1])), None)
    if rule is None:
        return {}
    columns = [cell.span() for cell in re.finditer(r"\S+", lines[rule + 1])]
    parts: list[list[str]] = []  # of each line of the header, from the top
    for line in reversed(lines[max(rule - _HEADER_LINES, 0) : rule]):
        if not (phrases := _above_columns(line, columns)):
            break
        parts.insert(0, phrases)
    names = [" ".join(filter(None, words)) for words in zip(*parts, strict=True)]
    if not (names and all(names)):
        return {}
    return dict.fromkeys(range(rule - len(parts), rule - 1), "") | {rule - 1: "\t".join(names)}


def _above_columns(line: str, columns: list[tuple[int, int]]) -> list[str] | None:
    """The words above each column; None for a line of prose, or of names that are not aligned."""
    names = [""] * len(columns)
    for phrase in re.finditer(r"\S+( \S+)*", line):
        distances = [max(start - phrase.end(), phrase.start() - end) for start, end in columns]
        nearest = distances.index(min(distances))
        if sum(distance < 0 for distance in distances) > 1 or phrase[0].count(" ") > 2 or names[nearest]:
            return None
        names[nearest] = phrase[0]
    return names if any(names) and not is_rule([line]) else None


def _is_numbers(line: str) -> bool:
    return any(re.fullmatch(r"[-+]?[\d.]+([eE][-+]?\d+)?\+?", word) for word in line.split())


def chosen_delimiter(text: str, source: str, given: str | None, score: HeaderScore, at_top: bool) -> str:
    """The delimiter that is given, or else the one under which the first lines make the best table."""
    if given:
        return _WORDS.get(given, given)
    head = "\n".join(text[:200_000].split("\n")[:HEAD])
    tried = {one: _layout_under(one, head, score, at_top) for one in NAMES if one not in SIGNS or one in head}
    layouts = _without_joined_headers({delimiter: layout for delimiter, layout in tried.items() if layout})
    best = max(layouts, key=lambda delimiter: _merit(delimiter, layouts[delimiter]), default=NONE)
    if best in layouts and NONE in layouts:
        _refuse_if_one_column_too(source, best, layouts[best], layouts[NONE])
    return best


def _layout_under(delimiter: str, head: str, score: HeaderScore, at_top: bool) -> TableLayout | None:
    lines, mark = tabbed(head, delimiter)
    try:
        rows = [next(csv.reader([narrow(line)], delimiter=mark, skipinitialspace=True)) for line in lines.split("\n")]
    except csv.Error:
        return None
    return find_layout(rows, score, is_gapless(delimiter), at_top)


def _without_joined_headers(layouts: dict[str, TableLayout]) -> dict[str, TableLayout]:
    """The layouts, but for those that take a line with several columns' names for the name of one."""
    tops = [layout.top for layout in layouts.values() if layout.score > 1]
    return {
        delimiter: layout
        for delimiter, layout in layouts.items()
        if layout.score or layout.width > 1 or not any(0 <= layout.top - top < 3 for top in tops)
    }


def _merit(delimiter: str, layout: TableLayout) -> tuple[float, ...]:
    """Rows that lie under a header come first; then known names; a sign before spaces; and more numbers."""
    cuts = layout.width > 1 or delimiter not in SIGNS
    by_sign = delimiter in SIGNS and cuts
    if not (layout.fits and cuts):  # The reading will be refused, and this one gives the most telling cause.
        return 0, layout.score > 0 and by_sign, layout.score > 0 and layout.width > 1, by_sign, layout.score
    knows_names = layout.score > 0 and layout.width > 1
    return 1, bool(layout.names), round(layout.evenness, 1), knows_names, by_sign, layout.values, layout.score


def _refuse_if_one_column_too(source: str, delimiter: str, cut: TableLayout, whole: TableLayout) -> None:
    """Refuse a table that reads both ways: under "Fatigue cycles", 300 720 may be two numbers or one."""
    if not (whole.names and whole.evenness == 1 and whole.top == cut.top and cut.values > whole.values):
        return
    if any("date" in row.kinds.values() for row in whole.body):
        return
    header, names = parse_header(whole.names[0]), list(filter(None, cut.names))
    if (is_gapless(delimiter) and _are_words_and_unit(names, header)) or ROLES["time"].fullmatch(header.name):
        word = "space" if is_gapless(delimiter) else "comma"
        columns = listed(f'"{name}"' for name in names)
        raise InputError(
            Place(source)
            + f' could have the columns {columns}, or the one column "{whole.names[0]}", with numbers such as '
            f"{whole.body[0].cells[0]}. Give "
            + Setting("delimiter", word)
            + " for the first, or "
            + Setting("delimiter", "none")
            + " for the second."
        )


def _are_words_and_unit(names: list[str], whole: Header) -> bool:
    """Whether the last name is the unit of life that the whole header has, and the others mean nothing alone."""
    *others, last = map(parse_header, names)
    known = any(one.unit or role_by_name(one) or SAYS_LOAD.search(one.name) or one.unknown_unit for one in others)
    return last.measures_life and last.unit == whole.unit and not known
