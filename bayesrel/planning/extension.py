"""A test that is running: what more time on it would bring."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from bayesrel.data.lifedata import LifeData, cell_levels
from bayesrel.data.options import as_list
from bayesrel.distributions.life import Survived
from bayesrel.errors import InputError, Share
from bayesrel.fits.fitting import chosen_seed
from bayesrel.messages.caveat import Caveat
from bayesrel.messages.parts import Command, Setting
from bayesrel.numerics.arrays import Array
from bayesrel.planning.belief import Belief, Source, during_test
from bayesrel.planning.forecast import Simulation
from bayesrel.planning.rig import Rig, readouts_in
from bayesrel.planning.trials import Trial, analysed_by, checked_runs, pass_error, verdict_share, verdicts_on
from bayesrel.specification.priors.stopping_rule import endings
from bayesrel.study.verdict.rule import FAIL, INCONCLUSIVE, PASS, overall
from bayesrel.system.workers import Workers
from bayesrel.text.blocks import Record, Summarised
from bayesrel.text.words import counted
from bayesrel.units.quantities import duration

AGE_SLACK = 0.02  # Each channel of an oven keeps its own clock.


@dataclass(frozen=True, eq=False)
class Running:
    """The survivors that are about as old as any unit in their cell are still on test. Younger ones were taken off."""

    belief: Belief

    @cached_property
    def on_test(self) -> Array:
        data = self.belief.data
        cell = self.belief.model.design.labelled(data).groups[1]
        return ~data.failed & (data.lower >= (1 - AGE_SLACK) * endings(data, cell).stop[cell])

    @cached_property
    def cells(self) -> LifeData:
        """One row for the living units of each cell."""
        alive = self.belief.model.design.labelled(self.belief.data).select(self.on_test)
        first, cell = alive.groups
        return replace(alive.select(first), count=np.bincount(cell, alive.count).astype(np.int64))

    def failing(self, more: float) -> Array:
        """The chance that a living unit fails in this much more time, for each draw and cell."""
        life = self.belief.model.life(self.belief.points[:, None], self.cells.condition)
        with np.errstate(all="ignore"):
            return np.clip(
                np.nan_to_num(np.exp(Survived(life, np.log(self.cells.lower)).log_cdf(np.log(more))), nan=1), 0, 1
            )

    def failure_range(self, more: float) -> tuple[int, int]:
        """The 90% range of the number of new failures."""
        counts = np.random.default_rng(0).binomial(self.cells.count, self.failing(more)).sum(axis=1)
        low, high = np.quantile(counts, [0.05, 0.95], method="inverted_cdf")
        return int(low), int(high)

    def continued(self, more: float, point: Array | None, rng: np.random.Generator) -> LifeData:
        """The data after more time under a truth; with no truth, if no unit fails."""
        data, model = self.belief.data, self.belief.model
        rows = np.repeat(np.arange(len(data.count)), np.where(self.on_test, data.count, 1))
        alive = self.on_test[rows]
        after = replace(data.select(rows), count=np.where(alive, 1, data.count[rows]), unused=())
        age, further = after.lower[alive], np.full(alive.sum(), np.inf)
        if point is not None:
            life = model.life(point, model.design.labelled(after).select(alive).condition)
            with np.errstate(all="ignore"):
                further = np.exp(Survived(life, np.log(age)).log_quantile(rng.random(len(age))))
        failed, read = further <= more, bool(readouts_in(data))
        after.lower[alive] = age + np.where(failed, 0.0 if read else further, more)
        after.upper[alive] = age + np.where(failed, more if read else further, np.inf)
        return after

    def verdict_on(self, data: LifeData, seed: int) -> str:
        fit = analysed_by(self.belief.model, draws=2500, engine=self.belief.engine)(data, seed)
        return overall(verdicts_on(fit, self.belief.requirements))


@dataclass(frozen=True, repr=False)
class Outlook(Record):
    """What ``more`` time brings. ``failure_range`` holds 90%, and ``if_none_fail`` is a verdict."""

    more: float
    chance_of_pass: float
    chance_error: float
    chance_of_fail: float
    if_none_fail: str
    expected_failures: float
    failure_range: list[int]
    cells: list[dict[str, Any]]


@dataclass(frozen=True, eq=False, repr=False)
class Extension(Summarised):
    """What :func:`extend` returns: the ``verdict`` so far, and one of the ``outlooks`` for each further time."""

    verdict: str
    outlooks: list[Outlook]
    runs: int
    seed: int
    warnings: tuple[Caveat, ...]
    _record: Running

    def to_dict(self) -> dict[str, Any]:
        """The summary that ``--json`` prints."""
        return {
            "time_unit": self._record.cells.time_unit,
            "units_on_test": self._record.cells.units,
            "chance_met": self._record.belief.chance_met,
            **{key: getattr(self, key) for key in ("verdict", "runs", "seed")},
            "outlooks": [asdict(outlook) for outlook in self.outlooks],
            "warnings": [caveat.to_dict() for caveat in self.warnings],
        }


def extend(
    source: Source,
    more: Any,
    *,
    use: Mapping[str, Any] | None = None,
    life: str | None = None,
    max_failed: Share | None = None,
    confidence: Share | None = None,
    runs: int = 100,
    seed: int | None = None,
    progress: bool | None = None,
    workers: int | None = None,
    scheduler: Any = None,
) -> Extension:
    """The chance that ``more`` time, such as "500h" or a list of such, turns a running test into a PASS.

    ``source`` is a study with the data so far, or their fit. The other arguments are those of :func:`plan_test`.
    """
    runs, seed, pool = checked_runs(runs), chosen_seed(seed), Workers(workers, scheduler, progress)
    belief, verdict = during_test(
        source, {"use": use, "life": life, "max_failed": max_failed, "confidence": confidence}
    )
    if not belief.judged:
        raise InputError(
            "A pass needs a requirement. Give its life ("
            + Setting("life", "10y")
            + "), or a study in place of the fit."
        )
    Rig.like(belief.model, belief.data)  # It refuses what cannot be simulated.
    running = Running(belief)
    if not running.on_test.any():
        raise InputError(
            "No unit is still on test: each has failed, or left before its cell's last failure. Use "
            + Command("plan test")
            + "."
        )
    lengths = sorted({duration("The further time", one, belief.data.unit) for one in as_list(more)})
    if not lengths:
        raise InputError("Give the further time on test (" + Setting("more", "500h") + ").")
    verdict = verdict or running.verdict_on(belief.data, seed)
    found = Simulation(runs, seed, pool).trials(belief, [partial(running.continued, length) for length in lengths])
    outlooks = [_outlook(running, length, trials, seed) for length, trials in zip(lengths, found, strict=True)]
    return Extension(verdict, outlooks, runs, seed, (*_caveats(running, verdict), *belief.caveats), running)


def _caveats(running: Running, verdict: str) -> Iterator[Caveat]:
    if verdict != INCONCLUSIVE:
        yield Caveat("already_decided", f"The verdict is {verdict} already.", "More time can only confirm or undo it.")
    if removed := running.belief.data.survivors - running.cells.units:
        yield Caveat(
            "units_removed",
            f"The forecast takes {counted(removed, 'survivor')} as removed, for being over {AGE_SLACK:.0%} younger "
            "than another unit of the same cell.",
            "If they are still on test, it understates the failures to come.",
        )


def _outlook(running: Running, more: float, trials: Sequence[Trial], seed: int) -> Outlook:
    cells = running.cells
    expected = cells.count * running.failing(more).mean(axis=0)
    return Outlook(
        more=more,
        chance_of_pass=verdict_share(trials, PASS),
        chance_error=pass_error(trials),
        chance_of_fail=verdict_share(trials, FAIL),
        if_none_fail=running.verdict_on(running.continued(more, None, np.random.default_rng(seed)), seed),
        expected_failures=float(expected.sum()),
        failure_range=list(running.failure_range(more)),
        cells=[
            {"condition": cell_levels(cells, row), "units": int(cells.count[row]), "expected_failures": float(failures)}
            for row, failures in enumerate(expected)
        ],
    )
