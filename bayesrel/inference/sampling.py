"""Running NUTS on a density in its frame, and once more with smaller steps if the diagnostics are bad."""

import timeit
from dataclasses import dataclass, replace

import numpy as np

from bayesrel.inference.density import Density
from bayesrel.inference.diagnostics import Diagnostics, diagnose
from bayesrel.inference.engines import CHAINS, INTERPRETER, Chains, Drawn, OverBudgetError
from bayesrel.numerics.arrays import Array
from bayesrel.specification.model import LifeModel
from bayesrel.specification.variants.mixtures import ordered


@dataclass(frozen=True)
class Request:
    """How a caller wants a posterior sampled."""

    draws: int  # in each chain
    seed: int
    progress: bool = False
    engine: str = INTERPRETER
    retry: bool = True
    may_reweight: bool = False  # whether the draws may come from importance sampling, with no chains to diagnose


@dataclass(frozen=True)
class Run:
    length: int  # as a multiple of the draws asked for
    tune: int
    acceptance: float
    depth: int = 8  # A draw takes up to two to this power of steps.


_GLANCE = Run(1, 100, 0.8, depth=5)  # in the place of a run that was stopped, so that there is something to show
_SECOND_SEEDS = 2**62  # above every seed that a user can give

# A run is stopped when it has had this much processor time, and the time of this many steps for each draw.
GRACE_SECONDS, MOST_STEPS = 40.0, 64
# A mixture with a spare component takes all its steps. Where that would cost this long, a short trial shows it first.
COSTLY_SECONDS, TRIAL_TUNE, TRIAL_DRAWS = 150.0, 150, 20


@dataclass(frozen=True, eq=False)
class Sample:
    points: Array  # (chain, draw, free parameter)
    stats: dict[str, Array]
    diagnostics: Diagnostics | None  # None where no chains were run
    engine: str = INTERPRETER

    @property
    def is_hopeless(self) -> bool:
        """Whether the chains are far apart though nearly every draw took all its steps, so that more would not help."""
        if self.diagnostics is None:
            return False
        return self.diagnostics.stopped or (self.diagnostics.max_rhat > 1.2 and self.stats["n_steps"].mean() > 200)


def explore(model: LifeModel, framed: Density, origins: list[Array], runs: tuple[Run, Run], request: Request) -> Sample:
    # A unit's own pace is judged apart, since it touches that unit alone.
    watched, draws, seed = [p.role != "pace" for p in model.free], request.draws, request.seed

    def sample(run: Run, length: int, run_seed: int, retried: bool = False) -> Sample:
        own = replace(request, draws=length, seed=run_seed)
        may_be_slow = model.distribution.is_mixture and run is not _GLANCE
        if may_be_slow and _allowed(framed, origins, run, own) > COSTLY_SECONDS:
            _run(framed, origins, replace(run, tune=TRIAL_TUNE), replace(own, draws=TRIAL_DRAWS), grace=0.0)
        points, stats = _run(framed, origins, run, own)
        points = ordered(model, points)
        diagnostics = diagnose(points[..., watched], stats["diverging"], retried, run is _GLANCE)
        return Sample(points, stats, diagnostics, framed.engine)

    usual, harder = runs
    try:
        first = sample(usual, draws * usual.length, seed)
    except OverBudgetError:
        return sample(_GLANCE, min(draws, 100), seed)
    if not (request.retry and first.diagnostics and first.diagnostics.faults) or first.is_hopeless:
        return first
    try:
        return sample(harder, max(harder.length * min(draws, 1000), 2 * draws), seed + _SECOND_SEEDS, retried=True)
    except OverBudgetError:
        return replace(first, diagnostics=replace(first.diagnostics, stopped=True))


def _allowed(density: Density, origins: list[Array], run: Run, request: Request) -> float:
    """The processor time of the most steps that a sound run would take."""
    step_seconds = min(timeit.repeat(lambda: density(origins[0]), number=1, repeat=3))
    return CHAINS * (run.tune + request.draws) * MOST_STEPS * step_seconds


def _run(density: Density, origins: list[Array], run: Run, request: Request, grace: float | None = None) -> Drawn:
    def start(chain_seed: int) -> Array:
        # Scattered as widely as the posterior, and over its modes, so that R-hat can show a chain that is stuck.
        rng = np.random.default_rng(chain_seed)
        origin, move = origins[rng.integers(len(origins))], rng.normal(size=density.size)
        while density(origin + move)[0] < density(origin)[0] - 10 * density.size:
            move /= 2
        return origin + move

    budget = (GRACE_SECONDS if grace is None else grace) + _allowed(density, origins, run, request)
    chains = Chains(
        start=start,
        draws=request.draws,
        tune=run.tune,
        acceptance=run.acceptance,
        depth=run.depth,
        seed=request.seed,
        progress=request.progress,
        seconds=np.inf if run is _GLANCE else budget,
    )
    return density.sample(chains)
