"""From a user's choices and the data to a fully stated model."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bayesrel.data.lifedata import LifeData
from bayesrel.distributions.catalogue import FAMILIES, Distribution, parse_distribution
from bayesrel.distributions.family import Derived
from bayesrel.errors import InputError, suggestion
from bayesrel.laws.axes import LOGARITHMIC, Axis
from bayesrel.laws.forms import FORMS
from bayesrel.laws.laws import Law
from bayesrel.laws.profiles import levels_of
from bayesrel.laws.stresses import CELL
from bayesrel.laws.terms import axes_of, check_levels, units_of
from bayesrel.messages.parts import Setting
from bayesrel.numerics.arrays import Array
from bayesrel.numerics.declared_parameter import Declared
from bayesrel.specification.experiment import (
    Experiment,
    check_combination,
    with_labels,
    with_modes,
    with_profiles,
    with_stress_terms,
)
from bayesrel.specification.model import LifeModel
from bayesrel.specification.preset_columns import laws_on, with_range
from bayesrel.specification.presets import Preset
from bayesrel.specification.priors.parameters import (
    NO_CREDIT_FOR_ONE_LEVEL,
    OF_LAWS,
    OF_SHAPE,
    Parameter,
    Prior,
    Role,
    Statement,
    parse_statement,
)
from bayesrel.specification.variants.mixtures import as_defective, as_mixture, check_mixture

Priors = str | Mapping[str, Any] | None

WEAK_SD_LOG_T50 = 25.0
WEAK_SD_LOG_SIGMA = 2.5
LOT_SD = Prior("weak", float(np.log(0.3)), 1.0)  # A few lots cannot settle their own spread.
_NEVER_FLAT = ("lot_sd", "law", "shape")  # The likelihood may level off in these, and the posterior would be improper.


def build_model(
    data: LifeData,
    preset: Preset,
    distribution: str | None = None,
    priors: Priors = None,
    experiment: Experiment | None = None,
    lenient: bool = False,
) -> tuple[LifeData, LifeModel]:
    """The model, and the data with every stress that its laws name.

    ``lenient`` passes over priors that are meant for a rival model.
    """
    experiment, chosen = experiment or Experiment(), parse_distribution(distribution or preset.distribution)
    check_combination(chosen, experiment, data.failures)
    data, design = with_profiles(data, experiment.profile)
    data, laws = laws_on(data, preset)
    design = with_stress_terms(with_labels(design, data, experiment), laws, data, experiment)
    for label, column in design.columns.items():
        data = data.using(column, f"each row's {label.lstrip('#')}")
    chosen, merged = with_modes(chosen, design), design.labelled(data).merged(list(units_of(laws)))
    weights = merged.count * merged.failed if merged.failures else merged.count
    last = np.where(merged.failed, merged.upper, merged.lower)
    tested = levels_of(design.history(merged, last))
    check_levels(laws, tested)
    model = LifeModel(
        tuple(laws), Distribution(chosen.base), (), _reference(laws, merged, weights), preset.title, design=design
    )
    laws = [with_range(law, model.heated(merged.select(weights > 0).condition)) for law in laws]
    model = replace(model, laws=tuple(laws))
    coefficients = [p for law in laws for p in _law_parameters(law, tested[law.stress], model.terms(tested))]
    log_time = float(np.average(np.log(last), weights=weights))
    model = replace(model, parameters=(*coefficients, *_life_parameters(model.distribution, data.time_unit, log_time)))
    if chosen.modes:
        own = [
            [*coefficients, *_life_parameters(chosen.part(k), data.time_unit, log_time)]
            for k in range(chosen.components)
        ]
        named = [
            replace(p, name=f"{p.name}[{chosen.label(k)}]") for k, parameters in enumerate(own) for p in parameters
        ]
        model = replace(model, distribution=chosen, parameters=tuple(named))
    elif chosen.is_mixture:
        model = as_mixture(model, merged, chosen, experiment.separate)
    elif chosen.defective:
        model = as_defective(model, merged, chosen)
    parameters = [*model.parameters, *_design_parameters(model, merged)]
    shared = set(model.coefficients) & {p.stem for p in parameters if p.role != "coefficient"}
    if shared or len({p.name for p in parameters}) < len(parameters):
        raise InputError(
            f"A coefficient has the name of another parameter ({', '.join(p.name for p in parameters)}). Rename it."
        )
    absent = {law.coefficient for law in preset.laws} - {law.coefficient for law in laws}
    preset = replace(preset, priors={name: prior for name, prior in preset.priors.items() if name not in absent})
    model = replace(model, parameters=with_priors(parameters, preset, prior_mapping(priors), lenient))
    model = _without_credit_if_optional(model, preset)
    if chosen.is_chain and model["jump_ratio"].prior.kind == "flat":
        raise InputError(
            "Flat priors give no proper posterior for a chain, since it may have no jumps. Use the default priors."
        )
    if chosen.is_mixture or chosen.defective:
        check_mixture(model, merged)
    return data, model


def _reference(laws: Sequence[Law], data: LifeData, weights: Array) -> dict[str, float]:
    """The centre of the failures. A factor has its first label there, and the weakest link its least size."""
    reference, axes, sizes = {}, axes_of(laws), [law.stress for law in laws if law.is_weakest_link]
    for stress, unit in units_of(laws).items():
        levels, axis = data.stresses[stress].levels, axes.get(stress, Axis(stress, unit, LOGARITHMIC))
        reference[stress] = (
            0.0 if unit.labels else float(levels.min()) if stress in sizes else _centre(axis, levels, weights)
        )
    return reference


def _without_credit_if_optional(model: LifeModel, preset: Preset) -> LifeModel:
    names = [law.coefficient for law in preset.laws if law.stress in preset.optional]
    parameters = (
        replace(p, prior=NO_CREDIT_FOR_ONE_LEVEL) if p.stem in names and p.prior.kind == "untested" else p
        for p in model.parameters
    )
    return replace(model, parameters=tuple(parameters))


def with_weak_priors(model: LifeModel, roles: Collection[Role] = ("t50", *OF_LAWS, *OF_SHAPE)) -> LifeModel:
    """A model of one distribution, with the default in place of each stated prior that has one of these roles."""
    weak = {p.name: p.prior for p in _life_parameters(model.distribution, "", model["t50"].origin)}
    for law in model.laws:
        weak |= {name: _weak(law, model[name].step) for name in law.coefficients}
        weak |= {declared.name: _declared(declared, "law").prior for declared in law.own}
    parameters = tuple(
        replace(p, prior=weak[p.name])
        if p.role in roles and p.prior.stated and p.prior != NO_CREDIT_FOR_ONE_LEVEL
        else p
        for p in model.parameters
    )
    return replace(model, parameters=parameters, joint=None if "coefficient" in roles else model.joint)


def with_priors_released(model: LifeModel, names: Collection[str]) -> LifeModel:
    """The model with a weak prior, around the same centre, in the place of each of these."""
    widths = {law.coefficient: FORMS[law.form].weak_sd for law in model.laws}

    def weak(p: Parameter) -> Prior:
        if p.scale != "linear":
            return Prior("weak", p.prior.centre, WEAK_SD_LOG_T50 if p.role == "t50" else WEAK_SD_LOG_SIGMA)
        return Prior("weak", p.prior.centre, max(widths.get(p.stem, 3.0) * p.step, abs(p.prior.centre)))

    parameters = tuple(replace(p, prior=weak(p)) if p.name in names else p for p in model.parameters)
    joint = model.joint and model.joint.among([name for name in model.joint.names if name not in names])
    return replace(model, parameters=parameters, joint=joint)


def with_distribution(model: LifeModel, name: str) -> LifeModel:
    """A model of one distribution, or of one for each mode, with another in its place.

    The new shapes have their default priors.
    """
    single = parse_distribution(name)
    distribution = with_modes(single, model.design)
    shapes = [
        replace(p, name=own)
        for p in _life_parameters(single, "", 0.0)
        if p.role in OF_SHAPE
        for own in distribution.names(p.name)
    ]
    old, new = model.distribution.family.spread, single.family.spread
    slopes = [
        replace(p, name=p.name.replace(old, new, 1), prior=_weak_slope(p.step))
        for p in model.parameters
        if p.role == "slope"
    ]
    kept = [p for p in model.parameters if p.role not in (*OF_SHAPE, "slope", "rate", "derived")]
    joint = model.joint and model.joint.among([p.name for p in kept])
    return replace(model, distribution=distribution, parameters=(*kept, *shapes, *slopes), joint=joint)


def _weak_slope(step: float) -> Prior:
    return Prior("weak", 0.0, WEAK_SD_LOG_SIGMA * step)


def varies(levels: Array) -> bool:
    return bool(np.ptp(levels) > 1e-9 * np.abs(levels).max())


def _centre(axis: Axis, levels: Array, weights: Array) -> float:
    return float(axis.level(np.average(axis.position(levels), weights=weights)) if varies(levels) else levels[0])


def _weak(law: Law, step: float) -> Prior:
    return Prior("weak", 0.0, FORMS[law.form].weak_sd * step)


def _declared(declared: Declared, role: Role) -> Parameter:
    return Parameter(declared.name, role, declared.scale, Prior("weak", declared.centre, declared.sd))


def _law_parameters(law: Law, levels: Array, terms: Mapping[str, Array]) -> Iterator[Parameter]:
    """Each term is brought to the size of a power law's, so that one default prior suits any unit."""
    axis = law.axis
    for name in law.coefficients:
        if law.within:
            size = 1.0
        elif axis is None:
            size = float(np.abs(terms[name]).max())
        else:
            size = float(np.abs(axis.position(levels)).max()) if axis.scale.per_unit else 1.0
        step = 1 / (size or 1.0)
        tested = (axis and varies(levels)) or np.ptp(terms[name]) * step > 1e-6
        prior = _weak(law, step) if tested else Prior("untested")
        yield Parameter(name, "coefficient", "linear", prior, axis.slope_unit if axis else "", step=step)
    for declared in law.own:
        own, unit = _declared(declared, "law"), law.limit_unit
        low, high = map(unit.from_base, law.within or (0.0, 1.0))
        yield replace(own, within=(low, high), unit=unit.symbol) if law.within else own


def _life_parameters(distribution: Distribution, unit: str, log_time: float) -> list[Parameter]:
    family = distribution.family
    t50 = Parameter("t50", "t50", "log", Prior("weak", log_time, WEAK_SD_LOG_T50), unit, origin=log_time)
    spread = Prior("weak", float(np.log(family.spread_for(1.0))), WEAK_SD_LOG_SIGMA * abs(family.spread_power(1.0)))
    if not distribution.has_spread:
        return [t50]
    return [
        t50,
        Parameter(family.spread, "spread", "log", spread),
        *(_declared(one, "shape") for one in family.further),
        *(_derived(one, unit) for one in family.derived),
    ]


def _derived(derived: Derived, unit: str) -> Parameter:
    if derived.is_rate:
        return Parameter(derived.name, "rate", "log", Prior("remainder"), f"per {unit}")
    return Parameter(derived.name, "derived", "log", Prior("remainder"), unit)


def _design_parameters(model: LifeModel, data: LifeData) -> list[Parameter]:
    design, parameters = model.design, []
    for stress in (name for name in model.axes if name in design.spread):
        if not varies(data.stresses[stress].levels):
            raise InputError(
                f"The spread cannot depend on {stress}, which was tested at one level. Leave out "
                + Setting("spread")
                + "."
            )
        step, unit = 1 / float(np.ptp(model.along(stress, data.condition))), model.axes[stress].slope_unit
        parameters.append(Parameter(model.slope_name(stress), "slope", "linear", _weak_slope(step), unit, step=step))
    if design.lots:
        parameters.append(Parameter("lot_sd", "lot_sd", "log", LOT_SD))
        parameters += [Parameter(f"lot[{name}]", "nuisance", "linear", Prior("hierarchical")) for name in design.lots]
        parameters.append(Parameter("future_lot", "nuisance", "linear", Prior("latent", 0.0, 1.0)))
    for error in design.errors:
        cells = range(data.labels[CELL].codes.max() + 1)
        parameters += [
            Parameter(f"{error.stress}_error[{cell}]", "nuisance", "linear", Prior("latent", 0.0, 1.0))
            for cell in cells
        ]
    return parameters


def prior_mapping(priors: Priors) -> dict[str, Any]:
    if not isinstance(priors or {}, str | Mapping):
        raise InputError('priors must be "weak", "flat" or a mapping such as {"Ea": (0.6, 0.8)}.')
    return {"default": priors} if isinstance(priors, str) else dict(priors or {})


def with_priors(
    parameters: Sequence[Parameter], preset: Preset, given: dict[str, Any], lenient: bool
) -> tuple[Parameter, ...]:
    """The user's statement holds, then the user's default, then the preset's statement."""
    default = given.pop("default", None)
    if default not in (None, "weak", "flat"):
        raise InputError(f'There are no priors called "{default}". {suggestion(default, ["weak", "flat"])}')
    settable = [p for p in parameters if p.prior.kind != "remainder" and not p.is_effect]
    names = list(dict.fromkeys(name for parameter in settable for name in (parameter.stem, parameter.name)))
    shapes = {name for family in FAMILIES.values() for name in family.shapes}  # A preset may have one for each family.
    for name in [*([] if lenient else given), *(name for name in preset.priors if name not in shapes)]:
        if name not in names:
            raise InputError(f'A prior is given for "{name}", which this model lacks. {suggestion(name, names)}')
    stated = []
    for parameter in parameters:
        name, stem = parameter.name, parameter.stem
        inherited = default or preset.priors.get(name, preset.priors.get(stem, "weak"))
        statement = parse_statement(
            name, given.get(name, given.get(stem, inherited)) if parameter in settable else "weak"
        )
        if isinstance(statement, Statement):
            parameter = replace(parameter, prior=statement.prior_for(parameter))
        elif statement == "flat" and parameter.free and parameter.role not in _NEVER_FLAT:
            parameter = replace(parameter, prior=Prior("flat"))
        stated.append(parameter)
    return tuple(stated)
