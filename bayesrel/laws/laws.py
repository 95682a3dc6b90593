"""Acceleration laws. Each adds ``coefficient × term(stress)`` to ln t50."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bayesrel.arrays import Numbers
from bayesrel.errors import InputError, suggestion
from bayesrel.laws.stresses import Condition, is_difference, match_name, snake, stress_value, usual_name
from bayesrel.units import NUMBER, Unit

BOLTZMANN_EV_PER_K = 8.617333262e-5
_RESERVED = ("chain", "draw", "default")  # the axes of the draws, and the key for all other priors


@dataclass(frozen=True)
class Form:
    """The shape of a law. Every term falls as stress rises, so a coefficient is normally positive."""

    coefficient: str
    term: Callable[[Numbers], Numbers]
    level: Callable[[Numbers], Numbers]  # the inverse of term
    formula: str
    weak_sd: float  # of the default prior
    per_unit: bool = False  # the coefficient has the inverse unit of the stress


FORMS = {
    "arrhenius": Form(
        "Ea",
        lambda kelvin: 1 / (BOLTZMANN_EV_PER_K * kelvin),
        lambda term: 1 / (BOLTZMANN_EV_PER_K * term),
        "exp({c} / kT)",
        weak_sd=3.0,
    ),
    "power": Form("n", lambda x: -np.log(x), lambda term: np.exp(-term), "{x}^(−{c})", weak_sd=50.0),
    "exponential": Form("gamma", np.negative, np.negative, "exp(−{c} × {x})", weak_sd=50.0, per_unit=True),
}


@dataclass(frozen=True)
class Law:
    """One stress, its term and its coefficient. ``unit`` is the one in which the stress is shown."""

    form: str
    stress: str
    coefficient: str
    unit: Unit = NUMBER

    def term(self, level: Numbers) -> Numbers:
        form = FORMS[self.form]
        return form.term(level / self.unit.factor if form.per_unit else level)

    def level(self, term: Numbers) -> Numbers:
        form = FORMS[self.form]
        return form.level(term) * (self.unit.factor if form.per_unit else 1.0)

    @property
    def formula(self) -> str:
        return FORMS[self.form].formula.format(c=self.coefficient, x=self.stress)

    @property
    def coefficient_unit(self) -> str:
        if FORMS[self.form].per_unit and self.unit.symbol:
            return f"per {self.unit.symbol}"
        return "eV" if self.form == "arrhenius" else ""

    def check(self, level: Numbers) -> None:
        if not FORMS[self.form].per_unit and np.min(level) <= 0:
            raise InputError(
                f"The {self.form} law needs {self.stress} above zero, not {self.unit.show(np.min(level))}. "
                f"Give its magnitude, or use exponential:{self.stress}."
            )

    def on(self, stress: str, unit: Unit) -> "Law":
        """This law on a stress whose name and unit are now known."""
        absolute = unit.kind == "temperature" and not is_difference(stress)
        if self.form == "arrhenius" and not absolute:
            raise InputError(
                f"The Arrhenius law needs a temperature in C, K or F, and {stress} is not one. "
                f"Use power:{stress} or exponential:{stress}."
            )
        if self.form == "power" and absolute and usual_name(stress) != "temperature":
            raise InputError(
                f"Is {stress} a temperature or a swing of temperature? A power law gives very different lives "
                'for the two. Name it "temperature" or "temperature_swing".'
            )
        if self.unit != NUMBER and self.unit.kind != unit.kind:
            raise InputError(f"The model has {stress} in {self.unit.symbol}, a unit of another kind. Correct one.")
        return replace(self, stress=stress, unit=unit if self.unit == NUMBER else self.unit)


def parse_laws(texts: Sequence[str] | str) -> tuple[Law, ...]:
    """Laws from ``FORM[:STRESS[:COEFFICIENT]]``. Two of one form get the stress in their coefficients' names.

    >>> [law.coefficient for law in parse_laws(["arrhenius", "power:voltage", "power:humidity"])]
    ['Ea', 'n_voltage', 'n_humidity']
    """
    laws = []
    for text in [texts] if isinstance(texts, str) else texts:
        form, stress, name = [part.strip() for part in [*str(text).split(":", 2), "", ""][:3]]
        form = form.lower()
        if form not in FORMS:
            raise InputError(f'There is no law "{form}". {suggestion(form, FORMS)}')
        if not stress and form != "arrhenius":
            raise InputError(f"The {form} law needs its stress, as in {form}:voltage.")
        if name in _RESERVED or re.search(r"[/\[\]#\x00-\x1f\x7f]|^\.$", name):
            raise InputError(
                f'A coefficient cannot be named "{name}". Use letters, digits and underscores, as in n_voltage, and '
                f"none of: {', '.join(_RESERVED)}."
            )
        laws.append(Law(form, stress or "temperature", name))
    forms = Counter(law.form for law in laws if not law.coefficient)
    for index, law in enumerate(laws):
        suffix = f"_{usual_name(law.stress) or snake(law.stress)}" if forms[law.form] > 1 else ""
        laws[index] = replace(law, coefficient=law.coefficient or FORMS[law.form].coefficient + suffix)
    for name, times in Counter(law.coefficient for law in laws).items():
        if times > 1:
            raise InputError(f"Two laws have the coefficient {name}. Give each law once.")
    return tuple(laws)


def parse_condition(
    given: Mapping[str, Any],
    laws: Sequence[Law],
    what: str = "use condition",
    others: Mapping[str, Unit] | None = None,
) -> dict[str, Numbers]:
    """A user's {stress: "105C"} in base units: every stress of the laws, and any of ``others``."""
    units = {**(others or {}), **{law.stress: law.unit for law in laws}}
    condition = {}
    for name, value in given.items():
        stress = match_name(name, units)
        if stress is None:
            raise InputError(f'The {what} gives "{name}", which has no law in this model. {suggestion(name, units)}')
        if stress in condition:
            raise InputError(f"The {what} gives {stress} twice. Give it once.")
        condition[stress] = stress_value(stress, value, units[stress])
    for law in laws:
        if law.stress not in condition:
            raise InputError(f"The {what} lacks {law.stress}. Add it, as in {law.stress}=NUMBER{law.unit.symbol}.")
        law.check(condition[law.stress])
    return condition


def log_acceleration(
    laws: Sequence[Law], coefficients: Mapping[str, Numbers], test: Condition, use: Condition
) -> Numbers:
    """ln of (life at ``use`` / life at ``test``)."""
    return sum(coefficients[law.coefficient] * (law.term(use[law.stress]) - law.term(test[law.stress])) for law in laws)
