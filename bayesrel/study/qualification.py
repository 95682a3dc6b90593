"""Running a study, and its result."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from bayesrel.errors import fraction
from bayesrel.files import PathLike
from bayesrel.fits.comparison import Comparison
from bayesrel.fits.fitting import fit_model
from bayesrel.fits.lives import Lives
from bayesrel.fits.populations import Populations, compare_populations
from bayesrel.fits.posterior import Posterior
from bayesrel.fits.ranking import Ranking
from bayesrel.fits.result import Fit, as_fit
from bayesrel.inference.engines import chosen_engine
from bayesrel.laws.profiles import levels_of
from bayesrel.records import record_of
from bayesrel.specification.model import LifeModel
from bayesrel.study.assessment import Assessment
from bayesrel.study.file import FORMAT, Study, in_study_words, read_study
from bayesrel.study.finding import Finding
from bayesrel.study.judging import Judgement
from bayesrel.study.prepared import Prepared
from bayesrel.study.preparing import prepare
from bayesrel.study.requirements import overall
from bayesrel.summary import Caveat, Summarised, named_caveats, percent

DEFAULT_PRIORS = "only the default priors"


@dataclass(frozen=True, eq=False)
class StudyRun:
    study: Study
    comparison: Comparison | None  # of the listed distributions and their rivals
    caveats: tuple[Caveat, ...]  # those that belong to no fit and no requirement


@dataclass(frozen=True, eq=False, repr=False)
class Qualification(Summarised):
    """What :func:`bayesrel.qualify` returns. ``fits`` holds the listed distributions, of which one ``decides``."""

    requirements: tuple[Finding, ...]
    fits: dict[str, Fit]
    decides: str
    _record: StudyRun
    baseline: Populations | None = None  # the old process against these data, if the study has one

    @property
    def verdict(self) -> str:
        """PASS if every requirement passes, FAIL if any fails."""
        return overall(finding.verdict for finding in self.requirements)

    @cached_property
    def warnings(self) -> tuple[Caveat, ...]:
        own = named_caveats({finding.name: record_of(finding).caveats() for finding in self.requirements})
        fitted = [
            c
            for c in self.fits[self.decides].warnings
            if c.code not in ("classical_differs", "no_classical", "weibull_tail")
        ]
        fitted = [Caveat(caveat.code, in_study_words(caveat.message)) for caveat in fitted]
        return tuple(
            sorted([*own, *self._record.caveats, *fitted], key=lambda caveat: caveat.code != "rival_disagrees")
        )

    def to_dict(self) -> dict[str, Any]:
        fit = self.fits[self.decides]
        compared = self._record.comparison.to_dict()["models"] if self._record.comparison else {}
        return {
            "format": FORMAT,
            "title": self._record.study.content.title,
            "verdict": self.verdict,
            "time_unit": fit.data.time_unit,
            "requirements": [finding.to_dict() for finding in self.requirements],
            "decides": self.decides,
            "models": {name: compared.get(name) or one.to_dict() for name, one in self.fits.items()},
            "baseline": self.baseline and self.baseline.to_dict(),
            "warnings": [caveat.to_dict() for caveat in self.warnings],
            "reproduce": {
                "data_sha256": fit.data.sha256,
                "study": self._record.study.text,
                "seed": fit.seed,
                "versions": record_of(fit).versions,
            },
        }

    def to_frame(self) -> pd.DataFrame:
        """One row to a requirement, under the keys of the JSON. ``withheld`` says why the life shown is no pass."""
        rows, unit = [], self.fits[self.decides].data.time_unit
        for finding in self.requirements:
            judgement, requirement = record_of(finding).judgement, record_of(finding).requirement
            found = judgement.to_dict()
            rows.append(
                {
                    **{key: getattr(requirement, key) for key in ("name", "statement", "life", "confidence")},
                    **found,
                    "margin": judgement.margin,
                    "life_shown": judgement.life_shown,
                    "withheld": "; ".join(found["withheld"]),
                    "time_unit": unit,
                }
            )
        return pd.DataFrame(rows).astype({"predictive_fraction": float, "fit_bound": float})


def qualify(
    study: PathLike, *, seed: int | None = None, progress: bool | None = None, engine: str | None = None
) -> Qualification:
    """Run a study file: fit its distributions, judge each requirement, and test what the verdict rests on.

    ``seed`` and ``engine`` take the place of the study's own.

    >>> from bayesrel import example
    >>> qualify(example("capacitors") / "study.toml").verdict
    'PASS'
    """
    file = read_study(study)
    ready, options = prepare(file), file.content.fit
    use = _typical_use(ready)
    run = partial(
        fit_model,
        evidence=ready.evidence,
        use=use,
        interval=options.interval,
        draws=ready.draws if options.draws is None else options.draws,
        seed=options.seed if seed is None else seed,
        progress=progress,
        engine=options.engine if engine is None else chosen_engine(engine),
    )
    with file.at("[fit]"):
        interval = fraction("The interval", options.interval)
        sampled = {name: replace(saved, use=use, interval=interval) for name, saved in ready.sampled.items()}
        fits = {name: sampled.get(name) or run(model) for name, model in ready.models.items()}
    faces = {name: as_fit(fit) for name, fit in fits.items()}
    comparison = Comparison(faces) if len(fits) > 1 else None
    decides, plausible, caveats = _choice(ready, record_of(comparison) if comparison else None)
    refits = _refits(fits[decides], run, partial(ready.with_default_priors, decides))
    baseline = None
    if ready.baseline and (asked := file.content.baseline):
        with file.at("[baseline]"):
            data, model = ready.baseline[decides]
            old = Fit(run(model, evidence=Lives(data), seed=fits[decides].seed + 1))
            baseline = compare_populations(old, faces[decides], fraction=asked.fraction, margin=asked.margin)
        if min(baseline.no_worse["t50"], baseline.no_worse["percentile"]) < 0.9:
            text = f"The data do not show that the new process is no worse than the old by {percent(asked.margin)}."
            caveats.append(Caveat("worse_than_baseline", text))
    findings = []
    for requirement in ready.requirements:
        priors = {name: Judgement(requirement, fit) for name, fit in refits.items()}
        rivals = {name: Judgement(requirement, fit, priors.get(DEFAULT_PRIORS)) for name, fit in fits.items()}
        findings.append(Finding(Assessment(rivals[decides], rivals, plausible, priors)))
    record = StudyRun(file, comparison, (*ready.caveats, *caveats))
    return Qualification(tuple(findings), {name: faces[name] for name in ready.listed}, decides, record, baseline)


def _choice(ready: Prepared, ranking: Ranking | None) -> tuple[str, tuple[str, ...], list[Caveat]]:
    """The model that decides, and those that the data do not rule out beside it."""
    first = ready.listed[0]
    if ranking is None:
        return first, (first,), []
    better = [name for name in ready.models if ranking.clearly_better(name, first)]
    better.sort(key=lambda name: -ranking.elpd[name])
    decides, caveats = next((name for name in better if name in ready.listed), first), []
    if better and decides not in better:
        cure = "Save a fit with that one." if ready.sampled else "Add it to the distributions under [fit]."
        text = f"{better[0]} describes the data clearly better than {decides}. {cure}"
        caveats.append(Caveat("better_model_unlisted", text))
    return decides, tuple(name for name in ready.models if not ranking.clearly_better(decides, name)), caveats


def _typical_use(ready: Prepared) -> dict[str, str]:
    """The condition at which the fits are shown: the first requirement's, or its mission's longest step."""
    first, model = ready.requirements[0], ready.models[ready.listed[0]]
    step = int(np.argmax(first.mission.exposure.shares)) if first.mission else 0
    return {
        name: unit.show(np.ravel(levels_of(first.service)[name])[step], 10) for name, unit in model.stress_units.items()
    }


def _refits(
    fit: Posterior, run: Callable[[LifeModel], Posterior], default: Callable[[], LifeModel | None]
) -> dict[str, Posterior]:
    """The deciding model under other priors. A fit costs so little that it is run again, not reweighted."""
    model, others = fit.model, {}
    if any(p.prior.normal and (not fit.is_bound or p.prior.stated) for p in model.parameters):
        for name, factor in (("priors twice as wide", 2.0), ("priors half as wide", 0.5)):
            parameters = tuple(
                replace(p, prior=replace(p.prior, sd=p.prior.sd * (1 if p.is_effect else factor)))
                for p in model.parameters
            )
            others[name] = replace(model, parameters=parameters)
    if not fit.is_bound and any(p.prior.stated or p.prior.kind == "flat" for p in model.parameters):
        weak = default()
        if weak and weak != model and not weak.untested() and not fit.evidence.gaps(weak):
            others[DEFAULT_PRIORS] = weak
    return {name: run(other) for name, other in others.items()}
