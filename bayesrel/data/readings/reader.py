"""From whatever a user has to readings."""

import os
from collections.abc import Mapping
from typing import Any

import pandas as pd

from bayesrel.data.files.loading import refuse_repeats
from bayesrel.data.lifedata import LifeData
from bayesrel.data.options import ReadOptions
from bayesrel.data.readings.layouts import ReadingsLayout, table_of_readings
from bayesrel.data.readings.readings import Readings, joined_readings
from bayesrel.data.readings.units_on_test import readings_from
from bayesrel.errors import InputError
from bayesrel.messages.parts import Place, blank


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
        refuse_repeats(source)
        return joined_readings([read_readings(one, options) for one in source])
    source = pd.DataFrame(source) if isinstance(source, Mapping) else source
    if not (isinstance(source, str | os.PathLike | pd.DataFrame) or hasattr(source, "read")):
        raise InputError(f"A {type(source).__name__} cannot be read as readings. Give a path or a DataFrame.")
    return readings_from(ReadingsLayout(table_of_readings(source, options), options))
