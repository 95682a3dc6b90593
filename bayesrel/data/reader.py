"""From a user's table to life data."""

from dataclasses import replace
from typing import TypeAlias

import numpy as np
import pandas as pd

from bayesrel.arrays import Array
from bayesrel.data.columns import Header, parse_header
from bayesrel.data.lifedata import LifeData, Stress
from bayesrel.data.table import Table, load_table
from bayesrel.errors import InputError
from bayesrel.files import PathLike
from bayesrel.laws.stresses import impossible, match_name, meaning, snake, usual_name, usual_unit
from bayesrel.units import NUMBER, Unit, parse_unit

Source: TypeAlias = PathLike | pd.DataFrame | LifeData


def read(source: Source) -> LifeData:
    """Read life data from a file or a DataFrame.

    >>> data = read(pd.DataFrame({"time_h": [310, 1000], "status": ["failed", "censored"], "count": [1, 9]}))
    >>> data.units, data.failures
    (10, 1)
    """
    if isinstance(source, LifeData):
        return source
    table = load_table(source)
    headers = {header.name: header for header in map(parse_header, table.cells)}
    lower, upper, unit = _times(table, headers)
    count = np.ones(len(lower))
    if "count" in headers:
        count = table.numbers(headers["count"].text)
        table.refuse(headers["count"].text, (count < 1) | (count % 1 > 0), "is not a whole number of units.")
    stresses, carried = {}, {}
    for header in headers.values():
        if header.name in ("time", "status", "lower", "upper", "count"):
            continue
        if usual_name(header.name) or (header.unit and meaning(header.name, header.unit)):
            stresses[header.name] = _stress(table, header)
        else:
            carried[header.text] = table.cells[header.text]
    return LifeData(lower, upper, count.astype(np.int64), unit, stresses, carried, table.source)


def with_stress(data: LifeData, names: list[str]) -> tuple[LifeData, str]:
    """The data and its stress for the first of these names, taken from a carried column if need be."""
    for name in names:
        if found := match_name(name, data.stress_units):
            return data, found
    for text, cells in data.columns.items():
        header = parse_header(text)
        for name in map(snake, names):
            if header.name.startswith(f"{name}_") and header.unit is None:
                header = Header(text, name, parse_unit(text[len(name) :].strip("_ ()[]")))
            if header.name == name:
                stress = _stress(Table(data.source, {text: cells}, np.arange(len(cells)) + 2), header)
                return replace(data, stresses={**data.stresses, name: stress}), name
    unit = usual_unit(names[0])
    raise InputError(
        f"{data.source} has no column for {' or '.join(names)}. Add one, such as "
        f'"{names[0]}_{unit.symbol if unit else "UNIT"}", '
        f"or choose laws for the stresses that it has: {', '.join(data.stresses) or 'none'}."
    )


def _stress(table: Table, header: Header) -> Stress:
    usual = usual_unit(header.name)
    if usual and (header.unit is None or header.unit.kind != usual.kind):
        raise InputError(
            f'{table.source}, column "{header.text}" has no unit of {usual.kind}. '
            f'Name it like "{header.name}_{usual.symbol}".'
        )
    unit = header.unit or NUMBER
    levels = unit.to_base(table.numbers(header.text))
    wrong, reason = impossible(header.name, unit, levels)
    table.refuse(header.text, wrong, f"{reason}. Check the number and the unit.")
    return Stress(levels, unit)


def _times(table: Table, headers: dict[str, Header]) -> tuple[Array, Array, Unit]:
    names = ["lower", "upper"] if "lower" in headers else ["time"]
    units = {headers[name].unit if name in headers else None for name in names}
    unit = units.pop()
    if units or unit is None or unit.kind not in ("time", "cycles") or not {"status", "upper"} & set(headers):
        raise InputError(
            f'{table.source} needs the columns "time_h" and "status", or "lower_h" and "upper_h", in a known unit '
            f"of time. It has: {', '.join(table.cells)}."
        )
    if names == ["time"]:
        time = table.numbers(headers["time"].text)
        table.refuse(headers["time"].text, time <= 0, "is not a time above zero. Correct it.")
        status = table.cells[headers["status"].text]
        known = np.isin(status, ["failed", "censored", "right", "left"])
        table.refuse(headers["status"].text, ~known, 'is not a status. Write "failed" or "censored".')
        return (
            np.where(status == "left", 0, time),
            np.where(np.isin(status, ["failed", "left"]), time, np.inf),
            unit,
        )
    lower, upper = table.numbers(headers["lower"].text, 0), table.numbers(headers["upper"].text, np.inf)
    table.refuse(headers["lower"].text, (lower < 0) | (lower > upper), "is negative or above the upper time.")
    table.refuse(headers["upper"].text, (lower == 0) & ((upper == 0) | np.isinf(upper)), "leaves no time on test.")
    return lower, upper, unit
