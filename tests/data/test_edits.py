"""Corrected cells, rows that are left out, rows of totals, and levels that stand once for their group."""

import io
import re

import pandas as pd
import pytest

import bayesrel as br
from tests.support import INSULATION

TABLE = "Temp (C),Time (h),Status|125,100,failed|125,2o0,failed|125,300,censored|150,50,failed"


def read(text, **options):
    return br.read(io.StringIO(text.replace("|", "\n")), **options)


def test_a_corrected_cell_and_a_row_left_out_give_the_mended_table_and_are_recorded():
    corrections = [{"row": 3, "column": "time", "value": 200, "was": "2o0"}]
    data = read(TABLE, corrections=corrections, leave_out=[{"row": 5, "reason": "socket"}])
    assert data.sha256 == read(TABLE.replace("2o0", "200").rpartition("|")[0]).sha256
    (told,) = (one.message for one in data.warnings if one.code == "data_edited")
    assert '"Time (h)" in row 3 was corrected from "2o0" to "200"' in told
    assert 'row 5, "150, 50, failed", was left out (socket)' in told


def test_a_frames_numbers_are_corrected_in_a_copy():
    frame = pd.DataFrame({"time_h": [5.0, 7.0], "status": "failed"})
    assert br.read(frame, corrections=[{"row": 2, "column": "time_h", "value": "9"}]).lower.tolist() == [5, 9]
    assert frame.time_h.tolist() == [5, 7]


def test_a_row_with_a_stray_comma_can_be_left_out():
    assert read(TABLE.replace("2o0", "2,00"), leave_out=[3]).units == 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"leave_out": [1]}, "has no row 1 of data"),
        ({"leave_out": [{"row": 3, "was": "125, 200, failed"}]}, "row 3 holds .* The file has changed"),
        ({"corrections": [{"row": 3, "column": "Time (h)", "value": 1, "was": "20"}]}, "The file has changed"),
        ({"corrections": [{"row": 3, "column": "Tmie", "value": 1}]}, 'no column "Tmie"'),
        ({"corrections": [{"row": 3, "column": "Time", "value": hours} for hours in (1, 2)]}, "has 2 entries"),
        ({"leave_out": [2, 3, 4, 5]}, "Every row of .* is left out"),
        ({"leave_out": [{"row": 3, "file": "other.csv"}]}, "not clear which table"),
    ],
)
def test_an_edit_that_does_not_suit_the_table_is_refused(options, message):
    with pytest.raises(br.InputError, match=message):
        read(TABLE, **options)


def test_among_several_files_an_edit_names_its_own(tmp_path):
    files = [tmp_path / name for name in ("a.csv", "b.csv")]
    for hours, file in enumerate(files, 1):
        file.write_text(f"time_h,status\n{hours},failed\n9,censored\n")
    assert br.read(files, leave_out=[{"row": 2, "file": "b.csv"}]).lower.tolist() == [1, 9, 9]
    with pytest.raises(br.InputError, match=r"one of a\.csv and b\.csv"):
        br.read(files, leave_out=[2])


@pytest.mark.parametrize(
    ("text", "units", "failures", "rows"),
    [
        ("Lot,Hours,Sample size,Rejects|A,1000,77,0|B,1000,77,1|Total,,154,1", 154, 1, "4"),
        ("Lot,Hours,Sample size,Rejects|A,1000,77,0|B,1000,77,1|TOTAL:,1000,154,1", 154, 1, "4"),
        (
            "Temp (C),Time (h),Status,Qty|125,5,F,1|125,9,S,4|Subtotal,,,5|150,3,F,2|Subtotal,,,2|Grand total,,,7",
            7,
            3,
            "4, 6, 7",
        ),
        ("time_h,status|5,F|7,F|Total,2", 2, 2, "4"),
        *(
            (f"Lot,Hours,Sample size,Rejects|A,1000,77,0|B,1000,77,0|{label},1000,154,0", 154, 0, "4")
            for label in ("All lots", "Overall", "Combined", "All", "Σ", "A+B")
        ),
        ("Lot,168 h,1000 h|A,0/77,0/77|B,0/77,0/77|All lots,0/154,0/154", 154, 0, "4"),
    ],
)
def test_a_row_of_totals_is_skipped_and_said_to_be(text, units, failures, rows):
    data = read(text)
    assert (data.units, data.failures) == (units, failures)
    assert re.fullmatch(rf"\d rows? of totals, in row {rows}", dict(data.reading)["skipped"])


def test_a_total_failure_is_no_row_of_totals():
    with pytest.raises(br.InputError, match=r"row 4.*are not their sums"):
        read("time_h,status,damage|5,F,partial|7,F,partial|8,F,total|9,S,none")


@pytest.mark.parametrize("label", ["", "Alle", "1-2"])
def test_a_last_row_that_adds_up_the_lots_under_no_such_name_is_never_counted(label):
    text = f"Lot,Hours,Sample size,Rejects|1,1000,77,0|2,1000,77,0|{label},1000,154,0"
    with pytest.raises(br.InputError, match=r"row 4.*looks like their total"):
        read(text)
    assert read(text, leave_out=[4]).units == 154
    assert read(text, corrections=[{"row": 4, "column": "Lot", "value": "Total"}]).units == 154


@pytest.mark.parametrize(("last", "units"), [("C,1000,154,0", 308), ("All-new,1000,80,0", 234)])
def test_a_lot_is_kept_unless_both_its_name_and_its_size_are_a_totals(last, units):
    assert read(f"Lot,Hours,Sample size,Rejects|A,1000,77,0|B,1000,77,0|{last}").units == units


@pytest.mark.parametrize(
    "text",
    [
        "time_h,status,comment|5,F,open|7,F,open|12,F,total loss|20,S,none",
        "damage,time_h,status,note|part loss,5,F,a|part loss,7,F,b|total loss,12,F,|none,20,S,c",
    ],
)
def test_a_failure_whose_time_is_the_sum_of_the_others_is_no_total(text):
    assert read(text).failures == 3


def test_an_empty_row_ends_a_group_so_that_the_next_ones_level_is_not_guessed():
    assert read("Temp (C),Time (h)|125,1|,2|,|150,3|,4", failed="all").units == 4
    with pytest.raises(br.InputError, match="the empty cell is not a number"):
        read("Temp (C),Time (h)|125,1|,2|,|,3|,4|,|175,5|,6", failed="all")


def test_a_correction_that_changes_nothing_is_not_reported():
    data = read(TABLE.replace("2o0", "200"), corrections=[{"row": 3, "column": "Time", "value": 200, "was": 200}])
    assert "data_edited" not in [one.code for one in data.warnings]


def test_a_level_on_its_groups_first_row_holds_for_the_group():
    frame = pd.read_csv(INSULATION)
    merged = frame.assign(temperature_C=frame.temperature_C.mask(frame.temperature_C.duplicated()))
    for source in (merged, io.StringIO(merged.to_csv(index=False))):
        assert br.read(source).sha256 == br.read(frame).sha256
    assert "first row of each group" in dict(br.read(merged).reading)["filled down"]


def test_two_stresses_and_a_lot_may_each_begin_their_own_groups():
    text = "Lot,Temp (C),Bias (V),Time (h)|A,125,5,1|,,,2|,,6,3|,,,4|B,150,6,5|,,,6"
    data = read(text, failed="all")
    whole = "Lot,Temp (C),Bias (V),Time (h)|A,125,5,1|A,125,5,2|A,125,6,3|A,125,6,4|B,150,6,5|B,150,6,6"
    assert data.sha256 == read(whole, failed="all").sha256 and data.column("Lot").tolist() == list("AAAABB")


@pytest.mark.parametrize("levels", ["125,125,,150,150", "125,150,,175,200", "5,,5,,5,", ",125,,150,"])
def test_a_forgotten_level_is_not_filled_in(levels):
    rows = "|".join(f"{level},{hours},failed" for hours, level in enumerate(levels.split(","), 1))
    with pytest.raises(br.InputError, match="the empty cell is not a number"):
        read(f"Temp (C),Time (h),Status|{rows}")


def test_readings_may_name_each_unit_once():
    text = "DUT,Time (h),Vth (mV)|a,0,400|,10,402|,100,405|b,0,401|,10,404|,100,409"
    assert read(text, columns={"value": "Vth (mV)"}).names.tolist() == ["a", "b"]


def test_edits_leave_the_rest_of_a_filled_group_at_its_own_level():
    corrections = [{"row": 2, "column": "Temp", "value": 120}, {"row": 3, "column": "Temp", "value": 121}]
    data = read("Temp (C),Time (h)|12,1|,2|,3|150,4|,5", failed="all", corrections=corrections, leave_out=[5])
    assert data.stresses["temperature"].levels - 273.15 == pytest.approx([120, 121, 120, 150])
