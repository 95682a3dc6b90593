from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesrel as br
from bayesrel.planning.calibration import rank_check
from bayesrel.planning.rig import Rig
from bayesrel.planning.trials import analysed_by
from bayesrel.public.records import record_of
from tests.support import USE, black_test, table

LIVES = 100 * np.exp(0.5 * stats.norm.ppf((np.arange(6) + 0.5) / 6))


def simulated(frame, runs=300):
    """Runs of the test that gave this table, from t50 = 100 h and σ = 0.5."""
    fit = br.fit(frame, draws=10, seed=1)
    model, rng = record_of(fit).model, np.random.default_rng(0)
    point, rig = model.point({"t50": np.log(100), "sigma": np.log(0.5)}), Rig.like(model, fit.data)
    return [rig.run(model, point, rng) for _ in range(runs)]


def test_a_test_stopped_at_a_failure_is_repeated_so():
    runs = simulated(table([50, 70, 90, 90], [True, True, True, False], [1, 1, 1, 5]))
    assert {(run.units, run.failures) for run in runs} == {(8, 3)}
    ends = stats.norm.cdf(np.log([run.lower.max() for run in runs]), np.log(100), 0.5)
    assert stats.kstest(ends, stats.beta(3, 6).cdf).pvalue > 0.001


def test_readouts_and_the_stopping_time_are_repeated():
    runs = simulated(pd.DataFrame({"lower_h": [0, 60, 100], "upper_h": [60, 100, np.nan], "count": [3, 7, 10]}))
    rows, counts = np.unique(np.concatenate([np.c_[run.lower, run.upper] for run in runs]), axis=0, return_counts=True)
    assert rows.tolist() == [[0, 60], [60, 100], [100, np.inf]]
    early = stats.norm.cdf(np.log(0.6) / 0.5)
    assert stats.chisquare(counts, 6000 * np.array([early, 0.5 - early, 0.5])).pvalue > 0.001


@pytest.mark.slow
def test_exact_intervals_are_scored_as_exact():
    # Under flat priors a complete sample's posterior intervals are the exact classical ones.
    found = br.planning.calibrate(br.fit(table(LIVES, True), priors="flat", seed=1), runs=150, seed=1)
    low, high = np.array(stats.binom.interval(0.999, 150, 0.9)) / 150
    assert set(found.coverage) == {"t50", "sigma", "t0.1"}
    for name, held in found.coverage.items():
        assert low <= held <= high and held == pytest.approx(found.classical_coverage[name], abs=0.03)
    assert 1 - high <= found.false_pass <= 1 - low


@pytest.mark.thorough
def test_a_prior_that_pulls_away_from_the_data_is_shown_up():
    fit = br.fit(table(LIVES, True), priors={"sigma": 0.5, "t50": (200, 400)}, seed=1)
    record = record_of(fit)
    far = br.Fit(replace(record, sample=replace(record.sample, points=record.points - 0.5)))
    # The simulated tests contradict that prior, and so pass nothing.
    assert {caveat.code for caveat in br.planning.calibrate(far, runs=20, seed=1).warnings} == {"undercovers"}


def test_a_wrong_prior_that_no_data_can_contradict_shows_as_false_passes():
    data, use = table(LIVES, True, temp_C=125), {"temperature": "55C"}
    record = record_of(br.fit(data, laws="arrhenius", priors={"Ea": (0.65, 0.75)}, use=use, seed=1))
    lower = record.points - 0.2 * np.array([p.name == "Ea" for p in record.model.free])
    far = br.Fit(replace(record, sample=replace(record.sample, points=lower)))
    assert "false_passes" in {caveat.code for caveat in br.planning.calibrate(far, runs=20, seed=1).warnings}


@pytest.mark.slow
def test_ranks_are_uniform_until_the_likelihood_is_broken():
    pilot = br.fit(black_test(1, units=8, stop=500), model="black", use=USE, seed=1)
    sound = analysed_by(record_of(pilot).model)
    assert min(rank_check(pilot, 50, 1).values()) > 0.001
    broken = rank_check(pilot, 30, 1, lambda data, seed: sound(replace(data, upper=data.lower), seed))
    assert min(broken.values()) < 1e-4


def test_the_command_repeats_with_its_seed_and_refuses_a_fit_with_no_failure(cli):
    br.fit(table(LIVES, True), seed=1).save("fit.nc")
    first, second = (cli("calibrate fit.nc --runs 10 --seed 2 --json") for _ in range(2))
    assert first.code == 0 and '"runs": 10' in first.out and first.out == second.out
    br.fit(table([100], False, 20), seed=1).save("none.nc")
    refused = cli("calibrate none.nc")
    assert refused.code == 2 and "No unit failed" in refused.err
