"""From the PyMC model to a tape: a list of [operation, detail, *arguments], each argument an earlier step.

An operation that is not known here, or is known only in another form, is declined and never guessed at.
"""

import json
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pytensor
import pytensor.tensor as pt
from pytensor.graph.basic import Constant
from pytensor.graph.replace import graph_replace
from pytensor.tensor.subtensor import indices_from_subtensor

from bayesrel.inference.coordinates import to_point
from bayesrel.inference.inputs import Inputs, Structure
from bayesrel.inference.machine.assembling import ELEMENTWISE, Tape, UntraceableError
from bayesrel.inference.model import general_model
from bayesrel.inference.tensors import Tensor

_UNCHANGED = {"CheckParameterValue", "DisconnectedGrad", "SpecifyShape", "ViewOp", "Identity"}

# Operations that the interpreter lacks, in terms of others. ``f`` records one, and takes numbers as floats.
_COMPOSED: dict[str, Callable[..., int]] = {
    "sqr": lambda f, x: f("mul", x, x),
    "reciprocal": lambda f, x: f("truediv", 1.0, x),
    "abs": lambda f, x: f("maximum", x, f("neg", x)),
    "sign": lambda f, x: f("sub", f("lt", 0.0, x), f("lt", x, 0.0)),
    "sigmoid": lambda f, x: f("exp", f("neg", f("softplus", f("neg", x)))),
    "softplus": lambda f, x: f("add", f("maximum", x, 0.0), f("log1p", f("exp", f("neg", f("abs", x))))),
    "clip": lambda f, x, low, high: f("minimum", f("maximum", x, low), high),
    "gt": lambda f, x, y: f("lt", y, x),
    "ge": lambda f, x, y: f("le", y, x),
    "neq": lambda f, x, y: f("invert", f("eq", x, y)),
    "and": lambda f, x, y: f("mul", x, y),
    "or": lambda f, x, y: f("maximum", x, y),
}
_LOGICAL = ("and", "or", "invert")


def trace(structure: Structure, arrays: Inputs) -> Tape:
    """The tape of the log density and its gradient by the position."""
    with pytensor.config.change_flags(cxx="", floatX="float64"):
        symbols = {
            name: pt.tensor(name=name, dtype=values.dtype.name, shape=(None,) * values.ndim)
            for name, values in {"position": np.zeros(1), **arrays}.items()
        }
        given = {name: pytensor.shared(values) for name, values in arrays.items()}
        model = general_model(structure, given)
        swaps = {given[name]: symbols[name] for name in given}
        swaps[model.value_vars[0]], log_jacobian = to_point(symbols["position"], symbols, pt)
        logp = graph_replace(sum(term.sum() for term in model.logp(sum=False)), swaps, strict=False) + log_jacobian
        return tape_of([logp, pytensor.grad(logp, symbols["position"])])


def tape_of(outputs: Sequence[Tensor]) -> Tape:
    recorder = _Recorder()
    recorder.step("return", None, *map(recorder.value, outputs))
    return recorder.tape


class _Recorder:
    def __init__(self) -> None:
        self.tape: Tape = []
        self._places: dict[str, int] = {}
        self._variables: dict[Tensor, int] = {}

    def step(self, *step: Any) -> int:
        """The step's place on the tape. One that is already there is not written twice."""
        place = self._places.setdefault(json.dumps(step), len(self.tape))
        if place == len(self.tape):
            self.tape.append(list(step))
        return place

    def value(self, variable: Tensor) -> int:
        if variable not in self._variables:
            self._variables[variable] = self._record(variable)
        return self._variables[variable]

    def _record(self, variable: Tensor) -> int:
        if isinstance(variable, Constant):
            values = np.asarray(variable.data, dtype=float)
            if values.ndim:
                return self.step("constant", [values.shape, values.ravel().tolist()])
            return self.step("number", float(values))
        if variable.owner is None:
            return self.step("input", variable.name)
        op, inputs = variable.owner.op, variable.owner.inputs
        name = type(getattr(op, "scalar_op", None) if type(op).__name__ == "Elemwise" else op).__name__
        if name == "Blockwise" and type(op.core_op).__name__ == "Dot" and variable.ndim == 2:
            name = "Dot"
        if name in _UNCHANGED:
            return self.value(inputs[0])
        if "Subtensor" in name:
            return self._indexed(name, op, inputs)
        return self._applied(name, variable, [self.value(argument) for argument in inputs])

    def _applied(self, name: str, variable: Tensor, arguments: list[int]) -> int:
        op, inputs = variable.owner.op, variable.owner.inputs
        match name:
            case "DimShuffle":
                return self.step("shuffle", op.new_order, *arguments)
            case "Sum" | "Max":
                return self.step(name.lower(), list(range(inputs[0].ndim)) if op.axis is None else op.axis, *arguments)
            case "Dot" if all(matrix.ndim == 2 for matrix in inputs):
                left = self.step("shuffle", [0, 1, "x"], arguments[0])
                return self.step("sum", [1], self._elementwise("mul", left, arguments[1]))
            case "MakeVector":
                return self.step("stack", None, *arguments)
            case "Kernel":
                return self.step("result", variable.index, self.step("kernel", op.path, *arguments))
            case "Cast":
                return self._cast(inputs[0].dtype, variable.dtype, arguments[0])
        if type(op).__name__ != "Elemwise" or (name.lower() in _LOGICAL and variable.dtype != "bool"):
            raise UntraceableError(f"the operation {op}")
        return self._elementwise(name.lower().removeprefix("scalar"), *arguments)

    def _cast(self, source: str, target: str, argument: int) -> int:
        """The interpreter holds every value as a double."""
        if np.can_cast(source, target):
            return argument
        if target == "bool":
            return self._elementwise("neq", argument, 0.0)
        if target == "int64":
            return self._elementwise("trunc", argument)
        raise UntraceableError(f"a cast from {source} to {target}")

    def _indexed(self, name: str, op: Any, inputs: list[Tensor]) -> int:
        """Constant indices and slices, or one array of indices on the first axis."""
        writes = "Inc" in name
        arrays, index = (inputs[:2], inputs[2:]) if writes else (inputs[:1], inputs[1:])
        places = [self.value(array) for array in arrays]
        if not name.startswith("Advanced"):
            parts = [_plain_index(part) for part in indices_from_subtensor(index, op.idx_list)]
            operation = "slice" if not writes else "set" if op.set_instead_of_inc else "increase"
            return self.step(operation, parts, *places)
        on_first_axis = len(index) == 1 and len(getattr(op, "idx_list", None) or index) == 1
        if not on_first_axis or "int" not in getattr(index[0], "dtype", "") or (writes and op.set_instead_of_inc):
            raise UntraceableError(f"the indexing {op}")
        return self.step("scatter" if writes else "gather", None, *places, self.value(index[0]))

    def _number(self, place: int) -> float | None:
        """The value, if the step is one number, with however many axes."""
        operation, detail, *arguments = self.tape[place]
        if operation == "shuffle":
            return self._number(arguments[0])
        return detail if operation == "number" else None

    def _elementwise(self, name: str, *given: int | float) -> int:
        arguments = [self.step("number", one) if isinstance(one, float) else one for one in given]
        if name in ("add", "mul"):
            neutral = 1.0 if name == "mul" else 0.0
            total, *others = [place for place in arguments if self._number(place) != neutral] or arguments[:1]
            for other in others:
                total = self.step(name, None, total, other)
            return total
        if name == "pow" and self._number(arguments[1]) == 2:
            return self._elementwise("sqr", arguments[0])
        if name in _COMPOSED:
            return _COMPOSED[name](self._elementwise, *arguments)
        if name not in (*ELEMENTWISE, "second"):
            raise UntraceableError(f"the function {name}")
        return self.step(name, None, *arguments)


def _plain_index(part: Any) -> Any:
    """A whole number, or a slice as a list of three."""
    if isinstance(part, slice):
        return [_plain_index(end) for end in (part.start, part.stop, part.step)]
    if part is None:
        return None
    if not isinstance(part, Constant):
        raise UntraceableError("an index that is computed")
    return int(part.data)
