"""Tables that are easy to read wrongly. The fitted values come from independent maximum-likelihood fits."""

import numpy as np
import pandas as pd
import pytest

import bayesrel as br
from tests.support import JOBS, MISREAD, codes, message, rows, write_study

HOURS = {"units": {"time": "h"}}


def classical(data, **options):
    return br.fit(data, draws=200, seed=1, **options).to_dict()["classical"]


def estimate(found, name):
    return (found["parameters"] | (found["use"] or {}))[name]["estimate"]


@pytest.mark.parametrize(
    ("name", "options", "units", "failures", "unit"),
    [
        ("left_with_equal_bounds.txt", {"units": {"time": "d"}}, 180, 160, "d"),
        ("spaces_glued.txt", {}, 6, 6, "cycles"),
        ("number_in_group.csv", HOURS, 54, 8, "h"),
        ("n_events.csv", {}, 41, 4, "h"),
        ("uneven_runouts.csv", {"failed": 1}, 13, 8, "cycles"),
        ("inspected_once.csv", {}, 240, 86, "h"),
        ("commas_not_split.csv", {}, 5, 4, "cycles"),
        ("spaces_not_split.txt", {}, 4, 4, "min"),
        ("words_in_rows.csv", {}, 4, 2, "d"),
        ("mode_is_status.txt", {}, 8, 6, "kcycles"),
        ("two_columns_of_times.csv", HOURS, 10, 6, "h"),
        ("megacycles.txt", {}, 4, 4, "Mcycles"),
        ("miles.csv", {}, 4, 2, "miles"),
        ("prose_above.dat", {}, 6, 5, "h"),
        ("prose_above.dat", {"skip": 4}, 6, 5, "h"),
        ("full_width.csv", {}, 4, 3, "h"),
        ("../jobs/thermal_cycling.csv", {}, 192, 185, "cycles"),
    ],
)
def test_each_table_has_its_own_units_and_failures(name, options, units, failures, unit):
    data = br.read(MISREAD / name, **options)
    assert (data.units, data.failures, data.time_unit) == (units, failures, unit)
    assert codes(data) <= {"no_status"}


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("error_cell.xlsx", 'row 3, column "upper_h": "#REF!"'),
        ("no_header.csv", 'has no header.*columns={"time": "1"'),
        ("one_shot.csv", 'readouts="cumulative".*readouts="separate"'),
    ],
)
def test_a_table_in_doubt_is_refused_for_its_own_cause(name, words):
    with pytest.raises(br.InputError, match=words):
        br.read(MISREAD / name)


@pytest.mark.parametrize("first", [0, 1])
def test_readings_are_not_taken_for_failure_times(first):
    readings = pd.read_csv(JOBS / "nbti.csv")
    with pytest.raises(br.InputError, match="holds readings"):
        br.read(readings[readings["Stress time (s)"] >= first])


def test_left_with_equal_bounds_failed_by_then():
    found = classical(br.read(MISREAD / "left_with_equal_bounds.txt", units={"time": "d"}), distribution="weibull")
    assert (estimate(found, "shape"), estimate(found, "t1")) == pytest.approx((0.837, 0.188), abs=5e-4)
    assert found["log_likelihood"] == pytest.approx(-239.567, abs=5e-4)


def test_spaces_part_columns_where_the_header_has_two_names():
    assert sorted(br.read(MISREAD / "spaces_glued.txt").upper) == [95, 120, 140, 720, 840, 910]
    assert list(br.read(MISREAD / "spaces_not_split.txt").column("Ratio")) == ["100.5"] * 2 + ["150.5"] * 2


def test_a_count_under_an_unusual_name_is_used():
    found = classical(br.read(MISREAD / "number_in_group.csv", **HOURS), laws=["arrhenius"])
    assert estimate(found, "Ea") == pytest.approx(0.797, abs=5e-4)


@pytest.mark.parametrize("stated", ['distributions = ["lognormal"]', pytest.param("", marks=pytest.mark.slow)])
@pytest.mark.thorough
def test_uneven_run_outs_show_inverted_codes(tmp_path, stated):
    data, law = MISREAD / "uneven_runouts.csv", f'laws = ["power:load"]\ndraws = 300\n{stated}'
    result = br.qualify(
        write_study(tmp_path, data, ['life = "1e5 cycles"\nmax_failed = 0.1'], fit=law, use={"load": 250})
    )
    assert result.verdict != "PASS"
    assert 'failed = "1" under [data]' in message(result, "status_inverted")
    assert estimate(classical(br.read(data, failed=1), laws=["power:load"]), "n") == pytest.approx(22.21, abs=5e-3)


def test_a_stress_known_by_its_unit_alone_takes_a_law():
    found = classical(MISREAD / "unknown_stress.csv", laws=["power:MPa"])
    assert estimate(found, "n") == pytest.approx(16.71, abs=5e-3)
    assert estimate(found, "sigma") == pytest.approx(0.340, abs=5e-4)


def test_units_inspected_once_identify_sigma_and_can_pass(tmp_path):
    data = MISREAD / "inspected_once.csv"
    assert rows(br.read(MISREAD / "one_shot.csv", readouts="separate")) == rows(br.read(data))
    need = ['life = "200 h"\nmax_failed = 0.01']
    result = br.qualify(write_study(tmp_path, data, need, fit='distributions = ["lognormal"]'))
    sigma = result.fits["lognormal"].to_dict()["classical"]["parameters"]["sigma"]
    assert (sigma["estimate"], sigma["se"]) == pytest.approx((0.762, 0.088), abs=5e-4)
    assert result.verdict == "PASS"


def test_one_column_is_both_status_and_mode():
    fit = br.fit(MISREAD / "mode_is_status.txt", mode="Mode", draws=200, seed=1)
    assert set(fit.to_dict()["modes"]["t50"]) == {"Surge", "Wearout"}


@pytest.mark.parametrize(
    ("name", "life", "in_its_unit"), [("megacycles.txt", "2e6 cycles", 2), ("miles.csv", "1609.344 km", 1000)]
)
def test_a_required_life_is_turned_into_the_unit_of_the_table(tmp_path, name, life, in_its_unit):
    need = [f'life = "{life}"\nmax_failed = 0.1']
    result = br.qualify(write_study(tmp_path, MISREAD / name, need, fit='distributions = ["lognormal"]\ndraws = 300'))
    assert result.to_dict()["requirements"][0]["life"] == pytest.approx(in_its_unit)


def test_full_width_brackets_hide_no_stress():
    data = br.read(MISREAD / "full_width.csv")
    assert np.unique(data.condition["temperature"]) == pytest.approx([398.15, 423.15])
    assert data.lower.max() == 5448


@pytest.mark.parametrize(
    ("data", "column", "laws", "use", "life"),
    [
        (MISREAD / "unknown_stress.csv", "MPa", [], {}, "10 cycles"),
        (MISREAD / "spaces_glued.txt", "MPa", [], {}, "1 cycles"),
        (JOBS / "tddb.csv", "Area (um2)", ["power:vg"], {"vg": "1 V"}, "1 y"),
        (JOBS / "thermal_cycling.csv", "Alloy", ["power:delta_T"], {"delta_T": "20 K"}, "10 cycles"),
    ],
    ids=lambda value: getattr(value, "stem", ""),
)
@pytest.mark.thorough
def test_no_study_passes_over_a_column_that_matters(tmp_path, data, column, laws, use, life):
    fit = f'distributions = ["lognormal"]\nlaws = {laws}\ndraws = 500'
    result = br.qualify(write_study(tmp_path, data, [f'life = "{life}"\nmax_failed = 0.1'], fit=fit, use=use))
    assert f'The column "{column}"' in message(result, "column_unexplained")
    assert result.requirements[0].probability > 0.9
    assert result.verdict == "INCONCLUSIVE"


def test_sizes_that_set_the_current_density_are_shown_as_used():
    reading = dict(br.read(JOBS / "electromigration.csv").reading)
    assert all("current density" in reading[name] for name in ("Line Width (um)", "Thickness (um)"))
