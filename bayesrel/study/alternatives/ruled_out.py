"""Whether the data rule out a model beside a fit, by maximum likelihood, so that it need not be sampled."""

from dataclasses import replace

from bayesrel.classical.maximum_likelihood import NoEstimateError, maximum_likelihood
from bayesrel.fits.posterior import Posterior
from bayesrel.specification.model import LifeModel
from bayesrel.study.verdict.thresholds import RULED_OUT


def is_ruled_out(model: LifeModel, fit: Posterior) -> bool:
    """Its further shapes are held where the fit's own check holds them."""
    if not (peak := fit.checking_peak):
        return False
    held = {p.name: p for p in peak.model.parameters if p.role == "shape"}
    model = replace(model, parameters=tuple(held.get(p.name, p) for p in model.parameters))
    try:
        return bool(maximum_likelihood(model, fit.fitted).log_likelihood < peak.log_likelihood - RULED_OUT)
    except NoEstimateError:
        return False
