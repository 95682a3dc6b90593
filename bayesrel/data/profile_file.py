"""A table of steps: ``duration_h``, the stresses, and perhaps a profile's name and which steps are ramps."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bayesrel.data.columns.roles import Columns
from bayesrel.data.columns.stresses import read_stress, read_stresses
from bayesrel.data.columns.table import Table
from bayesrel.data.columns.times_and_counts import read_times
from bayesrel.data.files.loading import load_table
from bayesrel.data.lifedata import LifeData, Stress
from bayesrel.data.lives.status import TRUTHS, token
from bayesrel.data.options import ReadOptions
from bayesrel.errors import InputError
from bayesrel.laws.profiles import Profile
from bayesrel.laws.stresses import match_name, snake
from bayesrel.messages.parts import Place
from bayesrel.numerics.arrays import Array
from bayesrel.units.quantities import Unit

MOST_STEPS = 200
_RAMPS = TRUTHS | {"": False, "ramp": True, "step": False, "hold": False}


def read_profiles(source: Any, data: LifeData) -> tuple[tuple[Profile, ...], dict[str, Unit], str | None]:
    """The profiles in the data's terms, their stresses' units, and the column that says which a row follows."""
    options = ReadOptions()
    table = load_table(source, options)
    columns = Columns(table, options)
    if not (header := columns.one("time")) or header.name != "duration" or len(table.rows) > MOST_STEPS:
        raise InputError(
            Place(table.source) + f' is no profile. One has up to {MOST_STEPS} steps, with "duration_h" and a '
            f"column to each stress."
        )
    found, unit = read_times(table, header)
    stresses = read_stresses(table, columns, options)[0]
    others = {snake(one.text): one.text for one in columns.all(None)}
    ramps = _ramps(table, others.get("ramp"))
    key = next((name for name in others if name in {"profile", *map(snake, data.columns)} - {"ramp"}), None)
    for name in set(others) - {"ramp", "step", "note", "notes", key}:
        stresses[columns.headers[others[name]].name] = read_stress(table, columns.headers[others[name]])
    if not stresses or unit.kind != data.unit.kind:
        raise InputError(
            Place(table.source)
            + f" needs a stress column with its unit, and durations that convert to {data.time_unit}."
        )
    named = {match_name(name, data.stress_units) or name: stress for name, stress in stresses.items()}
    labels = table.text(others[key]) if key else np.full(len(table.rows), "")
    duration = found.values * unit.factor / data.unit.factor
    profiles = tuple(
        _profile(table, header.text, str(label), np.flatnonzero(labels == label), duration, ramps, named)
        for label in dict.fromkeys(labels)
    )
    return profiles, {name: stress.unit for name, stress in named.items()}, key


def _ramps(table: Table, header: str | None) -> Array:
    """Which steps are ramps."""
    if header is None:
        return np.zeros(len(table.rows), dtype=bool)
    words = [token(text) for text in table.text(header)]
    unknown = np.array([word not in _RAMPS for word in words])
    table.refuse(header, unknown, "does not say if the step is a ramp. Write yes or no.")
    return np.array([_RAMPS[word] for word in words])


def _profile(
    table: Table, header: str, name: str, rows: Array, duration: Array, is_ramp: Array, stresses: Mapping[str, Stress]
) -> Profile:
    """The profile that these rows make. A ramp starts at the levels of the row before it.

    ``header`` is that of the durations, which are in the data's unit of time here.
    """
    if is_ramp[rows[0]]:
        fault = "begins a profile with a ramp. Put a row of duration 0 before it, to give its start."
        table.refuse_rows(header, rows, fault)
    begins, kept = np.where(is_ramp[rows], np.roll(rows, 1), rows), duration[rows] > 0
    if not kept.any():
        table.refuse_rows(header, rows, "begins a profile of no length. Give its steps a duration.")
    starts, ends = (
        {stress: tuple(one.levels[at[kept]].tolist()) for stress, one in stresses.items()} for at in (begins, rows)
    )
    return Profile(name, tuple(duration[rows[kept]].tolist()), starts, ends)
