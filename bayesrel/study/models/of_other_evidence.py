"""Studies whose data are no table of lives: a saved fit, readings, or resistance traces."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from bayesrel.data.options import as_list
from bayesrel.data.readings.reader import read_readings
from bayesrel.degradation.drift.evidence import DriftEvidence
from bayesrel.degradation.drift.kind import check_no_distribution
from bayesrel.degradation.drift.likelihood.in_numpy import course_of
from bayesrel.degradation.drift.model.path_selection import candidates, rivals_of
from bayesrel.degradation.traces.evidence import USUAL_DRAWS, TraceEvidence
from bayesrel.degradation.traces.reader import read_traces
from bayesrel.degradation.traces.traces import Traces
from bayesrel.errors import InputError
from bayesrel.fits.comparison.alternatives import OPEN_SHAPE
from bayesrel.fits.fitting import check_fit, stated_model
from bayesrel.fits.posterior import Posterior
from bayesrel.fits.result import posterior_in
from bayesrel.specification.model import LifeModel
from bayesrel.specification.presets import choose_preset
from bayesrel.specification.priors.parameters import OF_LAWS
from bayesrel.specification.variants.other_assumptions import with_distribution, with_weak_priors
from bayesrel.study.definition.requirements import parse_requirements
from bayesrel.study.definition.study import DataSection, Study
from bayesrel.study.models.study_models import STUDY_DRAWS, StudyModels, can_leave_shape_open, unlisted_rivals
from bayesrel.text.words import listed

_OF_SAMPLING = {"interval", "draws", "seed", "engine"}  # the keys of [fit] that suit any evidence
_DRAWS_OF_READINGS = 1500


def from_saved_fit(study: Study, section: DataSection) -> StudyModels:
    """Its draws decide. Its rivals, and its refits under other priors, are sampled from the evidence in the file."""
    content = study.content
    given = [f"[{name}]" for name in ("priors", "baseline") if getattr(content, name)]
    given += sorted(
        (section.model_fields_set - {"file"}) | (content.fit.model_fields_set - _OF_SAMPLING - {"rate_continues"})
    )
    with study.at("[data]"):
        if given := [*(["model"] if content.model else []), *given]:
            raise InputError(f"A saved fit brings its own data, model and priors. Remove {listed(given)}.")
        source = _one_file(study, section)
        saved = posterior_in(source)
        _check_whole(saved, source.name if isinstance(source, Path) else "this fit")
    model, name = saved.model, saved.model.life_name
    if isinstance(saved.evidence, DriftEvidence):
        is_open = any(caveat.code == "path_chosen" for caveat in saved.caveats)
        return replace(_with_rival_paths(study, saved.evidence, model, is_open), sampled={name: saved})
    rivals = {rival: with_distribution(model, rival) for rival in unlisted_rivals(model, saved.data)}
    return StudyModels(
        saved.evidence,
        {name: model, **rivals},
        [name],
        parse_requirements(study, model, saved.data),
        partial(_with_default_priors, model),
        draws=USUAL_DRAWS if model.process else STUDY_DRAWS,
        sampled={name: saved},
        open_model=_with_open_shape(model) if can_leave_shape_open(saved.data) else None,
    )


def _check_whole(saved: Posterior, name: str) -> None:
    """A study must be able to make every check that it would make on the fit's own data."""
    model, cure = saved.model, "Give its data, and its model, in the study."
    if saved.data.columns and saved.versions["bayesrel"] == "0.1.0":
        raise InputError(f"{name} is from a release that did not check unused columns. {cure}")
    if model.design.spread or (not model.distribution.is_single and any(p.prior.stated for p in model.parameters)):
        raise InputError(f"The rivals and the default priors of {name} cannot be made from the fit alone. {cure}")


def from_readings(study: Study, section: DataSection) -> StudyModels:
    """With no path stated, the answer is averaged over those that fit."""
    content, options = study.content, study.content.fit
    given = sorted(options.model_fields_set & {"delay", "rate_continues"}) + ["[baseline]"] * bool(content.baseline)
    with study.at("[fit]"):
        if given:
            raise InputError(f"A study of readings has no use for {listed(given)}. Remove that.")
        check_no_distribution(options.distributions)
        preset = choose_preset(study.model, options.laws)
    with study.at("[data]"):
        readings = read_readings(study.sources(section), section.options)
    with study.at("[fit] and [priors]" if content.priors else "[fit]"):
        priors = {"default": options.priors, **content.priors}
        earlier = study.earlier_fit
        evidence, model = stated_model(readings, preset, None, priors, study.experiment, earlier, options.widen)
        assert isinstance(evidence, DriftEvidence)
        check_fit(model, evidence, {})
    kept = [caveat for caveat in evidence.data.warnings if caveat.code != "path_chosen"]
    evidence = replace(evidence, data=replace(evidence.data, warnings=kept))
    return _with_rival_paths(study, evidence, model, is_open=not options.path)


def _with_rival_paths(study: Study, evidence: DriftEvidence, model: LifeModel, is_open: bool) -> StudyModels:
    requirements = parse_requirements(study, model, evidence.data)
    rivals = rivals_of(model, evidence, candidates(model, evidence, course_of(model).form))
    return StudyModels(
        evidence,
        {name: one.model for name, one in rivals.items()},
        list(rivals),
        requirements,
        partial(_with_default_priors, model),
        draws=_DRAWS_OF_READINGS,
        path_scores={name: one.score for name, one in rivals.items()},
        path_is_open=is_open,
    )


def from_traces(study: Study, section: DataSection) -> StudyModels:
    content, options = study.content, study.content.fit
    given = sorted(options.model_fields_set - _OF_SAMPLING - {"criterion", "delay", "laws", "priors"})
    with study.at("[fit]"):
        if given := [*given, *(["[baseline]"] if content.baseline else [])]:
            raise InputError(f"The model of resistance traces has no use for {listed(given)}. Remove that.")
        preset = choose_preset(study.model, options.laws)
    with study.at("[data]"):
        source, given_options = _one_file(study, section), section.options.model_dump(exclude_unset=True)
        traces = source if isinstance(source, Traces) and not given_options else read_traces(source, **given_options)
    with study.at("[fit] and [priors]"):
        evidence = TraceEvidence(traces, options.criterion or "")
        model = evidence.model(preset, {"default": options.priors, **content.priors}, options.delay)
        check_fit(model, evidence, {})
    return StudyModels(
        evidence,
        {model.life_name: model},
        [model.life_name],
        parse_requirements(study, model, evidence.data),
        partial(_with_default_priors, model),
        draws=USUAL_DRAWS,
    )


def _one_file(study: Study, section: DataSection) -> Any:
    first, *others = as_list(section.file)
    if others:
        raise InputError("A saved fit, or a table of traces, must be the only file. Name one.")
    return study.source(first)


def _with_open_shape(model: LifeModel) -> LifeModel | None:
    if model.life_name == OPEN_SHAPE:
        return model
    return with_distribution(model, OPEN_SHAPE) if model.distribution.is_single and not model.process else None


def _with_default_priors(model: LifeModel, name: str) -> LifeModel | None:
    """Traces and readings keep what is stated of their damage, which they seldom show in full."""
    if model.process:
        return with_weak_priors(model, ["t50", *OF_LAWS])
    if not model.distribution.is_single:
        return None
    return with_weak_priors(model if name == model.life_name else with_distribution(model, name))
