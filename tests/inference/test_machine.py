"""The interpreter against PyTensor's own evaluation of the same graph."""

import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytensor
import pytensor.tensor as pt
import pytest

import bayesrel as br
from bayesrel.inference.coordinates import linear_frame
from bayesrel.inference.density import Density
from bayesrel.inference.inputs import model_inputs
from bayesrel.inference.machine.assembling import Program, UntraceableError
from bayesrel.inference.machine.engine import evaluator
from bayesrel.inference.machine.tracing import tape_of
from bayesrel.specification.building import build_model
from bayesrel.specification.presets import choose_preset
from tests.support import ROOT, black_test


@pytest.mark.parametrize("distribution", ["lognormal", "weibull", "gamma", "loglogistic-mixture:3"])
def test_the_interpreter_gives_what_pytensor_gives(distribution):
    frame = black_test(1, 10, 400).rename(columns={"time_h": "lower_h"})
    upper = frame.lower_h.where(frame.pop("status") == "failed") * np.resize([1, 1.5], 40)
    data, model = build_model(
        br.read(pd.concat([frame, upper.rename("upper_h")], axis=1)), choose_preset("black", None), distribution
    )
    structure, inputs = model_inputs(model, model.prepare(data))
    rng, size = np.random.default_rng(0), len(model.free)
    bent = {name: rng.uniform(0.1, 0.3, values.shape) for name, values in linear_frame(np.zeros(size)).items()}
    ours = Density(structure, inputs).in_frame(bent)
    theirs = Density(structure, inputs, "pymc").in_frame(bent)
    for position in rng.normal(size=(3, size)):
        assert np.isfinite(ours(position)[0])
        assert np.r_[ours(position)] == pytest.approx(np.r_[theirs(position)], rel=1e-10)


MATRIX = np.arange(12.0).reshape(3, 4) / 7
POSITION = np.array([0.3, -1.7, 2.6, -0.4])
WRITTEN = {
    "log1p": lambda x: pt.log1p(x**2 * 1e-20) * 1e20,
    "abs": lambda x: abs(x) ** 1.5,
    "gammaln": lambda x: pt.gammaln(x),
    "sigmoid": lambda x: pt.sigmoid(x) + pt.sigmoid(400 * x),
    "softplus": lambda x: pt.softplus(400 * x),
    "dot": lambda x: pt.dot(MATRIX, x) ** 2 + pt.dot(x, x),
    "matmul": lambda x: pt.exp(MATRIX @ (x[:, None] * MATRIX.T) / 9),
    "one entry": lambda x: x[1] * x[-1],
    "slices": lambda x: x[1:] * x[:-1] + (x[::-2] ** 3).sum(),
    "a column": lambda x: (x * MATRIX)[1:, 2] ** 2,
    "a list of indices": lambda x: x[[0, -1, 0]] ** 2 * np.array([1, 2, 3]),
    "set_subtensor": lambda x: pt.set_subtensor(x[1:3], x[0] ** 2) ** 2,
    "stack": lambda x: pt.stack([x[0], 2.0, x[2] * x[1]]) ** 2,
    "vector constant": lambda x: x * np.array([1.0, 2.0, 3.0, 4.0]),
    "cast to whole numbers": lambda x: x * x.astype("int64"),
    "cast to truth": lambda x: x * (x - 0.3).astype("bool"),
    "logic": lambda x: pt.switch((x > 2) | (~(x >= -1) & pt.neq(x, 0)), x**2, 1 / x),
}
DECLINED = {
    "tanh": lambda x: pt.tanh(x),
    "cumsum": lambda x: pt.cumsum(x),
    "single precision": lambda x: x.astype("float32"),
    "bits": lambda x: x * (x.astype("int64") & 2),
    "indices on a later axis": lambda x: (x * MATRIX)[:, [0, 2]],
    "a mask": lambda x: x[x > 0],
    "computed indices": lambda x: x[abs(x).astype("int64")],
    "four axes": lambda x: x[:, None, None, None] * x[:, None, None] * x[:, None] * x,
}


def interpreted(formula):
    x = pt.dvector("position")
    total = formula(x).sum()
    outputs, arrays = [total, pytensor.grad(total, x)], {"prior_sd": np.ones(4)}
    found = evaluator(Program(tape_of(outputs), {"prior_sd": (4,)}, None), arrays)(POSITION)
    with pytensor.config.change_flags(cxx=""):
        return np.r_[found], np.r_[tuple(pytensor.function([x], outputs, mode="FAST_COMPILE")(POSITION))]


@pytest.mark.parametrize("name", WRITTEN)
def test_the_tracer_takes_what_a_person_would_write(name):
    with np.errstate(all="ignore"):
        found, expected = interpreted(WRITTEN[name])
    assert np.isfinite(expected).all() and found == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("name", DECLINED)
def test_the_tracer_declines_what_it_does_not_know(name):
    with pytest.raises(UntraceableError, match="the interpreter lacks"):
        interpreted(DECLINED[name])


def test_an_index_outside_its_table_never_reaches_the_interpreter():
    data, model = build_model(br.read(black_test(1, 10, 400)), choose_preset("black", None))
    structure, inputs = model_inputs(model, model.prepare(data))
    with pytest.raises(IndexError, match="exact_cell"):
        Density(structure, inputs | {"exact_cell": inputs["exact_cell"] + 1})


@pytest.mark.compiles
def test_the_kernels_stay_within_their_arrays():
    environment = os.environ | {"NUMBA_BOUNDSCHECK": "1", "NUMBA_OPT": "0"}
    command = [sys.executable, "-m", "tests.inference.run_kernels"]
    run = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    assert run.stdout.split() == ["checked", "9", "kernels"], run.stderr
