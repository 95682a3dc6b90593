"""A planned test, as JSON and in words."""

from dataclasses import dataclass
from typing import Any

from bayesrel.planning.belief import Belief
from bayesrel.planning.forecast import Forecast, interval_factor, with_error
from bayesrel.summary import Block, Caveat, Summarised, chance, listed, percent

TITLES = {
    "yours": "Your plan",
    "best": "The best plan",
    "compromise": "The three-level compromise",
    "equal": "Equal allocation",
}


@dataclass(frozen=True, eq=False, repr=False)
class Plan(Summarised):
    """What :func:`plan_test` returns. ``plans`` holds "best", "compromise" and "equal", and "yours" if given.

    ``fewest_units`` and ``shortest_time`` are the ``chosen`` plan, resized for a wanted assurance.
    """

    plans: dict[str, Forecast]
    chosen: str
    fewest_units: Forecast | None
    shortest_time: Forecast | None
    seed: int
    warnings: tuple[Caveat, ...]
    _wanted: float | None

    @property
    def chance_met(self) -> float | None:
        """The chance, before the test, that the part meets every requirement."""
        return self._belief.chance_met if self._belief.judged else None

    def to_dict(self) -> dict[str, Any]:
        """The summary that ``--json`` prints."""
        return {
            "time_unit": self._belief.data.time_unit,
            "runs": len(self.plans[self.chosen]._trials),
            "seed": self.seed,
            "chance_met": self.chance_met,
            "chosen": self.chosen,
            "plans": {name: plan.to_dict() for name, plan in self.plans.items()},
            "fewest_units": self.fewest_units and self.fewest_units.to_dict(),
            "shortest_time": self.shortest_time and self.shortest_time.to_dict(),
            "warnings": [caveat.to_dict() for caveat in self.warnings],
        }

    def blocks(self) -> list[Block]:
        return [self._premises(), *self._cell_blocks(), self._side_by_side(), Block("In short", notes=self._answer())]

    @property
    def _belief(self) -> Belief:
        return self.plans[self.chosen]._first_order.belief

    def _answer(self) -> list[str]:
        plan, unit = self.plans[self.chosen], self._belief.data.time_unit
        ending = f", and ends in PASS with a chance of {_simulated(plan)}" if self._belief.judged else ""
        precision = f"gives the life at use within a factor of {interval_factor(plan.life_sd)}"
        found = [f"{TITLES[self.chosen]} {precision if plan.life_sd else 'gives no estimate of life'}{ending}."]
        if fewest := self.fewest_units:
            found.append(
                f"An assurance of {percent(self._wanted or 0)} takes about {fewest.units:,} units in this time."
            )
        if shortest := self.shortest_time:
            found.append(
                f"An assurance of {percent(self._wanted or 0)} takes about {shortest.time:,g} {unit} with these units."
            )
        return found

    def _premises(self) -> Block:
        belief, plan = self._belief, self.plans[self.chosen]
        stated, unit = [p.name for p in belief.model.parameters if p.prior.stated], belief.data.time_unit
        times = ", ".join(f"{time:,g}" for time in plan._schedule.readouts)
        notes = [
            f"The test runs for {plan.time:,g} {unit}. Failures are "
            + (f"found at readouts after {times} {unit}." if times else "timed exactly."),
            f"The truth is drawn from {belief.origin}, with {belief.model.distribution.name} lives.",
            "The test is judged on its own data, with "
            + (f"the stated priors for {listed(stated)}." if stated else "no stated prior."),
        ]
        if belief.judged:
            notes += [
                f"{one.name}: {one.statement}, with {percent(one.confidence)} confidence."
                for one in belief.requirements
            ]
            notes.append(f"Before the test, the chance that the part is that good is {chance(belief.chance_met)}.")
        rows = [[p.name, p.describe_prior()] for p in belief.model.parameters if p.prior.stated]
        return Block("What the plan assumes", ["parameter", "stated prior"] * bool(rows), rows, notes)

    def _cell_blocks(self) -> list[Block]:
        return [plan._cell_block(TITLES[name]) for name, plan in self.plans.items()]

    def _side_by_side(self) -> Block:
        belief, plans = self._belief, dict(self.plans)
        if self.fewest_units:
            plans[f"{self.chosen}, {self.fewest_units.units:,} units"] = self.fewest_units
        if self.shortest_time:
            plans[f"{self.chosen}, {self.shortest_time.time:,g} {belief.data.time_unit}"] = self.shortest_time
        rows = [
            [
                name,
                chance(plan.chance_of_empty_cell),
                f"{plan.unidentified:.0%}",
                f"{interval_factor(plan.life_sd)} ({interval_factor(plan.first_order_life_sd)})",
                *(
                    [f"{_simulated(plan)} ({plan.first_order_assurance:.0%})", f"{plan.chance_of_fail:.0%}"]
                    if belief.judged
                    else []
                ),
            ]
            for name, plan in plans.items()
        ]
        notes = [
            "No answer means too few failures to identify the model. The precision leaves those tests out.",
            f"Precision is the factor, either way, of the 90% interval of the time by which "
            f"{percent(belief.requirements[0].max_failed)} fail in use.",
            f"Each figure comes from {len(plans[self.chosen]._trials):,} simulated tests, with the first-order one in "
            f"brackets. ± is one standard error. Seed {self.seed}.",
        ]
        if "best" in plans:
            notes.append(
                "The best plan takes the laws on trust. The compromise has the levels that can show them wrong."
            )
        header = ["plan", "a cell with none", "no answer", "precision", *(["PASS", "FAIL"] if belief.judged else [])]
        return Block("Side by side", header, rows, notes)


def _simulated(plan: Forecast) -> str:
    return with_error(plan.assurance or 0, plan.assurance_error or 0)
