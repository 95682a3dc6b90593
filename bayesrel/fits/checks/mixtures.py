"""Warnings about a mixture: a component that the data do not support, components that swap places, and ties."""

from collections.abc import Iterator

import numpy as np

from bayesrel.classical.maximum_likelihood import conditional_aic
from bayesrel.data.lifedata import LifeData
from bayesrel.fits.checks.warnings import narrowest_sigma, resting_on, state_a_prior
from bayesrel.messages.caveat import Caveat
from bayesrel.numerics.arrays import Array
from bayesrel.prediction.curves import band, some_draws
from bayesrel.specification.likelihood.log_likelihood import Likelihood
from bayesrel.specification.model import LifeModel
from bayesrel.specification.variants.mixtures import exchangeable, one_component_fewer, ordered
from bayesrel.text.numbers import percent, span
from bayesrel.text.words import listed

CLEAR_AIC_GAIN = 8  # the 4 in elpd by which one model is clearly better, on the scale of AIC
APART = 0.35  # The least gap between two components, as in _gap, at which under 2% of the draws have them swapped.


def mixture_caveats(model: LifeModel, data: LifeData, points: Array, interval: float) -> Iterator[Caveat]:
    if not model.distribution.is_mixture:
        return
    size, values = model.distribution.components, model.values(points)
    # The best of the draws stands for the maximum, which may be spurious or may not exist.
    likelihood, simpler = Likelihood(model, data), one_component_fewer(model)
    best = (likelihood.pointwise(some_draws(points, 500)) @ data.count).max()
    gain = 2 * (best - len(model.free)) + conditional_aic(simpler, data)
    if gain < CLEAR_AIC_GAIN:
        yield Caveat(
            "component_not_supported",
            f"The {'second' if size == 2 else 'last'} component is not supported: fewer components describe these "
            f"data about as well (it {'gains' if gain > 0 else 'loses'} {abs(gain):.1f} in AIC, and {CLEAR_AIC_GAIN} "
            "would be a clear gain).",
            "The components, and the far tail, then reflect the prior. Do not read them as failure modes.",
        )
    else:
        yield from _overlap(model, points, interval)
        yield from loose_medians(model, points)
    if np.mean(narrowest_sigma(model, values) < 1.4 * model.sigma_floor) > 0.25:
        yield Caveat(
            "tied_times",
            "A component gathers on tied times, and only its prior keeps it from collapsing.",
            "If those times are readouts, give them as intervals (lower and upper).",
        )


def loose_medians(model: LifeModel, points: Array) -> Iterator[Caveat]:
    values = model.values(points)
    if loose := [
        p.name for p in model.with_stem("t50") if p.prior.kind == "weak" and values[p.name].std() > 0.3 * p.prior.sd
    ]:
        yield Caveat(
            "rests_on_prior",
            resting_on("default", loose, "too few of that component's units failed"),
            state_a_prior(loose[0]),
        )


def _overlap(model: LifeModel, points: Array, interval: float) -> Iterator[Caveat]:
    if not exchangeable(model) or _gap(model, points, "t50") > APART:
        return
    stems = list(dict.fromkeys(p.stem for p in model.free if p.of_component))
    stem = max(stems, key=lambda one: _gap(model, points, one))
    natural, names = model.natural(ordered(model, points, stem)), model.distribution.names

    def summary(name: str) -> str:
        low, middle, high = band(natural[name].ravel(), interval)
        return f"{model[name].stem} {span(middle, low, high)} {model[name].unit}".strip()

    if _gap(model, points, stem) > APART:
        each = [listed(summary(names(one)[k]) for one in stems) for k in model.components]
        free = f"Sorted by {stem} they stay apart. With {percent(interval)} intervals, one has " + "; another ".join(
            each
        )
    else:
        free = "No parameter tells them apart, so do not read them as failure modes"
    yield Caveat(
        "components_overlap",
        "The components overlap in t50, by which they are numbered, so they swap places between draws and each one's "
        "parameters are a blend.",
        f"The lives, the fractions failed and any verdict do not depend on those numbers. {free}.",
    )


def _gap(model: LifeModel, points: Array, stem: str) -> float:
    """How far the nearest two components keep apart in one parameter: the gap's fifth percentile, over its sd."""
    values = model.values(points)
    gaps = np.diff(np.sort([values[name].ravel() for name in model.distribution.names(stem)], axis=0), axis=0)
    return float(np.min(np.quantile(gaps, 0.05, axis=1) / np.maximum(gaps.std(axis=1), 1e-12)))
