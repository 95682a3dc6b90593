"""The PyMC model: the one definition of the posterior."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.gradient import disconnected_grad

from bayesrel.inference.inputs import Inputs, Structure
from bayesrel.specification.mixtures import NARROWNESS
from bayesrel.specification.model import LifeModel
from bayesrel.specification.priors import Parameter


def observe(structure: Structure, point: Any, given: Mapping[str, Any]) -> None:
    """Add the likelihood to the current model. Its density is that of ln t."""
    family = import_module(f"bayesrel.inference.families.{structure.family}")

    def linear(name: str) -> Any:
        return given[f"{name}_offset"] + (given[f"{name}_slopes"] * point).sum(axis=-1)

    log_spread = linear("spread")
    log_scale = linear("t50") - family.median_age(log_spread)

    def age(kind: str, column: str = "time") -> Any:
        return pt.shape_padright(given[f"{kind}_{column}"]) - log_scale[given[f"{kind}_cell"]]

    # Each has the shape (row, component).
    parts = {
        "exact": family.log_density(age("exact"), log_spread),
        "survivor": family.log_sf(age("survivor"), log_spread),
        "interval": family.log_between(age("interval"), age("interval", "end"), log_spread),
    }
    if structure.combination == "mixture":
        log_weights = linear("weight") - _log_total(linear("weight"))
        per_unit = {kind: _log_total(log_weights + part) for kind, part in parts.items()}
        variances = pt.exp(2 * family.log_sigma(log_spread))
        pm.Potential("weight_prior", given["concentration"] * log_weights.sum())
        pm.Potential("similar_widths", -NARROWNESS * variances.sum() * (1 / variances).sum())
        pm.Potential("wider_than_ties", -((pt.sqr(given["sigma_floor"]) / variances) ** 4).sum())
        pm.Potential("in_order", -pt.sqr(pt.maximum(linear("disorder"), 0)).sum())
    else:
        per_unit = {kind: part.sum(axis=-1) for kind, part in parts.items()}
    for kind, log_likelihood in per_unit.items():
        pm.Potential(f"{kind}_likelihood", (given[f"{kind}_count"] * log_likelihood).sum())


def _log_total(parts: Any) -> Any:
    """ln Σ exp over the last axis."""
    largest = disconnected_grad(parts.max(axis=-1))
    return largest + pt.log(pt.exp(parts - pt.shape_padright(largest)).sum(axis=-1))


def general_model(structure: Structure, given: Mapping[str, Any]) -> pm.Model:
    """All parameters as one vector, on arrays that can be swapped, so that one compilation serves any data."""
    with pm.Model(check_bounds=False) as model:
        observe(structure, pm.Normal("point", given["prior_centre"], given["prior_sd"]), given)
    return model


def named_model(life_model: LifeModel, structure: Structure, inputs: Inputs, start: np.ndarray) -> pm.Model:
    """The same posterior with one named random variable to a parameter, for users to read and extend."""
    with pm.Model() as model:
        given = {name: pm.Data(name, values) for name, values in inputs.items()}
        values = life_model.values(start)
        point = [(_declare(p, float(values[p.name])) - p.origin) / p.step for p in life_model.free]
        observe(structure, pt.stack(point), given)
    return model


def _declare(parameter: Parameter, start: float) -> Any:
    """Declare one random variable, and return it on its working scale."""
    name, prior, scale = parameter.name, parameter.prior, parameter.scale
    if prior.normal:
        kind = {"linear": pm.Normal, "log": pm.LogNormal, "logit": pm.LogitNormal}[scale]
        variable = kind(name, mu=prior.centre, sigma=prior.sd, initval=parameter.natural(start))
        return {"linear": lambda x: x, "log": pt.log, "logit": pm.math.logit}[scale](variable)
    if scale == "linear":
        return pm.Flat(name, initval=start)
    working = pm.Flat(f"{scale}_{name}", initval=start)
    if scale == "log":
        pm.Deterministic(name, pt.exp(working))
    return working
