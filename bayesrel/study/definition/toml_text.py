"""Values as a drafted study writes them, among its comments."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from bayesrel.text.blocks import plain


def as_key(name: str) -> str:
    return name if name.isascii() and name.isidentifier() else _quoted(name)


def _quoted(text: str) -> str:
    return json.dumps(plain(text), ensure_ascii=False)


def as_toml(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{as_toml(key)} = {as_toml(entry)}" for key, entry in value.items()) + " }"
    if isinstance(value, list):
        return f"[{', '.join(map(as_toml, value))}]"
    return str(value) if isinstance(value, int) else _quoted(value)


def relative(file: Path, study: Path) -> str:
    try:
        return Path(os.path.relpath(file.resolve(), study.resolve().parent)).as_posix()
    except ValueError:  # on another drive
        return file.resolve().as_posix()
