"""The page's state: a study, with its files, in a private folder."""

import copy
import tomllib
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tomlkit

from bayesrel.formats.toml_schema import read_toml
from bayesrel.study.definition.study import Study, study_from
from bayesrel.system.files import PrivateFolder, write_text

Content = dict[str, Any]  # a study as its TOML has it, slips and all
Place = tuple[str | int, ...]  # the keys that lead to one value in it
_ORDER = ["format", "title", "model", "report", "data", "fit", "priors", "use", "mission", "requirement"]


@dataclass(frozen=True, eq=False)
class Work:
    folder: PrivateFolder
    path: Path  # of the study

    @property
    def text(self) -> str:
        return read_toml(self.path)[0]

    @property
    def content(self) -> Content:
        return read_toml(self.path)[1]

    def save(self, content: Content) -> None:
        if not self.path.exists() or content != self.content:
            write_text(self.path, as_toml(content))

    def study(self, text: str) -> Study:
        return study_from(self.path, text, tomllib.loads(text), self.folder)


def as_toml(content: Content) -> str:
    keys = sorted(content, key=lambda key: _ORDER.index(key) if key in _ORDER else len(_ORDER))
    return tomlkit.dumps({key: content[key] for key in keys if content[key] != {}})


def without(content: Content, keys: Collection[str]) -> Content:
    return {key: value for key, value in content.items() if key not in keys}


def value_at(content: Content, place: Place, otherwise: Any = None) -> Any:
    found: Any = content
    try:
        for key in place:
            found = found[key]
    except (KeyError, IndexError):
        return otherwise
    return found


def with_value(content: Content, place: Place, value: Any) -> Content:
    """A copy. None, or an empty text, list or table, removes the key; a step of a mission may be empty."""
    changed = copy.deepcopy(content)
    holder: Any = changed
    for key in place[:-1]:
        holder = holder[key] if isinstance(key, int) else holder.setdefault(key, {})
    if value is None or value in ("", [], {}):
        holder.pop(place[-1], None)
    else:
        holder[place[-1]] = value
    return {key: entry for key, entry in changed.items() if entry != {}}
