"""The log posterior of one data set, on either engine."""

import copy

import numpy as np
from scipy.optimize import minimize

from bayesrel.inference.compatibility import library
from bayesrel.inference.coordinates import linear_frame, to_point
from bayesrel.inference.engines import INTERPRETER, PYMC, Chains, Drawn, Engine
from bayesrel.inference.inputs import Inputs, Structure
from bayesrel.inference.machine.engine import Interpreter
from bayesrel.numerics.arrays import Array


class Density:
    """The log posterior as a function of the position in a frame. At first, position and point are the same."""

    def __init__(
        self,
        structure: Structure,
        inputs: Inputs,
        engine: str = INTERPRETER,
        announce: bool = False,
        step: float = 1e-6,
    ) -> None:
        self._step = step  # for differences of the gradient
        self.structure, self._announce = structure, announce
        self.inputs, self.size, self.engine = inputs, len(inputs["prior_sd"]), engine
        frame = linear_frame(np.zeros(self.size))
        kind = library("bayesrel.inference.pymc_engine").Plain if engine == PYMC else Interpreter
        self._engine: Engine = kind(structure, inputs | frame, announce)
        self.bind(frame)

    def bind(self, frame: Inputs) -> None:
        self.frame, self._evaluate = frame, self._engine.evaluator(self.inputs | frame)

    def __call__(self, position: Array) -> tuple[float, Array]:
        """The value and its gradient; minus infinity where either is not finite."""
        return self._evaluate(position)

    def heights(self, positions: Array) -> Array:
        """The values alone, for positions with the shape (position, parameter)."""
        return self._engine.heights(self.inputs | self.frame, positions)

    def in_frame(self, frame: Inputs) -> "Density":
        other = copy.copy(self)
        other.bind(frame)
        return other

    def with_inputs(self, **changed: Array) -> "Density":
        if any(np.shape(values) != np.shape(self.inputs[name]) for name, values in changed.items()):
            other = Density(self.structure, self.inputs | changed, self.engine, self._announce, self._step)
            return other.in_frame(self.frame)
        other = copy.copy(self)
        other.inputs = self.inputs | changed
        return other.in_frame(self.frame)

    def without_data(self) -> "Density":
        """The prior alone: every observation is counted no times."""
        return self.with_inputs(**{name: 0 * values for name, values in self.inputs.items() if name.endswith("_count")})

    def sample(self, chains: Chains) -> Drawn:
        """The points, and the sampler's statistics."""
        positions, stats = self._engine.sample(self.inputs | self.frame, chains)
        return to_point(positions, self.frame)[0], stats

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
