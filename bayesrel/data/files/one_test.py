"""One test's rows from a qualification summary, whose tests have different stresses and units."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from bayesrel.data.columns.headers import parse_header, role_by_name
from bayesrel.data.columns.roles import find_header
from bayesrel.data.columns.table import MISSING, Table
from bayesrel.errors import InputError, suggestion
from bayesrel.messages.parts import Place
from bayesrel.numerics.arrays import Array
from bayesrel.text.words import counted

_SAYS_CONDITIONS = re.compile(r"((test|stress)_)?conditions?")
_NUMBER, _DEGREES = r"(?<![\w.])([-+]?\d+(?:\.\d+)?)", r" ?(?:[°º] ?|deg ?)?C\b"
_CYCLE = re.compile(rf"{_NUMBER}(?:{_DEGREES})? ?(?:/|to|~|…|\.\.|↔) ?{_NUMBER}{_DEGREES}")
_BARE_CYCLE = re.compile(rf"{_NUMBER} ?(?:/|to|~|…|\.\.) ?{_NUMBER}")
_PAIR = re.compile(r"\d[\d,]* */ *\d[\d,]*")
_VERDICTS = {"pass", "passed", "ok", "fail", "failed"}
_LEVELS = {
    "Temperature swing (K)": re.compile(rf"(?:Δ|delta ?|d)Tj? ?[=≥>]* ?{_NUMBER}(?:{_DEGREES}| ?K\b)", re.I),
    "Temperature (°C)": re.compile(_NUMBER + _DEGREES),
    "Humidity (%RH)": re.compile(rf"RH ?=? ?{_NUMBER} ?%|{_NUMBER} ?(?:% ?R\.?H|%(?! ?(?:of|rated|[VB]))|RH)", re.I),
    "Voltage (V)": re.compile(rf"{_NUMBER} ?V\b"),
    "Duration (h)": re.compile(rf"{_NUMBER} ?(?:h|hrs?|hours)\b", re.I),
    "Duration (cycles)": re.compile(rf"{_NUMBER} ?(?:cyc|cycles)\b(?! ?(?:/|per))", re.I),
}


def labels_of(table: Table, header: str) -> Array:
    """A test's name may stand on its first row alone."""
    return pd.Series(table.text(header)).replace("", None).ffill().fillna("").to_numpy(object)


def one_test(table: Table, only: Mapping[str, str]) -> Table:
    """Without the columns that those rows leave empty, and with a column for each level in a text of conditions."""
    for text, label in only.items():
        if not (header := find_header(text, map(parse_header, table.cells))):
            raise InputError(Place(table.source) + f' has no column "{text}". {suggestion(text, table.cells)}')
        labels = labels_of(table, header.text)
        if label not in labels:
            raise InputError(table.place(header.text) + f' has no "{label}". {suggestion(label, filter(None, labels))}')
        note = header.text, f'only "{label}" is read, in {counted(np.sum(labels == label), "row")} of {len(labels):,}'
        cells = {name: column for name, column in table.cells.items() if name != header.text}
        table = replace(table, cells=cells, notes=[*table.notes, note]).without(labels != label)
    if not only:
        return table
    filled = {text: cells for text, cells in table.cells.items() if not {*map(str.lower, table.text(text))} <= MISSING}
    table = replace(table, cells=filled)
    for text in filled:
        table = _with_levels_of(table, text)
    return _with_counts(table)


def _with_counts(table: Table) -> Table:
    """From a column such as "0/77". Beside a count of rejects, a "Pass" is a whole lot's, and no unit's status."""
    roles = {text: role_by_name(parse_header(text)) for text in table.cells}
    pairs = [text for text, role in roles.items() if role != "readings" and all(map(_PAIR.fullmatch, table.text(text)))]
    cells, notes = dict(table.cells), list(table.notes)
    if len(pairs) == 1 and not {"failures", "sample_size"} & {roles[text] for text in roles if text not in pairs}:
        numbers = np.array([re.findall(r"\d+", cell.replace(",", "")) for cell in table.text(pairs[0])], dtype=float)
        size, few = numbers.max(axis=1), numbers.min(axis=1)
        says_passed = re.search("pass|good|surviv", pairs[0], re.I) and not re.search("fail|rej", pairs[0], re.I)
        del cells[pairs[0]]
        cells |= {"Sample size": size, "Rejects": size - few if says_passed else few}
        notes.append((pairs[0], f"read as the {'survivors' if says_passed else 'rejects'} out of the sample"))
    table = replace(table, cells=cells, notes=notes)
    counts = [text for text in cells if role_by_name(parse_header(text)) in ("failures", "readings")]
    for text in (text for text in table.cells if counts and {*map(str.lower, table.text(text))} <= _VERDICTS):
        has_none = np.all(
            [[cell.partition("/")[0].strip() in ("0", "") for cell in table.text(one)] for one in counts], 0
        )
        says_failed = np.array([cell.lower().startswith("fail") for cell in table.text(text)])
        table.refuse(text, says_failed & has_none, "stands in a row with no reject. Correct the one or the other.")
        cells = {name: column for name, column in cells.items() if name != text}
        notes.append((text, "each lot's own verdict, which the counts bear out"))
    return replace(table, cells=cells, notes=notes)


def _with_levels_of(table: Table, text: str) -> Table:
    header, cells = parse_header(text), labels_of(table, text)
    is_temperature = header.unit is not None and header.unit.symbol == "°C"
    if is_temperature and all(map(_BARE_CYCLE.fullmatch, (cell.replace("−", "-") for cell in cells))):
        cells = cells + " C"
    elif not (
        _SAYS_CONDITIONS.fullmatch(header.name) or all(_CYCLE.fullmatch(cell.replace("−", "-")) for cell in cells)
    ):
        return table
    levels = pd.DataFrame([_levels_in(table, text, index, cell) for index, cell in enumerate(cells)]).fillna("")
    has_time = any(
        one.measures_life or one.name in ("duration", "time") or one.text[:1].isdigit()
        for one in map(parse_header, table.cells)
    )
    new = {
        str(name): own.to_numpy(object)
        for name, own in levels.items()
        if not (has_time and str(name).startswith("Duration"))
    }
    if not new:
        return table
    others = {name: column for name, column in table.cells.items() if name != text}
    note = text, f"read as {', '.join(new)}; any other words in it play no part"
    return replace(table, cells=new | others, notes=[*table.notes, note])


def _levels_in(table: Table, header: str, index: int, cell: str) -> dict[str, str]:
    text, found = re.sub(r"(?<=\d),(?=\d{3}\b)", "", cell.replace("−", "-").replace("–", "-")), {}
    if cycle := _CYCLE.search(text):
        found["Tmin (°C)"], found["Tmax (°C)"] = sorted(cycle.groups(), key=float)
        text = text.replace(cycle[0], " ")
    for name, pattern in _LEVELS.items():
        levels = [next(filter(None, match.groups())) for match in pattern.finditer(text)]
        if len(levels) > 1 and not name.startswith("Duration"):
            table.refuse_rows(header, [index], f"has two levels for {name}. Keep the one that ages the part.")
        found |= {name: max(levels, key=float)} if levels else {}
        text = pattern.sub(" ", text)
    return found
