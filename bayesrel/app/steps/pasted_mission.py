"""A mission's steps from cells that were copied out of a spreadsheet."""

import io
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bayesrel.app.steps.dependent_fields import Told
from bayesrel.app.steps.stresses_in_use import AnyStresses
from bayesrel.app.working_study import Content
from bayesrel.data.columns.headers import Header, parse_header, role_by_name
from bayesrel.data.columns.table import Table, cell_parts
from bayesrel.data.files.loading import load_table
from bayesrel.data.options import ReadOptions
from bayesrel.errors import InputError
from bayesrel.laws.stresses import is_difference, match_name, meaning, snake
from bayesrel.messages.parts import settings_in
from bayesrel.prediction.mission import MOST_STEPS
from bayesrel.prediction.quantities import CYCLES_PER_DAY
from bayesrel.text.names import stress_in_words
from bayesrel.text.words import counted, listed

_SHARE = re.compile(r"(^|_)(share|percent|percentage|fraction|proportion|duty|distribution)(_|$)")
_HOURS_A_DAY = re.compile(r"(h|hrs?|hours)_((per|a)_)?d(ay)?")
_NUMBERING = ("step", "no", "nr", "number", "bin", "")
_EXAMPLE = "Paste a header row such as “Hours, Temperature (C)”, and below it a row to each step."


def steps_in(text: str, stresses: AnyStresses) -> tuple[list[Content], list[Told]]:
    """Every column is used, or is said to be left out."""
    table = _table(text)
    try:
        return _steps_of(table, stresses)
    except InputError as error:
        if not any(setting.name == "decimal" for setting in settings_in(error.text)):
            raise
    told = ("decimal", "a comma is read as a thousands mark, and a point as the decimal one")
    return _steps_of(replace(table, decimal=".", notes=[*table.notes, told]), stresses)


def _steps_of(table: Table, stresses: AnyStresses) -> tuple[list[Content], list[Told]]:
    if len(table.rows) > MOST_STEPS:
        raise InputError(f"A mission can have {MOST_STEPS:,} steps. Join like ones.")
    headers = list(map(parse_header, table.cells))
    named = {one: name for one in headers if (name := _stress_of(one, stresses))}
    if len(set(named.values())) < len(named):
        raise InputError("Two of the pasted columns give the same stress. Paste only the one that holds.")
    weights = sorted((one for one in headers if one not in named and _is_weight(one)), key=_is_share)
    if not named or not (weights or CYCLES_PER_DAY in named.values()):
        wanted = " or ".join(map(stress_in_words, stresses.stepped))
        raise InputError(f"A mission needs a column of durations or shares, and one of {wanted}. {_EXAMPLE}")
    columns, told = dict([_weights(table, weights[0])] if weights else []), [how for _, how in table.notes[1:]]
    for header, name in named.items():
        columns[name], is_assumed = _levels(table, header, name, stresses)
        told += [f"“{header.text}” has no unit, and is taken to be in that of the test"] * is_assumed
    told += _left_out(table, [one for one in headers if one not in named and one not in weights[:1]], weights)
    steps = [{name: cells[row] for name, cells in columns.items() if cells[row]} for row in range(len(table.rows))]
    return steps, [
        Told("; ".join([f"The mission now has the {counted(len(steps), 'step')} that you pasted", *told]) + ".")
    ]


def _table(text: str) -> Table:
    def score(cells: Sequence[str]) -> int:
        filled = [cell for cell in cells if cell]
        return 0 if any(cell[0].isdigit() for cell in filled) else sum(_is_known(parse_header(one)) for one in filled)

    if not text.strip() or cell_parts(re.split(r"[\t;,\n]", text.strip())[0]):
        raise InputError(_EXAMPLE)
    return replace(load_table(io.StringIO(text), ReadOptions(), score), source="The pasted cells")


def _is_known(header: Header) -> bool:
    return _is_weight(header) or role_by_name(header) == "stress" or snake(header.text) == CYCLES_PER_DAY


def _is_share(header: Header) -> bool:
    is_named = _SHARE.search(header.name) or _HOURS_A_DAY.fullmatch(snake(header.text))
    return bool(is_named) or ("%" in header.text and role_by_name(header) != "stress")


def _is_weight(header: Header) -> bool:
    return _is_share(header) or header.measures_life or role_by_name(header) == "time"


def _stress_of(header: Header, stresses: AnyStresses) -> str | None:
    """By its name, or else by the kind of its unit."""
    if snake(header.text) in stresses.stepped or header.name in stresses.stepped:
        return snake(header.text) if snake(header.text) in stresses.stepped else header.name
    units = {name: unit for name, (unit, _) in stresses.tested.items() if name in stresses.stepped}
    by_unit = meaning(header.name, header.unit) if header.unit and not _is_share(header) else None
    return match_name(header.name, units) or (match_name(by_unit, units) if by_unit else None)


def _weights(table: Table, header: Header) -> tuple[str, list[str]]:
    is_in_cells = any(text.endswith("%") for text in table.text(header.text))
    if _is_share(header) or is_in_cells:
        cells = np.array([text.removesuffix("%").strip() for text in table.text(header.text)], dtype=object)
        values = replace(table, cells={header.text: cells}).numbers(header.text).values
        factor = 1 if is_in_cells or "%" in header.text or values.sum() > 2 else 100.0
        factor = 100 / 24 if _HOURS_A_DAY.fullmatch(snake(header.text)) else factor
        return "share", [f"{factor * value:.10g}%" for value in values]
    found = table.numbers(header.text, header.unit)
    if found.unit is None:
        raise InputError(f"“{header.text}” has no unit. Name it like “{header.text} (h)”, and paste it again.")
    return "duration", [f"{value:.10g} {found.unit.symbol}" for value in found.values]


def _levels(table: Table, header: Header, name: str, stresses: AnyStresses) -> tuple[list[str], bool]:
    """With whether their unit had to be assumed."""
    own = None if name == CYCLES_PER_DAY else header.unit
    found = table.numbers(header.text, own, blanks=True, difference=is_difference(name))
    unit = found.unit or stresses.tested.get(name, (None,))[0]
    texts = ["" if np.isnan(value) else f"{value:.10g} {unit.symbol if unit else ''}".strip() for value in found.values]
    return texts, found.unit is None and bool(unit and unit.symbol)


def _left_out(table: Table, spare: Sequence[Header], weights: Sequence[Header]) -> list[str]:
    """A column of figures that is no stress of this model could change the answer, and is refused."""
    for header in spare:
        if header not in weights and header.name not in _NUMBERING and table.numbers_if_any(header.text) is not None:
            raise InputError(
                f"“{header.text}” is no stress of this model, so it would have no effect. Paste the cells without it."
            )
    return (
        [f"{listed(f'“{one.text}”' for one in spare)} {'is' if len(spare) == 1 else 'are'} left out"] if spare else []
    )
