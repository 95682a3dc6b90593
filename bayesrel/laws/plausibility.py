"""Coefficients that few real mechanisms have, and that are more often a slip of the decimal point."""

from collections.abc import Sequence

from bayesrel.laws.axes import BOLTZMANN_EV_PER_K
from bayesrel.laws.curves import Term
from bayesrel.laws.laws import Law
from bayesrel.laws.stresses import SWING, Condition, meaning
from bayesrel.messages.caveat import Caveat
from bayesrel.messages.parts import Setting
from bayesrel.text.names import stress_in_words
from bayesrel.text.numbers import figure
from bayesrel.units.quantities import Unit

HIGHEST_EA = 3.0  # eV
# The exponent of a power law that is too steep to take on trust. Each lies beyond the steepest in common use.
STEEPEST = {
    "current": 8.0,
    "current_density": 8.0,
    SWING: 15.0,
    "humidity": 20.0,
    "psd": 30.0,
    "acceleration": 30.0,
    "voltage": 55.0,
    "field": 55.0,
}
STEEPEST_IN_FREQUENCY, STEEPEST_OTHERWISE = 3.0, 100.0


def doubt_about(law: Law, coefficient: float, level: float) -> str | None:
    """Why the coefficient is implausible, or None. Every form is judged by its steepness at ``level`` of its stress."""
    if not (law.is_plain and law.axis and level):
        return None
    exponent = abs(coefficient * (law.axis.position(level * (1 + 1e-6)) - law.axis.position(level)) / 1e-6)
    is_thermal = meaning(law.stress, law.unit) == "temperature"
    is_read_off = law.axis.is_thermal if is_thermal else law.axis.is_logarithmic
    return _doubt(law.stress, law.unit, exponent, level, is_read_off, law.helps)


def doubt_about_term(term: Term, coefficient: float, own: Sequence[float], condition: Condition) -> str | None:
    """The same for a part of a formula, by its steepness in each of its stresses at this condition."""
    for one in term.variables:
        level = float(condition[one.stress])
        here, beside = (
            term.curve.at(term.levels({**condition, one.stress: level * factor}), own) for factor in (1, 1 + 1e-6)
        )
        if doubt := _doubt(one.stress, one.unit, abs(coefficient * float(beside - here) / 1e-6), level):
            return doubt
    return None


def _doubt(
    name: str, unit: Unit, exponent: float, level: float, is_read_off: bool = False, helps: bool = False
) -> str | None:
    """``is_read_off`` says that the stated figure is that exponent itself, or for a temperature the energy."""
    stress = meaning(name, unit)
    if stress == "temperature":
        energy = exponent * BOLTZMANN_EV_PER_K * level
        doubt = f"few mechanisms have an activation energy of {HIGHEST_EA:g} eV or more"
        acts = "" if is_read_off else f"that acts like {figure(energy, 2)} eV, and "
        return acts + doubt if energy >= 0.9999 * HIGHEST_EA else None
    steepest = STEEPEST_IN_FREQUENCY if helps else STEEPEST.get(stress or "", STEEPEST_OTHERWISE)
    doubt = f"few mechanisms have an exponent of {steepest:g} or more in {stress_in_words(name)}"
    acts = "" if is_read_off else f"that acts like an exponent of {figure(exponent, 2)}, and "
    return acts + doubt if exponent >= 0.9999 * steepest else None


def implausible(name: str, stated: str, doubt: str) -> Caveat:
    return Caveat(
        "prior_implausible",
        f"{name} is stated as {stated}, but {doubt}.",
        "Check for a slip. If it is right, say so after its numbers, as in "
        + Setting("prior", "NUMBER,confirmed", name)
        + ".",
    )
