"""The rival paths of a study of readings: which of them fit, and what they ask of a pass."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from bayesrel.degradation.drift.evidence import findings_of, readings_in
from bayesrel.degradation.drift.likelihood.in_numpy import course_of
from bayesrel.degradation.drift.model.building import with_form
from bayesrel.degradation.drift.model.paths import PATHS, PathForm
from bayesrel.distributions.life import Life
from bayesrel.fits.checks.faults import faults_of
from bayesrel.fits.comparison.ranking import CLEAR_ELPD, CLEAR_ERRORS, Ranking
from bayesrel.fits.posterior import Posterior
from bayesrel.laws.profiles import Service
from bayesrel.study.verdict.analysis import Guard, Made, Refit

LATE_READINGS = "the later readings alone"
_CURE = "A longer test would help most, or one whose readings come nearer to the limit."


@dataclass(frozen=True, eq=False)
class RivalPaths:
    """The first of the ``fits`` is that of the stated path or, with the path left open, of the best."""

    fits: Mapping[str, Posterior]
    ranking: Ranking | None  # None where there is no rival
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
    def objections(self) -> list[str]:
        """Beating its rivals does not make a path right."""
        if all(findings_of(self.fits[name]).misfit for name in self.fitting):
            return ["no path that was tried describes the readings"]
        return []

    @property
    def is_contradicted(self) -> bool:
        return not self.is_open and self.stated not in self.fitting

    @cached_property
    def guards(self) -> list[Guard]:
        return [*self._of_paths(), *self._of_late_readings()]

    def _of_paths(self) -> Iterator[Guard]:
        for name in self.fitting if self.is_contradicted else ():
            fit, premise = self.fits[name], f"the data contradict the path {self.stated}"
            yield Guard(name, fit.model, fit.evidence, Made(fit), premise, f"{name} fits but would not pass", _CURE)

    def _of_late_readings(self) -> Iterator[Guard]:
        """Where even the best path falls behind the last readings, the drift may be gathering speed."""
        fit = self.fits[max(self.fitting, key=self.scores.__getitem__) if self.is_contradicted else self.stated]
        findings, readings = findings_of(fit), readings_in(fit)
        if not (findings.outrunning or ((found := findings.holdout) and found.is_off and found.ahead > 0)):
            return
        evidence, is_logarithmic = readings.without_early_readings(), course_of(fit.model).path.logarithmic
        laws_alone = replace(fit.model, parameters=tuple(p for p in fit.model.parameters if p.role != "damage"))
        objection = "the last readings run ahead of the path", "a fit of the later readings alone would not pass"
        # With an intercept, what came before those readings has no say in their slope.
        has_intercept = bool(findings.outrunning) and readings.start_is_seen
        for name in ("stretched", "exponential") if is_logarithmic else ("power", "linear"):
            model = with_form(laws_alone, evidence, PathForm(PATHS[name], has_intercept))
            guard = Guard(LATE_READINGS, model, evidence, self.refit, *objection, _CURE)
            if not findings.outrunning or (guard.fit and not faults_of(guard.fit)):
                break  # Otherwise they are too few to show a bend, and are carried on straight.
        yield guard

    def averaged(self, fit: Posterior, service: Service) -> Life:
        """Over the paths, by how well they predict. ``fit`` takes the place of the first."""
        if self.ranking is None:
            return fit.model.life(fit.points, service)
        fits = {**self.fits, self.stated: fit}.values()
        length = min(one.points.shape[1] for one in fits)
        return self.ranking.blended(
            [one.model.life(one.points[:, :length], service) for one in fits], (len(fit.points), length)
        )
