"""Each shortcut that saves time, against the long way."""

import subprocess
import sys

import numpy as np
import pytest

import bayesrel as br
from bayesrel.inference.density import Density
from bayesrel.inference.inputs import model_inputs, summarised
from bayesrel.specification.building import build_model
from bayesrel.specification.likelihood.condensing import condensed
from bayesrel.specification.likelihood.log_likelihood import Likelihood
from bayesrel.specification.likelihood.starting_values import starts
from bayesrel.specification.presets import choose_preset
from tests.support import INSULATION, black_test, codes, near, two_gammas


def test_two_times_a_cell_stand_for_all_its_lognormal_failures():
    data, model = build_model(br.read(black_test(1, 30, 400)), choose_preset("black", None))
    structure, inputs = model_inputs(model, model.prepare(data))
    few = summarised(structure, inputs)
    assert len(few["exact_time"]) <= 8 < len(inputs["exact_time"])
    for point in np.random.default_rng(0).normal(size=(5, 4)):
        assert np.r_[Density(structure, few)(point)] == pytest.approx(
            np.r_[Density(structure, inputs)(point)], rel=1e-7
        )


def large_test(units, **options):
    return black_test(2, units, np.random.default_rng(3).uniform(100, 900, 4 * units), **options)


@pytest.mark.parametrize("distribution", ["lognormal", "weibull", "gamma", "gamma-mixture"])
def test_condensed_rows_have_the_likelihood_of_all_rows(distribution):
    frame = large_test(10_000, scatter=two_gammas if "mixture" in distribution else None)
    data, model = build_model(br.read(frame), choose_preset("black", None), distribution)
    whole = model.prepare(data)
    few = condensed(model, whole)
    assert (few.units, few.failures) == (whole.units, whole.failures) and len(few.count) < len(whole.count) / 6
    # Even far from the maximum, where the log-likelihood is lower by hundreds.
    points = starts(model, whole)[-1] + np.random.default_rng(0).normal(0, 0.05, (6, len(model.free)))
    assert Likelihood(model, few)(points) == pytest.approx(Likelihood(model, whole)(points), abs=0.02)


def test_a_large_test_keeps_its_truth_and_its_one_freak():
    frame = large_test(5000)
    frame.loc[0, ["time_h", "status"]] = 0.01, "failed"
    fit = br.fit(frame, "black", seed=1)
    assert near(fit.parameters["Ea"], 0.9) and near(fit.parameters["n"], 2) and "freaks" in codes(fit)


@pytest.mark.thorough
def test_a_fit_loads_neither_pymc_nor_all_of_arviz_and_leaves_nutpie_the_real_one():
    script = f"""
import sys, bayesrel as br
br.fit({str(INSULATION)!r}, laws="arrhenius", draws=100).to_dict()
print([name for name in ("pymc", "pytensor", "arviz") if name in sys.modules])
print(sys.modules["nutpie.sample"].arviz.from_dict is __import__("arviz").from_dict)
"""
    br.fit(INSULATION, laws="arrhenius", draws=100)  # fills the compile cache
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout.split() == [
        "[]",
        "True",
    ]
