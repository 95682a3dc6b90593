"""Two likelihood-ratio tests of every multi-cell fit: the law against free cells, and one spread against many."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import chdtrc

from bayesrel.arrays import Array
from bayesrel.classical.cell_levels import MOST_CELLS, in_levels
from bayesrel.classical.maximum_likelihood import Peak
from bayesrel.classical.optimiser import maximise
from bayesrel.laws.stresses import SHIFT, WIDEN
from bayesrel.specification.likelihood import Likelihood
from bayesrel.specification.priors import OF_LAWS, OF_SHAPE
from bayesrel.specification.regression import small_sample_p
from bayesrel.summary import Caveat, figure

ALARM = 0.025  # so that the two tests together cry wolf on one sound fit in twenty


@dataclass(frozen=True)
class RatioTest:
    """``p_value`` is from χ², which is too ready with few failures; ``p_small_sample`` decides the warning."""

    likelihood_ratio: float
    degrees_of_freedom: int
    p_value: float
    p_small_sample: float
    log_likelihood: float  # of the freer model
    cells: dict[str, float]  # each cell's t50 over the law's, or its own spread


@dataclass(frozen=True)
class CellChecks:
    lack_of_fit: RatioTest | None = None
    common_spread: RatioTest | None = None
    are_grouped: bool = False  # a cell then holds units of nearly the same stresses
    are_too_many: bool = False

    def to_dict(self) -> dict[str, Any]:
        tests = {"lack_of_fit": self.lack_of_fit, "common_spread": self.common_spread}
        return {name: test and vars(test) for name, test in tests.items()}

    def caveats(self, may_vary: bool = True) -> Iterator[Caveat]:
        if self.are_too_many:
            yield Caveat(
                "cells_unchecked",
                f"With over {MOST_CELLS} cells, it was not checked whether they follow the law and share one spread. "
                "To check that, fit a few lots or labels at a time.",
            )
        if (test := self.lack_of_fit) and test.p_small_sample < ALARM:
            worst = max(test.cells.items(), key=lambda cell: abs(np.log(cell[1])))[0]
            yield Caveat(
                "lack_of_fit",
                f"The cells do not follow the law (p = {test.p_small_sample:.2g}): at {worst}, life is "
                f"{figure(test.cells[worst], 2)} times the "
                "law's. If the mechanism changes at high stress, the life at use is wrong. Analyse the failures, and "
                "refit without the harshest cell.",
            )
        if (test := self.common_spread) and test.p_small_sample < ALARM:
            low, high = (pick(test.cells, key=test.cells.__getitem__) for pick in (min, max))
            yield Caveat(
                "spread_differs",
                f"The spread differs between cells (p = {test.p_small_sample:.2g}), from "
                f"{figure(test.cells[low], 2)} at {low} to "
                f"{figure(test.cells[high], 2)} at {high}. That is a sign of a changed mechanism. Analyse the "
                f"failures{', or let it vary (--spread)' * may_vary}.",
            )


def check_cells(fit: Peak) -> CellChecks:
    model, data = fit.model, fit.likelihood.data
    levels = in_levels(model, data)
    (first, cell), are_grouped = levels.groups, levels is not data
    if not 1 < len(first) <= MOST_CELLS:
        return CellChecks(are_too_many=len(first) > MOST_CELLS)
    # A cell with no failure, or with all dead at once, has no t50 of its own: freed, its likelihood is one.
    failures = np.bincount(cell, data.count * data.failed)
    timed = (failures > 0) & (np.bincount(cell, data.lower > 0) > 0)
    cells, rows = np.flatnonzero(timed), data.select(timed[cell])
    likelihood, place = Likelihood(model, rows), np.searchsorted(cells, cell[timed[cell]])
    names, count = ["about " * are_grouped + levels.cell_name(row) for row in first[cells]], failures[cells]
    # The first t50 and the coefficients would only repeat what the cells' shifts do.
    anchor = model.own("t50")
    loose = [
        i
        for i, p in enumerate(model.free)
        if p.role in ("t50", "weight", "slope", "damage", *OF_SHAPE) and p.name != anchor
    ]

    def freed(widened: Array, start: Array) -> tuple[Array, float]:
        def objective(at: Array) -> Array:
            point = np.broadcast_to(fit.point, (*at.shape[:-1], len(fit.point))).copy()
            point[..., loose] = at[..., : len(loose)]
            shift, widen = np.split(at[..., len(loose) :], [len(cells)], axis=-1)
            offsets = {SHIFT: shift[..., place]} | (
                {WIDEN: widen @ (widened[:, None] == place)} if widened.size else {}
            )
            return likelihood.pointwise(point, offsets) @ rows.count

        return maximise(objective, start)

    shifted, free_best = freed(np.zeros(0), np.r_[fit.point[loose], np.zeros(len(cells))])
    by_cell = np.bincount(cell, fit.likelihood.pointwise(fit.point) * data.count)
    spent = len({p.stem for p in model.free if p.role in ("t50", *OF_LAWS)}) + max(len(model.design.lots) - 1, 0)
    freedom, within = len(cells) + int((by_cell[~timed] < -0.5).sum()) - spent, count.sum() - len(cells)
    lack = spread = None
    if freedom > 0 and within > 0:
        ratio = max(2 * (free_best - by_cell.sum()), 0.0)
        small = small_sample_p(ratio, freedom, within, count.sum())
        factors = dict(zip(names, np.exp(np.clip(shifted[len(loose) :], -50, 50)).tolist(), strict=True))
        lack = RatioTest(ratio, freedom, float(chdtrc(freedom, ratio)), small, free_best, factors)
    widened = np.flatnonzero((count >= 3) & (np.bincount(place, rows.failed) >= 2) & (np.bincount(place) >= 3))
    spreads = [index for index, p in enumerate(model.free) if p.role == "spread"]
    if len(widened) > 1 and spreads and not model.design.spread:
        own, best = freed(widened, np.r_[shifted, np.zeros(len(widened))])
        ratio, freedom, less = (
            max(2 * (best - free_best), 0.0),
            len(widened) - (len(widened) == len(cells)),
            count[widened] - 1,
        )
        bartlett = less.sum() / count[widened].sum() / (1 + ((1 / less).sum() - 1 / less.sum()) / (3 * freedom))
        sizes = np.exp(np.clip(own[loose.index(spreads[0])] + own[-len(widened) :], -50, 50))
        found = {names[index]: float(size) for index, size in zip(widened, sizes, strict=True)}
        spread = RatioTest(
            ratio, freedom, float(chdtrc(freedom, ratio)), float(chdtrc(freedom, ratio * bartlett)), best, found
        )
    return CellChecks(lack, spread, are_grouped)
