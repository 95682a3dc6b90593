"""What the reader of a layout of lives is given, and what it gives back."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from bayesrel.data.columns.roles import Columns
from bayesrel.data.columns.table import Table
from bayesrel.data.observations import Observations
from bayesrel.data.options import ReadOptions
from bayesrel.messages.caveat import Caveat
from bayesrel.numerics.arrays import Array
from bayesrel.units.quantities import Unit

Line = tuple[float, ...]  # one observation: lower, upper, count, and the index of the table's row


@dataclass(frozen=True, eq=False)
class Rows:
    """A table whose stresses are read. Each array has a number for each of its rows."""

    table: Table
    columns: Columns
    options: ReadOptions
    cell: Array  # by the stresses as they were measured
    setting: Array  # by the stresses as they were set
    count: Array  # of units; one, until a column of counts is read


@dataclass(frozen=True, eq=False)
class RowsRead(Observations):
    """The observations that a table's rows give, and the warnings about what had to be assumed."""

    unit: Unit
    origin: Array  # the table's row for each observation
    caveats: Sequence[Caveat] = ()

    @classmethod
    def of_lines(cls, lines: Iterable[Line], unit: Unit) -> "RowsRead":
        lower, upper, count, origin = np.array(list(lines)).T
        return cls(lower, upper, count, unit, origin.astype(int))
