"""A PyTensor Op from a Numba function that gives its own derivatives."""

from collections.abc import Callable
from importlib import import_module

import numpy as np
import pytensor.tensor as pt
from pytensor.graph.basic import Apply
from pytensor.graph.op import Op

from bayesrel.inference.tensors import Tensor
from bayesrel.numerics.arrays import Array


class Kernel(Op):
    """The function at ``path`` reads flat arrays, then fills in its value and one derivative for each.

    The value has the shape of the first argument. Another may have one more axis, and so a row for each element.
    """

    __props__ = ("path",)

    def __init__(self, function: Callable[..., None]) -> None:
        self.path = f"{function.__module__}:{function.__name__}"

    def make_node(self, *inputs: Tensor) -> Apply:
        return Apply(self, list(inputs), [argument.type() for argument in (inputs[0], *inputs)])

    def perform(self, node: Apply, inputs: list[Array], outputs: list[list[Array]]) -> None:
        module, name = self.path.split(":")
        results = [np.empty(x.shape) for x in (inputs[0], *inputs)]
        getattr(import_module(module), name)(*(x.flatten() for x in inputs), *(x.reshape(-1) for x in results))
        for output, result in zip(outputs, results, strict=True):
            output[0] = result

    def pullback(self, inputs: list[Tensor], outputs: list[Tensor], cotangents: list[Tensor]) -> list[Tensor]:
        return [pt.shape_padright(cotangents[0], slope.ndim - inputs[0].ndim) * slope for slope in outputs[1:]]

    L_op = pullback  # its name in PyTensor 2


def elementwise(function: Callable[..., None], *inputs: Tensor | float) -> Tensor:
    """The kernel's value on broadcast tensors. Transposed, so that a shape is repeated along the rows."""
    arrays = [pt.as_tensor(value).astype("float64") for value in inputs]
    template = sum(arrays[1:], arrays[0])
    return Kernel(function)(*(pt.second(template, array).T for array in arrays))[0].T
