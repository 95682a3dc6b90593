"""Running a study, and its result."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from bayesrel.files import PathLike
from bayesrel.inference.comparison import Comparison
from bayesrel.inference.fitting import fit_model
from bayesrel.inference.populations import Populations, compare_populations
from bayesrel.inference.result import Fit
from bayesrel.laws.profiles import levels_of
from bayesrel.specification.identification import find_gaps
from bayesrel.specification.mixtures import TooFewFailuresError
from bayesrel.specification.model import LifeModel
from bayesrel.study import tables
from bayesrel.study.file import FORMAT, Study, in_study_words, read_study
from bayesrel.study.finding import Finding
from bayesrel.study.judging import Judgement
from bayesrel.study.preparing import Prepared, prepare
from bayesrel.study.requirements import overall
from bayesrel.summary import Block, Caveat, Summarised, named_caveats, percent

DEFAULT_PRIORS = "only the default priors"


@dataclass(frozen=True, eq=False, repr=False)
class Qualification(Summarised):
    """What :func:`bayesrel.qualify` returns. ``fits`` holds the listed distributions, of which one ``decides``."""

    requirements: tuple[Finding, ...]
    fits: dict[str, Fit]
    decides: str
    _study: Study
    _comparison: Comparison | None
    _caveats: tuple[Caveat, ...]
    baseline: Populations | None = None  # the old process against these data, if the study has one

    @property
    def verdict(self) -> str:
        """PASS if every requirement passes, FAIL if any fails."""
        return overall(finding.verdict for finding in self.requirements)

    @cached_property
    def warnings(self) -> tuple[Caveat, ...]:
        own = named_caveats({finding.name: finding._caveats() for finding in self.requirements})
        fitted = [
            c
            for c in self.fits[self.decides].warnings
            if c.code not in ("classical_differs", "no_classical", "weibull_tail")
        ]
        fitted = [Caveat(caveat.code, in_study_words(caveat.message)) for caveat in fitted]
        return tuple(sorted([*own, *self._caveats, *fitted], key=lambda caveat: caveat.code != "rival_disagrees"))

    def to_dict(self) -> dict[str, Any]:
        fit = self.fits[self.decides]
        compared = self._comparison.to_dict()["models"] if self._comparison else {}
        return {
            "format": FORMAT,
            "title": self._study.content.title,
            "verdict": self.verdict,
            "time_unit": fit.data.time_unit,
            "requirements": [finding.to_dict() for finding in self.requirements],
            "decides": self.decides,
            "models": {name: compared.get(name) or one.to_dict() for name, one in self.fits.items()},
            "baseline": self.baseline and self.baseline.to_dict(),
            "warnings": [caveat.to_dict() for caveat in self.warnings],
            "reproduce": {
                "data_sha256": fit.data.sha256,
                "study": self._study.text,
                "seed": fit.seed,
                "versions": fit._versions,
            },
        }

    def blocks(self) -> list[Block]:
        blocks = self.fits[self.decides]._labelled.blocks()
        for finding in self.requirements:
            blocks += [tables.figures_block(finding), tables.sensitivity_block(finding)]
        blocks += self.baseline._answer_blocks() if self.baseline else []
        return [*blocks, Block(f"Verdict on {self._study.content.title}: {self.verdict}")]


def qualify(study: PathLike, *, seed: int | None = None, progress: bool | None = None) -> Qualification:
    """Run a study file: fit its distributions, judge each requirement, and test what the verdict rests on.

    >>> from bayesrel import example
    >>> qualify(example("capacitors") / "study.toml").verdict
    'PASS'
    """
    file = read_study(study)
    ready, options = prepare(file), file.content.fit
    run = partial(
        fit_model,
        data=ready.data,
        use=_typical_use(ready),
        interval=options.interval,
        draws=options.draws,
        seed=options.seed if seed is None else seed,
        progress=progress,
    )
    with file.at("[fit]"):
        fits = {name: run(model) for name, model in ready.models.items()}
    comparison, decides, plausible = Comparison(fits) if len(fits) > 1 else None, ready.listed[0], list(fits)
    caveats = list(ready.caveats)
    if comparison:
        better = sorted(
            (name for name in fits if comparison._clearly_better(name, decides)),
            key=lambda name: -comparison.elpd[name],
        )
        decides = next((name for name in better if name in ready.listed), decides)
        plausible = [name for name in fits if not comparison._clearly_better(decides, name)]
        if better and decides not in better:
            text = (
                f"{better[0]} describes the data clearly better than {decides}. Add it to the "
                f"distributions under [fit]."
            )
            caveats.append(Caveat("better_model_unlisted", text))
    refits = _refits(fits[decides], run, partial(ready.with_default_priors, decides))
    baseline = None
    if ready.baseline and (asked := file.content.baseline):
        with file.at("[baseline]"):
            old = run(ready.baseline[decides][1], data=ready.baseline[decides][0], seed=fits[decides].seed + 1)
            baseline = compare_populations(old, fits[decides], fraction=asked.fraction, margin=asked.margin)
        if min(baseline.no_worse["t50"], baseline.no_worse["percentile"]) < 0.9:
            caveats.append(
                Caveat(
                    "worse_than_baseline",
                    f"The data do not show that the new process is no worse than the old by {percent(asked.margin)}.",
                )
            )
    findings = []
    for requirement in ready.requirements:
        priors = {name: Judgement(requirement, fit) for name, fit in refits.items()}
        rivals = {name: Judgement(requirement, fit, priors.get(DEFAULT_PRIORS)) for name, fit in fits.items()}
        findings.append(Finding(rivals[decides], rivals, tuple(plausible), priors))
    return Qualification(
        tuple(findings),
        {name: fits[name] for name in ready.listed},
        decides,
        file,
        comparison,
        tuple(caveats),
        baseline,
    )


def _typical_use(ready: Prepared) -> dict[str, str]:
    """The condition at which the fits are shown: the first requirement's, or its mission's longest step."""
    first, model = ready.requirements[0], ready.models[ready.listed[0]]
    step = int(np.argmax(first.mission.exposure.shares)) if first.mission else 0
    return {
        name: unit.show(np.ravel(levels_of(first.service)[name])[step], 10) for name, unit in model.stress_units.items()
    }


def _refits(fit: Fit, run: Callable[[LifeModel], Fit], default: Callable[[], LifeModel]) -> dict[str, Fit]:
    """The deciding model under other priors. A fit costs so little that it is run again, not reweighted."""
    model, others = fit._model, {}
    if any(p.prior.normal and (fit.data.failures or p.prior.stated) for p in model.parameters):
        for name, factor in (("priors twice as wide", 2.0), ("priors half as wide", 0.5)):
            parameters = tuple(
                replace(p, prior=replace(p.prior, sd=p.prior.sd * (1 if p.role == "nuisance" else factor)))
                for p in model.parameters
            )
            others[name] = replace(model, parameters=parameters)
    if fit.data.failures and any(p.prior.stated or p.prior.kind == "flat" for p in model.parameters):
        with suppress(TooFewFailuresError):
            weak = default()
            if not weak.untested() and not find_gaps(weak, fit._merged):
                others[DEFAULT_PRIORS] = weak
    return {name: run(other) for name, other in others.items()}
