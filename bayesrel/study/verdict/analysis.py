"""The other fits that can withhold a fit's pass. Each is sampled only when it is needed."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bayesrel.classical.checks.cell_spreads import CellSpreads
from bayesrel.classical.checks.law_forms import FORM_ALARM, LawCheck, check_law, clear_gain
from bayesrel.classical.maximum_likelihood import NoEstimateError, Peak, maximum_likelihood
from bayesrel.distributions.life import Life
from bayesrel.errors import InputError
from bayesrel.fits.posterior import Evidence, Posterior
from bayesrel.laws.laws import Law
from bayesrel.laws.levels import Span, spans_of, within
from bayesrel.laws.profiles import Service, levels_of, with_levels
from bayesrel.laws.stresses import WIDEN
from bayesrel.specification.model import LifeModel
from bayesrel.specification.priors.parameters import Prior
from bayesrel.specification.variants.other_assumptions import with_distribution, with_priors_released
from bayesrel.specification.variants.other_law_forms import other_forms, tested_levels
from bayesrel.study.definition.stated_distribution import leaves_shape_open
from bayesrel.text.words import listed

Refit = Callable[[LifeModel, Evidence], Posterior]


HEAVY_TAIL, NO_THRESHOLD, WIDER_SPREAD = "loglogistic", "no threshold", "a wider spread in use"
RULED_OUT = 2.5  # the log-likelihood by which a guard must fall short of the fit
OF_THE_TAIL = "More failures would help most, or a distribution that physics or earlier tests support."
_AT_ZERO = Prior("fixed", -30.0)  # on the logit scale


@dataclass(frozen=True, eq=False)
class Rival:
    """Another model of the same data."""

    name: str
    model: LifeModel
    evidence: Evidence
    refit: Refit

    @cached_property
    def fit(self) -> Posterior | None:
        """None if it cannot be made."""
        if self.evidence.is_slow:
            return None
        try:
            return self.refit(self.model, self.evidence)
        except InputError:
            return None

    @cached_property
    def challenges(self) -> "Challenges | None":
        return Challenges(self.fit, self.refit, of_laws=False) if self.fit else None

    def takes(self, service: Service) -> Service:
        return service


@dataclass(frozen=True, eq=False)
class Guard(Rival):
    """One that must pass too, since the data do not rule it out and the fit itself gives it too little weight."""

    premise: str  # why it must
    failure: str  # what is said if it does not
    cure: str

    @property
    def objection(self) -> str:
        return f"{self.premise}, and {self.failure}"


class ReleasedPriors(Guard):
    """The fit without the stated priors that the data contradict."""


@dataclass(frozen=True)
class Made:
    """A refit that is there already."""

    fit: Posterior

    def __call__(self, *_: object) -> Posterior:
        return self.fit


@dataclass(frozen=True, eq=False)
class WiderSpread(Guard):
    """The fit itself, with as wide a spread in use as the cells' own suggest."""

    of: "Challenges"
    spreads: CellSpreads

    @cached_property
    def challenges(self) -> "Challenges":
        return Challenges(self.of.fit, self.of.refit, of_laws=False, averaged=self.of.averaged, is_guarded=False)

    def factor(self, service: Service) -> float:
        """On σ."""
        return float(np.exp(self.spreads.width_at(self.model.log_t50(self.model.values(self.of.fit.median), service))))

    def takes(self, service: Service) -> Service:
        widen = np.log(self.factor(service)) * self.model.distribution.family.spread_power(1.0)
        return with_levels(service, {WIDEN: np.full(np.shape(getattr(service, "shares", 0.0)), widen)})


@dataclass(frozen=True, eq=False)
class RivalLaw(Rival):
    """Another form of a stated law, or that law without the levels that break it."""

    check: LawCheck  # of the stated law
    gain: float | None  # in log-likelihood; None where the data cannot tell
    fits: bool

    def takes(self, service: Service) -> Service:
        """Most forms have no meaning at a stress of zero, so a thousandth of the test's stands for that."""
        stress = self.check.law.stress
        levels = levels_of(service)[stress]
        if np.min(levels) > 0 or self.check.law in self.model.laws:
            return service
        return with_levels(service, {stress: np.maximum(levels, 1e-3 * self.model.reference[stress])})


@dataclass(frozen=True, eq=False)
class Challenges:
    fit: Posterior
    refit: Refit
    of_laws: bool = True
    further_guards: Callable[[], list[Guard]] = list
    further_objections: Callable[[], list[str]] = list  # to the model, whatever the requirement
    averaged: Callable[[Posterior, Service], Life] | None = None  # the life, where it is more than the fit's own
    is_guarded: bool = True
    refit_for_display: Refit | None = None  # a quicker one, for the rivals of a law that the data do not contradict

    @property
    def is_worth_refitting(self) -> bool:
        """A fit that did not converge, or of inverted codes, passes nothing. Each refit would be slow, and useless."""
        return all(caveat.code not in ("diagnostics", "status_inverted") for caveat in self.fit.caveats)

    @cached_property
    def released_priors(self) -> list[Guard]:
        """The fit without those of its stated priors that the data contradict, if there are any."""
        fit = self.fit
        if not (self.is_guarded and self.is_worth_refitting and (conflict := fit.prior_conflict)):
            return []
        names = listed(conflict.preferred)
        return [
            ReleasedPriors(
                f"no prior for {names}",
                with_priors_released(fit.model, conflict.preferred),
                fit.evidence,
                self.refit,
                f"the data contradict a stated prior ({names})",
                "without it the requirement would not pass",
                "Check that the prior applies to this mechanism. If it does not, remove it.",
            )
        ]

    @cached_property
    def law_checks(self) -> list[LawCheck]:
        """Of each plain law that has its stress to itself, but for interactions."""
        model = self.fit.model
        alone = Counter(law.stress for law in model.laws if not law.others or law.length_unit)
        laws = [law for law in model.laws if law.is_plain and alone[law.stress] == 1 and not model.untested(law.stress)]
        return [self._check(law) for law in laws]

    def _check(self, law: Law) -> LawCheck:
        assert law.axis
        fit = self.fit
        levels = spans_of(law.axis, tested_levels(fit.model, fit.condensed, law.stress), fit.data.units)
        return check_law(fit.checking_peak, law) if len(levels) > 2 and fit.checking_peak else LawCheck(law)

    @cached_property
    def rival_laws(self) -> list[RivalLaw]:
        model, evidence, rivals = self.fit.model, self.fit.evidence, []
        for check in self.law_checks if self.is_worth_refitting else ():
            tested = tested_levels(model, self.fit.condensed, check.law.stress)
            refit = self.refit if check.contradicted else self.refit_for_display or self.refit
            for name, other in other_forms(model, check.law, tested).items():
                gain = check.form_gains.get(name)
                fits = gain is None or name in check.fitting_forms
                rivals.append(RivalLaw(name, other, evidence, refit, check, gain, fits))
            rivals += [self._without(check, span) for span in check.breaks]
        return rivals

    def _without(self, check: LawCheck, span: Span) -> RivalLaw:
        law, data = check.law, self.fit.data
        rest = self.fit.evidence.select(~within(data.stresses[law.stress].levels, span))
        name = f"{law.name} without {' to '.join(dict.fromkeys(map(law.unit.show, span)))}"
        return RivalLaw(name, self.fit.model, rest, self.refit, check, check.breaks[span], True)

    @cached_property
    def binding_laws(self) -> list[RivalLaw]:
        """The rivals that must pass too. Good news from the mildest level alone costs no pass."""
        return [rival for rival in self.fitting_laws if not rival.check.mildest_outlives]

    @cached_property
    def fitting_laws(self) -> list[RivalLaw]:
        """The rivals that fit, where the data contradict the stated law."""
        if not self.of_laws or self._cells_follow_the_laws:
            return []
        return [rival for rival in self.rival_laws if rival.check.contradicted and rival.fits]

    @property
    def _cells_follow_the_laws(self) -> bool:
        """A short cut: no rival can gain more than a t50 for each cell does, if each is at one condition."""
        test, peak = self.fit.cell_checks.lack_of_fit, self.fit.checking_peak
        if test is None or peak is None or self.fit.cell_checks.are_grouped:
            return False
        return test.likelihood_ratio / 2 < clear_gain(peak.model, peak.likelihood.data.failures, FORM_ALARM)

    @cached_property
    def guards(self) -> list[Guard]:
        if not (self.is_guarded and self.is_worth_refitting):
            return []
        return [*self._heavy_tail(), *self._no_threshold(), *self._wider_spread(), *self.further_guards()]

    def _wider_spread(self) -> Iterator[Guard]:
        """The spread of a chain of damage is no width of its own."""
        fit = self.fit
        if not (fit.evidence.kind == "traces" or fit.model.distribution.is_chain) and fit.cell_checks.spreads:
            objection = "the spread differs between cells", "one as wide as they suggest for use would not pass"
            cure = "Analyse the failures for a change of mechanism. More units in the mildest cell would help most."
            yield WiderSpread(
                WIDER_SPREAD, fit.model, fit.evidence, Made(fit), *objection, cure, self, fit.cell_checks.spreads
            )

    def _heavy_tail(self) -> Iterator[Guard]:
        """Both tails of the log-logistic are long.

        The generalised gamma has no such shape, and takes a long late tail for a sign of a short early one.
        """
        if leaves_shape_open(self.fit.model):
            objection = "log-logistic lives, with their longer early tail, fit the data too", "would not pass"
            yield from self._guard(HEAVY_TAIL, with_distribution(self.fit.model, HEAVY_TAIL), objection, OF_THE_TAIL)

    def _no_threshold(self) -> Iterator[Guard]:
        """Where the data do not show a threshold, only its default prior would put use below it."""
        model = self.fit.model
        limits = [p for law in model.laws if law.is_threshold for p in model.with_stem(law.own[0].name)]
        if unstated := [p for p in limits if not p.prior.stated]:
            parameters = tuple(replace(p, prior=_AT_ZERO) if p in unstated else p for p in model.parameters)
            objection = "the data do not show that there is a threshold", "with none it would not pass"
            cure = f"Cells nearer to the threshold would help most, or a sourced prior for {unstated[0].stem}."
            yield from self._guard(NO_THRESHOLD, replace(model, parameters=parameters), objection, cure)

    def _guard(self, name: str, model: LifeModel, objection: tuple[str, str], cure: str) -> Iterator[Guard]:
        fit = self.fit
        if peak := fit.checking_peak:
            with suppress(NoEstimateError):
                if (
                    maximum_likelihood(_shaped_as(peak, model), fit.fitted).log_likelihood
                    < peak.log_likelihood - RULED_OUT
                ):
                    return
        yield Guard(name, model, fit.evidence, self.refit, *objection, cure)


def _shaped_as(peak: Peak, model: LifeModel) -> LifeModel:
    """With the shapes held where that fit holds them."""
    held = {p.name: p for p in peak.model.parameters if p.role == "shape"}
    return replace(model, parameters=tuple(held.get(p.name, p) for p in model.parameters))
