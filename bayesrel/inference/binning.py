"""Replacing very many rows that each have stresses of their own by a few, while the posterior is sampled.

A row counts only through its age, ln(t / t50), which is linear in the parameters. Rows of nearly the same age at the
mode give way to a few points that have their count, and the mean and the covariance of their times and their terms. The
likelihood then agrees to second order, and the caller checks the rest at the draws.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bayesrel.inference.inputs import DECIMALS, Inputs, Structure
from bayesrel.numerics.arrays import Array, distinct_rows, rows_of_groups

FEWEST_CELLS = 2000
BINS = 40  # of equal width, each cut further by as many of equal count
_TIMES = {"exact": ["exact_time"], "survivor": ["survivor_time"], "interval": ["interval_time", "interval_end"]}


def binned(structure: Structure, inputs: Inputs, mode: Array) -> Inputs | None:
    """The inputs that change. None for a model that is not of this kind, or where too little is gained."""
    plain = replace(Structure(structure.families), joint=structure.joint, further=structure.further)
    if structure != plain or len(inputs["t50_offset"]) < FEWEST_CELLS:
        return None
    terms = np.c_[inputs["t50_offset"], inputs["t50_slopes"][:, 0]]
    changed: Inputs = {}
    cells = np.empty((0, terms.shape[1]))
    for kind, names in _TIMES.items():
        times, own = np.column_stack([inputs[name] for name in names]), terms[inputs[f"{kind}_cell"]]
        rows, count = np.c_[times, own], inputs[f"{kind}_count"]
        if len(count):
            sides = own[:, 1:] > own[:, 1:].mean(axis=0) + 1e-6  # Bins across a whole stress would lose its skew.
            bins = _bins(times[:, -1] - own @ np.r_[1, mode], np.c_[times, sides] if kind == "interval" else sides)
            rows, count = map(np.concatenate, zip(*(_points(rows[one], count[one]) for one in bins), strict=True))
        changed |= {name: rows[:, column] for column, name in enumerate(names)}
        changed |= {f"{kind}_count": count, f"{kind}_cell": len(cells) + np.arange(len(count))}
        cells = np.r_[cells, rows[:, len(names) :]]
    if 2 * len(cells) > len(terms):
        return None
    changed |= {"t50_offset": cells[:, :1], "t50_slopes": cells[:, None, 1:]}
    return {name: np.round(values, DECIMALS) for name, values in changed.items()}


def _bins(age: Array, alike: Array) -> Iterator[Array]:
    """The rows of each bin. They agree in the columns of ``alike``."""
    edges = np.unique(np.r_[np.linspace(age.min(), age.max(), BINS), np.quantile(age, np.linspace(0, 1, BINS))])
    place = distinct_rows([np.searchsorted(edges, age), *(1.0 * alike.T)], len(age))[1]
    yield from rows_of_groups(place)


def _points(rows: Array, count: Array) -> tuple[Array, Array]:
    """Two along each principal axis, with their counts; or the rows themselves, where those are no more."""
    if len(rows) <= 4:
        return rows, count
    mean = rows[0] + np.average(rows - rows[0], axis=0, weights=count)
    _, spreads, axes = np.linalg.svd((rows - mean) * np.sqrt(count / count.sum())[:, None], full_matrices=False)
    rank = max(int((spreads > 10.0 ** (2 - DECIMALS)).sum()), 1)
    if len(rows) <= 2 * rank:
        return rows, count
    arms = np.sqrt(rank) * spreads[:rank, None] * axes[:rank]
    return np.r_[mean + arms, mean - arms], np.full(2 * rank, count.sum() / (2 * rank))
