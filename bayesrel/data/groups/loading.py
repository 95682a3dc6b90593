"""The tables of many groups, where a row or a file that cannot be loaded costs only its own group."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

from bayesrel.data.columns.headers import parse_header
from bayesrel.data.columns.roles import find_header
from bayesrel.data.columns.table import Table
from bayesrel.data.files.loading import UnevenRow, UnevenRowsError, name_of
from bayesrel.errors import InputError

BLANK, FILE = "(blank)", "file"
Group = TypeVar("Group")


@dataclass
class GroupTables:
    """The tables that could be loaded, and the files and rows that could not."""

    by: str
    tables: list[Table] = field(default_factory=list)
    lost_files: dict[str, InputError] = field(default_factory=dict)  # where each file is a group
    uneven: list[UnevenRow] = field(default_factory=list)

    @classmethod
    def load(cls, sources: list[Any], by: str, table_of: Callable[[Any], Table]) -> "GroupTables":
        found = cls(by)
        for source in sources:
            try:
                found.tables.append(table_of(source))
            except InputError as error:
                found._spare_the_rest(name_of(source), error)
        if not found.tables:
            raise next(iter(found.lost_files.values()))
        return found

    def _spare_the_rest(self, file: str | None, error: InputError) -> None:
        if isinstance(error, UnevenRowsError) and (self.by != FILE or FILE in error.rows[0].cells):
            try:
                self.tables.append(error.rest())
            except InputError:
                raise error from None
            self.uneven += error.rows
        elif file and self.by == FILE:
            self.lost_files[file] = error
        else:  # Nothing shows which groups that file holds.
            raise error

    def with_losses(self, groups: Mapping[str, Group | InputError]) -> dict[str, Group | InputError]:
        """The groups, with an error for each that an uneven row may belong to. A row that names none is raised."""
        lost = dict(self.lost_files)
        for row in self.uneven:
            header = find_header(self.by, map(parse_header, row.cells))
            owners = [name for cell in (row.cells[header.text] if header else ()) if (name := cell or BLANK) in groups]
            if not set(owners) - {BLANK}:
                raise row.error
            lost = dict.fromkeys(owners, row.error) | lost
        return {**groups, **lost}
