"""What a mixture adds to a model: its components' parameters, their priors, and their order."""

from dataclasses import replace

import numpy as np

from bayesrel.data.lifedata import LifeData
from bayesrel.distributions.catalogue import Distribution
from bayesrel.errors import InputError
from bayesrel.numerics.arrays import Array
from bayesrel.specification.likelihood.starting_values import least_squares
from bayesrel.specification.model import LifeModel
from bayesrel.specification.priors.parameters import OF_LAWS, OF_SHAPE, Parameter, Prior
from bayesrel.text.words import counted

FAILURES_PER_PARAMETER = 2
CONCENTRATION = 2.0  # of the Dirichlet prior on the weights
NARROWNESS = 0.01  # the log prior loses this × (σ of one component / σ of another)², for each pair


class TooFewFailuresError(InputError):
    """The data cannot carry this distribution."""


def _scaled_priors(single: LifeModel, data: LifeData) -> tuple[dict[str, Prior], float]:
    """Priors for t50 and the spread, on the scale of the data's scatter about the law; and that scatter.

    Very wide ones would let a component fit a single unit, or drift away.
    """
    line, family = least_squares(single, data), single.distribution.family
    reach = max(line.sigma, float(np.sqrt(np.average(line.residuals**2, weights=data.count))))
    typical = 0.7 * line.sigma
    spread = Prior("weak", float(np.log(family.spread_for(typical))), abs(family.spread_power(typical)))
    return {"t50": Prior("weak", float(line.log_t50), 3 * reach), "spread": spread}, line.sigma


def as_defective(single: LifeModel, data: LifeData, distribution: Distribution) -> LifeModel:
    priors = _scaled_priors(single, data)[0]
    parameters = [replace(p, prior=priors.get(p.role, p.prior)) for p in single.parameters]
    fraction = Parameter("fraction", "weight", "logit", Prior("weak", -2.0, 4.0))
    return replace(single, distribution=distribution, parameters=(*parameters, fraction))


def as_mixture(single: LifeModel, data: LifeData, distribution: Distribution, separate: bool) -> LifeModel:
    """A mixture with the laws of a one-component model, and with its lots and its errors in stress."""
    priors, scatter = _scaled_priors(single, data)
    of_laws = [p for p in single.parameters if p.role in OF_LAWS]
    of_life = [replace(p, prior=priors.get(p.role, p.prior)) for p in single.parameters if p.role in ("t50", *OF_SHAPE)]
    weight = Parameter("weight", "weight", "logit", Prior("dirichlet"))
    parameters = [] if separate else of_laws
    for template in [*(of_laws if separate else []), weight, *of_life]:
        parameters += [replace(template, name=name) for name in distribution.names(template.name)]
    parameters += [p for p in single.parameters if p.role in ("lot_sd", "nuisance")]
    last = distribution.names("weight")[-1]
    parameters = [replace(p, prior=Prior("remainder")) if p.name == last else p for p in parameters]
    floor = min(_tie_width(data), scatter / 2) if distribution.has_spread else 0.0
    return replace(single, distribution=distribution, parameters=tuple(parameters), sigma_floor=floor, joint=None)


def _tie_width(data: LifeData) -> float:
    """The spread in ln t that rounding may have hidden in the worst tie.

    That is half the spacing of the times; or, for a tie that towers over its neighbours, the room
    that its units would take up at their density.
    """
    width, cell = 0.0, data.cell_rows[1]
    for index in np.unique(cell[data.exact & (data.count >= 3)]):
        rows = data.exact & (cell == index)
        times, place = np.unique(data.lower[rows], return_inverse=True)
        if len(times) < 2:
            return np.inf
        gaps, count = np.diff(np.log(times)), np.bincount(place, data.count[rows])
        spacing = np.minimum(np.median(gaps), np.maximum(np.r_[gaps, 0], np.r_[0, gaps]))
        neighbours = (np.r_[count[1:], count[-2]] + np.r_[count[1], count[:-1]]) / 2
        width = max(width, (spacing * np.maximum(0.5, count / neighbours / np.sqrt(12)))[count >= 3].max(initial=0))
    return float(width)


def check_mixture(model: LifeModel, data: LifeData) -> None:
    name, size = model.distribution.name, sum(p.role != "nuisance" for p in model.free)
    if any(p.prior.kind == "flat" and (p.of_component or p.role != "coefficient") for p in model.free):
        raise InputError(f"Flat priors give no proper posterior for {name}. Use the default priors.")
    if any(p.prior.stated for p in model.with_stem("weight")) and model.distribution.components > 2:
        raise InputError("A weight takes a stated prior only in a mixture of two components. Remove that prior.")
    own = sum(p.role in ("t50", "weight", *OF_SHAPE) for p in model.free)
    distinct = int(data.failed.sum())
    if data.failures < FAILURES_PER_PARAMETER * size:
        need = f"{counted(FAILURES_PER_PARAMETER * size, 'failure')}, and the data have {data.failures}"
    elif distinct < own:
        need = f"{own} different failure times or readouts, and the data have {distinct}"
    else:
        return
    raise TooFewFailuresError(
        f"{name} has {size} parameters here. It needs at least {need}. Use fewer components, or test further."
    )


def exchangeable(model: LifeModel) -> bool:
    """Whether the priors treat all components alike, so that their labels carry no meaning."""
    stems = {p.stem for p in model.parameters if p.of_component} - {"weight"}
    alike = all(len({p.prior for p in model.with_stem(stem)}) == 1 for stem in stems)
    alike &= not any(p.prior.choices for p in model.parameters if p.of_component)  # Each is sampled apart.
    return model.distribution.is_mixture and alike and not any(p.prior.stated for p in model.with_stem("weight"))


def ordered(model: LifeModel, points: Array, by: str = "t50") -> Array:
    """Each point with its components sorted by one of their parameters."""
    if not exchangeable(model):
        return points
    values, names = model.values(points), model.distribution.names
    order = np.argsort([values[name] for name in names(by)], axis=0)
    for stem in {p.stem for p in model.parameters if p.of_component}:
        sorted_values = np.take_along_axis(np.array([values[name] for name in names(stem)]), order, axis=0)
        values |= zip(names(stem), sorted_values - (sorted_values[-1] if stem == "weight" else 0), strict=True)
    return model.point(values)


def one_component_fewer(model: LifeModel) -> LifeModel:
    """The next simpler model, for a maximum-likelihood fit."""
    smaller = replace(model.distribution, components=model.distribution.components - 1)
    parameters = [p for p in model.parameters if not p.of_component]
    for first in (p for p in model.parameters if p.of_component and p.name.endswith("[0]")):
        held = not first.free and len({p.prior for p in model.with_stem(first.stem)}) == 1
        template = first if held else replace(first, prior=Prior("flat"))
        parameters += [replace(template, name=name) for name in smaller.names(first.stem)]
    last = smaller.names("weight")[-1]
    parameters = [
        replace(p, prior=Prior("remainder")) if p.name == last else p for p in parameters if p.name != "weight"
    ]
    return replace(model, distribution=smaller, parameters=tuple(parameters))
