"""The cross-check of a prediction: its figures by maximum likelihood."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from scipy.special import expit

from bayesrel.classical.maximum_likelihood import PERCENTILES, T63, ClassicalEstimate, Peak
from bayesrel.distributions.mean import log_mean
from bayesrel.errors import Share
from bayesrel.errors import fraction as checked_fraction
from bayesrel.laws.profiles import Service, levels_of
from bayesrel.numerics.arrays import Array
from bayesrel.text.numbers import percent, span
from bayesrel.text.plain_characters import for_terminal
from bayesrel.units.quantities import Unit, duration


@dataclass(frozen=True, eq=False)
class ClassicalPrediction:
    """What ``Prediction.classical`` gives. Each figure has an ``estimate``, an ``se``, a ``lower`` and an ``upper``.

    On a grid those are labelled arrays. Intervals are first-order, on the log of a time and the logit of a fraction.
    """

    _peak: Peak
    _service: Service
    _unit: Unit
    _grid: Mapping[str, xr.DataArray]
    _clock: float | None

    @property
    def interval(self) -> float:
        return self._peak.interval

    @property
    def t50(self) -> ClassicalEstimate:
        return self.quantile(0.5)

    @property
    def t63(self) -> ClassicalEstimate:
        return self.quantile(T63)

    @property
    def mean(self) -> ClassicalEstimate:
        peak = self._peak
        return self._over_grid(lambda use: peak.estimate(lambda at: log_mean(peak.model.life(at, use)), np.exp))

    def quantile(self, fraction: Share) -> ClassicalEstimate:
        """The time by which this fraction has failed."""
        wanted = checked_fraction("The fraction failed", fraction)
        return self._over_grid(lambda use: self._peak.quantile(use, wanted))

    def fraction_failed(self, time: str | float) -> ClassicalEstimate:
        log_time = np.log(duration("The time", time, self._unit, self._clock))

        def logit(at: Array, use: Service) -> Array:
            life = self._peak.model.life(at, use)
            return life.log_cdf(log_time) - life.log_sf(log_time)

        return self._over_grid(lambda use: self._peak.estimate(lambda at: logit(at, use), expit))

    def to_dict(self) -> dict[str, Any]:
        """The times by which 50%, 1% and 0.1% have failed."""
        found = {name: self.quantile(fraction).to_dict() for name, fraction in PERCENTILES.items()}
        return {
            name: {key: np.asarray(one, object).tolist() for key, one in ends.items()} for name, ends in found.items()
        }

    def __repr__(self) -> str:
        t50 = None if self._grid else self.t50
        figures = f"t50 {span(t50.estimate, t50.lower, t50.upper)} {self._unit.symbol}" if t50 else "on a grid"
        return for_terminal(f"<ClassicalPrediction: {figures} ({percent(self.interval)} confidence)>")

    def _over_grid(self, estimate: Callable[[Service], ClassicalEstimate]) -> ClassicalEstimate:
        if not self._grid:
            return estimate(self._service)
        shape = [axis.size for axis in self._grid.values()]
        levels = {name: np.broadcast_to(one, shape) for name, one in levels_of(self._service).items()}
        each = [vars(estimate({name: one[at] for name, one in levels.items()})).values() for at in np.ndindex(*shape)]
        figures = np.array(list(map(list, each)), dtype=float).T.reshape(-1, *shape)
        arrays: list[Any] = [xr.DataArray(one, dict(self._grid), list(self._grid)) for one in figures]
        return ClassicalEstimate(*arrays)
