"""A prior that is a choice among values. Each value is sampled apart, and the draws are mixed by their evidence."""

from collections.abc import Sequence

import numpy as np
from scipy.special import logsumexp, softmax

from bayesrel.inference.density import Density
from bayesrel.inference.diagnostics import Diagnostics
from bayesrel.inference.sampling import Sample
from bayesrel.numerics.arrays import Array

MOST_DRAWS = 2000  # of the posterior, and of the normal that stands beside it
NEGLIGIBLE = 1e-4  # a probability at which a value's diagnostics do not count


def log_evidence(density: Density, points: Array, rng: np.random.Generator) -> float:
    """ln of the density's integral, by bridge sampling with a normal that is fitted to half of its draws."""
    draws = rng.permutation(points.reshape(-1, density.size))
    fitted, kept = draws[: len(draws) // 2], draws[len(draws) // 2 :][:MOST_DRAWS]
    centre, covariance = fitted.mean(axis=0), np.atleast_2d(np.cov(fitted.T))
    root = np.linalg.cholesky(covariance + np.diag(1e-9 * np.diag(covariance) + 1e-24))
    proposed = centre + rng.normal(size=kept.shape) @ root.T

    def log_ratio(at: Array) -> Array:
        normal = -(np.linalg.solve(root, (at - centre).T) ** 2).sum(axis=0) / 2 - np.log(np.diag(root)).sum()
        return np.maximum(density.heights(at), -1e300) - normal

    own, others = log_ratio(kept), log_ratio(proposed)
    found = float(np.median(own))
    for _ in range(100):
        found = float(logsumexp(others - np.logaddexp(others, found)) - logsumexp(-np.logaddexp(own, found)))
    return found


def mixed(samples: Sequence[Sample], log_evidences: Sequence[float], rng: np.random.Generator) -> Sample:
    """Each sample gives its share of the draws, to within one."""
    weights, length = softmax(log_evidences), min(one.points.shape[1] for one in samples)
    chains = len(samples[0].points)
    levels = (np.arange(chains * length) + 0.5) / (chains * length)
    source = rng.permutation(np.searchsorted(np.cumsum(weights)[:-1], levels)).reshape(chains, length)
    kept = [one for one, weight in zip(samples, weights, strict=True) if weight > NEGLIGIBLE]

    def taken(each: Sequence[Array]) -> Array:
        thinned = np.array([one[:, :: one.shape[1] // length][:, :length] for one in each])
        return thinned[source, np.arange(chains)[:, None], np.arange(length)]

    names = [name for name in samples[0].stats if all(name in one.stats for one in samples)]
    stats = {name: taken([one.stats[name] for one in samples]) for name in names}
    worst = _worst([one.diagnostics for one in kept if one.diagnostics], length)
    return Sample(taken([one.points for one in samples]), stats, worst, samples[0].engine)


def _worst(each: Sequence[Diagnostics], draws: int) -> Diagnostics | None:
    if not each:
        return None
    return Diagnostics(
        max(one.max_rhat for one in each),
        min(one.min_ess_bulk for one in each),
        min(one.min_ess_tail for one in each),
        sum(one.divergences for one in each),
        each[0].chains,
        draws,
        any(one.retried for one in each),
        any(one.stopped for one in each),
    )
