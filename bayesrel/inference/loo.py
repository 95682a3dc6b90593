"""Leave-one-unit-out cross-validation: PSIS by ArviZ, with a refit where its Pareto k is too high."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import logsumexp, softmax

from bayesrel.arrays import Array
from bayesrel.data.lifedata import LifeData
from bayesrel.inference.compatibility import library, quietly
from bayesrel.inference.result import Fit
from bayesrel.inference.sampling import sample_posterior
from bayesrel.prediction.curves import some_draws
from bayesrel.specification.likelihood import CHUNK, Likelihood

LARGEST_K = 0.7
MOST_REFITS = 6


@dataclass(frozen=True, eq=False)
class Score:
    """``pointwise`` is the elpd of one unit of each row. A row's count weighs it, as its units would."""

    pointwise: Array
    pareto_k: Array
    refits: int
    unreliable: int  # rows with a high k that were not refitted


def leave_one_out(fit: Fit, rows: LifeData) -> Score:
    draws, stats = some_draws(fit._sample.points, 4000), library("arviz_stats.base").array_stats
    efficiency = min(1.0, fit.diagnostics.min_ess_bulk / len(draws)) if fit.diagnostics else 1.0
    size = len(rows.count)
    elpd, k = np.empty(size), np.zeros(size)
    for chunk in np.array_split(np.arange(size), -(-size * len(draws) // CHUNK)):
        pointwise = Likelihood(fit._model, rows.select(chunk)).pointwise(draws).T
        for row, values in zip(chunk, pointwise, strict=True):
            elpd[row] = np.log(len(values)) - logsumexp(-values)
            # A unit that is nearly certain under every draw has no tail to smooth.
            if np.ptp(values) > 0.1:
                try:
                    with quietly():
                        elpd[row], k[row], _ = stats.loo(values[None], r_eff=max(efficiency, 0.05))
                except ValueError:
                    k[row] = np.inf
    high = [row for row in np.argsort(-k) if not k[row] <= LARGEST_K]
    refitted = high[:MOST_REFITS] if rows.failures > 1 else []
    for row in refitted:
        elpd[row] = _exact(fit, rows, row)
    return Score(elpd, k, len(refitted), len(high) - len(refitted))


def _exact(fit: Fit, rows: LifeData, row: int) -> float:
    count = rows.count - (np.arange(len(rows.count)) == row)
    others = fit._model.prepare(replace(rows, count=count).select(count > 0))
    points = sample_posterior(fit._model, others, 1000, fit.seed, progress=False, retry=False).points
    unit = Likelihood(fit._model, rows.select(np.array([row])))
    without, within = (unit.pointwise(draws).ravel() for draws in (points, fit._sample.points))
    # The unit's density is the ratio of the two posteriors' constants. A plain average over the refit would
    # miss the rare draws that explain an outlier, so bridge sampling uses the draws of both.
    estimate = np.median(without)
    for _ in range(200):
        numerator = logsumexp(without - np.logaddexp(without, estimate)) - np.log(len(without))
        estimate = numerator - logsumexp(-np.logaddexp(within, estimate)) + np.log(len(within))
    return float(estimate)


def total(pointwise: Array, count: Array) -> tuple[float, float]:
    """The sum over units, and its standard error."""
    summed = float(pointwise @ count)
    return summed, float(np.sqrt((pointwise - summed / count.sum()) ** 2 @ count))


def stacking_weights(pointwise: Array, count: Array) -> Array:
    """The blend of the models that predicts left-out units best. ArviZ's own cannot weigh rows by counts."""
    density, weights = softmax(pointwise, axis=0), np.full(len(pointwise), 1 / len(pointwise))
    for _ in range(20_000):
        gain = density @ (count / (weights @ density)) / count.sum()
        weights = weights * gain
        if gain.max() < 1 + 1e-8:
            break
    return weights / weights.sum()


def plausibility(pointwise: Array, count: Array) -> Array:
    """Pseudo-BMA+ weights: exp(elpd), averaged over the sampling error of the elpds."""
    sums = pointwise @ count
    centred = pointwise - sums[:, None] / count.sum()
    replicates = np.random.default_rng(0).multivariate_normal(
        sums, (centred * count) @ centred.T, 4000, check_valid="ignore"
    )
    return softmax(replicates, axis=1).mean(axis=0)
