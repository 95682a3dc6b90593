"""All that a study finds about one requirement: the verdict, and what it rests on."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from bayesrel.classical.chi_square import chi_square_limits
from bayesrel.classical.maximum_likelihood import ClassicalEstimate, Peak
from bayesrel.data.lifedata import LifeData
from bayesrel.degradation.drift.evidence import DriftEvidence, findings_of
from bayesrel.degradation.drift.figures import pseudo_fit
from bayesrel.errors import InputError
from bayesrel.laws.laws import Law
from bayesrel.laws.profiles import levels_of
from bayesrel.prediction.constant_rate import constant_rate
from bayesrel.prediction.quantities import own_unit
from bayesrel.study.alternatives.paths import LATE_READINGS
from bayesrel.study.models.study_fits import AVERAGED, StudyFits
from bayesrel.study.requirements import FAIL, INCONCLUSIVE, PASS, Requirement
from bayesrel.study.results.cells_on_test import cells_on_test
from bayesrel.study.results.stress_limits import Lever, Limit, SafeCurve, movable_axes, safe_curve, stress_limit
from bayesrel.study.verdict.analysis import HEAVY_TAIL, Challenges, WiderSpread
from bayesrel.study.verdict.fit_judgement import FitJudgement
from bayesrel.study.verdict.searching import longest_period
from bayesrel.text.numbers import finite


@dataclass(frozen=True, eq=False)
class UnderLaw:
    judgement: FitJudgement
    stated: Law
    gain: float | None  # in log-likelihood over the stated law; None where the data cannot tell
    fits: bool

    def to_dict(self) -> dict[str, Any]:
        fitted = {"rival_of": self.stated.name, "log_likelihood_gain": finite(self.gain), "fits": self.fits}
        return self.judgement.to_dict() | fitted


@dataclass(frozen=True, eq=False)
class FindingRecord:
    judgement: FitJudgement
    analyses: StudyFits

    @classmethod
    def of(cls, requirement: Requirement, analyses: StudyFits) -> "FindingRecord":
        return cls(FitJudgement(requirement, analyses.deciding.fit, analyses.deciding), analyses)

    def retried(self, data: LifeData) -> FitJudgement | None:
        """As the same study would judge it on other lives. None if it would refuse them."""
        try:
            ready = self.analyses.ready.with_lives(data)
            return FindingRecord.of(self.requirement, StudyFits(ready, self.analyses.sampling)).judgement
        except InputError:
            return None

    @property
    def requirement(self) -> Requirement:
        return self.judgement.requirement

    def _judged(self, analysis: Challenges) -> FitJudgement:
        is_own = analysis is self.analyses.deciding
        return self.judgement if is_own else FitJudgement(self.requirement, analysis.fit, analysis)

    @cached_property
    def rivals(self) -> dict[str, FitJudgement]:
        """Under every distribution: the deciding one too, and the log-logistic if it must pass. Likewise for paths."""
        found = {name: self._judged(analysis) for name, analysis in self.analyses.rivals.items()}
        return found | {name: one for name, one in self.guards.items() if name in (HEAVY_TAIL, LATE_READINGS)}

    @cached_property
    def guards(self) -> dict[str, FitJudgement]:
        """Under the other fits that must pass too. Like the other rivals, they are held to the laws that bind."""
        fits = {guard.name: guard.fit for guard in self.judgement.guards if not isinstance(guard, WiderSpread)}
        return {name: self._judged(self.analyses.beside(fit)) for name, fit in fits.items() if fit}

    @property
    def plausible(self) -> tuple[str, ...]:
        found = [*self.analyses.plausible, *(name for name in (HEAVY_TAIL, LATE_READINGS) if name in self.guards)]
        return tuple(dict.fromkeys([*found, *[AVERAGED] * (AVERAGED in self.rivals)]))

    @cached_property
    def other_priors(self) -> dict[str, FitJudgement]:
        found = {name: self._judged(analysis) for name, analysis in self.analyses.other_priors.items()}
        return found | {name: one for name, one in self.guards.items() if name not in self.rivals}

    @cached_property
    def any_shape(self) -> FitJudgement | None:
        return self._judged(self.analyses.open_shape) if self.analyses.open_shape else None

    @cached_property
    def by_law(self) -> dict[str, UnderLaw]:
        """Each stated law that has rivals, and then those."""
        rivals = self.analyses.deciding.rival_laws if self.judgement.weighs_laws else []
        found: dict[str, UnderLaw] = {}
        for rival in rivals:
            if judgement := self.judgement.under_rival(rival):
                check, gain = rival.check, None if rival.gain is None else 0.0
                found.setdefault(check.law.name, UnderLaw(self.judgement, check.law, gain, not check.contradicted))
                found[rival.name] = UnderLaw(judgement, check.law, rival.gain, rival.fits)
        return found

    @cached_property
    def limits(self) -> dict[str, Limit]:
        found = {axis.name: stress_limit(Lever.of(self.judgement, axis)) for axis in movable_axes(self.judgement)}
        is_withheld = self.judgement.obstacles or self.judgement.law_objections
        found = {name: limit for name, limit in found.items() if limit.level or not is_withheld}
        for name in list(found):
            if (own := own_unit(self.judgement.fit.data, name, self.requirement.service)) and own[0] not in found:
                found[own[0]] = found[name].shown_as(*own)
        return found

    @cached_property
    def constant_rate(self) -> dict[str, Any] | None:
        fit, requirement = self.judgement.fit, self.requirement
        return constant_rate(fit.model, fit.data, requirement.service, requirement.elements)

    @cached_property
    def cells(self) -> list[dict[str, Any]]:
        return cells_on_test(self.judgement.fit, self.requirement.service)

    @cached_property
    def curve(self) -> SafeCurve | None:
        return safe_curve(self.judgement) if self.limits else None

    @cached_property
    def classical(self) -> dict[str, Any] | None:
        """The verdict of the one-sided confidence limits on the life that the allowed fraction reaches.

        With the shape open they are the lognormal's. The generalised gamma's likelihood often has no maximum.
        """
        fit = self.judgement.fit
        if self.analyses.ready.shape_is_open and "lognormal" in self.analyses.ready.models:
            fit = self.analyses.fit("lognormal")
        return self._by_limits_of(fit.classical)

    @cached_property
    def pseudo_failures(self) -> dict[str, Any] | None:
        """The same from the time at which each unit's own curve meets the limit."""
        fit = self.judgement.fit
        return self._by_limits_of(pseudo_fit(fit)) if isinstance(fit.evidence, DriftEvidence) else None

    def _by_limits_of(self, peak: Peak | None) -> dict[str, Any] | None:
        if peak is None or not self.judgement.is_estimate:
            return None
        requirement = self.requirement
        classical = replace(peak, interval=2 * requirement.confidence - 1, profiled=bool(requirement.start))
        limits = chi_square_limits(peak, requirement.confidence)

        def reach(asked: Requirement) -> ClassicalEstimate:
            if limits:
                ends = (asked.log_reach(peak.model.life(at, asked.service)) for at in limits)
                return ClassicalEstimate(None, None, *(finite(np.exp(np.minimum(end, 700))) for end in ends))
            if asked.start:
                return classical.estimate(lambda at: asked.log_reach(classical.model.life(at, asked.service)), np.exp)
            return classical.quantile(asked.service, asked.element_fraction)

        def excess(period: float) -> float:
            return float(np.log(period / (reach(requirement.over(period)).lower or 1e-300)))

        found = reach(requirement)
        if found.lower is None:
            return None
        failed = found.upper is not None and found.upper <= requirement.period
        verdict = PASS if found.lower >= requirement.period else FAIL if failed else INCONCLUSIVE
        if requirement.max_fit is not None and self.judgement.continues_rate:  # Then every life has the same rate.
            shown = np.inf if verdict == PASS else 0.0
        else:
            shown = found.lower if requirement.max_fit is None else longest_period(excess, requirement.period)
        life = min(requirement.start + shown, self.judgement.oldest_allowed)
        if verdict == PASS and life < requirement.life:  # No method shows a life beyond the age that the test allows.
            verdict = INCONCLUSIVE
        return {
            "verdict": verdict,
            "life_shown": finite(life),
            "method": "chi-square" if limits else classical.method,
            "distribution": peak.model.life_name,
        }

    @cached_property
    def shares(self) -> dict[str, float]:
        """Each parameter's part in the variance of the log life, by regression over the draws."""
        if not self.judgement.is_estimate:
            return {}
        fit, requirement = self.judgement.fit, self.requirement
        reach = requirement.log_reach(fit.model.life(fit.points, requirement.service)).ravel()
        kept = np.isfinite(reach)
        if kept.mean() < 0.5:
            return {}
        points = fit.points.reshape(len(reach), -1)[kept]
        points, reach = points - points.mean(axis=0), reach[kept] - reach[kept].mean()
        parts = np.maximum(np.linalg.lstsq(points, reach)[0] * (reach @ points), 0)
        shares: dict[str, float] = {}
        for parameter, part in zip(fit.model.free, parts / (parts.sum() or 1), strict=True):
            name = parameter.stem if parameter.is_effect else parameter.name
            shares[name] = shares.get(name, 0.0) + float(part)
        return dict(sorted(shares.items(), key=lambda item: -item[1]))

    @cached_property
    def extrapolation(self) -> dict[str, Any]:
        fit, stresses = self.judgement.fit, {}
        for name, axis in fit.model.axes.items():
            tested, used = (
                fit.data.stresses[name].levels,
                np.ravel(levels_of(self.requirement.service)[name]),
            )
            outside = np.abs(axis.position(used) - axis.position(np.clip(used, tested.min(), tested.max()))).max()
            width = np.ptp(axis.position(tested))
            stresses[name] = {
                "unit": axis.unit.symbol,
                "tested": axis.unit.from_base(np.array([tested.min(), tested.max()])).tolist(),
                "use": axis.unit.from_base(np.array([used.min(), used.max()])).tolist(),
                "ranges_outside": float(outside / width) if width else None,
            }
        return {
            "stresses": stresses,
            "fraction_per_element": self.requirement.element_fraction,
            "times_rarer_than_one_unit": 1 / (fit.data.units * self.requirement.element_fraction),
            "age_reached": finite(self.judgement.age_reached),
            **(findings_of(fit).projection if isinstance(fit.evidence, DriftEvidence) else {}),
        }
