"""How well other distributions describe the lives of a fit, with the same laws, by maximum likelihood."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from bayesrel.classical.maximum_likelihood import Peak
from bayesrel.classical.optimiser import maximise
from bayesrel.data.lifedata import Label, LifeData
from bayesrel.laws.stresses import WIDEN
from bayesrel.numerics.arrays import Array
from bayesrel.specification.likelihood.log_likelihood import Likelihood
from bayesrel.specification.model import LifeModel, Values
from bayesrel.specification.priors.parameters import OF_LAWS, OF_SHAPE
from bayesrel.specification.variants.other_assumptions import with_distribution

FEWEST_TO_COMPARE = 8  # failures
ROUGHLY = 3e-3  # the slope at which a search may end where only the height matters


@dataclass(frozen=True, eq=False)
class OtherDistributions:
    peak: Peak
    widths: Array | None = None  # added to each row's ln σ
    _heights: dict[str, float] = field(default_factory=dict, init=False)

    @cached_property
    def _rows(self) -> LifeData:
        rows = self.peak.likelihood.data
        return rows if self.widths is None else replace(rows, labels={**rows.labels, WIDEN: Label(self.widths)})

    def log_likelihood(self, name: str) -> float:
        """A shape after the spread may have no maximum, so its default prior keeps it from running off."""
        if name not in self._heights:
            model = with_distribution(self.peak.model, name)
            likelihood = Likelihood(model, self._rows)
            shapes = [p for p in model.free if p.role == "shape"]

            def penalised(point: Array) -> Array:
                values = model.values(point)
                return (
                    likelihood(point) - sum(((values[p.name] - p.prior.centre) / p.prior.sd) ** 2 for p in shapes) / 2
                )

            point = maximise(penalised, model.point(self.start_for(model)), ROUGHLY)[0]
            self._heights[name] = float(np.nan_to_num(likelihood(point), nan=-np.inf))
        return self._heights[name]

    def gain(self, name: str) -> float:
        """Over the fit's own distribution."""
        return self.discounted(self.log_likelihood(name) - self.own)

    def discounted(self, gain: float) -> float:
        """For one copy of the test, less the share of its failures that went to place the lives."""
        placing = sum(p.role in ("t50", "nuisance", *OF_LAWS) for p in self.peak.model.free)
        return gain / self.copies * max(1 - placing * self.copies / self._rows.failures, 0.0)

    @cached_property
    def copies(self) -> int:
        """Where every failure is listed several times, as in the larger test that advice tries, chance is too."""
        counts = self._rows.count[self._rows.failed]
        return int(np.gcd.reduce(counts)) if len(counts) >= FEWEST_TO_COMPARE else 1

    @cached_property
    def own(self) -> float:
        """That of the fit's own distribution, without any value that is stated for its spread."""
        model = self.peak.model
        is_stated = any(p.prior.kind == "fixed" for p in model.parameters if p.role in OF_SHAPE)
        if is_stated and model.distribution.is_single and not model.distribution.has_threshold:
            return self.log_likelihood(model.distribution.base)
        likelihood = Likelihood(model, self._rows)
        return (
            float(likelihood(self.peak.point))
            if self.widths is None
            else maximise(likelihood, self.peak.point, ROUGHLY)[1]
        )

    def start_for(self, model: LifeModel) -> Values:
        """The fit's own values, with spreads as wide as its own."""
        fitted, values = self.peak.model, self.peak.model.values(self.peak.point)
        start = {p.name: p.prior.centre if p.role in (*OF_SHAPE, "slope") else values[p.name] for p in model.free}
        for k in model.components:
            sigma = fitted.distribution.part(k).family.sigma_for(np.exp(fitted.log_spread(values, k)))
            family = model.distribution.part(k).family
            start[model.own(family.spread, k)] = np.log(family.spread_for(sigma))
        return start
