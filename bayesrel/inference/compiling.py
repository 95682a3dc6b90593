"""From the PyMC model to C functions that nutpie can call, through PyTensor's Numba backend."""

from typing import Any

import numba
import numpy as np
import pytensor
import pytensor.tensor as pt
from pymc.pytensorf import rewrite_pregrad
from pytensor.compile.mode import get_mode
from pytensor.graph.replace import graph_replace

from bayesrel.inference.coordinates import linear_frame, to_point
from bayesrel.inference.inputs import Inputs, Structure
from bayesrel.inference.model import general_model

_DOUBLES = numba.types.CPointer(numba.float64)
# The two signatures that nutpie expects.
_DENSITY = numba.int64(numba.uint64, _DOUBLES, _DOUBLES, _DOUBLES, numba.types.voidptr)
_EXPAND = numba.int64(numba.uint64, numba.uint64, _DOUBLES, _DOUBLES, numba.types.voidptr)


def compile_density(structure: Structure, inputs: Inputs) -> list[Any]:
    """The log density with its gradient, and the function that stores a draw."""
    arrays = inputs | linear_frame(inputs["prior_centre"])
    symbols = {
        name: pt.tensor(name=name, dtype=values.dtype.name, shape=(None,) * values.ndim)
        for name, values in arrays.items()
    }
    position = pt.dvector("position")
    # PyTensor's own caches and its C backend stay unused: the finished code is cached whole.
    with pytensor.config.change_flags(cxx="", numba__cache=False, numba__fastmath=False, floatX="float64"):
        given = {name: pytensor.shared(values) for name, values in inputs.items()}
        model = general_model(structure, given)
        swaps = {given[name]: symbols[name] for name in inputs}
        swaps[model.value_vars[0]], log_jacobian = to_point(position, symbols, pt)
        logp = rewrite_pregrad(graph_replace(model.logp(), swaps, strict=False) + log_jacobian)
        mode = get_mode("NUMBA").including("local_remove_all_assert", "local_check_parameter_to_ninf_switch")
        outputs = [logp, pytensor.grad(logp, position)]
        function = pytensor.function([position, *symbols.values()], outputs, mode=mode, on_unused_input="ignore")
        return [_c_density(_unpacking(function.vm.jit_fn, arrays)), _c_expand()]


def _unpacking(function: Any, arrays: Inputs) -> Any:
    """Wrap the function to take its arrays from the one buffer that ``density.pack`` fills."""
    arguments, slot = [], 1
    for values in arrays.values():
        buffer = "doubles" if values.dtype.kind == "f" else "integers"
        shape = "".join(f"integers[{slot + 2 + axis}], " for axis in range(values.ndim))
        arguments.append(f"{buffer}[integers[{slot}]:integers[{slot + 1}]].reshape(({shape}))")
        slot += 2 + values.ndim
    # Numba cannot call a function with a list of arrays of mixed types, so the call is written out.
    scope = {"function": function, "__name__": __name__}
    exec(
        f"def call(position, doubles, integers):\n    return function(position, {', '.join(arguments)})",
        scope,
    )
    return numba.njit(scope["call"], inline="always")


def _c_density(call: Any) -> Any:
    def density(size: int, position: Any, gradient: Any, value: Any, memory: Any) -> int:
        length = numba.carray(memory, 1, np.int64)[0]
        doubles, integers = numba.carray(memory, length, np.float64), numba.carray(memory, length, np.int64)
        try:
            logp, slope = call(numba.carray(position, size), doubles, integers)
        except Exception:
            return 1
        value[0] = total = logp.item()
        for index in range(size):
            gradient[index] = slope[index]
            total += slope[index]
        return 0 if np.isfinite(total) else 1  # nutpie counts a positive code as a divergence

    return numba.cfunc(_DENSITY)(density)


def _c_expand() -> Any:
    def expand(size: int, _: int, position: Any, draw: Any, memory: Any) -> int:
        for index in range(size):
            draw[index] = position[index]
        return 0

    return numba.cfunc(_EXPAND)(expand)
