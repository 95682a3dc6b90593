"""The interpreter as an engine: nutpie calls its C function directly."""

import ctypes
import functools

import numpy as np

from bayesrel.inference.compatibility import library, nutpie, nutpie_model
from bayesrel.inference.engines import CHAINS, STATS, Chains, Drawn, Evaluator, finished
from bayesrel.inference.inputs import Inputs, Structure
from bayesrel.inference.machine import cache
from bayesrel.inference.machine.assembling import Program
from bayesrel.numerics.arrays import Array

_C_DENSITY = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_uint64, *[ctypes.c_void_p] * 4)


class Interpreter:
    def __init__(self, structure: Structure, arrays: Inputs, announce: bool) -> None:
        cache.fill(structure, arrays, announce)
        self._addresses = [cache.address("density"), cache.address("expand")]
        self._structure, self._shapes = structure, tuple((name, np.shape(values)) for name, values in arrays.items())
        self._program = _program(structure, self._shapes)

    def evaluator(self, arrays: Inputs) -> Evaluator:
        return evaluator(self._program, arrays)

    def heights(self, arrays: Inputs, positions: Array) -> Array:
        program = _program(self._structure, self._shapes, with_gradient=False)
        function, memory, size = _C_DENSITY(self._addresses[0]), program.memory(arrays), positions.shape[1]
        rooms = np.ascontiguousarray(np.c_[positions, np.zeros((len(positions), size + 1))])  # as in ``evaluator``
        starts = range(rooms.ctypes.data, rooms.ctypes.data + rooms.nbytes, rooms.strides[0])
        constants = memory.ctypes.data
        faults = [function(size, at, at + 8 * size, at + 16 * size, constants) for at in starts]
        return np.where(faults, -np.inf, rooms[:, -1])

    def sample(self, arrays: Inputs, chains: Chains) -> Drawn:
        size, kept = len(arrays["prior_sd"]), slice(-chains.draws, None)
        sampler = nutpie().sample(
            nutpie_model(self._addresses, self._program.memory(arrays), size, chains.start),
            chains=CHAINS,
            seed=chains.seed,
            progress_bar=chains.progress,
            return_raw_trace=True,
            **chains.for_nutpie,
        )
        batches = finished([sampler], chains.seconds)[0].get_arrow_trace()
        positions, statistics = ([library("pyarrow").record_batch(chain) for chain in part] for part in batches)
        position = np.stack([chain["position"].flatten().to_numpy().reshape(-1, size)[kept] for chain in positions])
        return position, {
            name: np.stack([chain[column].to_numpy(zero_copy_only=False)[kept] for chain in statistics])
            for name, column in STATS.items()
        }


def evaluator(program: Program, arrays: Inputs) -> Evaluator:
    function, memory, size = _C_DENSITY(cache.address("density")), program.memory(arrays), len(arrays["prior_sd"])

    def evaluate(position: Array) -> tuple[float, Array]:
        room = np.concatenate([position, np.zeros(size + 1)])  # the position, its gradient and the value
        at = room.ctypes.data
        if function(size, at, at + 8 * size, at + 16 * size, memory.ctypes.data):
            return -np.inf, np.zeros(size)
        return float(room[-1]), room[size:-1]

    return evaluate


@functools.lru_cache(maxsize=512)
def _program(
    structure: Structure, shapes: tuple[tuple[str, tuple[int, ...]], ...], with_gradient: bool = True
) -> Program:
    """The program for arrays of these shapes. It is kept, since simulated tests repeat them."""
    return Program(
        cache.tape(structure, {}), dict(shapes), lambda path, count: cache.address(f"{path}:{count}"), with_gradient
    )
