"""The parameters in an engineer's words."""

from bayesrel.degradation.drift.model.group_starts import FUTURE_START
from bayesrel.laws.laws import Law
from bayesrel.specification.model import LifeModel
from bayesrel.text.names import parameter_in_words, part_in_words, stress_in_words


def in_words(model: LifeModel, name: str) -> str:
    """Such as "the activation energy Ea"."""
    stem = name.partition("[")[0]
    if name == FUTURE_START:
        return "where a future lot will start"
    law = next((law for law in model.laws if stem in law.coefficients), None)
    words = parameter_in_words(stem)
    if stem in model.formula_parameters or (law and law.term):
        words = f"the formula's {stem}"
    elif law and law.is_factor:
        words = f"the effect on ln life of {stress_in_words(law.stress)} {stem.removeprefix('shift_')}"
    elif law and law.axis and law.axis.is_thermal:
        words = f"the activation energy {_symbol(stem, law)}"
        words += f" of {stress_in_words(law.stress)}" * stem.endswith(f"_{law.stress}")
    elif law:
        kind = "exponent" if law.axis and law.axis.is_logarithmic else "coefficient"
        words = f"the {kind} {_symbol(stem, law)} of {' × '.join(map(stress_in_words, law.stresses))}"
    elif stem == "shape" and model.life_name.startswith("weibull"):
        words = "the Weibull shape β"
    return words + part_in_words(name)


def _symbol(coefficient: str, law: Law) -> str:
    """Without the stress that tells it from another law's."""
    return coefficient.removesuffix(f"_{law.stress}").replace("_", " ")
