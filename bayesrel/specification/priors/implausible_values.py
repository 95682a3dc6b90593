"""The stated priors that are more likely a mistake than meant."""

import numpy as np

from bayesrel.laws.plausibility import doubt_about, implausible
from bayesrel.messages.caveat import Caveat
from bayesrel.specification.model import LifeModel

LEAST_SIGMA = 0.05


def doubted_priors(model: LifeModel) -> dict[str, Caveat]:
    """The warning for each stated prior whose centre is implausible, unless the user has confirmed it."""
    laws, found = {law.coefficient: law for law in model.laws}, {}
    for p in (p for p in model.parameters if p.prior.stated and not p.prior.confirmed):
        value, doubt = float(p.natural(p.prior.centre)), None
        if p.role == "coefficient" and p.stem in laws:
            doubt = doubt_about(laws[p.stem], value, model.reference[laws[p.stem].stress])
        elif p.role == "spread" and _sigma_of(model, value) < 0.9999 * LEAST_SIGMA:
            doubt = f"few lives scatter by less than {LEAST_SIGMA:.0%}"
        if doubt:
            found[p.name] = implausible(p.name, f"{'about ' * p.free}{value:.3g} {p.unit}".strip(), doubt)
    return found


def _sigma_of(model: LifeModel, spread: float) -> float:
    """The lognormal σ that a spread resembles. Infinite where the spread is not that of whole lives."""
    if model.process or not model.distribution.is_single or model.distribution.is_chain:
        return np.inf
    return float(model.distribution.family.sigma_for(spread))
