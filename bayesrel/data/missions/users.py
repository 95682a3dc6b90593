"""A fleet's groups from a table with a row to each group, or to each user."""

import re

import numpy as np

from bayesrel.data.columns.headers import Header
from bayesrel.data.missions.columns import UseColumns, is_of_users, is_per_period
from bayesrel.data.missions.options import HOURS_PER_DAY, MOST_GROUPS, WEIGHTS, Step
from bayesrel.data.missions.steps import FiledSteps, steps_in, without_totals
from bayesrel.errors import InputError
from bayesrel.messages.parts import Place
from bayesrel.numerics.arrays import Array

_COUNTS = re.compile(r"((number|no|num)_of_)?(users|customers|drivers|vehicles|cars|sites|units|parts)|count|n|qty")


def is_of_a_fleet(columns: UseColumns) -> bool:
    """Whether a column names or counts users."""
    return any(map(is_of_users, columns.headers))


def read_users(columns: UseColumns) -> FiledSteps:
    """Rows with one name and a column of durations are that group's mission. With no shares, groups are alike."""
    columns = without_totals(columns)
    table = columns.table
    daily = next((one for one in columns.weights if is_per_period(one)), None)
    shares = [one for one in columns.weights if one not in (*columns.times, daily)]
    counts = [
        one for one in columns.headers if _COUNTS.fullmatch(one.name) and table.numbers_if_any(one.text) is not None
    ]
    size = next(
        iter([*filter(is_of_users, shares), *counts, *(one for one in shares if "time" not in one.words)]), None
    )
    weight = next(iter([*columns.times, *(one for one in shares if "time" in one.words)]), None)
    named = _names(columns, [*columns.weights, *counts])
    stresses = columns.stresses([*columns.weights, *counts, *filter(None, [named])])
    if not (stresses or daily):
        raise columns.refuse_lacking("a stress", "Tj (°C)")
    steps = steps_in(columns, weight, stresses)
    names = table.text(named.text) if named else np.array([f"row {row}" for row in table.rows], dtype=object)
    rows = {name: np.flatnonzero(names == name) for name in dict.fromkeys(names)} if weight else {}
    members = list(rows.values()) or [np.array([row]) for row in range(len(names))]
    if len(members) > MOST_GROUPS:
        raise InputError(Place(table.source) + f" has over {MOST_GROUPS:,} groups. Join like ones, with their shares.")
    sizes = _sizes(columns, size, size in counts, members)
    hours = np.round(24 * columns.shares(daily), 9) if daily else None
    groups = [
        {"name": str(names[own[0]]), "share": float(share)}
        | ({} if hours is None else {HOURS_PER_DAY: float(hours[own[0]])})
        | _use_in([steps[row] for row in own if steps[row]])
        for own, share in zip(members, sizes, strict=True)
        if share
    ]
    used = [*(one.text for one in (size, weight, daily, named) if one), *(one.header for one in stresses.values())]
    alike = [] if size else [f"Each group in {table.source} has as many users as any other."]
    headers = {name: one.header for name, one in stresses.items()}
    return FiledSteps(table.source, groups, headers, [*columns.assumed_of(stresses), *alike], columns.unused(used))


def _names(columns: UseColumns, besides: list[Header]) -> Header | None:
    spare = [one for one in columns.headers if one not in (*besides, columns.power) and not one.unit]
    return next((one for one in spare if is_of_users(one) or columns.table.numbers_if_any(one.text) is None), None)


def _sizes(columns: UseColumns, size: Header | None, are_counts: bool, members: list[Array]) -> Array:
    if size is None:
        return np.full(len(members), 1 / len(members))
    values = columns.shares(size)
    for rows in members:
        fault = "differs from the share in its group's first row. Give each group one."
        columns.table.refuse_rows(size.text, rows[values[rows] != values[rows[0]]], fault)
    sizes = values[[rows[0] for rows in members]]
    is_per_cent = "%" in size.text or columns.is_in_per_cent(size)
    if are_counts and not is_per_cent:
        return sizes / sizes.sum()
    return sizes * 100 if not is_per_cent and sizes.sum() < 0.02 else sizes  # Repeated fractions add up to over two.


def _use_in(steps: list[Step]) -> Step:
    return {"mission": steps} if any(key in step for step in steps for key in WEIGHTS) else next(iter(steps), {})
