"""From a user's choices and the data to a fully stated model."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bayesrel.data.lifedata import LifeData
from bayesrel.data.stresses import with_stress
from bayesrel.distributions.catalogue import Distribution, parse_distribution
from bayesrel.errors import InputError, suggestion
from bayesrel.laws.laws import FORMS, Law
from bayesrel.specification.mixtures import as_mixture, check_mixture
from bayesrel.specification.model import LifeModel
from bayesrel.specification.presets import Preset
from bayesrel.specification.priors import Parameter, Prior, Statement, parse_statement

Priors = str | Mapping[str, Any] | None

WEAK_SD_LOG_T50 = 25.0
WEAK_SD_LOG_SIGMA = 2.5


def build_model(
    data: LifeData,
    preset: Preset,
    distribution: str | None = None,
    priors: Priors = None,
    separate: bool = False,
    lenient: bool = False,
) -> tuple[LifeData, LifeModel]:
    """The model, and the data with every stress that its laws name.

    ``lenient`` passes over priors that are meant for a rival model.
    """
    laws = []
    for law in preset.laws:
        data, stress = with_stress(data, preset.names_for(law))
        laws.append(law.on(stress, data.stresses[stress].unit))
        laws[-1].check(data.stresses[stress].levels)
    chosen = parse_distribution(distribution or preset.distribution)
    merged = data.merged([law.stress for law in laws])
    weights = merged.count * merged.failed if merged.failures else merged.count
    reference: dict[str, float] = {}
    for law in laws:
        levels = merged.stresses[law.stress].levels
        centre = law.level(np.average(law.term(levels), weights=weights)) if varies(levels) else levels[0]
        reference.setdefault(law.stress, float(centre))
    parameters = [_coefficient(law, merged) for law in laws] + _life_parameters(chosen, merged, weights)
    names = [parameter.name for parameter in parameters]
    if len(set(names)) < len(names):
        raise InputError(f"A coefficient has the name of another parameter ({', '.join(names)}). Rename it.")
    model = LifeModel(tuple(laws), Distribution(chosen.base), tuple(parameters), reference, preset.title)
    if chosen.is_mixture:
        model = as_mixture(model, merged, chosen, separate)
    model = replace(model, parameters=_with_priors(model.parameters, preset, prior_mapping(priors), lenient))
    if chosen.is_mixture:
        check_mixture(model, merged)
    return data, model


def varies(levels: np.ndarray) -> bool:
    return bool(np.ptp(levels) > 1e-9 * np.abs(levels).max())


def _coefficient(law: Law, data: LifeData) -> Parameter:
    form, levels = FORMS[law.form], data.stresses[law.stress].levels
    # gamma × x plays the part of a power law's n, so it gets the same prior.
    step = 1 / (float(np.abs(law.term(levels)).max()) or 1.0) if form.per_unit else 1.0
    prior = Prior("weak", 0.0, form.weak_sd * step) if varies(levels) else Prior("untested")
    return Parameter(law.coefficient, "coefficient", "linear", prior, law.coefficient_unit, step=step)


def _life_parameters(distribution: Distribution, data: LifeData, weights: np.ndarray) -> list[Parameter]:
    family = distribution.family
    log_time = float(np.average(np.log(np.where(data.failed, data.upper, data.lower)), weights=weights))
    spread = Prior("weak", float(np.log(family.spread_for(1.0))), WEAK_SD_LOG_SIGMA * abs(family.spread_power(1.0)))
    return [
        Parameter("t50", "t50", "log", Prior("weak", log_time, WEAK_SD_LOG_T50), data.time_unit, origin=log_time),
        *([Parameter(family.spread, "spread", "log", spread)] if distribution.has_spread else []),
    ]


def prior_mapping(priors: Priors) -> dict[str, Any]:
    if not isinstance(priors or {}, str | Mapping):
        raise InputError('priors must be "weak", "flat" or a mapping such as {"Ea": (0.6, 0.8)}.')
    return {"default": priors} if isinstance(priors, str) else dict(priors or {})


def _with_priors(
    parameters: Sequence[Parameter], preset: Preset, given: dict[str, Any], lenient: bool
) -> tuple[Parameter, ...]:
    """The user's statement holds, then the user's default, then the preset's statement."""
    default = given.pop("default", None)
    if default not in (None, "weak", "flat"):
        raise InputError(f'There are no priors called "{default}". {suggestion(default, ["weak", "flat"])}')
    settable = [parameter for parameter in parameters if parameter.prior.kind != "remainder"]
    names = list(dict.fromkeys(name for parameter in settable for name in (parameter.stem, parameter.name)))
    for name in [*([] if lenient else given), *(name for name in preset.priors if name not in ("sigma", "shape"))]:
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
        elif statement == "flat" and parameter.free:
            parameter = replace(parameter, prior=Prior("flat"))
        stated.append(parameter)
    return tuple(stated)
