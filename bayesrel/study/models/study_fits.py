"""All the fits of a study, and which of them decides. Each is sampled when it is first needed."""

import logging
from dataclasses import dataclass, field, replace
from functools import cached_property

from bayesrel.errors import InputError
from bayesrel.fits.comparison.alternatives import OPEN_SHAPE
from bayesrel.fits.comparison.result import Comparison
from bayesrel.fits.fitting import fit_model
from bayesrel.fits.posterior import Evidence, Posterior
from bayesrel.fits.result import Fit, as_fit
from bayesrel.messages.caveat import Caveat
from bayesrel.public.records import record_of
from bayesrel.specification.checks.identification import find_gaps
from bayesrel.specification.model import LifeModel
from bayesrel.specification.priors.parameters import Parameter
from bayesrel.study.alternatives.paths import RivalPaths
from bayesrel.study.definition.study import Study
from bayesrel.study.models.study_models import StudyModels
from bayesrel.study.verdict.analysis import Challenges

DEFAULT_PRIORS = "only the default priors"
AVERAGED = "the paths averaged"
PROGRESS = logging.getLogger("bayesrel.progress")  # It is told of each fit as that begins.


@dataclass(frozen=True)
class Sampling:
    """How a study samples each of its fits."""

    study: Study
    use: dict[str, str]
    interval: float
    draws: int
    seed: int
    progress: bool | None
    engine: str
    place: str = "[fit]"  # in the study, for an error to name
    may_reweight: bool = False

    @property
    def for_display(self) -> "Sampling":
        """For a fit that is only set beside the verdict, and whose chains nobody sees."""
        return replace(self, may_reweight=True)

    def __call__(self, model: LifeModel, evidence: Evidence) -> Posterior:
        PROGRESS.info("Sampling a fit: %s", model.life_name)
        with self.study.at(self.place):
            return fit_model(
                model,
                evidence,
                use=self.use,
                interval=self.interval,
                draws=self.draws,
                seed=self.seed,
                progress=self.progress,
                engine=self.engine,
                may_reweight=self.may_reweight,
            )


@dataclass(frozen=True, eq=False)
class StudyFits:
    ready: StudyModels
    sampling: Sampling
    _faces: dict[str, Fit] = field(default_factory=dict, init=False)

    def face(self, name: str) -> Fit:
        if name not in self._faces:
            if saved := self.ready.sampled.get(name):
                fit = replace(saved, use=self.sampling.use, interval=self.sampling.interval)
            else:
                fit = self.sampling(self.ready.models[name], self.ready.evidence)
            self._faces[name] = as_fit(fit)
        return self._faces[name]

    def fit(self, name: str) -> Posterior:
        return record_of(self.face(name))

    # The distributions

    @cached_property
    def comparison(self) -> Comparison | None:
        """Of the listed distributions and their rivals."""
        names = self.ready.models
        return Comparison({name: self.face(name) for name in names}) if len(names) > 1 else None

    @cached_property
    def _better_than_first(self) -> list[str]:
        """The best comes first. The open shape holds the others, so none of them takes its place."""
        if self.ready.shape_is_open or self.ready.path_scores or self.comparison is None:
            return []
        ranking = record_of(self.comparison)
        better = [name for name in self.ready.models if ranking.clearly_better(name, self.ready.listed[0])]
        return sorted(better, key=lambda name: -ranking.elpd[name])

    @cached_property
    def decides(self) -> str:
        first, *others = self.ready.listed
        return next((name for name in self._better_than_first if name in others), first) if others else first

    @cached_property
    def plausible(self) -> tuple[str, ...]:
        """The deciding distribution, and those that the data do not rule out beside it."""
        if self.comparison is None:
            return (self.decides,)
        if self.paths:
            return tuple(dict.fromkeys([self.decides, *self.paths.fitting]))
        ranking = record_of(self.comparison)
        return tuple(name for name in self.ready.models if not ranking.clearly_better(self.decides, name))

    @property
    def caveats(self) -> list[Caveat]:
        better = self._better_than_first
        if not better or self.decides in better:
            return []
        cure = "Save a fit with that one." if self.ready.sampled else "Add it to the distributions under [fit]."
        text = f"{better[0]} describes the data clearly better than {self.decides}. {cure}"
        return [Caveat("better_model_unlisted", text)]

    @cached_property
    def paths(self) -> RivalPaths | None:
        if not self.ready.path_scores:
            return None
        fits, ranking = (
            {name: self.fit(name) for name in self.ready.models},
            record_of(self.comparison) if self.comparison else None,
        )
        return RivalPaths(fits, ranking, self.ready.path_scores, self.ready.path_is_open, self.sampling)

    # Each fit, with what can withhold its pass

    @cached_property
    def deciding(self) -> Challenges:
        fit, sampling = self.fit(self.decides), self.sampling
        return self._with_paths(Challenges(fit, sampling, refit_for_display=sampling.for_display))

    def _with_paths(self, challenges: Challenges) -> Challenges:
        if not (paths := self.paths):
            return challenges
        return replace(
            challenges,
            further_guards=lambda: paths.guards,
            further_objections=lambda: paths.objections,
            averaged=paths.averaged if paths.is_open else None,
        )

    @cached_property
    def rivals(self) -> dict[str, Challenges]:
        """Every distribution, the deciding one too."""
        deciding = {AVERAGED if self.ready.path_is_open and self.comparison else self.decides: self.deciding}
        each = {name: deciding.get(name) or self.beside(self.fit(name)) for name in self.ready.models}
        return deciding | each if AVERAGED in deciding else each

    @cached_property
    def open_shape(self) -> Challenges | None:
        """As in the same study with no distribution stated. None if the failures are too few to carry that."""
        if self.ready.models[self.decides].life_name == OPEN_SHAPE:
            return self.deciding if self.ready.open_model else None
        if (model := self.ready.open_model) is None or not self.deciding.is_worth_refitting:
            return None
        if find_gaps(model, model.prepare(self.ready.evidence.data), [p.name for p in model.free if p.prior.stated]):
            return None
        try:
            fit = self.sampling(model, self.ready.evidence)
        except InputError:  # The study did not ask for this fit, so it must not end on it.
            return None
        return Challenges(fit, self.sampling)

    @cached_property
    def other_priors(self) -> dict[str, Challenges]:
        """The deciding model under other priors."""
        if not self.deciding.is_worth_refitting:
            return {}
        fit, refits = self.deciding.fit, {}
        if any(p.prior.normal and (not fit.is_bound or p.prior.stated) for p in fit.model.parameters):
            for name, factor in (("priors twice as wide", 2.0), ("priors half as wide", 0.5)):
                refit = self.sampling.for_display(_widened(fit.model, factor), fit.evidence)
                refits[name] = _flagged_as(fit, refit)
        if unaided := self._with_default_priors():
            refits[DEFAULT_PRIORS] = unaided
        return {name: self._with_paths(self.beside(one)) for name, one in refits.items()}

    def beside(self, fit: Posterior) -> Challenges:
        """Its laws are checked only if the deciding fit finds fault with them."""
        contradicted = not fit.is_bound and bool(self.deciding.fitting_laws)
        return Challenges(fit, self.sampling, of_laws=contradicted)

    def _with_default_priors(self) -> Posterior | None:
        fit = self.fit(self.decides)
        if fit.is_bound or not any(p.prior.stated or p.prior.kind == "flat" for p in fit.model.parameters):
            return None
        weak = self.ready.with_default_priors(self.decides)
        if weak is None or weak == fit.model or weak.untested() or fit.evidence.gaps(weak):
            return None
        return self.sampling(weak, fit.evidence)


def _flagged_as(fit: Posterior, refit: Posterior) -> Posterior:
    """Whether an answer rests on a default prior is judged against the default's width, not against half of it."""
    own = [caveat for caveat in refit.caveats if caveat.code != "rests_on_prior"]
    return replace(refit, caveats=(*own, *(caveat for caveat in fit.caveats if caveat.code == "rests_on_prior")))


def _widened(model: LifeModel, factor: float) -> LifeModel:
    """The default priors of an open shape or form stay: they say which shapes and forms the verdict allows for."""

    def widened(p: Parameter) -> Parameter:
        stays = p.is_effect or (p.role in ("shape", "law") and not p.prior.stated)
        return p if stays else replace(p, prior=replace(p.prior, sd=factor * p.prior.sd))

    return replace(model, parameters=tuple(map(widened, model.parameters)))
