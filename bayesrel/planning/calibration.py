"""Whether 90% means 90% on a given test: coverage at a fixed truth, false passes, and the ranks of the truth."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import stats

from bayesrel.data.lifedata import LifeData, joined
from bayesrel.fits.fitting import chosen_seed
from bayesrel.fits.result import Fit
from bayesrel.laws.profiles import Service
from bayesrel.messages.caveat import Caveat
from bayesrel.numerics.arrays import Array
from bayesrel.planning.belief import sampled_fit
from bayesrel.planning.rig import Rig, with_fresh_effects
from bayesrel.planning.trials import LIFE, Bench, Fitter, Trial, analysed_by, check_can_fail, log_life, verdict_share
from bayesrel.prediction.use import single_use, use_condition
from bayesrel.public.records import record_of
from bayesrel.specification.model import LifeModel
from bayesrel.study.definition.requirements import simple_requirement
from bayesrel.study.requirement import Requirement
from bayesrel.study.verdict.rule import PASS
from bayesrel.system.files import PathLike
from bayesrel.system.workers import Workers
from bayesrel.text.blocks import Summarised
from bayesrel.text.words import listed

FRACTION, CONFIDENCE = 0.001, 0.9
_ALARM = 0.01  # the chance of a false alarm in each of the two checks


@dataclass(frozen=True, eq=False, repr=False)
class Calibration(Summarised):
    """What :func:`calibrate` returns. Coverage counts every run that gave an interval, flagged or not."""

    interval: float
    seed: int
    truth: dict[str, float]
    design: str
    _trials: list[Trial]

    @cached_property
    def coverage(self) -> dict[str, float | None]:
        """The share of posterior intervals that held the truth."""
        return {name: _share(held) for name, held in self._held.items()}

    @cached_property
    def classical_coverage(self) -> dict[str, float | None]:
        return {
            name: _share([trial.classical[name] for trial in self._trials if name in trial.classical])
            for name in self._held
        }

    @property
    def false_pass(self) -> float:
        """The share of all runs that passed a requirement which the truth only just misses."""
        return verdict_share(self._trials, PASS)

    @property
    def shares(self) -> dict[str, float]:
        """The share of runs that were refused, or carried each warning that withholds a pass."""
        flagged = {
            code: float(np.mean([code in trial.codes for trial in self._trials]))
            for code in ("no_failures", "rests_on_prior", "diagnostics")
        }
        return {"refused": float(np.mean([trial.refused for trial in self._trials])), **flagged}

    @cached_property
    def warnings(self) -> tuple[Caveat, ...]:
        found, runs = [], len(self._trials)
        short = [
            name
            for name, held in self._held.items()
            if stats.binom.cdf(sum(held), len(held), self.interval) < _ALARM / len(self._held)
        ]
        if short:
            finding = f"The intervals of {listed(short)} miss this truth more often than they claim."
            found.append(Caveat("undercovers", finding, "Read them as narrower than they should be."))
        if stats.binom.sf(round(self.false_pass * runs) - 1, runs, 1 - CONFIDENCE) < _ALARM:
            finding = f"{self.false_pass:.0%} of the runs passed falsely."
            found.append(Caveat("false_passes", finding, "Ask for a higher confidence, or test more units."))
        return tuple(found)

    def to_dict(self) -> dict[str, Any]:
        """The summary that ``--json`` prints."""
        return {
            "runs": len(self._trials),
            **{key: getattr(self, key) for key in ("interval", "seed", "truth", "design", "coverage")},
            **{key: getattr(self, key) for key in ("classical_coverage", "false_pass", "shares")},
            "warnings": [caveat.to_dict() for caveat in self.warnings],
        }

    @cached_property
    def _held(self) -> dict[str, list[bool]]:
        return {
            name: (abs(ranks - 0.5) <= self.interval / 2).tolist() for name, ranks in ranks_of(self._trials).items()
        }


def _share(flags: list[bool]) -> float | None:
    return float(np.mean(flags)) if flags else None


def ranks_of(trials: list[Trial]) -> dict[str, Array]:
    names = dict.fromkeys(name for trial in trials for name in trial.ranks)
    return {name: np.array([trial.ranks[name] for trial in trials if name in trial.ranks]) for name in names}


def calibrate(
    fit: Fit | PathLike,
    *,
    use: Mapping[str, Any] | None = None,
    runs: int = 400,
    seed: int | None = None,
    progress: bool | None = None,
    workers: int | None = None,
    scheduler: Any = None,
) -> Calibration:
    """Repeat a fit's own test in simulation, with its posterior median as the truth, and score each answer.

    ``use`` is the condition at which t0.1% is scored; by default the fit's own. The runs share
    ``workers`` local processes, by default one to a core, or a Dask ``scheduler``: an address or a client.
    """
    record, pool = sampled_fit(fit), Workers(workers, scheduler, progress)
    model, point = record.model, record.median
    service = use_condition(model, record.data, single_use(use) or record.use)
    check_can_fail(model, point, _boundary(model, point, service, record.data)[0])
    analyse = analysed_by(model, record.interval, engine=record.engine)
    return at_fixed_truth(
        model, point, Rig.like(model, record.data), service, analyse, record.interval, runs, chosen_seed(seed), pool
    )


def _boundary(model: LifeModel, point: Array, service: Service, data: LifeData) -> list[Requirement]:
    """The requirement that this truth only just misses."""
    some = simple_requirement(
        {"life": f"1 {data.time_unit}", "max_failed": FRACTION, "confidence": CONFIDENCE}, service, data.unit
    )
    return [replace(some, life=float(np.exp(min(float(log_life(model, point, some)) + 1e-9, 700))))]


def at_fixed_truth(
    model: LifeModel,
    point: Array,
    rig: Rig,
    service: Service,
    analyse: Fitter,
    interval: float,
    runs: int,
    seed: int,
    workers: Workers,
) -> Calibration:
    def simulate(_: int, rng: np.random.Generator) -> tuple[Array, LifeData]:
        fresh = with_fresh_effects(model, point, rng)
        return fresh, rig.run(model, fresh, rng)

    bench = Bench(model, simulate, analyse, lambda at: _boundary(model, at, service, rig.units), with_classical=True)
    truth = {p.name: float(model.natural(point)[p.name]) for p in model.free if p.role != "nuisance"}
    if not model.design.lots:  # Otherwise each run has its own future lot.
        truth[LIFE] = bench.requirements(point)[0].life
    return Calibration(interval, seed, truth, rig.described(), bench.run(runs, seed, workers))


def rank_check(fit: Fit, runs: int, seed: int, analyse: Fitter | None = None) -> dict[str, float]:
    """Simulation-based calibration: for each quantity, the p-value of uniform ranks.

    The default priors are too wide to simulate from, so the pilot's posterior plays the prior: a draw of it is the
    truth of a second test, and both tests are fitted together. Correct inference then ranks the truth uniformly.
    """
    pilot = record_of(fit)
    model, points = pilot.model, pilot.points.reshape(-1, len(pilot.model.free))
    rig, service = Rig.like(model, pilot.data), use_condition(model, pilot.data, pilot.use)

    def simulate(_: int, rng: np.random.Generator) -> tuple[Array, LifeData]:
        point = points[rng.integers(len(points))]
        return point, joined([pilot.data, rig.run(model, point, rng)])

    bench = Bench(
        model,
        simulate,
        analyse or analysed_by(model, engine=pilot.engine),
        lambda at: _boundary(model, at, service, pilot.data),
    )
    # The ranks show a shift, and their distances from the middle a wrong width.
    return {
        name: min(1.0, 2 * float(min(stats.kstest(u, "uniform").pvalue for u in (ranks, abs(2 * ranks - 1)))))
        for name, ranks in ranks_of(bench.run(runs, seed, Workers())).items()
    }
