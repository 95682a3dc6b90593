"""How t50, σ and the verdict move with the failure criterion."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from bayesrel.degradation.traces import Traces
from bayesrel.errors import InputError
from bayesrel.files import PathLike
from bayesrel.inference.comparison import merged_warnings
from bayesrel.inference.fitting import chosen_seed, fit
from bayesrel.inference.result import Fit
from bayesrel.prediction.use import use_condition
from bayesrel.study.judging import Judgement
from bayesrel.study.requirements import simple_requirement
from bayesrel.summary import Block, Caveat, Summarised, chance, span


@dataclass(frozen=True, eq=False, repr=False)
class Criteria(Summarised):
    """What :func:`by_criterion` returns. ``fits`` lacks the criteria that no unit reached."""

    fits: dict[str, Fit]
    _judgements: dict[str, Judgement]
    _unreached: tuple[str, ...]

    @property
    def warnings(self) -> tuple[Caveat, ...]:
        caveats = merged_warnings(self.fits) + [
            Caveat("criterion_not_reached", f"No unit reached {name}.") for name in self._unreached
        ]
        if len({judgement.verdict for judgement in self._judgements.values()}) > 1:
            caveats.insert(
                0,
                Caveat(
                    "criterion_matters",
                    "The verdict depends on the criterion. Take the one at which the circuit fails.",
                ),
            )
        return tuple(caveats)

    def to_dict(self) -> dict[str, Any]:
        judged = {name: {"requirement": judgement.to_dict()} for name, judgement in self._judgements.items()}
        criteria = {name: one.to_dict() | judged.get(name, {}) for name, one in self.fits.items()}
        return {"criteria": criteria, "warnings": [caveat.to_dict() for caveat in self.warnings]}

    def blocks(self) -> list[Block]:
        first, rows = next(iter(self.fits.values())), []
        spread = first._model.distribution.family.spread
        for name, one in self.fits.items():
            figures = [one._at_use.get("t50"), one._at_use.get("t0.1"), one.parameters.get(spread)]
            rows.append(
                [name, f"{one.data.failures:,}", *(span(e.median, e.lower, e.upper) if e else "–" for e in figures)]
            )
            if judgement := self._judgements.get(name):
                rows[-1].append(
                    f"{judgement.verdict} ({chance(judgement.probability, judgement.requirement.confidence)})"
                )
        header = ["criterion", "failures", "t50", "t(0.1%)", spread, *["verdict"] * bool(self._judgements)]
        where = f"at {first.predict().condition}" if first._at_use else "(no use condition was given)"
        return [Block(f"Life in {first.data.time_unit} {where}", header, rows)]


def by_criterion(
    traces: Traces,
    criteria: Sequence[str] = ("5%", "10%", "20%"),
    model: PathLike | None = None,
    *,
    requirement: Mapping[str, Any] | None = None,
    seed: int | None = None,
    **options: Any,
) -> Criteria:
    """Fit the life data of each criterion, with the options of :func:`bayesrel.fit`.

    ``requirement`` has the keys of a study's: {"life": "10 y", "max_failed": 0.001}.
    """
    data, seed = {name: traces.life_data(name) for name in criteria}, chosen_seed(seed)
    fits = {name: fit(one, model, seed=seed, **options) for name, one in data.items() if one.failures}
    if not fits:
        raise InputError("No unit reached any of these criteria. Give a smaller one, or fit the traces themselves.")
    judgements = {
        name: Judgement(
            simple_requirement(requirement, use_condition(one._model, one.data, one.use), one.data.unit), one
        )
        for name, one in fits.items()
        if requirement
    }
    return Criteria(fits, judgements, tuple(name for name in data if name not in fits))
