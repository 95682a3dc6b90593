"""A model in words: as a fit has it, as a preset states it, and as far as some data can identify it."""

from collections.abc import Iterator
from dataclasses import replace

from bayesrel.data.lifedata import LifeData
from bayesrel.degradation.drift.model.time_to_limit import PathToLimit
from bayesrel.laws.stresses import describe
from bayesrel.specification.checks.survey import Survey
from bayesrel.specification.model import LifeModel
from bayesrel.specification.presets import Preset
from bayesrel.specification.priors.parameters import Parameter, Prior
from bayesrel.specification.priors.statements import Statement
from bayesrel.specification.priors.stopping_rule import under_jeffreys
from bayesrel.text.blocks import Block
from bayesrel.text.numbers import figure, percent
from bayesrel.text.words import counted, listed


def model_block(model: LifeModel, data: LifeData) -> Block:
    process = model.process
    notes = [
        *(_path_notes(model, process) if isinstance(process, PathToLimit) else _life_notes(model)),
        *_formula_notes(model),
        *_distribution_notes(model, data),
        *_design_notes(model, data),
        *_prior_notes(model, data),
    ]
    rows = {
        p.stem + "[…]" if p.role == "nuisance" else p.name: p.describe_prior()
        for p in model.shown
        if p.stem != "future_lot" and not (process and p.role == "derived")
    }
    return Block(f"Model: {model.title}" if model.title else "Model", ["parameter", "prior"], list(rows.items()), notes)


def _life_notes(model: LifeModel) -> list[str]:
    if not model.stress_units:
        return [f"Life is {model.distribution.name}."]
    return [
        f"Life is {model.distribution.name}, with t50 ∝ {model.formula}.",
        f"The parameter t50 is the median at {describe(model.reference, model.stress_units, 4)}.",
    ]


def _formula_notes(model: LifeModel) -> Iterator[str]:
    variables = dict.fromkeys(one for law in model.laws if law.term for one in law.term.variables)
    units = {
        one.symbol: "K" if one.scale == "RECIPROCAL_KT" else one.unit.symbol or "bare numbers" for one in variables
    }
    if units:
        yield f"The formula takes {listed(f'{symbol} in {unit}' for symbol, unit in units.items())}."
    for law in (law for law in model.laws if law.term and law.term.scaling):
        own = listed(f"{one.name} = {figure(one.centre)}" for one in law.own)
        yield f"The prior of {law.coefficient} is given for {own}. Elsewhere it allows the same effect on life."


def _distribution_notes(model: LifeModel, data: LifeData) -> Iterator[str]:
    distribution = model.distribution
    if model.size:
        size = model.stress_units[model.size].show(model.reference[model.size], 4)
        yield f"That distribution is the one for {size}. Survival goes to the power of the {model.size} over that."
    if data.entry is not None:
        yield "A unit that entered late counts only from its age at entry."
    if distribution.is_mixture:
        ties = f", or narrower than a σ of {figure(model.sigma_floor, 2)}, which tied times resolve"
        yield (
            "Components are ordered by t50, earliest first. The prior resists one that is over ten times narrower "
            f"than another{ties if model.sigma_floor else ''}."
        )
    if distribution.modes:
        yield f"Every unit has the modes {listed(label for label, _ in distribution.modes)}, and fails by the first."
    if distribution.defective:
        yield "Only a fraction of the units can fail. The parameter t50 is the median of those alone."


def _design_notes(model: LifeModel, data: LifeData) -> Iterator[str]:
    design, units = model.design, model.stress_units
    if data.ramp_column and design.profiles:
        yield f"On a ramp the {listed(design.profiles[0].starts)} rises evenly from zero, and the damage adds up."
    for profile in () if data.ramp_column else design.profiles:
        name = f'The profile "{profile.name}"' if profile.name else "The profile"
        yield f"{name} has {counted(len(profile.durations), 'step')} in {listed(profile.starts)}; their damage adds up."
    if design.lots:
        yield "Each lot shifts ln t50 by its own amount. Predictions are for a future lot, unless one is named."
    for where, heating in {"On test": design.heating, "In use": design.use_heating}.items():
        if heating:
            yield f"{where}, units run hotter than the temperature given by {heating.describe(units)}."
    for error in design.errors:
        size = percent(error.sd) if error.relative else units[error.stress].as_difference().show(error.sd)
        yield f"Each cell's {error.stress} has an error with a standard deviation of {size}, in which it is counted."
    if design.spread:
        yield f"ln {model.distribution.family.spread} is linear in the law's term for {listed(design.spread)}."


def _prior_notes(model: LifeModel, data: LifeData) -> Iterator[str]:
    if not model.process and under_jeffreys(model, data):
        yield "Since cells stopped at a set time, the weak priors also take Jeffreys' term for censoring."
    if model.joint:
        yield f"The priors for {listed(model.joint.names)} keep their correlations."
    yield from dict.fromkeys(f"Source for {p.stem}: {p.prior.source}" for p in model.parameters if p.prior.source)


_OF_PATHS = {
    "sigma": "the spread of ln {time} from unit to unit",
    "p": "the exponent of time",
    "plateau": "the drift at which the median unit levels off",
    "plateau_sd": "the spread of its logarithm",
    "slope": "the median unit's drift for each factor e of time, at long times",
    "slope_sd": "the spread of its logarithm",
    "correlation": "that of this amplitude with a unit's speed",
    "intercept": "a jump as the stress begins",
    "start": "the mean reading before the stress",
    "start_sd": "its spread from unit to unit",
    "noise": "the standard deviation of a reading",
    "scatter": "the standard deviation of the units at one age",
    "wander": "the relative scatter of one unit's steps, summed up to the limit",
    "sudden_hazard": "the share that fail suddenly there, within the length of the test",
    "sudden_shape": "the Weibull shape of those failures",
}


def _path_notes(model: LifeModel, process: PathToLimit) -> list[str]:
    path, where, law = process.path, "", ""
    if model.stress_units:
        where, law = f" at {describe(model.reference, model.stress_units, 4)}", f" Times go as {model.formula}."
    time = "T" if path.curve else "life"
    meanings = [
        f"{name} is {text.format(time=time)}"
        for name, text in _OF_PATHS.items()
        if name in {p.name for p in model.shown}
    ]
    t50 = "the median of T" if path.curve else "the median time in which the drift covers the usual way to the limit"
    notes = [
        f"A reading is {process.form.formula}.{law}",
        f"The parameter t50 is {t50}{where}; {'; '.join(meanings)}.",
    ]
    if path.logarithmic:
        notes.append("The noise, and other amounts of drift, are those of ln of the reading.")
    if any(p.role == "derived" for p in model.parameters):
        notes.append("The coefficients and sigma are those of life. Those of the rate r are p times as large.")
    return notes


def survey_blocks(survey: Survey) -> list[Block]:
    return [*survey.data.blocks(), identified_block(survey.laws, survey.identified, survey.unidentified)]


def identified_block(laws: list[str], identified: list[str], unidentified: dict[str, str]) -> Block:
    notes = [f"They can identify {listed(identified)}."] if identified else []
    notes += [f"They cannot identify {name}: {reason}." for name, reason in unidentified.items()]
    return Block(f"With {listed(laws) if laws else 'no law'}", notes=notes)


def preset_blocks(preset: Preset) -> list[Block]:
    notes = [
        preset.description,
        f"t50 ∝ {preset.formula}; {preset.distribution}.",
    ]
    notes += [f"The data need not have: {listed(preset.optional)}."] if preset.optional else []
    notes += [f"{name}: {_stated(name, prior)}" for name, prior in preset.priors.items()]
    return [Block(f"{preset.name}: {preset.title}", notes=notes)]


def _stated(name: str, given: Statement | str) -> str:
    if isinstance(given, str):
        return f"{given}."
    if given.between and not given.has_limits:
        return f"{percent(given.probability)} between {given.between[0]:g} and {given.between[1]:g}. {given.source}"
    if given.is_only_a_limit:
        return f"at least {given.at_least:g}." if given.at_most is None else f"at most {given.at_most:g}."
    parameter = Parameter(name, "coefficient", "linear", Prior("flat"))
    return f"{replace(parameter, prior=given.prior_for(parameter)).describe_prior()}. {given.source}"
