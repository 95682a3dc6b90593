"""A formula as laws, once it is known which of its names are stresses.

Each parameter that enters linearly is a coefficient, with a law of its own. A part that is one of the built-in forms
becomes that form, and so has its priors and its checks.
"""

import ast
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from bayesrel.distributions.catalogue import FAMILIES
from bayesrel.errors import InputError
from bayesrel.laws import expressions
from bayesrel.laws.axes import LINEAR, LOGARITHMIC, RECIPROCAL_KT, Axis
from bayesrel.laws.curves import Term, Variable
from bayesrel.laws.expressions import as_text, linear_parts, names_in, parsed
from bayesrel.laws.forms import FORMS
from bayesrel.laws.formula_slips import check_for_slips
from bayesrel.laws.laws import FORMULA, RESERVED, Law
from bayesrel.laws.stresses import is_difference
from bayesrel.numerics.arrays import Array
from bayesrel.numerics.declared_parameter import Declared
from bayesrel.text.words import listed
from bayesrel.units.quantities import DBM, Unit

MOST_PARAMETERS, MOST_NOT_LINEAR = 12, 5
LETTERS = {"T": "temperature", "V": "voltage"}
_OF_THE_MODEL = ("t50", "weight", "weights", "fraction", "lot", "lot_sd", "life", "cell", "unit", "row", "component")
_OF_ANY_STRESS = ("power", "exponential", "sqrt", "reciprocal", "square")
_PROBES = np.array([1.0, 1.3, 1.7, 2.9, 7.1])  # as multiples of a tested level


@dataclass(frozen=True, eq=False)
class Tested:
    """A stress that a formula names."""

    stress: str
    unit: Unit
    levels: Array

    @property
    def is_thermal(self) -> bool:
        return self.unit.kind == "temperature" and not is_difference(self.stress)


def stress_names(law: Law) -> dict[str, str]:
    """For each of a formula's names, what a stress would be called if it is one."""
    names = names_in(parsed(law.written))
    return {name: LETTERS[name] if LETTERS.get(name, name) not in names else name for name in names}


def laws_of(law: Law, tested: Mapping[str, Tested]) -> list[Law]:
    """``tested`` has the stresses, by the formula's names for them."""
    tree = parsed(law.written)
    parameters = [name for name in names_in(tree) if name not in tested]
    linear: list[str] = []
    for name in parameters:
        linear += [name] * (linear_parts(tree, [*linear, name]) is not None)
    check_for_slips(tree, parameters, [symbol for symbol, one in tested.items() if one.is_thermal])
    _check_parameters(parameters, linear)
    parts = linear_parts(tree, linear) or {}
    pieces = [(name, part) for name, part in parts.items() if name]
    pieces += [("", part) for part in expressions.summands(parts[None])] if None in parts else []
    pieces = [(name, part) for name, part in pieces if set(names_in(part)) & set(tested)]
    idle = [name for name in parameters if not any(name in names_in(part) for _, part in pieces)]
    if idle or not pieces:
        raise InputError(
            f"In the formula, {listed(idle) if idle else 'each term'} stands with no stress, so no test can tell it "
            "from t50. Leave a constant out, and spell each stress as the data have it."
        )
    laws = [_law(law.written, name, part, tested) for name, part in pieces]
    return list(_recognised(laws, tested))


def _check_parameters(parameters: list[str], linear: list[str]) -> None:
    of_families = [(*one.shapes, *(derived.name for derived in one.derived)) for one in FAMILIES.values()]
    for name in parameters:
        if name in (*RESERVED, *_OF_THE_MODEL) or any(name in own for own in of_families):
            raise InputError(f"The model has its own use for the name {name}. In the formula, call it {name}1.")
    if len(parameters) > MOST_PARAMETERS or len(parameters) - len(linear) > MOST_NOT_LINEAR:
        raise InputError(
            f"A formula can have {MOST_PARAMETERS} parameters, of which {MOST_NOT_LINEAR} need not enter linearly. "
            f"This one has {listed(parameters)}. Write numbers for those that are known."
        )


def _law(written: str, coefficient: str, part: ast.expr, tested: Mapping[str, Tested]) -> Law:
    names = names_in(part)
    variables = tuple(_variable(name, part, tested) for name in names if name in tested)
    if len({one.stress for one in variables}) < len(variables):
        raise InputError("The formula has two names for one stress. Use one of them.")
    own = tuple(Declared(name, "linear", 1.0, 1.0) for name in names if name not in (*tested, coefficient))
    first, *others = variables
    term, stresses = Term(as_text(part), variables, own), tuple(one.stress for one in others)
    return Law(FORMULA, first.stress, coefficient, first.unit, stresses, written=written, term=term)


def _variable(name: str, part: ast.expr, tested: Mapping[str, Tested]) -> Variable:
    """Where the term has no finite limit at zero, the stress gets a logarithmic axis, and zero means that it is off."""
    own = tested[name]
    if own.unit.labels:
        raise InputError(
            f"A formula takes numbers, and {own.stress} holds labels. Give it the law factor:{own.stress}."
        )
    usual = {other: one.unit.from_base(np.median(one.levels)) for other, one in tested.items()}
    towards_zero = {name: usual[name] * np.array([1e-15, 1e-30, 0.0])}
    near, nearer, at_zero = expressions.value_of(part, dict.fromkeys(names_in(part), 1e-3) | usual | towards_zero)
    has_limit = np.isfinite(at_zero) or (np.isfinite(near) and np.isclose(near, nearer))
    scale = LINEAR if has_limit or own.levels.min() <= 0 else LOGARITHMIC
    return Variable(name, own.stress, own.unit, (RECIPROCAL_KT if own.is_thermal else scale).name)


def _recognised(laws: list[Law], tested: Mapping[str, Tested]) -> Iterator[Law]:
    forms = [_built_in_form(law, laws, tested) for law in laws]
    arrhenius, eyring = (
        [law.stress for law, form in zip(laws, forms, strict=True) if form == name] for name in ("arrhenius", "eyring")
    )
    paired = {stress for stress in eyring if eyring.count(stress) == arrhenius.count(stress) == 1}
    for law, form in zip(laws, forms, strict=True):
        if form is None or (form == "eyring" and law.stress not in paired):
            yield law
        elif form != "eyring":
            own_name = law.own[0].name if law.own else ""
            yield replace(law, form="eyring" if law.stress in paired else form, term=None, own_name=own_name)


def _built_in_form(law: Law, laws: list[Law], tested: Mapping[str, Tested]) -> str | None:
    """The form whose term it has, but for a constant. Here "eyring" is that law's part with no coefficient."""
    assert law.term and law.axis
    (variable, *others), curve = law.term.variables, law.term.curve
    if others or law.unit.kind == DBM.kind or len(law.own) > 1:
        return None
    levels = _PROBES * (np.abs(tested[variable.symbol].levels).max() or 1.0)
    taken = variable.as_taken(levels)

    def has_term(term: Array, own: float | None = None) -> bool:
        found = curve.at([taken], [] if own is None else [own])
        with np.errstate(invalid="ignore"):
            return bool(np.allclose(np.diff(found), np.diff(term), 1e-7, 0))

    if not law.coefficient:
        return "eyring" if law.axis.is_thermal and not law.own and has_term(-np.log(levels)) else None
    if law.own:
        is_alone = sum(law.stress in one.stresses or law.own[0] in one.own for one in laws) == 1
        is_excess = all(has_term(-np.log(np.abs(taken - limit)), limit) for limit in (0.2 * taken[0], 0.9 * taken[0]))
        is_positive = tested[variable.symbol].levels.min() > 0 and not law.axis.is_thermal
        return "threshold" if is_alone and is_excess and is_positive else None
    for name in ("arrhenius",) if law.axis.is_thermal else _OF_ANY_STRESS:
        if (scale := FORMS[name].scale) and has_term(Axis(law.stress, law.unit, scale).position(levels)):
            return name
    return None
