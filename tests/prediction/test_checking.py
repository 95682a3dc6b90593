import numpy as np
import pytest
from scipy import stats

import bayesrel as br
from bayesrel.prediction.checking import replicated_curves, residual_positions
from bayesrel.public.records import record_of
from tests.support import black_test, table, two_gammas


def test_residuals_follow_the_diagonal_under_censoring_only_for_the_true_model():
    gaps = []
    for scatter in (None, two_gammas):
        fit = br.fit(black_test(1, 200, 200, scatter), "black", seed=1)
        fitted, observed = residual_positions(record_of(fit).model, record_of(fit).merged, record_of(fit).points)
        gaps.append(np.abs(fitted - observed).max())
    assert gaps[0] < 0.05 < 0.1 < gaps[1]


def test_repeats_of_a_known_life_are_binomial():
    fit = br.fit(table([50, 100], [1, 0], [1, 39]), priors={"t50": (99.99, 100.01), "sigma": 1}, seed=1)
    curves = replicated_curves(
        record_of(fit).model, record_of(fit).merged, {}, record_of(fit).points, np.geomspace(10, 100, 20)
    )
    assert (curves[:, -1].mean(), curves[:, -1].std()) == pytest.approx(
        (0.5, stats.binom(40, 0.5).std() / 40), abs=0.01
    )
