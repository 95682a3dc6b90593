"""What some laws come to together: their stresses, their coefficients, and the terms that those multiply."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from types import ModuleType
from typing import Any

import numpy as np

from bayesrel.errors import InputError, suggestion
from bayesrel.laws.axes import Axis
from bayesrel.laws.forms import FORMS
from bayesrel.laws.laws import Law
from bayesrel.laws.stresses import Condition, match_name, stress_value
from bayesrel.messages.parts import Level, Text
from bayesrel.numerics.arrays import Numbers
from bayesrel.units.quantities import Unit

_ROUGH_LIMIT = 10.0  # stands for the endless life beyond a threshold


class MissingLevelError(InputError):
    """A condition lacks a stress. The finding comes apart from the cure, for a caller who knows a better one."""

    def __init__(self, finding: Text, cure: Text = "") -> None:
        super().__init__(finding + " " + cure if cure else finding)
        self.finding = finding


class UnknownStressError(InputError):
    """A condition gives a stress that the model lacks."""

    def __init__(self, message: Text, name: str = "") -> None:
        super().__init__(message)
        self.name = name


def units_of(laws: Sequence[Law]) -> dict[str, Unit]:
    lengths = {law.others[0]: law.length_unit for law in laws if law.length_unit}
    return {one.stress: one.unit for law in laws for one in law.by_stress} | lengths


@dataclass(frozen=True, eq=False)
class Bend:
    """A law's curve at some conditions. Parameters of its own keep ln t50 from being linear in the point."""

    law: Law
    levels: Sequence[Numbers]  # as the curve takes them
    constants: Sequence[Numbers]
    rest: Numbers = 0.0  # a part of the term that its parameters leave alone

    @classmethod
    def of(cls, law: Law, condition: Condition, reference: Condition) -> "Bend":
        if law.term:
            return cls(law, law.term.levels(condition), [*law.term.levels(reference), *law.term.scaling])
        if law.within is None:
            return cls(law, [condition[law.stress] / reference[law.stress]], [1.0])
        low, high = law.within
        ratio, usual = ((law.load(at) - low) / (high - low) for at in (condition, reference))
        rest = np.log(condition[law.others[0]] / reference[law.others[0]]) if law.length_unit else 0.0
        return cls(law, [ratio], [usual], rest)

    def bent(self, working: Sequence[Numbers], xp: ModuleType = np) -> Numbers:
        return self.law.curve(self.levels, self.constants, working, xp)

    @property
    def unbent(self) -> Numbers:
        """The term with its parameters at the centres of their default priors."""
        return self.bent([declared.centre for declared in self.law.own])

    def term(self, own: Mapping[str, Numbers]) -> Numbers:
        """With no working values of the laws' ``own`` parameters it is a rough one."""
        if own:
            return self.bent([own[one.name] for one in self.law.own]) + self.rest
        return (self.unbent if self.law.term else np.minimum(self.unbent, _ROUGH_LIMIT)) + self.rest


def leading_laws(laws: Sequence[Law]) -> dict[str, Law]:
    """For each stress, the first law that has a scale for it, a formula's own terms coming last. A label has none."""
    found: dict[str, Law] = {}
    for law in sorted(laws, key=lambda law: bool(law.term)):
        found |= {one.stress: one for one in law.by_stress if one.axis and one.stress not in found}
    return found


def axes_of(laws: Sequence[Law]) -> dict[str, Axis]:
    return {stress: law.axis for stress, law in leading_laws(laws).items() if law.axis}


def coefficients_of(laws: Sequence[Law]) -> dict[str, tuple[str, ...]]:
    """Each coefficient, with the stresses of its term."""
    return {name: law.stresses for law in laws for name in law.coefficients}


def terms_at(
    laws: Sequence[Law], condition: Condition, reference: Condition, own: Mapping[str, Numbers]
) -> dict[str, Numbers]:
    """Each coefficient's term, which is zero at the reference. ``own`` has the working values of laws' parameters.

    Without those a term is a rough one, for a starting point or a design.
    """
    terms: dict[str, Numbers] = {}
    axes = axes_of(laws)

    def along(axis: Axis) -> Numbers:
        return axis.position(condition[axis.name]) - axis.position(reference[axis.name])

    for law in laws:
        form, level, usual = FORMS[law.form], condition[law.stress], reference[law.stress]
        if form.labelled:
            terms |= {name: 1.0 * (level == code) - (usual == code) for code, name in enumerate(law.coefficients, 1)}
        elif form.combine:
            terms[law.coefficient] = form.combine(*(along(axes[stress]) for stress in law.stresses))
        elif form.bend or law.term:
            terms |= {name: Bend.of(law, condition, reference).term(own) for name in law.coefficients}
        elif law.axis:
            terms[law.coefficient] = -along(law.axis) if form.helps else along(law.axis)
    return terms


def offset_at(laws: Sequence[Law], condition: Condition, reference: Condition, own: Mapping[str, Numbers]) -> Numbers:
    """The part of ln t50 that has no coefficient."""
    written = (Bend.of(law, condition, reference).term(own) for law in laws if law.term and not law.coefficient)
    return sum(written) + sum(
        offset(condition[law.stress]) - offset(reference[law.stress])
        for law in laws
        if (offset := FORMS[law.form].offset)
    )


def log_acceleration(
    laws: Sequence[Law], coefficients: Mapping[str, Numbers], test: Condition, use: Condition
) -> Numbers:
    """ln of (life at ``use`` / life at ``test``), for laws that need no reference."""
    by_terms = sum(coefficients[name] * term for name, term in terms_at(laws, use, test, {}).items())
    return by_terms + offset_at(laws, use, test, {})


def textbook_log_life(laws: Sequence[Law], coefficients: Mapping[str, Numbers], condition: Condition) -> Numbers:
    """ln t50 less its constant, with no reference. A power law takes its stress in the user's unit."""
    total = 0.0
    for law in laws:
        axis, offset, level = law.axis, FORMS[law.form].offset, condition[law.stress]
        assert axis is not None
        position = axis.position(level / law.unit.factor if axis.is_logarithmic else level)
        total = (
            total
            + coefficients[law.coefficient] * (-position if law.helps else position)
            + (offset(level) if offset else 0.0)
        )
    return total


def check_levels(laws: Sequence[Law], condition: Condition) -> None:
    for law in (one for whole in laws for one in whole.by_stress):
        if law.stress in condition:
            law.check(condition[law.stress])
        if law.length_unit and np.min(condition.get(law.others[0], 1.0)) <= 0:
            raise InputError(f"The {law.others[0]} must be above zero. Correct it.")


def parse_condition(
    given: Mapping[str, Any],
    laws: Sequence[Law],
    what: str = "use condition",
    others: Mapping[str, Unit] | None = None,
) -> dict[str, Numbers]:
    """A user's {stress: "105C"} in base units: every stress of the laws, and any of ``others``."""
    units = {**(others or {}), **units_of(laws)}
    condition = {}
    for name, value in given.items():
        stress = match_name(name, units)
        if stress is None:
            fault = f'The {what} gives "{name}", which has no law in this model. {suggestion(name, units)}'
            raise UnknownStressError(fault, name)
        if stress in condition:
            raise InputError(f"The {what} gives {stress} twice. Give it once.")
        condition[stress] = stress_value(stress, value, units[stress])
    check_levels(laws, condition)
    for stress, unit in units_of(laws).items():
        if stress not in condition:
            example = Level(stress, unit.symbol, *unit.labels[:1])
            raise MissingLevelError(f"The {what} lacks {stress}.", "Add it, as in " + example + ".")
    return condition
