"""Tables written as CSV."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from bayesrel.data.lifedata import LifeData
from bayesrel.summary import plain


def csv_text(rows: Iterable[Sequence[Any]]) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe before it."""

    def cell(value: Any) -> Any:
        if isinstance(value, str):
            return "'" * bool(re.match(r"\s*[=+@-]", value) and not re.fullmatch(r"[-+][\d.]+", value)) + plain(value)
        return (
            f"{value:.12g}"
            if isinstance(value, float) and np.isfinite(value)
            else ""
            if isinstance(value, float)
            else value
        )

    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(cell, row) for row in rows)
    return text.getvalue()


def life_table(data: LifeData) -> str:
    columns = {
        **data.columns,
        **{
            f"{name} ({stress.unit.symbol})": stress.unit.from_base(stress.levels)
            for name, stress in data.stresses.items()
        },
        f"lower_{data.time_unit}": data.lower,
        f"upper_{data.time_unit}": data.upper,
        "count": data.count,
    }
    return csv_text([list(columns), *zip(*columns.values(), strict=True)])
