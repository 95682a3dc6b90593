"""A second population, which may fail early by a mechanism of its own."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from bayesrel.distributions.catalogue import Distribution
from bayesrel.fits.checks.mixtures import loose_medians
from bayesrel.fits.comparison.alternatives import OPEN_SHAPE
from bayesrel.fits.early_tail import with_longest_early_tail
from bayesrel.fits.evidence import Evidence
from bayesrel.fits.posterior import Posterior
from bayesrel.specification.model import LifeModel
from bayesrel.specification.priors.defaults import weak_coefficient
from bayesrel.specification.variants.mixtures import as_mixture
from bayesrel.specification.variants.other_assumptions import with_distribution
from bayesrel.study.models.competing_paths import Refit
from bayesrel.study.verdict.analysis import Alternative, Analysis, Objection
from bayesrel.study.verdict.thresholds import (
    FEWEST_FAILURES,
    MINORITY,
    MOST_EARLY,
    RULED_OUT,
    SECOND_POPULATION,
    SMALL_TEST,
)

TWO_POPULATIONS = "two populations"
_WITH_TAIL = f"{TWO_POPULATIONS}, the early one with a longer tail"
_FURTHER_PARAMETERS = 3  # of the screen's mixture: a weight, a median and a spread
_OBJECTION = Objection(
    "the failures likely come from two populations",
    "with the early one carried to use it would not pass",
    "Find the cause of the early failures, and remove it or screen for it. More of them at milder stresses would show "
    "how they accelerate.",
)


def second_population(analysis: Analysis) -> Iterator[Alternative]:
    """A mixture whose components have their own coefficients."""
    if (checked := analysis.lives_checked_by) and has_two_populations(checked.fit):
        yield Alternative(TWO_POPULATIONS, partial(_with_two, checked), _OBJECTION)


def _with_two(analysis: Analysis) -> Analysis | None:
    two = analysis.refitted(TWO_POPULATIONS, _mixture(analysis.fit), refit=partial(_sampled, analysis.refit))
    if two and _WITH_TAIL not in analysis.refits:
        analysis.refits[_WITH_TAIL] = with_longest_early_tail(two.fit, RULED_OUT)
    return two and replace(two, fit_for_use=analysis.refits[_WITH_TAIL])


def _sampled(refit: Refit, model: LifeModel, evidence: Evidence) -> Posterior:
    """A median beyond the end of the test is no fault here: at those ages one population must pass too."""
    fit = refit(model, evidence)
    harmless = list(loose_medians(model, fit.points))
    return replace(fit, caveats=tuple(caveat for caveat in fit.caveats if caveat not in harmless))


def has_two_populations(fit: Posterior) -> bool:
    """Chance splits the lives of a small test, or those of any test near their middle, so those need more support."""
    if not ((found := fit.two_populations) and (others := fit.other_distributions)):
        return False
    early, failures = fit.fitted.count[found.likely_early(fit.fitted)].sum(), fit.data.failures
    if min(early, failures - early) < FEWEST_FAILURES * others.copies or early > MOST_EARLY * fit.data.units:
        return False
    is_doubtful = failures < SMALL_TEST * others.copies or early >= MINORITY * failures
    if _support_for_two(fit) <= SECOND_POPULATION * (2 if is_doubtful else 1):
        return False
    # A cell that is off the law, or wider than the others, is no population. It has its own scenario.
    return found.log_likelihood - _FURTHER_PARAMETERS > fit.cell_checks.freed_score


def _support_for_two(fit: Posterior) -> float:
    """The gain in log-likelihood over the best single distribution.

    The generalised gamma is not among those: with a large Q it can imitate an early population.
    """
    others, found = fit.other_distributions, fit.two_populations
    assert others and found
    best = -np.inf if fit.model.life_name == OPEN_SHAPE else others.own
    for name in ("lognormal", "weibull", "loglogistic", "gamma"):
        if others.discounted(found.log_likelihood - best) > SECOND_POPULATION:  # Otherwise it is settled already.
            best = max(best, others.log_likelihood(name))
    return others.discounted(found.log_likelihood - best)


def _mixture(fit: Posterior) -> LifeModel:
    """Of lognormals, which converges where others do not. Flat priors would leave it without a proper posterior."""
    single = with_distribution(fit.model, "lognormal")
    weak = {name: weak_coefficient(law, single[name].step) for law in single.laws for name in law.coefficients}
    single = single.replacing_priors({name: one for name, one in weak.items() if single[name].prior.kind == "flat"})
    return as_mixture(single, fit.fitted, Distribution("lognormal", 2), separate=True)
