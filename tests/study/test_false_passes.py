"""The promise: a requirement that the truth just misses passes in about one test of ten, or fewer.

This is a short guard, through ``qualify``. The rates themselves are measured by ``benchmarks/``.
"""

import itertools

import numpy as np
import pytest
from scipy import stats

import bayesrel as br
from tests.support import USE, K, black_t50, black_test, table

LOGNORMAL, WEIBULL = stats.lognorm(0.5), stats.weibull_min(2.5)
LIFE = black_t50(105, 1) * LOGNORMAL.ppf(0.01)  # by which 1% of the lognormal lines fail in use


def keeps_the_promise(passes):
    """Wald's sequential test of a rate of 10% against one of 25%. It takes about 50 runs."""
    log_odds = 0.0
    for passed in passes:
        log_odds += np.log(0.25 / 0.10 if passed else 0.75 / 0.90)
        if not np.log(0.03) < log_odds < np.log(200):
            break
    return log_odds < 0


def test_the_guard_catches_a_rate_of_25_per_cent_and_lets_one_of_10_through():
    rng = np.random.default_rng(1)

    def kept(rate):
        return np.mean([keeps_the_promise(rng.random(2000) < rate) for _ in range(1000)])

    assert kept(0.25) < 0.05 and kept(0.10) > 0.98


def passes(study_of, life, failed, use=USE):
    """``failed`` is the true fraction at that life, and the requirement allows a little less."""
    asked = {"use": use, "requirement": {"life": f"{life} h", "max_failed": 0.999 * failed}}
    for run in itertools.count():
        yield br.qualify(study_of(run) | asked, seed=run).verdict == "PASS"


def lines(run):
    data = black_test(run, 8, stop=600, scatter=lambda rng, size: LOGNORMAL.rvs(size, rng))
    return {"model": "black", "data": data, "fit": {"draws": 500, "distributions": ["lognormal"]}}


@pytest.mark.thorough
def test_a_stated_distribution_that_is_right():
    assert keeps_the_promise(passes(lines, LIFE, 0.01))
    assert not keeps_the_promise(passes(lines, LIFE / 10, 0.01))  # A part with room does pass.


@pytest.mark.thorough
def test_weibull_lives_with_no_distribution_stated():
    """They are tested at use, where no error of acceleration hides one of the tail."""

    def study(run):
        return {"data": table(WEIBULL.rvs(40, np.random.default_rng(run)), True), "fit": {"draws": 500}}

    assert keeps_the_promise(passes(study, WEIBULL.ppf(1e-3), 1e-3, use={}))


@pytest.mark.thorough
def test_a_product_of_an_estimate_and_a_bound():
    """Each fails 1% of the parts. The life test expects 2.35 rejects, just beyond the χ² bound for none."""
    mean_life = LIFE / -np.log(0.99) / np.exp(0.7 / K * (1 / 378.15 - 1 / 423.15))
    hours = 2.35 / 231 * mean_life

    def product(run):
        times = np.random.default_rng([1, run]).exponential(mean_life, 231)
        rejects = table(np.minimum(times, hours), times < hours, temperature_C=150)
        life_test = {"model": "htol", "data": rejects, "priors": {"Ea": 0.7}, "fit": {"rate_continues": True}}
        return {"mechanism": [{"name": "life test", "study": life_test}, {"name": "lines", "study": lines(run)}]}

    assert keeps_the_promise(passes(product, LIFE, 1 - 0.99**2))
