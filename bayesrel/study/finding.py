"""All that a study finds about one requirement: the verdict, and what it rests on."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import ndtri

from bayesrel.classical.maximum_likelihood import ClassicalEstimate
from bayesrel.laws.profiles import levels_of
from bayesrel.specification.priors import OF_SHAPE
from bayesrel.study.judging import POSTERIOR, Judgement
from bayesrel.study.limits import Limit, SafeCurve, movable_axes, safe_curve, stress_limit
from bayesrel.study.requirements import FAIL, INCONCLUSIVE, PASS, Requirement, verdict_for
from bayesrel.study.searching import longest_period
from bayesrel.summary import Block, Caveat, Summarised, chance, figure, finite, listed, percent
from bayesrel.units import spoken_time

FAR_TAIL = 100  # times rarer than one unit of the test


@dataclass(frozen=True, eq=False, repr=False)
class Finding(Summarised):
    """One requirement's ``verdict``, ``probability``, ``margin`` and stress ``limits``."""

    _judgement: Judgement
    _rivals: Mapping[str, Judgement]  # every distribution, the deciding one too
    _plausible: tuple[str, ...]
    _other_priors: Mapping[str, Judgement]

    def blocks(self) -> list[Block]:
        from bayesrel.study.tables import figures_block

        return [figures_block(self)]

    @property
    def name(self) -> str:
        return self._requirement.name

    @property
    def verdict(self) -> str:
        return self._judgement.verdict

    @property
    def probability(self) -> float:
        return self._judgement.probability

    @property
    def margin(self) -> float:
        return self._judgement.margin

    @property
    def chance(self) -> str:
        return chance(self.probability, self._requirement.confidence)

    @cached_property
    def limits(self) -> dict[str, Limit]:
        """The highest level of each stress at which the requirement holds, with the others unchanged."""
        found = {axis.name: stress_limit(self._judgement, axis) for axis in movable_axes(self._judgement)}
        return {name: limit for name, limit in found.items() if limit.level or not self._judgement.obstacles}

    @property
    def _requirement(self) -> Requirement:
        return self._judgement.requirement

    @cached_property
    def _curve(self) -> SafeCurve | None:
        return safe_curve(self._judgement) if self.limits else None

    @cached_property
    def _classical(self) -> dict[str, Any] | None:
        """The verdict of the one-sided confidence limits on the life that the allowed fraction reaches."""
        fit, requirement = self._judgement.fit, self._requirement
        if fit.classical is None or not self._judgement.is_estimate:
            return None
        classical = replace(fit.classical, interval=2 * requirement.confidence - 1, _profiled=bool(requirement.start))

        def reach(asked: Requirement) -> ClassicalEstimate:
            if asked.start:
                return classical._estimate(lambda at: asked.log_reach(classical._model.life(at, asked.service)), np.exp)
            return classical._quantile(asked.service, asked.element_fraction)

        def excess(period: float) -> float:
            return float(np.log(period / (reach(requirement.over(period)).lower or 1e-300)))

        found = reach(requirement)
        if found.lower is None:
            return None
        failed = found.upper is not None and found.upper <= requirement.period
        verdict = PASS if found.lower >= requirement.period else FAIL if failed else INCONCLUSIVE
        shown = found.lower if requirement.max_fit is None else longest_period(excess, requirement.period)
        return {"verdict": verdict, "life_shown": finite(requirement.start + shown), "method": classical.method}

    @cached_property
    def _shares(self) -> dict[str, float]:
        """Each parameter's part in the variance of the log life, by regression over the draws."""
        if not self._judgement.is_estimate:
            return {}
        fit, requirement = self._judgement.fit, self._requirement
        reach = requirement.log_reach(fit._model.life(fit._sample.points, requirement.service)).ravel()
        kept = np.isfinite(reach)
        if kept.mean() < 0.5:
            return {}
        points = fit._sample.points.reshape(len(reach), -1)[kept]
        points, reach = points - points.mean(axis=0), reach[kept] - reach[kept].mean()
        parts = np.maximum(np.linalg.lstsq(points, reach)[0] * (reach @ points), 0)
        shares: dict[str, float] = {}
        for parameter, part in zip(fit._model.free, parts / (parts.sum() or 1), strict=True):
            name = parameter.stem if parameter.role == "nuisance" else parameter.name
            shares[name] = shares.get(name, 0.0) + float(part)
        return dict(sorted(shares.items(), key=lambda item: -item[1]))

    @cached_property
    def _extrapolation(self) -> dict[str, Any]:
        fit, stresses = self._judgement.fit, {}
        for name, axis in fit._model.axes.items():
            tested, used = (
                fit.data.stresses[name].levels,
                np.ravel(levels_of(self._requirement.service)[name]),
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
            "fraction_per_element": self._requirement.element_fraction,
            "times_rarer_than_one_unit": 1 / (fit.data.units * self._requirement.element_fraction),
            "age_reached": finite(self._judgement.age_reached),
        }

    def _differs(self, other: Judgement) -> bool:
        """Another verdict, by more than the noise of the draws."""
        bare = (verdict_for(one.probability, self._requirement.confidence) for one in (other, self._judgement))
        return len(set(bare)) > 1 and abs(other.probability - self.probability) > 0.015

    def _caveats(self) -> Iterator[Caveat]:
        requirement, judgement = self._requirement, self._judgement

        def told(others: Mapping[str, Judgement]) -> str:
            return listed(
                f"{name} gives {o.verdict} ({chance(o.probability, requirement.confidence)})"
                for name, o in others.items()
            )

        if rivals := {name: self._rivals[name] for name in self._plausible if self._differs(self._rivals[name])}:
            yield Caveat(
                "rival_disagrees",
                f"The verdict depends on the life distribution, which the data do not settle: {told(rivals)}.",
            )
        if priors := {name: other for name, other in self._other_priors.items() if self._differs(other)}:
            yield Caveat("prior_sensitive", f"The verdict depends on the priors: a refit with {told(priors)}.")
        if judgement.obstacles and self.probability >= requirement.confidence:
            yield Caveat("pass_withheld", f"A pass is withheld, because {listed(judgement.obstacles)}.")
        if judgement.age_reached < requirement.life and self.verdict != FAIL:
            age = spoken_time(judgement.age_reached, judgement.fit.data.unit)
            yield Caveat(
                "beyond_age_reached",
                f"No unit was tested beyond the equivalent of {age} in the field. Later wear-out would "
                f"not have been seen.",
            )
        if (rarer := self._extrapolation["times_rarer_than_one_unit"]) > FAR_TAIL and judgement.is_estimate:
            lives = [self._rivals[name].life_shown for name in self._plausible]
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
        if self._classical and self.verdict == PASS and self._classical["verdict"] != PASS:
            yield Caveat(
                "classical_disagrees",
                f"The classical bound does not confirm the pass: it gives {self._classical['verdict']}.",
            )
        if (diagnostics := judgement.fit.diagnostics) and judgement.is_estimate and len(judgement.fit._model.free) > 1:
            noise = np.sqrt(requirement.confidence * (1 - requirement.confidence) / max(diagnostics.min_ess_tail, 1))
            if (
                min(abs(self.probability - edge) for edge in (requirement.confidence, 1 - requirement.confidence))
                < 2 * noise
            ):
                yield Caveat(
                    "borderline",
                    "The probability is within sampling noise of a threshold. More draws would settle "
                    "which side it is on.",
                )

    @cached_property
    def advice(self) -> str | None:
        """For an INCONCLUSIVE: what would help most."""
        judgement, requirement = self._judgement, self._requirement
        if self.verdict != INCONCLUSIVE:
            return None
        if judgement.obstacles:
            return f"No pass is possible while {listed(judgement.obstacles)}. See the warnings for the cure."
        if not judgement.is_estimate:
            return self._bound_advice()
        name = next(iter(self._shares), "t50")
        stress = " and ".join(judgement.fit._model.coefficients.get(name.partition("[")[0], ())).replace("_", " ")
        more_data = "more failures" if judgement.basis == POSTERIOR else "a larger or a longer test"
        cure = f"failures over a wider range of {stress}, or a sourced prior for {name}," if stress else more_data
        advice = f"The largest part of the doubt comes from {name}, so {cure} would help most."
        if self.probability <= 0.55 and judgement.basis != POSTERIOR:
            return f"{advice} So would a lower stress in use."
        if self.probability <= 0.55:
            return f"{advice} More testing is as likely to end in FAIL as in PASS, or more so: consider a lower stress."
        more = (ndtri(requirement.confidence) / ndtri(self.probability)) ** 2
        return f"{advice} If the estimate holds, about {figure(more, 2)} times the present test would pass."

    def _bound_advice(self) -> str:
        judgement, requirement, model = self._judgement, self._requirement, self._judgement.fit._model
        needed = int(np.ceil(np.log1p(-requirement.confidence) / np.log1p(-requirement.element_fraction)))
        steps = [f"A test of {needed:,} units that reach the required age with no failure would pass."]
        if judgement.age_reached < requirement.life:
            steps.append(f"That is {figure(requirement.life / judgement.age_reached, 2)} times the present test time.")
        unknown = [p.name for p in model.parameters if p.role == "coefficient" and not (p.free or p.prior.centre)]
        unknown += [p.name for p in model.parameters if p.role in OF_SHAPE and not p.prior.stated]
        return " ".join(
            [*steps, *([f"A sourced prior for {listed(unknown)} would get more out of these data."] if unknown else [])]
        )

    def _sentence(self) -> str:
        requirement = self._requirement
        subject = "The probability" if self._judgement.basis == POSTERIOR else "The confidence that this test gives"
        return (
            f"{subject} that {requirement.statement} is {self.chance}; {percent(requirement.confidence)} is required."
        )

    def to_dict(self) -> dict[str, Any]:
        requirement = self._requirement
        stated = ("name", "statement", "life", "start", "max_failed", "max_fit", "confidence", "elements")
        return {
            **{key: getattr(requirement, key) for key in stated},
            **self._judgement.to_dict(),
            "advice": self.advice,
            "limits": {name: limit.to_dict() for name, limit in self.limits.items()},
            "safe_operating_curve": self._curve and self._curve.to_dict(),
            "by_distribution": {
                name: other.to_dict() | {"plausible": name in self._plausible} for name, other in self._rivals.items()
            },
            "by_prior": {name: other.to_dict() for name, other in self._other_priors.items()},
            "classical": self._classical,
            "variance_shares": self._shares,
            "extrapolation": self._extrapolation,
        }
