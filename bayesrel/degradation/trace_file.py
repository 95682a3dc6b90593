"""Reading resistance traces: long, with a row to a reading, or wide, with a column to a unit."""

import itertools
import os
import re
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bayesrel.arrays import Array
from bayesrel.data.columns import Columns
from bayesrel.data.headers import header_score, parse_header
from bayesrel.data.lifedata import Stress
from bayesrel.data.lifetimes import read_times
from bayesrel.data.loading import load_table
from bayesrel.data.options import ReadOptions
from bayesrel.data.stresses import read_stresses
from bayesrel.data.table import Table
from bayesrel.degradation.traces import Setup, Trace, Traces, with_cold_starts
from bayesrel.errors import InputError
from bayesrel.schema import validated
from bayesrel.units import Unit, parse_unit

_ID = re.compile(r"(unit|dut|serial|line|device|sample|channel)(_(id|no|number|name))?|id")
_RESISTANCE = re.compile(r"r|res|resistance")
_OPEN = {"open", "inf", "ol", "ovld", "overload", "overflow"}


def read_traces(source: Any, **options: Any) -> Traces:
    """From a file or a DataFrame, with the options of :func:`bayesrel.read`.

    ``columns`` may also name the ``unit`` and the ``resistance``, and ``units`` the resistance's unit.
    """
    given = validated(ReadOptions, options, "The options of read_traces")
    named = {key: text for key, text in given.columns.items() if key in ("unit", "resistance")}
    rest = {
        "columns": {k: v for k, v in given.columns.items() if k not in named},
        "units": {k: v for k, v in given.units.items() if k != "resistance"},
    }
    settings = given.model_copy(update=rest)
    if not (isinstance(source, str | os.PathLike | pd.DataFrame) or hasattr(source, "read")):
        raise InputError("Traces are read from one file or DataFrame. Join several into one long table first.")
    table = load_table(source, settings, lambda cells: header_score([c for c in cells if not c.isdigit()], settings))
    columns = Columns(table, settings)
    if not (header := columns.one("time") or columns.one("readout")):
        raise InputError(
            f'{table.source} has no column of times. Name one like "time_h", or give --column time=HEADER.'
        )
    times, time_unit = read_times(table, header)
    others = [one for one in columns.headers.values() if one.role not in ("time", "readout", "stress", "ignored")]
    key = (
        columns.find(named["unit"])
        if "unit" in named
        else next((one for one in others if _ID.fullmatch(one.name)), None)
    )
    stresses = read_stresses(table, columns, settings)[0]
    if key:
        meters = (
            [columns.find(named["resistance"])]
            if "resistance" in named
            else [one for one in others if _RESISTANCE.fullmatch(one.name)]
        )
        if len(meters) != 1:
            raise InputError(
                f'{table.source} needs one column such as "resistance_ohm". Name it with --column resistance=HEADER.'
            )
        codes, names = pd.factorize(table.text(key.text))
        table.refuse(key.text, names[codes] == "", "names no unit. Fill it in.")
        groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
        readings = _resistances(table, meters[0].text)
        found = [(str(name), rows, readings) for name, rows in zip(names, groups, strict=True)]
    else:
        meters = [one for one in others if one.role not in ("count", "status")]
        found = [(one.text, np.arange(len(table.rows)), _resistances(table, one.text)) for one in meters]
    if not found:
        raise InputError(
            f"{table.source} has no resistances. Give a column to each unit, or the columns unit and resistance."
        )
    check = partial(_trace, table, header.text, times.values)
    traces = with_cold_starts([check(*one) for one in found])
    return Traces(
        traces, Setup(time_unit, _unit(given, meters[0].text), _per_unit(table, stresses, found)), table.source
    )


def _unit(options: ReadOptions, header: str) -> Unit | None:
    unit = parse_unit(options.units["resistance"]) if "resistance" in options.units else parse_header(header).unit
    return unit if unit and unit.kind == "resistance" else None


def _resistances(table: Table, header: str) -> Array:
    cells = table.cells[header]
    opened = np.array([isinstance(cell, str) and cell.lower() in _OPEN for cell in cells])
    values = (
        replace(table, cells={**table.cells, header: np.where(opened, "", cells) if opened.any() else cells})
        .numbers(header, blanks=True)
        .values
    )
    return np.where(opened | (values > 1e30), np.inf, values)  # Meters write 9.9e37 for an overload.


def _trace(table: Table, header: str, times: Array, name: str, rows: Array, readings: Array) -> Trace:
    backwards = np.zeros(len(times), dtype=bool)
    backwards[rows[1:]] = np.diff(times[rows]) <= 0
    table.refuse(
        header,
        backwards,
        f"is not after the reading before it, for the unit {name}. Sort the readings, or correct the clock.",
    )
    rows = rows[~np.isnan(readings[rows])]
    trace = Trace(name, times[rows], readings[rows])
    if len(rows) < 4 or not 0 < trace.initial < np.inf:
        raise InputError(
            f"{table.source}: the unit {name} needs four readings or more, and a resistance above zero at its "
            f"start. Remove it."
        )
    return trace


def _per_unit(table: Table, stresses: dict[str, Stress], found: list[tuple[str, Array, Array]]) -> dict[str, Stress]:
    for stress, (name, rows, _) in itertools.product(stresses, found):
        if np.ptp(stresses[stress].levels[rows]) > 0:
            raise InputError(
                f"{table.source}: the {stress} of the unit {name} changes. Give its set level, or leave that column "
                f"out with --ignore."
            )
    first = [rows[0] for _, rows, _ in found]
    return {name: Stress(stress.levels[first], stress.unit) for name, stress in stresses.items()}
