"""The stress columns, and the guards on their units."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from bayesrel.data.columns.headers import Header, parse_header
from bayesrel.data.columns.roles import Columns
from bayesrel.data.columns.table import Table
from bayesrel.data.lifedata import LifeData, Stress
from bayesrel.data.options import ReadOptions
from bayesrel.errors import InputError
from bayesrel.laws.stresses import (
    as_meant,
    impossible,
    is_difference,
    match_name,
    meaning,
    snake,
    stress_value,
    unit_of,
    usual_name,
    usual_unit,
)
from bayesrel.messages.parts import Column, Place, Setting, blank
from bayesrel.text.names import stress_in_words
from bayesrel.units.quantities import NUMBER, Unit, opaque_unit, parse_unit

MOST_LABELS = 30
_USUAL_UNITS = {"°C": ("°C", "K", "°F"), "V": ("V", "mV", "kV"), "mA": ("mA", "A", "µA")}
_LENGTH = r"((line|segment|wire|metal)_)?(length|len|l)"


@dataclass(frozen=True, eq=False)
class StressColumn:
    """A stress with a level for each row of ``table``."""

    table: Table
    header: Header
    name: str
    stress: Stress
    awaits_profile: bool  # whether some rows leave it to a profile


def read_stresses(table: Table, columns: Columns, options: ReadOptions) -> tuple[dict[str, Stress], list[StressColumn]]:
    """The stresses by name, with those of the stated condition; and the columns that they were read from."""
    found: dict[str, StressColumn] = {}
    for header in columns.all("stress"):
        filled = _filled_for_profiles(table, columns, header)
        stress = read_stress(filled or table, header)
        # The usual name serves unless two columns would share it.
        name = meaning(header.name, stress.unit) if usual_name(header.name) or len(header.name) < 2 else None
        name = name if name and name not in found else header.name
        if name in found:
            cure = blank("ignore", "HEADER", choices=[found[name].header.text, header.text])
            raise InputError(Place(table.source) + f" has two columns for {name}. Leave one out with " + cure + ".")
        found[name] = StressColumn(table, header, name, stress, awaits_profile=filled is not None)
        table.note(header.text, f"{stress_in_words(name)} in {stress.unit.symbol or 'bare numbers'}")
    return _with_condition(table, {name: one.stress for name, one in found.items()}, options), list(found.values())


def _with_condition(table: Table, stresses: dict[str, Stress], options: ReadOptions) -> dict[str, Stress]:
    for given, level in options.condition.items():
        name, unit = usual_name(given) or snake(given), unit_of(given, level)
        if match_name(name, {key: stress.unit for key, stress in stresses.items()}):
            raise InputError(Place(table.source) + f" has a column for {name} already. Leave it out of the condition.")
        stresses[name] = Stress(np.full(len(table.rows), stress_value(name, level, unit)), unit)
    return stresses


def _filled_for_profiles(table: Table, columns: Columns, header: Header) -> Table | None:
    """The table with another row's level in each cell that is left to a profile. None if there is no such cell."""
    named = next((one for one in columns.all(None) if one.name == "profile"), None)
    if named is None:
        return None
    empty = table.text(header.text) == ""
    waiting = empty & (table.text(named.text) != "")
    if not waiting.any() or empty.all():
        return None
    cells = table.cells[header.text]
    return replace(table, cells={**table.cells, header.text: np.where(waiting, cells[~empty][0], cells)})


def read_stress(table: Table, header: Header) -> Stress:
    found = table.numbers(header.text, header.unit, difference=is_difference(header.name))
    usual, unit = usual_unit(header.name), found.unit
    if unit is None and header.unknown_unit:
        with suppress(InputError):
            unit = parse_unit(header.unknown_unit) if usual else opaque_unit(header.unknown_unit)
    if usual and usual.kind == "humidity" and (unit is None or unit.is_opaque):
        # No test runs below 1% RH, or above a fraction of one.
        unit = parse_unit("fraction" if found.values.max() <= 1 else "%RH")
    if usual and (unit is None or (unit.kind != usual.kind and unit != opaque_unit("C"))):
        cure = Setting("unit", usual.symbol, usual_name(header.name), choices=_USUAL_UNITS.get(usual.symbol, ()))
        raise InputError(
            table.place(header.text)
            + f' has no known unit of {usual.kind}. Name it like "{header.name} ({usual.symbol})", or give '
            + cure
            + "."
        )
    unit = unit or NUMBER
    with np.errstate(over="ignore"):
        levels = unit.to_base(found.values)
    wrong, reason = impossible(header.name, unit, levels)
    table.refuse(header.text, wrong, f"{reason}. Check the number and the unit.")
    table.refuse(header.text, np.abs(levels) > 1e60, "is beyond any stress. Correct it.")
    return Stress(levels, unit, header.text)


class MissingStressError(InputError):
    """The data have no column for a law's stress."""


def with_stress(data: LifeData, names: Sequence[str], is_asked: bool = True) -> tuple[LifeData, str]:
    """The data and its stress for the first of these names, taken from a carried column if need be.

    A column that the user has said to ignore serves only a stress that the user has asked for.
    """
    columns = [text for text in data.columns if is_asked or not data.ignores(text)]
    for name in names:
        if found := match_name(name, data.stress_units):
            return data, found
    for name in map(snake, names):
        if header := _carried(columns, name) or _by_unit(data, name):
            stress = carried_stress(data, header)
            used = data.using(header.text, f"{name} in {stress.unit.symbol or 'bare numbers'}")
            return replace(used, stresses={**data.stresses, name: stress}), name
    for name in names:  # A column's whole header, with its unit.
        if found := match_name(parse_header(name).name, data.stress_units):
            return data, found
    raise MissingStressError(
        Place(data.source)
        + f" has no column for {' or '.join(names)}. Name it with "
        + blank("column", "HEADER", names[0])
        + f", or choose laws for the stresses that it has: {', '.join(data.stresses) or 'none'}."
    )


def carried_stress(data: LifeData, header: Header) -> Stress:
    rows = np.arange(len(data.count)) + 1 if data.rows is None else data.rows
    return read_stress(Table(data.source, {header.text: data.columns[header.text]}, rows, data.decimal, ","), header)


def carried_headers(data: LifeData, kind: str, names: str = ".*") -> list[Header]:
    """The carried columns, but for the ignored ones, that have a unit of this kind and a name of this pattern."""
    headers = (parse_header(text) for text in data.columns if not data.ignores(text))
    return [one for one in headers if one.unit and one.unit.kind == kind and re.fullmatch(names, one.name)]


def _by_unit(data: LifeData, name: str) -> Header | None:
    """The one column that can be the area, the frequency or a line's length, under another name."""
    found = carried_headers(data, name, _LENGTH if name == "length" else ".*")
    return replace(found[0], name=name) if name in ("area", "frequency", "length") and len(found) == 1 else None


def with_label(data: LifeData, name: str) -> tuple[LifeData, str]:
    """The data with a carried column of labels as a stress, whose levels number them in their order."""
    if snake(name) in data.stresses and data.stresses[snake(name)].unit.labels:
        return data, snake(name)
    labels, codes = np.unique(data.column(name), return_inverse=True)
    column = "The column " + Column(name)
    if len(labels) > MOST_LABELS:
        raise InputError(column + f" has {len(labels):,} labels, and a factor takes {MOST_LABELS}. Group them.")
    if len({label.casefold() for label in labels}) < len(labels):
        raise InputError(column + " has labels that differ only in letter case. Spell each in one way.")
    if "" in labels or len(labels) < 2:
        raise InputError(column + " needs a label in every row, and two or more of them. Fill it in.")
    stress = Stress(codes.astype(float), Unit("", "label", labels=tuple(labels)))
    return replace(data.using(name, "each row's label"), stresses={**data.stresses, snake(name): stress}), snake(name)


def _carried(columns: Sequence[str], name: str) -> Header | None:
    for text in columns:
        header = parse_header(text)
        if name in (snake(text), header.name) and not header.unknown_unit:
            return replace(header, name=name)
    for text in columns:
        for gap in re.finditer(r"[_ (\[]+", text):
            if snake(text[: gap.start()]) == name:
                try:
                    return Header(text, name, as_meant(name, parse_unit(text[gap.end() :].rstrip(")]"))))
                except InputError as error:
                    if name == parse_header(text).name and not usual_name(name):
                        return replace(parse_header(text), name=name)
                    raise InputError("Column " + Column(text) + ": " + error.text) from None
    return None
