"""Tables written as CSV."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from bayesrel.data.columns.headers import parse_header, role_by_name
from bayesrel.data.lifedata import LifeData
from bayesrel.text.blocks import plain

# Where the separator is a semicolon, a spreadsheet begins a new cell at each, quoted or not.
_BEFORE_FORMULA = re.compile(r"""(^|;)(?=[\s"]*[=+@-])""")


def csv_text(rows: Iterable[Sequence[Any]]) -> str:
    """The rows as CSV, after a byte-order mark, without which Excel takes UTF-8 for the local code page."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_cell, row) for row in rows)
    return "\ufeff" + text.getvalue()


def _cell(value: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets an apostrophe before it."""
    if isinstance(value, float):
        return f"{value:.12g}" if np.isfinite(value) else ""
    if isinstance(value, str) and not re.fullmatch(r"[-+][\d.]+", value):
        return _BEFORE_FORMULA.sub(r"\1'", plain(value))
    return value


def life_table(data: LifeData) -> str:
    """The data as CSV, without the carried columns that are ignored, or whose names would give them a role."""
    kept = [text for text in data.columns if not (data.ignores(text) or role_by_name(parse_header(text)))]
    columns = {
        **{text: data.columns[text] for text in kept},
        **{
            f"{name} ({stress.unit.symbol})": stress.unit.from_base(stress.levels)
            for name, stress in data.stresses.items()
        },
        f"lower_{data.time_unit}": data.lower,
        f"upper_{data.time_unit}": data.upper,
        "count": data.count,
        **({} if data.entry is None else {f"entry_{data.time_unit}": data.entry}),
    }
    return csv_text([list(columns), *zip(*columns.values(), strict=True)])
