import numpy as np
import pytest
from scipy import stats

from bayesrel.classical.nonparametric import kaplan_meier, plotting_positions, turnbull

RNG = np.random.default_rng(0)
TIME, FAILED = RNG.integers(1, 15, 60).astype(float), RNG.random(60) < 0.6


def test_kaplan_meier_matches_scipy():
    times, fraction = kaplan_meier(TIME, FAILED, np.ones(60))
    assert fraction == pytest.approx(stats.ecdf(stats.CensoredData.right_censored(TIME, ~FAILED)).cdf.evaluate(times))


def test_turnbull_reduces_to_kaplan_meier():
    times, fraction = turnbull(TIME, np.where(FAILED, TIME, np.inf), np.ones(60))
    expected = stats.ecdf(stats.CensoredData.right_censored(TIME, ~FAILED)).cdf.evaluate(times)
    assert fraction == pytest.approx(expected, abs=1e-6)


def test_turnbull_pools_single_inspections_that_run_backwards():
    # 2, 6, 4 and 9 of 10 are found dead at 1, 2, 3 and 4 h: the isotonic answer is 0.2, 0.5, 0.5, 0.9.
    lower, upper = np.array([0, 0, 0, 0, 1, 2, 3, 4.0]), np.array([1, 2, 3, 4] + [np.inf] * 4)
    times, fraction = turnbull(lower, upper, np.array([2, 6, 4, 9, 8, 4, 6, 1]))
    assert dict(zip(times, fraction, strict=True)) == pytest.approx({1: 0.2, 2: 0.5, 4: 0.9}, abs=1e-4)


def test_a_complete_sample_gets_the_midpoint_positions():
    times = np.array([3.0, 1, 4, 2])
    assert plotting_positions(times, times, np.ones(4))[1] == pytest.approx([0.125, 0.375, 0.625, 0.875])
