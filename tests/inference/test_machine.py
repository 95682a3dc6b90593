"""The interpreter against PyTensor's own evaluation of the same graph."""

import numpy as np
import pandas as pd
import pytest

import bayesrel as br
from bayesrel.inference.compatibility import quietly
from bayesrel.inference.coordinates import linear_frame
from bayesrel.inference.density import Density
from bayesrel.inference.inputs import model_inputs
from bayesrel.inference.machine import cache
from bayesrel.specification.building import build_model
from bayesrel.specification.presets import choose_preset
from tests.support import black_test


@pytest.mark.parametrize("distribution", ["lognormal", "weibull", "gamma", "gamma-mixture:3"])
def test_the_interpreter_gives_what_pytensor_gives(distribution, monkeypatch):
    frame = black_test(1, 10, 400).rename(columns={"time_h": "lower_h"})
    upper = frame.lower_h.where(frame.pop("status") == "failed") * np.resize([1, 1.5], 40)
    data, model = build_model(
        br.read(pd.concat([frame, upper.rename("upper_h")], axis=1)), choose_preset("black", None), distribution
    )
    structure, inputs = model_inputs(model, model.prepare(data))
    rng, size = np.random.default_rng(0), len(model.free)
    bent = {name: rng.uniform(0.1, 0.3, values.shape) for name, values in linear_frame(np.zeros(size)).items()}
    ours = Density(structure, inputs).in_frame(bent)
    # With no tape, as under a PyTensor whose graph cannot be traced, the density calls back into PyTensor.
    monkeypatch.setattr(cache, "tape", lambda *_: None)
    with quietly():
        theirs = Density(structure, inputs).in_frame(bent)
    assert ours.address != theirs.address
    for position in rng.normal(size=(3, size)):
        assert np.isfinite(ours(position)[0])
        assert np.r_[ours(position)] == pytest.approx(np.r_[theirs(position)], rel=1e-10)
