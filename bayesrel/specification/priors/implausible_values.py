"""The stated priors that are more likely a mistake than meant."""

import itertools
from collections.abc import Iterator

import numpy as np

from bayesrel.laws.laws import Law
from bayesrel.laws.plausibility import doubt_about, doubt_about_term, implausible
from bayesrel.messages.caveat import Caveat
from bayesrel.specification.model import LifeModel
from bayesrel.specification.priors.parameters import Parameter

LEAST_SIGMA = 0.05


def doubted_priors(model: LifeModel) -> dict[str, Caveat]:
    """The warning for each stated prior whose centre is implausible, unless the user has confirmed it."""
    laws, found = {law.coefficient: law for law in model.laws}, {}
    for p in (p for p in model.parameters if p.prior.stated and not p.prior.confirmed):
        for value in _stated_values(p):
            doubt = None
            if p.role == "coefficient" and p.stem in laws:
                doubt = doubt_about(laws[p.stem], value, model.reference[laws[p.stem].stress])
            elif p.role == "spread" and _sigma_of(model, value) < 0.9999 * LEAST_SIGMA:
                doubt = f"few lives scatter by less than {LEAST_SIGMA:.0%}"
            if doubt:
                found[p.name] = implausible(p.name, _in_words(p, value), doubt)
    return found | dict(one for law in model.laws for k in model.components for one in _of_term(model, law, k))


def _stated_values(p: Parameter) -> list[float]:
    return [float(p.natural(one)) for one in p.prior.choices or [p.prior.centre]]


def _in_words(p: Parameter, value: float) -> str:
    return f"{'perhaps ' if p.prior.choices else 'about ' * p.free}{value:.3g} {p.unit}".strip()


def _of_term(model: LifeModel, law: Law, component: int) -> Iterator[tuple[str, Caveat]]:
    """A part of a formula in which nothing is left to the data, whether it has stated parameters or only numbers."""
    stems = [*filter(None, [law.coefficient]), *(one.name for one in law.own)]
    parameters = [model[model.own(stem, component)] for stem in stems] if law.term else []
    if not law.term or not all(p.prior.stated for p in parameters) or any(p.prior.confirmed for p in parameters):
        return
    for values in itertools.product(*map(_stated_values, parameters)):
        coefficient, *own = values if law.coefficient else (1.0, *values)
        if not (doubt := doubt_about_term(law.term, coefficient, own, model.reference)):
            continue
        if parameters:
            yield parameters[0].name, implausible(parameters[0].name, _in_words(parameters[0], values[0]), doubt)
        else:
            cure = "Check for a slip. If it is right, write a parameter for its number, with a prior that is confirmed."
            yield law.term.text, Caveat("prior_implausible", f"The formula has {law.term.text}, but {doubt}.", cure)


def _sigma_of(model: LifeModel, spread: float) -> float:
    """The lognormal σ that a spread resembles. Infinite where the spread is not that of whole lives."""
    if model.process or not model.distribution.is_single or model.distribution.is_chain:
        return np.inf
    return float(model.distribution.family.sigma_for(spread))
