"""Reading a column of times, or of counts of units."""

import numpy as np

from bayesrel.data.columns.headers import SAYS_DATE, Header
from bayesrel.data.columns.table import NumberColumn, Table
from bayesrel.data.columns.timestamps import holds_dates, may_hold_day_numbers
from bayesrel.data.options import IN_HOURS, LARGEST_COUNT
from bayesrel.errors import InputError
from bayesrel.messages.parts import Together, blank
from bayesrel.numerics.arrays import Array
from bayesrel.units.quantities import LIFE_KINDS, Unit, multiplied, split_multiple

START_AND_END = Together((blank("column", "HEADER", "start"), blank("column", "HEADER", "end")))


def read_times(table: Table, header: Header, like: Unit | None = None, **allowed: bool) -> tuple[NumberColumn, Unit]:
    """A column of times, and their unit. ``like`` is the unit of its partner, which it shares if it has none."""
    if holds_moments(table, header):
        raise InputError(
            table.place(header.text)
            + " holds dates, not lengths of time. Name the two between which each unit ran, with "
            + START_AND_END
            + "."
        )
    found = table.numbers(header.text, header.unit, **allowed)
    unit = found.unit or like
    if like and not found.unit and header.multiple > 1:
        unit = multiplied(split_multiple(like)[1], header.multiple)
    if unit is None or unit.kind not in LIFE_KINDS or (like and like.kind != unit.kind):
        scale = f' Its header says "{header.unknown_unit}".' if header.unknown_unit else ""
        raise InputError(
            table.place(header.text)
            + f" has no known unit of time.{scale} Say what one of its numbers counts, as in "
            + IN_HOURS
            + " for hours. Others are s, d, y, cycles, rev, operations, km and miles, and multiples such as kh, "
            "Mcycles or x100h."
        )
    table.refuse(header.text, found.values < 0, "is a negative time. Correct it.")
    table.refuse(
        header.text,
        (found.values > 0) & ((found.values > 1e60) | (found.values < 1e-60)) & np.isfinite(found.values),
        "is beyond any time. Correct it.",
    )
    return found, unit


def holds_moments(table: Table, header: Header) -> bool:
    """Whether the column holds dates, written out or as the day numbers of a spreadsheet."""
    numbered = SAYS_DATE.search(header.name) and may_hold_day_numbers(table, header.text)
    return bool(numbered) or holds_dates(table, header.text)


def read_counts(table: Table, header: Header, blanks: bool = False) -> Array:
    found = table.numbers(header.text, blanks=blanks)
    counts = found.values if header.multiple == 1 else np.round(np.minimum(found.values, 1e60) * header.multiple, 6)
    values = np.nan_to_num(counts)
    table.refuse(
        header.text,
        (values < 0) | (values % 1 > 0) | (found.unit is not None),
        "is not a whole number of units. Correct it.",
    )
    table.refuse(
        header.text,
        np.cumsum(np.minimum(values, 2.0 * LARGEST_COUNT)) > LARGEST_COUNT,
        f"takes the units past the limit of {LARGEST_COUNT:,}. Correct it.",
    )
    return counts
