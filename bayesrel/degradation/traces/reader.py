"""Reading resistance traces: long, with a row to a reading, or wide, with a column to a unit."""

import re
from typing import Any

import numpy as np

from bayesrel.data.files.loading import check_sources, is_table
from bayesrel.data.options import ReadOptions
from bayesrel.data.readings.layouts import ReadingsLayout, table_of_readings
from bayesrel.data.readings.likely_mistakes import refuse_unseen_failures
from bayesrel.data.readings.units_on_test import UnitsOnTest
from bayesrel.degradation.traces.traces import NEAR_FAILURE, Setup, Trace, Traces, with_cold_starts
from bayesrel.errors import InputError
from bayesrel.formats.toml_schema import validated
from bayesrel.messages.parts import Place
from bayesrel.numerics.arrays import Array

_RESISTANCE = re.compile(r"r|res|resistance")


def read_traces(source: Any, **options: Any) -> Traces:
    """From a file or a DataFrame, with the options of :func:`bayesrel.read`.

    ``columns`` may also name the ``unit`` and the ``resistance``, and ``units`` the resistance's unit.
    """
    given = validated(ReadOptions, options, "The options of read_traces")
    if not is_table(source):
        raise InputError("Traces are read from one file or DataFrame. Join several into one long table first.")
    check_sources([source], given)
    grouped = UnitsOnTest(ReadingsLayout(table_of_readings(source, given), given, _RESISTANCE))
    traces = [_trace(grouped, str(name), rows) for name, rows in zip(grouped.names, grouped.members, strict=True)]
    refuse_unseen_failures(grouped, np.array([trace.rise[-1] <= NEAR_FAILURE for trace in traces]))
    unit = grouped.entries.quantity.unit
    setup = Setup(grouped.units, unit if unit and unit.kind == "resistance" else None)
    return Traces(with_cold_starts(traces), setup, grouped.table.source)


def _trace(grouped: UnitsOnTest, name: str, rows: Array) -> Trace:
    entries = grouped.entries
    if (backwards := np.diff(entries.time[rows]) <= 0).any():
        grouped.refuse(
            entries.time_header,
            rows[1:][backwards],
            f"is not after the reading before it, for the unit {name}. Sort the readings, or correct the clock.",
        )
    rows = rows[~np.isnan(entries.value[rows])]
    trace = Trace(name, entries.time[rows], entries.value[rows])
    if len(rows) < 4 or not 0 < trace.initial < np.inf:
        raise InputError(
            Place(grouped.table.source)
            + f": the unit {name} needs four readings or more, and a resistance above zero at its start. Remove it."
        )
    return trace
