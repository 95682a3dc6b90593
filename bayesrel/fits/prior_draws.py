"""A model's priors as draws, from which life is predicted as it is from a posterior's."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from bayesrel.data.lifedata import LifeData
from bayesrel.fits.posterior import Posterior, as_dataset
from bayesrel.inference.engines import CHAINS
from bayesrel.numerics.arrays import Array
from bayesrel.prediction.estimate import Estimate
from bayesrel.prediction.predicting import predict
from bayesrel.prediction.prediction import Prediction
from bayesrel.specification.model import LifeModel
from bayesrel.specification.priors.drawing import prior_points
from bayesrel.specification.priors.parameters import OF_SHAPE

EARLY = 0.001  # the fraction failed at which the early tail is measured
_DRAWS_OF_A_TAIL = 500  # in each chain


@dataclass(frozen=True, eq=False)
class Drawn:
    model: LifeModel
    data: LifeData
    points: Array  # (chain, draw, free parameter)
    interval: float

    @cached_property
    def parameters(self) -> dict[str, Estimate]:
        draws = as_dataset(
            {name: one for name, one in self.model.natural(self.points).items() if not self.model[name].is_effect}
        )
        return {str(name): Estimate(draws[name], self.interval, self.model[str(name)].unit) for name in draws}

    def predict(self, given: Mapping[str, Any]) -> Prediction:
        failed = replace(self.data, upper=self.data.last_time)  # Of data with no failure, the draws would be a bound's.
        return predict(self.model, failed, self.points, given, self.interval, ())

    @property
    def mildest_levels(self) -> dict[str, str]:
        """Of each stress on test."""
        found = {}
        for name, axis in self.model.axes.items():
            levels = self.data.stresses[name].levels
            found[name] = axis.unit.show(levels.max() if self.model.leading_law(name).helps else levels.min(), 10)
        return found


def from_the_priors(model: LifeModel, data: LifeData, interval: float, draws: int, rng: np.random.Generator) -> Drawn:
    return Drawn(model, data, prior_points(model, CHAINS * draws, rng).reshape(CHAINS, draws, -1), interval)


def early_tail(life: Prediction) -> Estimate:
    """t0.1% over t50, draw by draw. It is NaN where neither is ever reached."""
    early, median = life.quantile(EARLY).draws, life.t50.draws
    with np.errstate(all="ignore"):
        return Estimate(early.copy(data=early.values / median.values), life.interval)


def early_tails(fit: Posterior) -> dict[str, Estimate | None]:
    """By its ``prior`` and by its ``posterior``, at the centre of the test. A flat prior of the spread has no draws."""
    model, rng = fit.model, np.random.default_rng(fit.seed)
    centre = {name: unit.show(model.reference[name], 12) for name, unit in model.stress_units.items()}
    flat = [p for p in model.free if p.prior.kind == "flat"]
    found: dict[str, Estimate | None] = {"prior": None, "posterior": early_tail(fit.thinned.predict(centre))}
    if not any(p.role in OF_SHAPE for p in flat) and len(flat) < len(model.free):
        held = model.holding(flat, model.values(fit.median))
        found["prior"] = early_tail(
            from_the_priors(held, fit.data, fit.interval, _DRAWS_OF_A_TAIL, rng).predict(centre)
        )
    return found
