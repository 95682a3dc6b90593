"""Coefficients that few real mechanisms have, and that are more often a slip of the decimal point."""

from bayesrel.laws.axes import BOLTZMANN_EV_PER_K
from bayesrel.laws.laws import Law
from bayesrel.laws.stresses import SWING, meaning
from bayesrel.messages.caveat import Caveat
from bayesrel.messages.parts import Setting
from bayesrel.text.names import stress_in_words
from bayesrel.text.numbers import figure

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
    stress = meaning(law.stress, law.unit)
    if stress == "temperature":
        energy = exponent * BOLTZMANN_EV_PER_K * level
        doubt = f"few mechanisms have an activation energy of {HIGHEST_EA:g} eV or more"
        acts = "" if law.axis.is_thermal else f"that acts like {figure(energy, 2)} eV, and "
        return acts + doubt if energy >= 0.9999 * HIGHEST_EA else None
    steepest = STEEPEST_IN_FREQUENCY if law.helps else STEEPEST.get(stress or "", STEEPEST_OTHERWISE)
    doubt = f"few mechanisms have an exponent of {steepest:g} or more in {stress_in_words(law.stress)}"
    acts = "" if law.axis.is_logarithmic else f"that acts like an exponent of {figure(exponent, 2)}, and "
    return acts + doubt if exponent >= 0.9999 * steepest else None


def implausible(name: str, stated: str, doubt: str) -> Caveat:
    return Caveat(
        "prior_implausible",
        f"{name} is stated as {stated}, but {doubt}.",
        "Check for a slip. If it is right, say so after its numbers, as in "
        + Setting("prior", "NUMBER,confirmed", name)
        + ".",
    )
