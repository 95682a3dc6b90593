"""Invented tables whose own cells show how they are meant. The fitted values come from independent fits."""

import numpy as np
import pandas as pd
import pytest

import bayesrel as br
from bayesrel.data.columns.headers import parse_header
from bayesrel.data.options import ReadOptions
from bayesrel.data.readings.reader import read_readings
from tests.support import ROOT, codes, message, read, rows, write_study

WRONG = ROOT / "tests/samples/wrong"


def warned(found):
    return {one["code"]: one["message"] for one in found["warnings"]}


@pytest.mark.parametrize("header", ["number of events", "No. of observations", "n obs", "multiplicity"])
def test_a_count_that_rises_with_the_time_is_used_or_warned_of(header):
    text = (WRONG / "number_of_events.csv").read_text().replace("number of events", header)
    data = read(text, units={"time": "h"})
    if header == "multiplicity":
        assert "seems to count" in message(data, "column_unexplained")
    else:
        assert (data.units, data.failures) == (36, 6)


def test_a_status_in_unknown_codes_is_asked_about(cli):
    assert cli("check", WRONG / "fail_nofail_indicator.csv").refused("--failed 1 or --failed 2", "--failed all")
    found = cli("fit", WRONG / "fail_nofail_indicator.csv", "--failed 1 --dist weibull --draws 100 --json").json
    estimates = {name: one["estimate"] for name, one in found["classical"]["parameters"].items()}
    assert found["failures"] == 9 and estimates == pytest.approx({"t50": 6406, "shape": 1.369}, rel=1e-3)


@pytest.mark.parametrize(
    ("header", "both", "is_doubted"),
    [
        ("X2", (1, 2), True),
        ("d", (-1, 1), True),
        ("mark", "XO", True),
        ("Supplier", (1, 2), False),
        ("Oven", "XY", False),
    ],
)
def test_that_all_failed_is_doubted_beside_two_codes(header, both, is_doubted):
    frame = pd.DataFrame(
        {"Hours to failure": [310, 420, 455, 610, 777, 901, 954, 1210], header: [*both, *both[::-1]] * 2}
    )
    assert ("may say which units failed" in message(br.read(frame), "column_unexplained")) == is_doubted
    assert not br.read(frame, failed="all").warnings


@pytest.mark.parametrize(("dead", "alive"), [(1, 0), (0, 1)])
def test_a_guess_at_the_codes_says_which_it_took(dead, alive):
    text = f"time_h,status|310,{dead}|520,{dead}|1000,{alive}|1000,{alive}"
    assert f'"{dead}" is taken as failed' in str(read(text).reading)
    assert "guess" not in str(read(text, failed=dead).reading)


def test_scattered_lives_that_are_all_coded_as_survivors_pass_nothing():
    text = "Cycles to Failure,Censored|16,1|18,1|20,1|25,1|31,1|44,1"
    assert 'failed="1"' in message(read(text), "status_inverted")
    assert (read(text, failed=1).failures, read(text, survived=1).failures) == (6, 0)
    assert not read(text, survived=1).warnings and not read("Hours,Censored|500,1|500,1|500,1|500,1").warnings


def test_lots_that_pass_at_each_readout_are_asked_about(cli):
    path = WRONG / "pass_at_each_readout.csv"
    assert cli("check", path).refused("could be the same", "--failure-counts new", '--column count="Qty"')
    assert rows(br.read(path, readouts="new")) == [(1000, np.inf, 231)]
    assert br.read(path, columns={"count": "Qty"}).units == 693
    frame = pd.read_csv(path)
    for other in (frame.drop(columns="Lot"), frame.loc[frame.index.repeat(77)].drop(columns="Qty"), frame[::-1]):
        with pytest.raises(br.InputError, match="could be the same"):
            br.read(other)
        assert rows(br.read(other, readouts="new")) == [(1000, np.inf, 231)]


def test_followed_lots_keep_their_rejects_and_the_units_that_were_pulled():
    text = "Hours,Qty,Result|168,77,Pass|500,76,Pass|500,1,Fail|1000,72,Pass|1000,{},Fail"
    expected = [(168, 500, 1), (500, 1000, 2), (500, np.inf, 2), (1000, np.inf, 72)]
    assert rows(read(text.format(2), readouts="new")) == rows(read(text.format(3), readouts="cumulative")) == expected


@pytest.mark.parametrize(
    "text",
    [
        "Hours,Qty,Result|100,1,Fail|200,10,Pass|300,2,Fail|400,10,Pass|500,1,Fail|600,10,Pass",
        "Hours,Qty,Result|168,5,Pass|500,5,Pass|1000,67,Pass",
        "Lot,Hours,Qty,Result|A,500,77,Pass|B,1000,77,Pass",
    ],
)
def test_units_that_were_taken_off_at_several_times_are_no_cause_to_ask(text):
    assert read(text).units == sum(int(line.split(",")[-2]) for line in text.split("|")[1:])


@pytest.mark.parametrize("header", ["voltage_min", "Capacity min", "load_min", "inductance_H", "temp_min", "width_d"])
def test_an_ending_is_no_unit_of_time_after_another_quantity(header):
    assert not parse_header(header).measures_life


@pytest.mark.parametrize("header", ["time_min", "voltage_hold_min", "t_min", "stress_h", "Voltage (min)", "exposure_d"])
def test_an_ending_is_a_unit_of_time_otherwise(header):
    assert parse_header(header).measures_life


def test_a_minimum_beside_its_maximum_is_no_life():
    with pytest.raises(br.InputError, match="no column of times"):
        read("gap_min,gap_max|3.1,4|2.7,5|2.2,4.4")


def test_readings_against_the_number_of_the_cycle_are_found(cli):
    found = cli("check", WRONG / "voltage_min.csv", "--json").json
    assert (found["readings"], found["units"], found["time_unit"]) == (36, 4, "cycles")
    assert {"column": "capacity_ah", "read_as": "the readings"} in found["reading"]


@pytest.mark.parametrize("header", ["Source", "Where"])
@pytest.mark.thorough
def test_a_group_in_which_all_failed_withholds_a_pass(tmp_path, header):
    frame = pd.read_csv(WRONG / "lab_and_field.csv").rename(columns={"Source": header})
    result = br.qualify(
        write_study(tmp_path, frame, ['life = "1 d"\nmax_failed = 0.1'], fit='distributions = ["weibull"]')
    )
    assert result.verdict == "INCONCLUSIVE" and f'"{header}"' in message(result, "column_unexplained")
    fit = br.fit(frame, laws=f"factor:{header.lower()}", distribution="weibull", draws=100, seed=1)
    assert fit.classical.log_likelihood == pytest.approx(-231.00, abs=0.01)


@pytest.mark.thorough
def test_a_load_among_readings_is_seen_and_then_gives_its_life(cli):
    path = WRONG / "wear_load_unflagged.csv"
    assert "--law power:grams" in warned(cli("check", path, "--fails-at 60 --json").json)["column_unexplained"]
    assert "column_unexplained" in codes(br.fit(path, fails_at="60", draws=100, seed=1))
    fit = br.fit(path, fails_at="60", laws="power:grams", use={"grams": 120}, draws=400, seed=1)
    assert fit.predict().t50.lower < 5600 < fit.predict().t50.upper < 12_000
    # The heaviest load has worn about 38 of the 60.
    assert fit.to_dict()["projection"]["drift_reached"] == pytest.approx(38 / 60, abs=0.03)


def test_censored_strengths_are_refused_for_what_they_are(cli):
    path = WRONG / "censored_strengths.csv"
    assert cli("check", path).refused("these are readings", '--column value="strength_N"')
    assert cli("check", path, "--column value=strength_N").refused("Censored readings cannot be fitted")
    assert cli("check", path, "--column value=strength_N --ignore event --json").json["readings"] == 52


def test_coarse_readings_are_recognised_with_or_without_their_start(cli):
    frame = pd.read_csv(WRONG / "potency_not_seen.csv")
    assert cli("check", WRONG / "potency_not_seen.csv", "--json").json["units"] == 36
    fit = br.fit(frame, laws="arrhenius", path="linear", fails_at="-0.5", use={"temperature": "5C"}, draws=100, seed=1)
    found = fit.to_dict()["classical"]
    assert (found["parameters"]["Ea"]["estimate"], found["use"]["t50"]["estimate"]) == pytest.approx(
        (0.873, 69.9), rel=2e-3
    )
    with pytest.raises(br.InputError, match="readings") as error:
        br.read(frame[frame.Months > 0])
    assert 'failed="all"' not in str(error.value)


def test_readings_with_no_clear_drift_are_named_and_never_advised_into_failures():
    frame = pd.DataFrame({"Months": np.repeat([3, 6, 12], 4), "pH": [7.1, 7.2, 7.0, 7.1] * 3})
    with pytest.raises(br.InputError, match=r'these are readings.*columns={"value": "pH"}') as error:
        br.read(frame)
    assert 'failed="all"' not in str(error.value)


def test_units_that_are_numbered_afresh_in_each_oven_are_found(cli):
    found = cli("check", WRONG / "numbers_start_again.csv", "--json").json
    assert (found["units"], found["readings"]) == (12, 36) and 'unit="COMP"' in warned(found)["units_guessed"]


def test_specimens_that_only_share_a_number_stay_apart_and_the_guess_is_told():
    frame = pd.read_csv(WRONG / "numbers_start_again.csv")
    frame["Y"] = frame.groupby(["Celsius", "Hours"])["Y"].transform(np.random.default_rng(1).permutation)
    readings = br.read(frame, columns={"value": "Y"})
    assert len(readings.names) == 36 and '"unit": "COMP"' in message(readings, "units_guessed")


def test_bare_times_may_head_the_columns_of_readings(cli, tmp_path):
    lines = [f"LED{unit},1,{1 - 0.01 * unit},{1 - 0.021 * unit},{1 - 0.029 * unit}" for unit in range(1, 6)]
    (tmp_path / "wide.csv").write_text("\n".join(["Sample #,0,1000,2000,3000", *lines]))
    found = cli("check wide.csv --unit time=h --json").json
    assert (found["units"], found["readings"]) == (5, 15)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("t1,t2,t3|4.18,4.42,4.55|3.48,3.7,3.86|4.08,4.39,4.45", "number the readouts"),
        (
            "time_min,AA_55,AA_65,AA_75|0,1,1,1|60,.7,.6,.4|120,.5,.45,.2|180,.41,.3,.1|240,.33,.2,.05|300,.3,.15,.02",
            "levels of a stress",
        ),
    ],
)
def test_numbers_in_headers_are_not_taken_for_what_they_are_not(cli, tmp_path, text, words):
    (tmp_path / "wide.csv").write_text(text.replace("|", "\n"))
    assert cli("check wide.csv", "--unit time=h" if text.startswith("t1") else "--fails-at 0.3").refused(words)


def test_a_share_of_a_start_near_zero_is_neither_proposed_nor_taken(cli):
    rng, times = np.random.default_rng(1), np.arange(1, 9)
    cracks = {f"unit{one}": rng.uniform(0.03, 0.05) * times + rng.normal(0, 0.01, 8) for one in range(1, 9)}
    pd.DataFrame({"time_h": times, **cracks}).round(3).to_csv("cracks.csv", index=False)
    assert "%" not in warned(cli("check cracks.csv --json").json)["limit_missing"]
    assert cli("fit cracks.csv --fails-at +2000%").refused("from about zero")


def test_followed_units_keep_their_own_labels():
    frame = pd.read_csv(WRONG / "pass_at_each_readout.csv").rename(columns={"Lot": "Maker"})
    data = br.read(frame, readouts="new")
    assert dict(zip(data.column("Maker"), data.count, strict=True)) == {"A1": 77, "B2": 77, "C3": 77}


def test_degrees_stand_alone_in_a_row_of_units_that_is_split_at_spaces():
    data = read("Time Status Temp|h - °C|310 failed 85|500 censored 85")
    assert (data.units, data.condition["temperature"][0]) == (2, 358.15)


@pytest.mark.parametrize("counts", [(77, 76, 77), (77, 77, 45), (25, 22, 19)])
def test_lots_whose_counts_dip_or_drop_are_asked_about_and_the_answer_is_obeyed(counts):
    frame = pd.read_csv(WRONG / "pass_at_each_readout.csv").assign(Qty=counts * 3)
    with pytest.raises(br.InputError, match="could be the same"):
        br.read(frame)
    data = br.read(frame, readouts="new")
    assert (data.units, data.count[data.lower == 1000].sum()) == (3 * counts[0], 3 * counts[2])


def test_a_stress_that_was_measured_at_each_readout_makes_no_new_sample():
    frame = pd.read_csv(WRONG / "pass_at_each_readout.csv").assign(**{"Temp (C)": [125, 125.4, 125.8] * 3})
    with pytest.raises(br.InputError, match="could be the same"):
        br.read(frame)
    counted = frame.rename(columns={"Qty": "Sample size"}).drop(columns="Result").assign(Rejects=0)
    assert br.read(frame, readouts="new").units == br.read(counted).units == 231
    assert br.read(counted.drop(columns="Lot").assign(**{"Temp (C)": np.repeat([125, 126, 127], 3)})).units == 231


@pytest.mark.parametrize(
    ("header", "failures"),
    [("Failed (0=yes 1=no)", 1), ("Censored (0=yes)", 3), ("Failed (1: yes)", 3), ("Event (0 = no failure)", 3)],
)
def test_a_legend_in_the_header_outranks_its_name(header, failures):
    assert read(f"Hours,{header}|310,1|400,0|520,1|700,1").failures == failures


@pytest.mark.parametrize(
    ("life", "header", "both"),
    [("TTF (h)", "Estado", ("falla", "censurado")), ("Hours", "Remark", ("", "still on")), ("Hours", "Type", (1, 3))],
)
def test_a_status_in_other_words_is_named(life, header, both):
    frame = pd.DataFrame({life: [310, 420, 455, 610, 777, 901, 954, 1210], header: [*both, *both[::-1]] * 2})
    assert f'columns={{"status": "{header}"}}' in message(br.read(frame), "column_unexplained")


@pytest.mark.parametrize("header", ["Pos", "Socket", "Cell", "Board"])
def test_numbered_units_are_found_under_any_name_and_beside_readings_with_a_unit(header):
    frame = pd.read_csv(WRONG / "numbers_start_again.csv").rename(columns={"COMP": header, "Y": "Drift (%)"})
    assert len(br.read(frame, columns={"value": "Drift (%)"}).names) == 12
    assert len(read_readings(frame, ReadOptions()).names) == 12


@pytest.mark.parametrize("unit", ["Years", "Days", "Miles"])
def test_lower_and_upper_may_follow_any_unit_of_life(unit):
    assert rows(read(f"{unit} Lower,{unit} Upper,Count|0,8.5,1|3,,10")) == [(0, 8.5, 1), (3, np.inf, 10)]


def test_a_life_under_n_and_a_reading_that_is_a_bound_get_their_own_cures():
    with pytest.raises(br.InputError, match=r'columns={"time": "N"}'):
        read("stress_MPa,N,Runout|100,1347699,0|150,300224,0|200,90211,0")
    with pytest.raises(br.InputError, match="only a bound"):
        read("Months,Impurity|0,<0.05|3,0.07|6,0.11|12,0.2", columns={"value": "Impurity"})


@pytest.mark.parametrize("cell", ["#DIV/0!", "about 11"])
def test_a_stray_cell_does_not_make_another_column_the_time(cell):
    with pytest.raises(br.InputError, match='row 2, column "event time"'):
        read((WRONG / "number_of_events.csv").read_text().replace("11,F", f"{cell},F"), units={"time": "h"})


def test_units_that_come_again_at_set_times_are_no_lives_even_if_nothing_drifts():
    with pytest.raises(br.InputError, match="these are readings"):
        br.read(pd.read_csv(WRONG / "voltage_min.csv").drop(columns="capacity_ah"))
