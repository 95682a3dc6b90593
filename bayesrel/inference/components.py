"""The life of a unit in PyTensor: each component by its family's counterpart, and the components combined."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module

import numpy as np
import pytensor.tensor as pt

from bayesrel.distributions.catalogue import FAMILIES
from bayesrel.inference.tensors import Tensor, log_add, log_total


@dataclass(frozen=True)
class Components:
    """A life, with the component as each tensor's last axis. An age is ln(t / scale), and a density is the age's."""

    combination: str
    families: Mapping[str, Tensor]  # for each family, one where a component has it, and otherwise zero
    log_spread: Tensor
    further: Sequence[Tensor]  # the shapes after the spread, on their working scales
    weights: Tensor | None  # of a mixture, ln of numbers in proportion to them; or the logit of a defective fraction

    @property
    def median_age(self) -> Tensor:
        return self._curve("median_age")

    @property
    def log_sigma(self) -> Tensor:
        return self._curve("log_sigma")

    def log_density(self, age: Tensor, log_pace: Tensor, modes: Tensor | None) -> Tensor:
        """``log_pace`` turns each density to another scale. ``modes`` is ln of whether each may be the cause."""
        own = self._curve("log_density", age) + log_pace
        if self.combination == "competing":
            return _first(own + modes, self._curve("log_sf", age))
        return self._weighted(own)

    def log_between(self, lower: Tensor, upper: Tensor, modes: Tensor | None) -> Tensor:
        """With competing modes, the interval must be so short that each one's survival is nearly straight."""
        own = self._curve("log_between", lower, upper)
        if self.combination == "competing":
            return _first(own + modes, log_add(self._curve("log_sf", upper), own - np.log(2)))
        return self._weighted(own)

    def log_sf(self, age: Tensor) -> Tensor:
        alive = self._weighted(self._curve("log_sf", age))
        if self.combination == "defective":
            return log_add(alive, -pt.softplus(self.weights).sum(axis=-1))
        return alive

    def log_gain_of_links(self, links: Tensor, lower: Tensor, upper: Tensor | None = None) -> Tensor:
        """What it adds to a failure's log-likelihood that the unit is a chain of so many links."""
        alive = self.log_sf(lower)
        if upper is None:
            return (links - 1) * alive + pt.log(links)
        hazard = pt.maximum(alive - self.log_sf(upper), 1e-30)
        return (links - 1) * alive + pt.log(pt.expm1(-links * hazard) / pt.expm1(-hazard))

    def _weighted(self, own: Tensor) -> Tensor:
        if self.combination == "mixture":
            return log_total(self.weights + own) - log_total(self.weights)
        if self.combination == "defective":
            own = own - pt.softplus(pt.neg(self.weights))
        return own.sum(axis=-1)

    def _curve(self, curve: str, *ages: Tensor) -> Tensor:
        found = {}
        for family in self.families:
            name, *sizes = family.split(":")
            counterpart = import_module(f"bayesrel.inference.families.{name.replace('-', '_')}")
            shapes = len(FAMILIES[name].further) if name in FAMILIES and curve != "log_sigma" else 0
            found[family] = getattr(counterpart, curve)(
                *map(int, sizes), *ages, self.log_spread, *self.further[:shapes]
            )
        if len(found) == 1:
            return found.popitem()[1]
        return sum(self.families[family] * value for family, value in found.items())


def _first(failing: Tensor, alive: Tensor) -> Tensor:
    """That one mode strikes while all the others have not."""
    return alive.sum(axis=-1) + log_total(failing - alive)
