"""All that differs between library generations, or leans on their internals, in one place.

Python 3.11 resolves PyMC 5 and ArviZ 0; later Pythons resolve PyMC 6 and ArviZ 1.
"""

import dataclasses
import itertools
import logging
import os
import secrets
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from types import ModuleType, SimpleNamespace
from typing import Any

from bayesrel.numerics.arrays import Array
from bayesrel.system.caches import cache_folder, is_all_private, scratch_folder, software, writable_folder

_loading = threading.RLock()


@contextmanager
def quietly() -> Iterator[None]:
    """Keep the libraries' notices about themselves from reaching our users."""
    previous = logging.root.manager.disable
    logging.disable(logging.WARNING)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    finally:
        logging.disable(previous)


def library(name: str) -> Any:
    """Import a module that needs PyMC, nutpie or ArviZ, which write to the home folder as they load."""
    with _loading:
        return import_module(name) if name in sys.modules else _first_import(name)


def _first_import(name: str) -> Any:
    moved = {}
    if not writable_folder(Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache")):
        moved["XDG_CACHE_HOME"] = str(scratch_folder())
    flags = os.environ.get("PYTENSOR_FLAGS", "")
    if "compiledir" not in flags and not writable_folder(Path("~/.pytensor")):
        moved["PYTENSOR_FLAGS"] = f"base_compiledir={scratch_folder()},{flags}".rstrip(",")
    before = {key: os.environ.get(key) for key in moved}
    os.environ.update(moved)
    try:
        with quietly():
            return import_module(name)
    finally:
        for key, value in before.items():
            del os.environ[key]
            os.environ.update({} if value is None else {key: value})


class _ArvizOnDemand(ModuleType):
    """Stands in for ArviZ while nutpie loads. Any later use, by a user's own call of nutpie, reaches the real one."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        return object if sys.modules.get("arviz") is self else getattr(library("arviz"), name)


def nutpie() -> Any:
    """nutpie, loaded without ArviZ and Matplotlib. They cost seconds in each process, for results not asked of it."""
    with _loading:
        if "nutpie" in sys.modules or "arviz" in sys.modules:
            return library("nutpie")
        sys.modules["arviz"] = _ArvizOnDemand("arviz")
        try:
            return library("nutpie")
        finally:
            del sys.modules["arviz"]


def nutpie_model(addresses: list[int], memory: Array, size: int, start: Callable[[int], Array]) -> Any:
    """A nutpie model from the addresses of its two C functions.

    The documented ``from_pyfunc`` takes the GIL at every gradient, and is several times slower.
    """
    kind = nutpie().compile_pymc.CompiledPyMCModel
    density, expand = (SimpleNamespace(address=address) for address in addresses)
    required = {field.name: None for field in dataclasses.fields(kind) if field.default is dataclasses.MISSING}
    given = {
        "compiled_logp_func": density,
        "compiled_expand_func": expand,
        "initial_point_func": start,
        "user_data": memory,
        "n_expanded": size,
        "shape_info": (["position"], [slice(0, size)], [(size,)]),
        "_n_dim": size,
        "_coords": {},
    }
    return kind(**required | given)


def inference_data(groups: Mapping[str, Any]) -> Any:
    """The container that the installed ArviZ works with."""
    arviz = library("arviz")
    if arviz.__version__.startswith("0."):
        return arviz.InferenceData(**groups)
    return import_module("xarray").DataTree.from_dict(groups)


class _NotExtendedInPlace(list):
    def __iadd__(self, more: Any) -> Any:  # type: ignore[misc]
        return [*self, *(one for one in more if one not in self)]


def fit_for_reuse(model: Any) -> Any:
    """The model, kept safe from PyMC 5's posterior prediction, which adds to its observed variables."""
    if library("pymc").__version__.startswith("5."):
        model.observed_RVs = _NotExtendedInPlace(model.observed_RVs)
    return model


def kept_jit(**options: Any) -> Callable[[Any], Any]:
    """Numba's ``njit`` with its own cache, for code that Python calls. That cache is put into our private folder."""

    def decorate(function: Any) -> Any:
        import numba

        usual, folder = numba.config.CACHE_DIR, cache_folder() / f"numba-{software()[:12]}"
        numba.config.CACHE_DIR = str(folder)
        try:
            return numba.njit(cache=is_all_private(folder), **options)(function)
        finally:
            numba.config.CACHE_DIR = usual

    return decorate


def _numba_context() -> Any:
    from numba.core.registry import cpu_target
    from numba.core.runtime import rtsys

    rtsys.initialize(cpu_target.target_context)
    return cpu_target.target_context


def processor() -> str:
    """What machine code must match to run here."""
    return str(_numba_context().codegen().magic_tuple())


def use_fresh_symbols() -> None:
    """Numba numbers its symbols from one in each process, and code from two processes must not share any."""
    from numba.core.bytecode import FunctionIdentity

    if isinstance(FunctionIdentity._unique_ids, itertools.count):  # PyTensor puts a random source there itself
        FunctionIdentity._unique_ids = itertools.count(secrets.randbits(62))


def export_code(function: Any) -> list[bytes]:
    """A Numba C function as its symbol, its machine code and its bitcode."""
    _, _, (machine_code, bitcode) = function._library.serialize_using_object_code()
    return [function.native_name.encode(), machine_code, bitcode]


def import_code(symbol: bytes, machine_code: bytes, bitcode: bytes) -> tuple[int, Any]:
    """The address of an exported function, and the object that keeps it in memory."""
    from numba.core.compiler_lock import global_compiler_lock

    with global_compiler_lock:
        code = _numba_context().codegen().unserialize_library((symbol.decode(), "object", (machine_code, bitcode)))
        return code.get_pointer_to_function(symbol.decode()), code
