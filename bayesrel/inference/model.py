"""The PyMC model: the priors, and the likelihood that its evidence brings."""

from importlib import import_module

import pymc as pm
import pytensor.tensor as pt

from bayesrel.arrays import Array
from bayesrel.inference.inputs import Inputs, Structure
from bayesrel.inference.tensors import Given, Tensor, Tensors
from bayesrel.specification.model import LifeModel
from bayesrel.specification.priors import Parameter


def _observe(structure: Structure, point: Tensor, arrays: Tensors) -> None:
    import_module(structure.likelihood).observe(structure, Given(point, arrays))


def general_model(structure: Structure, given: Tensors) -> pm.Model:
    """All parameters as one vector, on arrays that can be swapped, so that one compilation serves any data."""
    with pm.Model(check_bounds=False) as model:
        _observe(structure, pm.Normal("point", given["prior_centre"], given["prior_sd"]), given)
    return model


def named_model(life_model: LifeModel, structure: Structure, inputs: Inputs, start: Array) -> pm.Model:
    """The same posterior with one named random variable to a parameter, for users to read and extend."""
    with pm.Model() as model:
        given = {name: pm.Data(name, values) for name, values in inputs.items()}
        values = life_model.values(start)
        point = [(_declare(p, float(values[p.name])) - p.origin) / p.step for p in life_model.free]
        _observe(structure, pt.stack(point), given)
    return model


def _declare(parameter: Parameter, start: float) -> Tensor:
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
