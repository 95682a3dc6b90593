"""A file as the reader sees it, as far as the reader gets: its cells, and the part that each column plays."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from bayesrel.data.columns.headers import Header, parse_header, role_by_name
from bayesrel.data.columns.ramps import BREAKDOWN, RAMP_RATE
from bayesrel.data.columns.roles import Columns
from bayesrel.data.columns.table import StatusCode, Table
from bayesrel.data.files.loading import load_table
from bayesrel.data.options import ReadOptions
from bayesrel.data.reader import from_columns
from bayesrel.data.readings.detection import HoldsReadingsError
from bayesrel.data.readings.layouts import ReadingsLayout, table_of_readings
from bayesrel.data.readings.reader import readings_from
from bayesrel.errors import InputError


@dataclass(frozen=True, eq=False)
class Preview:
    table: Table
    headers: list[Header]
    is_of_readings: bool = False
    status_codes: Sequence[StatusCode] = ()

    @property
    def as_filed(self) -> Table:
        """Before any edit or tidying."""
        return self.table.as_filed or self.table


def preview(path: Path, options: ReadOptions, as_readings: bool = False) -> Preview | None:
    """The file's cells and roles, or None if no table can be made out. Any fault is left for the reading to name."""
    if not (as_readings or options.names_readings or "unit" in options.columns):
        with suppress(HoldsReadingsError):
            return _of_lives(path, options)
    return _of_readings(path, options)


def _of_lives(path: Path, options: ReadOptions) -> Preview | None:
    try:
        table = load_table(path, options)
    except InputError:
        return None
    columns: Columns | None = None
    codes: Sequence[StatusCode] = ()
    try:
        columns = Columns(_copy(table), options)
        codes = from_columns(columns, options).status_codes
    except HoldsReadingsError:
        raise
    except InputError:
        pass
    return Preview(table, _headers(table, columns), status_codes=codes)


def _of_readings(path: Path, options: ReadOptions) -> Preview | None:
    try:
        table = table_of_readings(path, options)
    except InputError:
        return None
    layout = None
    with suppress(InputError):
        layout = ReadingsLayout(_copy(table), options)
        readings_from(layout)
    return Preview(table, _headers(table, layout.columns if layout else None), is_of_readings=True)


def _copy(table: Table) -> Table:
    """A table of its own for one reading, which may rewrite cells."""
    return replace(table.afresh(), cells=dict(table.cells))


def _headers(table: Table, columns: Columns | None) -> list[Header]:
    by_name: Iterable[Header] = (replace(one, role=role_by_name(one)) for one in map(parse_header, table.cells))
    if not (columns and (ramps := columns.ramps)):
        return list(columns.headers.values() if columns else by_name)
    own = {one.text: replace(one, role=role) for one, role in ((ramps.breakdown, BREAKDOWN), (ramps.rate, RAMP_RATE))}
    return [own.get(text) or columns.headers[text] for text in table.cells]
