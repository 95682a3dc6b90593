"""The parameters that the users' PyMC model holds as vectors. The draws for ArviZ must have them by the same names."""

from dataclasses import dataclass

import numpy as np

from bayesrel.numerics.arrays import Array
from bayesrel.specification.model import LifeModel

WEIGHTS, LOTS, PACES = "weights", "lot_z", "unit_log_t50"


@dataclass(frozen=True)
class Vector:
    name: str
    dim: str
    labels: list[str] | list[int]
    parameters: list[str]

    def draws(self, model: LifeModel, points: Array) -> Array:
        values = model.values(points)
        if self.name == WEIGHTS:
            return np.exp(np.stack(model.log_weights(values), axis=-1))
        working = np.stack([values[name] for name in self.parameters], axis=-1)
        return working * np.exp(-values["lot_sd"])[..., None] if self.name == LOTS else working


def vectors(model: LifeModel) -> list[Vector]:
    """The model's vectors. A name that ends in z is that of a standard normal variable."""

    def named(stem: str) -> list[str]:
        return [p.name for p in model.with_stem(stem)]

    found = []
    if any(p.prior.kind == "dirichlet" for p in model.parameters):
        found.append(Vector(WEIGHTS, "component", [str(k) for k in model.components], named("weight")))
    if model.design.lots:
        found.append(Vector(LOTS, "lot", list(model.design.lots), named("lot")))
    for error in model.design.errors:
        each = named(f"{error.stress}_error")
        found.append(Vector(f"{error.stress}_z", "setting", list(range(len(each))), each))
    if paces := [p.name for p in model.parameters if p.role == "pace"]:
        found.append(Vector(PACES, "unit", list(range(len(paces))), paces))
    return found


def choice_of(parameter: str) -> str:
    """The name of the variable that numbers the value which a choice takes."""
    return f"{parameter}_choice"
