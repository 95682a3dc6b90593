"""The posterior of readings as a PyMC model for users, with each unit's own pace integrated out."""

from dataclasses import replace

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayesrel.degradation.drift.likelihood.in_numpy import TrackRows, process_of
from bayesrel.degradation.drift.likelihood.in_pytensor import UnitTensors
from bayesrel.degradation.drift.likelihood.inputs import start_shifts, track_inputs, variant_of, working_settings
from bayesrel.degradation.drift.model.time_to_limit import SETTINGS, Settings
from bayesrel.degradation.drift.unit_paths import new_readings
from bayesrel.inference.named.parameters import declare, log_t50, term_data
from bayesrel.inference.tensors import Tensor
from bayesrel.numerics.arrays import Array
from bayesrel.specification.model import LifeModel


def named_model(life_model: LifeModel, rows: TrackRows, start: Array) -> pm.Model:
    """A unit's row of ``readings`` begins at the time zero, and has the usual start where nothing was read."""
    process, tracks, (first, cell) = process_of(life_model), rows.row_tracks, rows.groups
    cells = {name: levels[first] for name, levels in rows.condition.items()}
    data = {name: pt.as_tensor(values) for name, values in track_inputs(process, tracks).items()}

    def logp(value: Tensor, mean: Tensor, shift: Tensor, shared: Tensor, _: Tensor) -> Tensor:
        shared = shared.ravel()
        readings = data | {"value": pt.log(value) if process.path.logarithmic else value}
        working = {name: shared[2 + place] for place, name in enumerate(SETTINGS)}
        return UnitTensors(
            variant_of(life_model, tracks), readings, working, mean, shift, shared[0], shared[1]
        ).log_likelihood()

    def random(mean: Array, shift: Array, shared: Array, _: Array, rng: np.random.Generator, size: object) -> Array:
        log_sigma, _, *working = shared.ravel()
        given = dict(zip(SETTINGS, working, strict=True))
        settings = Settings(
            **{name: np.exp(value) for name, value in given.items() if name not in _LINEAR},
            start=given["start"] + shift,
        )
        settings = replace(settings, intercept=given["intercept"], correlation=np.tanh(given["correlation"] / 2))
        return new_readings(process, settings, mean[None], np.exp(log_sigma), tracks, rng)[0]

    coords = {"cell": range(len(first)), "unit": range(len(cell)), "reading": range(tracks.time.shape[1])}
    with pm.Model(coords=coords) as model:
        values = declare(life_model, start)
        if not process.has_pace:
            values["sigma"] = pt.constant(life_model["sigma"].prior.centre, dtype="float64")
        by_laws = log_t50(life_model, values, cells, term_data(life_model, cells)) + pt.zeros(len(first))
        shared = [values["sigma"], values["t50"], *working_settings(process, values)]
        pm.CustomDist(
            "readings",
            pm.Deterministic("log_t50", by_laws, dims="cell")[cell],
            pt.zeros(len(cell)) + start_shifts(process, values, rows, np.arange(len(cell))),
            pt.stack([pt.as_tensor(one).astype("float64") for one in shared]),
            tracks.time,
            logp=logp,
            random=random,
            signature="(),(),(setting),(reading)->(reading)",
            class_name="Drift",
            observed=tracks.value,
            dims=("unit", "reading"),
        )
        if joint := life_model.joint:
            priors = [life_model[name].prior for name in joint.names]
            scores = pt.stack(
                [(values[name] - one.centre) / one.sd for name, one in zip(joint.names, priors, strict=True)]
            )
            coupling = np.linalg.inv(joint.correlation) - np.eye(len(priors))
            pm.Potential("correlations", -0.5 * scores @ coupling @ scores)
    return model


_LINEAR = ("start", "intercept", "correlation")
