"""Sampling the posterior of lives: finding its modes, and a frame in which it is easy."""

from dataclasses import replace

import numpy as np

from bayesrel.data.lifedata import LifeData
from bayesrel.inference.binning import binned
from bayesrel.inference.coordinates import Funnel, frame_at
from bayesrel.inference.density import Density
from bayesrel.inference.fallback import ImpossibleDataError, Target, on_engine
from bayesrel.inference.inputs import Inputs, confining, model_inputs, summarised
from bayesrel.inference.reweighting import reweighted
from bayesrel.inference.sampling import Request, Run, Sample, explore
from bayesrel.inference.tabulated_priors import Tables
from bayesrel.numerics.arrays import Array
from bayesrel.specification.likelihood.condensing import condensed
from bayesrel.specification.likelihood.log_likelihood import Likelihood
from bayesrel.specification.likelihood.starting_values import starts
from bayesrel.specification.model import LifeModel
from bayesrel.specification.variants.failure_free_time import confined
from bayesrel.specification.variants.mixtures import ordered

LARGEST_DISAGREEMENT = 0.05  # in the log density
_RUNS = Run(1, 200, 0.88), Run(3, 1500, 0.99)
_CAREFUL_RUNS = Run(1, 250, 0.97), Run(3, 1500, 0.995)  # A large second shape makes the tail a steep wall.
_LONG_RUNS = Run(2, 400, 0.92), Run(6, 1000, 0.98)
_MOST_CAREFUL_RUNS = Run(1, 500, 0.985), Run(3, 1500, 0.999)  # for that wall with the funnel of lots, or a steeper one


def sample_posterior(model: LifeModel, data: LifeData, request: Request) -> Sample:
    """Draws of the posterior of merged data."""
    data = condensed(model, data)
    structure, inputs = confining(model, *model_inputs(model, data))
    guesses, likelihood = starts(model, data), Likelihood(model, data)
    to_log_time = np.log(data.lower[data.exact]) @ data.count[data.exact]  # The model has the density of ln t.

    def log_likelihood(points: Array) -> Array:
        return likelihood.pointwise(confined(model, data, points)) @ data.count + to_log_time

    target = Target(model, structure, summarised(structure, inputs), log_likelihood, guesses[0])
    sample = on_engine(
        target, request, lambda density: sample_density(model, density, guesses, request, _runs_for(model))
    )
    return replace(sample, points=confined(model, data, sample.points))


def sample_density(
    model: LifeModel, density: Density, guesses: list[Array], request: Request, runs: tuple[Run, Run]
) -> Sample:
    """Draws of a density, in the frame of its largest mode: reweighted, or from binned rows, where that serves."""
    modes = _modes(model, _with_lot_spread_held(model, density), list(map(Tables(model).undone, guesses)))
    framed = density.in_frame(_frame(model, density, modes[0]))
    origins = [np.linalg.solve(framed.frame["basis"], mode - modes[0]) for mode in modes]
    if request.may_reweight and model.distribution.is_single and len(modes) == 1 and not model.design.lots:
        points = reweighted(framed, request.draws, request.seed)
        if points is not None:
            return Sample(points, {}, None, density.engine)
    if fewer := binned(density.structure, density.inputs, modes[0]):
        sample = explore(model, framed.with_inputs(**fewer), origins, runs, request)
        if _agree(density, density.with_inputs(**fewer), sample.points):
            return sample
    return explore(model, framed, origins, runs, request)


def _with_lot_spread_held(model: LifeModel, density: Density) -> Density:
    """The density to climb. The joint mode of lots lies where they are all alike, far from the mass."""
    held = np.array([p.role == "lot_sd" for p in model.free])
    return density.with_inputs(prior_sd=np.where(held, 1e-3, density.inputs["prior_sd"])) if held.any() else density


def _frame(model: LifeModel, density: Density, mode: Array) -> Inputs:
    curvature = density.curvature(mode)
    funnel = _funnel(model, density.inputs, mode, curvature)
    if funnel and funnel.drift and model.process:
        funnel = _as_measured(funnel, density, mode, curvature)
    if model.distribution.is_mixture:
        # Components may overlap and trade places, so one mode's correlations between them would mislead.
        shared = np.array([not p.of_component or (bool(model.design.lots) and p.role == "t50") for p in model.free])
        curvature *= np.outer(shared, shared) | np.eye(len(shared), dtype=bool)
    return frame_at(mode, curvature, funnel)


def _agree(whole: Density, few: Density, points: Array) -> bool:
    """Whether the two differ by no more than a constant, at some of the draws and at the outermost."""
    draws = points.reshape(-1, whole.size)
    tried = draws[np.r_[np.arange(0, len(draws), -(-len(draws) // 50)), draws.argmin(axis=0), draws.argmax(axis=0)]]
    return bool(np.ptp([whole(point)[0] - few(point)[0] for point in tried]) < LARGEST_DISAGREEMENT)


def _runs_for(model: LifeModel) -> tuple[Run, Run]:
    has_wall = any(
        p.role == "shape" or p.within or p.prior.table or p.stem in model.formula_parameters for p in model.free
    )
    if model.distribution.is_mixture or model.distribution.defective:
        return _LONG_RUNS
    if any(p.prior.table and p.prior.table.has_long_tails for p in model.free):
        return _MOST_CAREFUL_RUNS
    if model.design.lots:
        return _MOST_CAREFUL_RUNS if has_wall else _LONG_RUNS
    return _CAREFUL_RUNS if has_wall else _RUNS


def _modes(model: LifeModel, density: Density, points: list[Array]) -> list[Array]:
    """The distinct modes that hold a fair share of the posterior, the largest first."""
    found: dict[float, Array] = {}
    for point in points:
        mode = ordered(model, density.climb(np.round(point, 3)))
        if np.isfinite(height := density(mode)[0]):
            log_mass = height - 0.5 * np.linalg.slogdet(density.curvature(mode))[1] if len(points) > 1 else 0.0
            found.setdefault(round(log_mass, 1), mode)
    if not found:
        raise ImpossibleDataError
    return [found[log_mass] for log_mass in sorted(found, reverse=True) if log_mass > max(found) - 3]


def _funnel(model: LifeModel, inputs: Inputs, mode: Array, curvature: Array) -> Funnel | None:
    held = np.array([p.role in ("coefficient", "t50", "nuisance") for p in model.free])
    if model.design.lots and model["lot_sd"].free:
        scale = model.free.index(model["lot_sd"])
        held |= [p.role == "damage" and p.scale == "linear" for p in model.free]  # A lot's start trades with its pace.
        shrinking = np.diag([(p.stem == "lot") * np.exp(-2 * mode[scale]) for p in model.free])
        return Funnel(held, scale, 1.0, curvature - shrinking, drift=0.0)
    spreads = [index for index, p in enumerate(model.free) if p.role == "spread"]
    is_plain = model.distribution.is_single and not model.distribution.is_chain and not model.design.lots
    if not (is_plain and len(spreads) == 1 and held.any()):
        return None
    family = model.distribution.family
    power = family.spread_power(family.sigma_for(np.exp(mode[spreads[0]])))
    return Funnel(held, spreads[0], power, np.diag(inputs["prior_sd"] ** -2.0))


def _as_measured(funnel: Funnel, density: Density, mode: Array, curvature: Array) -> Funnel | None:
    """The funnel of units whose own rates are seen through noise. The laws then widen more slowly than the spread."""
    wider = density.curvature(mode + 0.2 * np.eye(len(mode))[funnel.scale])
    ratio = np.diag(wider)[funnel.held] / np.diag(curvature)[funnel.held]
    share = -np.log(ratio.min()) / 0.4 if ratio.min() > 0 else 0.0
    return replace(funnel, power=1 / min(share, 1.0)) if share > 0.2 else None
