"""How t50, σ and the verdict move with the failure criterion."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from bayesrel.degradation.traces.traces import Traces
from bayesrel.errors import InputError
from bayesrel.fits.comparison.ranking import merged_warnings
from bayesrel.fits.fitting import chosen_seed, fit
from bayesrel.fits.posterior import Posterior
from bayesrel.fits.result import Fit
from bayesrel.messages.caveat import Caveat
from bayesrel.public.records import record_of
from bayesrel.study.alternatives.registry import analysis_of
from bayesrel.study.definition.requirements import simple_requirement
from bayesrel.study.verdict.fit_judgement import FitJudgement
from bayesrel.system.files import PathLike
from bayesrel.text.blocks import Summarised


@dataclass(frozen=True, eq=False, repr=False)
class Criteria(Summarised):
    """What :func:`by_criterion` returns. ``fits`` lacks the criteria that no unit reached."""

    fits: dict[str, Fit]
    _record: dict[str, FitJudgement]  # of each fit, if there is a requirement
    _unreached: tuple[str, ...]

    @property
    def warnings(self) -> tuple[Caveat, ...]:
        caveats = merged_warnings(self.fits) + [
            Caveat("criterion_not_reached", f"No unit reached {name}.") for name in self._unreached
        ]
        if len({judgement.verdict for judgement in self._record.values()}) > 1:
            caveats.insert(
                0,
                Caveat(
                    "criterion_matters",
                    "The verdict depends on the criterion.",
                    "Take the one at which the circuit fails.",
                ),
            )
        return tuple(caveats)

    def to_dict(self) -> dict[str, Any]:
        judged = {name: {"requirement": judgement.to_dict()} for name, judgement in self._record.items()}
        criteria = {name: one.to_dict() | judged.get(name, {}) for name, one in self.fits.items()}
        return {"criteria": criteria, "warnings": [caveat.to_dict() for caveat in self.warnings]}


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
    judgements = {name: _judged(requirement, record_of(one)) for name, one in fits.items() if requirement}
    return Criteria(fits, judgements, tuple(name for name in data if name not in fits))


def _judged(requirement: Mapping[str, Any], fit: Posterior) -> FitJudgement:
    asked = simple_requirement(requirement, fit.condition(), fit.data.unit)
    return FitJudgement.of(asked, analysis_of(fit, draws=fit.points.shape[1]))
