"""The one engine of calibration and planning: simulate a test from a known truth, fit it, and score the answer."""

import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from bayesrel.arrays import Array
from bayesrel.data.lifedata import LifeData
from bayesrel.errors import InputError, whole
from bayesrel.inference.fitting import fit_model, shows_progress
from bayesrel.inference.result import Fit
from bayesrel.specification.model import LifeModel
from bayesrel.study.judging import Judgement
from bayesrel.study.requirements import FAIL, INCONCLUSIVE, PASS, Requirement

DRAWS = 400  # in each chain, enough for the usual diagnostics
LIFE = "life"  # the name under which the required percentile at use is scored

Simulator = Callable[[np.random.Generator], tuple[Array, LifeData]]  # gives the true point, and data from it
Analysis = Callable[[LifeData, int], Fit]  # takes data and a seed


@dataclass(frozen=True)
class Trial:
    """One simulated test. With no failure it has no ranks, and a refused one has nothing else."""

    refused: bool = False
    ranks: dict[str, float] = field(default_factory=dict)  # the share of draws below the truth
    classical: dict[str, bool] = field(default_factory=dict)  # whether its interval, where it has one, holds the truth
    verdicts: tuple[str, ...] = ()
    codes: frozenset[str] = frozenset()

    @property
    def verdict(self) -> str:
        return PASS if set(self.verdicts) == {PASS} else FAIL if FAIL in self.verdicts else INCONCLUSIVE


def analysed_by(model: LifeModel, interval: float = 0.9) -> Analysis:
    return lambda data, seed: fit_model(model, data, interval=interval, draws=DRAWS, seed=seed, progress=False)


@dataclass(frozen=True, eq=False)
class Bench:
    """``truth`` is the model of the simulator's points. The first requirement names the life that is scored."""

    truth: LifeModel
    simulate: Simulator
    analyse: Analysis
    requirements: Callable[[Array], Sequence[Requirement]]  # given the true point
    with_classical: bool = False

    def run(self, runs: int, seed: int, progress: bool | None = None, label: str = "Simulating") -> list[Trial]:
        """Each trial has its own random stream, so none depends on those before it."""
        shown, trials = shows_progress(progress), []
        for index in range(whole("runs", runs, 10, 100_000)):
            trials.append(self.trial(np.random.default_rng([seed, index])))
            if shown:
                bar, done = "#" * (30 * len(trials) // runs), len(trials) == runs
                print(f"\r{label} [{bar:30}] {len(trials)}/{runs}", end="\n" * done, file=sys.stderr, flush=True)
        return trials

    def trial(self, rng: np.random.Generator) -> Trial:
        point, data = self.simulate(rng)
        try:
            fit = self.analyse(data, int(rng.integers(2**31)))
        except InputError:
            return Trial(refused=True)
        requirements = self.requirements(point)
        verdicts = tuple(Judgement(requirement, fit).verdict for requirement in requirements)
        codes = frozenset(caveat.code for caveat in fit._caveats)
        if not data.failures:
            return Trial(verdicts=verdicts, codes=codes)
        true, drawn = (
            _quantities(model, at, requirements[0])
            for model, at in ((self.truth, point), (fit._model, fit._sample.points))
        )
        if fit._model.reference != self.truth.reference:  # Then the two mean different things by t50.
            true = {name: value for name, value in true.items() if not name.startswith("t50")}
        ranks = {name: float(np.mean(drawn[name] < value)) for name, value in true.items() if name in drawn}
        classical = _classical(fit, true, requirements[0]) if self.with_classical else {}
        return Trial(False, ranks, classical, verdicts, codes)


def log_life(model: LifeModel, point: Array, requirement: Requirement) -> Array:
    """ln of the time by which the requirement's fraction has failed."""
    return model.life(point, requirement.service).log_quantile(requirement.element_fraction)


def _quantities(model: LifeModel, point: Array, requirement: Requirement) -> dict[str, Array]:
    natural = model.natural(point)
    found = {p.name: natural[p.name] for p in model.free if p.role != "nuisance"}
    return found | {LIFE: log_life(model, point, requirement)}


def _classical(fit: Fit, true: dict[str, Array], requirement: Requirement) -> dict[str, bool]:
    if not fit.classical:
        return {}
    estimates = fit.classical.parameters | {
        LIFE: fit.classical._quantile(requirement.service, requirement.element_fraction)
    }
    natural = true | {LIFE: np.exp(true[LIFE])}
    return {
        name: bool(found.lower <= natural[name] <= found.upper)
        for name, found in estimates.items()
        if name in true and found.lower is not None and found.upper is not None
    }


def share_of(flags: Sequence[bool]) -> float | None:
    return float(np.mean(flags)) if len(flags) else None
