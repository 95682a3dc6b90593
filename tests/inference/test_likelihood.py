"""The NumPy and the PyTensor likelihood are written apart, and must agree."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import stats

import bayesrel as br
from bayesrel.classical.optimiser import jacobian
from bayesrel.distributions.catalogue import FAMILIES
from bayesrel.inference.density import Density
from bayesrel.inference.inputs import model_inputs
from bayesrel.specification.building import build_model
from bayesrel.specification.likelihood.log_likelihood import Likelihood
from bayesrel.specification.presets import choose_preset
from bayesrel.specification.variants.failure_free_time import confined, possible


def twins(frame, distribution, laws=()):
    data, model = build_model(
        br.read(frame),
        choose_preset(None, laws),
        distribution,
        {"default": "flat"} if distribution in FAMILIES else None,
    )
    data = model.prepare(data)
    return model, Likelihood(model, data), Density(*model_inputs(model, data))


MIXTURES = [f"{name}-mixture" for name in FAMILIES if "threshold" not in name]


@pytest.mark.parametrize("distribution", [*FAMILIES, *MIXTURES, "chain:8:5", "chain:30:7"])
@given(seed=st.integers(0, 10**6), rows=st.integers(1, 12), far=st.floats(0.1, 1.2))
def test_both_likelihoods_are_equal(distribution, seed, rows, far):
    rows += 40 * ("mixture" in distribution)
    rng = np.random.default_rng(seed)
    time, kind = rng.lognormal(3, 1, rows), rng.integers(0, 4, rows)
    assume("threshold" not in distribution or (kind != 1).any())
    frame = pd.DataFrame(
        {
            "lower_h": np.where(kind == 3, 0, time),
            "upper_h": np.choose(kind, [time, np.nan, time * rng.uniform(1.01, 9, rows), time]),
            "count": rng.integers(1, 5, rows),
            "temp_K": rng.choice([400, 430], rows),
            "voltage_V": rng.uniform(1, 2, rows),
        }
    )
    model, numpy_twin, compiled = twins(frame, distribution, ["arrhenius", "power:voltage"])
    point, prior = rng.normal(0, far, len(model.free)), compiled.without_data()
    point = possible(model, numpy_twin.data, confined(model, numpy_twin.data, point))
    found, data = np.r_[compiled(point)] - np.r_[prior(point)], numpy_twin.data
    margin = 1 + abs(numpy_twin(point))
    # The PyMC model has the density of ln t.
    assert found[0] - np.log(data.lower[data.exact]) @ data.count[data.exact] == pytest.approx(
        numpy_twin(point), abs=1e-6 * margin
    )
    assert found[1:] == pytest.approx(
        jacobian(numpy_twin, point, np.full(len(point), 1e-6)), rel=1e-4, abs=1e-5 * margin
    )


@pytest.mark.parametrize(
    ("lower", "upper", "expected"),
    [(40, np.inf, -804.608442), (38, 39, -726.557216), (-39, -38, -726.557216), (-np.inf, -40, -804.608442)],
)
def test_normal_tails_are_accurate_in_both(lower, upper, expected):
    frame = pd.DataFrame({"lower_h": [np.exp(lower)], "upper_h": [np.exp(upper) if upper < np.inf else np.nan]})
    model, numpy_twin, compiled = twins(frame, "lognormal")
    point = np.array([-model["t50"].origin, 0.0])  # t50 = 1 and σ = 1
    value, slope = compiled(point)
    assert numpy_twin(point) == pytest.approx(expected, abs=1e-6)
    assert value - 2 * stats.norm.logpdf(0, 0, 1e9) == pytest.approx(expected, abs=1e-6)
    edge = lower if lower > 0 else upper
    assert slope == pytest.approx(
        np.exp(stats.norm.logpdf(edge) - expected) * np.array([np.sign(edge), abs(edge)]), rel=1e-5
    )
