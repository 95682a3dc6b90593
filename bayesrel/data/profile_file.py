"""A table of steps: ``duration_h``, the stresses, and perhaps a profile's name and which steps are ramps."""

from functools import partial
from typing import Any

import numpy as np

from bayesrel.data.columns.headers import header_score
from bayesrel.data.columns.roles import Columns
from bayesrel.data.columns.stresses import read_stress, read_stresses
from bayesrel.data.files.loading import load_table
from bayesrel.data.lifedata import LifeData
from bayesrel.data.lives.status import TRUTHS, token
from bayesrel.data.lives.unit_rows import read_times
from bayesrel.data.options import ReadOptions
from bayesrel.errors import InputError
from bayesrel.laws.profiles import Profile
from bayesrel.laws.stresses import match_name, snake
from bayesrel.messages.parts import Place
from bayesrel.units.quantities import Unit

MOST_STEPS = 200
_RAMPS = TRUTHS | {"": False, "ramp": True, "step": False, "hold": False}


def read_profiles(source: Any, data: LifeData) -> tuple[tuple[Profile, ...], dict[str, Unit], str | None]:
    """The profiles in the data's terms, their stresses' units, and the column that says which a row follows."""
    options = ReadOptions()
    table = load_table(source, options, partial(header_score, options=options))
    columns = Columns(table, options)
    if not (header := columns.one("time")) or header.name != "duration" or len(table.rows) > MOST_STEPS:
        raise InputError(
            Place(table.source) + f' is no profile. One has up to {MOST_STEPS} steps, with "duration_h" and a '
            f"column to each stress."
        )
    found, unit = read_times(table, header)
    stresses = read_stresses(table, columns, options)[0]
    others = {snake(one.text): one.text for one in columns.all(None)}
    ramps = np.zeros(len(table.rows), dtype=bool)
    if "ramp" in others:
        words = [token(text) for text in table.text(others["ramp"])]
        table.refuse(
            others["ramp"],
            np.array([word not in _RAMPS for word in words]),
            "does not say if the step is a ramp. Write yes or no.",
        )
        ramps = np.array([_RAMPS[word] for word in words])
    key = next((name for name in others if name in {"profile", *map(snake, data.columns)} - {"ramp"}), None)
    for name in set(others) - {"ramp", "step", "note", "notes", key}:
        stresses[columns.headers[others[name]].name] = read_stress(table, columns.headers[others[name]])
    if not stresses or unit.kind != data.unit.kind:
        raise InputError(
            Place(table.source)
            + f" needs a stress column with its unit, and durations that convert to {data.time_unit}."
        )
    named = {match_name(name, data.stress_units) or name: stress for name, stress in stresses.items()}
    labels, profiles = table.text(others[key]) if key else np.full(len(table.rows), ""), []
    for label in dict.fromkeys(labels):
        rows = np.flatnonzero(labels == label)
        table.refuse(
            header.text,
            (np.arange(len(ramps)) == rows[0]) & ramps,
            "begins a profile with a ramp. Put a row of duration 0 before it, to give its start.",
        )
        begins, kept = np.where(ramps[rows], np.roll(rows, 1), rows), found.values[rows] > 0
        table.refuse(
            header.text, (labels == label) & ~kept.any(), "begins a profile of no length. Give its steps a duration."
        )
        starts, ends = (
            {name: tuple(s.levels[at][kept].tolist()) for name, s in named.items()} for at in (begins, rows)
        )
        profiles.append(
            Profile(
                str(label), tuple((found.values[rows][kept] * unit.factor / data.unit.factor).tolist()), starts, ends
            )
        )
    return tuple(profiles), {name: stress.unit for name, stress in named.items()}, key
