"""All that a study finds about one requirement: the verdict, and what it rests on."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from bayesrel.classical.maximum_likelihood import ClassicalEstimate
from bayesrel.laws.profiles import levels_of
from bayesrel.study.judging import Judgement
from bayesrel.study.limits import Limit, SafeCurve, movable_axes, safe_curve, stress_limit
from bayesrel.study.requirements import FAIL, INCONCLUSIVE, PASS, Requirement, verdict_for
from bayesrel.study.searching import longest_period
from bayesrel.summary import Caveat, chance, figure, finite, listed
from bayesrel.units import spoken_time

FAR_TAIL = 100  # times rarer than one unit of the test


@dataclass(frozen=True, eq=False)
class Assessment:
    judgement: Judgement
    rivals: Mapping[str, Judgement]  # every distribution, the deciding one too
    plausible: tuple[str, ...]
    other_priors: Mapping[str, Judgement]

    @property
    def requirement(self) -> Requirement:
        return self.judgement.requirement

    @cached_property
    def limits(self) -> dict[str, Limit]:
        found = {axis.name: stress_limit(self.judgement, axis) for axis in movable_axes(self.judgement)}
        return {name: limit for name, limit in found.items() if limit.level or not self.judgement.obstacles}

    @cached_property
    def curve(self) -> SafeCurve | None:
        return safe_curve(self.judgement) if self.limits else None

    @cached_property
    def classical(self) -> dict[str, Any] | None:
        """The verdict of the one-sided confidence limits on the life that the allowed fraction reaches."""
        fit, requirement = self.judgement.fit, self.requirement
        if fit.classical is None or not self.judgement.is_estimate:
            return None
        classical = replace(fit.classical, interval=2 * requirement.confidence - 1, profiled=bool(requirement.start))

        def reach(asked: Requirement) -> ClassicalEstimate:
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
        shown = found.lower if requirement.max_fit is None else longest_period(excess, requirement.period)
        life = min(requirement.start + shown, self.judgement.oldest_allowed)
        if verdict == PASS and life < requirement.life:  # No method shows a life beyond the age that the test allows.
            verdict = INCONCLUSIVE
        return {"verdict": verdict, "life_shown": finite(life), "method": classical.method}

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
        }

    def _differs(self, other: Judgement) -> bool:
        """Another verdict, by more than the noise of the draws."""
        bare = (verdict_for(one.probability, self.requirement.confidence) for one in (other, self.judgement))
        return len(set(bare)) > 1 and abs(other.probability - self.judgement.probability) > 0.015

    def caveats(self) -> Iterator[Caveat]:
        requirement, judgement = self.requirement, self.judgement

        def told(others: Mapping[str, Judgement]) -> str:
            return listed(
                f"{name} gives {o.verdict} ({chance(o.probability, requirement.confidence)})"
                for name, o in others.items()
            )

        if rivals := {name: self.rivals[name] for name in self.plausible if self._differs(self.rivals[name])}:
            yield Caveat(
                "rival_disagrees",
                f"The verdict depends on the life distribution, which the data do not settle: {told(rivals)}.",
            )
        if priors := {name: other for name, other in self.other_priors.items() if self._differs(other)}:
            yield Caveat("prior_sensitive", f"The verdict depends on the priors: a refit with {told(priors)}.")
        if judgement.obstacles and self.judgement.probability >= requirement.confidence:
            yield Caveat("pass_withheld", f"A pass is withheld, because {listed(judgement.obstacles)}.")
        if judgement.age_reached < requirement.life and self.judgement.verdict != FAIL:
            age = spoken_time(judgement.age_reached, judgement.fit.data.unit)
            yield Caveat(
                "beyond_age_reached",
                f"No unit was tested beyond the equivalent of {age} in the field. Later wear-out would "
                f"not have been seen.",
            )
        if (rarer := self.extrapolation["times_rarer_than_one_unit"]) > FAR_TAIL and judgement.is_estimate:
            lives = [self.rivals[name].life_shown for name in self.plausible]
            differ = (
                f" The plausible distributions differ {figure(max(lives) / min(lives), 2)}-fold in the life shown."
                if len(lives) > 1 and min(lives) and max(lives) < np.inf
                else ""
            )
            yield Caveat(
                "far_tail",
                f"The fraction at stake is {figure(rarer, 2)} times rarer than the test could see, so the answer "
                f"rests on the form of the tail.{differ}",
            )
        if self.classical and self.judgement.verdict == PASS and self.classical["verdict"] != PASS:
            yield Caveat(
                "classical_disagrees",
                f"The classical bound does not confirm the pass: it gives {self.classical['verdict']}.",
            )
        if (diagnostics := judgement.fit.diagnostics) and judgement.is_estimate and len(judgement.fit.model.free) > 1:
            noise = np.sqrt(requirement.confidence * (1 - requirement.confidence) / max(diagnostics.min_ess_tail, 1))
            if (
                min(
                    abs(self.judgement.probability - edge)
                    for edge in (requirement.confidence, 1 - requirement.confidence)
                )
                < 2 * noise
            ):
                yield Caveat(
                    "borderline",
                    "The probability is within sampling noise of a threshold. More draws would settle "
                    "which side it is on.",
                )
