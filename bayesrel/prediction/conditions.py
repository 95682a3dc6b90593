"""What ``predict`` is asked about: one condition as keywords or as a dict, or many as the rows of a DataFrame."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import pandas as pd

from bayesrel.data.columns.headers import parse_header
from bayesrel.data.lifedata import LifeData
from bayesrel.errors import InputError
from bayesrel.laws.stresses import meaning, snake

Conditions: TypeAlias = Mapping[str, Any] | pd.DataFrame | None
ROWS = "#rows"  # the index of a table of conditions, whose lists of levels then go together and make no grid
MOST_ROWS = 2000


def as_condition(use: Conditions, keywords: Mapping[str, Any], data: LifeData) -> dict[str, Any]:
    """A keyword takes the place of the same key in a dict, and holds for every row of a table."""
    if use is None:
        return dict(keywords)
    if isinstance(use, pd.DataFrame):
        return _of_rows(use, data) | dict(keywords)
    if isinstance(use, Mapping | pd.Series):
        return {**dict(use), **keywords}
    if "use" in data.stresses:
        return {"use": use, **keywords}
    raise InputError(
        'use must be a dict, such as {"temperature": "105C"}, or a DataFrame with a row to each condition.'
    )


def _of_rows(table: pd.DataFrame, data: LifeData) -> dict[str, Any]:
    if not 0 < len(table) <= MOST_ROWS or table.columns.empty:
        raise InputError(f"A table of conditions needs 1 to {MOST_ROWS:,} rows, and a column for each stress.")
    found: dict[str, Any] = {}
    for text, cells in table.items():
        header = parse_header(str(text))
        if cells.isna().any():
            raise InputError(f'The table of conditions has no "{text}" in its row {cells.isna().idxmax()}. Fill it in.')
        name = snake(str(text)) if snake(str(text)) in data.stresses else header.name
        name = (
            (meaning(name, header.unit) or name)
            if header.unit and len(name) < 2 and name not in data.stresses
            else name
        )
        symbol = header.unit.symbol if header.unit and name != snake(str(text)) else header.unknown_unit
        if name in found:
            raise InputError(f"The table of conditions has two columns for {name}. Leave one out.")
        found[name] = [cell if isinstance(cell, str) else f"{cell} {symbol}".strip() for cell in cells]
    return found | {ROWS: table.index}
