"""One requirement under one fit: its probability, its margin, and whether a pass may rest on it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import betainc

from bayesrel.arrays import Array
from bayesrel.distributions.life import Life
from bayesrel.inference.checks import suspect_use
from bayesrel.inference.result import Fit
from bayesrel.laws.profiles import Service
from bayesrel.prediction.bound import distribution_free, log_ages, spread_is_stated
from bayesrel.prediction.curves import carried_to, some_draws
from bayesrel.specification.model import burn_in_of
from bayesrel.study.requirements import FAIL, INCONCLUSIVE, PASS, Requirement, verdict_for
from bayesrel.summary import counted, finite

VERY_FEW_FAILURES = 3
GROSS_MISFIT = 1e-5  # the p-value below which a lack of fit is no mere warning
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
    without_stated_priors: "Judgement | None" = None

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
        if any(suspect_use(self.fit._model, self.fit.data, self.requirement.service)):
            found.append("a stress in use is implausibly far below the test's, as if its unit were wrong")
        if self.basis == "binomial bound" and burn_in_of(self.requirement.service):
            found.append("so few failures cannot show what a burn-in leaves")
        if self.basis == "posterior" and self.probability >= self.requirement.confidence:
            found += self._objections()
        return found

    def _objections(self) -> Iterator[str]:
        """What the data themselves say against a pass."""
        requirement, model, points = self.requirement, self.fit._model, self.fit._sample.points
        if self.age_reached < requirement.life and not (model.distribution.has_spread and spread_is_stated(model)):
            life, ages = (
                model.life(np.median(points, axis=(0, 1)), requirement.service),
                np.log(self.age_reached) + np.array([-0.5, 0]),
            )
            if np.diff(life.log_density(ages) - ages - life.log_sf(ages))[0] < 1e-9:
                yield "the test showed no wear-out, and says nothing of any beyond the age that it reached"
        if not burn_in_of(requirement.service):
            moved = carried_to(model, self.fit._merged, points, requirement.service)
            early = moved.count[(moved.upper <= requirement.life) & (moved.lower >= requirement.start)].sum()
            if early and betainc(early, moved.units - early + 1, requirement.element_fraction) < 0.01:
                yield (
                    f"{counted(early, 'unit')} of {moved.units:,} in the test failed before the required age, far "
                    f"more than allowed"
                )
        if (test := self.fit._cell_checks.lack_of_fit) and test.p_small_sample < GROSS_MISFIT:
            yield "the cells plainly do not follow the law"
        unaided = self.without_stated_priors
        if unaided and unaided.verdict == FAIL and any(caveat.code == "prior_conflict" for caveat in self.fit.warnings):
            yield "the data contradict a stated prior, and without it the requirement fails"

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
        ages = log_ages(self.fit._model, self.fit._condensed, draws, self.requirement.service)
        return float(np.exp(min(np.median(ages.max(axis=-1)), 700)))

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
