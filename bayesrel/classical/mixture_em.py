"""Maximum likelihood for a mixture: EM from several starts, polished by a direct optimiser."""

import numpy as np
from scipy.special import logsumexp

from bayesrel.classical.optimiser import jacobian, maximise
from bayesrel.numerics.arrays import Array
from bayesrel.specification.likelihood.log_likelihood import Likelihood
from bayesrel.specification.likelihood.starting_values import starts
from bayesrel.specification.variants.mixtures import ordered

_POLISHED = 4
_WIDEST_RATIO = 20.0
_FEWEST_UNITS = 2.5


def mixture_peak(likelihood: Likelihood) -> tuple[Array, float] | None:
    """The highest local maximum that is not spurious.

    The likelihood itself is unbounded: it grows without limit as a component shrinks onto one time.
    """
    model = likelihood.model
    climbed = starts(model, likelihood.data)
    if model.size or likelihood.data.entry is not None:  # A unit's likelihood is then no sum over the components.
        climbed = [maximise(likelihood, start)[0] for start in climbed]
    else:
        climbed = [expectation_maximisation(likelihood, start) for start in climbed]
    candidates = sorted(
        (point for point in climbed if _genuine(likelihood, point)), key=lambda p: -float(likelihood(p))
    )
    peaks = [maximise(likelihood, point) for point in candidates[:_POLISHED]]
    best = max((peak for peak in peaks if _genuine(likelihood, peak[0])), key=lambda peak: peak[1], default=None)
    return best and (ordered(model, best[0]), best[1])


def expectation_maximisation(likelihood: Likelihood, point: Array, steps: int = 25) -> Array:
    """A censored unit is shared among the components by their probabilities of its interval.

    The M step has no closed form under censoring and laws, so it is one scoring step, halved until it gains.
    """
    best = -np.inf
    with np.errstate(all="ignore"):
        for _ in range(steps):
            joint = likelihood.joint(point)
            total = logsumexp(joint, axis=-2)
            if not total @ likelihood.data.count > best + 0.01:
                break
            best = total @ likelihood.data.count
            shares = np.exp(joint - total) * likelihood.data.count
            held = shares > 1e-9
            shares = shares[held]
            scores = jacobian(lambda at, held=held: likelihood.joint(at)[..., held], point, np.full(len(point), 1e-6))  # type: ignore[misc]
            if not np.isfinite(scores).all():
                break
            step = np.linalg.lstsq((scores * shares) @ scores.T, scores @ shares, rcond=1e-10)[0]
            trials = point + np.outer([1, 0.5, 0.1, 0], step)
            point = trials[np.nanargmax(likelihood.joint(trials)[:, held] @ shares)]
    return point


def _genuine(likelihood: Likelihood, point: Array) -> bool:
    model, values = likelihood.model, likelihood.model.values(point)
    with np.errstate(all="ignore"):
        sigmas = np.array(
            [model.distribution.family.sigma_for(np.exp(model.log_spread(values, k))) for k in model.components]
        )
        units = np.exp(model.log_weights(values)) * likelihood.data.units
    return bool(sigmas.min() > max(model.sigma_floor, sigmas.max() / _WIDEST_RATIO) and units.min() > _FEWEST_UNITS)
