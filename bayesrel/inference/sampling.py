"""NUTS, by nutpie, on the compiled density."""

from dataclasses import dataclass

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


_RUNS = Run(1, 200, 0.88), Run(3, 1500, 0.99)
_LONG_RUNS = Run(2, 400, 0.92), Run(6, 1000, 0.98)


@dataclass(frozen=True, eq=False)
class Sample:
    points: Array  # (chain, draw, free parameter)
    stats: dict[str, Array]
    diagnostics: Diagnostics | None  # None where nothing was sampled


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
    usual, harder = runs
    watched = [
        p.stem != "line" for p in model.free
    ]  # A trace's own pace is judged apart, since it touches that unit alone.
    for run in (usual, harder):
        settings = {
            "draws": draws * run.length if run is usual else max(run.length * min(draws, 1000), 2 * draws),
            "tune": run.tune,
            "target_accept": run.acceptance,
            "maxdepth": 8,
        }
        points, stats = _run(framed, origins, seed + 2**62 * (run is harder), progress, **settings)
        points = ordered(model, points)
        diagnostics = diagnose(points[..., watched], stats["diverging"], retried=run is harder)
        if not (diagnostics.faults and retry):
            break
    return Sample(points, stats, diagnostics)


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
    density: Density, origins: list[Array], seed: int, progress: bool, **settings: float
) -> tuple[Array, dict[str, Array]]:
    def start(chain_seed: int) -> Array:
        # Scattered as widely as the posterior, and over its modes, so that R-hat can show a chain that is stuck.
        rng = np.random.default_rng(chain_seed)
        origin, move = origins[rng.integers(len(origins))], rng.normal(size=density.size)
        while density(origin + move)[0] < density(origin)[0] - 10 * density.size:
            move /= 2
        return origin + move

    # Not blocking, because a blocking run answers Ctrl-C with half a trace.
    run = nutpie().sample(
        nutpie_model([density.address, density.expand], density.memory, density.size, start),
        chains=CHAINS,
        seed=seed,
        progress_bar=progress,
        blocking=False,
        return_raw_trace=True,
        **settings,
    )
    try:
        batches = run.wait().get_arrow_trace()
    except KeyboardInterrupt:
        run.cancel()
        raise
    positions, statistics = ([library("pyarrow").record_batch(chain) for chain in part] for part in batches)
    kept = slice(-int(settings["draws"]), None)
    position = np.stack([chain["position"].flatten().to_numpy().reshape(-1, density.size)[kept] for chain in positions])
    stats = {
        name: np.stack([chain[column].to_numpy(zero_copy_only=False)[kept] for chain in statistics])
        for name, column in _STATS.items()
    }
    return to_point(position, density.frame)[0], stats
