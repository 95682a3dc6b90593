"""Machine code kept on disk, so that only the first fit of a structure imports PyMC and compiles."""

import hashlib
import io
import os
import sys
import threading
import zipfile
from contextlib import suppress
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

from platformdirs import user_cache_dir

from bayesrel.errors import InputError
from bayesrel.files import replacing, scratch_folder, writable_folder
from bayesrel.inference import compatibility
from bayesrel.inference.inputs import Inputs, Structure

_LIBRARIES = ("pymc", "pytensor", "numba", "llvmlite", "numpy")
_SOURCES = ("model.py", "coordinates.py", "compiling.py", "families/*.py")


@dataclass(frozen=True)
class Compiled:
    addresses: list[int]
    owners: list[Any]


_loaded: dict[Structure, Compiled] = {}
_lock = threading.Lock()


def compiled(structure: Structure, inputs: Inputs, announce: bool = False) -> Compiled:
    with _lock:
        if structure not in _loaded:
            entry = _folder() / f"{structure.family}-{_key(structure, inputs)}.bin"
            _loaded[structure] = _read(entry) or _build(entry, structure, inputs, announce)
        return _loaded[structure]


def _folder() -> Path:
    folder = Path(os.environ.get("BAYESREL_CACHE") or user_cache_dir("bayesrel"))
    return folder if writable_folder(folder) else scratch_folder()


def _key(structure: Structure, inputs: Inputs) -> str:
    layout = [(name, values.dtype.kind, values.ndim) for name, values in inputs.items()]
    facts = [structure, layout, sys.version, compatibility.processor(), *map(version, _LIBRARIES)]
    digest = hashlib.sha256(repr(facts).encode())
    for pattern in _SOURCES:
        for source in sorted(Path(__file__).parent.glob(pattern)):
            digest.update(source.read_bytes())
    return digest.hexdigest()[:24]


def _seal(entry: Path, content: bytes) -> bytes:
    return hashlib.sha256(entry.name.encode() + content).digest()


def _read(entry: Path) -> Compiled | None:
    """The entry, unless it is missing or damaged: damaged machine code must never run."""
    try:
        stored = entry.read_bytes()
    except OSError:
        return None
    if stored[:32] != _seal(entry, stored[32:]):
        return None
    with zipfile.ZipFile(io.BytesIO(stored[32:])) as archive:
        parts = [archive.read(name) for name in archive.namelist()]
    addresses, owners = zip(*(compatibility.import_code(*parts[at : at + 3]) for at in (0, 3)), strict=True)
    return Compiled(list(addresses), list(owners))


def _build(entry: Path, structure: Structure, inputs: Inputs, announce: bool) -> Compiled:
    if announce:
        print("Compiling this kind of model. It is kept, so later fits start at once.", file=sys.stderr)
    with compatibility.quietly():
        functions = compatibility.library("bayesrel.inference.compiling").compile_density(structure, inputs)
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for index, part in enumerate(part for function in functions for part in compatibility.export_code(function)):
            archive.writestr(str(index), part)
    # A cache that cannot be written costs time and nothing else.
    with suppress(InputError), replacing(entry) as draft:
        draft.write_bytes(_seal(entry, content.getvalue()) + content.getvalue())
    return Compiled([function.address for function in functions], functions)
