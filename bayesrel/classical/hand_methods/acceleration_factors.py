"""Acceleration factors by hand ("Concepts in Accelerated Testing", sections 9.3 to 9.12)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy.special import ndtr

from bayesrel.classical.hand_methods.limits_of_error import Z99, Uncertain, limit_of, split_limit
from bayesrel.errors import InputError, positive, suggestion
from bayesrel.laws.heating import Heating, heated_stress, parse_heating
from bayesrel.laws.laws import Law
from bayesrel.laws.plausibility import doubt_about, implausible
from bayesrel.laws.profiles import Exposure
from bayesrel.laws.stresses import Condition, describe, snake, unit_of
from bayesrel.laws.terms import (
    check_levels,
    coefficients_of,
    log_acceleration,
    parse_condition,
    textbook_log_life,
    units_of,
)
from bayesrel.messages.caveat import Caveat
from bayesrel.messages.parts import blank
from bayesrel.numerics.arrays import Numbers
from bayesrel.public.arguments import explains_misuse
from bayesrel.specification.presets import Preset, choose_preset
from bayesrel.specification.priors.parameters import Parameter, Prior
from bayesrel.specification.priors.statements import Statement, parse_statement
from bayesrel.system.files import PathLike
from bayesrel.text.plain_characters import for_terminal
from bayesrel.units.quantities import NUMBER, time_quantity


def _coefficient(name: str, given: Any, is_of_preset: bool) -> Uncertain:
    value, limit = split_limit(given)
    statement = parse_statement(name, value)
    if not isinstance(statement, Statement) or statement.is_only_a_limit:
        raise InputError(f"{name} needs a value here, as in {name}=0.7 or {name}=0.7+-0.05.")
    source = statement.source if is_of_preset else ""
    prior = statement.prior_for(Parameter(name, "coefficient", "linear", Prior("flat")))
    if prior.table:  # Its limit of error is the further end of its central 99%.
        reach = float(np.abs(prior.at(np.array([-Z99, Z99])) - prior.centre).max())
        return Uncertain(prior.centre, reach, prior.sd, source, statement.confirmed, prior)
    if statement.between:
        return Uncertain(prior.centre, Z99 * prior.sd, prior.sd, source, statement.confirmed)
    centre = statement.value or 0.0
    return Uncertain(centre, limit_of(name, limit.replace("eV", ""), centre, NUMBER), confirmed=statement.confirmed)


def laws_on(preset: Preset, condition: Mapping[str, Any]) -> tuple[Law, ...]:
    """A preset's laws on the stresses of a condition that a user wrote."""
    units = {snake(name): unit_of(name, split_limit(given)[0]) for name, given in condition.items()}
    return preset.laws_by_hand(units)


def coefficients_for(laws: Sequence[Law], preset: Preset, given: Mapping[str, Any]) -> dict[str, Uncertain]:
    names = list(coefficients_of(laws))
    for name in given:
        if name not in names:
            raise InputError(f'These laws have no coefficient "{name}". {suggestion(name, names)}')
    for name in names:
        if name not in given and name not in preset.priors:
            raise InputError(f"{name} has no value. Give one, as in " + blank("parameter", "VALUE", name) + ".")
    return {name: _coefficient(name, given.get(name, preset.priors.get(name)), name not in given) for name in names}


@dataclass(frozen=True)
class Route:
    """From a test condition to a use condition."""

    laws: tuple[Law, ...]
    inputs: dict[str, Uncertain]  # the coefficients, then "test STRESS" and "use STRESS"
    heating: Heating | None = None
    mission: Exposure | None = None  # in the place of the use condition

    @property
    def caveats(self) -> list[Caveat]:
        found = []
        for law in (law for law in self.laws if law.is_plain and not self.inputs[law.coefficient].confirmed):
            value = self.inputs[law.coefficient].value
            if doubt := doubt_about(law, value, self.inputs[f"test {law.stress}"].value):
                found.append(implausible(law.coefficient, f"{value:.3g}", doubt))
        return found

    @property
    def factor(self) -> float:
        return float(np.exp(self.log_factor({})))

    def log_factor(self, changed: Mapping[str, Numbers]) -> Numbers:
        values, units = {name: given.value for name, given in self.inputs.items()} | dict(changed), units_of(self.laws)
        ends = [{stress: values[f"{side} {stress}"] for stress in units} for side in ("test", "use")]
        if not self.mission:
            return self._between(values, *ends)
        stepwise, test = (
            {name: np.asarray(one)[..., None] for name, one in each.items()} for each in (values, ends[0])
        )
        return self.mission.log_t50(partial(self._between, stepwise, test))

    def _between(self, coefficients: Mapping[str, Numbers], test: Condition, use: Condition) -> Numbers:
        if self.heating:
            test, use = (self.heating.applied(end, heated_stress(units_of(self.laws))) for end in (test, use))
        return log_acceleration(self.laws, coefficients, test, use)

    def __str__(self) -> str:
        units = units_of(self.laws)
        test, use = (
            describe({name: self.inputs[f"{side} {name}"].value for name in units}, units) for side in ("test", "use")
        )
        heating = f", each raised by {self.heating.describe(units)}" if self.heating else ""
        return f"Acceleration factor {self.factor:.4g} from {test} to {'the mission' if self.mission else use}{heating}"


@dataclass(frozen=True)
class Acceleration:
    """From a test condition to a use condition. Times come back in the unit in which they were given."""

    _record: Route

    def __repr__(self) -> str:
        return for_terminal(str(self._record))

    @property
    def factor(self) -> float:
        return self._record.factor

    def test_time(self, field_life: str) -> float:
        """The time on test that stands for a life in the field."""
        return time_quantity("The field life", field_life).value / self.factor

    def field_time(self, test_time: str) -> float:
        """The life in the field for which a time on test stands."""
        return time_quantity("The test time", test_time).value * self.factor


def between(
    laws: tuple[Law, ...],
    coefficients: dict[str, Uncertain],
    stress: Mapping[str, Any],
    use: Mapping[str, Any],
    heating: str | None,
) -> Route:
    units, inputs = units_of(laws), dict(coefficients)
    for side, given in (("test", stress), ("use", use)):
        split = {name: split_limit(text) for name, text in given.items()}
        condition = parse_condition({name: value for name, (value, _) in split.items()}, laws, f"{side} condition")
        for (name, level), (value, limit) in zip(condition.items(), split.values(), strict=True):
            inputs[f"{side} {name}"] = Uncertain(level, limit_of(name, limit, level, unit_of(name, value)))
    for side in ("test", "use"):
        check_levels(laws, {name: inputs[f"{side} {name}"].value - inputs[f"{side} {name}"].limit for name in units})
    found = Route(laws, inputs, parse_heating(heating, units) if heating else None)
    if abs(found.log_factor({})) > 200:
        raise InputError("The acceleration factor is beyond any physical size. Check the coefficients and the units.")
    return found


@explains_misuse
def acceleration(
    model: PathLike | None = None,
    *,
    laws: Sequence[str] | str | None = None,
    parameters: Mapping[str, Any] | None = None,
    stress: Mapping[str, Any] | None = None,
    use: Mapping[str, Any] | None = None,
    heating: str | None = None,
) -> Acceleration:
    """The acceleration from ``stress`` to ``use``. ``heating`` is a junction rise ("15C") added to both.

    >>> found = acceleration(laws="arrhenius", parameters={"Ea": 0.7}, heating="15C",
    ...                      stress={"temperature": "110C"}, use={"temperature": "40C"})
    >>> round(found.factor, 2), round(found.test_time("87600 h"))
    (77.65, 1128)
    """
    preset = choose_preset(model, laws)
    bound = laws_on(preset, stress or {})
    coefficients = coefficients_for(bound, preset, parameters or {})
    return Acceleration(between(bound, coefficients, stress or {}, use or {}, heating))


def fraction_failed(
    time: float,
    *,
    sigma: float,
    t50: float | None = None,
    constant: float | None = None,
    laws: Sequence[str] | str | None = None,
    parameters: Mapping[str, float] | None = None,
    condition: Mapping[str, Any] | None = None,
) -> Numbers:
    """The lognormal fraction failed by a time: for a ``t50``, or where ln t50 = ``constant`` + Σ coefficient × term.

    A power law takes its stress in the unit in which the condition gives it. A list of levels gives an array.
    """
    if (t50 is None) == (constant is None):
        raise InputError("Give either t50, or the constant with its laws, parameters and condition.")
    log_t50 = np.log(positive("t50", t50)) if constant is None else constant
    if constant is not None:
        preset, given = choose_preset(None, laws), condition or {}
        bound = laws_on(preset, {name: level[0] if isinstance(level, list) else level for name, level in given.items()})
        levels, values = parse_condition(given, bound, "condition"), coefficients_for(bound, preset, parameters or {})
        log_t50 = log_t50 + textbook_log_life(bound, {name: one.value for name, one in values.items()}, levels)
    return ndtr((np.log(positive("The time", time)) - log_t50) / positive("sigma", sigma))


def life_in_other_metal(life: float, *, conductivity_ratio: float, n: float = 2.0) -> float:
    """A rough electromigration life for a metal that conducts this many times better, all else being equal."""
    return positive("The life", life) * positive("The conductivity ratio", conductivity_ratio) ** positive("n", n)
