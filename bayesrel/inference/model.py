"""The PyMC model for the engines: the priors, and the likelihood that its evidence brings."""

from importlib import import_module

import pymc as pm

from bayesrel.inference.inputs import Structure
from bayesrel.inference.tensors import Given, Tensor, Tensors


def observe(structure: Structure, point: Tensor, arrays: Tensors) -> None:
    import_module(structure.likelihood).observe(structure, Given(point, arrays))


def general_model(structure: Structure, given: Tensors) -> pm.Model:
    """All parameters as one vector, on arrays that can be swapped, so that one compilation serves any data."""
    with pm.Model(check_bounds=False) as model:
        observe(structure, pm.Normal("point", given["prior_centre"], given["prior_sd"]), given)
    return model
