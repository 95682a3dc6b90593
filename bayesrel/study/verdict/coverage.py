"""The life in use for which a test stands, where a requirement asks only that it cover the mission."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayesrel.distributions.life import Life
from bayesrel.prediction.bound import log_ages
from bayesrel.prediction.time_on_test import Covered, last_row
from bayesrel.specification.priors.parameters import NO_CREDIT
from bayesrel.study.verdict.analysis import Alternative
from bayesrel.study.verdict.life_in_use import BINOMIAL, LifeInUse


@dataclass(frozen=True, eq=False, kw_only=True)
class Coverage(LifeInUse):
    """Only the coefficients are in doubt. Of a fleet, it is the harshest users whose mission must be covered."""

    fraction: float

    @cached_property
    def binding(self) -> dict[Alternative, LifeInUse | None]:
        return {}

    @cached_property
    def proof(self) -> str:
        return BINOMIAL

    @cached_property
    def proven(self) -> Life:
        """It ends with the test, or at the last readout before a reject."""
        fit, service = self.fit, self.use.service
        ages, rows = log_ages(fit.model, fit.merged, fit.median, service), fit.merged
        ends = [last_row(ages, rows), *[int(np.argmin(np.where(rows.failed, ages, np.inf)))] * bool(rows.failures)]
        drawn = fit.extrapolation_error.applied(service) if self.against_error else service
        return Covered(log_ages(fit.model, rows.select(np.array(ends)), fit.points, drawn).min(axis=-1), self.fraction)

    @property
    def estimated(self) -> Life | None:
        """A test that gets no credit for want of a coefficient is not shown to be too short."""
        return None if any(p.prior == NO_CREDIT for p in self.fit.model.parameters) else self.proven

    @property
    def continues_rate(self) -> bool:
        return False

    @cached_property
    def oldest_allowed(self) -> float:
        return np.inf
