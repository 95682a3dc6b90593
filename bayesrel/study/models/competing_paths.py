"""The competing paths of a study of readings: which of them fit, and their average."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from bayesrel.degradation.drift.evidence import findings_of, readings_in
from bayesrel.degradation.drift.likelihood.in_numpy import process_of
from bayesrel.degradation.drift.model.building import with_form
from bayesrel.degradation.drift.model.paths import PATHS, PathForm
from bayesrel.distributions.life import Life
from bayesrel.errors import InputError
from bayesrel.fits.checks.faults import faults_of
from bayesrel.fits.comparison.ranking import CLEAR_ELPD, CLEAR_ERRORS, Ranking
from bayesrel.fits.evidence import Evidence
from bayesrel.fits.posterior import Posterior
from bayesrel.specification.model import LifeModel

Refit = Callable[[LifeModel, Evidence], Posterior]


@dataclass(frozen=True, eq=False)
class CompetingPaths:
    """The first of the ``fits`` is that of the stated path or, with the path left open, of the best."""

    fits: Mapping[str, Posterior]
    ranking: Ranking | None  # None where there is only one
    scores: Mapping[str, float]  # the log-likelihood at the mode, less a price for each parameter
    is_open: bool
    refit: Refit

    @property
    def stated(self) -> str:
        return next(iter(self.fits))

    def beats(self, name: str, other: str) -> bool:
        """By leaving out whole units; or by the likelihood, where a few units carry a large lead and so blur it."""
        if self.ranking is None or name == other:
            return False
        gap, error = self.ranking.lead(name, other)
        return gap > max(CLEAR_ELPD, CLEAR_ERRORS * error) or (
            gap > 0 and self.scores[name] > self.scores[other] + CLEAR_ELPD
        )

    @cached_property
    def fitting(self) -> list[str]:
        """Those that no other beats; and of these, those that describe the readings, if any does."""
        unbeaten = [name for name in self.fits if not any(self.beats(other, name) for other in self.fits)]
        return [name for name in unbeaten if not findings_of(self.fits[name]).misfit] or unbeaten

    @property
    def all_misfit(self) -> bool:
        """Beating the others does not make a path right."""
        return all(findings_of(self.fits[name]).misfit for name in self.fitting)

    @property
    def is_contradicted(self) -> bool:
        return not self.is_open and self.stated not in self.fitting

    @cached_property
    def _best(self) -> Posterior:
        return self.fits[max(self.fitting, key=self.scores.__getitem__) if self.is_contradicted else self.stated]

    @property
    def falls_behind(self) -> bool:
        """Whether the last readings run ahead of even the best path, so that the drift may be gathering speed."""
        findings = findings_of(self._best)
        return bool(findings.outrunning or ((found := findings.holdout) and found.is_off and found.ahead > 0))

    @cached_property
    def late_fit(self) -> Posterior | None:
        """Of the later readings alone. None if that cannot be made."""
        fit = self._best
        outrunning, readings = findings_of(fit).outrunning, readings_in(fit)
        evidence, is_logarithmic = readings.without_early_readings(), process_of(fit.model).path.logarithmic
        laws_alone = replace(fit.model, parameters=tuple(p for p in fit.model.parameters if p.role != "damage"))
        # With an intercept, what came before those readings has no say in their slope.
        has_intercept = bool(outrunning) and readings.start_is_seen
        for name in ("stretched", "exponential") if is_logarithmic else ("power", "linear"):
            model = with_form(laws_alone, evidence, PathForm(PATHS[name], has_intercept))
            try:
                late = self.refit(model, evidence)
            except InputError:
                late = None
            if not outrunning or (late and not faults_of(late)):
                break  # Otherwise they are too few to show a bend, and are carried on straight.
        return late

    def averaged(self, fit: Posterior, life_by: Callable[[Posterior, int | None], Life]) -> Life:
        """Over the paths, by how well they predict. ``fit`` takes the place of the first.

        ``life_by`` gives a fit's life from so many draws of each chain.
        """
        if self.ranking is None:
            return life_by(fit, None)
        fits = {**self.fits, self.stated: fit}.values()
        length = min(one.points.shape[1] for one in fits)
        return self.ranking.blended([life_by(one, length) for one in fits], (len(fit.points), length))
