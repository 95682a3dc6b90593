"""A commented study to start from, written for one data file."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from bayesrel.data.lifedata import LifeData
from bayesrel.laws.stresses import meaning
from bayesrel.specification.building import varies
from bayesrel.specification.survey import usual_laws
from bayesrel.summary import counted, plain
from bayesrel.units import split_multiple

_PRESETS = {
    frozenset({"temperature", "current_density"}): "black",
    frozenset({"temperature", "current"}): "black",
}


def _quoted(text: str) -> str:
    return json.dumps(plain(text), ensure_ascii=False)


def _toml(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{_toml(key)} = {_toml(entry)}" for key, entry in value.items()) + " }"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    return str(value) if isinstance(value, int) else _quoted(value)


def _relative(file: Path, study: Path) -> str:
    try:
        return Path(os.path.relpath(file.resolve(), study.resolve().parent)).as_posix()
    except ValueError:  # on another drive
        return file.resolve().as_posix()


def starting_study(data: LifeData, files: list[Path], study: Path, options: Mapping[str, Any]) -> str:
    """It runs as written, at the mildest condition tested."""
    kinds = [str(meaning(name, stress.unit)) for name, stress in data.stresses.items() if varies(stress.levels)]
    preset = _PRESETS.get(frozenset(kinds)) if len(kinds) == 2 else None
    laws, places = usual_laws(data, varied_only=True), [_relative(file, study) for file in files]
    use = [
        f"{_quoted(name) if not name.isascii() else name} = {_quoted(s.unit.show(s.levels.min(), 10))}"
        for name, s in data.stresses.items()
    ]
    lines = [
        f"# A study of {plain(data.source)}: {counted(data.units, 'unit')}, {counted(data.failures, 'failure')}.",
        f"# Edit the two parts marked EDIT, then run: bayesrel qualify {plain(study.name)} --out qualification",
        "",
        "format = 1",
        f"title = {_quoted(f'Qualification from {data.source}')}",
        f'model = "{preset}"  # `bayesrel models` lists the others'
        if preset
        else '# model = "black"  # a preset in place of the laws; see `bayesrel models`',
        "",
        "[data]",
        f"file = {_toml(places if len(places) > 1 else places[0])}  # relative to this file",
        *(f"{key} = {_toml(value)}" for key, value in options.items()),
        "",
        "[fit]",
        "# With no distribution stated, the verdict allows for not knowing it. State one only where physics or earlier",
        "# tests show it: electromigration is lognormal by convention, and oxide breakdown Weibull. A pass then needs",
        "# less data, and holds only if that is true.",
        '# distributions = ["lognormal"]',
        f"# laws = {_toml(laws)}" if preset else f"laws = {_toml(laws)}",
        "",
        "[priors]",
        "# A stress that was tested at one level needs its law above, and its coefficient here.",
        '# Ea = { between = [0.6, 0.9], source = "Where this range comes from" }',
        "",
        "[use]  # EDIT: these are the mildest levels tested, not your field condition",
        *use,
        "",
        "# For a mission profile, give steps. A stress that a step leaves out comes from [use].",
        "# [[mission]]",
        '# share = 0.2  # or duration = "2000 h"',
        '# temperature = "105 C"',
        "",
        "[[requirement]]  # EDIT: repeat this table for each requirement",
        f'life = "{"10 y" if data.unit.kind == "time" else f"1000 {split_multiple(data.unit)[1].symbol}"}"',
        "max_failed = 0.001  # or max_fit = 10, an average rate in failures per 1e9 h",
        "confidence = 0.9",
        "# elements = 1000000  # for a part that fails with the first of this many test units",
    ]
    return "\n".join(lines) + "\n"
