"""A mixture of two lognormals, with as long a tail in its early component as the data allow. It needs no sampling.

A small population shows little of its own tail, and mixtures of other distributions seldom converge. So each draw
keeps its weights, medians and quartile spreads, and the early component becomes a generalised gamma with a fixed Q.
"""

from dataclasses import replace

import numpy as np

from bayesrel.distributions.catalogue import Distribution
from bayesrel.distributions.generalized_gamma import GENERALIZED_GAMMA
from bayesrel.fits.posterior import Posterior
from bayesrel.numerics.arrays import Array
from bayesrel.prediction.curves import some_draws
from bayesrel.specification.likelihood.log_likelihood import Likelihood
from bayesrel.specification.priors.parameters import Parameter, Prior

SHAPES = (1.0, 0.5, 0.25)  # values of Q, from the Weibull's towards the lognormal's zero


def with_longest_early_tail(fit: Posterior, ruled_out: float) -> Posterior:
    """A shape is ruled out where the draws lose more than so much log-likelihood by it, in the median."""

    def heights(one: Posterior) -> Array:
        return Likelihood(one.model, fit.fitted)(some_draws(one.points, 200))

    own, others = heights(fit), (_with_early_shape(fit, q) for q in SHAPES)
    return next((other for other in others if np.median(own - heights(other)) < ruled_out), fit)


def _with_early_shape(fit: Posterior, q: float) -> Posterior:
    shapes = [Parameter(f"Q[{k}]", "shape", "linear", Prior("fixed", value)) for k, value in enumerate((q, 0.0))]
    distribution, values = Distribution(GENERALIZED_GAMMA.name, 2), fit.model.values(fit.points)
    model = replace(fit.model, distribution=distribution, parameters=(*fit.model.parameters, *shapes))
    narrower = np.log(_quartile_spread(0.0) / _quartile_spread(q))
    points = model.point(values | {"sigma[0]": values["sigma[0]"] + narrower})
    return replace(fit, model=model, sample=replace(fit.sample, points=points))


def _quartile_spread(q: float) -> float:
    return float(GENERALIZED_GAMMA.age_at(0.75, 1.0, q) - GENERALIZED_GAMMA.age_at(0.25, 1.0, q))
