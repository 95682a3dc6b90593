"""The names that a study uses for stresses, laws, distributions and parameters, as a reader would say them."""

import re

_OF_A_STRESS = {
    "t": "T",
    "temp": "temperature",
    "rh": "humidity",
    "ton": "on-time",
    "toff": "off-time",
    "dt": "ΔT",
    "dtj": "ΔTj",
    "psd": "PSD",
    "uv": "UV",
}
_PLACES = r"\b(oven|chamber|case|junction|ambient|board|test|storage|peak|max|min) t\b"
_SYMBOL = re.compile(r"t(jm?|a|c|j?max|j?min)|v(g|d|b|r|gs|ds|ge|ce|dd|cc|in|bd|ox)?|i(f|c|d|ds)")
_FORMS = {
    "arrhenius": "the Arrhenius law in {}",
    "eyring": "the Eyring law in {}",
    "sqrt": "the square-root law in {}",
    "frequency": "the power law in {}",
    "any": "a law of open form in {}",
}
_MODELS = {
    "weibull": "Weibull",
    "loglogistic": "log-logistic",
    "generalized-gamma": "generalised gamma",
    "-threshold": " with a failure-free time",
    "-mixture": " mixture",
    "+intercept": " after a first jump",
    "sqrt": "square root",
    "wiener": "Wiener",
}
_PARAMETERS = {
    "t50": "the median life on test",
    "sigma": "the spread σ",
    "shape": "the shape",
    "Q": "the form of the tail, Q",
    "p": "the exponent of time p",
    "lot_sd": "the spread between lots",
    "lot": "the tested lots",
    "future_lot": "how a future lot will differ",
    "fraction": "the fraction that can fail",
    "weight": "the share",
    "lambda": "the form of the law, λ",
    "T0": "the stress-free temperature T0",
    "limit": "the threshold",
}
_POPULATIONS = {"0": "first", "1": "second", "2": "third", "3": "fourth"}


def stress_in_words(name: str) -> str:
    """A stress for a sentence or a heading. A message that says what to type keeps the name itself.

    >>> [stress_in_words(name) for name in ("current_density", "oven_t", "vgs", "ton", "delta_tj")]
    ['current density', 'oven temperature', 'Vgs', 'on-time', 'ΔTj']
    """
    words = re.sub(_PLACES, r"\1 temperature", name.replace("_", " ")).split(" ")
    spelled = (word.capitalize() if _SYMBOL.fullmatch(word) else _OF_A_STRESS.get(word, word) for word in words)
    return re.sub(r"\bdelta (?=[A-Z])", "Δ", " ".join(spelled))


def law_in_words(name: str) -> str:
    """From a law as it is typed.

    >>> law_in_words("exponential:field"), law_in_words("arrhenius")
    ('the exponential law in field', 'the Arrhenius law in temperature')
    """
    form, _, stresses = name.partition(":")
    if form == "formula":
        return f"the term {stresses.strip()}"
    of_what = " × ".join(map(stress_in_words, (stresses or "temperature").split("*")))
    return _FORMS[form].format(of_what) if form in _FORMS else f"the {form} law in {of_what}"


def model_in_words(name: str) -> str:
    """A distribution, or a path of drift.

    >>> model_in_words("weibull-threshold")
    'Weibull with a failure-free time'
    """
    return re.sub("|".join(map(re.escape, _MODELS)), lambda part: _MODELS[part[0]], name)


def parameter_in_words(name: str) -> str:
    """As far as its name alone tells.

    >>> parameter_in_words("lot_sd"), parameter_in_words("Ea[0]"), parameter_in_words("n_current_density[void]")
    ('the spread between lots', 'Ea of the first population', 'n of current density [void]')
    """
    stem = name.partition("[")[0]
    symbol, _, stress = stem.partition("_")
    return _PARAMETERS.get(stem, f"{symbol} of {stress_in_words(stress)}" if stress else stem) + part_in_words(name)


def part_in_words(name: str) -> str:
    """What follows the name of a parameter that belongs to one population or one mode."""
    part = name.partition("[")[2].removesuffix("]")
    return f" of the {_POPULATIONS[part]} population" if part in _POPULATIONS else f" [{part}]" * bool(part)
