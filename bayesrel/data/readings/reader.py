"""From whatever a user has to readings."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayesrel.data.columns.headers import Header
from bayesrel.data.files.loading import check_sources, is_table
from bayesrel.data.lifedata import LifeData
from bayesrel.data.options import ReadOptions
from bayesrel.data.readings.layouts import ReadingsLayout, table_of_readings
from bayesrel.data.readings.likely_mistakes import (
    refuse_bare_levels,
    refuse_censored_readings,
    refuse_counts,
    refuse_deaths_in_remarks,
    refuse_final_results,
)
from bayesrel.data.readings.readings import Measurand, Readings, check_size, joined_readings
from bayesrel.data.readings.status import flagged_rows
from bayesrel.data.readings.units_on_test import UnitsOnTest
from bayesrel.errors import InputError
from bayesrel.laws.stresses import snake
from bayesrel.messages.parts import Place, blank
from bayesrel.numerics.arrays import Array
from bayesrel.text.words import counted
from bayesrel.units.quantities import NUMBER

_SAYS_CHANGE = re.compile(
    r"(^|_)(increase|decrease|rise|loss|drop|shift|drift|change|delta|degradation|wear|growth|relaxation)(_|$)"
)


def read_readings(source: Any, options: ReadOptions) -> Readings:
    """The readings in a file, a DataFrame, or a list of those."""
    if isinstance(source, Readings) and options == ReadOptions():
        return source
    if isinstance(source, LifeData | Readings):
        raise InputError(
            Place(source.source)
            + " was read already. Give the table itself, or name its readings when it is read: "
            + blank("column", "HEADER", "value")
            + "."
        )
    if isinstance(source, list | tuple) and source:
        check_sources(source, options)
        return joined_readings([read_readings(one, options) for one in source])
    source = pd.DataFrame(source) if isinstance(source, Mapping) else source
    if not is_table(source):
        raise InputError(f"A {type(source).__name__} cannot be read as readings. Give a path or a DataFrame.")
    return readings_from(ReadingsLayout(table_of_readings(source, options), options))


def readings_from(layout: ReadingsLayout) -> Readings:
    """The readings of each unit in order of time, once the likely mistakes are ruled out."""
    grouped = UnitsOnTest(layout)
    entries, table = grouped.entries, layout.table
    refuse_counts(layout)
    flagged = flagged_rows(layout)[entries.row]
    refuse_censored_readings(grouped, flagged)
    refuse_final_results(grouped, flagged)
    refuse_deaths_in_remarks(grouped, flagged)
    flagged &= entries.time > 0
    there = ~np.isnan(entries.value) | flagged
    grouped.refuse(
        entries.time_header,
        np.isinf(entries.value) & (entries.time == 0),
        "is the start, yet its unit is dead. Remove that unit.",
    )
    sizes = np.bincount(grouped.unit, there).astype(int)
    check_size(table.source, int((sizes > 0).sum()), int(sizes.max()))
    if not sizes.any():
        raise InputError(table.place(entries.quantity.text) + " has no readings. Fill it in.")
    order = np.flatnonzero(there)[np.lexsort((entries.time[there], grouped.unit[there]))]
    place = np.arange(len(order)) - np.repeat(np.cumsum(sizes) - sizes, sizes)

    def by_unit(values: Array, filling: float) -> Array:
        found = np.full((len(sizes), sizes.max()), filling)
        found[grouped.unit[order], place] = values[order]
        return found

    time, units = by_unit(entries.time, np.nan), grouped.units
    units = replace(units, lower=np.nan_to_num(time).max(axis=1), reading=[*units.reading, *_missing(there, sizes)])
    value = by_unit(np.where(flagged & np.isnan(entries.value), np.inf, entries.value), np.nan)
    quantity = _measurand(entries.quantity)
    found = Readings(units, grouped.names, time, value, by_unit(flagged, False), quantity, layout.units_are_stated)
    refuse_bare_levels(found)
    return found.select(sizes > 0)


def _missing(there: Array, sizes: Array) -> Iterator[tuple[str, str]]:
    if not there.all():
        empty = f"; {counted((sizes == 0).sum(), 'unit')} had no other" if not sizes.all() else ""
        yield "skipped", f"{counted((~there).sum(), 'missing reading')}{empty}"


def _measurand(header: Header) -> Measurand:
    unit = header.unit or NUMBER
    name = re.sub(r"\s*[(\[].*", "", header.text).strip() or "reading"
    if unit.symbol and "(" not in header.text and "[" not in header.text:
        name = re.sub(r"(?<=\w)[_ ][^_ ]+$", "", name)
    says_change = bool(_SAYS_CHANGE.search(snake(header.text)) or re.match(r"d[A-Z]", header.text))
    return Measurand(name.replace("_", " "), unit, says_change)
