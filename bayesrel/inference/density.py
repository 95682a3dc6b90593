"""The compiled log posterior, bound to one data set."""

import copy
import ctypes
import functools
import threading
from typing import Any

import numpy as np
from scipy.optimize import minimize

from bayesrel.arrays import Array
from bayesrel.inference.compatibility import library, quietly
from bayesrel.inference.coordinates import linear_frame, to_point
from bayesrel.inference.inputs import Inputs, Structure
from bayesrel.inference.machine import cache
from bayesrel.inference.machine.assembling import Program

_C_DENSITY = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_uint64, *[ctypes.c_void_p] * 4)


class Density:
    """The log posterior as a function of the position in a frame. At first, position and point are the same."""

    def __init__(self, structure: Structure, inputs: Inputs, announce: bool = False, step: float = 1e-6) -> None:
        self._step = step  # for differences of the gradient
        self.inputs, self.size = inputs, len(inputs["prior_sd"])
        frame = linear_frame(np.zeros(self.size))
        self._interpreter, self.expand = _C_DENSITY(cache.address("density", announce)), cache.address("expand")
        self._program = self._slow = None
        if cache.tape(structure, inputs | frame):
            self._program = _program(structure, tuple((name, np.shape(a)) for name, a in (inputs | frame).items()))
        else:
            with quietly():
                self._slow = library("bayesrel.inference.machine.tracing").by_pytensor(structure, inputs | frame)
        self.bind(frame)

    def bind(self, frame: Inputs) -> None:
        self.frame = frame
        self.memory = self._program.memory(self.inputs | frame) if self._program else np.zeros(1)
        self._function = _callback(self._slow, self.inputs | frame) if self._slow else self._interpreter
        self.address = ctypes.cast(self._function, ctypes.c_void_p).value or 0

    def __call__(self, position: Array) -> tuple[float, Array]:
        """The value and its gradient; minus infinity where either is not finite."""
        room = np.concatenate([position, np.zeros(self.size + 1)])
        at = room.ctypes.data
        if self._function(self.size, at, at + 8 * self.size, at + 16 * self.size, self.memory.ctypes.data):
            return -np.inf, np.zeros(self.size)
        return float(room[-1]), room[self.size : -1]

    def in_frame(self, frame: Inputs) -> "Density":
        other = copy.copy(self)
        other.bind(frame)
        return other

    def with_inputs(self, **changed: Array) -> "Density":
        """For other arrays of the same shapes."""
        other = copy.copy(self)
        other.inputs = self.inputs | changed
        return other.in_frame(self.frame)

    def curvature(self, position: Array) -> Array:
        steps = self._step * np.eye(self.size)
        slopes = np.array([self(position - step)[1] - self(position + step)[1] for step in steps]) / (2 * self._step)
        return (slopes + slopes.T) / 2

    def climb(self, start: Array, rounds: int = 4, tolerance: float = 1e-4) -> Array:
        """The mode that lies uphill of a point, for a density in the plain frame."""
        point = start
        for _ in range(rounds):
            frame = linear_frame(point, np.diag(np.maximum(np.abs(np.diag(self.curvature(point))), 1.0) ** -0.5))
            with np.errstate(all="ignore"):
                result = minimize(self.in_frame(frame).descent, 0 * point, method="BFGS", jac=True, tol=tolerance)
            point = to_point(result.x, frame)[0]
            if result.success:
                break
        return point

    def descent(self, position: Array) -> tuple[float, Array]:
        value, slope = self(position)
        return min(-value, 1e300), -slope


@functools.lru_cache(maxsize=256)
def _program(structure: Structure, shapes: tuple[tuple[str, tuple[int, ...]], ...]) -> Program:
    """A program depends on the shapes of the arrays alone, and simulated tests repeat those."""
    return Program(cache.tape(structure, {}) or [], dict(shapes), lambda path, n: cache.address(f"{path}:{n}"))


def _callback(function: Any, arrays: Inputs) -> Any:
    """A C function that calls back into PyTensor, for a graph that the interpreter cannot run."""
    lock = threading.Lock()

    def density(size: int, position: int, gradient: int, value: int, _: int) -> int:
        def doubles(address: int, count: int) -> Array:
            return np.ctypeslib.as_array((ctypes.c_double * count).from_address(address))

        with lock, np.errstate(all="ignore"):
            logp, slope = function(doubles(position, size).copy(), *arrays.values())
            doubles(value, 1)[:], doubles(gradient, size)[:] = logp, slope
            return int(not np.isfinite(logp + slope.sum()))

    return _C_DENSITY(density)
