"""The parameters as named variables, and the laws that turn them into each cell's t50."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions import transforms

from bayesrel.inference.tensors import Tensor, Tensors
from bayesrel.laws.stresses import CELL, LOT, Condition
from bayesrel.numerics.arrays import Array
from bayesrel.specification.model import LifeModel
from bayesrel.specification.priors.parameters import Parameter
from bayesrel.specification.variants.mixtures import CONCENTRATION
from bayesrel.specification.vector_parameters import LOTS, WEIGHTS, vectors


@dataclass(frozen=True)
class _Scale:
    prefix: str  # of the names of the distributions that are normal and flat on it
    normal: Callable[..., Tensor]  # from mu, sigma and size
    working: Callable[[Tensor], Tensor]
    log_slope: Callable[[Tensor], Tensor]  # of the working value by the natural one
    transform: transforms.Transform | None


_SCALES = {
    "linear": _Scale("", pm.Normal.dist, lambda x: x, pt.zeros_like, None),
    "log": _Scale("Log", pm.LogNormal.dist, pt.log, lambda x: -pt.log(x), transforms.log),
    "logit": _Scale("Logit", pm.LogitNormal.dist, pm.math.logit, lambda x: -pt.log(x * (1 - x)), transforms.logodds),
}


def _scale_of(parameter: Parameter) -> _Scale:
    if not (ends := (-2.0, 2.0) if parameter.scale == "within two" else parameter.within):
        return _SCALES[parameter.scale]
    low, high = np.array(ends)
    return _Scale(
        "ScaledLogit",
        lambda **given: (high - low) * pm.LogitNormal.dist(**given) + low,
        lambda x: pt.log((x - low) / (high - x)),
        lambda x: -pt.log((x - low) * (high - x)),
        transforms.Interval(low, high),
    )


def declare(model: LifeModel, start: Array) -> dict[str, Tensor]:
    """Add the parameters, but for the units' paces, to the current model. Return their working values."""
    usual, grouped = model.values(start), [vector for vector in vectors(model) if vector.dim != "unit"]
    values = {p.name: pt.constant(0.0) for p in model.parameters}
    for p in model.parameters:
        if p.prior.kind == "fixed":
            values[p.name] = _scale_of(p).working(pm.Data(p.name, p.natural(p.prior.centre)))
        elif p.prior.kind in ("weak", "range", "flat") and not p.is_effect:
            values[p.name] = _scale_of(p).working(_variable(p, float(p.natural(usual[p.name]))))
    for vector in grouped:
        pm.modelcontext(None).add_coord(vector.dim, vector.labels)
        if vector.name == WEIGHTS:
            log_weights = pt.log(pm.Dirichlet(WEIGHTS, np.full(len(vector.labels), CONCENTRATION), dims=vector.dim))
            working = log_weights - log_weights[-1]
        else:
            working = pm.Normal(vector.name, 0, 1, dims=vector.dim)
        if vector.name == LOTS:
            working = pm.Deterministic("lot_shift", pt.exp(values["lot_sd"]) * working, dims=vector.dim)
        values |= {name: working[place] for place, name in enumerate(vector.parameters)}
    return values


def _variable(parameter: Parameter, usual: float) -> Tensor:
    """The priors are far wider than the posterior, so a sampler is told to start from the ``usual`` value."""
    scale, prior = _scale_of(parameter), parameter.prior
    shared = {"support_point": lambda *_: pt.as_tensor(np.float64(usual)), "default_transform": scale.transform}
    if prior.kind == "flat":
        return pm.CustomDist(
            parameter.name, logp=scale.log_slope, random=_no_draw, class_name=f"{scale.prefix}Flat", **shared
        )

    def normal(centre: Tensor, sd: Tensor, size: Tensor) -> Tensor:
        return scale.normal(mu=centre, sigma=sd, size=size)

    mu, sigma = np.float64(prior.centre), np.float64(prior.sd)
    return pm.CustomDist(parameter.name, mu, sigma, dist=normal, class_name=f"{scale.prefix}Normal", **shared)


def _no_draw(rng: np.random.Generator, size: Array | None) -> Array:
    """An error would also stop PyMC from drawing the model's graph, for which it samples to learn the shapes."""
    warnings.warn("A flat prior has no draws, so prior prediction gives NaN.", stacklevel=1)
    return np.full(() if size is None else size, np.nan)


def point_of(model: LifeModel, values: Tensors) -> Tensor:
    return pt.stack([(values[p.name] - p.origin) / p.step for p in model.free])


def term_data(model: LifeModel, cells: Condition) -> dict[str, Tensor]:
    """What each coefficient multiplies in each cell. A term that has parameters of its own is no datum."""
    bent = {law.coefficient for law in model.laws if law.own}
    terms = {name: term for name, term in model.terms(cells).items() if name not in bent}
    return {name: pm.Data(f"{name}_term", term, dims="cell") for name, term in terms.items()}


def log_t50(model: LifeModel, values: Tensors, cells: Condition, terms: Tensors, component: int = 0) -> Tensor:
    """ln t50 of one component, in each cell."""

    def own(stem: str) -> Tensor:
        return values[model.own(stem, component)]

    total = own("t50") + sum(own(name) * term for name, term in terms.items()) + model.offset(cells)
    for bend in model.bends(cells):
        working = [own(declared.name) for declared in bend.law.own]
        term = replace(bend, ratio=pt.as_tensor(bend.ratio), usual=np.float64(bend.usual)).bent(working, pt)
        total = total + own(bend.law.coefficient) * (term + bend.rest)
    variables = pm.modelcontext(None)
    if model.design.lots:
        total = total + variables["lot_shift"][cells[LOT]]
    for index, error in enumerate(model.design.errors):
        total = total + variables[f"{error.stress}_z"][cells[CELL]] * model.gain(values, cells, index, component)
    return total
