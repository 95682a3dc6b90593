"""Tables of readings, in the layouts in which people keep them."""

import io

import numpy as np
import pandas as pd
import pytest

import bayesrel as br
from bayesrel.data.options import ReadOptions
from bayesrel.data.readings.reader import read_readings
from bayesrel.data.readings.readings import MOST_UNITS, Measurand, unit_of_readings
from bayesrel.degradation.drift.model.failure_limit import parse_fails_at
from tests.degradation.drifting import HOURS, destructive_test, drift_test

LONG = drift_test(units=9)
VALUES = LONG["shift_mV"].to_numpy().reshape(9, -1)
BY_UNIT = LONG.pivot(index=["unit", "temperature_C"], columns="time_h", values="shift_mV").reset_index()


def read(table, **options):
    text = table if isinstance(table, str) else table.to_csv(index=False)
    return read_readings(io.StringIO(text), ReadOptions(**options))


def by_cell_and_value(found):
    order = np.lexsort((found.value[:, 1], found.units.condition["temperature"]))
    return found.value[order], found.time[order], found.units.condition["temperature"][order]


def with_column_to_a_unit():
    table = LONG.assign(unit="DUT " + (np.arange(len(LONG)) // len(HOURS) // 3).astype(str).astype(object) + " (mV)")
    return table.pivot(index=["temperature_C", "time_h"], columns="unit", values="shift_mV").reset_index()


LAYOUTS = {
    "long": LONG,
    "shuffled": LONG.sample(frac=1, random_state=1),
    "names used again in each cell": LONG.assign(unit=np.arange(len(LONG)) // len(HOURS) // 3),
    "an unusual header for the units": LONG.rename(columns={"unit": "Marking"}),
    "the room's temperature at the start": LONG.assign(temperature_C=np.where(LONG.time_h > 0, LONG.temperature_C, 25)),
    "a column to a time": BY_UNIT.rename(columns=lambda one: one if isinstance(one, str) else f"{one:g} h"),
    "an initial column": BY_UNIT.rename(
        columns=lambda one: one if isinstance(one, str) else f"{one:g}h" if one else "Initial"
    ),
    "a column to a unit": with_column_to_a_unit(),
    "semicolons": "Drift test\n" + LONG.to_csv(index=False, sep=";", decimal=","),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_readings(layout):
    value, time, kelvin = by_cell_and_value(read(LAYOUTS[layout]))
    celsius = np.resize([100, 125, 150], 9)
    order = np.lexsort((VALUES[:, 1], celsius))
    assert value == pytest.approx(VALUES[order])
    assert (time == HOURS).all()
    assert kelvin == pytest.approx(celsius[order] + 273.15)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_no_layout_is_taken_for_lives(layout):
    table = LAYOUTS[layout]
    with pytest.raises(br.InputError, match=r"holds readings.*fails_at="):
        br.read(io.StringIO(table if isinstance(table, str) else table.to_csv(index=False)))


def test_missing_readings_are_counted_and_the_dead_are_marked():
    table = LONG.astype({"shift_mV": object})
    table.loc[[2, 9], "shift_mV"], table.loc[20, "shift_mV"] = "", "OPEN"
    found = read(table)
    assert ("skipped", "2 missing readings") in found.units.reading
    assert found.time[0, :6].tolist() == np.delete(HOURS, 2).tolist()
    assert found.value[2, -1] == np.inf


def test_a_table_with_no_units_has_one_to_a_reading():
    assert read(destructive_test()).time.shape == (48, 1)
    numbered = destructive_test().assign(replicate=np.resize([1, 2, 3, 4], 48))
    assert read(numbered).time.shape == (48, 1)
    assert read(LONG, columns={"unit": "none"}).time.shape == (63, 1)


def test_another_measurement_needs_a_choice_and_is_then_no_stress():
    table = LONG.assign(**{"Idsat (mA)": 5 - LONG["shift_mV"]})
    with pytest.raises(br.InputError, match=r'columns={"value": HEADER}'):
        read(table)
    assert list(read(table, columns={"value": "shift_mV"}).units.stresses) == ["temperature"]


def test_files_are_joined_in_the_first_ones_units(tmp_path):
    LONG.to_csv(tmp_path / "a.csv", index=False)
    other = LONG.assign(time_h=LONG.time_h / 24, shift_mV=LONG.shift_mV / 1000)
    other.rename(columns={"time_h": "time_d", "shift_mV": "shift_V"}).to_csv(tmp_path / "b.csv", index=False)
    found = read_readings([tmp_path / "a.csv", tmp_path / "b.csv"], ReadOptions())
    assert found.value[9:] == pytest.approx(VALUES)
    assert found.time[9:] == pytest.approx(found.time[:9])
    assert len(set(found.names)) == 18


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (
            LONG.assign(temperature_C=np.where(LONG.time_h > 400, 175, LONG.temperature_C)),
            "U0 changes.*constant stress",
        ),
        (pd.concat([LONG, LONG[3:4]]), "row 65.*another reading of the unit U0"),
        (LONG.assign(count=5), '"count".*single units'),
        (LONG.assign(status="odd"), "no known status"),
        (LONG.astype({"shift_mV": object}).replace({VALUES[1, 2]: "oops"}), "row 11.*oops"),
        (LONG.drop(columns="time_h"), "no column of times"),
        (destructive_test(each=1 + MOST_UNITS // 12), "limits are 5,000 units"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_cause(table, words):
    with pytest.raises(br.InputError, match=words):
        read(table)


@pytest.mark.parametrize(
    ("text", "symbol", "are_changes", "start", "level"),
    [
        ("40N", "N", False, 90, 40),
        ("0.04 kN", "N", False, 90, 40),
        ("+50mV", "V", False, 0.45, 0.5),
        ("-50 mV", "V", False, -0.45, -0.5),
        ("=-0.5V", "V", False, -0.45, -0.5),
        ("-30%", "lm", False, 200, 140),
        ("-30%", "%", False, 20, 14),
        ("70%", "%", False, 100, 70),
        ("+5%", "%", True, 0, 5),
        ("1.6", "in", False, 0.9, 1.6),
    ],
)
def test_a_limit_is_a_level_or_with_a_sign_a_change(text, symbol, are_changes, start, level):
    assert parse_fails_at(text, Measurand("it", unit_of_readings(symbol)), are_changes).level(start) == pytest.approx(
        level
    )


@pytest.mark.parametrize(
    ("text", "symbol", "words"),
    [
        ("50mV", "", 'units={"value"'),
        ("30%", "V", "give its sign"),
        ("4 h", "V", "Give it in V"),
        ("lots", "V", "not under"),
    ],
)
def test_a_limit_in_another_unit_is_refused(text, symbol, words):
    with pytest.raises(br.InputError, match=words):
        parse_fails_at(text, Measurand("it", unit_of_readings(symbol)), False)


ABSOLUTE = drift_test(units=9, start=(400, 2))
WIDE = ABSOLUTE.pivot(index=["unit", "temperature_C"], columns="time_h", values="level_mV")
IN_COLUMNS = WIDE.droplevel(1).T
IS_LOST = (ABSOLUTE.unit == "U2") & (ABSOLUTE.time_h > 100)
REMARKED = ABSOLUTE.assign(
    level_mV=ABSOLUTE.level_mV.mask(IS_LOST), Comment=np.where(IS_LOST & (ABSOLUTE.time_h == 250), "gate short", "")
)
SLIPS = {
    "a death in a remark": (REMARKED, '"gate short" seems to say that its unit failed'),
    "a column of means": (IN_COLUMNS.assign(Mean=IN_COLUMNS.mean(axis=1)).reset_index(), "Mean would count among"),
    "a control": (ABSOLUTE.replace({"unit": {"U0": "Control 1"}}), "Control 1 would count among"),
    "stresses in the names": (
        WIDE.set_axis([f"{u} {c}C" for u, c in WIDE.index]).T.reset_index(),
        "100C, 125C and 150C",
    ),
    "a final result": (ABSOLUTE.assign(Result=np.where(ABSOLUTE.unit == "U2", "FAIL", "PASS")), "at every reading"),
    "a zero for a rising quantity": (ABSOLUTE.assign(level_mV=ABSOLUTE.level_mV.mask(IS_LOST, 0)), "0 for U2 at 250 h"),
}


@pytest.mark.parametrize("slip", SLIPS)
def test_a_table_that_would_be_misread_is_refused_by_its_cause(slip):
    table, cause = SLIPS[slip]
    with pytest.raises(br.InputError, match=cause):
        br.fit(io.StringIO(table.to_csv(index=False)), fails_at="+10mV")


def test_a_remark_that_is_ignored_or_harmless_is_no_death():
    assert read(REMARKED, ignore=["Comment"]).count == read(REMARKED.replace("gate short", "not failed")).count == 59


def test_headers_may_name_the_quantity_the_time_and_the_unit():
    found = read(WIDE.rename(columns=lambda time: f"Vth_{time:g}h (mV)" if time else "Vth_pre (mV)").reset_index())
    assert found.value == pytest.approx(WIDE.to_numpy())
    assert (found.quantity.name, found.quantity.unit.symbol) == ("Vth", "mV")


@pytest.mark.parametrize("word", ["Δ", "Shift"])
def test_changes_are_not_set_against_an_absolute_first_reading(word):
    changes = WIDE.sub(WIDE[0.0], axis=0).drop(columns=0.0)
    found = read(changes.rename(columns=lambda time: f"{word} {time:g} h").assign(Initial=WIDE[0.0]).reset_index())
    assert found.value == pytest.approx(changes.to_numpy()) and found.quantity.says_change


def test_newtons_in_brackets_are_a_unit():
    assert read(destructive_test().rename(columns={"strength_N": "Shear strength (N)"})).quantity.unit.symbol == "N"


def test_the_readings_of_a_coarse_meter_are_readings():
    table = ABSOLUTE.assign(level_mV=ABSOLUTE.level_mV.round()).rename(columns={"level_mV": "Vth (mV)"})
    assert read(table).count == len(table)
    with pytest.raises(br.InputError, match="holds readings"):
        br.read(table)
    with pytest.raises(br.InputError, match="too coarse for the path wiener"):
        br.fit(table, fails_at="+10mV", path="wiener", laws="arrhenius")
