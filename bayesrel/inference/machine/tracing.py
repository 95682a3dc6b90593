"""From the PyMC model to a tape: a list of [operation, detail, *arguments], each argument an earlier step."""

import json
from collections.abc import Callable
from typing import Any

import numpy as np
import pytensor
import pytensor.tensor as pt
from pytensor.graph.basic import Constant
from pytensor.graph.replace import graph_replace

from bayesrel.inference.coordinates import to_point
from bayesrel.inference.inputs import Inputs, Structure
from bayesrel.inference.machine.assembling import ELEMENTWISE
from bayesrel.inference.model import general_model
from bayesrel.inference.tensors import Tensor

Tape = list[list[Any]]

_UNCHANGED = {"CheckParameterValue", "DisconnectedGrad", "SpecifyShape", "ViewOp", "Identity", "Cast"}


class UntraceableError(Exception):
    """This release of PyTensor uses an operation that the interpreter lacks."""


def _graph(structure: Structure, arrays: Inputs) -> tuple[dict[str, Tensor], list[Tensor]]:
    """The inputs, and the log density with its gradient by the position."""
    symbols = {
        name: pt.tensor(name=name, dtype=values.dtype.name, shape=(None,) * values.ndim)
        for name, values in {"position": np.zeros(1), **arrays}.items()
    }
    given = {name: pytensor.shared(values) for name, values in arrays.items()}
    model = general_model(structure, given)
    swaps = {given[name]: symbols[name] for name in given}
    swaps[model.value_vars[0]], log_jacobian = to_point(symbols["position"], symbols, pt)
    logp = graph_replace(sum(term.sum() for term in model.logp(sum=False)), swaps, strict=False) + log_jacobian
    return symbols, [logp, pytensor.grad(logp, symbols["position"])]


def by_pytensor(structure: Structure, arrays: Inputs) -> Callable[..., Any]:
    """The same function as PyTensor itself evaluates it: slow, but sure to work."""
    with pytensor.config.change_flags(cxx="", floatX="float64"):
        symbols, outputs = _graph(structure, arrays)
        return pytensor.function(list(symbols.values()), outputs, mode="FAST_COMPILE", on_unused_input="ignore")


def trace(structure: Structure, arrays: Inputs) -> Tape:
    with pytensor.config.change_flags(cxx="", floatX="float64"):
        recorder = _Recorder()
        recorder.step("return", None, *map(recorder.value, _graph(structure, arrays)[1]))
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
            return self.step("number", float(variable.data.item()))
        if variable.owner is None:
            return self.step("input", variable.name)
        op, inputs = variable.owner.op, variable.owner.inputs
        name = type(op.scalar_op if type(op).__name__ == "Elemwise" else op).__name__
        if name in _UNCHANGED:
            return self.value(inputs[0])
        arguments = [self.value(argument) for argument in inputs]
        if name == "DimShuffle":
            return (
                arguments[0]
                if self._number(arguments[0]) is not None
                else self.step("shuffle", op.new_order, *arguments)
            )
        if name in ("Sum", "Max"):
            return self.step(name.lower(), op.axis if op.axis is not None else list(range(inputs[0].ndim)), *arguments)
        if name.startswith("AdvancedSubtensor") and len(inputs) == 2:
            return self.step("gather", None, *arguments)
        if name.startswith("AdvancedIncSubtensor") and len(inputs) == 3 and not op.set_instead_of_inc:
            return self.step("scatter", None, *arguments)
        if name == "Kernel":
            return self.step("result", variable.index, self.step("kernel", [op.path, op.reduces], *arguments))
        return self._elementwise(name.lower(), arguments)

    def _number(self, place: int) -> float | None:
        return self.tape[place][1] if self.tape[place][0] == "number" else None

    def _elementwise(self, name: str, arguments: list[int]) -> int:
        name = name.removeprefix("scalar")
        numbers = [self._number(argument) for argument in arguments]
        if name in ("add", "mul"):
            total, *others = [a for a, n in zip(arguments, numbers, strict=True) if n != (name == "mul")] or arguments[
                :1
            ]
            for other in others:
                total = self.step(name, None, total, other)
            return total
        if name == "sqr" or (name == "pow" and numbers[1] == 2):
            return self.step("mul", None, arguments[0], arguments[0])
        if name == "clip":
            return self.step("minimum", None, self.step("maximum", None, *arguments[:2]), arguments[2])
        if name in ("gt", "ge"):
            return self.step("lt" if name == "gt" else "le", None, *reversed(arguments))
        if name == "and":
            return self.step("mul", None, *arguments)
        if name not in (*ELEMENTWISE, "second"):
            raise UntraceableError(name)
        return self.step(name, None, *arguments)
