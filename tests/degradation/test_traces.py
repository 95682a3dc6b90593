import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, stats

import bayesrel as br
from bayesrel import multistate
from bayesrel.degradation.traces.backward_pass import log_likelihood
from bayesrel.degradation.traces.first_passage import Passage, passage_masses
from bayesrel.degradation.traces.forward_pass import WAYS, forward, ways
from tests.support import black_t50, codes, converged, near

WIDE = pd.DataFrame(
    {
        "time_h": [0, 10, 20, 30, 40, 50, 60, 70],
        "A (ohm)": [100, 100, 100, 104, 109, 112, 121, 130],
        "spiky": [50, 90, 50, 50, 80, 50, 51, 51],
        "gap": [10, 10, 10, None, None, 12, 12, None],
        "opens": [20, 20, 20, 20, "OPEN", "OPEN", None, None],
    }
)
CELLS = [{"units": 8, "temperature_C": celsius, "t50": black_t50(celsius, 2, t50=150)} for celsius in (260, 300)]
DAMAGE = multistate.Damage(noise=3e-4)


@pytest.mark.parametrize(
    ("criterion", "lower", "upper"),
    [
        ("10%", [40, 70, 20, 30], [50, np.inf, 50, 40]),
        ("15 ohm", [50, 70, 60, 30], [60, np.inf, np.inf, 40]),
        ("open", [70, 70, 60, 30], [np.inf, np.inf, np.inf, 40]),
    ],
)
def test_spikes_gaps_and_opens_in_wide_and_long_tables(criterion, lower, upper):
    long = WIDE.melt("time_h", var_name="DUT", value_name="R (ohm)").sort_values("time_h", kind="stable")
    for frame in (WIDE, long):
        data = multistate.read_traces(frame).life_data(criterion)
        assert (data.lower.tolist(), data.upper.tolist()) == (lower, upper)


@pytest.mark.parametrize("power", [0.5, 1, 2])
def test_a_smooth_steep_trace_loses_no_reading_and_fails_where_it_crosses(power):
    hours, crossings = np.arange(0, 1001, 50.0), np.geomspace(30, 1500, 30)
    readings = {f"line {at:.0f}": 100 * (1 + 0.1 * (hours / at) ** power) for at in crossings}
    traces = multistate.read_traces(pd.DataFrame({"time_h": hours} | readings))
    data = traces.life_data("10%")
    assert data.upper.tolist() == np.where(crossings < 1000, 50 * np.ceil(crossings / 50), np.inf).tolist()
    assert (data.failures, codes(data)) == (26, set())


def test_a_leap_after_the_first_reading_is_a_failure_unless_every_line_warmed_up_alike():
    hours = np.arange(8) * 100.0
    leaps = {f"to {level}": np.where(hours > 0, level, 100) for level in [115, 150, 1e9, np.inf, 100]}
    data = multistate.read_traces(pd.DataFrame({"time_h": hours} | leaps)).life_data()
    assert (data.upper.tolist(), codes(data)) == ([100, 100, 100, 100, np.inf], {"first_reading_low"})
    warm = {f"line {k}": np.where(hours > 0, 180 + k, 100) * np.where(hours > 450, 1 + 0.06 * k, 1) for k in range(4)}
    data = multistate.read_traces(pd.DataFrame({"time_h": hours} | warm)).life_data()
    assert (data.upper.tolist(), codes(data)) == ([np.inf, np.inf, 500, 500], set())


def test_time_that_runs_backwards_is_refused():
    with pytest.raises(br.InputError, match=r"row 4.*not after"):
        multistate.read_traces(WIDE.assign(time_h=[0, 10, 20, 15, 40, 50, 60, 70]))


def test_life_moves_with_the_criterion(cli):
    multistate.simulate_traces(CELLS, hours=2500, readings=500, sigma=0.3, damage=DAMAGE, seed=1).to_csv(
        "t.csv", index=False
    )
    found = cli(
        "multistate criteria t.csv --law arrhenius --use temperature=300C --life 160h --max-failed 0.5 --seed 1 --json"
    ).json["criteria"]
    assert [one["use"]["t50"]["median"] for one in found.values()] == pytest.approx([75, 150, 300], rel=0.25)
    assert (found["5%"]["requirement"]["verdict"], found["20%"]["requirement"]["verdict"]) == ("FAIL", "PASS")
    assert cli("multistate life t.csv --out life.csv --json").json["cells"] == br.read("life.csv").cells()


def settings_of(damage):
    return np.array(list(vars(damage).values()))


@pytest.mark.parametrize("span", [1e-5, 1e-3, 0.02, 1.0])
def test_the_growth_in_an_interval_has_the_exact_moments(span):
    damage, table = multistate.Damage(), np.empty((WAYS, 5))
    ways(settings_of(damage), span, table)
    on, off = damage.bursts * 1.5, damage.bursts * 3
    slopes = np.diag([1 / 35, 1]) * 0.1 / (1 / 3 + 2 / 3 / 35)
    # Van Loan's block matrix gives the integrals of the reward.
    moments = linalg.expm(span * (np.kron(np.eye(3), [[-on, on], [off, -off]]) + np.kron(np.eye(3, k=1), slopes)))
    for i, j in itertools.product(range(2), repeat=2):
        _, _, chance, mean, variance = table[(table[:, 0] == i) & (table[:, 1] == j)].T
        expected = moments[i, j], moments[i, 2 + j], 2 * moments[i, 4 + j]
        assert (chance.sum(), chance @ mean, chance @ (variance + mean**2)) == pytest.approx(expected, rel=1e-3, abs=0)


@pytest.mark.parametrize(("noise", "tolerance"), [(1e-9, 1e-5), (2e-4, 0.03)])
def test_the_forward_algorithm_agrees_with_enumeration(noise, tolerance):
    damage, table = multistate.Damage(noise=noise, shunts=2.0, delay=0.02), np.empty((WAYS, 5))
    rise, span = np.array([0, 0.0004, 0.0025, 0.0705, 0.0712]), 0.01
    ways(settings_of(damage), span, table)
    total, shunt = 0.0, -np.expm1(-2.0 * span)
    meter = noise**2 * (
        2 * np.eye(4) - np.eye(4, k=1) - np.eye(4, k=-1)
    )  # noise on readings ties neighbouring differences
    for path in (table[list(rows)] for rows in itertools.product(range(WAYS), repeat=4)):
        if path[0, 0] == 2 and (path[1:, 0] == path[:-1, 1]).all():
            for shunts in map(
                np.array, itertools.product(*([0, 1] if step > 0.007 else [0] for step in np.diff(rise)))
            ):
                chance = (
                    path[:, 2].prod() * np.where(path[:, 1] == 2, 1 - shunts, np.where(shunts, shunt, 1 - shunt)).prod()
                )
                covariance, miss = (
                    meter + np.diag(path[:, 4] + shunts * 0.021**2),
                    np.diff(rise) - path[:, 3] - 0.07 * shunts,
                )
                total += (
                    chance
                    * np.exp(-0.5 * miss @ np.linalg.solve(covariance, miss))
                    / np.sqrt(np.linalg.det(2 * np.pi * covariance))
                )
    assert forward(settings_of(damage), 1.0, span * np.arange(5), rise, np.zeros((0, 11))) == pytest.approx(
        np.log(total), abs=tolerance
    )


@pytest.mark.parametrize("damage", [multistate.Damage(), multistate.Damage(shunts=0.3, delay=0.5)])
def test_the_implied_life_matches_simulation(damage):
    rng, clock = np.random.default_rng(1), np.geomspace(0.003, 12, 600)
    lives = np.array([np.interp(0.1, damage.rise(clock, rng), clock) for _ in range(6000)]) * rng.lognormal(
        0, 0.2, 6000
    )
    life = Passage(
        passage_masses({name: np.array(value) for name, value in vars(damage).items()}, 0.1), np.array(0.0), 0.2
    )
    fractions = np.array([0.01, 0.1, 0.5, 0.9])
    found = np.mean(lives[:, None] < np.exp(life.log_quantile(fractions)), axis=0)
    assert (np.abs(found - fractions) < 4 * stats.binom(6000, fractions).std() / 6000).all()


def fit_of_every(nth):
    paces = np.exp(0.3 * stats.norm.ppf((np.arange(8) + 0.5) / 8))
    lines = [cell | {"units": 1, "t50": cell["t50"] * pace} for cell in CELLS for pace in paces]
    frame = multistate.simulate_traces(lines, hours=150, readings=121, sigma=0, damage=DAMAGE, seed=2)
    traces = multistate.read_traces(frame[frame.groupby("unit").cumcount() % nth == 0])
    return multistate.fit_traces(traces, laws="arrhenius", use={"temperature": "200C"}, seed=1)


@pytest.mark.slow
def test_the_logging_interval_does_not_change_what_is_estimated():
    fine, coarse = fit_of_every(1), fit_of_every(6)
    assert converged(coarse)
    for name in ("Ea", "t50"):
        assert near(coarse.parameters[name], fine.parameters[name].median, sds=1)


@pytest.mark.slow
def test_noisy_traces_are_recovered(tmp_path):
    fine = fit_of_every(1)
    assert converged(fine)
    for name, truth in {"Ea": 0.9, "sigma": 0.3, "burst_share": 1 / 3, "bursts": 21.6, "noise": 3e-4}.items():
        assert near(fine.parameters[name], truth), name
    assert near(fine.predict().t50, black_t50(200, 2, t50=150))
    assert fine.classical["burst_share"] == pytest.approx(1 / 3, abs=0.08)
    assert "tail_rests_on_prior" in codes(fine)
    br.write_report(fine, tmp_path / "traces.html")
    assert "<img" in (tmp_path / "traces.html").read_text(encoding="utf-8")
    states = fine.states("L9")
    assert (
        states["rise"].diff()[states["state"] == "jumps"].mean()
        > 3 * states["rise"].diff()[states["state"] == "steady"].mean()
    )


@pytest.mark.slow
def test_dense_traces_leave_no_line_at_a_false_pace():
    cells = [{"units": 20, "temperature_C": c, "t50": black_t50(c, 2, t50=150)} for c in (275, 300)]
    frame = multistate.simulate_traces(cells, hours=100, readings=500, sigma=0.3, damage=DAMAGE, seed=1)
    fit = multistate.fit_traces(multistate.read_traces(frame), laws="arrhenius", seed=1)
    assert converged(fit) and not fit.diagnostics.retried and "pace_unsettled" not in codes(fit)
    assert near(fit.parameters["burst_share"], 1 / 3) and near(fit.parameters["Ea"], 0.9)


@pytest.mark.slow
def test_a_delay_shunts_and_remaining_lives_are_recovered():
    damage = multistate.Damage(noise=3e-4, shunts=0.5, shunt_size=0.04, delay=0.2)
    frame = multistate.simulate_traces(
        [{"units": 30, "t50": 100}], hours=600, readings=301, sigma=0.3, damage=damage, seed=3
    )
    fit = multistate.fit_traces(multistate.read_traces(frame[frame.time_h <= 80]), delay=True, seed=1)
    assert converged(fit)
    assert all(
        near(fit.parameters[name], truth)
        for name, truth in {"delay": 0.2, "shunts": 0.5, "shunt_size": 0.04, "t50": 100}.items()
    )
    whole = multistate.read_traces(frame).life_data()
    ends = dict(zip(whole.column("unit"), whole.upper - 81, strict=True))
    covered = [life["lower"] <= ends[unit] <= life["upper"] for unit, life in fit.to_dict()["remaining_life"].items()]
    assert len(covered) > 15
    assert sum(covered) >= stats.binom(len(covered), 0.9).ppf(0.002)


@pytest.mark.parametrize("delay", [0.0, 0.3])
@pytest.mark.parametrize("is_even", [True, False])
@pytest.mark.thorough
def test_the_backward_pass_gives_the_slopes_of_central_differences(delay, is_even):
    rng, damage = np.random.default_rng(4), multistate.Damage(noise=3e-4, shunts=2.0, delay=delay)
    time = np.linspace(0.02, 1, 80) if is_even else np.sort(rng.uniform(0.02, 1, 80))
    grown = multistate.Damage().rise(np.maximum(time - delay, 0), rng)
    rise = grown + 0.06 * (time > 0.7) + damage.noise * rng.normal(size=80)  # with a wait, and a shunt
    point, slopes = np.r_[0.1, settings_of(damage)], np.empty(8)
    log_likelihood(point[:1], point[1:], time, rise, np.empty(1), slopes[:1], slopes[1:], np.empty(80), np.empty(80))
    for index in np.flatnonzero(point):
        step = 1e-5 * point * (np.arange(8) == index)
        ahead, behind = (
            forward(at[1:], np.exp(-at[0]), time, rise, np.zeros((0, 11))) for at in (point + step, point - step)
        )
        assert slopes[index] == pytest.approx((ahead - behind) / (2 * step[index]), rel=2e-4)
