"""The C functions that nutpie calls: one runs a program from ``assembling``, and one stores a draw."""

import math
from importlib import import_module
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from bayesrel.inference.families.incomplete_gamma import digamma
from bayesrel.inference.machine.assembling import HEADER, OPERATIONS, WIDTH

_DOUBLES, _INTEGERS = numba.types.CPointer(numba.float64), numba.types.CPointer(numba.int64)
(
    MUL, ADD, SUB, TRUEDIV, NEG, SWITCH, MAXIMUM, MINIMUM, LT, LE, EQ, INVERT,
    EXP, LOG, EXPM1, ERFC, SQRT, POW, LOG1P, GAMMALN, PSI, TRUNC, COPY, SUM, MAX, GATHER, SCATTER, KERNEL,
) = range(len(OPERATIONS))  # fmt: skip


@intrinsic
def _pointer(context: Any, array: Any) -> Any:
    """An array's data as a bare pointer, which is indexed with no check for negative indices."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return context.make_array(array)(context, builder, arguments[0]).data

    return numba.types.CPointer(array.dtype)(array), generate


@intrinsic
def _call(context: Any, address: Any, work: Any, code: Any, at: Any) -> Any:
    """Call the C function at an address."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(ir.VoidType(), [argument.type for argument in arguments[1:]])
        builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), arguments[1:])
        return context.get_dummy_value()

    return numba.void(numba.int64, work, code, numba.int64), generate


def _loop(formula: Any) -> Any:
    """One innermost loop of an elementwise operation. The usual strides get code that can use SIMD."""
    formula = numba.njit(formula, error_model="numpy")

    def loop(w: Any, n: int, r: int, dr: int, a: int, da: int, b: int, db: int) -> None:
        if dr == 1 and da == 1 and db == 1:
            for i in range(n):
                w[r + i] = formula(w[a + i], w[b + i])
        elif dr == 1 and da == 1 and db == 0:
            y = w[b]
            for i in range(n):
                w[r + i] = formula(w[a + i], y)
        else:
            for i in range(n):
                w[r + i * dr] = formula(w[a + i * da], w[b + i * db])

    return numba.njit(loop, error_model="numpy")


_mul, _add, _sub = _loop(lambda x, y: x * y), _loop(lambda x, y: x + y), _loop(lambda x, y: x - y)
_divide = _loop(lambda x, y: x / y)


@numba.njit(error_model="numpy", inline="always")
def _scalar(operation: int, x: float, y: float, z: float) -> float:
    if operation == EXP:
        return math.exp(x)
    if operation == COPY:
        return x
    if operation == NEG:
        return -x
    if operation == LOG:
        return np.log(x)
    if operation == SWITCH:
        return y if x else z
    if operation == MAXIMUM:
        return y if y > x else x
    if operation == MINIMUM:
        return y if y < x else x
    if operation == LT:
        return 1.0 * (x < y)
    if operation == LE:
        return 1.0 * (x <= y)
    if operation == EQ:
        return 1.0 * (x == y)
    if operation == INVERT:
        return 1.0 - x
    if operation == EXPM1:
        return math.expm1(x)
    if operation == ERFC:
        return math.erfc(x)
    if operation == LOG1P:
        return np.log1p(x)
    if operation == GAMMALN:
        return math.lgamma(x)
    if operation == PSI:
        return digamma(x)
    if operation == TRUNC:
        return np.trunc(x)
    return np.sqrt(x) if operation == SQRT else x**y


@numba.njit(error_model="numpy")
def _run(code: Any, w: Any) -> None:
    for at in range(HEADER, HEADER + WIDTH * code[0], WIDTH):
        operation, extra, n = code[at], code[at + 1], code[at + 4]
        if operation == KERNEL:
            _call(extra, w, code, at + 2)
            continue
        dr, da, db, dc = code[at + 8], code[at + 12], code[at + 16], code[at + 20]
        for j in range(code[at + 2]):
            for k in range(code[at + 3]):
                r = code[at + 5] + j * code[at + 6] + k * code[at + 7]
                a = code[at + 9] + j * code[at + 10] + k * code[at + 11]
                b = code[at + 13] + j * code[at + 14] + k * code[at + 15]
                if operation == MUL:
                    _mul(w, n, r, dr, a, da, b, db)
                elif operation == ADD:
                    _add(w, n, r, dr, a, da, b, db)
                elif operation == SUB:
                    _sub(w, n, r, dr, a, da, b, db)
                elif operation == TRUEDIV:
                    _divide(w, n, r, dr, a, da, b, db)
                elif operation == SUM and dr == 0:
                    total = w[r]
                    for i in range(n):
                        total += w[a + i * da]
                    w[r] = total
                elif operation == SUM:
                    _add(w, n, r, dr, r, dr, a, da)
                elif operation == MAX:
                    for i in range(n):
                        w[r + i * dr] = max(w[r + i * dr], w[a + i * da])
                elif operation == GATHER:
                    for i in range(n):
                        w[r + i * dr] = w[a + i * da + extra * int(w[b + i * db])]
                elif operation == SCATTER:
                    for i in range(n):
                        w[r + i * dr + extra * int(w[b + i * db])] += w[a + i * da]
                else:
                    c = code[at + 17] + j * code[at + 18] + k * code[at + 19]
                    for i in range(n):
                        w[r + i * dr] = _scalar(operation, w[a + i * da], w[b + i * db], w[c + i * dc])


def _density(size: int, position: Any, gradient: Any, value: Any, memory: Any) -> int:
    code = _pointer(numba.carray(memory, HEADER, np.int64))
    constants, first = _pointer(numba.carray(memory, HEADER, np.float64)), HEADER + WIDTH * code[0]
    workspace = np.empty(code[2])  # of this call alone, since the chains run on several threads
    w = _pointer(workspace)
    for i in range(code[1]):
        w[i] = constants[first + i]
    for i in range(size):
        w[i] = position[i]
    _run(code, w)
    value[0] = total = workspace[code[3]]
    for i in range(np.int64(size)):
        gradient[i] = workspace[code[4] + i]
        total += gradient[i]
    return 0 if np.isfinite(total) else 1  # nutpie counts a positive code as a divergence


def _expand(size: int, _: int, position: Any, draw: Any, memory: Any) -> int:
    for i in range(size):
        draw[i] = position[i]
    return 0


def compile_function(name: str) -> Any:
    """``density``, ``expand``, or a kernel as ``module:function:arguments``."""
    if name == "density":
        return numba.cfunc(numba.int64(numba.uint64, _DOUBLES, _DOUBLES, _DOUBLES, numba.types.voidptr))(_density)
    if name == "expand":
        return numba.cfunc(numba.int64(numba.uint64, numba.uint64, _DOUBLES, _DOUBLES, numba.types.voidptr))(_expand)
    module, function, count = name.split(":")
    # Numba cannot build an argument list in a loop, so the call is written out.
    spans = [f"w[code[at + {2 * i}] : code[at + {2 * i}] + code[at + {2 * i + 1}]]" for i in range(2 * int(count) + 1)]
    scope = {"kernel": getattr(import_module(module), function), "carray": numba.carray, "__name__": __name__}
    exec(f"def call(work, code, at):\n    w = carray(work, 2**40)\n    kernel({', '.join(spans)})", scope)
    return numba.cfunc(numba.void(_DOUBLES, _INTEGERS, numba.int64))(scope["call"])
