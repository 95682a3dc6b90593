"""A model of readings must describe the units that were tested: their bend, and where their lots begin."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesrel as br
from bayesrel import multistate
from bayesrel.degradation.drift.evidence import findings_of
from bayesrel.public.records import record_of
from tests.degradation.drifting import HOURS, covers, drift_test, fitted
from tests.support import ROOT, codes, message, write_study

WRONG = ROOT / "tests/samples/wrong"


@pytest.mark.thorough
def test_a_drift_that_starts_fast_does_not_pass_as_a_straight_process():
    """Two of the seven seals are past the limit by the 15 d."""
    result = br.qualify(WRONG / "concave_gamma_seals.toml")
    found = result.to_dict()["requirements"][0]
    assert result.verdict != "PASS" and found["by_path"]["gamma-power"]["verdict"] == "FAIL"
    assert found["fraction_bound"] > 2 / 7 and {"path_misfit", "path_contradicted"} <= codes(result)


def steps_test(path, seed=1, units=20, p=0.5, wander=0.15):
    """The median unit gets to 10 after 2,000 h, and the units' paces are evenly spread quantiles."""
    rng = np.random.default_rng(seed)
    scales = stats.lognorm.ppf((np.arange(units) + 0.5) / units, 0.4, scale=2000)
    clock = np.diff((HOURS / scales[:, None]) ** p)
    steps = rng.gamma(clock / wander**2, wander**2) if "gamma" in path else rng.normal(clock, wander * np.sqrt(clock))
    wear = np.c_[np.zeros(units), 10 * np.cumsum(steps, axis=1)]
    return pd.DataFrame({"time_h": HOURS, **{f"unit{one + 1}": wear[one] for one in range(units)}})


@pytest.mark.parametrize("path", ["gamma-power", pytest.param("wiener-power", marks=pytest.mark.thorough)])
def test_a_process_on_a_power_of_time_finds_its_truth(path):
    fit = br.fit(steps_test(path), path=path, fails_at="10", draws=500, seed=1)
    truth = {"p": 0.5, "t50": 2000, "wander": 0.15, "sigma": 0.4}
    assert all(covers(fit.parameters[name], value) for name, value in truth.items())
    assert not codes(fit) & {"path_misfit", "diagnostics"}


@pytest.mark.thorough
def test_the_best_path_gives_no_pass_if_even_that_does_not_describe_the_readings(tmp_path):
    """The drift waits, rises within a fifth of the test, and then rests."""
    times = np.linspace(0, 1000, 13)
    table = drift_test(growth=lambda u: 0.3 * stats.norm.cdf(u, 0.5, 0.06), hours=1000, sigma=0.03, times=times)
    table = table[table.temperature_C == 150].drop(columns="temperature_C")
    result = br.qualify(write_study(tmp_path, table, ['life = "100 h"\nmax_failed = 0.1'], fit='fails_at = "+10mV"'))
    assert result.requirements[0].probability > 0.99 and result.verdict == "INCONCLUSIVE"
    assert "no path that was tried describes the readings" in message(result, "pass_withheld")


@pytest.mark.thorough
def test_a_drift_that_settles_and_then_runs_straight_does_not_pass_on_a_curve_that_flattens(tmp_path):
    """The median unit gets to the limit after 3,000 h."""
    rng, hours = np.random.default_rng(1), np.array([24, 48, 96, 168, 300, 500, 750, 1000.0])
    clock = hours * rng.lognormal(0, 0.1, (12, 1))
    shifts = -8 * np.expm1(-clock / 60) + 0.004 * clock + rng.normal(0, 0.2, clock.shape)
    table = pd.DataFrame({"Serial": np.repeat(range(12), 8), "Hours": np.tile(hours, 12), "Shift (mV)": shifts.ravel()})
    wanted, fit = ['life = "5000 h"\nmax_failed = 0.05'], 'fails_at = "20mV"\npath = "log"\ndraws = 300'
    result = br.qualify(write_study(tmp_path, table, wanted, fit=fit))
    assert result.requirements[0].probability > 0.99 and result.verdict == "INCONCLUSIVE"
    assert result.to_dict()["requirements"][0]["life_shown"] < 3000 and "path_mispredicts" in codes(result)


@pytest.mark.slow
@pytest.mark.parametrize("path", ["power", "gamma-power", "wiener-power"])
def test_a_true_path_is_seldom_called_a_misfit(path):
    tables = [drift_test(seed, 9, noise=0.5) if path == "power" else steps_test(path, seed, 7) for seed in range(100)]
    fits = (
        br.fit(table, laws=["arrhenius"] * (path == "power"), path=path, fails_at="+10", draws=200, seed=1)
        for table in tables
    )
    found = [findings_of(record_of(fit)) for fit in fits]
    assert sum(bool(one.misfit) for one in found) <= 1 and sum(bool(one.outrunning) for one in found) <= 7


@pytest.mark.thorough
def test_lots_that_start_apart_get_their_own_lives(tmp_path):
    """Each lot's own straight line meets the limit at these times."""
    fit = br.fit(WRONG / "batches_start_apart.csv", lot="Batch", path="linear", fails_at="95", seed=1)
    fit.save(tmp_path / "lots.nc")
    assert [cell["units"] for cell in record_of(fit).labelled.cells()] == [7] * 4 and "diagnostics" not in codes(fit)
    for lot, own in zip("ABCD", (42.6, 25.0, 21.9, 19.2), strict=True):
        life = br.load(tmp_path / "lots.nc").predict(lot=lot).t50
        assert life.lower < own < life.upper and life.median == pytest.approx(own, rel=0.06)
    assert fit.predict().t50.lower < 19.2 and fit.predict().t50.upper > 42.6


def test_the_labels_of_a_factor_may_start_apart_too():
    fit = br.fit(
        WRONG / "batches_start_apart.csv",
        laws="factor:batch",
        path="linear",
        fails_at="95",
        use={"batch": "A"},
        draws=200,
        seed=1,
    )
    assert fit.to_dict()["classical"]["use"]["t50"]["estimate"] == pytest.approx(42.6, abs=0.05)


def test_a_change_that_counts_from_a_start_which_was_not_read_says_so():
    table = drift_test(start=(100, 0.1), hours=100, times=np.array([100, 200, 400, 700, 1000.0]), sigma=0.1)
    table = table[table.temperature_C == 150].drop(columns="temperature_C")
    assert "fitted start of 100" in message(fitted(table, "sqrt", "+40mV", laws=[], use=None), "start_fitted")


def lights(units, hours):
    """They brighten at first, which the rules leave out."""
    rng = np.random.default_rng(1)
    flux = np.exp(-4e-6 * hours * rng.lognormal(0, 0.2, (units, 1))) * np.where(hours < 1000, 1 + hours / 2e4, 0.99)
    return pd.DataFrame({"time_h": hours, **{f"unit{one + 1}": flux[one] for one in range(units)}})


@pytest.mark.parametrize(
    ("units", "length", "first", "cap"),
    [
        (20, 6000, 1000, 36_000),
        (10, 8000, 3000, 44_000),
        (19, 13_000, 6000, 71_500),
        (9, 6000, 1000, None),
        (20, 3000, 500, None),
    ],
)
def test_the_lumen_projection_takes_the_readings_and_the_cap_of_tm21(units, length, first, cap):
    table = lights(units, np.r_[0, 500, np.arange(1000, length + 1, 1000)])
    (found,) = br.fit(table, path="exponential", fails_at="0.7", draws=50, seed=1).to_dict()["tm21"]["cells"]
    means = table.set_index("time_h").mean(axis=1).loc[first:]
    line = stats.linregress(means.index, np.log(means))
    assert (found["alpha"], found["B"]) == pytest.approx((-line.slope, np.exp(line.intercept)))
    assert (found["reported"], found["capped"]) == (cap, bool(cap))


def wafers():
    cells = [{"units": 5, "temperature_C": 523.15, "t50": t50} for t50 in (100, 10)]
    frame = multistate.simulate_traces(cells, hours=60, readings=15, sigma=0.2, seed=2)
    return frame.assign(Wafer=np.where(pd.factorize(frame["unit"])[0] < 5, "W1", "W2"))


def test_traces_keep_the_readers_warnings_and_their_other_columns(cli):
    wafers().to_csv("traces.csv", index=False)
    assert "523.15" in message(multistate.read_traces("traces.csv"), "unit_suspect")
    found = cli("multistate life traces.csv --criterion 2% --out life.csv --json").json
    assert {"unit_suspect", "column_unexplained"} <= {one["code"] for one in found["warnings"]}
    assert set(br.read("life.csv").column("Wafer")) == {"W1", "W2"}


@pytest.mark.thorough
def test_a_fit_of_traces_sees_a_wafers_effect_and_keeps_its_warnings_when_saved(tmp_path, monkeypatch):
    from bayesrel.inference.sampling import Run

    monkeypatch.setattr("bayesrel.degradation.traces.building._RUNS", (Run(1, 60, 0.78),) * 2)
    multistate.fit_traces(multistate.read_traces(wafers()), draws=30, seed=1).save(tmp_path / "f.nc")
    saved = br.load(tmp_path / "f.nc")
    assert '"Wafer"' in message(saved, "column_unexplained") and "unit_suspect" in codes(saved)
    assert record_of(saved).evidence.data.unused == ("Wafer",)
