"""A mission's steps, or a fleet's groups, from cells that were copied out of a spreadsheet."""

import io
import re
from collections.abc import Callable

from bayesrel.app.steps.dependent_fields import Told
from bayesrel.app.steps.stresses_in_use import AnyStresses
from bayesrel.app.working_study import Content
from bayesrel.data.columns.table import cell_parts
from bayesrel.data.missions.logs import Log
from bayesrel.data.missions.options import UseFileOptions
from bayesrel.data.missions.reader import read_fleet, read_mission
from bayesrel.data.missions.steps import FiledSteps
from bayesrel.errors import InputError
from bayesrel.laws.stresses import match_name, snake
from bayesrel.messages.parts import FileOption, parts_in
from bayesrel.text.words import counted, listed
from bayesrel.units.quantities import parse_quantity

_EXAMPLE = "Paste a header row such as “Hours, Temperature (C)”, and below it a row to each step."


def steps_in(text: str, stresses: AnyStresses) -> tuple[list[Content], list[Told]]:
    return _entries(text, stresses, read_mission, "The mission now has the {} that you pasted", "step")


def groups_in(text: str, stresses: AnyStresses) -> tuple[list[Content], list[Told]]:
    groups, told = _entries(text, stresses, read_fleet, "The fleet now has the {} that you pasted", "group")
    return [one | {"share": f"{100 * one['share']:.10g}%"} for one in groups], told


def _entries(
    text: str, stresses: AnyStresses, read: Callable[..., FiledSteps | Log], sentence: str, noun: str
) -> tuple[list[Content], list[Told]]:
    """Every column is used, or is said to be left out."""
    filed, told = _read(text, read)
    names = {name: _own_name(name, header, stresses) for name, header in filed.headers.items()}
    assumed: dict[str, None] = {}

    def renamed(entry: Content) -> Content:
        found = {names.get(key, key): value for key, value in entry.items()}
        for name, own in names.items():
            unit = stresses.tested.get(own, (None,))[0]
            if own in found and unit and unit.symbol and not parse_quantity(found[own]).unit.symbol:
                found[own] = f"{found[own]} {unit.symbol}"
                assumed[f"“{filed.headers[name]}” has no unit, and is taken to be in that of the test"] = None
        return found | ({"mission": list(map(renamed, entry["mission"]))} if "mission" in entry else {})

    entries, spare = list(map(renamed, filed.steps)), [f"“{one}”" for one in filed.left_out]
    told += [*assumed, *([f"{listed(spare)} {'is' if len(spare) == 1 else 'are'} left out"] if spare else [])]
    said = "; ".join([sentence.format(counted(len(entries), noun)), *told]) + "."
    return entries, [Told(" ".join([said, *filed.assumes]))]


def _read(text: str, read: Callable[..., FiledSteps | Log]) -> tuple[FiledSteps, list[str]]:
    if not text.strip() or cell_parts(re.split(r"[\t;,\n]", text.strip())[0]):
        raise InputError(_EXAMPLE)
    try:
        found, told = read(io.StringIO(text), UseFileOptions()), []
    except InputError as error:
        if not any(cure.name == "decimal" for cure in parts_in(error.text, FileOption)):
            raise
        found = read(io.StringIO(text), UseFileOptions(decimal="."))
        told = ["a comma is read as a thousands mark, and a point as the decimal one"]
    if isinstance(found, Log):
        raise InputError("These cells are a log against time. Save them as a file, and drop that here.")
    return found, told


def _own_name(name: str, header: str, stresses: AnyStresses) -> str:
    """A column of figures that is no stress of this model could change the answer, and is refused."""
    units = {key: unit for key, (unit, _) in stresses.tested.items() if key in stresses.stepped}
    if found := next((one for one in (snake(header), name) if one in stresses.stepped), None) or match_name(
        name, units
    ):
        return found
    raise InputError(f"“{header}” is no stress of this model, so it would have no effect. Paste the cells without it.")
