"""The profiles of a ramp test, from its own table."""

from dataclasses import replace

import numpy as np

from bayesrel.data.lifedata import RAMP_OF, LifeData
from bayesrel.errors import InputError
from bayesrel.laws.profiles import Profile
from bayesrel.laws.stresses import PROFILE, meaning, tidy
from bayesrel.messages.parts import Place
from bayesrel.numerics.arrays import distinct_rows
from bayesrel.specification.design import Design

MOST_RAMPS = 200
_ROOM = 1.5  # A ramp goes on for this many times its longest life, so that simulated units break down on it too.
_EACH_RAMP = "ramp"


def with_ramps(data: LifeData) -> tuple[LifeData, Design]:
    """A field that follows from the ramped voltage rises with it, at a rate of its own for each thickness."""
    assert data.ramp_column
    ramped = data.ramp_column.removeprefix(RAMP_OF)
    rising = [
        name
        for name, stress in data.stresses.items()
        if meaning(name, stress.unit) == ramped or (name in data.derived and data.derived[name].source == ramped)
    ]
    texts = data.column(data.ramp_column)
    rows = np.flatnonzero(texts != "")
    if not (rows.size and rising):
        return data, Design()
    slopes = {name: data.stresses[name].levels[rows] / data.last_time[rows] for name in rising}
    rates = np.unique(texts[rows], return_inverse=True)[1]
    first, ramp = distinct_rows(
        [rates, *(np.array([float(f"{one:.5g}") for one in own]) for own in slopes.values())], len(rows)
    )
    if len(first) > MOST_RAMPS:
        raise InputError(
            Place(data.source) + f" has over {MOST_RAMPS} ramp rates. Give each unit the rate that was set."
        )
    profiles, labels = [], texts.copy()
    for index, row in enumerate(first):
        earlier = int((rates[first[:index]] == rates[row]).sum())
        name, length = (
            tidy(texts[rows[row]] + f" ({earlier + 1})" * bool(earlier)),
            _ROOM * data.last_time[rows][ramp == index].max(),
        )
        ends: dict[str, tuple[float, ...]] = {stress: (float(own[row] * length),) for stress, own in slopes.items()}
        profiles.append(Profile(name, (float(length),), dict.fromkeys(slopes, (0.0,)), ends))
        labels[rows[ramp == index]] = name
    design = Design({PROFILE: _EACH_RAMP}, {PROFILE: tuple(one.name for one in profiles)}, tuple(profiles))
    return replace(data, columns={**data.columns, _EACH_RAMP: labels}), design
