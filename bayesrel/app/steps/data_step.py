"""Step 1: the table, what each column means, and the reader's questions."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from bayesrel.app.steps import column_meanings as meanings
from bayesrel.app.steps import stages, table_edits
from bayesrel.app.steps.dependent_fields import Followed, State, after_new_data
from bayesrel.app.steps.fields import Box, Field, menu
from bayesrel.app.steps.reader_questions import Question, question_from
from bayesrel.app.steps.table_edits import Spot
from bayesrel.app.steps.table_rows import window
from bayesrel.app.working_study import Content, Place, Work, as_toml, value_at, with_value
from bayesrel.data.columns.headers import IN_TIME, SIZES, Header
from bayesrel.data.columns.table import StatusCode
from bayesrel.data.files.workbook import is_workbook
from bayesrel.data.lifedata import CARRIED, LifeData
from bayesrel.data.lives.status import FAILED, SURVIVED, TRUTHS, WORDS, token
from bayesrel.data.options import as_list
from bayesrel.data.readings.readings import Readings
from bayesrel.laws.stresses import usual_name
from bayesrel.messages.parts import Text
from bayesrel.messages.warning_codes import kind_of
from bayesrel.report.tables.data import life_data_blocks
from bayesrel.text.blocks import Block
from bayesrel.text.words import counted

MOST_COLUMNS = 60  # that are shown, besides those with a question
_HAS_UNIT = (*IN_TIME, "stress", "value", "readings", *SIZES)
_STATES = {"failed": "failed", "survived": "survived"}
_HINTS = {
    "sheet": "of a workbook, by name or number",
    "skip": "a number",
    "delimiter": "a character, tab, space or none",
    "encoding": "such as cp1251",
}
_CONDITIONS = {"temperature": "such as 125 C", "voltage": "such as 1.4 V", "humidity": "such as 85%"}


@dataclass(frozen=True)
class ShownColumn:
    text: str
    meaning: Field
    unit: Field | None
    codes: list[Field]  # of a status
    note: str


def refusal(work: Work, content: Content) -> Text:
    """New data must also suggest a model."""
    is_drafted = "requirement" in content or (work.product and content.keys() & {"model", "fit"})
    return stages.refusal(stages.read if is_drafted else stages.draft, work, content)


def view(work: Work, content: Content, file: int | None = None, first: int = 0) -> dict[str, Any]:
    """Of the file with this index, from the row with that one. By default it is the file that has a question."""
    files = as_list(content["data"]["file"])
    names = [name.rpartition("/")[2] for name in files]
    data, rows, questions = _as_read(work, content, _headers(work, content))
    if file not in range(len(files)):
        file = next((names.index(one.file) for one in questions if one.row and one.file in names), 0)
    found, guesses = stages.table(work, content, file or 0), list(_guesses(work, content))
    shown: dict[str, Any] = {
        "files": files,
        "file": file,
        "first": first,
        "said": {meanings.spoken([option]): option for option in meanings.options_in(content)},
        "edits": table_edits.reason_fields(content),
        "settings": _settings(content),
        "is_read": data is not None,
    }
    if data is not None and rows is not None:
        headers = _headers(work, content)
        shown |= {"cells": _cells(data), "plot": stages.first_plot(work, content), "notes": _notes(rows, headers)}
    questions = [one if one.file == names[file or 0] else replace(one, row=None) for one in (*guesses, *questions)]
    if found is None:
        return shown | {"questions": questions, "lines": _first_lines(work, content, file or 0)}
    asked = {question.column for question in questions}
    headers = [one for place, one in enumerate(found.headers) if place < MOST_COLUMNS or one.text in asked]
    doubted = [question.row for question in questions if question.row]
    lines = window(found.table, content, file or 0, [one.text for one in headers], first, doubted)
    filed = found.as_filed
    return shown | {
        "questions": [one if one.row in lines.rows else replace(one, row=None) for one in questions],
        "columns": [_column(header, content, data, rows, found.status_codes) for header in headers],
        "window": lines,
        "size": f"{counted(len(filed.rows), 'row')} and {counted(len(found.headers), 'column')}",
    }


def _guesses(work: Work, content: Content) -> Iterator[Question]:
    """A guess at the status codes is always put to the user."""
    found = stages.table(work, content)
    codes = {one.meaning: one for one in (found.status_codes if found else ()) if one.is_guess and one.text}
    if codes.keys() == _STATES.keys():
        dead, alive = codes["failed"], codes["survived"]
        text = (
            f"“{dead.header}” does not say which code is a failure. “{dead.text}” is taken as failed, since "
            f"“{alive.text}” stands only at the end of each cell's test. That gives {counted(dead.units, 'failure')} "
            f"and {counted(alive.units, 'survivor')}. Is that right?"
        )
        buttons = {meanings.spoken([("failed", one.text)]): [("failed", one.text)] for one in (dead, alive)}
        yield Question(text, buttons, "", None, dead.header, "note")


def _as_read(
    work: Work, content: Content, headers: Sequence[Header]
) -> tuple[LifeData | Readings | None, LifeData | None, list[Question]]:
    """The data and their units as the model sees them, as far as the table can be read; and what is left to ask."""
    if fault := refusal(work, content):
        return None, None, [question_from(fault, headers, "fault")]
    data = stages.read(work, content)
    if fault := stages.refusal(stages.doubts, work, content):
        return data, _units(data), [question_from(fault, headers, "doubt")]
    questions = [
        question_from(one.text, headers, "doubt" if kind_of(one.code).withholds else "note", one.code)
        for one in stages.doubts(work, content)
    ]
    return data, stages.built(work, content)[0], questions


def _units(data: LifeData | Readings) -> LifeData:
    return data.units if isinstance(data, Readings) else data


def _first_lines(work: Work, content: Content, index: int) -> list[str]:
    """Of a file in which no table was found."""
    with stages.files_of(work.study(as_toml({"data": {"file": content["data"]["file"]}})))[0][index].open("rb") as file:
        head = file.read(4096)
    lines = [] if is_workbook(head) or b"\0" in head else head.decode(errors="replace").splitlines()
    return [line[:200] for line in lines[:10]]


def _column(
    header: Header,
    content: Content,
    data: LifeData | Readings | None,
    rows: LifeData | None,
    status_codes: Sequence[StatusCode],
) -> ShownColumn:
    note = next((how for text, how in rows.reading if text == header.text), "") if rows else ""
    told = [code for code in status_codes if code.header == header.text]
    codes = [
        Field(("code", code.text), f"{code.text} ({code.units:,.0f})", [menu(code.meaning, _STATES)])
        for code in filter(_is_changeable, told)
    ]
    is_said = note in (CARRIED, "count") or (codes and len(codes) == len(told))
    return ShownColumn(
        header.text, _meaning_field(header, content, note), _unit_field(header, data), codes, "" if is_said else note
    )


def _is_changeable(code: StatusCode) -> bool:
    return bool(code.text) and code.meaning in _STATES


def _meaning_field(header: Header, content: Content, note: str) -> Field:
    key = meanings.meaning_of(header, content)
    choices = {meanings.UNDECIDED: "Let bayesrel decide", **meanings.MEANINGS}
    if key not in choices:
        own = "Not used" if note in ("", CARRIED) else "Used by the model"
        choices = {key: "Read at this time" if key else own, **choices}
    return Field(("meaning", header.text), f"Meaning of {header.text}", [menu(key, choices)])


def _unit_field(header: Header, data: LifeData | Readings | None) -> Field | None:
    has_unit = header.role in _HAS_UNIT or (header.role is None and header.unit is not None)
    if header.role == "readings" and meanings.unit_key(header) == "value":
        has_unit = isinstance(data, Readings)
    return Field(("unit", header.text), f"Unit of {header.text}", [Box(_symbol(header, data))]) if has_unit else None


def _symbol(header: Header, data: LifeData | Readings | None) -> str:
    key = meanings.unit_key(header)
    if isinstance(data, Readings) and key == "value":
        return data.quantity.unit.symbol
    if data and key == "time" and not header.unit:
        return _units(data).time_unit
    return header.unit.symbol if header.unit else ""


def _notes(rows: LifeData, headers: Sequence[Header]) -> list[str]:
    """How it was read, as far as that is about no one column."""
    texts = {header.text for header in headers}
    return [f"{what}: {how}" for what, how in rows.reading if what not in texts and not what.endswith("edited")][
        :MOST_COLUMNS
    ]


def _cells(data: LifeData | Readings) -> Block:
    if isinstance(data, LifeData):
        return replace(life_data_blocks(data)[0], title="")
    block = life_data_blocks(data.units)[0]
    note = f"{counted(data.units.units, 'unit')}, with {counted(data.count, 'reading')} of {data.quantity.name}."
    return Block("", block.header[:-2], [row[:-2] for row in block.rows], [note])


def _settings(content: Content) -> list[Field]:
    def typed(place: Place, label: str, hint: str) -> Field:
        return Field(place, label, [Box(str(value_at(content, ("data", *place), "")))], hint)

    def chosen(name: str) -> Field:
        choices = {"": "Let bayesrel decide", **meanings.CHOICES[name]}
        return Field(
            (name,), meanings.SETTING_LABELS[name], [menu(value_at(content, ("data", name), ""), choices, size="long")]
        )

    def codes(name: str) -> Field:
        given = "; ".join(as_list(value_at(content, ("data", name))))
        return Field((name,), meanings.SETTING_LABELS[name], [Box(given)], "several with semicolons between them")

    return [
        *(typed((name,), meanings.SETTING_LABELS[name], hint) for name, hint in _HINTS.items()),
        *map(codes, _STATES),
        *map(chosen, meanings.CHOICES),
        *(
            typed(("condition", name), f"Test {name}", f"if no column gives it, {example}")
            for name, example in _CONDITIONS.items()
        ),
    ]


def edit(work: Work, content: Content, place: Place, values: list[str], sound: State | None) -> Followed:
    """``sound`` is the last state of the study that had a model."""
    match place:
        case (str(action), int(file), int(row), str(column)):
            changed = _edited(work, content, action, Spot(file, row, column), values[0])
        case _:
            changed = _told_of_the_data(work, content, place, values[0])
    stages.own_files(work, changed)  # It refuses what a study cannot hold.
    return after_new_data(work, changed, sound)


def _edited(work: Work, content: Content, action: str, spot: Spot, value: str) -> Content:
    match action:
        case "cell" if spot.column:
            return table_edits.corrected(work, content, spot, value)
        case "row" if not value:
            return table_edits.left_out(work, content, spot)
        case "row" | "restore":
            return spot.with_entry(content, None)
        case "reason":
            return spot.with_entry(content, table_edits.edits_in(content)[spot] | {"reason": value})
    raise LookupError(action)


def _told_of_the_data(work: Work, content: Content, place: Place, value: str) -> Content:
    changed = content
    match place:
        case ("meaning", str(text)) if value in (*meanings.MEANINGS, meanings.UNDECIDED):
            changed = meanings.with_meaning(content, text, value)
        case ("meaning", _):
            pass
        case ("unit", str(text)):
            key = meanings.unit_key({one.text: one for one in _headers(work, content)}[text])
            changed = meanings.with_option(content, ("unit", f"{key}={value}"))
        case ("code", str(code)) if value in _STATES:
            changed = meanings.with_codes(content, _recoded(work, content, code, value))
        case ("answer",):
            for name, given in json.loads(value):
                changed = _answered(work, changed, str(name), str(given))
        case ("forget",):
            for name, given in json.loads(value):
                changed = meanings.with_option(changed, (str(name), str(given)), is_given=False)
        case ("condition", str(name)):
            changed = meanings.with_option(content, ("condition", f"{name}={value}"))
        case (str(name),) if name in _STATES:
            changed = with_value(content, ("data", name), [code.strip() for code in value.split(";") if code.strip()])
        case (str(name),) if name in meanings.SETTINGS:
            changed = meanings.with_option(content, (name, value))
        case _:
            raise LookupError(place)
    return changed


def _headers(work: Work, content: Content) -> list[Header]:
    found = stages.table(work, content)
    return found.headers if found else []


def _recoded(work: Work, content: Content, code: str, state: str) -> dict[str, str]:
    """Every code is stated, so that no other changes with this one. But two codes change places."""
    tables = (stages.table(work, content, index) for index in range(len(as_list(content["data"]["file"]))))
    codes = [one for found in tables if found for one in found.status_codes]
    states = {one.text: one.meaning for one in filter(_is_changeable, codes)}
    if sorted(states.values()) == ["failed", "survived"] and states[code] != state:
        states = dict.fromkeys(states, states[code])
    return states | {code: state}


def _answered(work: Work, content: Content, name: str, value: str) -> Content:
    key, _, text = value.partition("=")
    if name == "unit":  # It is kept under the column's header, and so goes when the column's meaning does.
        own = [
            one for one in _headers(work, content) if one.role == "stress" and key in (one.name, usual_name(one.name))
        ]
        value = f"{own[0].text}={text}" if len(own) == 1 else value
    if name in _STATES and value != "all":
        return meanings.with_codes(content, _plain_codes(work, content) | {value: name})
    return meanings.with_option(content, (name, value))


def _plain_codes(work: Work, content: Content) -> dict[str, str]:
    """The words that speak for themselves. Stated, they keep the reader from guessing at a last unknown code."""
    found, states = stages.table(work, content), {FAILED: "failed", SURVIVED: "survived"}
    columns = [found.table.text(one.text) for one in found.headers if one.role == "status"] if found else []
    codes = {code: token(code) for column in columns for code in pd.unique(column)[:50]}
    if set(codes.values()) <= set(TRUTHS):
        return {}
    stated = [code for name in states.values() for code in as_list(value_at(content, ("data", name)))]
    return {
        code: states[WORDS[word]] for code, word in codes.items() if WORDS.get(word) in states and code not in stated
    }
