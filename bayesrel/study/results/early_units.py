"""The failures that likely belong to an early population, so that they can go to failure analysis."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesrel.data.lifedata import LifeData
from bayesrel.fits.posterior import Posterior
from bayesrel.messages.caveat import Caveat
from bayesrel.text.numbers import figure
from bayesrel.text.words import listed

MOST_NAMED = 20  # in the warning


@dataclass(frozen=True)
class EarlyUnit:
    """One row of the table. ``name`` is its entry in a column that tells the units apart, such as a serial number."""

    name: str | None
    row: int | None
    cell: str
    time: float
    count: int
    probability: float  # that it belongs to the early population

    def to_dict(self) -> dict[str, Any]:
        return dict(vars(self))

    def in_words(self, time_unit: str) -> str:
        time, name = f"{figure(self.time, 4)} {time_unit}", self.name or (self.row and f"row {self.row}")
        return (f"{name} ({time})" if name else time) + f" × {self.count:,}" * (self.count > 1)


def early_units(fit: Posterior) -> list[EarlyUnit]:
    """Cell by cell, from the earliest."""
    assert fit.two_populations
    dead = fit.labelled.select(fit.labelled.failed)
    is_early = fit.two_populations.likely_early(dead)
    chances, names = fit.two_populations.early_chances(dead), _names(fit.data)
    return [
        EarlyUnit(
            str(dead.columns[names][row]) if names else None,
            None if dead.rows is None else int(dead.rows[row]),
            dead.cell_name(row),
            float(dead.upper[row]),
            int(dead.count[row]),
            float(chances[row]),
        )
        for row in np.lexsort([dead.upper, dead.groups[1]])
        if is_early[row]
    ]


def _names(data: LifeData) -> str | None:
    """The first carried column that has an entry of its own for each row."""
    return next((header for header, cells in data.columns.items() if len(set(cells) - {""}) == len(cells)), None)


def second_population_caveat(fit: Posterior) -> Caveat:
    assert fit.two_populations
    units, values = early_units(fit), fit.two_populations.model.values(fit.two_populations.point)
    by_cell: dict[str, list[str]] = {}
    for unit in units[:MOST_NAMED]:
        by_cell.setdefault(unit.cell, []).append(unit.in_words(fit.data.time_unit))
    named = "; ".join(f"at {cell}, " * bool(fit.data.stresses) + listed(own) for cell, own in by_cell.items())
    more = f"; and {len(units) - MOST_NAMED:,} more rows, which the report lists" * (len(units) > MOST_NAMED)
    early = sum(one.count for one in units)
    longer = figure(np.exp(values["t50[1]"] - values["t50[0]"]), 2)
    return Caveat(
        "second_population",
        f"The failures likely come from two populations. Of {fit.data.failures:,}, {early:,} are likely early ones, "
        f"and the others live {longer} times as long.",
        "A mixture of the two must pass too, and the estimates of one population may be far off. "
        f"Send the early ones to failure analysis: {named}{more}.",
    )
