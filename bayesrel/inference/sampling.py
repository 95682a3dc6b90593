"""NUTS, by nutpie, on the compiled density."""

from dataclasses import dataclass

import numpy as np

from bayesrel.arrays import Array
from bayesrel.classical.starts import least_squares_start
from bayesrel.data.lifedata import LifeData
from bayesrel.errors import InputError
from bayesrel.inference.compatibility import library, nutpie_model
from bayesrel.inference.coordinates import Funnel, frame_at, to_point
from bayesrel.inference.density import Density
from bayesrel.inference.diagnostics import Diagnostics, diagnose
from bayesrel.inference.inputs import Inputs, model_inputs
from bayesrel.specification.model import LifeModel

CHAINS = 4
_STATS = {
    "diverging": "diverging",
    "energy": "energy",
    "lp": "logp",
    "n_steps": "n_steps",
    "step_size": "step_size",
}


@dataclass(frozen=True, eq=False)
class Sample:
    points: Array  # (chain, draw, free parameter)
    stats: dict[str, Array]
    diagnostics: Diagnostics | None  # None where nothing was sampled


def sample_posterior(model: LifeModel, data: LifeData, draws: int, seed: int, progress: bool) -> Sample:
    """Sample merged data, and once more with smaller steps and more draws if the diagnostics are bad."""
    density = Density(*model_inputs(model, data), announce=progress)
    mode = density.climb(np.round(least_squares_start(model, data), 3))
    if not np.isfinite(density(mode)[0]):
        raise InputError("The data are impossible under the stated values. Check the priors and their units.")
    density = density.in_frame(frame_at(mode, density.curvature(mode), _funnel(model, density.inputs)))
    points, stats = _run(density, seed, progress, draws=draws, tune=300, target_accept=0.88)
    diagnostics = diagnose(points, stats["diverging"])
    if diagnostics.faults:
        points, stats = _run(density, seed + 2**62, progress, draws=3 * draws, tune=1500, target_accept=0.99)
        diagnostics = diagnose(points, stats["diverging"], retried=True)
    return Sample(points, stats, diagnostics)


def _funnel(model: LifeModel, inputs: Inputs) -> Funnel | None:
    held = np.array([p.role in ("coefficient", "t50") for p in model.free])
    spreads = [index for index, p in enumerate(model.free) if p.role == "spread"]
    if len(spreads) != 1 or not held.any():
        return None
    return Funnel(held, spreads[0], model.distribution.family.spread_power, np.diag(inputs["prior_sd"] ** -2.0))


def _run(density: Density, seed: int, progress: bool, **settings: float) -> tuple[Array, dict[str, Array]]:
    def start(chain_seed: int) -> Array:
        # Scattered as widely as the posterior, so that R-hat can show a chain that is stuck.
        position = np.random.default_rng(chain_seed).normal(size=density.size)
        floor = density(0 * position)[0] - 10 * density.size
        while density(position)[0] < floor:
            position /= 2
        return position

    # Not blocking, because a blocking run answers Ctrl-C with half a trace.
    run = library("nutpie").sample(
        nutpie_model(density.addresses, density.memory, density.size, start),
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
