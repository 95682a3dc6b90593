"""Which of the user's choices go with a new table, or with a new unit."""

import pytest

import bayesrel as br
from tests.app.support import words
from tests.support import CAPACITORS, JOBS

LOTS = "Lot,Tj (C),Sample Size,168 hrs,1000 hrs\nA,125,77,0,0\nB,125,77,0,0\nC,125,77,0,1\n"
ROWS = [f"U{n},{125 + 25 * (n % 3)},{1000 + 37 * n},failed" for n in range(18)]
HEADER, USE = "Unit,Temp (C),Time (h),Status", ["use", "temperature"]


def table(rows=ROWS, header=HEADER):
    return "\n".join([header, *rows])


@pytest.mark.parametrize("by_file", [False, True])
def test_a_mechanisms_corrected_unit_leaves_none_of_the_products_levels_in_the_old_one(visitor, by_file):
    visitor.upload("lots.csv", LOTS.replace("(C)", "(F)"))
    visitor.edit("model", ["priors", "Ea"], "0.7", "", "")
    visitor.edit("question", USE, "70", "°F")
    visitor.post("/open?product")
    visitor.post("/open?mechanism=0")
    page = visitor.upload("lots.csv", LOTS) if by_file else visitor.edit("data", ["unit", "Tj (F)"], "C")
    assert "use" not in visitor.desk.work.whole.content
    visitor.edit("data", *visitor.buttons(page)["I meant °C"])
    assert visitor.desk.work.whole.content["use"] == {"temperature": "70 °C"}


@pytest.mark.parametrize(("name", "is_kept"), [("x.csv", True), ("y.csv", False)])
def test_a_few_clean_lots_under_another_name_are_another_test(visitor, name, is_kept):
    visitor.upload("x.csv", LOTS)
    visitor.edit("model", ["priors", "Ea"], "1.1", "", "")
    visitor.upload(name, LOTS.replace("0,1", "0,2"))
    assert ("priors" in visitor.study) == is_kept


def test_a_new_header_outranks_the_unit_that_was_given_for_the_old_one(visitor):
    visitor.upload("a.csv", table())
    visitor.edit("data", ["unit", "Time (h)"], "min")
    assert "Times are in d" in words(visitor.upload("a.csv", table(header=HEADER.replace("(h)", "(d)"))))


def test_edits_and_the_use_outlast_a_new_row_and_a_new_column(visitor):
    visitor.upload("a.csv", table())
    visitor.edit("question", USE, "55", "°C")
    visitor.edit("data", ["cell", 0, 4, "Time (h)"], "1070")
    visitor.edit("data", ["row", 0, 9, ""], "")
    visitor.upload("a.csv", table(["U99,125,900,failed", *ROWS]))
    data = visitor.study["data"]
    assert [one["row"] for one in (*data["corrections"], *data["leave_out"])] == [5, 10]
    visitor.upload("b.csv", table([f"{row},ok" for row in ROWS], HEADER + ",Notes"))
    assert visitor.study["use"] == {"temperature": "55 °C"}


def test_after_a_wrong_file_the_earlier_choices_are_those_of_the_right_one(visitor):
    visitor.upload("a.csv", table())
    visitor.edit("question", USE, "55", "°C")
    visitor.upload("b.csv", LOTS)
    visitor.upload("a.csv", table())
    assert "the choices that you made for a.csv" in words(visitor.post("/open?keep").text)
    assert visitor.study["use"] == {"temperature": "55 °C"}


@pytest.mark.parametrize(
    ("pasted", "key", "weights"),
    [
        ("Tj (C)\tHours\n45\t8,000\n85\t760", "duration", ["8000 h", "760 h"]),
        ("Tj (C)\tHours per day\n45\t18\n85\t6", "share", ["75%", "25%"]),
    ],
)
def test_a_pasted_mission_may_have_thousands_marks_or_the_hours_of_a_day(visitor, pasted, key, weights):
    visitor.upload("a.csv", table())
    visitor.edit("question", ["paste", "mission"], pasted)
    assert [step[key] for step in visitor.study["mission"]] == weights


@pytest.mark.thorough
def test_a_mechanisms_own_level_has_a_slider_and_its_best_estimate_is_the_products(visitor, plots_unrendered):
    visitor.upload("lots.csv", LOTS)
    visitor.edit("model", ["priors", "Ea"], "0.7", "", "")
    visitor.edit("question", USE, "55", "°C")
    visitor.edit("question", ["requirement", 0, "life"], "1", "y")
    visitor.edit("question", ["requirement", 0, "max_fit"], "500")
    visitor.post("/open?product")
    visitor.edit("question", ["mechanism", 0, "use", "temperature"], "100", "°C")
    assert "Temperature of lots" in words(visitor.answer())
    (found,) = br.qualify(visitor.desk.work.path).to_dict()["requirements"]
    assert found["hazard"]["product"]["median"][-1] == pytest.approx(1e9 * found["median_fraction"] / 8760, rel=0.02)


def test_a_formula_takes_the_place_of_its_stresses_laws_and_a_choice_is_kept_as_typed(visitor):
    visitor.open(CAPACITORS)
    before = visitor.study["fit"]["laws"]
    assert "cannot be read" in words(visitor.edit("model", ["formula"], "-a * voltage^"))
    assert "Life follows your formula" in words(visitor.edit("model", ["formula"], "-a * voltage^m"))
    assert visitor.study["fit"]["laws"] == ["arrhenius", "formula: -a * voltage^m"]
    assert "It is one of 1 and 2, each as likely" in words(
        visitor.edit("model", ["priors", "m"], "{one_of = [1, 2]}", "", "")
    )
    assert visitor.study["priors"] == {"m": {"one_of": [1, 2]}}
    visitor.press("model", "Remove it")
    assert visitor.study["fit"]["laws"] == before and "priors" not in visitor.study


def test_a_ramp_test_is_read_as_it_was_measured(visitor):
    assert "ramp, 0.01 V per s 30 30 0" in words(visitor.open(JOBS / "voltage_ramp.csv"))
    assert visitor.study["model"] == "tddb"
