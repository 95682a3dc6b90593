import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesrel as br
from bayesrel.inference.density import Density
from bayesrel.inference.inputs import model_inputs
from bayesrel.specification.building import build_model
from bayesrel.specification.presets import choose_preset
from tests.support import table


def readout(failures, units=2000):
    """Two voltages, read once at 100 h."""
    rows = [
        row
        for volts, failed in zip((1, 2), failures, strict=True)
        for row in [(volts, 0, 100, failed), (volts, 100, np.nan, units - failed)]
    ]
    return pd.DataFrame(rows, columns=["voltage_V", "lower_h", "upper_h", "count"])


def test_each_timed_cell_gains_half_a_failure():
    # With as many cells as parameters, Jeffreys' posterior of a small Poisson rate is Gamma(r + 1/2).
    fit = br.fit(readout((1, 12)), laws="power:voltage", distribution="exponential", draws=5000, seed=1)
    hazard = -np.log1p(-fit.predict(voltage="1V").fraction_failed("100h").draws.values)
    exact = stats.gamma(1.5, scale=1 / 2000)
    assert np.mean(hazard < exact.ppf(0.25)) == pytest.approx(0.25, abs=0.02)
    assert np.mean(hazard < exact.ppf(0.9)) == pytest.approx(0.9, abs=0.015)
    assert "Jeffreys" in str(fit)


def test_the_term_is_the_root_of_the_determinant():
    volts, kelvin = np.array([1, 2, 1, 3.0]), np.array([400, 400, 450, 430.0])
    cells = pd.DataFrame({"voltage_V": volts, "temp_K": kelvin})
    # Two cells stop at 90 h, one at its last failure, and one runs to its end.
    frame = pd.concat(
        [
            cells.assign(time_h=50.0, status="failed", count=[1, 2, 3, 4]),
            cells[:3].assign(time_h=[90.0, 90, 50], status="censored", count=5),
        ]
    )
    data, model = build_model(br.read(frame), choose_preset(None, ["arrhenius", "power:voltage"]))
    structure, inputs = model_inputs(model, model.prepare(data))
    idle = inputs | {"stop_units": 0 * inputs["stop_units"], "stop_failures": 1 + 0 * inputs["stop_failures"]}
    design = np.c_[1 / (8.617333262e-5 * kelvin), -np.log(volts), np.ones(4)]
    design[:, :2] -= np.average(design[:, :2], axis=0, weights=[1, 2, 3, 4])
    floor = np.diag([3.0**-2, 50.0**-2, 25.0**-2])
    for point in np.random.default_rng(0).normal(0, 0.5, (5, 4)):
        failing = stats.norm.cdf(np.log(90 / 50), design @ point[:3], np.exp(point[3]))
        expected = np.r_[[6, 7] * failing[:2], 3, 4]
        ratio = np.linalg.det(design.T * expected @ design + floor) / np.linalg.det(design.T @ design + floor)
        gain = Density(structure, inputs)(point)[0] - Density(structure, idle)(point)[0]
        assert gain == pytest.approx(0.5 * np.log(ratio), abs=1e-6)


@pytest.mark.parametrize("priors", ["flat", {"n": (1, 6)}])
def test_flat_and_stated_priors_are_left_as_they_are(priors):
    fit = br.fit(readout((2, 12)), laws="power:voltage", distribution="exponential", priors=priors, draws=100, seed=1)
    assert "Jeffreys" not in str(fit)


def test_a_weibull_shape_from_rare_failures_has_its_exact_interval():
    # When hardly any unit fails, shape × Σ ln(stop / t) is Gamma(r), whatever the scales of the cells.
    times = np.array([35.0, 60, 72, 91, 20, 55, 80, 97])
    frame = table(
        np.r_[times, 100, 100], [True] * 8 + [False] * 2, [1] * 8 + [5000] * 2, voltage_V=[1] * 4 + [2] * 4 + [1, 2]
    )
    shape = br.fit(frame, laws="power:voltage", distribution="weibull", draws=4000, seed=1).parameters["shape"]
    exact = stats.gamma(8, scale=1 / np.log(100 / times).sum()).ppf([0.05, 0.5, 0.95])
    assert [shape.lower, shape.median, shape.upper] == pytest.approx(exact, rel=0.04)


@pytest.mark.parametrize("stop", [np.inf, 150.0])
def test_units_taken_off_at_the_start_change_nothing(stop):
    lives = np.r_[[52.0, 80, 100, 128, 190], [13.0, 20, 25, 31, 47]]
    frame = table(np.minimum(lives, stop), lives < stop, voltage_V=[1] * 5 + [2] * 5)
    heights = []
    for rows in (frame, pd.concat([frame, table([0.001, 0.001], False, [20, 1], voltage_V=[1, 2])])):
        data, model = build_model(br.read(rows), choose_preset(None, "power:voltage"))
        density = Density(*model_inputs(model, model.prepare(data)))
        heights.append([density(np.array([2, 0.1, log_sigma]))[0] for log_sigma in (-1.2, -0.7, 0)])
    assert heights[0] == pytest.approx(heights[1], abs=1e-6)
