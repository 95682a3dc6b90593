"""One requirement under one fit: its probability, its margin, and whether a pass may rest on it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import betainc

from bayesrel.data.lifedata import LifeData
from bayesrel.distributions.life import Life
from bayesrel.fits.checks.faults import faults_of, misfits_grossly
from bayesrel.fits.checks.warnings import suspect_use
from bayesrel.fits.posterior import Posterior
from bayesrel.laws.laws import Law
from bayesrel.laws.profiles import Service, levels_of
from bayesrel.messages.registry import WARNINGS
from bayesrel.numerics.arrays import Array
from bayesrel.prediction.bound import age_of_many, distribution_free, log_ages, spread_is_stated
from bayesrel.prediction.curves import carried_to, some_draws
from bayesrel.prediction.next_failure import only_t50_is_open
from bayesrel.specification.model import burn_in_of
from bayesrel.specification.priors.parameters import OF_LAWS
from bayesrel.study.requirements import FAIL, INCONCLUSIVE, PASS, Requirement, verdict_for
from bayesrel.study.verdict.analysis import Challenges, Guard, ReleasedPriors, Rival, RivalLaw, WiderSpread
from bayesrel.study.verdict.judgement import Judgement
from bayesrel.study.verdict.searching import longest_period
from bayesrel.text.words import counted, listed
from bayesrel.units.quantities import Unit

POSTERIOR, BOUND, BINOMIAL = "posterior", "bound", "binomial bound"
VERY_FEW_FAILURES = 3
BEYOND_THE_AGE = "the test showed no wear-out, and says nothing of any beyond the age that it reached"


@dataclass(frozen=True, eq=False)
class FitJudgement(Judgement):
    requirement: Requirement
    fit: Posterior
    challenges: Challenges | None = None

    @cached_property
    def proof(self) -> str:
        """What a pass would rest on, whatever the requirement."""
        model, data = self.fit.model, self.fit.data
        if model.process:
            return BOUND if self._cautious_life else POSTERIOR
        if not spread_is_stated(model):
            return BINOMIAL if data.failures <= VERY_FEW_FAILURES and data.survivors else POSTERIOR
        return BOUND if not data.failures or (only_t50_is_open(model) and data.survivors) else POSTERIOR

    @cached_property
    def basis(self) -> str:
        """What the probability rests on. A binomial bound is too loose to be the figure of a FAIL."""
        return POSTERIOR if self.proof == BINOMIAL and self._fails else self.proof

    @property
    def is_estimate(self) -> bool:
        """Whether the failures estimate life, and do not just bound it."""
        return self.basis != BINOMIAL and not self.fit.is_bound

    @property
    def points(self) -> Array:
        """The draws of the proof."""
        return self.fit.bound_points if only_t50_is_open(self.fit.model) else self.fit.points

    @cached_property
    def proven_life(self) -> Life:
        if self.proof == BINOMIAL:
            return distribution_free(self.fit.model, self.fit.merged, self.points, self.requirement.service)
        if self.fit.model.process:
            return self._cautious_life or self.posterior_life
        return self.fit.model.life(self.points, self.requirement.service)

    @cached_property
    def _cautious_life(self) -> Life | None:
        return self.fit.evidence.cautious_life(self.fit, self.requirement.service)

    @property
    def passes_but_for_the_bound(self) -> bool:
        return self.requirement.probability(self.posterior_life) >= self.requirement.confidence > self.probability

    @cached_property
    def posterior_life(self) -> Life:
        if self.challenges and self.challenges.averaged:
            return self.challenges.averaged(self.fit, self.requirement.service)
        return self.fit.model.life(self.fit.points, self.requirement.service)

    @property
    def life(self) -> Life:
        return self.proven_life if self.basis == self.proof else self.posterior_life

    @cached_property
    def probability(self) -> float:
        return self.requirement.probability(self.life)

    @cached_property
    def _fails(self) -> bool:
        """A bound can show that a requirement holds, and never that it fails. That takes the posterior."""
        if self.fit.is_bound:
            return False
        life = self.proven_life if self.proof == POSTERIOR else self.posterior_life
        return verdict_for(self.requirement.probability(life), self.requirement.confidence) == FAIL

    @property
    def verdict(self) -> str:
        found = verdict_for(self.probability, self.requirement.confidence)
        if found == PASS:
            return INCONCLUSIVE if self.obstacles else PASS
        return FAIL if found == FAIL and self._fails else INCONCLUSIVE

    @cached_property
    def obstacles(self) -> list[str]:
        """Why a pass is withheld. What the data say against one is asked only where the probability would give it."""
        if verdict_for(self.probability, self.requirement.confidence) != PASS:
            return self.faults
        return [
            *self.faults,
            *self._age_objections(),
            *self.law_objections,
            *self.guard_objections,
        ]

    @cached_property
    def faults(self) -> list[str]:
        """What withholds a pass whatever life is asked for."""
        codes = {caveat.code for caveat in faults_of(self.fit)}
        coefficients = [p for p in self.fit.model.free if p.role in OF_LAWS]
        if self.proof == BINOMIAL and all(p.prior.stated for p in coefficients):
            codes.discard("rests_on_prior")  # This bound uses neither t50 nor the spread.
        found = [kind.withholds for code, kind in WARNINGS.items() if code in codes]
        if any(suspect_use(self.fit.model, self.fit.data, self.requirement.service)):
            found.append("a stress in use is implausibly far below the test's, as if its unit were wrong")
        if self.proof == BINOMIAL and burn_in_of(self.requirement.service):
            found.append("so few failures cannot show what a burn-in leaves")
        return found

    def _age_objections(self) -> Iterator[str]:
        """What speaks against a pass at this life, and might not at a shorter one."""
        requirement = self.requirement
        if self.proof != BINOMIAL and requirement.life > self.oldest_allowed:
            yield BEYOND_THE_AGE
        if self.proof != BINOMIAL and self.fit.fitted.failures and not burn_in_of(requirement.service):
            moved = self._in_service
            early = moved.count[(moved.upper <= requirement.life) & (moved.lower >= requirement.start)].sum()
            if early and betainc(early, moved.units - early + 1, requirement.element_fraction) < 0.01:
                failed = "failed, or would have," if self.fit.evidence.kind == "readings" else "failed"
                yield (
                    f"{counted(early, 'unit')} of {moved.units:,} in the test {failed} before the required age, far "
                    f"more than allowed"
                )

    @property
    def weighs_laws(self) -> bool:
        """Whether there are failures enough to say anything of a law's form."""
        return self.challenges is not None and self.fit.fitted.failures > VERY_FEW_FAILURES

    @cached_property
    def law_objections(self) -> list[str]:
        """What the data say against the laws, whatever the probability."""
        return [*self._rival_objections(), *self._model_objections()]

    def under_rival(self, rival: Rival) -> "FitJudgement | None":
        """None where it cannot be fitted."""
        requirement = replace(self.requirement, service=rival.takes(self.requirement.service))
        return FitJudgement(requirement, rival.fit, rival.challenges) if rival.fit else None

    @cached_property
    def _binding(self) -> "dict[Rival, FitJudgement | None]":
        """The rivals that must pass too."""
        if self.challenges is None:
            return {}
        laws = self.challenges.binding_laws if self.weighs_laws else []
        guards = self.challenges.guards if self.proof == POSTERIOR else []
        found = {rival: self.under_rival(rival) for rival in (*laws, *guards, *self.challenges.released_priors)}
        return {rival: one for rival, one in found.items() if not self._is_good_news(rival, one)}

    def _is_good_news(self, rival: Rival, judgement: "FitJudgement | None") -> bool:
        """Whether the data contradict a prior only by promising more than it does."""
        if not (isinstance(rival, ReleasedPriors) and judgement):
            return False
        theirs, ours = (np.median(self.requirement.log_reach(one.posterior_life)) for one in (judgement, self))
        return bool(theirs > ours)

    @property
    def binding_laws(self) -> "dict[RivalLaw, FitJudgement | None]":
        return {rival: one for rival, one in self._binding.items() if isinstance(rival, RivalLaw)}

    @property
    def guards(self) -> "dict[Guard, FitJudgement | None]":
        return {rival: one for rival, one in self._binding.items() if isinstance(rival, Guard)}

    @property
    def spread_may_widen(self) -> bool:
        """Whether it, or a rival that binds, is held to a wider spread. A milder use may then be the harder to pass."""
        return any(
            isinstance(rival, WiderSpread) or (one and one.spread_may_widen) for rival, one in self._binding.items()
        )

    @property
    def objecting_guards(self) -> list[Guard]:
        return [guard for guard, one in self.guards.items() if self._excess_under(one) > 0]

    @property
    def guard_objections(self) -> list[str]:
        found = []
        for guard in self.objecting_guards:
            unjudged = self.why_unjudged(guard)
            found.append(
                f"{guard.premise}, and the refit that must pass too {unjudged}" if unjudged else guard.objection
            )
        return found

    @property
    def tighter_guards(self) -> "dict[Guard, FitJudgement]":
        """Those that allow less than the fit itself."""
        return {guard: one for guard, one in self.guards.items() if one and one.own_excess > self.own_excess}

    @property
    def bounding_lives(self) -> list[Life]:
        """Its own, and those of the rivals that must pass too."""
        return [self.proven_life, *(life for one in self._binding.values() if one for life in one.bounding_lives)]

    @cached_property
    def hazards(self) -> list[Array]:
        """The draws of a whole part's cumulative hazard, under each of those."""
        return [self.requirement.part_hazard(life).ravel() for life in self.bounding_lives]

    @cached_property
    def estimated_hazard(self) -> Array | None:
        """The same by the posterior, which alone can show a FAIL. None where there is only a bound."""
        if self.fit.is_bound:
            return None
        return self.hazards[0] if self.proof == POSTERIOR else self.requirement.part_hazard(self.posterior_life).ravel()

    def _excess_under(self, rival: "FitJudgement | None") -> float:
        return 1.0 if rival is None or set(rival.faults) - set(self.faults) else rival.excess

    def why_unjudged(self, rival: Rival) -> str | None:
        """Why a rival that binds gives no answer of its own; None if it does give one."""
        if (judgement := self._binding[rival]) is None:
            return "cannot be fitted"
        if faults := [fault for fault in judgement.faults if fault not in self.faults]:
            return f"cannot be judged, since {listed(faults)}"
        theirs = [judgement.why_unjudged(guard) for guard in judgement.objecting_guards]
        return theirs[0] if theirs and all(theirs) and judgement.own_excess <= 0 else None

    def _rival_objections(self) -> Iterator[str]:
        against: dict[Law, list[RivalLaw]] = {}
        for rival, judgement in self.binding_laws.items():
            if self._excess_under(judgement) > 0:
                against.setdefault(rival.check.law, []).append(rival)
        for law, rivals in against.items():
            unjudged = {rival: why for rival in rivals if (why := self.why_unjudged(rival))}
            reasons = [f"{rival.name} {why}" for rival, why in unjudged.items()]
            if names := [self._named(rival) for rival in rivals if rival not in unjudged]:
                reasons.insert(0, f"{listed(names)} {'fits' if len(names) == 1 else 'fit'}, and would not pass")
            yield f"the data contradict {law.name} ({'; '.join(reasons)})"

    def _named(self, rival: RivalLaw) -> str:
        judgement = self._binding[rival]
        guards = judgement.objecting_guards if judgement and judgement.own_excess <= 0 else []
        return f"{rival.name} with {listed(guard.name for guard in guards)}" if guards else rival.name

    def _model_objections(self) -> Iterator[str]:
        if self.proof == BINOMIAL or self.fit.is_bound:
            return
        yield from self.challenges.further_objections() if self.challenges else ()
        if misfits_grossly(self.fit):
            # A rival that stands the same test accounts for the misfit.
            rivals = self.challenges.fitting_laws if self.challenges and self.weighs_laws else []
            fits = [rival.fit for rival in rivals if rival.fit and rival.fit.cell_checks.lack_of_fit]
            if all(map(misfits_grossly, fits)):
                yield "the cells plainly do not follow the law"
        if (check := self.fit.area_check) and check.is_rejected:
            used, tested = np.max(levels_of(self.requirement.service)[check.size]), self.fit.data.condition[check.size]
            if used > tested.max() if check.exponent > check.expected else used < tested.min():
                yield f"the data contradict the weakest link in {check.size}, which is too hopeful for this size"

    @cached_property
    def _in_service(self) -> LifeData:
        return carried_to(
            self.fit.model, self.fit.evidence.lives(self.fit), self.fit.median[None, None], self.requirement.service
        )

    @cached_property
    def oldest_allowed(self) -> float:
        """Beyond the age reached, a pass needs wear-out: stated, or shown by drift or by a rising failure rate."""
        model = self.fit.model
        if model.process or (model.distribution.has_spread and spread_is_stated(model)) or self.continues_rate:
            return np.inf
        life, ages = (
            model.life(self.fit.median, self.requirement.service),
            np.log(self.age_reached) + np.array([-0.5, 0]),
        )
        with np.errstate(all="ignore"):
            rising = np.diff(life.log_density(ages) - ages - life.log_sf(ages))[0] >= 1e-9
        return np.inf if rising and model.distribution.name != "exponential" else self.age_reached * (1 + 1e-12)

    @property
    def lacks_only_age(self) -> bool:
        """Whether a constant rate is low enough, and was not seen for as long as is required."""
        return self.obstacles == [BEYOND_THE_AGE] and self.fit.model.life_name == "exponential"

    @property
    def continues_rate(self) -> bool:
        return self.requirement.rate_continues and self.fit.model.life_name == "exponential"

    @cached_property
    def age_reached(self) -> float:
        """The age in service for which the longest time on test stands (posterior median).

        For a constant rate it is the age that many units reached.
        """
        draws = some_draws(self.fit.points, 200)
        ages = log_ages(self.fit.model, self.fit.condensed, draws, self.requirement.service)
        is_constant = self.fit.model.life_name == "exponential"
        reached = age_of_many(np.median(ages, axis=0), self.fit.condensed.count) if is_constant else ages.max(axis=-1)
        return float(np.exp(np.clip(np.median(reached), -700, 700)))

    @cached_property
    def log_reach(self) -> Array:
        return self.requirement.log_reach(self.life).ravel()

    def under(self, service: Service) -> "FitJudgement":
        """The same requirement at other stresses."""
        return replace(self, requirement=replace(self.requirement, service=service))

    def thinned(self) -> "FitJudgement":
        """For drawing its curves quickly, and never for a verdict."""
        other = replace(self, fit=self.fit.thinned)
        vars(other)["_binding"] = {rival: one and one.thinned() for rival, one in self._binding.items()}
        return other

    def over(self, period: float) -> "FitJudgement":
        """The same requirement for another length of life."""
        other = replace(self, requirement=self.requirement.over(period))
        # These do not depend on the life, and a search asks for many lives.
        for name in ("proof", "proven_life", "age_reached", "oldest_allowed", "_in_service"):
            vars(other)[name] = getattr(self, name)
        vars(other)["_binding"] = {rival: one and one.over(period) for rival, one in self._binding.items()}
        return other

    @cached_property
    def own_excess(self) -> float:
        return self.requirement.surely(self.requirement.log_excess(self.proven_life))

    @cached_property
    def excess(self) -> float:
        """ln(fraction failed / fraction allowed) at the required confidence, under the most cautious rival that binds.

        It is above zero, too, if the age forbids a pass.
        """
        excess = max([self.own_excess, *map(self._excess_under, self._binding.values())])
        return 1.0 if excess <= 0 and any(self._age_objections()) else excess

    @cached_property
    def life_shown(self) -> float:
        """The longest life that passes, unless the pass is withheld whatever the life."""
        requirement = self.requirement
        period = requirement.period
        if requirement.max_fit is not None and self.continues_rate:  # Then every life has the same rate.
            return np.inf if self.excess <= 0 else requirement.start
        if requirement.max_fit is None:
            with np.errstate(over="ignore"):
                reach = float(np.exp(-requirement.surely(-requirement.log_reach(self.proven_life)))) * (1 - 1e-9)
            if reach == 0 or (reach < np.inf and self.over(reach).excess <= 0):
                return requirement.start + reach
            period = reach if reach < np.inf else period
        oldest = self.age_reached * (1 - 1e-9) - requirement.start
        return requirement.start + longest_period(lambda length: self.over(length).excess, period, [oldest])

    @cached_property
    def figures(self) -> dict[str, Any]:
        """For a whole part: the fraction that will fail, and the bounds at the required confidence."""
        bound = max(map(self.requirement.surely, self.hazards))
        return self.requirement.figures(bound, self.estimated_hazard if self.is_estimate else None)

    @property
    def unit(self) -> Unit:
        return self.fit.data.unit
