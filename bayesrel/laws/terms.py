"""What some laws come to together: their stresses, their coefficients, and the terms that those multiply."""

from collections.abc import Mapping, Sequence
from typing import Any

from bayesrel.arrays import Numbers
from bayesrel.errors import InputError, suggestion
from bayesrel.laws.axes import Axis
from bayesrel.laws.forms import FORMS
from bayesrel.laws.laws import Law
from bayesrel.laws.stresses import Condition, match_name, stress_value
from bayesrel.units import Unit


def units_of(laws: Sequence[Law]) -> dict[str, Unit]:
    return {law.stress: law.unit for law in laws}


def axes_of(laws: Sequence[Law]) -> dict[str, Axis]:
    """Each stress on the scale of its first law. A label has none."""
    axes: dict[str, Axis] = {}
    for law in laws:
        if law.axis:
            axes.setdefault(law.stress, law.axis)
    return axes


def coefficients_of(laws: Sequence[Law]) -> dict[str, tuple[str, ...]]:
    """Each coefficient, with the stresses of its term."""
    return {name: law.stresses for law in laws for name in law.coefficients}


def terms_at(
    laws: Sequence[Law], condition: Condition, reference: Condition, own: Mapping[str, Numbers]
) -> dict[str, Numbers]:
    """Each coefficient's term, which is zero at the reference. ``own`` has the working values of laws' parameters."""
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
        elif form.bend:
            terms[law.coefficient] = form.bent_term(level / usual, [own[declared.name] for declared in law.own])
        elif law.axis:
            terms[law.coefficient] = along(law.axis)
    return terms


def offset_at(laws: Sequence[Law], condition: Condition, reference: Condition) -> Numbers:
    """The part of ln t50 that has no coefficient."""
    return sum(
        offset(condition[law.stress]) - offset(reference[law.stress])
        for law in laws
        if (offset := FORMS[law.form].offset)
    )


def log_acceleration(
    laws: Sequence[Law], coefficients: Mapping[str, Numbers], test: Condition, use: Condition
) -> Numbers:
    """ln of (life at ``use`` / life at ``test``), for laws that need no reference."""
    by_terms = sum(coefficients[name] * term for name, term in terms_at(laws, use, test, {}).items())
    return by_terms + offset_at(laws, use, test)


def textbook_log_life(laws: Sequence[Law], coefficients: Mapping[str, Numbers], condition: Condition) -> Numbers:
    """ln t50 less its constant, with no reference. A power law takes its stress in the user's unit."""
    total = 0.0
    for law in laws:
        axis, offset, level = law.axis, FORMS[law.form].offset, condition[law.stress]
        assert axis is not None
        position = axis.position(level / law.unit.factor if axis.is_logarithmic else level)
        total = total + coefficients[law.coefficient] * position + (offset(level) if offset else 0.0)
    return total


def check_levels(laws: Sequence[Law], condition: Condition) -> None:
    for law in laws:
        law.check(condition[law.stress])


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
            raise InputError(f'The {what} gives "{name}", which has no law in this model. {suggestion(name, units)}')
        if stress in condition:
            raise InputError(f"The {what} gives {stress} twice. Give it once.")
        condition[stress] = stress_value(stress, value, units[stress])
    for law in laws:
        if law.stress not in condition:
            raise InputError(f"The {what} lacks {law.stress}. Add it, as in {law.stress}=NUMBER{law.unit.symbol}.")
        law.check(condition[law.stress])
    return condition
