"""Fits of simulated readings, and all that works with any fit."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

import bayesrel as br
from tests.degradation.drifting import HOURS, USE, covers, destructive_test, drift_test, fitted, slowing
from tests.support import codes, converged, message

SLOW = pytest.mark.thorough
T50 = 8000 * slowing(70)
TABLE = drift_test()


@pytest.fixture(scope="module")
def fit():
    return fitted(TABLE)


def test_a_test_in_which_no_unit_fails_gives_the_true_life(fit):
    assert converged(fit) and fit.data.failures == 0
    assert covers(fit.predict().t50, T50) and covers(fit.predict().quantile(0.01), T50 * np.exp(-2.326 * 0.4))
    truths = {"Ea": 0.7, "p": 0.5, "sigma": 0.4, "noise": 0.05, "Ea_of_rate": 0.35, "sigma_of_rate": 0.2}
    assert [name for name, truth in truths.items() if not covers(fit.parameters[name], truth)] == []


def test_it_says_how_far_it_projects(fit):
    last = TABLE[(TABLE.time_h == 1000) & (TABLE.temperature_C == 150)]["shift_mV"].median() / 10
    found = fit.to_dict()["projection"]
    assert found["drift_reached"] == pytest.approx(last, rel=0.03)
    assert found["times_the_test"] == pytest.approx(last**-2, rel=0.2)
    assert "far_projection" in codes(fit)


def test_units_of_measure_and_falling_readings_change_nothing(fit):
    other = TABLE.assign(time_h=TABLE.time_h / 24, shift_mV=-TABLE.shift_mV / 1000)
    found = fitted(other.rename(columns={"time_h": "time_d", "shift_mV": "shift_V"}), fails_at="-10mV")
    assert 24 * found.classical.parameters["t50"].estimate == pytest.approx(
        fit.classical.parameters["t50"].estimate, rel=1e-4
    )
    assert 24 * found.predict().t50.median == pytest.approx(fit.predict().t50.median, rel=0.05)


def test_a_level_is_met_sooner_by_the_units_that_start_near_it():
    table, rng = drift_test(units=45, start=(100, 1.5)), np.random.default_rng(1)
    lives = T50 * rng.lognormal(0, 0.4, 10**5) * (1 - rng.normal(0, 0.15, 10**5)) ** 2
    by_level, by_change = (fitted(table, fails_at=limit).predict().quantile(0.01) for limit in ("110mV", "+10mV"))
    assert covers(by_level, np.quantile(lives, 0.01)) and covers(by_change, T50 * np.exp(-2.326 * 0.4))
    assert by_level.median < 0.85 * by_change.median


def test_a_units_remaining_life_is_what_a_longer_test_shows(fit):
    paces = np.random.default_rng(1).lognormal(0, 0.4, 18)
    assert covers(fit.remaining_life("U2"), 8000 * paces[2] - 1000)
    assert covers(fit.remaining_life("U2", **USE), (8000 * paces[2] - 1000) * slowing(70))
    assert list(fit.to_dict()["remaining_life"]) == [f"U{unit}" for unit in range(18)]


def test_pseudo_failure_times_are_a_regression_of_each_units_own_crossing():
    table = drift_test(growth=lambda clock: clock, hours=2000)
    rows = table.assign(xy=table.time_h * table.shift_mV, xx=table.time_h**2).groupby("unit")
    line = stats.linregress(1 / (rows.temperature_C.first() + 273.15), np.log(10 * rows.xx.sum() / rows.xy.sum()))
    found = fitted(table, "linear").to_dict()["pseudo_failures"]["use"]["t50"]["estimate"]
    assert found == pytest.approx(np.exp(line.intercept + line.slope / 343.15), rel=1e-3)


def test_the_lumen_projection_is_interpolated_between_two_temperatures():
    table = drift_test(growth=lambda u: 10 * 0.7**u - 10, hours=2000, sigma=1e-3, start=(100, 1e-3), noise=1e-3)
    found = fitted(table, "exponential", "-30%", use={"temperature": "140C"}).to_dict()["tm21"]
    assert [cell["projected"] for cell in found["cells"]] == pytest.approx(
        2000 * slowing(np.array([100, 125, 150])), rel=0.01
    )
    assert found["use"]["projected"] == pytest.approx(2000 * slowing(140), rel=0.01)


def test_a_destructive_test_gives_its_lives_and_its_thermal_index():
    fit = fitted(destructive_test(), "sqrt", "60N")
    assert covers(fit.predict().quantile(0.01), 1500 * slowing(70) * (1 - 2.326 * 2 / 40) ** 2)
    assert covers(fit.thermal_index(f"{1500 * slowing(90)} h"), 90)
    assert fit.thermal_index("10 y", 0.01).median < fit.thermal_index("10 y").median


def test_specimens_that_are_numbered_alike_are_not_taken_for_one_unit():
    table = destructive_test(scatter=4).assign(specimen=np.resize([1, 2, 3, 4], 48))
    assert 'columns={"unit": "none"}' in message(fitted(table, "sqrt", "60N"), "units_doubtful")
    once = br.read(table, columns={"value": "strength_N", "unit": "none"})
    assert fitted(once, "sqrt", "60N").to_dict()["destructive"]


@SLOW
def test_a_sudden_failure_sets_the_early_tail(fit):
    table = TABLE.assign(status=np.where((TABLE.unit == "U2") & (TABLE.time_h == 500), "failed", "ok"))
    found = fitted(table[(table.unit != "U2") | (table.time_h <= 500)])
    assert found.data.failures == 1 and "U2" in message(found, "sudden_failures")
    # One of six units at 150 °C failed by 500 h.
    assert 0.02 < found.predict(temperature="150C").fraction_failed("500 h").median < 0.3
    assert fit.predict(temperature="150C").fraction_failed("500 h").upper < 1e-4


@SLOW
def test_units_that_drift_out_before_their_first_reading_still_count():
    table = drift_test(units=60, hours=500, sigma=0.8, times=np.array([0, 400, 500, 600.0]), noise=0.02)
    table = table.astype({"shift_mV": object})
    lost = table.unit.isin(table.unit[(table.time_h == 400) & (table.shift_mV > 10)])
    marked = table.assign(shift_mV=np.where(lost & (table.time_h > 0), "failed", table.shift_mV))
    counted, dropped = (fitted(one).predict(temperature="150C").t50 for one in (marked, table[~lost]))
    assert counted.lower < 500 < counted.upper and dropped.median > counted.upper


def test_a_reading_of_zero_is_a_dead_unit():
    table = drift_test(growth=lambda u: -np.sqrt(u), start=(100, 1))
    table.loc[[19, 20], "level_mV"] = 0.0
    assert "U2" in message(fitted(table, fails_at="-10%"), "sudden_failures")


def test_a_slip_of_the_decimal_point_is_named():
    table = TABLE.copy()
    table.loc[17, "shift_mV"] *= 10
    assert "U2 at 250 h" in message(fitted(table), "reading_far_off")


def test_the_last_readings_show_a_drift_that_gathers_speed(fit):
    assert "path_mispredicts" not in codes(fit)
    found = fitted(drift_test(growth=lambda u: np.sqrt(u) + 5 * u**2, hours=5000))
    assert "further" in message(found, "path_mispredicts")


def test_one_time_cannot_show_the_exponent():
    assert "for p" in message(fitted(drift_test(times=np.array([0, 1000.0]), sigma=0.1)), "rests_on_prior")


@SLOW
def test_a_plateau_short_of_the_limit_leaves_units_that_never_fail():
    table = drift_test(units=30, hours=200, growth=lambda u: -np.expm1(-u))
    table["shift_mV"] *= np.repeat(np.exp(0.1 * stats.norm.ppf((np.arange(30) * 7 % 30 + 0.5) / 30)), len(HOURS))
    found = fitted(table, "saturating", f"+{10 * np.exp(0.05):.4f}mV").to_dict()
    assert found["never_fail"]["lower"] < stats.norm.cdf(0.5) < found["never_fail"]["upper"]
    assert found["use"]["t50"]["median"] is None and found["use"]["t1"]["median"] > 0


@SLOW
def test_factors_lots_and_missions_work_as_for_lives():
    kinds, lots = np.repeat(np.resize(["A"] * 3 + ["B"] * 3, 36), 7), np.repeat(np.arange(36) // 6, 7)
    table = drift_test(units=36, sigma=0.2, own=np.resize([1] * 3 + [3] * 3, 36)).assign(recipe=kinds, lot=lots)
    assert '"recipe"' in message(fitted(table), "column_unexplained")
    fit = fitted(table, laws=["arrhenius", "factor:recipe"], lot="lot", use=USE | {"recipe": "B"})
    assert converged(fit) and covers(fit.predict().t50, 3 * T50) and len(fit.to_dict()["lots"]) == 6
    steps = [{"share": 0.1, "temperature": "100C"}, {"share": 0.9, "temperature": "70C"}]
    assert covers(fit.predict(mission=steps, recipe="A").t50, 8000 / (0.1 / slowing(100) + 0.9 / slowing(70)))


def test_a_saved_fit_opens_whole(fit, tmp_path):
    fit.save(tmp_path / "fit.nc")
    again = br.load(tmp_path / "fit.nc")
    assert type(again) is type(fit) and again.to_dict() == fit.to_dict() and str(again) == str(fit)
    assert again.idata["log_likelihood"]["readings"].shape == (4, 500, 18)


def test_an_earlier_fit_lends_its_coefficients_but_not_to_its_own_data(fit):
    with pytest.raises(br.InputError, match="these very data"):
        fitted(TABLE, prior_fit=fit)
    hottest = drift_test(seed=2, units=36).query("temperature_C == 150")
    assert covers(fitted(hottest, prior_fit=fit).predict().t50, T50)


def test_a_comparison_leaves_out_whole_units_and_finds_the_true_path():
    found = br.compare(TABLE, laws="arrhenius", path=["linear", "sqrt"], fails_at="+10mV", seed=1, draws=300)
    assert (found.best, found.distinguishable) == ("sqrt", True)


def test_with_no_path_the_best_is_taken_and_named():
    found = fitted(TABLE, None)
    assert found.path == "sqrt" and "power" in message(found, "path_chosen")


@pytest.mark.thorough
def test_groups_are_fitted_apart_though_their_units_share_names(cli):
    both = [drift_test(seed, hours=hours).assign(wafer=seed) for seed, hours in ((1, 8000), (2, 800))]
    pd.concat(both).to_csv("both.csv", index=False)
    options = "--law arrhenius --path power --fails-at +10mV --use temperature=150C --draws 300 --seed 1 --json"
    groups = cli(f"fit both.csv --by wafer {options} --out out").json["groups"]
    assert [one["use"]["t50"]["median"] for one in groups.values()] == pytest.approx([8000, 800], rel=0.35)
    assert cli(f"fit both.csv --by wafer {options} --out out").json["groups"] == groups


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"fails_at": None}, "fails_at="),
        ({"fails_at": "-10mV"}, "rises from about 0 mV"),
        ({"path": "cubic"}, 'no path "cubic"'),
        ({"path": "exponential"}, "above zero"),
        ({"path": "gamma-process", "table": drift_test(noise=0.2)}, "the unit U.* does not"),
        ({"path": "wiener", "table": destructive_test(), "fails_at": "60N"}, "each unit's start"),
        ({"distribution": "weibull"}, "give the distribution"),
        ({"spread": "temperature"}, "takes no spread"),
        ({"table": drift_test(hours=1e14)}, "no drift above its noise|never gets to"),
    ],
)
def test_what_cannot_be_fitted_is_refused(options, words):
    with pytest.raises(br.InputError, match=words):
        fitted(**{"table": TABLE} | options)


def test_the_plot_has_every_reading_and_the_limit(fit):
    ax = br.plots.paths(fit, Figure().add_subplot())
    lines = {line.get_label(): line for line in ax.lines}
    assert lines["limit"].get_ydata()[0] == 10
    shown = lines["150 °C"].get_ydata()
    assert sorted(shown[~np.isnan(shown)]) == sorted(TABLE.query("temperature_C == 150 and time_h > 0")["shift_mV"])
    use = lines["use, with 90% of units"]
    assert np.interp(10, use.get_ydata(), use.get_xdata()) == pytest.approx(fit.predict().t50.median, rel=0.1)
