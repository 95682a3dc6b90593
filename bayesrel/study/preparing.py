"""From a study file to its data, models and requirements, with every check that needs no sampling."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from bayesrel.data.lifedata import LifeData
from bayesrel.data.options import as_list
from bayesrel.distributions.catalogue import parse_distribution
from bayesrel.errors import InputError, fraction, suggestion
from bayesrel.fits.earlier import with_earlier
from bayesrel.fits.fitting import check_fit
from bayesrel.fits.lives import Lives
from bayesrel.fits.rivals import USUAL_DISTRIBUTIONS
from bayesrel.laws.profiles import levels_of
from bayesrel.specification.building import build_model
from bayesrel.specification.mixtures import TooFewFailuresError
from bayesrel.specification.model import LifeModel
from bayesrel.specification.presets import choose_preset
from bayesrel.specification.priors import NO_CREDIT, parse_statement
from bayesrel.study.file import DataSection, Study
from bayesrel.study.judging import VERY_FEW_FAILURES
from bayesrel.study.other_evidence import from_saved_fit, from_traces
from bayesrel.study.prepared import Prepared, unlisted_rivals
from bayesrel.study.requirements import parse_requirements
from bayesrel.summary import Caveat, listed


def prepare(study: Study) -> Prepared:
    if (section := study.content.data) is None:
        with study.at("[data]"):
            raise InputError('the table is missing. Add it, with file = "DATA.csv". With no data yet, use plan test.')
    if any(name.lower().endswith(".nc") for name in as_list(section.file)):
        return from_saved_fit(study, section)
    return from_traces(study, section) if study.content.fit.criterion else _from_lives(study, section)


def _from_lives(study: Study, section: DataSection) -> Prepared:
    content = study.content
    with study.at("[fit]"):
        if content.fit.delay:
            raise InputError('delay is for resistance traces. Add their criterion, as in criterion = "10%".')
    with study.at("[data]"):
        raw = study.read(section)
    with study.at("model" if content.model else "[fit]"):
        preset = choose_preset(study.model, content.fit.laws)
        data, _ = build_model(raw, replace(preset, priors={}), "lognormal", None, study.experiment)
    with study.at("[fit]"):
        wanted = [
            parse_distribution(name).name
            for name in content.fit.distributions or [preset.distribution, *USUAL_DISTRIBUTIONS]
        ]
    with study.at("[priors]"):
        priors: dict[str, Any] = {name: parse_statement(name, given) for name, given in content.priors.items()}
    models: dict[str, LifeModel] = {}
    caveats = []

    def add(name: str) -> None:
        with study.at("[fit] and [priors]"):
            given = {"default": content.fit.priors, **priors}
            model = build_model(raw, preset, name, given, study.experiment, lenient=True)[1]
            earlier = study.beside(content.fit.prior_fit) if content.fit.prior_fit else None
            models[name] = with_earlier(model, data, earlier, content.fit.widen, set(priors))

    def with_default_priors(name: str) -> LifeModel | None:
        with suppress(TooFewFailuresError):
            return build_model(raw, replace(preset, priors={}), name, None, study.experiment)[1]
        return None

    for name in dict.fromkeys(wanted):
        try:
            add(name)
        except TooFewFailuresError as reason:
            caveats.append(Caveat("model_left_out", f"{name} is left out. {reason.reason}"))
    if not models:
        add(parse_distribution(wanted[0]).base)
    known = sorted({name for model in models.values() for p in model.parameters for name in (p.name, p.stem)})
    if unknown := set(priors) - set(known) - ({"weight", "shape"} if caveats else set()):
        name = min(unknown)
        raise InputError(
            f'{study.path.name}, [priors]: no model here has a parameter "{name}". {suggestion(name, known)}'
        )
    if data.failures <= VERY_FEW_FAILURES:  # too few to compare distributions
        models = dict([next(iter(models.items()))])
    named = list(models)
    for name in unlisted_rivals(models[named[0]], data) if len(named) == 1 else ():
        add(name)
    if not data.failures:
        models[named[0]] = _without_credit(study, models[named[0]], data, caveats)
    requirements, lives = parse_requirements(study, models[named[0]], data), Lives(data)
    with study.at("[fit] and [priors]"):
        for model in models.values():
            check_fit(model, lives, {})
    baseline = None
    if content.baseline:
        with study.at("[baseline]"):
            fraction("fraction", content.baseline.fraction)
            fraction("margin", content.baseline.margin)
            old = study.read(content.baseline).in_unit(data.unit)
            baseline = {
                name: build_model(old, preset, name, {"default": content.fit.priors, **priors}, study.experiment, True)
                for name in named
            }
    return Prepared(lives, models, named, requirements, with_default_priors, caveats=caveats, baseline=baseline)


def _without_credit(study: Study, model: LifeModel, data: LifeData, caveats: list[Caveat]) -> LifeModel:
    """With no failure and no stated coefficient, an hour of harsher test still counts as one hour in the field."""
    unknown = [name for name in model.coefficients if not model[name].prior.stated]
    if not model.has_plain_laws:  # Harsher need not mean shorter under these.
        return model
    parameters = tuple(replace(p, prior=NO_CREDIT) if p.name in unknown else p for p in model.parameters)
    bare = replace(model, parameters=parameters)
    for requirement in parse_requirements(study, bare, data):
        for stress in (stress for name in unknown for stress in model.coefficients[name]):
            if np.max(levels_of(requirement.service)[stress]) > data.stresses[stress].levels.min() * (1 + 1e-9):
                return model
    if unknown:
        text = (
            f"No prior is stated for {listed(unknown)}, so the bound takes no credit for acceleration. State "
            f"one under [priors]."
        )
        caveats.append(Caveat("no_acceleration", text))
    return bare
