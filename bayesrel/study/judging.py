"""One requirement under one fit: its probability, its margin, and whether a pass may rest on it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bayesrel.arrays import Array
from bayesrel.distributions.life import Life
from bayesrel.inference.result import Fit
from bayesrel.laws.profiles import Service
from bayesrel.prediction.bound import distribution_free, log_ages, spread_is_stated
from bayesrel.prediction.curves import some_draws
from bayesrel.study.requirements import FAIL, INCONCLUSIVE, PASS, Requirement, verdict_for
from bayesrel.summary import finite

VERY_FEW_FAILURES = 3
# No requirement passes on a fit with one of these warnings.
OBSTACLES = {
    "diagnostics": "the sampler did not converge",
    "rests_on_prior": "it would rest on a default prior, not on the data",
    "unit_suspect": "a unit in the data looks wrong",
    "status_inverted": "the status codes look inverted",
    "stress_ignored": "a stress that varies in the data has no law",
}


@dataclass(frozen=True, eq=False)
class Judgement:
    requirement: Requirement
    fit: Fit

    @cached_property
    def basis(self) -> str:
        """ "posterior"; or, for want of failures, a "bound" on the stated spread or a "binomial bound"."""
        model, data = self.fit._model, self.fit.data
        if not data.failures:
            assumed = model.distribution.has_spread or self.age_reached >= self.requirement.life
            return "bound" if spread_is_stated(model) and assumed else "binomial bound"
        thin = data.failures <= VERY_FEW_FAILURES and data.survivors and not spread_is_stated(model)
        if thin:
            posterior = self.requirement.probability(model.life(self.fit._sample.points, self.requirement.service))
            return "posterior" if verdict_for(posterior, self.requirement.confidence) == FAIL else "binomial bound"
        return "posterior"

    def life_under(self, service: Service, points: Array | None = None) -> Life:
        points = self.fit._sample.points if points is None else points
        if self.basis == "binomial bound":
            return distribution_free(self.fit._model, self.fit._merged, points, service)
        return self.fit._model.life(points, service)

    @cached_property
    def life(self) -> Life:
        return self.life_under(self.requirement.service)

    @cached_property
    def probability(self) -> float:
        return self.requirement.probability(self.life)

    @cached_property
    def obstacles(self) -> list[str]:
        codes = {caveat.code for caveat in self.fit._caveats}
        coefficients = [p for p in self.fit._model.free if p.role == "coefficient"]
        if self.basis == "binomial bound" and all(p.prior.stated for p in coefficients):
            codes.discard("rests_on_prior")  # This bound uses neither t50 nor the spread.
        found = [reason for code, reason in OBSTACLES.items() if code in codes]
        constant = self.basis == "posterior" and not self.fit._model.distribution.has_spread
        if constant and self.age_reached < self.requirement.life:
            found.append("a constant failure rate says nothing of wear-out beyond the age that the test reached")
        return found

    @property
    def verdict(self) -> str:
        """A bound can show that a requirement holds, and never that it fails."""
        verdict = verdict_for(self.probability, self.requirement.confidence)
        withheld = self.obstacles if verdict == PASS else self.basis != "posterior"
        return INCONCLUSIVE if withheld else verdict

    @cached_property
    def age_reached(self) -> float:
        """The age in service for which the longest time on test stands (posterior median)."""
        draws = some_draws(self.fit._sample.points, 200)
        return float(
            np.exp(np.median(log_ages(self.fit._model, self.fit._merged, draws, self.requirement.service).max(axis=-1)))
        )

    @cached_property
    def log_reach(self) -> Array:
        return self.requirement.log_reach(self.life).ravel()

    @property
    def life_shown(self) -> float:
        """The life up to which the allowed fraction is not exceeded, with the required confidence."""
        with np.errstate(over="ignore"):
            reach = np.exp(np.quantile(self.log_reach, 1 - self.requirement.confidence, method="inverted_cdf"))
        return self.requirement.start + float(reach)

    @property
    def margin(self) -> float:
        """The life shown over the life required. At least one goes with a pass."""
        return (self.life_shown - self.requirement.start) / self.requirement.period

    @cached_property
    def figures(self) -> dict[str, Any]:
        """For a whole part: the fraction that will fail, and the bounds at the required confidence."""
        hazard, unit = self.requirement.part_hazard(self.life), self.fit.data.unit
        bound = np.quantile(hazard, self.requirement.confidence, method="inverted_cdf")
        return {
            "predictive_fraction": float(-np.expm1(-hazard).mean()) if self.basis == "posterior" else None,
            "fraction_bound": float(-np.expm1(-bound)),
            "fit_bound": finite(1e9 * bound / unit.to_base(self.requirement.period)) if unit.kind == "time" else None,
        }

    def to_dict(self) -> dict[str, Any]:
        return {
            "probability": self.probability,
            "verdict": self.verdict,
            "margin": finite(self.margin),
            "life_shown": finite(self.life_shown),
            "basis": self.basis,
            **self.figures,
        }
