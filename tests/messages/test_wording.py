"""A cure reads rightly in the terminal, in Python, in a study and on the page."""

import json
import pickle

import pytest

import bayesrel as br
from bayesrel.app.page_wording import PAGE, at_the_table, in_page_words
from bayesrel.errors import fraction
from bayesrel.formats.toml_schema import validated
from bayesrel.messages.parts import (
    BadValue,
    Column,
    Command,
    InStudy,
    Key,
    LawName,
    Level,
    Place,
    Setting,
    Together,
    Under,
    blank,
    parts_in,
    prior_range,
    worded,
)
from bayesrel.messages.stored import restored_caveat, stored_caveat
from bayesrel.messages.wording import PYTHON, STUDY, TERMINAL, worded_for
from bayesrel.study.definition.study import StudyFile
from bayesrel.text.words import listed
from tests.support import message

CURES = [
    (
        Setting("failed", "1"),
        "--failed 1",
        'failed="1"',
        'failed = "1" under [data]',
        "the answer “1 means failed” in step 1",
    ),
    (
        Setting("column", "No. of units", "count"),
        '--column count="No. of units"',
        'columns={"count": "No. of units"}',
        'columns = { count = "No. of units" } under [data]',
        "the answer “No. of units is: units in this row” in step 1",
    ),
    (
        Together((blank("column", "HEADER", "start"), blank("column", "HEADER", "end"))),
        "--column start=HEADER --column end=HEADER",
        'columns={"start": HEADER, "end": HEADER}',
        'columns = { start = "HEADER", end = "HEADER" } under [data]',
        "the meaning “Last seen working” and “First seen failed” above the table",
    ),
    (
        Together((Setting("column", "1", "time"), Setting("unit", "h", "time"))),
        '--column time="1" --unit time=h',
        'columns={"time": "1"}, units={"time": "h"}',
        'columns = { time = "1" } under [data] and units = { time = "h" } under [data]',
        "the answer “Column 1 is: time; The time is in h” in step 1",
    ),
    (
        Setting("ignore", "Note"),
        '--ignore "Note"',
        'ignore=["Note"]',
        'ignore = ["Note"] under [data]',
        "the answer “Note has no bearing on life” in step 1",
    ),
    (
        Setting("readouts", "new"),
        "--failure-counts new",
        'readouts="new"',
        'readouts = "new" under [data]',
        "the answer “Each readout counts its new failures” in step 1",
    ),
    (
        Setting("decimal", ","),
        '--decimal ","',
        'decimal=","',
        'decimal = "," under [data]',
        "the answer “The decimal mark is a comma” in step 1",
    ),
    (
        Setting("skip"),
        "--skip",
        "the keyword skip",
        "skip under [data]",
        "“Lines above the header” under “How the file is read”",
    ),
    (
        prior_range("Ea"),
        "--prior Ea=LOW..HIGH",
        'priors={"Ea": (LOW, HIGH)}',
        "Ea = { between = [LOW, HIGH] } under [priors]",
        "a range for Ea under “Priors”, in step 2",
    ),
    (
        Setting("law", "power:voltage"),
        "--law power:voltage",
        '"power:voltage" in laws=[…]',
        '"power:voltage" in laws under [fit]',
        "the power law in voltage, in step 2",
    ),
    (
        Setting("law", "any:voltage"),
        "--law any:voltage",
        '"any:voltage" in laws=[…]',
        '"any:voltage" in laws under [fit]',
        "the answer “Leave the form open” in step 2",
    ),
    (
        Setting("fails_at", "+10%"),
        "--fails-at +10%",
        'fails_at="+10%"',
        'fails_at = "+10%" under [fit]',
        "+10% as “A unit fails at” in step 3",
    ),
    (
        Setting("rate_continues", True),
        "rate_continues = true under [fit]",
        "rate_continues=True",
        "rate_continues = true under [fit]",
        "a tick at “The rate goes on beyond the age that the test reached” in step 2",
    ),
    (
        Setting("profile"),
        "--profile",
        "the keyword profile",
        "profile under [fit]",
        "the key profile in study.toml, which the page has no field for",
    ),
    (Setting("by", "Wafer"), '--by "Wafer"', 'by="Wafer"', "in a study each", "in a study each"),
    (Under("priors"), *["under [priors]"] * 3, "under “Priors”, in step 2"),
    (Key("cycles_per_day"), *["cycles_per_day"] * 3, "cycles per day"),
    (Level("voltage", "V"), "voltage=NUMBERV", "voltage=NUMBERV", 'voltage = "NUMBER V"', "voltage NUMBER V"),
    (Command("fit"), "`bayesrel fit`", "`br.fit`", "`bayesrel fit`", "`bayesrel fit`"),
]


@pytest.mark.parametrize("case", CURES, ids=lambda case: case[1])
def test_each_front_end_words_a_cure_for_itself(case):
    cure, *expected = case
    assert [worded(cure, wording) for wording in (TERMINAL, PYTHON, STUDY, PAGE)] == expected


def test_where_the_buttons_stand_the_page_names_no_step():
    assert worded(Setting("failed", "1"), at_the_table(["failed"])) == "the answer “1 means failed”"


def test_a_message_from_a_study_has_its_keys_and_its_heading_but_on_the_page():
    text = InStudy("Give " + Setting("sheet", "A") + ".", "study.toml", "[data]")
    assert worded(text, TERMINAL) == worded(text, PYTHON) == 'study.toml, [data]: Give sheet = "A" under [data].'
    assert worded(text, PAGE) == "Give the answer “Read the sheet A” in step 1."


def test_a_header_that_looks_like_a_cure_stays_as_it_is():
    text = Place("t.csv", 3, "--skip 2") + " is like " + Column("under [fit]") + "."
    assert in_page_words(text) == 't.csv, row 3, column "--skip 2" is like "under [fit]".'


def test_an_error_is_worded_when_it_is_read_even_in_another_process():
    error = pickle.loads(pickle.dumps(br.InputError("Give " + Setting("skip", 2) + ".")))
    assert str(error) == "Give skip=2."
    with worded_for(TERMINAL):
        assert str(error) == "Give --skip 2."


@pytest.mark.parametrize(
    ("refuse", "fact", "on_the_page"),
    [
        (lambda: fraction("max_failed", 2), ("max_failed", "2", "fraction"), "This must be above zero and below 100%."),
        (
            lambda: validated(StudyFile, {"requirement": [{"elements": "many"}]}, "study.toml"),
            ("elements", "many", "number"),
            "“many” is not a number. Write it in digits, with a point for decimals.",
        ),
    ],
)
def test_a_refused_value_names_its_key_and_its_fault(refuse, fact, on_the_page):
    with pytest.raises(br.InputError) as raised:
        refuse()
    assert [(one.key, one.given, one.needs) for one in parts_in(raised.value.text, BadValue)] == [fact]
    assert in_page_words(raised.value.text) == on_the_page


LIVES = "Hours,Wafer\n" + "".join(
    f"{hours * (1 + wafer / 9):.1f},W{wafer}\n" for wafer in (1, 2) for hours in (31, 47, 55, 70, 92, 133)
)


def test_a_saved_fit_keeps_the_parts_of_its_warnings(tmp_path):
    (tmp_path / "lives.csv").write_text(LIVES)
    with worded_for(TERMINAL):
        fit = br.fit(br.read(tmp_path / "lives.csv", ignore="Wafer"), draws=100, seed=1)
        fit.save(tmp_path / "fit.nc")
    loaded = br.load(tmp_path / "fit.nc")
    assert loaded.warnings == fit.warnings
    assert 'give failed="all"' in message(loaded, "no_status")


@pytest.mark.thorough
def test_a_batch_has_its_readers_words_from_workers_and_from_a_journal(tmp_path):
    def said(**options):
        groups = br.fit_groups(tmp_path / "lives.csv", "Wafer", draws=100, seed=1, journal=tmp_path, **options)
        own = {one["code"]: one["message"] for one in groups.groups["W2"]["warnings"]}
        return groups.resumed, own["no_status"], message(groups, "no_status")

    (tmp_path / "lives.csv").write_text(LIVES)
    with worded_for(TERMINAL):
        resumed, *sentences = said(workers=2)
    assert resumed == 0
    assert all("give --failed all" in sentence for sentence in sentences)
    resumed, *sentences = said()
    assert resumed == 2
    assert all('give failed="all"' in sentence for sentence in sentences)


def test_a_law_is_named_as_it_is_typed_but_on_the_page():
    told = listed([LawName("power:current_density"), LawName("sqrt:voltage") + " without 5 V", "no other"])
    assert worded(told, STUDY) == "power:current_density, sqrt:voltage without 5 V and no other"
    assert (
        worded(told, PAGE)
        == "the power law in current density, the square-root law in voltage without 5 V and no other"
    )


# As a saved fit or a journal holds a warning. Files like this exist, so the names in it must stay.
STORED = """{
  "code": "unit_suspect",
  "message": "a.csv, row 3, column \\"T\\" looks like kelvin. Give --unit temperature=K.",
  "finding": {"part": "Message", "parts": [
    {"part": "Place", "file": "a.csv", "row": 3, "column": "T"}, " looks like kelvin."
  ]},
  "advice": {"part": "Message", "parts": [
    "Give ",
    {"part": "Setting", "name": "unit", "value": "K", "entry": "temperature", "is_blank": false, "choices": []},
    "."
  ]}
}"""


def test_a_stored_warning_keeps_its_parts_and_falls_back_on_its_sentence():
    stored = json.loads(STORED)
    assert stored_caveat(restored_caveat(stored)) == stored
    assert restored_caveat(stored).message.endswith('Give units={"temperature": "K"}.')
    for old, new in (('"Place"', '"Elsewhere"'), ('"name": "unit"', '"name": "unheard of"'), ('"finding"', '"other"')):
        assert restored_caveat(json.loads(STORED.replace(old, new))).message == stored["message"]


def test_a_keyword_of_another_function_is_sent_there():
    table = {"time_h": [1, 2, 3]}
    for function, keyword, home in (
        (br.fit, "units", "read"),
        (br.fit, "by", "fit_groups"),
        (br.read, "fails_at", "fit"),
    ):
        with pytest.raises(br.InputError, match=rf'no keyword "{keyword}"\. It belongs to br\.{home}\b'):
            function(table, **{keyword: "x"})
