"""The PyMC model: the one definition of the posterior."""

from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.gradient import disconnected_grad

from bayesrel.inference.families.kernel import Kernel
from bayesrel.inference.inputs import Inputs, Structure
from bayesrel.specification.mixtures import NARROWNESS
from bayesrel.specification.model import LifeModel
from bayesrel.specification.priors import Parameter


def observe(structure: Structure, point: Any, given: Mapping[str, Any]) -> None:
    """Add the likelihood, and the priors that tie parameters together, to the current model."""

    def linear(name: str) -> Any:
        return given[f"{name}_offset"] + (given[f"{name}_slopes"] * point).sum(axis=-1)

    def curve(name: str, *arguments: Any) -> Any:
        """Each component's own family."""
        found = {}
        for family in structure.families:
            module, *sizes = family.split(":")
            found[family] = getattr(import_module(f"bayesrel.inference.families.{module}"), name)(
                *map(int, sizes), *arguments
            )
        return sum(given[f"is_{f}"] * value for f, value in found.items()) if len(found) > 1 else found.popitem()[1]

    if structure.combination == "traces":
        _observe_traces(linear, given)
        return
    log_spread = linear("spread")
    log_scale = linear("t50") - curve("median_age", log_spread)
    for index in range(structure.errors):
        log_scale = log_scale + linear(f"gain{index}") * linear(f"error{index}")

    def scale(kind: str, column: str = "time") -> Any:
        if not structure.profile:
            return log_scale[given[f"{kind}_cell"]]
        damage = pt.shape_padright(given[f"{kind}_{column}_shares"]) - log_scale[given[f"{kind}_{column}_steps"]]
        return -_log_total(damage.dimshuffle(0, 2, 1))

    def at(kind: str, name: str, *columns: str) -> Any:
        """A curve for each row and component. Its density is that of ln t."""
        ages = [pt.shape_padright(given[f"{kind}_{column}"]) - scale(kind, column) for column in columns]
        return curve(name, *ages, log_spread[given[f"{kind}_cell"]] if structure.spread_by_cell else log_spread)

    parts = {
        "exact": at("exact", "log_density", "time"),
        "survivor": at("survivor", "log_sf", "time"),
        "interval": at("interval", "log_between", "time", "end"),
    }
    if structure.profile:  # Damage runs at the pace of the step in force.
        parts["exact"] = parts["exact"] + scale("exact") - log_scale[given["exact_cell"]]
    if structure.combination == "mixture":
        per_unit = _mixture(parts, linear, curve("log_sigma", log_spread), given)
    elif structure.combination == "defective":
        per_unit = _defective(parts, linear("fraction"))
    elif structure.combination == "competing":
        midway = _log_add(at("interval", "log_sf", "end"), parts["interval"] - np.log(2))
        per_unit = _competing(parts, {"exact": at("exact", "log_sf", "time"), "interval": midway}, given)
    else:
        per_unit = {kind: part.sum(axis=-1) for kind, part in parts.items()}
    for kind, log_likelihood in per_unit.items():
        pm.Potential(f"{kind}_likelihood", (given[f"{kind}_count"] * log_likelihood).sum())
    if structure.jeffreys:
        expected = given["stop_failures"] - given["stop_units"] * pt.expm1(at("stop", "log_sf", "time").sum(axis=-1))
        columns = [given[f"stop_column{index}"] for index in range(structure.jeffreys)]
        pm.Potential("jeffreys", 0.5 * _log_determinant(columns, expected) + (given["stop_tilt"] * point).sum())
    if structure.lots:
        pm.Potential("lots", _log_normal(linear("lot"), linear("lot_sd")))
    if structure.joint:
        pm.Potential(
            "correlations", -0.5 * (pt.shape_padright(linear("joint")) * given["coupling"] * linear("joint")).sum()
        )


def _observe_traces(linear: Callable[[str], Any], given: Mapping[str, Any]) -> None:
    """The hidden Markov model: lognormal paces, and traces with their states summed out."""
    from bayesrel.degradation.forward import log_likelihood

    odds = pt.exp(linear("setting"))
    settings = given["is_used"] * odds / (1 + given["is_fraction"] * odds)
    pm.Potential("paces", _log_normal(linear("scatter"), linear("sigma")))
    pm.Potential("traces", Kernel(log_likelihood, reduces=True)(linear("pace"), settings, given["readings"])[0])


def _log_determinant(columns: list[Any], weights: Any) -> Any:
    """Of XᵀWX, by Gram-Schmidt on the columns of X."""
    first, *others = columns
    weighted = weights * first
    norm = (weighted * first).sum()
    others = [column - first * ((weighted * column).sum() / norm) for column in others]
    return pt.log(norm) + (_log_determinant(others, weights) if others else 0.0)


def _log_normal(values: Any, log_sd: Any) -> Any:
    return (-0.5 * pt.sqr(values * pt.exp(-log_sd)) - log_sd).sum()


def _mixture(
    parts: dict[str, Any], linear: Callable[[str], Any], log_sigma: Any, given: Mapping[str, Any]
) -> dict[str, Any]:
    log_weights, variances = linear("weight") - _log_total(linear("weight")), pt.exp(2 * log_sigma)
    pm.Potential("weight_prior", given["concentration"] * log_weights.sum())
    pm.Potential("similar_widths", -NARROWNESS * variances.sum() * (1 / variances).sum())
    pm.Potential("wider_than_ties", -((pt.sqr(given["sigma_floor"]) / variances) ** 4).sum())
    pm.Potential("in_order", -pt.sqr(pt.maximum(linear("disorder"), 0)).sum())
    return {kind: _log_total(log_weights + part) for kind, part in parts.items()}


def _defective(parts: dict[str, Any], logit: Any) -> dict[str, Any]:
    defective, sound = -_log_add(0.0, -logit), -_log_add(0.0, logit)
    parts = {kind: defective + part for kind, part in parts.items()}
    return {kind: (_log_add(sound, part) if kind == "survivor" else part).sum(axis=-1) for kind, part in parts.items()}


def _competing(parts: dict[str, Any], alive: dict[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    first = {
        kind: sf.sum(axis=-1) + _log_total(parts[kind] - sf + given[f"{kind}_modes"]) for kind, sf in alive.items()
    }
    return {
        **first,
        "interval": _log_total(first["interval"][given["pieces"]]),
        "survivor": parts["survivor"].sum(axis=-1),
    }


def _log_add(one: Any, other: Any) -> Any:
    largest = disconnected_grad(pt.maximum(one, other))
    return largest + pt.log(pt.exp(one - largest) + pt.exp(other - largest))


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
