"""The parameters in an engineer's words."""

from bayesrel.degradation.drift.model.group_starts import FUTURE_START
from bayesrel.laws.laws import Law
from bayesrel.specification.model import LifeModel
from bayesrel.text.names import stress_in_words

_WORDS = {
    "t50": "the median life on test",
    "sigma": "the spread σ",
    "shape": "the shape",
    "Q": "the form of the tail, Q",
    "p": "the exponent of time p",
    "lot_sd": "the spread between lots",
    "lot": "the tested lots",
    "future_lot": "how a future lot will differ",
    "fraction": "the fraction that can fail",
    "weight": "the share of a population",
    "lambda": "the form of the law, λ",
    "limit": "the threshold",
}


def in_words(model: LifeModel, name: str) -> str:
    """Such as "the activation energy Ea". One of a mode or a population keeps that in brackets."""
    stem, _, part = name.partition("[")
    if name == FUTURE_START:
        return "where a future lot will start"
    law = next((law for law in model.laws if stem in law.coefficients), None)
    words = _WORDS.get(stem, stem)
    if law and law.is_factor:
        words = f"the effect on ln life of {stress_in_words(law.stress)} {stem.removeprefix('shift_')}"
    elif law and law.axis and law.axis.is_thermal:
        words = f"the activation energy {_symbol(stem, law)}"
        words += f" of {stress_in_words(law.stress)}" * stem.endswith(f"_{law.stress}")
    elif law:
        kind = "exponent" if law.axis and law.axis.is_logarithmic else "coefficient"
        words = f"the {kind} {_symbol(stem, law)} of {' × '.join(map(stress_in_words, law.stresses))}"
    elif stem == "shape" and model.life_name.startswith("weibull"):
        words = "the Weibull shape β"
    return f"{words} [{part}" if part else words


def _symbol(coefficient: str, law: Law) -> str:
    """Without the stress that tells it from another law's."""
    return coefficient.removesuffix(f"_{law.stress}").replace("_", " ")
