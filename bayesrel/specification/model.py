"""The life model: ln t50(x) = ln t50(reference) + Σ coefficient × term(x), and a distribution around t50."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from bayesrel.arrays import Array, Numbers
from bayesrel.data.lifedata import LifeData
from bayesrel.distributions.catalogue import Distribution
from bayesrel.distributions.life import Life, Mixture, Single
from bayesrel.laws.laws import Law
from bayesrel.laws.profiles import Exposure, Service
from bayesrel.laws.stresses import describe
from bayesrel.specification.priors import Parameter
from bayesrel.summary import Block, figure
from bayesrel.units import Unit

Values = Mapping[str, Numbers]  # parameter → its working value


@dataclass(frozen=True)
class LifeModel:
    """A *point* is an array whose last axis holds the free parameters, each as (working − origin) / step.

    A parameter named ``x[k]`` belongs to component k, and one named ``x`` to all of them.
    """

    laws: tuple[Law, ...]
    distribution: Distribution
    parameters: tuple[Parameter, ...]
    reference: dict[str, float]
    title: str = ""
    sigma_floor: float = 0.0  # the narrowest that a mixture's component may be

    @cached_property
    def free(self) -> tuple[Parameter, ...]:
        return tuple(parameter for parameter in self.parameters if parameter.free)

    @cached_property
    def _by_name(self) -> dict[str, Parameter]:
        return {parameter.name: parameter for parameter in self.parameters}

    @property
    def stress_units(self) -> dict[str, Unit]:
        return {law.stress: law.unit for law in self.laws}

    @property
    def components(self) -> range:
        return range(self.distribution.components)

    def __getitem__(self, name: str) -> Parameter:
        return self._by_name[name]

    def own(self, stem: str, component: int = 0) -> str:
        """The name of the parameter that plays this part in a component."""
        return stem if stem in self._by_name else f"{stem}[{component}]"

    def with_stem(self, stem: str) -> list[Parameter]:
        return [parameter for parameter in self.parameters if parameter.stem == stem]

    def untested(self, law: Law) -> bool:
        return any(parameter.prior.kind == "untested" for parameter in self.with_stem(law.coefficient))

    def prepare(self, data: LifeData) -> LifeData:
        """The data as the likelihood sees them: sorted, and merged wherever the model cannot tell rows apart."""
        return data.merged(list(self.stress_units))

    def values(self, point: Array) -> dict[str, Numbers]:
        """Every parameter's working value, the fixed ones too."""
        values = {p.name: np.full(point.shape[:-1], p.prior.centre) for p in self.parameters if not p.free}
        return values | {p.name: p.origin + p.step * point[..., index] for index, p in enumerate(self.free)}

    def point(self, values: Values) -> Array:
        return np.stack(np.broadcast_arrays(*((values[p.name] - p.origin) / p.step for p in self.free)), axis=-1)

    def natural(self, point: Array) -> dict[str, Array]:
        """The parameters as users know them."""
        values = self.values(point)
        natural = {p.name: p.natural(values[p.name]) for p in self.parameters if p.prior.kind != "untested"}
        if self.distribution.is_mixture:
            natural |= zip(self.distribution.names("weight"), np.exp(self.log_weights(values)), strict=True)
        return natural

    def log_t50(self, values: Values, condition: Service, component: int = 0) -> Numbers:
        if isinstance(condition, Exposure):
            stepwise = {name: np.asarray(value)[..., None] for name, value in values.items()}
            return condition.log_t50(lambda steps: self.log_t50(stepwise, steps, component))
        shifts = (
            values[self.own(law.coefficient, component)]
            * (law.term(condition[law.stress]) - law.term(self.reference[law.stress]))
            for law in self.laws
        )
        return sum(shifts, values[self.own("t50", component)])

    def log_spread(self, values: Values, component: int = 0) -> Numbers:
        if not self.distribution.has_spread:
            return 0.0
        return values[self.own(self.distribution.family.spread, component)]

    def log_weights(self, values: Values) -> list[Numbers]:
        """A weight's working value is the log of its ratio to the last one."""
        ratios = [values[name] for name in self.distribution.names("weight")]
        total = reduce(np.logaddexp, ratios)
        return [ratio - total for ratio in ratios]

    def life(self, point: Array, condition: Service) -> Life:
        """The distribution of life. The point's leading axes broadcast against the condition's."""
        values, family = self.values(point), self.distribution.family
        with np.errstate(over="ignore"):
            parts = [
                Single(family, self.log_t50(values, condition, k), np.exp(self.log_spread(values, k)))
                for k in self.components
            ]
        return Mixture(self.log_weights(values), parts) if self.distribution.is_mixture else parts[0]

    def block(self) -> Block:
        notes = [f"Life is {self.distribution.name}."]
        if self.laws:
            notes = [
                f"Life is {self.distribution.name}, with t50 ∝ {' × '.join(law.formula for law in self.laws)}.",
                f"The parameter t50 is the median at {describe(self.reference, self.stress_units, 4)}, "
                "the centre of the failures.",
            ]
        if self.distribution.is_mixture:
            floor = f", or narrower than a σ of {figure(self.sigma_floor, 2)}, which tied times resolve"
            notes.append(
                "Components are ordered by t50, earliest first. The prior resists one that is over ten times "
                f"narrower than another{floor if self.sigma_floor else ''}."
            )
        notes += dict.fromkeys(f"Source for {p.stem}: {p.prior.source}" for p in self.parameters if p.prior.source)
        rows = [[p.name, p.describe_prior()] for p in self.parameters]
        return Block(f"Model: {self.title}" if self.title else "Model", ["parameter", "prior"], rows, notes)
