"""Step 1: the table, what each column means, and the reader's questions."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bayesrel.app.steps import column_meanings as meanings
from bayesrel.app.steps import stages
from bayesrel.app.steps.dependent_fields import Followed, after_new_data
from bayesrel.app.steps.fields import Box, Field, menu
from bayesrel.app.steps.reader_questions import Question, question_from
from bayesrel.app.working_study import Content, Place, Work, as_toml, value_at
from bayesrel.data.columns.headers import IN_TIME, SIZES, Header
from bayesrel.data.columns.table import StatusCode, as_text
from bayesrel.data.files.workbook import is_workbook
from bayesrel.data.lifedata import CARRIED, LifeData
from bayesrel.data.lives.status import FAILED, SURVIVED, TRUTHS, WORDS, token
from bayesrel.data.options import as_list
from bayesrel.data.preview import Preview
from bayesrel.data.readings.readings import Readings
from bayesrel.laws.stresses import usual_name
from bayesrel.messages.parts import Text
from bayesrel.messages.warning_codes import kind_of
from bayesrel.report.tables.data import life_data_blocks
from bayesrel.text.blocks import Block
from bayesrel.text.words import counted

MOST_ROWS, MOST_COLUMNS = 6, 60  # that are shown, besides those with a question
_HAS_UNIT = (*IN_TIME, "stress", "value", "readings", *SIZES)
_STATES = {"failed": "failed", "survived": "survived"}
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
    return stages.refusal(stages.read if "requirement" in content else stages.draft, work, content)


def view(work: Work, content: Content) -> dict[str, Any]:
    found, headers = stages.first_table(work, content), _headers(work, content)
    data, rows, questions = _as_read(work, content, headers)
    shown: dict[str, Any] = {
        "files": as_list(content["data"]["file"]),
        "said": {meanings.spoken([option]): option for option in meanings.options_in(content)},
        "settings": _settings(content),
        "is_read": data is not None,
    }
    if data is not None and rows is not None:
        shown |= {"cells": _cells(data), "plot": stages.first_plot(work, content), "notes": _notes(rows, headers)}
    if found is None:
        return shown | {"questions": questions, "lines": _first_lines(work, content)}
    asked = {question.column for question in questions}
    headers = [one for place, one in enumerate(headers) if place < MOST_COLUMNS or one.text in asked]
    lines = _rows(found, headers, [question.row for question in questions if question.row])
    return shown | {
        "questions": [one if one.row in lines else replace(one, row=None) for one in questions],
        "columns": [_column(header, content, data, rows) for header in headers],
        "rows": lines,
        "size": f"{counted(len(found.table.rows), 'row')} and {counted(len(found.headers), 'column')}",
    }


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


def _rows(found: Preview, headers: Sequence[Header], asked: list[int]) -> dict[int, list[str]]:
    table = found.table
    places = np.union1d(np.arange(min(MOST_ROWS, len(table.rows))), np.flatnonzero(np.isin(table.rows, asked)))
    columns = [as_text(table.cells[header.text][places]) for header in headers]
    return {int(table.rows[place]): [column[line][:60] for column in columns] for line, place in enumerate(places)}


def _first_lines(work: Work, content: Content) -> list[str]:
    """Of a file in which no table was found."""
    with stages.files_of(work.study(as_toml({"data": {"file": content["data"]["file"]}})))[0][0].open("rb") as file:
        head = file.read(4096)
    lines = [] if is_workbook(head) or b"\0" in head else head.decode(errors="replace").splitlines()
    return [line[:200] for line in lines[:10]]


def _column(header: Header, content: Content, data: LifeData | Readings | None, rows: LifeData | None) -> ShownColumn:
    note = next((how for text, how in rows.reading if text == header.text), "") if rows else ""
    told = [code for code in rows.status_codes if code.header == header.text] if rows else []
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
    return [f"{what}: {how}" for what, how in rows.reading if what not in texts][:MOST_COLUMNS]


def _cells(data: LifeData | Readings) -> Block:
    if isinstance(data, LifeData):
        return replace(life_data_blocks(data)[0], title="")
    block = life_data_blocks(data.units)[0]
    note = f"{counted(data.units.units, 'unit')}, with {counted(data.count, 'reading')} of {data.quantity.name}."
    return Block("", block.header[:-2], [row[:-2] for row in block.rows], [note])


def _settings(content: Content) -> list[Field]:
    def typed(place: Place, label: str, hint: str) -> Field:
        return Field(place, label, [Box(str(value_at(content, ("data", *place), "")))], hint)

    return [
        typed(("sheet",), "Sheet", "of a workbook, by name or number"),
        typed(("skip",), "Lines above the header", "a number"),
        typed(("delimiter",), "Delimiter", "a character, tab, space or none"),
        typed(("encoding",), "Encoding", "such as cp1251"),
        *(
            typed(("condition", name), f"Test {name}", f"if no column gives it, {example}")
            for name, example in _CONDITIONS.items()
        ),
    ]


def edit(work: Work, content: Content, place: Place, values: list[str]) -> Followed:
    changed, value = content, values[0]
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
        case (str(name),) if name in meanings.SETTINGS:
            changed = meanings.with_option(content, (name, value))
        case _:
            raise LookupError(place)
    stages.own_files(work, changed)  # It refuses what a study cannot hold.
    return after_new_data(work, changed, (work, content))


def _headers(work: Work, content: Content) -> list[Header]:
    found = stages.first_table(work, content)
    return found.headers if found else []


def _recoded(work: Work, content: Content, code: str, state: str) -> dict[str, str]:
    """Every code is stated, so that no other changes with this one. But two codes change places."""
    codes = _units(stages.read(work, content)).status_codes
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
    found, states = stages.first_table(work, content), {FAILED: "failed", SURVIVED: "survived"}
    columns = [found.table.text(one.text) for one in found.headers if one.role == "status"] if found else []
    codes = {code: token(code) for column in columns for code in pd.unique(column)[:50]}
    if set(codes.values()) <= set(TRUTHS):
        return {}
    stated = [code for name in states.values() for code in as_list(value_at(content, ("data", name)))]
    return {
        code: states[WORDS[word]] for code, word in codes.items() if WORDS.get(word) in states and code not in stated
    }
