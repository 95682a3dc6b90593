"""The parameters that laws, a distribution and a test's design bring, each with its default prior."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from bayesrel.data.lifedata import LifeData
from bayesrel.distributions.catalogue import Distribution
from bayesrel.distributions.family import Derived
from bayesrel.errors import InputError
from bayesrel.laws.forms import FORMS
from bayesrel.laws.laws import Law
from bayesrel.laws.levels import varies
from bayesrel.laws.stresses import CELL, Condition
from bayesrel.messages.parts import Setting
from bayesrel.numerics.arrays import Array
from bayesrel.numerics.declared_parameter import Declared
from bayesrel.specification.model import LifeModel
from bayesrel.specification.priors.formula_defaults import WIDTH
from bayesrel.specification.priors.parameters import (
    Parameter,
    Prior,
    Role,
)

WEAK_SD_LOG_T50 = 25.0
WEAK_SD_LOG_SIGMA = 2.5
LOT_SD = Prior("weak", float(np.log(0.3)), 1.0)  # A few lots cannot settle their own spread.


def weak_slope(step: float) -> Prior:
    return Prior("weak", 0.0, WEAK_SD_LOG_SIGMA * step)


def weak_coefficient(law: Law, step: float) -> Prior:
    return Prior("weak", 0.0, FORMS[law.form].weak_sd * step)


def declared_parameter(declared: Declared, role: Role) -> Parameter:
    return Parameter(declared.name, role, declared.scale, Prior("weak", declared.centre, declared.sd))


def law_parameters(law: Law, levels: Array, terms: Mapping[str, Array]) -> Iterator[Parameter]:
    """A law's coefficients and its own parameters.

    Each term is brought to the size of a power law's, so that one default prior suits any unit.
    """
    axis = law.axis
    for name in law.coefficients:
        if law.within:
            size = 1.0
        elif axis is None or law.term:
            size = float(np.abs(terms[name]).max())
        else:
            size = float(np.abs(axis.position(levels)).max()) if axis.scale.per_unit else 1.0
        step = 1 / (size or 1.0)
        tested = (axis and not law.term and varies(levels)) or np.ptp(terms[name]) * step > 1e-6
        prior = weak_coefficient(law, step) if tested else Prior("untested")
        yield Parameter(
            name, "coefficient", "linear", prior, axis.slope_unit if axis and not law.term else "", step=step
        )
    for declared in () if law.term else law.own:
        own, unit = declared_parameter(declared, "law"), law.limit_unit
        low, high = map(unit.from_base, law.within or (0.0, 1.0))
        yield (
            replace(own, within=(low, high), unit=unit.symbol, has_normal_range=bool(law.written))
            if law.within
            else own
        )


def formula_parameters(model: LifeModel, tested: Condition) -> Iterator[Parameter]:
    """Those that do not enter linearly. Several terms may share one."""
    for declared in dict.fromkeys(one for law in model.laws if law.term for one in law.own):
        own = replace(declared_parameter(declared, "law"), origin=declared.centre, step=declared.sd / WIDTH)
        is_tested = any(varies(tested[stress]) for stress in model.formula_parameters[declared.name])
        yield own if is_tested else replace(own, prior=Prior("untested", declared.centre))


def life_parameters(distribution: Distribution, unit: str, log_time: float) -> list[Parameter]:
    """t50, the shapes, and what follows from them. ``log_time`` is the data's typical ln t."""
    family = distribution.family
    t50 = Parameter("t50", "t50", "log", Prior("weak", log_time, WEAK_SD_LOG_T50), unit, origin=log_time)
    spread = Prior("weak", float(np.log(family.spread_for(1.0))), WEAK_SD_LOG_SIGMA * abs(family.spread_power(1.0)))
    if not distribution.has_spread:
        return [t50]
    return [
        t50,
        Parameter(family.spread, "spread", "log", spread),
        *(declared_parameter(one, "shape") for one in family.further),
        *(_derived(one, unit) for one in family.derived),
    ]


def _derived(derived: Derived, unit: str) -> Parameter:
    if derived.is_rate:
        return Parameter(derived.name, "rate", "log", Prior("remainder"), f"per {unit}")
    return Parameter(derived.name, "derived", "log", Prior("remainder"), unit)


def design_parameters(model: LifeModel, data: LifeData) -> list[Parameter]:
    """The parameters of a stress-dependent spread, of lots and of stress errors."""
    design, parameters = model.design, []
    for stress in (name for name in model.axes if name in design.spread):
        if not varies(data.stresses[stress].levels):
            raise InputError(
                f"The spread cannot depend on {stress}, which was tested at one level. Leave out "
                + Setting("spread")
                + "."
            )
        step, unit = 1 / float(np.ptp(model.along(stress, data.condition))), model.axes[stress].slope_unit
        parameters.append(Parameter(model.slope_name(stress), "slope", "linear", weak_slope(step), unit, step=step))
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
