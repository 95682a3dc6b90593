"""The cross-check of the hidden Markov fit: Baum-Welch on the differences between readings.

It takes each interval to lie in one state, and the noise as independent from one difference to the next.
So it is sound only where readings come faster than bursts, and the noise is small beside a burst's step.
"""

from collections.abc import Sequence

import numpy as np

from bayesrel.numerics.arrays import Array


def baum_welch(spans: Sequence[Array], rises: Sequence[Array], rounds: int = 60) -> dict[str, float]:
    """``spans`` are each trace's intervals on its own clock, and ``rises`` the growth in them, without shunts."""
    length = max(map(len, spans))
    span, rise = (np.array([np.pad(one, (0, length - len(one))) for one in part]).T for part in (spans, rises))
    seen = span > 0
    span = np.where(seen, span, 1.0)
    slopes, rates = rise[seen].sum() / span[seen].sum() * np.array([0.3, 2.5]), np.array([20.0, 40.0])
    variances = np.full(2, np.var(rise[seen]) + 1e-18)
    for _ in range(rounds):
        misses = rise[..., None] - slopes * span[..., None]
        emitted = np.where(seen[..., None], np.exp(-0.5 * misses**2 / variances) / np.sqrt(variances) + 1e-100, 1.0)
        settled, kept = rates[::-1] / rates.sum(), np.exp(-rates.sum() * span)[..., None, None]
        moves = kept * np.eye(2) + (1 - kept) * settled
        ahead, behind = np.empty_like(emitted), np.ones_like(emitted)
        for t in range(length):
            ahead[t] = (np.einsum("li,lij->lj", ahead[t - 1], moves[t]) if t else settled) * emitted[t]
            ahead[t] /= ahead[t].sum(axis=-1, keepdims=True)
        for t in range(length - 2, -1, -1):
            behind[t] = np.einsum("lij,lj->li", moves[t + 1], emitted[t + 1] * behind[t + 1])
            behind[t] /= behind[t].sum(axis=-1, keepdims=True)
        states = ahead * behind / (ahead * behind).sum(axis=-1, keepdims=True) * seen[..., None]
        pairs = ahead[:-1, ..., None] * moves[1:] * (emitted * behind)[1:, :, None]
        pairs = (pairs / pairs.sum(axis=(-1, -2), keepdims=True))[seen[1:]].sum(axis=0)
        exposure = (states * span[..., None]).sum(axis=(0, 1)) + 1e-12
        slopes = (states * rise[..., None]).sum(axis=(0, 1)) / exposure
        variances = (states * misses**2).sum(axis=(0, 1)) / (states.sum(axis=(0, 1)) + 1e-12) + 1e-18
        rates = np.array([pairs[0, 1], pairs[1, 0]]) / exposure + 1e-9
    slow, fast = np.argsort(slopes)
    share = exposure[fast] / exposure.sum()
    return {
        "burst_share": float(share),
        "steady_ratio": float(slopes[slow] / slopes[fast]),
        "bursts": float(rates[fast] * share),
    }
