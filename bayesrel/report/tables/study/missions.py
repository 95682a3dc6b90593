"""A mission as a table: each step, with the powered and the unpowered hours."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayesrel.data.missions.options import CYCLES_PER_DAY
from bayesrel.errors import InputError
from bayesrel.laws.stresses import end_of_cycle, is_difference, usual_name
from bayesrel.prediction.mission import Mission
from bayesrel.study.requirement import Requirement
from bayesrel.text.blocks import Block
from bayesrel.text.names import stress_in_words
from bayesrel.text.numbers import FRACTION, figure, percent, shown, whole_number
from bayesrel.text.words import counted, listed
from bayesrel.units.quantities import Unit, in_standard_form, parse_quantity

UNPOWERED = "unpowered"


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
    counting = [step for step, is_on in zip(mission.stated, mission.is_on, strict=True) if is_on or step]
    names = dict.fromkeys(name for step in counting for name in step)
    counts = {name: len({str(step[name]) for step in counting if name in step}) for name in names}
    varied = (name for name in counts if counts[name] > 1)
    return sorted(varied, key=lambda name: (-counts[name], usual_name(name) != "temperature")) or list(counts)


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
    low, high = (_level(pick([one for one in levels if one != "–"] or ["–"], key=_size)) for pick in (min, max))
    if low == high:
        return low
    return f"{low.removesuffix(' ' + high.partition(' ')[2])} to {high}"


def _level(given: Any) -> str:
    try:
        found = parse_quantity(given)
    except InputError:
        return str(given)
    return shown(in_standard_form(f"{found.value:.4g} {found.unit.symbol}"), found.value, unit=found.unit.symbol)


def mission_table(requirement: Requirement, mission: Mission, unit: Unit, most: int | None = None) -> Block:
    """Over the life that is required, in at ``most`` so many rows before the sums."""
    is_time, total = unit.kind == "time", in_all(requirement.life, unit)
    varied, steps = varied_stresses(mission), step_rows(mission, most)
    rows = [[*_marked(one), *amounts(mission.shares[one.steps].sum(), total)] for one in steps]
    powered = mission.powered_share
    sums = {"powered, in all": powered, f"{UNPOWERED}, in all": 1 - powered} if is_time else {"in all": 1.0}
    rows += [[label, *[""] * (len(varied) - 1), *amounts(part, total)] for label, part in sums.items()]
    notes = _steady_levels(mission, varied)
    notes += [f"The shares are of each part's {'time' if is_time else unit.kind}, and not of the users."] * (
        not mission.length and is_time
    )
    notes += [f"Its {len(mission.shares):,} steps are joined in ranges here."] * (len(steps) < len(mission.shares))
    if is_time and powered < 1:
        notes.append(_on_counting(requirement, total, powered))
    return Block("The mission", [*map(stress_in_words, varied or ["steps"]), *amount_headings(unit)], rows, notes)


def _steady_levels(mission: Mission, varied: Sequence[str]) -> list[str]:
    """Thermal cycles are counted by the day, whether the power is on or not."""
    steady, has_off = dict[str, list[str]](), mission.is_marked_off.any()
    for name, level in mission.stated[int(np.argmax(mission.is_on))].items():
        is_of_cycles = name == CYCLES_PER_DAY or is_difference(name) or end_of_cycle(name)
        whose = "Every step" if not has_off else "The whole life" if is_of_cycles else "Every powered step"
        steady.setdefault(whose, []).extend([f"{stress_in_words(name)} {_level(level)}"] * (name not in varied))
    return [f"{whose} has {listed(levels)}." for whose, levels in steady.items() if levels]


def in_all(life: float, unit: Unit) -> float:
    """In hours, or in the data's cycles."""
    return life * (unit.factor if unit.kind == "time" else 1.0)


def amount_headings(unit: Unit) -> list[str]:
    return ["hours" if unit.kind == "time" else unit.symbol, share_of_what(unit)]


def mission_in_brief(mission: Mission, life: float, unit: Unit) -> str:
    on = [step for step, is_powered in zip(mission.stated, mission.is_powered, strict=True) if is_powered]
    varied = [name for name in varied_stresses(mission) if len({str(step.get(name)) for step in on}) > 1][:2]
    names = varied or varied_stresses(mission)[:1]
    levels = [
        f"{stress_in_words(name)} {_range([step.get(name, '–') for step in on or mission.stated])}" for name in names
    ]
    powered = f"{whole_number(mission.powered_share * in_all(life, unit))} h powered"
    return ", ".join([powered if unit.kind == "time" else counted(len(mission.shares), "kind") + " of cycle", *levels])


def _marked(row: StepRow) -> list[str]:
    first, *others = row.levels
    return [first if row.is_powered else f"{first} ({UNPOWERED})", *others]


def amounts(share: float, total: float) -> list[str]:
    amount = share * total
    return [
        whole_number(amount)
        if 100 <= amount < 1e10
        else shown(f"{amount:.3g}", amount)
        if amount < 100
        else figure(amount),
        shown(percent(float(f"{share:.3g}")), share, unit=FRACTION),
    ]


def _on_counting(requirement: Requirement, hours: float, powered: float) -> str:
    said = f"count all {hours:,.0f} hours, powered or not."
    if requirement.max_fit is None or not powered:
        return f"Ages {said}"
    return f"Ages and rates {said} Per powered hour, a rate is {figure(1 / powered)} times as high."
