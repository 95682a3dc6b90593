"""Rows that sum up others. Read as data they would count each unit twice, and a failure must not pass for one."""

import re
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from bayesrel.data.columns.headers import GROUPS, IN_TIME, names_lots, parse_header, role_by_name
from bayesrel.data.columns.roles import find_header
from bayesrel.data.columns.table import Table, as_text, cell_parts
from bayesrel.data.options import ReadOptions
from bayesrel.errors import InputError
from bayesrel.messages.parts import Key
from bayesrel.numerics.arrays import Array
from bayesrel.text.words import counted

_SAYS_TOTAL = re.compile(r"((grand|sub)[ -]?)?(totals?|sum|summe|gesamt)(:| .{1,20})?|.{1,20} total|average|mean", re.I)
_MAY_SAY_TOTAL = re.compile(r"(all|overall|combined|pooled|cumulative|together|[Σ∑])\b.{0,20}|∑|\w+( ?\+ ?\w+)+", re.I)
_OUT_OF = re.compile(r"\d+(?: */ *| of )([\d,]+)")
_COUNTS = ("count", "sample_size", "failures", "removed", "readings")
_MOST_TOTALS = 200
_LEAST_UNNAMED_SUM = 20  # units. A smaller count is often the sum of a few others by chance.


def without_totals(table: Table, options: ReadOptions) -> Table:
    """A row is one of totals if its first filled cell calls it that, and its figures or its gaps bear that out."""
    labelled = {
        index: header
        for header in table.cells
        for index in _labelled(table.cells[header])
        if header == next(name for name, cell in _row(table, index).items() if cell)
    }
    totals = np.zeros(len(table.rows), dtype=bool)
    if 0 < len(labelled) <= min(_MOST_TOTALS, len(table.rows) / 2):
        others = _Others(table.without(np.isin(np.arange(len(table.rows)), list(labelled))), options)
        for index, header in labelled.items():
            since = max((table.rows[other] for other in labelled if other < index), default=0)
            row = _row(table, index)
            is_odd = _SAYS_TOTAL.fullmatch(row[header]) and others.are_unlike(row, header)
            totals[index] = is_odd or others.add_up_to(row, since, table.rows[index])
    if not totals.any():
        _refuse_unnamed_total(table, options)
        return table
    note = f"{counted(totals.sum(), 'row')} of totals, in row {', '.join(map(str, table.rows[totals][:12]))}"
    return replace(table.without(totals), notes=[*table.notes, ("skipped", note)])


def _row(table: Table, index: int) -> dict[str, str]:
    return {header: as_text(column[index : index + 1])[0] for header, column in table.cells.items()}


def _labelled(cells: Array) -> list[int]:
    if cells.dtype.kind != "O":
        return []
    # A million distinct times must not each meet the patterns.
    words = [cell for cell in pd.unique(cells) if isinstance(cell, str) and (not cell[-1:].isdigit() or "+" in cell)]
    labels = [word for word in words if _SAYS_TOTAL.fullmatch(word) or _MAY_SAY_TOTAL.fullmatch(word)]
    return np.flatnonzero(pd.Series(cells).isin(labels)).tolist() if labels else []


@dataclass(frozen=True, eq=False)
class _Others:
    """The rows that are surely data."""

    table: Table
    options: ReadOptions

    @cached_property
    def roles(self) -> dict[str, str | None]:
        headers = list(map(parse_header, self.table.cells))
        stated = {find_header(text, headers): role for role, text in self.options.columns.items()}
        return {one.text: stated.get(one) or role_by_name(one) for one in headers}

    @cached_property
    def counts(self) -> dict[str, Array]:
        """The columns that count units. Of a cell such as "0/77", its sample."""
        found = {}
        for header in (text for text, role in self.roles.items() if role in (*_COUNTS, "status")):
            codes, cells = pd.factorize(self.table.text(header))
            found[header] = np.array([_count(cell) for cell in cells], dtype=float)[codes]
        return found

    def are_unlike(self, row: dict[str, str], label: str) -> bool:
        """Whether the row has text where they have numbers, or a gap in what every unit needs."""
        needed = (text for text, role in self.roles.items() if role in (*IN_TIME, "status", "stress", "sample_size"))
        has_gap = any(not row[text] and (self.table.text(text) != "").all() for text in needed)
        return has_gap or self.table.numbers_if_any(label) is not None

    def add_up_to(self, row: dict[str, str], since: int, before: int, least: int = 2) -> bool:
        """Whether one of its counts is the sum of all the rows above it, or of those after the row ``since``."""
        above = self.table.rows < before
        return any(
            least <= _count(row[header]) == np.nansum(column[group])
            for header, column in self.counts.items()
            for group in (above, above & (self.table.rows > since))
        )


def _count(cell: str) -> float:
    pair, parts = _OUT_OF.fullmatch(cell), cell_parts(cell)
    number = pair[1] if pair else parts[1] if parts else np.nan
    return float(pd.to_numeric(str(number).replace(",", ""), errors="coerce"))


def _refuse_unnamed_total(table: Table, options: ReadOptions) -> None:
    """A last row that adds up the others, and whose lot is blank or is not named as theirs are."""
    groups = [text for text in table.cells if names_lots(text) or GROUPS.fullmatch(parse_header(text).name)]
    if not groups or not 3 <= len(table.rows) <= _MOST_TOTALS:
        return
    *names, last = (re.sub(r"[^\W\d]", "a", re.sub(r"\d+", "0", name)) for name in table.text(groups[0]))
    number, row = int(table.rows[-1]), _row(table, len(table.rows) - 1)
    if last in names or number in (edit.row for edit in options.leave_out):
        return
    if _Others(table.without(table.rows == number), options).add_up_to(row, 0, number, _LEAST_UNNAMED_SUM):
        raise InputError(
            table.place(groups[0], len(table.rows) - 1)
            + ": this row's count is the sum of those above, so it looks like their total. If it is, call it Total, or "
            "name it in " + Key("leave_out") + ". If it is a sample of its own, move it above another row."
        )
