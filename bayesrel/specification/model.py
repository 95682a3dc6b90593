"""The life model: ln t50(x) = ln t50(reference) + Σ coefficient × term(x), and a distribution around t50."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayesrel.arrays import Array, Numbers
from bayesrel.data.lifedata import LifeData
from bayesrel.distributions.catalogue import Distribution
from bayesrel.distributions.life import Life, Single
from bayesrel.laws.laws import Law
from bayesrel.laws.stresses import Condition, describe
from bayesrel.specification.priors import Parameter
from bayesrel.summary import Block
from bayesrel.units import Unit

Values = Mapping[str, Numbers]  # parameter → its working value


@dataclass(frozen=True)
class LifeModel:
    """A *point* is an array whose last axis holds the free parameters, each as (working − origin) / step."""

    laws: tuple[Law, ...]
    distribution: Distribution
    parameters: tuple[Parameter, ...]
    reference: dict[str, float]
    title: str = ""

    @cached_property
    def free(self) -> tuple[Parameter, ...]:
        return tuple(parameter for parameter in self.parameters if parameter.free)

    @property
    def stress_units(self) -> dict[str, Unit]:
        return {law.stress: law.unit for law in self.laws}

    def __getitem__(self, name: str) -> Parameter:
        return next(parameter for parameter in self.parameters if parameter.name == name)

    def prepare(self, data: LifeData) -> LifeData:
        """The data as the likelihood sees them: sorted, and merged wherever the model cannot tell rows apart."""
        return data.merged(list(self.stress_units))

    def values(self, point: Array) -> dict[str, Numbers]:
        """Every parameter's working value, the fixed ones too."""
        values = {p.name: np.full(point.shape[:-1], p.prior.centre) for p in self.parameters if not p.free}
        return values | {p.name: p.origin + p.step * point[..., index] for index, p in enumerate(self.free)}

    def natural(self, point: Array) -> dict[str, Array]:
        """The parameters as users know them."""
        values = self.values(point)
        return {p.name: p.natural(values[p.name]) for p in self.parameters if p.prior.kind != "untested"}

    def log_t50(self, values: Values, condition: Condition) -> Numbers:
        shifts = (
            values[law.coefficient] * (law.term(condition[law.stress]) - law.term(self.reference[law.stress]))
            for law in self.laws
        )
        return sum(shifts, values["t50"])

    def log_spread(self, values: Values) -> Numbers:
        return values[self.distribution.family.spread]

    def life(self, point: Array, condition: Condition) -> Life:
        """The distribution of life. The point's leading axes broadcast against the condition's."""
        values = self.values(point)
        return Single(self.distribution.family, self.log_t50(values, condition), np.exp(self.log_spread(values)))

    def block(self) -> Block:
        notes = [f"Life is {self.distribution.name}."]
        if self.laws:
            notes = [
                f"Life is {self.distribution.name}, with t50 ∝ {' × '.join(law.formula for law in self.laws)}.",
                f"The parameter t50 is the median at {describe(self.reference, self.stress_units, 4)}, "
                "the centre of the failures.",
            ]
        notes += [f"Source for {p.name}: {p.prior.source}" for p in self.parameters if p.prior.source]
        rows = [[p.name, p.describe_prior()] for p in self.parameters]
        return Block(f"Model: {self.title}" if self.title else "Model", ["parameter", "prior"], rows, notes)
