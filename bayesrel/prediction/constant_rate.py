"""The customary figures of a test with few failures: device-hours, acceleration factors and χ² bounds in FIT."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import gammaincinv

from bayesrel.data.columns.headers import parse_header
from bayesrel.data.lifedata import LifeData, cell_levels
from bayesrel.laws.profiles import Exposure, Service
from bayesrel.laws.stresses import LOT
from bayesrel.numerics.arrays import Array
from bayesrel.prediction.bound import age_of_many
from bayesrel.specification.model import LifeModel, Values
from bayesrel.specification.priors.parameters import OF_LAWS
from bayesrel.text.numbers import finite

CONFIDENCES = (60, 90)  # in per cent
MOST_ROWS = 60  # of cells, and of lots


def constant_rate(model: LifeModel, data: LifeData, service: Service, elements: int = 1) -> dict[str, Any] | None:
    """The figures, if the rate is constant, life is a time, and every coefficient is stated (a range by its centre)."""
    of_laws = [p for p in model.parameters if p.role in OF_LAWS]
    is_stated = all(p.prior.stated or p.prior.kind == "untested" for p in of_laws)
    if not (
        model.life_name == "exponential" and model.distribution.is_single and is_stated and data.unit.kind == "time"
    ):
        return None
    values = model.values(np.zeros(len(model.free))) | {p.name: np.array(p.prior.centre) for p in of_laws}
    test = _Test(model, model.design.labelled(data), service, values, elements)
    first, cell = data.cell_rows
    cells = [
        {"condition": cell_levels(data, row), **test.factors(row), **test.totals(cell == index)}
        for index, row in enumerate(first[:MOST_ROWS])
    ]
    return {
        **test.totals(cell >= 0),
        "coefficients": {
            p.name: float(p.natural(p.prior.centre)) for p in of_laws if p.prior.stated and not p.prior.gives_no_credit
        },
        "cells": cells,
        "lots": {name: test.totals(rows) for name, rows in _lots(model, data).items()},
    }


def _lots(model: LifeModel, data: LifeData) -> Mapping[str, Array]:
    named = (text for text in data.columns if {"lot", "batch"} & parse_header(text).words)
    header = model.design.columns.get(LOT) or next(named, None)
    names = sorted(set(data.column(header))) if header else []
    return {name: data.column(header or "") == name for name in names} if len(names) <= MOST_ROWS else {}


@dataclass(frozen=True, eq=False)
class _Test:
    model: LifeModel
    data: LifeData
    service: Service
    values: Values
    elements: int

    def _acceleration(self, times: Array) -> Array:
        """Each row's acceleration factor, up to its time."""
        model, values = self.model, self.values
        log_factor = model.log_t50(values, self.service) - model.log_t50(values, model.design.history(self.data, times))
        return np.exp(np.clip(log_factor + 0 * times, -300, 300))

    def factors(self, row: int) -> dict[str, Any]:
        """A row's acceleration factor, and its part from each stress unless a mission or a profile ties those."""
        model, by_stress = self.model, {}
        if not (isinstance(self.service, Exposure) or model.design.profiles):
            tested = {name: levels[row] for name, levels in self.data.condition.items()}
            for stress in model.axes:
                moved = model.log_t50(self.values, tested | {stress: self.service[stress]})
                by_stress[stress] = finite(np.exp(np.clip(moved - model.log_t50(self.values, tested), -300, 300)))
        return {
            "acceleration": finite(self._acceleration(self.data.midpoint_time)[row]),
            "acceleration_by_stress": by_stress,
        }

    def totals(self, rows: Array) -> dict[str, Any]:
        data, hours = self.data, self.data.unit.factor
        ages, entered = (hours * times * self._acceleration(times) for times in (data.midpoint_time, data.entered))
        on_test, in_use = (self.model.links(at) for at in (data.condition, self.service))
        worth = (1.0 if on_test is None else on_test) / (1.0 if in_use is None else in_use) / self.elements
        equivalent, failures = ((ages - entered) * worth)[rows] @ data.count[rows], data.count[rows & data.failed].sum()
        return {
            "units": int(data.count[rows].sum()),
            "failures": int(failures),
            "device_hours": float(hours * (data.midpoint_time - data.entered)[rows] @ data.count[rows]),
            "equivalent_hours": finite(equivalent),
            "equivalent_age_h": finite(age_of_many(ages[rows], data.count[rows])),
            # Half of χ² with 2r + 2 degrees of freedom is gamma with the shape r + 1.
            **{
                f"fit_{level}": finite(1e9 * gammaincinv(failures + 1, level / 100) / equivalent)
                for level in CONFIDENCES
            },
        }
