"""The checks that every table goes through once it is read, whether it holds lives, readings or traces.

A new warning is a function, a line in ``TABLE_CHECKS`` and an entry in ``messages.warning_codes``. It then goes
with the data into the fit, the verdict and the page. A check may also refuse the table, by raising ``InputError``.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from bayesrel.data.columns.roles import Columns
from bayesrel.data.columns.stresses import StressColumn
from bayesrel.data.columns.unused_columns import UnusedColumn, unused_columns
from bayesrel.data.lifedata import LifeData, unexplained
from bayesrel.data.options import ReadOptions
from bayesrel.errors import InputError
from bayesrel.laws.stresses import meaning, snake
from bayesrel.messages.caveat import Caveat
from bayesrel.messages.parts import Column, Place, Setting
from bayesrel.numerics.arrays import Array
from bayesrel.text.words import listed

_NO_UNIT_ON_TEST = re.compile(
    r"(^|_)(mean|avg|average|median|std|stdev|stddev|sd|sigma|min|max|range|spec|limit|[ul]sl|control|ctrl|ref|"
    r"reference|golden|oven|chamber|ambient)\d*(_|$)"
)
_LEVEL = re.compile(r"(?<![\d.A-Za-z])(\d{2,3} ?°?C|\d+(\.\d+)? ?V)(?![A-Za-z])")
_MOST_EDITS = 20
_SPOKEN = {"K": "kelvin (K)", "°C": "Celsius (°C)", "fraction": "a fraction"}


@dataclass(frozen=True, eq=False)
class TableRead:
    """What a check sees. The cells themselves are in ``columns.table``."""

    layout: Literal["unit rows", "readouts", "readings"]  # Traces are readings too.
    columns: Columns
    options: ReadOptions
    stress_columns: Sequence[StressColumn]
    data: LifeData  # for readings, a row to each unit, as if it had survived to its last reading
    unit_names: Sequence[str] = ()  # for readings


def checked(read: TableRead) -> LifeData:
    """The data, with the warnings of all the checks."""
    return replace(read.data, warnings=[caveat for check in TABLE_CHECKS for caveat in check(read)])


def edits_made(read: TableRead) -> Iterator[Caveat]:
    """So that no report leaves them out."""
    if edits := read.columns.table.edits:
        more = [f"there are {len(edits) - _MOST_EDITS:,} more edits"] * (len(edits) > _MOST_EDITS)
        told = "In " + Place(read.data.source) + f", {'; '.join([*edits[:_MOST_EDITS], *more])}."
        if read.layout == "readouts" and read.options.leave_out:
            told += " Where a sample has other readouts, it stays on test, with the failures that those give it."
        yield Caveat("data_edited", told)


def missing_profiles(read: TableRead) -> Iterator[Caveat]:
    """Warn of each stress that some rows leave to a profile. Giving the profile lifts the warning."""
    for column in read.stress_columns:
        if column.awaits_profile:
            finding = "Some rows leave " + Column(column.header.text) + " to a profile."
            yield Caveat("profile_missing", finding, "Give its steps with " + Setting("profile") + ".")


def suspect_units(read: TableRead) -> Iterator[Caveat]:
    """Warn of each stress whose levels suit another unit better, unless the user has stated the unit."""
    for column in read.stress_columns:
        unit = column.stress.unit
        values = unit.from_base(column.stress.levels)
        odd, likely = _likelier_unit(meaning(column.name, unit), unit.symbol, values)
        if odd.any() and not column.header.stated:
            row = int(np.argmax(odd))
            finding = f": {values[row]:g} is read as {unit.symbol}, but looks like {_SPOKEN[likely]}."
            changed, kept = (Setting("unit", one.lstrip("°"), column.name) for one in (likely, unit.symbol))
            advice = "Correct it, or settle it with " + changed + " or " + kept + "."
            yield Caveat("unit_suspect", column.table.place(column.header.text, row) + finding, advice)


def _likelier_unit(kind: str | None, symbol: str, values: Array) -> tuple[Array, str]:
    """Which values are odd in their unit, and the unit in which they would not be."""
    match kind, symbol:
        case "temperature", "°C":
            return (values > 360) | ((values > 270) & np.isclose(values % 1, 0.15)), "K"
        case "temperature", "K":
            return values <= (250 if values.min() < 200 else 0), "°C"
        case "humidity", "%RH":
            return np.full(len(values), values.max() <= 1), "fraction"
    return np.zeros(len(values), dtype=bool), symbol


def guesses_of_the_reader(read: TableRead) -> Iterable[Caveat]:
    """What the layout's reader had to assume: which units failed, or which readings are of one unit."""
    return read.data.warnings


def unused_observations(read: TableRead) -> Iterator[Caveat]:
    """Warn of each unused column that looks like a part of the lives: a count, a status, a time or an age at entry."""
    if read.layout != "readings":
        yield from filter(None, (_as_observation(column, read) for column in unused_columns(read.data)))


def _as_observation(column: UnusedColumn, read: TableRead) -> Caveat | None:
    text = column.text
    has_counts = read.layout == "readouts" or read.columns.all("count", "failures")
    times_are_lives = all(caveat.code != "no_status" for caveat in read.data.warnings)
    if not has_counts and column.looks_like_count and (column.counts_survivors or not column.looks_like_entry):
        cure = "If it does, give " + Setting("column", text, "count") + "."
        return unexplained(text, "it seems to count the units of each row", cure)
    if _all_failed_is_a_guess(read) and column.looks_like_status(times_are_lives):
        cure = "If it does, give " + Setting("column", text, "status")
        cure += " and the code of a failure with " + Setting("failed") + "."
        return unexplained(text, "it may say which units failed, and without it all count as failures", cure)
    if column.looks_like_failure_time:
        cure = "If they were last seen working then, give " + Setting("column", text, "lower") + "."
        cure = "If they failed then, copy those times into the column of times. " + cure
        return unexplained(text, "it gives the failed units earlier times than those that were read", cure)
    if column.looks_like_entry and read.data.entry is None:
        cure = "If it is, and each time counts from new, give " + Setting("column", text, "entry") + "."
        cure = "Leaving that out overstates life. " + cure
        return unexplained(text, "it looks like the age at which each unit came under watch", cure)
    return None


def _all_failed_is_a_guess(read: TableRead) -> bool:
    is_told = read.columns.all("status", "lower", "survivor_time") or read.options.failed is not None
    return read.layout == "unit rows" and not (read.data.survivors or is_told)


def summaries_among_units(read: TableRead) -> Iterable[Caveat]:
    """Refuse a summary or a control that would count as a unit on test."""
    others = [name for name in read.unit_names if _NO_UNIT_ON_TEST.search(snake(name.partition("/")[0]))]
    if 0 < len(others) < len(read.unit_names):
        cure = "Remove each summary or control, or leave its column out with " + Setting("ignore")
        finding = Place(read.data.source) + f": {listed(others[:4])} would count among the units on test. "
        raise InputError(finding + cure + ". Rename one that is a unit.")
    return ()


def stresses_in_names(read: TableRead) -> Iterable[Caveat]:
    """Refuse levels of a stress that stand only in the names of the units."""
    levels = Counter(found[0] for name in read.unit_names if (found := _LEVEL.search(name)))
    if len(levels) > 1 and min(levels.values()) > 1 and not read.data.has_several_levels:
        raise InputError(
            Place(read.data.source)
            + f" has {listed(list(levels)[:4])} only in the names of its units, which would be pooled. "
            "Give a row to each unit, and the stress a column of its own."
        )
    return ()


# The warnings are shown in this order.
TABLE_CHECKS: list[Callable[[TableRead], Iterable[Caveat]]] = [
    edits_made,
    missing_profiles,
    suspect_units,
    guesses_of_the_reader,
    unused_observations,
    summaries_among_units,
    stresses_in_names,
]
