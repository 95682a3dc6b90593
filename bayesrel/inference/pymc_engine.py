"""The plain engine. It makes only documented calls of PyMC and nutpie, and compiles each kind of model."""

import sys
import threading
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import nutpie
import pymc as pm
import pytensor
import pytensor.tensor as pt

from bayesrel.inference.compatibility import quietly
from bayesrel.inference.coordinates import to_point
from bayesrel.inference.engines import CHAINS, STATS, Chains, Drawn, Evaluator, finished
from bayesrel.inference.inputs import Inputs, Structure
from bayesrel.inference.model import observe
from bayesrel.inference.tensors import Tensors
from bayesrel.numerics.arrays import Array

_lock = threading.RLock()
_compiled: dict[tuple[Structure, int], "_Compiled"] = {}


@dataclass(frozen=True, eq=False)
class _Compiled:
    """A model whose data can be swapped, so that one compilation serves all refits in a process."""

    model: pm.Model
    given: Tensors

    @cached_property
    def density(self) -> Any:
        """For the search of the mode, which takes too few steps to repay a compiler."""
        with pytensor.config.change_flags(cxx=""):
            logp = self.model.logp()
            outputs = [logp, pytensor.grad(logp, self.model.value_vars[0])]
            return self.model.compile_fn(outputs, mode="FAST_COMPILE")

    @cached_property
    def sampler(self) -> Any:
        with pytensor.config.change_flags(cxx=""):
            return nutpie.compile_pymc_model(self.model, jitter_rvs=set(), freeze_model=False)


def _framed(structure: Structure, arrays: Inputs) -> _Compiled:
    """The posterior of the position in a frame, counted from a chain's ``start``."""
    size = len(arrays["prior_sd"])
    with pm.Model(check_bounds=False) as model:
        given = {name: pytensor.shared(values, name) for name, values in arrays.items()}
        position = pm.Data("start", np.zeros(size)) + pm.Flat("move", shape=size)
        point, log_jacobian = to_point(position, given, pt)
        prior = pm.logp(pm.Normal.dist(given["prior_centre"], given["prior_sd"]), point)
        pm.Potential("prior", prior.sum() + log_jacobian)
        observe(structure, point, given)
    return _Compiled(model, given)


class Plain:
    def __init__(self, structure: Structure, arrays: Inputs, announce: bool) -> None:
        # What is left out need not be compiled.
        absent = [name for name, values in arrays.items() if name.endswith("_count") and not values.size]
        structure = replace(structure, absent=tuple(name.removesuffix("_count") for name in absent))
        key = structure, len(arrays["prior_sd"])
        with _lock, quietly():
            if key not in _compiled:
                if announce:
                    print("Compiling the model for the pymc engine. This may take minutes.", file=sys.stderr)
                _compiled[key] = _framed(structure, arrays)
            self._compiled = _compiled[key]

    def evaluator(self, arrays: Inputs) -> Evaluator:
        with _lock, quietly():
            given, density = self._compiled.given, self._compiled.density

        def evaluate(position: Array) -> tuple[float, Array]:
            with _lock, np.errstate(all="ignore"):
                for name, values in arrays.items():
                    given[name].set_value(values, borrow=True)
                value, slope = density({"move": position})
                return (float(value), slope) if np.isfinite(value + slope.sum()) else (-np.inf, np.zeros(len(slope)))

        return evaluate

    def heights(self, arrays: Inputs, positions: Array) -> Array:
        evaluate = self.evaluator(arrays)
        return np.array([evaluate(position)[0] for position in positions])

    def sample(self, arrays: Inputs, chains: Chains) -> Drawn:
        """Each chain is a run of its own, since only the data can give it its own start."""
        seeds = np.random.default_rng(chains.seed).integers(2**62, size=CHAINS).tolist()
        starts = np.array([chains.start(seed) for seed in seeds])
        with _lock, quietly():
            compiled = self._compiled.sampler
            used = {name: values for name, values in arrays.items() if name in compiled.shared_data}
            samplers = [
                nutpie.sample(
                    compiled.with_data(**used, start=start),
                    chains=1,
                    seed=seed,
                    progress_bar=False,
                    save_warmup=False,
                    **chains.for_nutpie,
                )
                for start, seed in zip(starts, seeds, strict=True)
            ]
            traces = finished(samplers, chains.seconds)
        moves = np.concatenate([trace["posterior"]["move"] for trace in traces])
        return starts[:, None] + moves, {
            name: np.concatenate([trace["sample_stats"][column] for trace in traces]) for name, column in STATS.items()
        }
