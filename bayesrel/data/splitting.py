"""One table as several data sets, by the values of a column."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayesrel.arrays import Array
from bayesrel.data.columns import Columns
from bayesrel.data.lifedata import LifeData
from bayesrel.data.options import ReadOptions, as_list
from bayesrel.data.reader import from_table, is_table, read_with, table_in
from bayesrel.data.readouts import is_readout_table
from bayesrel.data.series import Readings, joined_readings
from bayesrel.data.series_file import read_readings
from bayesrel.data.series_layout import Layout, table_of_readings
from bayesrel.data.series_units import readings_from
from bayesrel.data.table import Table
from bayesrel.errors import InputError

BLANK = "(blank)"


def read_groups(source: Any, by: str, options: ReadOptions) -> Mapping[str, LifeData | InputError]:
    """In the order in which they first appear. A group with a row that cannot be read has that error instead."""
    source = source[0] if isinstance(source, list) and len(source) == 1 else source
    if not is_table(source):
        return _split(read_with(source, options), by)
    table = table_in(source, options)
    header = Columns(table, options).find(by).text
    options = options.model_copy(update={"ignore": [*as_list(options.ignore), header]})
    alone = {name: _alone(table, rows, options) for name, rows in _rows_of(table.text(header)).items()}
    # The whole table shows its conventions best, and a group its own slips. Readouts count up within a group.
    with suppress(InputError):
        if not is_readout_table(Columns(table, options)):
            whole = _split(from_table(table, options), header)
            return {
                name: replace(data, warnings=getattr(alone[name], "warnings", data.warnings))
                for name, data in whole.items()
            }
    read = [data for data in alone.values() if isinstance(data, LifeData)]
    return {name: _like(data, read[0]) if isinstance(data, LifeData) else data for name, data in alone.items()}


def groups_of_readings(source: Any, by: str, options: ReadOptions) -> Mapping[str, Readings | InputError]:
    """In the same order."""
    sources = source if isinstance(source, list) else [source]
    if by == "file" or not all(map(is_table, sources)):
        whole = read_readings(source, options)
        return {name: whole.select(rows) for name, rows in _rows_of(whole.units.column(by)).items()}
    parts: dict[str, list[Readings]] = {}
    errors: dict[str, InputError] = {}
    for table in (table_of_readings(one, options) for one in sources):
        header = Layout(table, options).columns.find(by).text
        own = options.model_copy(update={"ignore": [*as_list(options.ignore), header]})
        for name, rows in _rows_of(table.text(header)).items():
            try:
                parts.setdefault(name, []).append(readings_from(Layout(_some_rows(table, rows), own)))
            except InputError as error:
                errors[name] = error
    return {name: errors.get(name) or joined_readings(found) for name, found in parts.items()}


def _some_rows(table: Table, rows: Array) -> Table:
    cells = {header: column[rows] for header, column in table.cells.items()}
    return replace(table.afresh(), cells=cells, rows=table.rows[rows], decimal=table.decimal_shown)


def _like(data: LifeData, first: LifeData) -> LifeData | InputError:
    try:
        return data.in_unit(first.unit)
    except InputError as error:
        return error


def _rows_of(labels: Array) -> dict[str, Array]:
    codes, names = pd.factorize(np.where(labels == "", BLANK, labels))
    rows = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    return dict(zip(map(str, names), rows, strict=True))


def _split(data: LifeData, by: str) -> dict[str, LifeData]:
    return {name: data.select(rows) for name, rows in _rows_of(data.column(by)).items()}


def _alone(table: Table, rows: Array, options: ReadOptions) -> LifeData | InputError:
    try:
        return from_table(_some_rows(table, rows), options)
    except InputError as error:
        return error
