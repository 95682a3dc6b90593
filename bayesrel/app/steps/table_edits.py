"""Corrected cells and rows that are left out, as the study records them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from bayesrel.app.steps import stages
from bayesrel.app.steps.dependent_fields import Followed, Told
from bayesrel.app.steps.fields import Box, Field
from bayesrel.app.working_study import Content, Place, Work, value_at, with_value
from bayesrel.data.columns.table import Table
from bayesrel.data.files.edits import cell_as_text, index_of, misfit_of, row_as_text
from bayesrel.data.options import Correction, RowEdit, as_list
from bayesrel.text.words import capitalised, listed

_CORRECTIONS, _LEFT_OUT = ("data", "corrections"), ("data", "leave_out")


@dataclass(frozen=True)
class Spot:
    """A cell or, with no ``column``, a whole row. ``file`` is an index among the study's files."""

    file: int
    row: int
    column: str = ""

    @property
    def place(self) -> Place:
        return self.file, self.row, self.column

    @property
    def _table(self) -> Place:
        return _CORRECTIONS if self.column else _LEFT_OUT

    def entry_in(self, content: Content) -> dict[str, Any] | None:
        return edits_in(content).get(self)

    def with_entry(self, content: Content, entry: dict[str, Any] | None) -> Content:
        """None takes the edit back."""
        files = as_list(content["data"]["file"])
        named = {"row": self.row, "column": self.column, "file": files[self.file].rpartition("/")[2] * (len(files) > 1)}
        entries = {spot: one for spot, one in edits_in(content).items() if bool(spot.column) == bool(self.column)}
        entries[self] = {
            key: value for key, value in (named | (entry or {})).items() if value != "" or key in ("value", "was")
        }
        return with_value(
            content, self._table, [one for spot, one in entries.items() if entry is not None or spot != self]
        )


def edits_in(content: Content) -> dict[Spot, dict[str, Any]]:
    names = [name.rpartition("/")[2] for name in as_list(content["data"]["file"])]
    entries = [*value_at(content, _CORRECTIONS, []), *value_at(content, _LEFT_OUT, [])]
    return {
        Spot(names.index(one["file"]) if one.get("file") in names else 0, one["row"], one.get("column", "")): one
        for one in (entry if isinstance(entry, dict) else {"row": entry} for entry in entries)
    }


def without_edits(content: Content) -> Content:
    return with_value(with_value(content, _CORRECTIONS, None), _LEFT_OUT, None)


def _as_filed(work: Work, content: Content, file: int) -> Table | None:
    found = stages.table(work, content, file)
    return found.as_filed if found else None


def corrected(work: Work, content: Content, spot: Spot, value: str) -> Content:
    """Typing the file's own value back is no correction."""
    table = _as_filed(work, content, spot.file)
    if table is None or (index := index_of(table, spot.row)) is None:
        raise LookupError(spot)
    was = cell_as_text(table, index, spot.column)
    return spot.with_entry(
        content, None if value == was else (spot.entry_in(content) or {}) | {"value": value, "was": was}
    )


def left_out(work: Work, content: Content, spot: Spot) -> Content:
    """A row with a stray delimiter can be read only once it is left out."""
    changed = spot.with_entry(content, spot.entry_in(content) or {})
    if (table := _as_filed(work, changed, spot.file)) and (index := index_of(table, spot.row)) is not None:
        return spot.with_entry(changed, (spot.entry_in(changed) or {}) | {"was": row_as_text(table, index)})
    return changed


def with_moved_edits(content: Content, new_row: Callable[[Spot], int]) -> Content:
    """After a new file, in which rows may have other numbers."""
    moved = without_edits(content)
    for spot, entry in edits_in(content).items():
        row = new_row(spot)
        moved = replace(spot, row=row).with_entry(moved, entry | {"row": row})
    return moved


def without_stale_edits(work: Work, content: Content) -> Followed:
    """After a new file. An edit holds only where that still has what was edited."""
    stale = []
    for spot, entry in edits_in(content).items():
        bare = with_value(without_edits(content), _LEFT_OUT, [spot.row])
        table = _as_filed(work, without_edits(content), spot.file) or _as_filed(work, bare, spot.file)
        edit = (Correction if spot.column else RowEdit).model_validate(entry)
        if edit.was is None or table is None or edit.file not in (None, table.source) or misfit_of(table, edit):
            stale.append(
                f"the {spot.column} of row {spot.row} is the file's" if spot.column else f"row {spot.row} is used"
            )
            content = spot.with_entry(content, None)
    told = (
        f"The file has changed where you edited it, so those edits are taken back. Now {listed(stale)}."
        if stale
        else ""
    )
    return content, [Told(told)] * bool(told)


def in_words(spot: Spot, entry: dict[str, Any]) -> str:
    row = f"row {spot.row}" + (f" of {entry['file']}" if "file" in entry else "")
    if not spot.column:
        return f"{row} is left out"
    return f"{row} has “{entry['value']}” as its {spot.column}" + (f", not “{entry['was']}”" if "was" in entry else "")


def reason_fields(content: Content) -> list[tuple[Field, Place]]:
    """For each edit: the field for its reason, and the place of the button that takes it back."""
    return [
        (
            Field(
                ("reason", *spot.place),
                capitalised(in_words(spot, entry)),
                [Box(entry.get("reason", ""), "the reason, for the report", size="long")],
            ),
            ("restore", *spot.place),
        )
        for spot, entry in edits_in(content).items()
    ]
