"""The mildest cell of a test, from which life is extrapolated to use."""

import numpy as np

from bayesrel.data.lifedata import LifeData
from bayesrel.laws.profiles import Service, levels_of
from bayesrel.laws.stresses import ON_TEST, Condition
from bayesrel.numerics.arrays import Array, Numbers
from bayesrel.specification.model import LifeModel, Values


def log_life_by_stresses(model: LifeModel, point: Array, rows: LifeData) -> Array:
    """Each row's ln t50, were all of one lot, label and size. Under a profile, at the level where the row ended."""
    condition, values = model.reference | _stresses_in(model, rows.condition), model.values(point)
    each = [model.log_t50(values, condition, k) for k in model.components]
    return sum(each) / len(each) + np.zeros(len(rows.count))


def mildest_row(model: LifeModel, point: Array, rows: LifeData) -> int:
    """Of the rows with failures, or of all where no unit failed, the one with the longest fitted life."""
    return int(
        np.argmax(np.where(rows.failed | (not rows.failures), log_life_by_stresses(model, point, rows), -np.inf))
    )


def mildest_cell(model: LifeModel, point: Array, rows: LifeData) -> dict[str, float]:
    """The stresses of that row."""
    row = mildest_row(model, point, rows)
    return {name: float(levels[row]) for name, levels in _stresses_in(model, rows.condition).items()}


def _stresses_in(model: LifeModel, condition: Condition) -> dict[str, Numbers]:
    return {name: condition[name] for name in (*model.axes, ON_TEST) if name in condition}


def part_in_cell(service: Service, cell: Condition) -> dict[str, Numbers]:
    """The part that is in this service, with its size, label and burn-in, but at the constant stresses of a cell."""
    return {name: np.ravel(levels)[0] for name, levels in levels_of(service).items()} | dict(cell)


def log_acceleration(model: LifeModel, values: Values, cell: Condition, service: Service, component: int) -> Numbers:
    """ln of the life in service over the life of the same part in the cell."""
    return model.log_t50(values, service, component) - model.log_t50(values, part_in_cell(service, cell), component)
