"""One table as several data sets, by the values of a column."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from bayesrel.data.columns.roles import Columns
from bayesrel.data.columns.table import Table
from bayesrel.data.files.loading import check_sources, is_table, load_table
from bayesrel.data.groups.loading import BLANK, FILE, GroupTables
from bayesrel.data.lifedata import LifeData, joined
from bayesrel.data.lives.readouts import is_readout_table
from bayesrel.data.options import ReadOptions, as_list
from bayesrel.data.reader import from_table, read_with, with_own_options
from bayesrel.data.readings.layouts import ReadingsLayout, table_of_readings
from bayesrel.data.readings.reader import read_readings, readings_from
from bayesrel.data.readings.readings import Readings, joined_readings
from bayesrel.errors import InputError
from bayesrel.numerics.arrays import Array, rows_of_groups

Group = TypeVar("Group")


def read_groups(source: Any, by: str, options: ReadOptions) -> Mapping[str, LifeData | InputError]:
    """The lives of each group, in the order of the table. A group with a row that cannot be read has that error."""
    sources = list(source) if isinstance(source, list | tuple) else [source]
    if not (sources and all(map(is_table, sources))):
        return _split(read_with(source, options), by)
    check_sources(sources, options)
    loaded = GroupTables.load(sources, by, partial(load_table, options=options))
    tables = with_own_options(loaded.tables, options)
    if len(sources) == 1:
        return loaded.with_losses(_groups_in(*tables[0], by))
    return loaded.with_losses(_of_several(tables, by) if len(tables) == 1 else _together(tables, by))


def _together(tables: list[tuple[Table, ReadOptions]], by: str) -> Mapping[str, LifeData | InputError]:
    try:
        return _split(joined([from_table(_some_rows(table, np.s_[:]), own) for table, own in tables]), by)
    except InputError:
        found = _of_several(tables, by)
        if not any(isinstance(group, InputError) for group in found.values()):
            raise
        return found


def _of_several(tables: list[tuple[Table, ReadOptions]], by: str) -> dict[str, LifeData | InputError]:
    """The groups of several files. A group may lie in several, and a fault in its rows costs no other group."""
    parts: dict[str, list[LifeData | InputError]] = {}
    for table, options in tables:
        is_by_file = by == FILE and FILE not in table.cells
        groups = {table.source: _alone(table, np.s_[:], options)} if is_by_file else _groups_in(table, options, by)
        for name, group in groups.items():
            parts.setdefault(name, []).append(group)
    found: dict[str, LifeData | InputError] = {}
    for name, own in parts.items():
        found[name] = next((part for part in own if isinstance(part, InputError)), None) or _or_error(joined, own)
    return _in_one_unit(found)


def _groups_in(table: Table, options: ReadOptions, by: str) -> Mapping[str, LifeData | InputError]:
    header = Columns(table, options).find(by).text
    options = _ignoring(header, options)
    alone = {name: _alone(table, rows, options) for name, rows in _rows_of(table.text(header)).items()}
    # The whole table shows its conventions best, and a group its own slips. Readouts count up within a group.
    with suppress(InputError):
        if not is_readout_table(Columns(table, options)):
            whole = _split(from_table(table, options), header)
            return {
                name: replace(data, warnings=getattr(alone[name], "warnings", data.warnings))
                for name, data in whole.items()
            }
    return _in_one_unit(alone)


def _in_one_unit(groups: Mapping[str, LifeData | InputError]) -> dict[str, LifeData | InputError]:
    read = [data for data in groups.values() if isinstance(data, LifeData)]
    return {
        name: _or_error(data.in_unit, read[0].unit) if isinstance(data, LifeData) else data
        for name, data in groups.items()
    }


def groups_of_readings(source: Any, by: str, options: ReadOptions) -> Mapping[str, Readings | InputError]:
    """The readings of each group, as ``read_groups`` gives lives."""
    sources = source if isinstance(source, list) else [source]
    if not all(map(is_table, sources)):
        whole = read_readings(source, options)
        return {name: whole.select(rows) for name, rows in _rows_of(whole.units.column(by)).items()}
    parts: dict[str, list[Readings]] = {}
    errors: dict[str, InputError] = {}
    check_sources(sources, options)
    loaded = GroupTables.load(sources, by, partial(table_of_readings, options=options))
    for table in loaded.tables:
        groups, own = _rows_of_readings(table, by, options)
        for name, rows in groups.items():
            try:
                parts.setdefault(name, []).append(readings_from(ReadingsLayout(_some_rows(table, rows), own)))
            except InputError as error:
                errors[name] = error
    found = loaded.with_losses({name: errors.get(name) or joined_readings(own) for name, own in parts.items()})
    first = next((one for one in found.values() if isinstance(one, Readings)), None)
    return {
        name: _or_error(_like_readings, one, first) if first and isinstance(one, Readings) else one
        for name, one in found.items()
    }


def _rows_of_readings(table: Table, by: str, options: ReadOptions) -> tuple[dict[str, Array], ReadOptions]:
    """The rows of each group, and the options to read them with."""
    if by == FILE and FILE not in table.cells:
        return {table.source: np.arange(len(table.rows))}, options
    header = ReadingsLayout(table, options).columns.find(by).text
    return _rows_of(table.text(header)), _ignoring(header, options)


def _ignoring(header: str, options: ReadOptions) -> ReadOptions:
    return options.model_copy(update={"ignore": [*as_list(options.ignore), header]})


def _like_readings(readings: Readings, first: Readings) -> Readings:
    """The readings in the first group's units of time and of the readings."""
    if (readings.units.unit, readings.quantity.unit) == (first.units.unit, first.quantity.unit):
        return readings
    return joined_readings([first, readings]).select(len(first.names) + np.arange(len(readings.names)))


def _some_rows(table: Table, rows: Array | slice) -> Table:
    cells = {header: column[rows] for header, column in table.cells.items()}
    return replace(table.afresh(), cells=cells, rows=table.rows[rows], decimal=table.decimal_shown)


def _rows_of(labels: Array) -> dict[str, Array]:
    codes, names = pd.factorize(np.where(labels == "", BLANK, labels))
    return dict(zip(map(str, names), rows_of_groups(codes), strict=True))


def _split(data: LifeData, by: str) -> dict[str, LifeData]:
    return {name: data.select(rows) for name, rows in _rows_of(data.column(by)).items()}


def _alone(table: Table, rows: Array | slice, options: ReadOptions) -> LifeData | InputError:
    return _or_error(from_table, _some_rows(table, rows), options)


def _or_error(make: Callable[..., Group], *arguments: Any) -> Group | InputError:
    """The group, or the refusal that stands in its place."""
    try:
        return make(*arguments)
    except InputError as error:
        return error
