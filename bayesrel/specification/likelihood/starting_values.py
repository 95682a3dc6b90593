"""Rough estimates, from which an optimiser or a sampler sets out."""

import itertools
from dataclasses import dataclass

import numpy as np

from bayesrel.data.lifedata import LifeData
from bayesrel.numerics.arrays import Array
from bayesrel.specification.likelihood.log_likelihood import Measured
from bayesrel.specification.model import LifeModel
from bayesrel.specification.variants.competing_modes import mode_alone
from bayesrel.specification.variants.failure_free_time import confined, possible

_CUTS = (0.1, 0.25, 0.5, 0.75, 0.9)
_MOST_STARTS = 10


@dataclass(frozen=True, eq=False)
class RoughLine:
    """A least-squares line through the log times, on which survivors weigh little."""

    coefficients: dict[str, float]
    log_t50: float
    residuals: Array
    sigma: float


def _of_formulas(model: LifeModel, data: LifeData) -> dict[str, float]:
    """Their own parameters: at their priors' centres if the formulas have a value there, or else as fitted roughly."""
    stated = {name: model[model.own(name)].prior.centre for name in model.formula_parameters}
    values = dict.fromkeys((p.name for p in model.parameters), 1.0) | {**model.unbent({})}
    with np.errstate(all="ignore"):
        found = model.laws_at(values | {model.own(name): one for name, one in stated.items()}, data.condition)
    return stated if np.isfinite(found).all() else {name: values[model.own(name)] for name in stated}


def least_squares(model: LifeModel, data: LifeData) -> RoughLine:
    own = _of_formulas(model, data) if model.formula_parameters else {}
    values = {**model.unbent({})} | {model.own(name): value for name, value in own.items()} if own else None
    rest = np.log(data.last_time) - model.offset(data.condition, values)
    coefficients, columns = dict(own), {}
    for name, term in model.terms(data.condition, values).items():
        parameter = model[model.own(name)]
        coefficients[name] = parameter.prior.centre
        rest = rest - parameter.prior.centre * term
        # Under a profile the harsher steps come later, so a line through the times would slope the wrong way.
        if parameter.free and not parameter.prior.stated and not model.design.profiles:
            columns[name] = term / (np.abs(term).max() or 1.0), np.abs(term).max() or 1.0
    design = np.column_stack([*(column for column, _ in columns.values()), np.ones(len(rest))])
    weights = np.where(data.failed, data.count, 0.01 * np.sqrt(data.count))
    solution = np.linalg.lstsq(design * np.sqrt(weights)[:, None], rest * np.sqrt(weights), rcond=1e-6)[0]
    coefficients |= {name: slope / size for (name, (_, size)), slope in zip(columns.items(), solution, strict=False)}
    residuals = rest - design @ solution
    return RoughLine(
        coefficients, solution[-1], residuals, max(np.sqrt(np.average(residuals**2, weights=weights)), 0.01)
    )


def starts(model: LifeModel, data: LifeData) -> list[Array]:
    """One point; for a mixture, one for each of several ways to share the failures among the components."""
    if model.distribution.modes:
        values: dict[str, Array] = {}
        for k in model.components:
            alone, rows = mode_alone(model, data, k)
            values |= {model.own(name, k): value for name, value in alone.values(starts(alone, rows)[0]).items()}
        return [model.point({p.name: values.get(p.name, p.prior.centre) for p in model.free})]
    line, size = least_squares(model, data), model.distribution.components
    if isinstance(data, Measured):
        return [_point(model, line, [(0.0, max(line.sigma, 0.05), 1.0)], **data.guesses)]
    if model.distribution.defective:
        share = min(1.1 * data.failures / data.units, 0.95)
        return [_point(model, line, [(0.0, line.sigma, 1.0)], fraction=np.log(share / (1 - share)))]
    if size == 1:
        # No unit may lie so far out that its likelihood underflows.
        point = _point(model, line, [(0.0, max(line.sigma, np.abs(line.residuals).max() / 5), 1.0)])
        return [possible(model, data, confined(model, data, point))]
    order = np.argsort(line.residuals[data.failed], kind="stable")
    residuals, counts = line.residuals[data.failed][order], data.count[data.failed][order]
    ordered = residuals[np.searchsorted(np.cumsum(counts), (np.arange(200) + 0.5) / 200 * counts.sum())]
    cuts = list(itertools.combinations(_CUTS, size - 1)) or [tuple(np.arange(1, size) / size)]
    points = [_point(model, line, [(0.1 * k * line.sigma, line.sigma * 2.0 ** (0.5 - k), 1.0) for k in range(size)])]
    for cut in cuts[:_MOST_STARTS]:
        groups = np.split(ordered, [int(200 * share) for share in cut])
        parts = [(group.mean(), max(group.std(), line.sigma / 3), len(group) / 200 * data.failures) for group in groups]
        points.append(_point(model, line, [*parts[:-1], (*parts[-1][:2], parts[-1][2] + data.survivors)]))
    if data.survivors:  # The last component may lie beyond the end of the test.
        early = [
            (g.mean(), max(g.std(), line.sigma / 3), data.failures / (size - 1))
            for g in np.array_split(ordered, size - 1)
        ]
        points.append(
            _point(model, line, [*early, (line.residuals.max() + 2 * line.sigma, line.sigma / 2, data.survivors)])
        )
    return points


def _point(model: LifeModel, line: RoughLine, parts: list[tuple[float, float, float]], **values: float) -> Array:
    """A starting point, from each component's shift from the line, its σ and its share."""
    family = model.distribution.family
    for k, (shift, sigma, share) in enumerate(parts):
        values |= {model.own(name, k): value for name, value in line.coefficients.items()}
        values[model.own("t50", k)] = line.log_t50 + shift
        values[model.own(family.spread, k)] = np.log(family.spread_for(max(sigma, 1.5 * model.sigma_floor)))
        values[model.own("weight", k)] = np.log(share / parts[-1][2])
    return model.point({p.name: values.get(p.name, p.prior.centre) for p in model.free}) if model.free else np.zeros(0)
