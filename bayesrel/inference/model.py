"""The PyMC model for the engines: the priors, and the likelihood that its evidence brings."""

from importlib import import_module

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.gradient import disconnected_grad

from bayesrel.inference.inputs import Structure
from bayesrel.inference.tensors import Given, Tensor, Tensors
from bayesrel.specification.priors.prior_table import REACH, SCORES, STEP


def observe(structure: Structure, point: Tensor, arrays: Tensors) -> None:
    point = _through_tables(point, arrays) if structure.tabulated else point
    import_module(structure.likelihood).observe(structure, Given(point, arrays))


def _through_tables(point: Tensor, arrays: Tensors) -> Tensor:
    """The counterpart of ``Tables.applied``. Each piece is picked by a mask, as the interpreter computes no index."""
    picks, sd, pieces = arrays["table_picks"], arrays["table_sd"], arrays["table_pieces"]
    score = ((picks * point).sum(axis=-1) - arrays["table_centre"]) / sd
    place = (score + np.float64(REACH)) / np.float64(STEP) + 1
    held = pt.shape_padright(disconnected_grad(pt.clip(place, 0, len(SCORES))))
    mask = pt.switch((pieces <= held) & (held < pieces + 1), np.float64(1), np.float64(0))
    constant, slope, square, cube = ((mask * arrays[f"table_{power}"]).sum(axis=-1) for power in range(4))
    within = place - (mask * pieces).sum(axis=-1)
    quantile = constant + within * (slope + within * (square + within * cube))
    return point + (picks * pt.shape_padright(sd * (quantile - score))).sum(axis=0)


def general_model(structure: Structure, given: Tensors) -> pm.Model:
    """All parameters as one vector, on arrays that can be swapped, so that one compilation serves any data."""
    with pm.Model(check_bounds=False) as model:
        observe(structure, pm.Normal("point", given["prior_centre"], given["prior_sd"]), given)
    return model
