"""Rank-based R-hat and effective sample size (Vehtari and others, 2021), for all parameters at once.

ArviZ has these too, and a test holds the two equal. Importing it would take longer than a whole fit.
Draws have the shape (parameter, chain, draw).
"""

import numpy as np
from scipy.special import ndtri

from bayesrel.arrays import Array


def rhat(draws: Array) -> Array:
    halves = _halves(draws)
    folded = np.abs(halves - np.median(halves, axis=(1, 2), keepdims=True))
    found = []
    for scores in map(_normal_scores, (halves, folded)):
        within, pooled = _variances(scores)
        found.append(np.sqrt(pooled / within))
    return np.maximum(*found)


def bulk_ess(draws: Array) -> Array:
    return _ess(_normal_scores(_halves(draws)))


def tail_ess(draws: Array) -> Array:
    """The lesser of the two for the 5% and 95% quantiles."""
    ends = np.quantile(draws, [0.05, 0.95], axis=(1, 2), keepdims=True)
    return np.minimum(*(_ess(_halves(1.0 * (draws <= end))) for end in ends))


def _halves(draws: Array) -> Array:
    length = draws.shape[-1] // 2
    return np.concatenate([draws[..., :length], draws[..., -length:]], axis=1)


def _normal_scores(draws: Array) -> Array:
    scores = []
    for values in draws:
        _, place, ties = np.unique(values, return_inverse=True, return_counts=True)
        ranks = np.cumsum(ties) - (ties - 1) / 2
        scores.append(ndtri((ranks - 3 / 8) / (values.size + 1 / 4))[place].reshape(values.shape))
    return np.array(scores)


def _variances(draws: Array) -> tuple[Array, Array]:
    """Within the chains, and of the posterior as all chains together suggest it."""
    within = draws.var(axis=-1, ddof=1).mean(axis=-1)
    return within, within * (1 - 1 / draws.shape[-1]) + draws.mean(axis=-1).var(axis=-1, ddof=1)


def _ess(draws: Array) -> Array:
    """The autocorrelations are summed in pairs, for as long as the pairs stay positive, and never rising."""
    (size, chains, length), (within, pooled) = draws.shape, _variances(draws)
    power = np.abs(np.fft.rfft(draws - draws.mean(axis=-1, keepdims=True), 2 * length)) ** 2
    covariance = np.fft.irfft(power.mean(axis=1))[:, : (length - 1) // 2 * 2] / length
    correlation = 1 - (within[:, None] - covariance) / pooled[:, None]
    correlation[:, 0] = 1
    pairs = correlation.reshape(size, -1, 2).sum(axis=-1)
    pairs[:, -1] = 0
    kept = np.minimum.accumulate(np.maximum(pairs, 0), axis=-1)
    beyond = np.maximum(
        correlation[np.arange(size), 2 * np.count_nonzero(kept, axis=-1).clip(max=kept.shape[1] - 1)], 0
    )
    return chains * length / np.maximum(2 * kept.sum(axis=-1) - 1 + beyond, 1 / np.log10(chains * length))
