"""A requirement's use as a table: each step of its mission, with the powered and the unpowered hours."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayesrel.errors import InputError
from bayesrel.prediction.mission import Mission
from bayesrel.study.requirement import Requirement
from bayesrel.text.blocks import Block
from bayesrel.text.names import stress_in_words
from bayesrel.text.numbers import FRACTION, figure, percent, shown, whole_number
from bayesrel.text.words import listed
from bayesrel.units.quantities import Unit, in_standard_form, parse_quantity

UNPOWERED = "unpowered"
_ALWAYS_ON = "No unpowered time is stated, so every hour counts as powered."


def share_of_what(unit: Unit) -> str:
    return "of the time" if unit.kind == "time" else f"of the {unit.kind}"


@dataclass(frozen=True)
class StepRow:
    """One step of a mission, or several that are alike."""

    steps: list[int]
    levels: list[str]  # of the stresses that vary, each as one level or a range
    is_powered: bool


def varied_stresses(mission: Mission) -> list[str]:
    """The one with the most levels first. If none varies, all of them."""
    counts = {name: len({str(step.get(name)) for step in mission.stated}) for step in mission.stated for name in step}
    return sorted((name for name in counts if counts[name] > 1), key=lambda name: -counts[name]) or list(counts)


def step_rows(mission: Mission, most: int | None = None) -> list[StepRow]:
    """If the steps are too many, the powered ones are joined in ranges of one stress, and the others in one row."""
    names, groups = varied_stresses(mission), [[index] for index in range(len(mission.shares))]
    if most and len(groups) > most:
        on, off = np.flatnonzero(mission.is_powered), np.flatnonzero(~mission.is_powered)
        sizes = [_size(mission.stated[index].get(names[0])) if names else 0.0 for index in on.tolist()]
        bins = pd.cut(sizes, most - bool(off.size), labels=False) if sizes else np.zeros(0)
        groups = [steps.tolist() for steps in (*(on[bins == one] for one in np.unique(bins)), off) if steps.size]
    return [
        StepRow(
            steps,
            [_range([mission.stated[index].get(name, "–") for index in steps]) for name in names] or ["all"],
            bool(mission.is_powered[steps[0]]),
        )
        for steps in groups
    ]


def _size(level: Any) -> float:
    try:
        found = parse_quantity(level)
    except InputError:
        return 0.0
    return float(found.unit.to_base(found.value))


def _range(levels: Sequence[Any]) -> str:
    low, high = (_level(pick(levels, key=_size)) for pick in (min, max))
    if low == high:
        return low
    return f"{low.removesuffix(' ' + high.partition(' ')[2])} to {high}"


def _level(given: Any) -> str:
    try:
        found = parse_quantity(given)
    except InputError:
        return str(given)
    return shown(in_standard_form(given), found.value, unit=found.unit.symbol)


def use_table(requirement: Requirement, unit: Unit, most: int | None = None) -> Block:
    """Over the life that is required, in at ``most`` so many rows before the sums."""
    is_time, mission = unit.kind == "time", requirement.use.mission
    total = requirement.life * (unit.factor if is_time else 1.0)
    amounts = ["hours" if is_time else unit.symbol, share_of_what(unit)]
    if mission is None:
        row = [requirement.where.removeprefix("at "), *_amounts(1.0, total)]
        return Block("The use", ["condition", *amounts], [row], [_ALWAYS_ON] * is_time)
    varied, steps = varied_stresses(mission), step_rows(mission, most)
    rows = [[*_marked(one), *_amounts(mission.shares[one.steps].sum(), total)] for one in steps]
    powered = mission.powered_share
    sums = {"powered, in all": powered, f"{UNPOWERED}, in all": 1 - powered} if is_time else {"in all": 1.0}
    rows += [[label, *[""] * (len(varied) - 1), *_amounts(part, total)] for label, part in sums.items()]
    steady = [f"{stress_in_words(name)} {_level(one)}" for name, one in mission.stated[0].items() if name not in varied]
    notes = [f"Every step has {listed(steady)}."] if steady else []
    notes += [f"Its {len(mission.shares):,} steps are joined in ranges here."] * (len(steps) < len(mission.shares))
    if is_time and powered < 1:
        notes.append(_on_counting(requirement, total))
    return Block("The mission", [*map(stress_in_words, varied or ["steps"]), *amounts], rows, notes)


def _marked(row: StepRow) -> list[str]:
    first, *others = row.levels
    return [first if row.is_powered else f"{first} ({UNPOWERED})", *others]


def _amounts(share: float, total: float) -> list[str]:
    amount = share * total
    return [
        whole_number(amount)
        if 100 <= amount < 1e10
        else shown(f"{amount:.3g}", amount)
        if amount < 100
        else figure(amount),
        shown(percent(float(f"{share:.3g}")), share, unit=FRACTION),
    ]


def _on_counting(requirement: Requirement, hours: float) -> str:
    said, powered = f"count all {hours:,.0f} hours, powered or not.", requirement.use.powered_share
    if requirement.max_fit is None or not powered:
        return f"Ages {said}"
    return f"Ages and rates {said} Per powered hour, a rate is {figure(1 / powered)} times as high."
