"""What one plan will give: its failures, its precision and its chance of a pass."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy.special import ndtri

from bayesrel.arrays import Array
from bayesrel.data.lifedata import LifeData
from bayesrel.planning.belief import Belief
from bayesrel.planning.information import FirstOrder
from bayesrel.planning.rig import Rig, Schedule
from bayesrel.planning.trials import Bench, Trial, judged_by
from bayesrel.study.requirements import FAIL, PASS
from bayesrel.summary import Block, Summarised, chance, figure
from bayesrel.workers import Workers

Test = Callable[[Array, np.random.Generator], LifeData]  # the data that a true point gives


def verdict_share(trials: Sequence[Trial], verdict: str) -> float:
    return float(np.mean([trial.verdict == verdict for trial in trials]))


def pass_error(trials: Sequence[Trial]) -> float:
    """The standard error of the share of passes. Neighbouring runs have like truths, so their differences show it."""
    changes = int(np.diff([trial.verdict == PASS for trial in trials]).sum())
    return float(np.sqrt(max(changes, 1) / 2) / len(trials))


def interval_factor(log_sd: float | None) -> str:
    """From a median to either end of its 90% interval."""
    return figure(None if log_sd is None else float(np.exp(min(ndtri(0.95) * log_sd, 700))))


def with_error(share: float, error: float) -> str:
    return f"{share:.0%} ± {max(100 * error, 1):.0f}"


@dataclass(frozen=True, eq=False, repr=False)
class Forecast(Summarised):
    """One plan. A figure is simulated unless its name says first order."""

    _first_order: FirstOrder
    _cells: LifeData
    _schedule: Schedule
    _trials: Sequence[Trial] = ()

    @property
    def units(self) -> int:
        return self._cells.units

    @property
    def time(self) -> float:
        return self._schedule.time

    @cached_property
    def cells(self) -> list[dict[str, Any]]:
        """Each cell's condition, units, expected failures, and chance of no failure."""
        counts = self._cells.count
        expected, none = counts * self._failing.mean(axis=0), ((1 - self._failing) ** counts).mean(axis=0)
        return [
            {
                "condition": self._cells._cell(row),
                "units": int(counts[row]),
                "expected_failures": float(expected[row]),
                "chance_of_none": float(none[row]),
            }
            for row in range(len(counts))
        ]

    @property
    def chance_of_empty_cell(self) -> float:
        return float(1 - (1 - (1 - self._failing) ** self._cells.count).prod(axis=1).mean())

    @property
    def first_order_life_sd(self) -> float:
        """The expected posterior standard deviation of ln life at use."""
        return self._first_order.life_sd(self._information)

    @property
    def life_sd(self) -> float | None:
        """The same over the simulated tests that identified the model."""
        found = [trial.life_sd for trial in self._trials if trial.life_sd is not None and trial.identified]
        return float(np.mean(found)) if found else None

    @property
    def first_order_assurance(self) -> float | None:
        return self._if_judged(self._first_order.assurance(self._information))

    @property
    def assurance(self) -> float | None:
        """The chance that the test ends in PASS; None where no life is required."""
        return self._if_judged(verdict_share(self._trials, PASS))

    @property
    def assurance_error(self) -> float | None:
        return self._if_judged(pass_error(self._trials))

    @property
    def chance_of_fail(self) -> float | None:
        return self._if_judged(verdict_share(self._trials, FAIL))

    @property
    def unidentified(self) -> float:
        """The share of tests that were refused, or whose answer rested on a default prior."""
        return float(np.mean([not trial.identified for trial in self._trials]))

    def to_dict(self) -> dict[str, Any]:
        keys = "units time cells chance_of_empty_cell life_sd first_order_life_sd assurance assurance_error"
        keys += " first_order_assurance chance_of_fail unidentified"
        return {key: getattr(self, key) for key in keys.split()} | {"readouts": list(self._schedule.readouts)}

    def blocks(self) -> list[Block]:
        notes = [f"The life at use is found within a factor of {interval_factor(self.life_sd)}."]
        if self.assurance is not None:
            notes.append(f"The chance of a PASS is {with_error(self.assurance, pass_error(self._trials))}.")
        return [replace(self._cell_block(f"A test of {self.time:,g} {self._cells.time_unit}"), notes=notes)]

    def _cell_block(self, title: str) -> Block:
        rows = [
            [
                *cell["condition"].values(),
                f"{cell['units']:,}",
                f"{cell['expected_failures']:,.1f}",
                chance(cell["chance_of_none"]),
            ]
            for cell in self.cells
        ]
        header = [*self.cells[0]["condition"], "units", "expected failures", "chance of none"]
        return Block(f"{title}: {self.units:,} units", header, rows)

    def _if_judged(self, value: float) -> float | None:
        return value if self._first_order.belief.judged else None

    @cached_property
    def _failing(self) -> Array:
        return self._first_order.belief.failing(self._cells, self.time)

    @cached_property
    def _information(self) -> Array:
        return self._first_order.of_test(self._cells, self._schedule)


@dataclass(frozen=True)
class Simulation:
    """Every plan meets the same truths, so that chance hardly changes their order."""

    runs: int
    seed: int
    workers: Workers

    def __call__(self, plans: Sequence[Forecast]) -> list[Forecast]:
        """For plans of one belief."""
        belief = plans[0]._first_order.belief
        rigs = [Rig.timed(plan._cells, plan.time, plan._schedule.readouts) for plan in plans]
        found = self.trials(belief, [partial(rig.run, belief.model) for rig in rigs])
        return [replace(plan, _trials=trials) for plan, trials in zip(plans, found, strict=True)]

    def trials(self, belief: Belief, tests: Sequence[Test]) -> list[list[Trial]]:
        """The runs of each test, all under one progress bar."""
        runs = self.runs

        def simulate(test: Test, index: int, rng: np.random.Generator) -> tuple[Array, LifeData]:
            point = belief.stratum(index, runs, rng)
            return point, test(point, rng)

        benches = [
            Bench(belief.model, partial(simulate, test), judged_by(belief.model), lambda _: belief.requirements)
            for test in tests
        ]
        trials = self.workers.run([job for bench in benches for job in bench.jobs(runs, self.seed)], "Simulating")
        return [trials[at : at + runs] for at in range(0, len(trials), runs)]
