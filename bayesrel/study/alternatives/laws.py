"""Other forms of a stated law, and a law without its threshold."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from bayesrel.classical.checks.law_forms import FORM_ALARM, LawCheck, clear_gain
from bayesrel.fits.evidence import Evidence
from bayesrel.fits.posterior import Posterior
from bayesrel.laws.laws import Law
from bayesrel.laws.levels import within
from bayesrel.laws.profiles import Service, levels_of, with_levels
from bayesrel.messages.parts import LawName
from bayesrel.specification.model import LifeModel
from bayesrel.specification.priors.parameters import Prior
from bayesrel.specification.variants.other_law_forms import other_forms, tested_levels
from bayesrel.study.alternatives.ruled_out import is_ruled_out
from bayesrel.study.models.competing_paths import Refit
from bayesrel.study.verdict.analysis import LAW, PRIOR, Alternative, Analysis, Objection

if TYPE_CHECKING:
    from bayesrel.study.models.study_fits import StudyFits

NO_THRESHOLD = "no threshold"
_AT_ZERO = Prior("fixed", -30.0)  # on the logit scale


@dataclass(frozen=True, eq=False, kw_only=True)
class OtherLaw(Alternative):
    """Another form of a stated law, or that law without the levels that break it."""

    check: LawCheck  # of the stated law
    gain: float | None  # in log-likelihood; None where the data cannot tell
    fits: bool


def contradicted_laws(analysis: Analysis) -> list[OtherLaw]:
    """The laws that fit must pass too. Good news from the mildest level alone costs no pass."""
    return [one for one in fitting_laws(analysis) if not one.check.mildest_outlives]


def fitting_laws(analysis: Analysis) -> list[OtherLaw]:
    """The laws that fit, where the data contradict the stated one."""
    if not analysis.checks_laws or _cells_follow_the_laws(analysis.fit):
        return []
    return [one for one in _other_laws(analysis) if one.check.contradicted and one.fits]


def other_laws(fits: "StudyFits") -> Iterator[OtherLaw]:
    """Every one, whether or not it fits."""
    return _other_laws(fits.deciding, fits.sampling.for_display)


def _cells_follow_the_laws(fit: Posterior) -> bool:
    """A short cut: no other law can gain more than a t50 for each cell does, if each is at one condition."""
    test, peak = fit.cell_checks.lack_of_fit, fit.checking_peak
    if test is None or peak is None or fit.cell_checks.are_grouped:
        return False
    return test.likelihood_ratio / 2 < clear_gain(peak.model, peak.likelihood.data.failures, FORM_ALARM)


def _other_laws(analysis: Analysis, quick_refit: Refit | None = None) -> Iterator[OtherLaw]:
    """``quick_refit`` serves where the data do not contradict the stated law."""
    fit = analysis.fit
    for check in analysis.law_checks if analysis.is_worth_refitting else ():
        law, refit = check.law, None if check.contradicted else quick_refit
        objection = Objection("the data contradict " + LawName(law.name))
        other = partial(OtherLaw, objection=objection, varies=LAW, check=check)
        for name, model in other_forms(fit.model, law, tested_levels(fit.model, fit.condensed, law.stress)).items():
            gain, make = check.form_gains.get(name), partial(_refitted, analysis, name, law, model, None, refit)
            yield other(name, make, spoken=LawName(name), gain=gain, fits=gain is None or name in check.fitting_forms)
        for span, gain in check.breaks.items():
            rest = fit.evidence.select(~within(fit.data.stresses[law.stress].levels, span))
            without = f" without {' to '.join(dict.fromkeys(map(law.unit.show, span)))}"
            make = partial(_refitted, analysis, law.name + without, law, fit.model, rest, None)
            yield other(law.name + without, make, spoken=LawName(law.name) + without, gain=gain, fits=True)


def _refitted(
    analysis: Analysis, name: str, stated: Law, model: LifeModel, evidence: Evidence | None, refit: Refit | None
) -> Analysis | None:
    def above_zero(service: Service) -> Service:
        """Most forms have no meaning at a stress of zero, so a thousandth of the test's stands for that."""
        levels = levels_of(service)[stated.stress]
        least = 1e-3 * model.reference[stated.stress]
        return service if np.min(levels) > 0 else with_levels(service, {stated.stress: np.maximum(levels, least)})

    other = analysis.refitted(name, model, evidence, refit)
    other = other and replace(other, checks_lives=True)  # The lives scatter otherwise around another law.
    return other.adjusted(above_zero) if other and stated not in model.laws else other


def no_threshold(analysis: Analysis) -> Iterator[Alternative]:
    """Where the data do not show a threshold, only its default prior would put use below it."""
    model = analysis.fit.model
    limits = [p for law in model.laws if law.is_threshold for p in model.with_stem(law.own[0].name)]
    if not (unstated := [p for p in limits if not p.prior.stated]):
        return
    parameters = tuple(replace(p, prior=_AT_ZERO) if p in unstated else p for p in model.parameters)
    without = replace(model, parameters=parameters)
    if not is_ruled_out(without, analysis.fit):
        objection = Objection(
            "the data do not show that there is a threshold",
            "with none it would not pass",
            f"Cells nearer to the threshold would help most, or a sourced prior for {unstated[0].stem}.",
        )
        yield Alternative(NO_THRESHOLD, partial(analysis.refitted, NO_THRESHOLD, without), objection, PRIOR)
