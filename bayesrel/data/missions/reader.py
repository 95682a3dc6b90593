"""A table of use, from a file or a DataFrame. A file is read once, however often a study asks about it."""

import functools
import hashlib
import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

from bayesrel.data.files.loading import is_table, load_table
from bayesrel.data.missions.columns import UseColumns, header_score
from bayesrel.data.missions.logs import Log, is_a_log, read_log
from bayesrel.data.missions.options import UseFileOptions
from bayesrel.data.missions.steps import FiledSteps, read_steps
from bayesrel.data.missions.users import read_users
from bayesrel.errors import InputError
from bayesrel.messages.parts import FileOption, Setting, Text, joined

T = TypeVar("T")


def read_mission(source: Any, options: UseFileOptions) -> FiledSteps | Log:
    return _read(_mission_in, source, options)


def read_fleet(source: Any, options: UseFileOptions) -> FiledSteps:
    return _read(read_users, source, options)


def _mission_in(columns: UseColumns) -> FiledSteps | Log:
    return read_log(columns) if is_a_log(columns) else read_steps(columns)


class _Source:
    """A key for the cache: a file until it changes, or a DataFrame's cells."""

    def __init__(self, source: Any) -> None:
        self.source, self.key = source, object()
        if isinstance(source, pd.DataFrame):
            self.key = repr(list(source)), hashlib.sha256(pd.util.hash_pandas_object(source).to_numpy()).digest()
        elif isinstance(source, str | os.PathLike) and Path(source).is_file():
            self.key = Path(source).resolve(), Path(source).stat().st_mtime_ns, Path(source).stat().st_size

    def __hash__(self) -> int:
        return hash(self.key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Source) and self.key == other.key


def _read(read: Callable[[UseColumns], T], source: Any, options: UseFileOptions) -> T:
    if not is_table(source):
        raise InputError(f"A {type(source).__name__} cannot be read as a table of use. Give a path or a DataFrame.")
    try:
        return _kept(read, _Source(source), options.model_dump_json())
    except InputError as error:
        raise InputError(joined(map(_beside_the_file, joined([error.text]).parts))) from None


@functools.lru_cache(maxsize=8)
def _kept(read: Callable[[UseColumns], Any], source: _Source, stored: str) -> Any:
    options = UseFileOptions.model_validate_json(stored)
    table = load_table(source.source, options.of_the_file, header_score)
    return read(UseColumns(replace(table, source="the cells") if table.source == "the stream" else table, options))


def _beside_the_file(part: Text) -> Text:
    """The reader's cures are those of a table of tests."""
    is_ours = isinstance(part, Setting) and part.name in UseFileOptions.model_fields
    return FileOption(part.name, part.value) if isinstance(part, Setting) and is_ours else part
