"""The data and the priors as plain arrays: the inputs of a model that is compiled once per structure."""

import itertools
from dataclasses import dataclass

import numpy as np

from bayesrel.arrays import Array, Numbers
from bayesrel.data.lifedata import LifeData
from bayesrel.specification.mixtures import CONCENTRATION, exchangeable
from bayesrel.specification.model import LifeModel

Inputs = dict[str, Array]

FLAT_SD = 1e9  # A normal this wide is constant to double precision wherever a likelihood lives.
LONG_AGO = -1e5  # stands for ln 0, whose gradient would be NaN
# Rounding makes the inputs, and so the draws, the same whichever units the data came in.
DECIMALS = 9


@dataclass(frozen=True)
class Structure:
    """All that the compiled code depends on."""

    family: str
    combination: str = "single"


def model_inputs(model: LifeModel, data: LifeData, keep_order: bool = False) -> tuple[Structure, Inputs]:
    """ln t50, ln(spread) and the weights' log ratios are linear in the point: each is slopes and an offset.

    An offset has the shape (cell, component) or (component,), and its slopes one more axis.
    """
    first, cell = data.cell_rows
    origin = model[model.own("t50")].origin
    size, mixture = len(model.free), model.distribution.is_mixture
    probes = model.values(np.vstack([np.zeros(size), np.eye(size)])[:, None, :])

    def linear(name: str, parts: list[Numbers], cells: int = 0) -> Inputs:
        values = np.stack([part + np.zeros((size + 1, cells or 1)) for part in parts], axis=-1)
        values = values if cells else values[:, 0]
        return {f"{name}_offset": values[0], f"{name}_slopes": np.moveaxis(values[1:] - values[0], 0, -1)}

    condition = data.select(first).condition
    inputs = {
        "prior_centre": np.array([(p.prior.centre - p.origin) / p.step if p.prior.normal else 0.0 for p in model.free]),
        "prior_sd": np.array([max(p.prior.sd / p.step, 1e-8) if p.prior.normal else FLAT_SD for p in model.free]),
        **linear("t50", [model.log_t50(probes, condition, k) - origin for k in model.components], len(first)),
        **linear("spread", [model.log_spread(probes, k) for k in model.components]),
    }
    if mixture:
        medians = [probes[name] for name in model.distribution.names("t50")]
        # Components that the priors treat alike are sorted after sampling; others are held in order by a steep wall.
        wall = (
            0.0
            if exchangeable(model) and not keep_order
            else 50 / min(p.prior.sd or 1.0 for p in model.with_stem("t50"))
        )
        inputs |= linear("weight", [probes[name] for name in model.distribution.names("weight")])
        inputs |= linear("disorder", [wall * (early - late) for early, late in itertools.pairwise(medians)])
        inputs["concentration"] = np.array(CONCENTRATION * (model["weight[0]"].prior.kind == "dirichlet"))
        inputs["sigma_floor"] = np.array(model.sigma_floor)
    with np.errstate(divide="ignore"):
        lower, upper = np.maximum(np.log(data.lower) - origin, LONG_AGO), np.log(data.upper) - origin
    interval = data.failed & ~data.exact
    for kind, rows in {"exact": data.exact, "survivor": ~data.failed, "interval": interval}.items():
        inputs |= {f"{kind}_cell": cell[rows], f"{kind}_time": lower[rows], f"{kind}_count": 1.0 * data.count[rows]}
    inputs["interval_end"] = np.maximum(upper, lower + 2 * 10.0**-DECIMALS)[interval]
    rounded = {name: np.asarray(np.round(values, DECIMALS)) for name, values in inputs.items()}
    return Structure(model.distribution.family.name, "mixture" if mixture else "single"), rounded
