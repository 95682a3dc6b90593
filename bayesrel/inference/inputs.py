"""The data and the priors as plain arrays: the inputs of a model that is compiled once per structure."""

from dataclasses import dataclass

import numpy as np

from bayesrel.arrays import Array
from bayesrel.data.lifedata import LifeData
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


def model_inputs(model: LifeModel, data: LifeData) -> tuple[Structure, Inputs]:
    """ln t50 and ln(spread) are linear in the point: each comes as a matrix of slopes and an offset."""
    first, cell = data.cell_rows
    origin = next(p.origin for p in model.parameters if p.role == "t50")
    size = len(model.free)
    probes = model.values(np.vstack([np.zeros(size), np.eye(size)])[:, None, :])
    log_t50 = model.log_t50(probes, data.select(first).condition) - origin + np.zeros(len(first))
    log_spread = model.log_spread(probes)[:, 0]
    with np.errstate(divide="ignore"):
        lower, upper = np.maximum(np.log(data.lower) - origin, LONG_AGO), np.log(data.upper) - origin
    inputs = {
        "prior_centre": np.array(
            [0.0 if p.prior.kind == "flat" else (p.prior.centre - p.origin) / p.step for p in model.free]
        ),
        "prior_sd": np.array(
            [FLAT_SD if p.prior.kind == "flat" else max(p.prior.sd / p.step, 1e-8) for p in model.free]
        ),
        "t50_offset": log_t50[0],
        "t50_slopes": (log_t50[1:] - log_t50[0]).T,
        "spread_offset": log_spread[:1],
        "spread_slopes": log_spread[1:] - log_spread[0],
    }
    interval = data.failed & ~data.exact
    for kind, rows in {"exact": data.exact, "survivor": ~data.failed, "interval": interval}.items():
        inputs |= {
            f"{kind}_cell": cell[rows],
            f"{kind}_time": lower[rows],
            f"{kind}_count": 1.0 * data.count[rows],
        }
    inputs["interval_end"] = np.maximum(upper, lower + 2 * 10.0**-DECIMALS)[interval]
    rounded = {name: np.ascontiguousarray(np.round(values, DECIMALS)) for name, values in inputs.items()}
    return Structure(model.distribution.family.name), rounded
