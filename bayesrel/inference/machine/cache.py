"""Tapes and machine code kept on disk, so that only the first fit of a structure imports PyMC."""

import functools
import hashlib
import json
import sys
import threading
from base64 import b64decode, b64encode
from collections.abc import Callable
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any

from bayesrel.errors import InputError
from bayesrel.files import replacing, scratch_folder, usual_cache, writable_folder
from bayesrel.inference import compatibility
from bayesrel.inference.inputs import Inputs, Structure

_LIBRARIES = ("pymc", "pytensor", "numba", "llvmlite", "numpy")
_SOURCES = (
    "model.py",
    "lives.py",
    "tensors.py",
    "coordinates.py",
    "machine/*.py",
    "families/*.py",
    "../declared.py",
    "../laws/forms.py",
    "../specification/mixtures.py",
    "../degradation/hidden_twin.py",
    "../degradation/forward.py",
    "../degradation/damage.py",
)
_lock = threading.Lock()
_tapes: dict[Structure, Any] = {}
_functions: dict[str, tuple[int, Any]] = {}


def tape(structure: Structure, arrays: Inputs) -> list[list[Any]] | None:
    """The model's tape; None if the installed PyTensor builds a graph that cannot be traced."""

    def record() -> Any:
        tracing = compatibility.library("bayesrel.inference.machine.tracing")
        with compatibility.quietly(), suppress(tracing.UntraceableError):
            return tracing.trace(structure, arrays)

    with _lock:
        if structure not in _tapes:
            layout = [(name, values.dtype.kind, values.ndim) for name, values in arrays.items()]
            _tapes[structure] = _kept("tape", [structure, layout], record)
        return _tapes[structure]


def address(name: str, announce: bool = False) -> int:
    """The address of one of the interpreter's C functions."""

    def build() -> list[str]:
        if announce:
            print("Compiling the sampler. This is done once, and kept.", file=sys.stderr)
        compatibility.use_fresh_symbols()
        function = compatibility.library("bayesrel.inference.machine.interpreter").compile_function(name)
        _functions[name] = function.address, function
        return [b64encode(part).decode() for part in compatibility.export_code(function)]

    with _lock:
        if name not in _functions:
            parts = _kept("code", [name, sys.version, compatibility.processor()], build)
            _functions[name] = _functions.get(name) or compatibility.import_code(*map(b64decode, parts))
        return _functions[name][0]


@functools.cache
def _software() -> bytes:
    sources = [path for pattern in _SOURCES for path in sorted(Path(__file__).parent.parent.glob(pattern))]
    return repr(list(map(version, _LIBRARIES))).encode() + b"".join(path.read_bytes() for path in sources)


def _kept(kind: str, key: Any, make: Callable[[], Any]) -> Any:
    """The entry from disk, unless it is missing or damaged: damaged machine code must never run."""
    name = f"{kind}-{hashlib.sha256(repr(key).encode() + _software()).hexdigest()[:24]}"
    for place in (usual_cache, scratch_folder):
        entry = place() / name
        with suppress(OSError):
            stored = entry.read_bytes()
            if stored[:32] == hashlib.sha256(name.encode() + stored[32:]).digest():
                return json.loads(stored[32:])
        if writable_folder(entry.parent):
            break
    content = json.dumps(make()).encode()
    # A cache that cannot be written costs time and nothing else.
    with suppress(InputError), replacing(entry) as draft:
        draft.write_bytes(hashlib.sha256(name.encode() + content).digest() + content)
    return json.loads(content)
