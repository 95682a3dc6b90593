"""The hidden Markov model in PyTensor: lognormal paces, and traces with their states summed out."""

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayesrel.data.lifedata import LifeData
from bayesrel.degradation.traces.backward_pass import log_likelihood
from bayesrel.degradation.traces.damage_model import SETTINGS
from bayesrel.degradation.traces.line_likelihood import Line, padded, replicated_rises, settings_and_log_times
from bayesrel.inference.families.kernel import Kernel
from bayesrel.inference.inputs import Structure
from bayesrel.inference.named.parameters import declare, log_t50
from bayesrel.inference.tensors import Given, Tensor, log_normal
from bayesrel.numerics.arrays import Array
from bayesrel.specification.model import LifeModel
from bayesrel.specification.vector_parameters import PACES


def observe(structure: Structure, given: Given) -> None:
    odds = pt.exp(given.linear("setting"))
    settings = given["is_used"] * odds / (1 + given["is_fraction"] * odds)
    pm.Potential("paces", log_normal(given.linear("scatter"), given.linear("sigma")))
    each = trace_log_likelihood(given["rise"], given.linear("pace"), settings, given["time"])
    pm.Potential("traces", (given["line_count"] * each).sum())


def trace_log_likelihood(rise: Tensor, log_time: Tensor, settings: Tensor, time: Tensor) -> Tensor:
    """Of each line, given ln of the time in which its mean rise is 10%."""
    for_each_line = pt.second(pt.shape_padright(log_time), settings)
    return Kernel(log_likelihood)(log_time, for_each_line, time, rise)[0]


def named_model(life_model: LifeModel, data: LifeData, lines: list[Line], start: Array) -> pm.Model:
    """The same posterior for users. A line's row of ``rise`` is filled up with copies of its last reading."""
    time, rise = padded([line.time for line in lines]), padded([line.rise for line in lines])

    def random(log_time: Array, settings: Array, time: Array, rng: np.random.Generator, size: object) -> Array:
        return replicated_rises(lines, settings.ravel(), log_time, rng)

    with pm.Model(coords={"unit": range(len(lines)), "reading": range(time.shape[1])}) as model:
        values = declare(life_model, start)
        # Constants, since PyMC's posterior prediction would draw new paces if they hung on data that may change.
        by_laws = log_t50(life_model, values, data.condition, life_model.terms(data.condition))
        usual = settings_and_log_times(life_model, start[None])[1][0]
        log_time = pm.CustomDist(
            PACES,
            by_laws,
            model["sigma"],
            dist=lambda centre, sd, size: pm.Normal.dist(centre, sd, size=size),
            support_point=lambda *_: pt.as_tensor(usual),
            class_name="Normal",
            dims="unit",
        )
        pm.CustomDist(
            "rise",
            log_time,
            pt.stack([model.named_vars.get(name, 0.0) for name in SETTINGS]),
            time,
            logp=trace_log_likelihood,
            random=random,
            signature="(),(setting),(reading)->(reading)",
            class_name="HiddenMarkovRise",
            observed=rise,
            dims=("unit", "reading"),
        )
    return model
