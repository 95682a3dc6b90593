"""Draws from a model's priors alone.

They leave out the term that allows for how a test was stopped, since that belongs to the data.
"""

import numpy as np

from bayesrel.errors import InputError
from bayesrel.numerics.arrays import Array, Numbers
from bayesrel.specification.model import LifeModel, Values
from bayesrel.specification.variants.mixtures import CONCENTRATION, NARROWNESS, ordered

_MOST_ROUNDS = 200


def prior_points(model: LifeModel, count: int, rng: np.random.Generator) -> Array:
    """(draw, free parameter). A parameter with a flat prior has no draws, and must be held first."""
    kept = np.zeros((0, len(model.free)))
    for _ in range(_MOST_ROUNDS):
        points = ordered(model, model.point(_values(model, count, rng)))
        if model.distribution.is_mixture:
            points = points[rng.random(count) < _chance_of_a_mixture(model, model.values(points))]
        if len(kept := np.vstack([kept, points])) >= count:
            return kept[:count]
    raise InputError("The priors of this mixture leave next to no room for components in order of life. Correct them.")


def _values(model: LifeModel, count: int, rng: np.random.Generator) -> Values:
    scores = {p.name: rng.normal(size=count) for p in model.free}
    if model.joint:
        tied = np.linalg.cholesky(model.joint.correlation) @ [scores[name] for name in model.joint.names]
        scores |= zip(model.joint.names, tied, strict=True)
    values: dict[str, Numbers] = {
        p.name: p.prior.at(scores[p.name]) if p.free else p.prior.centre for p in model.parameters
    }
    values |= {p.name: np.exp(values["lot_sd"]) * scores[p.name] for p in model.with_stem("lot") if p.is_effect}
    if weights := [p.name for p in model.free if p.prior.kind == "dirichlet"]:
        *shares, last = np.log(rng.gamma(CONCENTRATION, size=(len(weights) + 1, count)))
        values |= {name: one - last for name, one in zip(weights, shares, strict=True)}
    return values


def _chance_of_a_mixture(model: LifeModel, values: Values) -> Array:
    """That a draw stands, under the priors that tie the components together."""
    family, size = model.distribution.family, model.distribution.components
    sigmas = np.array([family.sigma_for(np.exp(model.log_spread(values, k))) for k in model.components])
    in_order = (np.diff([values[name] for name in model.distribution.names("t50")], axis=0) >= 0).all(axis=0)
    unlike = (sigmas**2).sum(axis=0) * (sigmas**-2.0).sum(axis=0) - size**2
    return in_order * np.exp(-NARROWNESS * unlike - ((model.sigma_floor / sigmas) ** 8).sum(axis=0))
