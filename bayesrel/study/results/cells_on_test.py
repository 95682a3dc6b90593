"""The test as a matrix: each cell's units, its device-hours, and how much faster it ages than the field."""

from dataclasses import replace
from typing import Any

import numpy as np

from bayesrel.data.cell_levels import for_a_table, levels_spanned
from bayesrel.data.lifedata import LifeData
from bayesrel.fits.posterior import Posterior
from bayesrel.laws.profiles import Service, levels_of, with_levels
from bayesrel.laws.stresses import LOT, ON_TEST
from bayesrel.numerics.arrays import Array
from bayesrel.prediction.curves import DRAWS_OF_A_FACTOR, band, some_draws
from bayesrel.text.numbers import finite

MOST_CELLS = 60


def device_times(fit: Posterior) -> Array:
    """Of each row, in hours if the data are in time."""
    data, ends = fit.data, fit.evidence.times_on_test
    return (ends - data.entered) * data.count * (data.unit.factor if data.unit.kind == "time" else 1.0)


def cells_on_test(fit: Posterior, service: Service) -> list[dict[str, Any]]:
    """The lots of a cell count together, and so do an oven's measured stresses, whose middle gives its acceleration.

    Of very many cells, the largest are given.
    """
    data, times = fit.labelled, device_times(fit)
    cells = LifeData(
        data.lower,
        data.upper,
        data.count,
        data.unit,
        data.stresses,
        labels={k: v for k, v in data.labels.items() if k != LOT},
    )
    levels = for_a_table(cells)
    _, cell = levels.groups
    data = replace(data, stresses=levels.stresses)
    largest = np.sort(np.argsort(-np.bincount(cell, data.count), kind="stable")[:MOST_CELLS])
    found = []
    for index in largest:
        own = cell == index
        longest = np.flatnonzero(own)[np.argmax(data.lower[own])]
        found.append(
            {
                "condition": levels_spanned(cells, own),
                "units": int(data.count[own].sum()),
                "failures": int(data.count[own & data.failed].sum()),
                "device_time": float(times[own].sum()),
                "acceleration": _factor(fit, data.select(np.array([longest])), service),
            }
        )
    return found


def _factor(fit: Posterior, row: LifeData, service: Service) -> dict[str, float | None]:
    """By the stresses alone: the part in use has the cell's size, label and lot. Of several modes, the least."""
    model, values = fit.model, fit.model.values(some_draws(fit.points, DRAWS_OF_A_FACTOR)[:, None])
    kept = {*(name for name in model.stress_units if name not in model.axes), LOT} & set(row.condition)
    shape = np.shape(next(iter(levels_of(service).values()), 0.0))
    field = with_levels(service, {name: np.full(shape, row.condition[name][0]) for name in kept})
    tested = model.design.history(row, np.maximum(row.lower, 1e-9 * row.upper if row.failures else 0.0))
    tested = tested if model.design.profiles else {**row.condition, ON_TEST: 0}
    each = np.array([model.log_t50(values, field, k) - model.log_t50(values, tested, k) for k in model.components])
    least = each[np.argmin(np.median(each.reshape(len(each), -1), axis=1))].ravel()
    low, middle, high = np.exp(np.clip(band(least, fit.interval), -700, 700))
    return {"median": finite(middle), "lower": finite(low), "upper": finite(high)}
