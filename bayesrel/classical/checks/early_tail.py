"""The two warnings of Schafft and others (1988) about the early tail: freaks, and a Weibull taken for a lognormal."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import ndtri_exp, stdtr

from bayesrel.classical.maximum_likelihood import Peak
from bayesrel.classical.optimiser import maximise
from bayesrel.data.lifedata import LifeData
from bayesrel.distributions.catalogue import Distribution
from bayesrel.messages.caveat import Caveat
from bayesrel.numerics.arrays import Array
from bayesrel.specification.likelihood.log_likelihood import Likelihood
from bayesrel.text.numbers import figure
from bayesrel.text.words import counted, listed

FEWEST_FAILURES = 8
FREAK_CHANCE = 0.005
WEIBULL_GAIN = 2.0


def tail_caveats(fit: Peak) -> Iterator[Caveat]:
    data = fit.likelihood.data
    if fit.model.distribution.is_single and data.failures >= FEWEST_FAILURES and not fit.model.design.profiles:
        yield from _freaks(fit, data) if data.entry is None else ()
        yield from _weibull_tail(fit, data)


def _freaks(fit: Peak, data: LifeData) -> Iterator[Caveat]:
    """A warning of failures that came far too early, by a fit that knows only that they came before the next one."""
    model, dead = fit.model, data.select(data.failed)

    def log_failed(point: Array) -> Array:
        return model.life(point, dead.condition).log_cdf(np.log(dead.upper))

    early = log_failed(fit.point)
    order = np.argsort(early)
    suspects = order[np.cumsum(dead.count[order]) <= np.clip(data.failures // 8, 1, 5)]
    if not suspects.size or data.units * np.exp(early.min()) > 0.3:
        return
    rows, lower, upper = np.flatnonzero(data.failed)[suspects], data.lower.copy(), data.upper.copy()
    next_failed = np.exp(early[order[len(suspects)]])
    lower[rows] = 0
    upper[rows] = np.exp(model.life(fit.point, data.select(rows).condition).log_quantile(next_failed))
    point, _ = maximise(Likelihood(model, replace(data, lower=lower, upper=upper)), fit.point)
    freedom = max(data.failures - len(suspects) - len(point), 1)
    scores = ndtri_exp(log_failed(point)[suspects]) * np.sqrt(freedom / data.failures)
    freaks = suspects[data.units * stdtr(freedom, scores) < FREAK_CHANCE]
    if freaks.size:
        times = listed(f"{dead.upper[row]:g} {data.time_unit}" for row in freaks)
        at_least = "At least " if freaks.size == suspects.size else ""
        number = at_least + counted(dead.count[freaks].sum(), "failure")
        yield Caveat(
            "freaks",
            f"{number} came far too early for this distribution ({times}).",
            "Such freaks distort the spread, and may be a weak subpopulation that the fit misses. Analyse them, "
            "or fit a mixture.",
        )


def _weibull_tail(fit: Peak, data: LifeData) -> Iterator[Caveat]:
    model = fit.model
    has_one_scatter = not (model.design.spread or model.design.lots or model.design.errors)
    if not (model.distribution.base == "lognormal" and model["sigma"].free and has_one_scatter):
        return
    parameters = tuple(replace(p, name="shape") if p.name == "sigma" else p for p in model.parameters)
    weibull = replace(model, distribution=Distribution("weibull"), parameters=parameters)
    start = np.where([p.name == "sigma" for p in model.free], -fit.point, fit.point)
    point, best = maximise(Likelihood(weibull, data), start)
    if best > fit.log_likelihood + WEIBULL_GAIN:
        ours, theirs = (
            m.life(at, model.reference).log_quantile(0.001) for m, at in ((model, fit.point), (weibull, point))
        )
        yield Caveat(
            "weibull_tail",
            f"A Weibull fits these data better (by {best - fit.log_likelihood:.1f} in log-likelihood), and its "
            f"t(0.1%) in the test is {figure(np.exp(theirs - ours), 2)} of the lognormal's.",
            "The lognormal may overstate early life: compare the two.",
        )
