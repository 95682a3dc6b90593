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
from bayesrel.specification.vector_parameters import LOTS, WEIGHTS, choice_of, vectors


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
    scaled = model.stretches(usual)
    for p in sorted(model.parameters, key=lambda p: p.name in scaled):
        if p.name in scaled and p.free:
            stretch = model.stretches(values, pt)[p.name]
            values[p.name] = _variable(p, float(usual[p.name] * scaled[p.name]), stretch) / stretch
        elif p.prior.kind == "fixed":
            values[p.name] = _scale_of(p).working(pm.Data(p.name, p.natural(p.prior.centre)))
        elif p.prior.choices:
            natural = p.natural(np.array(p.prior.choices))
            chosen = pm.Categorical(choice_of(p.name), np.full(len(natural), 1 / len(natural)))
            values[p.name] = _scale_of(p).working(pm.Deterministic(p.name, pt.as_tensor(natural)[chosen]))
        elif p.prior.table:
            values[p.name] = _scale_of(p).working(_tabulated_variable(p, float(p.natural(usual[p.name]))))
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


def _variable(parameter: Parameter, usual: float, stretch: Tensor | None = None) -> Tensor:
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
    mu, sigma = (mu, sigma) if stretch is None else (mu * stretch, sigma * abs(stretch))
    return pm.CustomDist(parameter.name, mu, sigma, dist=normal, class_name=f"{scale.prefix}Normal", **shared)


def _tabulated_variable(parameter: Parameter, usual: float) -> Tensor:
    """Its log density is taken as straight between closely spaced quantiles."""
    prior, scale = parameter.prior, _scale_of(parameter)
    assert prior.table
    scores = np.arange(-8, 8.01, 0.02)
    knots, kept = np.unique(prior.at(scores), return_index=True)
    heights = (-(scores**2) / 2 - prior.table.log_stretch(scores) - np.log(prior.sd * np.sqrt(2 * np.pi)))[kept]
    slopes, (least, most) = np.diff(heights) / np.diff(knots), parameter.domain
    low, high = (
        usual_end if end is None else end for end, usual_end in zip(prior.table.limits, (least, most), strict=True)
    )

    def logp(value: Tensor) -> Tensor:
        working = scale.working(value)
        piece = pt.sum(knots[1:-1] < working)
        line = pt.as_tensor(heights)[piece] + pt.as_tensor(slopes)[piece] * (working - pt.as_tensor(knots)[piece])
        log_slope = scale.log_slope(value) + (np.log(most - least) if np.isfinite(most - least) else 0.0)
        return pt.switch((value >= low) & (value <= high), line + log_slope, -np.inf)

    def random(rng: np.random.Generator, size: Array | None) -> Array:
        return parameter.natural(prior.at(rng.normal(size=size)))

    ends = [np.float64(end) if np.isfinite(end) else None for end in (low, high)]
    return pm.CustomDist(
        parameter.name,
        logp=logp,
        random=random,
        class_name="Tabulated",
        support_point=lambda *_: pt.as_tensor(np.float64(usual)),
        default_transform=None if ends == [None, None] else transforms.Interval(*ends),
    )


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
        levels, constants = list(map(pt.as_tensor, bend.levels)), list(map(np.float64, bend.constants))
        term = replace(bend, levels=levels, constants=constants).bent(working, pt)
        total = total + (own(bend.law.coefficient) * (term + bend.rest) if bend.law.coefficient else term - bend.unbent)
    variables = pm.modelcontext(None)
    if model.design.lots:
        total = total + variables["lot_shift"][cells[LOT]]
    for index, error in enumerate(model.design.errors):
        total = total + variables[f"{error.stress}_z"][cells[CELL]] * model.gain(values, cells, index, component)
    return total
