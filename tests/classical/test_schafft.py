"""Schafft and others (1988), with its misprints corrected."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import bayesrel as br
from bayesrel import classical, planning
from bayesrel.classical.hand_methods.two_cells import Moments, run_tests
from bayesrel.classical.normal_theory import Variances, bias_correction, sigma_factors
from tests.support import INSULATION, black_test, codes, outside, table

EXACT = {"t50": (6.437, 7.158), "sigma": (0.2120, 0.2884), "t0.1": (2.752, 3.564)}


def stopped(times, failures):
    times = np.sort(times)
    return table(np.minimum(times, times[failures - 1]), np.arange(len(times)) < failures)


def test_percentile_factors():
    assert classical.percentile_factors(20, 0.001, exact=False) == pytest.approx((-4.293, -2.361), abs=1e-3)
    assert classical.percentile_factors(20, 0.001) == pytest.approx((-4.318, -2.378), abs=1e-3)


@pytest.mark.parametrize(
    ("censored", "expected"),
    [
        (0.1, (1.0201, 0.5859, 0.0411)),
        (0.2, (1.0623, 0.6887, 0.1069)),
        (0.3, (1.1383, 0.8197, 0.2066)),
        (0.4, (1.2727, 0.9948, 0.3598)),
        (0.5, (1.5171, 1.2415, 0.6052)),
    ],
)
def test_table_b1(censored, expected):
    found = classical.censored_variances(censored)
    assert (found.mean, found.sigma, found.covariance) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    ("options", "ratio"),
    [
        ("30 --stop-at 15 --sigma 1 --versus 20", 0.155),
        ("30 --stop-at 15 --sigma 0.3 --versus 20", 0.571),
        ("40 --stop-at 28 --sigma 1", 0.196),
    ],
)
def test_time_saved(cli, options, ratio):
    assert cli(f"plan censoring --units {options} --json").json["time_ratio"] == pytest.approx(ratio, abs=6e-4)


def test_15_of_30_are_as_good_as_20_for_t50():
    for plan in (planning.censoring(units=30, stop_at=15, sigma=1), planning.censoring(units=30, stop_time=1, sigma=1)):
        assert round(plan.equivalent_units["t50"]) == 20


def test_the_sample_size_is_the_first_that_is_precise_enough():
    units = planning.sample_size(sigma=0.6, factor=1.25).units
    assert [stats.t(n - 1).ppf(0.95) * 0.6 / np.sqrt(n) <= np.log(1.25) for n in (units - 1, units)] == [False, True]
    assert planning.sample_size(sigma=0.6, factor=1.25, censored=0.5).units == np.ceil(1.5171 * units)


def test_joule_heating_and_errors_in_stress():
    line = {"width": "3um", "thickness": "1um", "insulator": "1um"}
    assert [round(classical.joule_heating(f"{j}MA/cm2", **line), 2) for j in (1, 2, 3)] == [2.45, 10.09, 23.89]
    assert classical.t50_error(temperature="150C", ea=0.6, current_error=0.05) == pytest.approx(1.05**-2 - 1)
    heated = {"current_density": "3MA/cm2", "heating": "10.09K@2MA/cm2,tcr=0.0039"}
    hotter = 423.15 + classical.joule_heating("3.03MA/cm2", **line)
    expected = (
        np.exp(0.6 / 8.617333e-5 * (1 / hotter - 1 / (423.15 + classical.joule_heating("3MA/cm2", **line)))) / 1.01**2
        - 1
    )
    assert classical.t50_error(temperature="150C", ea=0.6, current_error=0.01, **heated) == pytest.approx(
        expected, rel=1e-3
    )
    assert -0.2 < classical.t50_error(temperature="150C", ea=0.6, temperature_error=5) < -0.15
    assert [round(classical.sigma_with_variation(s, [0.2]) / s, 2) for s in (0.3, 0.6)] == [1.20, 1.05]


def test_exact_intervals_and_the_flat_posterior_agree_on_the_59_conductors(cli):
    sample = cli("sample", outside("em_conductors59"), "--json").json
    found = br.fit(outside("em_conductors59"), priors="flat", draws=10_000, seed=1).to_dict()
    assert (sample["t50"]["estimate"], sample["sigma"]["estimate"]) == pytest.approx((6.788, 0.2439), rel=2e-4)
    assert found["classical"]["method"] == "exact"
    for name, expected in EXACT.items():
        part = "parameters" if name == "sigma" else "use"
        for figures, error in ((sample[name], 3e-4), (found["classical"][part][name], 3e-4), (found[part][name], 5e-3)):
            assert (figures["lower"], figures["upper"]) == pytest.approx(expected, rel=error)


def test_the_59_conductors_stopped_at_the_30th_failure():
    found = classical.one_sample(stopped(pd.read_csv(outside("em_conductors59")).time_h, 30))
    assert (found.t50.estimate, found.sigma.estimate) == pytest.approx((6.975, 0.2741), rel=2e-4)
    assert (found.persson_rootzen.t50, found.persson_rootzen.sigma) == pytest.approx((7.006, 0.2823), rel=2e-4)


def test_known_sigma_least_squares_and_the_bias_correction():
    times = np.exp(2 + 0.5 * stats.norm.ppf(np.arange(1, 11) / 11))
    found = classical.one_sample(table(times, True))
    assert (found.least_squares.t50, found.least_squares.sigma) == pytest.approx((np.exp(2), 0.5))
    assert found.unbiased_sigma == pytest.approx(np.log(times).std(ddof=1) / 0.9727, rel=1e-4)  # c4 for ten units
    assert classical.one_sample(table(times, True), sigma=0.4).t50.upper == pytest.approx(
        np.exp(2 + 1.64485 * 0.4 / 10**0.5), rel=1e-5
    )


def test_the_exact_intervals_cover_90_percent():
    samples = np.random.default_rng(0).normal(size=(40_000, 6))
    mean, s = samples.mean(axis=1), samples.std(axis=1, ddof=1)
    limits = [([mean + k * s for k in classical.percentile_factors(6, p)], stats.norm.ppf(p)) for p in (0.5, 0.001)]
    for (low, high), truth in [*limits, ([k * s for k in sigma_factors(6, 0.9)], 1)]:
        assert np.mean((low < truth) & (truth < high)) == pytest.approx(0.9, abs=0.005)


@pytest.mark.parametrize(
    ("units", "ratio", "names"), [(20, 1, ["sigma", "t50_pooled", "t50_welch", "percentile"]), (4, 10, ["t50_welch"])]
)
def test_the_tests_have_their_size(units, ratio, names):
    def moments(y):
        return Moments(
            y.mean(), y.std(ddof=1), Variances(1 / units, 0.5 / units, 0), units, units, bias_correction(units)
        )

    pairs = np.random.default_rng(0).normal(size=(5000, 2, units))
    runs = [run_tests(moments(old), moments(ratio * new), 0.001, 0.1).tests for old, new in pairs]
    for name in names:
        assert np.mean([run[name].conclusion == "differ" for run in runs]) == pytest.approx(0.1, abs=0.015), name


def test_two_samples_match_scipy():
    rng = np.random.default_rng(1)
    old, new = rng.normal(5, 0.3, 12), rng.normal(4.7, 0.6, 9)
    in_days = table(np.exp(new) / 24, True).rename(columns={"time_h": "time_days"})
    tests = classical.two_samples(table(np.exp(old), True), in_days).tests
    assert tests["t50_pooled"].p_value == pytest.approx(stats.ttest_ind(old, new).pvalue, rel=1e-3)
    assert tests["t50_welch"].p_value == pytest.approx(stats.ttest_ind(old, new, equal_var=False).pvalue, rel=1e-3)
    assert tests["sigma"].p_value == pytest.approx(2 * stats.f(8, 11).sf(new.var(ddof=1) / old.var(ddof=1)), rel=1e-3)


def test_censored_samples_are_borderline_where_the_two_counts_disagree():
    scores = stats.norm.ppf((np.arange(30) + 0.5) / 30)
    found = [
        classical.two_samples(stopped(np.exp(scores), 10), stopped(np.exp(r * scores), 10)) for r in (1.1, 1.55, 2.5)
    ]
    assert [one.tests["sigma"].conclusion for one in found] == ["no difference shown", "borderline", "differ"]


def test_the_posterior_ratio_of_sigmas_is_the_f_interval(cli):
    rng = np.random.default_rng(1)
    old, new = rng.normal(5, 0.3, 25), rng.normal(4.7, 0.45, 20)
    for name, sample in (("old", old), ("new", new)):
        table(np.exp(sample), True).to_csv(f"{name}.csv", index=False)
    found = cli("populations old.csv new.csv --priors flat --margin 0.2 --seed 1 --report r.html --json").json
    ratio = new.std(ddof=1) / old.std(ddof=1)
    assert found["ratios"]["sigma"]["upper"] == pytest.approx(ratio * stats.f(24, 19).ppf(0.95) ** 0.5, rel=0.03)
    assert found["no_worse"]["sigma"] == pytest.approx(stats.f(24, 19).cdf((1.2 / ratio) ** 2), abs=0.03)
    draws = [y.mean() + stats.sem(y) * rng.standard_t(len(y) - 1, 10**5) for y in (old, new)]
    assert found["no_worse"]["t50"] == pytest.approx(np.mean(draws[1] - draws[0] > np.log(0.8)), abs=0.03)
    assert found["classical"]["tests"] == cli("populations old.csv new.csv --classical --json").json["tests"]


@pytest.mark.thorough
def test_repeated_tests_combine_unless_they_differ():
    first, second = np.random.default_rng(3).lognormal(3, 0.4, (2, 15))
    pooled = classical.combine_tests([table(first, True), table(second, True)])
    assert pooled.t50.estimate == pytest.approx(stats.gmean([*first, *second]), rel=1e-5)
    pairs = np.random.default_rng(0).lognormal(3, 0.4, (200, 2, 6))
    alarms = ["tests_differ" in codes(classical.combine_tests([table(one, True) for one in pair])) for pair in pairs]
    assert np.mean(alarms) == pytest.approx(0.05, abs=0.04)
    assert "tests_differ" in codes(classical.combine_tests([table(first, True), table(2 * second, True)]))
    assert "tests_differ" in codes(classical.combine_tests([stopped(first, 10), stopped(2 * second, 8)]))


def test_profile_intervals_match_a_direct_profile():
    found = br.fit(
        INSULATION, laws="arrhenius", use={"temperature": "130C"}, likelihood_intervals=True, seed=1
    ).to_dict()
    rows = pd.read_csv(INSULATION)
    x = (1 / (rows.temperature_C + 273.15) - 1 / 403.15) / 8.617333262e-5

    def loss(free, log_t50):
        life = stats.lognorm(np.exp(free[1]), scale=np.exp(log_t50 + free[0] * x))
        return -rows["count"] @ np.where(rows.status == "failed", life.logpdf(rows.time_h), life.logsf(rows.time_h))

    for end in ("lower", "upper"):
        log_t50 = np.log(found["classical"]["profile"]["use"]["t50"][end])
        assert 2 * (optimize.minimize(loss, [0.8, -0.5], log_t50).fun - 148.5373) == pytest.approx(2.7055, abs=0.005)


def test_freaks_and_a_weibull_tail_are_flagged_and_clean_samples_seldom_are():
    rng = np.random.default_rng(0)
    assert "freaks" in codes(classical.one_sample(table(np.r_[rng.lognormal(5, 0.3, 28), 12, 15], True)))
    assert "weibull_tail" in codes(
        br.fit(black_test(1, scatter=lambda rng, size: rng.weibull(2, size)), "black", seed=1)
    )
    flags = [codes(classical.one_sample(stopped(rng.lognormal(5, 1, 30), 20))) for _ in range(150)]
    assert np.mean([bool(flag) for flag in flags]) < 0.08
