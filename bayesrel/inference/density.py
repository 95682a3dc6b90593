"""The compiled log posterior, bound to one data set."""

import ctypes

import numpy as np
from scipy.optimize import minimize

from bayesrel.arrays import Array
from bayesrel.inference.cache import compiled
from bayesrel.inference.coordinates import linear_frame, to_point
from bayesrel.inference.inputs import Inputs, Structure

_C_DENSITY = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_uint64, *[ctypes.c_void_p] * 4)


def pack(arrays: Inputs) -> Array:
    """One buffer: its length, then each array's start, end and shape, then the arrays."""
    end = 1 + sum(2 + values.ndim for values in arrays.values())
    index = []
    for values in arrays.values():
        index += [end, end + values.size, *values.shape]
        end += values.size
    parts = [np.array([end, *index], dtype=np.int64), *arrays.values()]
    return np.concatenate([np.ascontiguousarray(part).reshape(-1).view(np.int64) for part in parts])


class Density:
    """The log posterior as a function of the position in a frame."""

    def __init__(
        self, structure: Structure, inputs: Inputs, frame: Inputs | None = None, announce: bool = False
    ) -> None:
        self.structure, self.inputs = structure, inputs
        self.size = len(inputs["prior_sd"])
        self.frame = frame or linear_frame(np.zeros(self.size))
        self.addresses = compiled(structure, inputs, announce).addresses
        self.memory = pack(inputs | self.frame)
        self._function = _C_DENSITY(self.addresses[0])

    def __call__(self, position: Array) -> tuple[float, Array]:
        """The value and its gradient; minus infinity where either is not finite."""
        room = np.concatenate([position, np.zeros(self.size + 1)])
        at = room.ctypes.data
        if self._function(self.size, at, at + 8 * self.size, at + 16 * self.size, self.memory.ctypes.data):
            return -np.inf, np.zeros(self.size)
        return float(room[-1]), room[self.size : -1]

    def in_frame(self, frame: Inputs) -> "Density":
        return Density(self.structure, self.inputs, frame)

    def curvature(self, position: Array) -> Array:
        steps = 1e-6 * np.eye(self.size)
        slopes = np.array([self(position - step)[1] - self(position + step)[1] for step in steps]) / 2e-6
        return (slopes + slopes.T) / 2

    def climb(self, start: Array) -> Array:
        """The mode that lies uphill of a point, for a density in the plain frame."""
        point = start
        for _ in range(4):
            frame = linear_frame(point, np.diag(np.maximum(np.abs(np.diag(self.curvature(point))), 1.0) ** -0.5))
            with np.errstate(all="ignore"):
                result = minimize(self.in_frame(frame)._descent, 0 * point, method="BFGS", jac=True, tol=1e-4)
            point = to_point(result.x, frame)[0]
            if result.success:
                break
        return point

    def _descent(self, position: Array) -> tuple[float, Array]:
        value, slope = self(position)
        return min(-value, 1e300), -slope
