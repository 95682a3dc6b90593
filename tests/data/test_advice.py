"""Following a message's advice, word for word, gives the table that its author meant."""

import re
import shlex
import tomllib

import pytest

import bayesrel as br
from bayesrel.messages.parts import Setting, Together, joined, parts_in, worded
from bayesrel.messages.wording import STUDY, TERMINAL
from tests.support import read

OPTION = r"""--[a-z-]+ (?:\w+=)?(?:"[^"]*"|[\w/]+)"""
GROUPED = "time_h,status,{}|100,F,1|200,F,2|300,S,40|500,F,1|900,S,25"
ONE_SHOT = "hours,inspected,failed|500,60,2|1000,60,9|2000,60,27"
RUN_OUTS = "cycles,censor|9000,0|9001,0|9012,0|9003,0|400,1|700,1|2500,1"
ENDS = "time_h,box|310,a|520,a|1000,b|1000,b|1000,b"

# A table; which suggestion is followed; the units, the failures and the longest time in its base unit.
CASES = [
    ("1510|1200|1320", 0, (3, 3, 1510)),
    ("1510,1|1200,1|2000,0|2000,0", 0, (4, 2, 2000)),
    ("Life,Status|5,F|7,F|9,S", 0, (3, 2, 9)),
    ("Life (thousands),Status|5,F|7,F|9,S", 0, (3, 2, 9000)),
    ("Life x100,Status|5,F|7,F|9,S", 0, (3, 2, 900)),
    (ONE_SHOT, 0, (60, 38, 2000)),
    (ONE_SHOT, 1, (60, 27, 2000)),
    (ONE_SHOT, 2, (180, 38, 2000)),
    ("Readout (h),Sample size,Failures|24,20,1|96,20,3|168,20,4", 0, (20, 8, 168)),
    ("Readout (h),Sample size,Failures|24,20,1|96,20,3|168,20,4", 1, (20, 4, 168)),
    (GROUPED.format("heads"), 0, (69, 4, 900)),
    (GROUPED.format("heads"), 1, (5, 3, 900)),
    ("time_h,status,units|100,F,4|200,F,2|300,S,7", 0, (13, 6, 300)),
    ("time_h,status,units|100,F,4|200,F,2|300,S,7", 1, (3, 2, 300)),
    (RUN_OUTS, 0, (7, 3, 9012)),
    (RUN_OUTS, 1, (7, 4, 9012)),
    ("time_h,status|5,1|7,0|9,1|11,0|12,1", 0, (5, 3, 12)),
    ("time_h,status|5,1|7,0|9,1|11,0|12,1", 1, (5, 2, 12)),
    (ENDS, 0, (5, 2, 1000)),
    ("time_h|310|520|1000|1000|1000", 0, (5, 5, 1000)),
    ("Fatigue cycles|300 720|410 500|120 250", 1, (3, 3, 410_500)),
    ("Start,End,Status|45300,45310,F|45300,45330,F|45305,45400,S", 0, (3, 2, 95 * 24)),
    ("5,F|time_h,status|7,F|9,S", 0, (2, 1, 9)),
    ("Lower (h),Upper (h),Status|0,5,F|0,7,F|0,9,S", 0, (3, 2, 9)),
    ("Readout (h),Status|15,F|17,F|9,S", 0, (3, 2, 9)),
    ("Readout (h),Status|15,F|17,F|9,S", 1, (3, 2, 17)),
    ("Age at inspection (h),Status|15,fail|17,fail|9,pass", 0, (3, 2, 9)),
    ("Last Inspected,State F or S,Time to F or S|0,F,25|50,F,100|9,S,9", 0, (3, 2, 50)),
    ("Hours,Status,Occurrences|168,F,12|500,F,9|1000,F,14|1000,S,15", 0, (50, 35, 1000)),
    ("Total hours,Sample size,Failures|1000,77,1", 0, (77, 1, 1000)),
    ("Test time (h),Status,Seen (h)|500,F,168|1000,F,500|300,S,", 0, (3, 2, 500)),
    ("DUT,time_h,status|A,5,F|B,7,F|C,8,F|A,9,S", 0, (4, 3, 9)),
]


def complaint(cli, path, *options):
    """The error or the warnings, and the result if there is one."""
    outcome = cli("check --json", path, *options)
    if outcome.code:
        return outcome.err, None
    return " ".join(one["message"] for one in outcome.json["warnings"] if one["code"] != "no_status"), outcome.json


@pytest.mark.parametrize(("text", "choice", "meant"), CASES)
def test_the_suggested_options_give_the_meant_table(cli, tmp_path, text, choice, meant):
    path = tmp_path / "table.csv"
    path.write_text(text.replace("|", "\n"))
    suggested = re.findall(rf"{OPTION}(?: {OPTION})*", complaint(cli, path)[0])[choice]
    left, found = complaint(cli, path, suggested)
    assert not left
    data = br.read(path, **as_keywords(path, suggested))
    assert (found["units"], found["failures"], data.unit.to_base(data.lower.max())) == pytest.approx(meant)


def as_keywords(path, options):
    """By way of the words in which a study gives the same advice."""
    try:
        said = joined(caveat.text for caveat in br.read(path).warnings)
    except br.InputError as error:
        said = error.text
    cure = next(one for one in parts_in(said, (Setting, Together)) if worded(one, TERMINAL) == options)
    keywords = tomllib.loads(re.sub(r" under \[data\]( and )?", "\n", worded(cure, STUDY)))
    assert len(keywords) == len({word for word in shlex.split(options) if word.startswith("--")})
    return keywords


@pytest.mark.parametrize(
    ("header", "base"),
    [("kilohours", 1e3), ("Life (kh)", 1e3), ("Megacycles", 1e6), ("Cycles (x10^6)", 1e6), ("Life (Mrev)", 1e6)],
)
def test_a_prefix_is_read_and_a_stated_unit_keeps_it(header, base):
    data = read(f"{header},Status|5,F|7,F|9,S")
    stated = read(f"{header},Status|5,F|7,F|9,S", time_unit={"time": "h"}.get(data.unit.kind, data.time_unit[1:]))
    assert [one.unit.to_base(one.lower.max()) for one in (data, stated)] == pytest.approx([9 * base] * 2)


def test_the_suggested_law_uses_the_column(cli, tmp_path):
    path = tmp_path / "table.csv"
    path.write_text(
        "Preload (N),Hours,Status\n" + "".join(f"{n},{t * 1e6 / n**2},F\n" for n in (100, 400) for t in (8, 9, 11, 12))
    )
    suggested = re.search(r"--law [^)]+", complaint(cli, path)[0])[0]
    found = cli("fit --json --draws 200", path, suggested).json
    assert found["classical"]["parameters"]["n"]["estimate"] == pytest.approx(2, abs=1e-4)
    assert "column_unexplained" not in {one["code"] for one in found["warnings"]}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Sample size,Device hours,Failures|100,100000,0", "may add up"),
        ("Sample size,Hours,Failures|77,77000,0|231,38808,1", "may add up"),
        ("Log Life (h),Status|1.2,F|2.5,F|3,S", "logarithms"),
        ("Temp 125 C|Hours,Status|100,F|900,S||Temp 150 C|Hours,Status|10,F|30,F", "several tables"),
        ("125C hours,125C status,150C hours,150C status|100,F,50,F|900,S,80,F", "stack them"),
    ],
)
def test_what_only_an_edit_can_mend_is_refused(text, words):
    with pytest.raises(br.InputError, match=words):
        read(text)


def test_an_option_does_not_make_a_wrong_reading():
    with pytest.raises(br.InputError, match="could each be the status"):
        read("A hours,A status,B hours,B status|100,F,50,F|900,S,80,F", columns={"time": "B hours"})
    with pytest.raises(br.InputError, match="counts survivors"):
        read("Hours,Tested,Passed|1000,77,76", columns={"failures": "Passed"})
    assert read("Time,Time unit,Status|30,min,F|2,h,F|3,d,S", time_unit="h").lower.tolist() == [0.5, 2, 72]


@pytest.mark.parametrize(
    ("text", "longest"),
    [
        ("Hours/1000,Status|1.2,F|2.5,F|5,S", 5000),
        ("Cycles (k),Status|1.2,F|2.5,F|5,S", 5000),
        ("   hours status|1    120      F|2    200      F|3   1000      S", 1000),
        ('"hours" "failed"|"1" 120 1|"2" 200 1|"3" 1000 0', 1000),
        ("ID (mm),Hours,Status|5,120,F|6,200,F|5,300,S|7,1000,S", 1000),
    ],
)
def test_a_table_that_leaves_no_doubt_needs_no_advice(text, longest):
    data = read(text)
    assert (data.failures, data.unit.to_base(data.lower.max()), data.warnings) == (2, longest, [])


@pytest.mark.parametrize(
    ("text", "name", "choices"),
    [
        ("time_h,status|5,F|6,maybe", "failed", ("maybe",)),
        ("time_h,status|5,F|6,maybe", "survived", ("maybe",)),
        ("Test time (h),Life (h),status|9,5,F", "column", ("Test time (h)", "Life (h)")),
        ("time_h,status,Temp|5,F,125", "unit", ("°C", "K", "°F")),
        ("time,status|5,F", "unit", ("h", "s", "min", "d", "cycles")),
    ],
)
def test_a_cure_that_the_user_must_choose_carries_the_likely_values(text, name, choices):
    with pytest.raises(br.InputError) as error:
        read(text)
    assert [one.choices for one in parts_in(error.value.text, Setting) if one.name == name] == [choices]
