"""NUTS, by nutpie, on the compiled density."""

import time
import timeit
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bayesrel.arrays import Array
from bayesrel.data.lifedata import LifeData
from bayesrel.errors import InputError
from bayesrel.inference.compatibility import library, nutpie, nutpie_model
from bayesrel.inference.coordinates import Funnel, frame_at, to_point
from bayesrel.inference.density import Density
from bayesrel.inference.diagnostics import Diagnostics, diagnose
from bayesrel.inference.inputs import Inputs, model_inputs, summarised
from bayesrel.specification.condensing import condensed
from bayesrel.specification.mixtures import ordered
from bayesrel.specification.model import LifeModel
from bayesrel.specification.starts import starts

CHAINS = 4
_STATS = {
    "diverging": "diverging",
    "energy": "energy",
    "lp": "logp",
    "n_steps": "n_steps",
    "step_size": "step_size",
}


@dataclass(frozen=True)
class Run:
    length: int  # as a multiple of the draws asked for
    tune: int
    acceptance: float
    depth: int = 8  # A draw takes up to two to this power of steps.


_RUNS = Run(1, 200, 0.88), Run(3, 1500, 0.99)
_LONG_RUNS = Run(2, 400, 0.92), Run(6, 1000, 0.98)
_GLANCE = Run(1, 100, 0.8, depth=5)  # in the place of a run that was stopped, so that there is something to show
_SECOND_SEEDS = 2**62  # above every seed that a user can give

# A run is stopped when it has had this much processor time, and the time of this many steps for each draw.
GRACE_SECONDS, MOST_STEPS = 40.0, 64


class _OverBudgetError(Exception):
    """The sampler has done far more work than a posterior of this size needs."""


@dataclass(frozen=True, eq=False)
class Sample:
    points: Array  # (chain, draw, free parameter)
    stats: dict[str, Array]
    diagnostics: Diagnostics | None  # None where nothing was sampled

    @property
    def is_hopeless(self) -> bool:
        """Whether the chains are far apart though nearly every draw took all its steps, so that more would not help."""
        if self.diagnostics is None:
            return False
        return self.diagnostics.stopped or (self.diagnostics.max_rhat > 1.2 and self.stats["n_steps"].mean() > 200)


def sample_posterior(
    model: LifeModel, data: LifeData, draws: int, seed: int, progress: bool, retry: bool = True
) -> Sample:
    """Sample merged data, and once more with smaller steps and more draws if the diagnostics are bad."""
    data = condensed(model, data)
    structure, inputs = model_inputs(model, data)
    inputs = summarised(structure, inputs)
    density = Density(structure, inputs, announce=progress)
    # The joint mode of lots lies where they are all alike, far from the mass, so their spread is held on the way up.
    held = np.array([p.role == "lot_sd" for p in model.free])
    climber = density.with_inputs(prior_sd=np.where(held, 1e-3, inputs["prior_sd"])) if held.any() else density
    modes = _modes(model, climber, starts(model, data))
    curvature = density.curvature(modes[0])
    funnel = _funnel(model, inputs, modes[0], curvature)
    if model.distribution.is_mixture:
        # Components may overlap and trade places, so one mode's correlations between them would mislead.
        shared = np.array([not p.of_component or (structure.lots and p.role == "t50") for p in model.free])
        curvature *= np.outer(shared, shared) | np.eye(len(shared), dtype=bool)
    framed = density.in_frame(frame_at(modes[0], curvature, funnel))
    origins = [np.linalg.solve(framed.frame["basis"], mode - modes[0]) for mode in modes]
    runs = _LONG_RUNS if model.distribution.is_mixture or model.distribution.defective or structure.lots else _RUNS
    return explore(model, framed, origins, runs, draws, seed, progress, retry)


def explore(
    model: LifeModel,
    framed: Density,
    origins: list[Array],
    runs: tuple[Run, Run],
    draws: int,
    seed: int,
    progress: bool,
    retry: bool = True,
) -> Sample:
    # A unit's own pace is judged apart, since it touches that unit alone.
    watched = [p.role != "pace" for p in model.free]

    def sample(run: Run, length: int, run_seed: int, retried: bool = False) -> Sample:
        points, stats = _run(framed, origins, run, length, run_seed, progress)
        points = ordered(model, points)
        return Sample(points, stats, diagnose(points[..., watched], stats["diverging"], retried, run is _GLANCE))

    usual, harder = runs
    try:
        first = sample(usual, draws * usual.length, seed)
    except _OverBudgetError:
        return sample(_GLANCE, min(draws, 100), seed)
    if not (retry and first.diagnostics and first.diagnostics.faults) or first.is_hopeless:
        return first
    try:
        return sample(harder, max(harder.length * min(draws, 1000), 2 * draws), seed + _SECOND_SEEDS, retried=True)
    except _OverBudgetError:
        return replace(first, diagnostics=replace(first.diagnostics, stopped=True))


def _modes(model: LifeModel, density: Density, points: list[Array]) -> list[Array]:
    """The distinct modes that hold a fair share of the posterior, the largest first."""
    found: dict[float, Array] = {}
    for point in points:
        mode = ordered(model, density.climb(np.round(point, 3)))
        if np.isfinite(height := density(mode)[0]):
            log_mass = height - 0.5 * np.linalg.slogdet(density.curvature(mode))[1] if len(points) > 1 else 0.0
            found.setdefault(round(log_mass, 1), mode)
    if not found:
        raise InputError("The data are impossible under the stated values. Check the priors and their units.")
    return [found[log_mass] for log_mass in sorted(found, reverse=True) if log_mass > max(found) - 3]


def _funnel(model: LifeModel, inputs: Inputs, mode: Array, curvature: Array) -> Funnel | None:
    held = np.array([p.role in ("coefficient", "t50", "nuisance") for p in model.free])
    if model.design.lots and model["lot_sd"].free:
        scale = model.free.index(model["lot_sd"])
        shrinking = np.diag([(p.stem == "lot") * np.exp(-2 * mode[scale]) for p in model.free])
        return Funnel(held, scale, 1.0, curvature - shrinking, drift=0.0)
    spreads = [index for index, p in enumerate(model.free) if p.role == "spread"]
    if (
        len(spreads) != 1
        or not held.any()
        or not model.distribution.is_single
        or model.design.lots
        or model.distribution.is_chain
    ):
        return None
    family = model.distribution.family
    power = family.spread_power(family.sigma_for(np.exp(mode[spreads[0]])))
    return Funnel(held, spreads[0], power, np.diag(inputs["prior_sd"] ** -2.0))


def _run(
    density: Density, origins: list[Array], run: Run, draws: int, seed: int, progress: bool
) -> tuple[Array, dict[str, Array]]:
    def start(chain_seed: int) -> Array:
        # Scattered as widely as the posterior, and over its modes, so that R-hat can show a chain that is stuck.
        rng = np.random.default_rng(chain_seed)
        origin, move = origins[rng.integers(len(origins))], rng.normal(size=density.size)
        while density(origin + move)[0] < density(origin)[0] - 10 * density.size:
            move /= 2
        return origin + move

    step_seconds = min(timeit.repeat(lambda: density(origins[0]), number=1, repeat=3))
    budget = GRACE_SECONDS + CHAINS * (run.tune + draws) * MOST_STEPS * step_seconds
    # Not blocking, because a blocking run answers Ctrl-C with half a trace.
    sampler = nutpie().sample(
        nutpie_model([density.address, density.expand], density.memory, density.size, start),
        chains=CHAINS,
        draws=draws,
        tune=run.tune,
        target_accept=run.acceptance,
        maxdepth=run.depth,
        seed=seed,
        progress_bar=progress,
        blocking=False,
        return_raw_trace=True,
    )
    try:
        batches = _finished(sampler, np.inf if run is _GLANCE else budget).get_arrow_trace()
    except (KeyboardInterrupt, _OverBudgetError):
        sampler.cancel()
        raise
    positions, statistics = ([library("pyarrow").record_batch(chain) for chain in part] for part in batches)
    kept = slice(-draws, None)
    position = np.stack([chain["position"].flatten().to_numpy().reshape(-1, density.size)[kept] for chain in positions])
    stats = {
        name: np.stack([chain[column].to_numpy(zero_copy_only=False)[kept] for chain in statistics])
        for name, column in _STATS.items()
    }
    return to_point(position, density.frame)[0], stats


def _finished(sampler: Any, seconds: float) -> Any:
    """Its trace. The processor's time is counted, so that a busy machine does not stop a sound run."""
    began, used_before = time.monotonic(), time.process_time()
    # Other threads of this process count too, but the chains cannot have had more than the clock allows.
    while min(time.process_time() - used_before, CHAINS * (time.monotonic() - began)) < seconds:
        with suppress(TimeoutError):
            return sampler.wait(timeout=0.5)
    raise _OverBudgetError
