"""The options that settle what a file leaves open, and the limits on its size."""

import numbers
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, StrictBool

from bayesrel.formats.toml_schema import Section
from bayesrel.messages.parts import Setting

LARGEST_FILE = 256 * 2**20
LARGEST_UNPACKED = 512 * 2**20
MOST_ROWS = 5_000_000
MOST_COLUMNS = 5_000
MOST_CELLS = 30_000_000
LARGEST_COUNT = 10**12

# Cures that many messages share. Where a column has no unit, the page offers the other usual ones too.
ALL_FAILED = Setting("failed", "all")
SEPARATE = Setting("readouts", "separate")
IN_HOURS = Setting("unit", "h", "time", choices=("h", "s", "min", "d", "cycles"))

Code = StrictBool | int | str


class RowEdit(Section):
    """A row that is left out. ``was`` is what the file held there, and guards against a file that has changed."""

    row: int = Field(ge=1)  # its number in the file, as messages give it
    file: str | None = None  # where there are several
    was: str | int | float | None = None
    reason: str = ""


class Correction(RowEdit):
    """One cell that is read as ``value``."""

    column: str
    value: str | int | float


def _as_row(given: Any) -> Any:
    return {"row": given} if isinstance(given, numbers.Integral) and not isinstance(given, bool) else given


class ReadOptions(Section):
    """The same keys serve ``read``, the ``[data]`` table of a study, and the commands."""

    columns: dict[str, str] = Field(default_factory=dict)  # meaning → header
    units: dict[str, str] = Field(default_factory=dict)  # meaning or header → unit
    ignore: list[str] | str = Field(default_factory=list)
    failed: list[Code] | Code | None = None
    survived: list[Code] | Code | None = None
    readouts: Literal["new", "cumulative", "separate"] | None = None
    cross_section: str | None = None
    condition: dict[str, Any] = Field(default_factory=dict)  # stresses that the file does not state
    only: dict[str, str] = Field(default_factory=dict)  # header → the label of the rows to read
    sheet: str | int | None = None
    encoding: str | None = None
    delimiter: str | None = None
    skip: int | None = Field(default=None, ge=0, le=MOST_ROWS)  # lines above the header
    decimal: Literal[".", ","] | None = None
    dates: Literal["dmy", "mdy", "excel"] | None = None
    corrections: list[Correction] = Field(default_factory=list)
    leave_out: list[Annotated[RowEdit, BeforeValidator(_as_row)]] = Field(default_factory=list)

    @property
    def names_readings(self) -> bool:
        return "value" in self.columns

    @property
    def names_codes(self) -> bool:
        """Whether the user has said which status means failed, or which survived."""
        return self.failed is not None or self.survived is not None

    @property
    def all_failed(self) -> bool:
        return as_list(self.failed) == ["all"]


def as_list(given: Any) -> list[str]:
    values = [] if given is None else given if isinstance(given, list | tuple) else [given]
    return [str(value) for value in values]
