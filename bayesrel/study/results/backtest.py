"""A study's test of its own laws: the mildest cell is hidden, and predicted from the others."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from bayesrel.data.cell_levels import in_levels, levels_spanned
from bayesrel.data.lifedata import Label, LifeData
from bayesrel.errors import InputError
from bayesrel.fits.checks.faults import faults_of
from bayesrel.fits.posterior import Posterior
from bayesrel.laws.levels import within
from bayesrel.laws.stresses import CELL
from bayesrel.numerics.arrays import Array
from bayesrel.prediction.hidden_cell import HiddenCell
from bayesrel.specification.checks.identification import find_gaps
from bayesrel.study.models.competing_paths import Refit
from bayesrel.study.verdict.thresholds import VERY_FEW_FAILURES

MOST_CELLS = 12  # into which units are grouped that each have their own stresses
UNLIKELY = 0.05  # in either tail


@dataclass(frozen=True, eq=False)
class Backtest:
    hidden: str  # the cell, in words
    lives: LifeData  # of its units
    others: Posterior  # the fit of all other cells

    @cached_property
    def by_the_laws(self) -> HiddenCell:
        return HiddenCell(self.lives, self.others.model.life(self.others.points[..., None, :], self.lives.condition))

    @cached_property
    def with_error(self) -> HiddenCell:
        """Allowing for the error of extrapolating."""
        return HiddenCell(self.lives, self.others.extrapolation_error.life_of_rows(self.lives))

    @cached_property
    def probability(self) -> float:
        """That its middle failure comes as early as it did."""
        return self.by_the_laws.chance(self.by_the_laws.middle)

    @cached_property
    def uncertain_probability(self) -> float:
        return self.with_error.chance(self.with_error.middle)

    def to_dict(self) -> dict[str, Any]:
        time, failures = self.by_the_laws.seen_at(self.by_the_laws.middle)
        return {
            "hidden": self.hidden,
            "probability": self.probability,
            "uncertain_probability": self.uncertain_probability,
            "units": self.lives.units,
            "failures": failures,
            "time": time,
        }


def backtest(fit: Posterior, refit: Refit) -> Backtest | None:
    """None where no failure can be hidden, or the other cells cannot fix the laws."""
    model, evidence = fit.model, fit.evidence
    if not model.axes or model.design.profiles or evidence.is_slow or fit.is_bound:
        return None
    stresses = _stresses_alone(fit)
    is_hidden = _in_mildest_cell(fit, stresses)
    lives, rest = _lives_of(fit, stresses.select(is_hidden)), ~is_hidden
    if not (lives.failures and rest.any()) or (others := evidence.select(rest)).units_seen <= VERY_FEW_FAILURES:
        return None
    if find_gaps(model, others.informative_rows(model), [p.name for p in model.free if p.prior.stated]):
        return None
    try:
        without = refit(model, others)
    except InputError:
        return None
    if {"diagnostics", "rests_on_prior"} & {caveat.code for caveat in faults_of(without)}:
        return None
    return Backtest(", ".join(levels_spanned(stresses, is_hidden).values()), lives, without.thinned)


def _stresses_alone(fit: Posterior) -> LifeData:
    """A cell has all its lots, labels and sizes."""
    return replace(fit.data, stresses={name: fit.data.stresses[name] for name in fit.model.axes}, labels={})


def _in_mildest_cell(fit: Posterior, data: LifeData) -> Array:
    row = np.argmax(np.all([stress.levels == fit.mildest_cell[name] for name, stress in data.stresses.items()], axis=0))
    cell = in_levels(data, fit.model.axes, MOST_CELLS).cell_rows[1]
    return cell == cell[row]


def _lives_of(fit: Posterior, cell: LifeData) -> LifeData:
    lives = fit.evidence.lives(fit)
    spans = {name: (stress.levels.min(), stress.levels.max()) for name, stress in cell.stresses.items()}
    lives = lives.select(np.all([within(lives.stresses[name].levels, span) for name, span in spans.items()], axis=0))
    if CELL in lives.labels:  # The other cells take the first of the errors in stress, and leave the last to its prior.
        last = fit.labelled.labels[CELL].codes.max()
        lives = replace(lives, labels={**lives.labels, CELL: Label(np.full(len(lives.count), last))})
    return lives
