"""How each cell's test ended, and what that adds to the default priors.

A cell that stops at a set time shows fewer failures the longer its life. The likelihood is then open towards long
lives, and a flat prior lets the posterior drift there. Jeffreys' prior, the root of the determinant of the
information on ln t50, takes that back. Each cell's information is counted as its expected number of failures.
The weak priors' own precision is added to it, so that a side which the data leave open stays open.

Where few units fail, their count fixes (ln stop − ln t50) / σ and not ln t50. A prior that is flat in ln t50 then
favours a large σ, by one power for each parameter that is fixed in this way, and the prior of σ takes that back.
"""

from dataclasses import dataclass

import numpy as np

from bayesrel.data.lifedata import LifeData
from bayesrel.numerics.arrays import Array, greatest_in_groups
from bayesrel.specification.checks.identification import find_gaps
from bayesrel.specification.model import LifeModel
from bayesrel.specification.priors.parameters import Parameter

MOST_CELLS = 2000  # with more, the term would cost as much as the likelihood, and do next to nothing


@dataclass(frozen=True, eq=False)
class Endings:
    """How each cell's test ended. Units that were taken off early tell nothing of that, and are not counted."""

    units: Array
    failures: Array
    at_failure: Array  # whether its last survivors left at its last failure
    stop: Array  # its longest time

    @property
    def at_time(self) -> Array:
        return (self.failures < self.units) & ~self.at_failure


def endings(data: LifeData, cell: Array) -> Endings:
    """How each cell's test ended. ``cell`` numbers each row's cell."""
    size = cell.max() + 1

    def latest(rows: Array, times: Array) -> Array:
        return greatest_in_groups(times[rows], cell[rows], size)

    last_failure = latest(data.failed, data.upper)
    stop = np.maximum(latest(~data.failed, data.lower), last_failure)
    stayed = ~data.failed & (data.lower >= np.maximum(last_failure, stop / 2)[cell])
    failures, survivors = (np.bincount(cell, data.count * rows, size) for rows in (data.failed, stayed))
    at_failure = (survivors > 0) & (latest(data.exact, data.upper) == stop)
    return Endings(failures + survivors, failures, at_failure, stop)


def under_jeffreys(model: LifeModel, data: LifeData) -> list[Parameter]:
    """The parameters whose default prior takes the term, for merged data. Often there are none."""
    weak = [p for p in model.free if p.role in ("coefficient", "t50") and p.prior.kind == "weak"]
    if not (any(p.role == "coefficient" for p in weak) and _failures_measure_information(model, data)):
        return []
    first, cell = data.groups
    return weak if len(first) <= MOST_CELLS and endings(data, cell).at_time.any() else []


def _failures_measure_information(model: LifeModel, data: LifeData) -> bool:
    """Whether the data are censored, and a cell's expected failures can stand for its information on ln t50."""
    is_plain = model.distribution.is_single and not model.distribution.is_chain and not model.design.profiles
    failures_tell_less = data.entry is not None or any(law.within for law in model.laws)
    return bool(data.failures and data.survivors) and is_plain and not failures_tell_less


def spread_tilt(model: LifeModel, data: LifeData, design: Array, ends: Endings) -> Array:
    """The slope that this adds to the log prior. Each timed cell gives its leverage times its share of survivors."""
    spreads = np.array([p.role == "spread" and p.prior.kind == "weak" for p in model.free])
    if not spreads.any() or find_gaps(model, data, [p.name for p in model.free if p.prior.stated]):
        return 0.0 * spreads
    weighted = np.sqrt(ends.failures + 0.5)[:, None] * design
    leverage = (weighted * np.linalg.pinv(weighted, rcond=1e-7).T).sum(axis=1)
    powers = leverage @ (ends.at_time * (1 - ends.failures / np.maximum(ends.units, 1)))
    return -powers / model.distribution.family.spread_power(1.0) * spreads
