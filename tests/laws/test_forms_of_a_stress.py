"""The square-root and the reciprocal law, and the law whose form is left open."""

import json

import numpy as np
import pytest

import bayesrel as br
from tests.support import converged, outside, shared, table, write_study

USE = {"field": "50kV/mm"}


def reference(name):
    entries = json.loads(shared("data/more-references.json").read_text(encoding="utf-8"))["life"]
    return next(one for one in entries if one["id"] == f"mylar/{name}")


@pytest.mark.parametrize("distribution", ["lognormal", "weibull"])
@pytest.mark.parametrize(("form", "name", "coefficient"), [("sqrt", "sqrtE", "s"), ("reciprocal", "1overE", "G")])
def test_the_reference_maxima(form, name, coefficient, distribution):
    expected = reference(f"{name}/{distribution}")
    fit = br.fit(outside("mylar_polyurethane"), laws=f"{form}:field", distribution=distribution, use=USE, seed=1)
    found = fit.to_dict()["classical"]
    assert converged(fit) and found["log_likelihood"] == pytest.approx(expected["log_likelihood"], abs=1e-3)
    for key, value in expected["parameters"][coefficient].items():
        assert found["parameters"]["c"][key] == pytest.approx(value, rel=2e-3)
    assert found["use"]["t1"]["estimate"] == pytest.approx(expected["life"]["t1"], rel=1e-3)


@pytest.mark.parametrize(("power", "name"), [(-1, "1overE"), (0, "power"), (0.5, "sqrtE"), (1, "E")])
def test_the_open_form_holds_each_usual_law(power, name):
    fit = br.fit(outside("mylar_polyurethane"), laws="any:field", priors={"lambda": power}, use=USE, draws=50, seed=1)
    found = fit.to_dict()["classical"]["use"]["t1"]["estimate"]
    assert found == pytest.approx(reference(f"{name}/lognormal")["life"]["t1"], rel=1e-3)


def test_the_posterior_of_the_form_is_that_of_exact_integration():
    """Given λ the model is a straight line, whose evidence under flat priors has a closed form."""
    volts = np.repeat([4.0, 5, 6, 8], 8)
    log_life = 12 - volts + np.random.default_rng(1).normal(0, 0.5, len(volts))
    fit = br.fit(table(np.exp(log_life), True, voltage_V=volts), laws="any:voltage", priors="flat", draws=2500, seed=1)
    working = np.linspace(-8, 8, 800)
    powers, heights = 2 * np.tanh(working / 2), []
    for power, z in zip(powers, working, strict=True):
        design = np.c_[volts**0, np.expm1(power * (np.log(volts) - np.log(volts).mean())) / power]
        scatter = np.linalg.lstsq(design, log_life)[1][0]
        heights.append(-np.linalg.slogdet(design.T @ design)[1] / 2 - 15 * np.log(scatter) - (z / 1.6) ** 2 / 2)
    below = np.cumsum(np.exp(heights - np.max(heights)))
    found = np.quantile(fit.parameters["lambda"].draws, [0.05, 0.5, 0.95])
    assert converged(fit) and np.interp(found, powers, below / below[-1]) == pytest.approx([0.05, 0.5, 0.95], abs=0.025)


@pytest.mark.parametrize("form", ["sqrt", "reciprocal", "any"])
def test_a_study_finds_a_limit_below_the_use(form, tmp_path):
    volts = np.repeat([2.0, 5, 20, 90], 10)
    log_life = 10 - 0.5 * np.sqrt(volts) if form != "reciprocal" else 5 + 8 / volts
    frame = table(np.exp(log_life + np.random.default_rng(1).normal(0, 0.2, 40)), True, voltage_V=volts)
    wanted = [f'life = "{np.exp(log_life[10]):.0f} h"\nmax_failed = 0.5']  # the true median at 5 V
    fit = f'laws = ["{form}:voltage"]\ndistributions = ["lognormal"]\ndraws = 500'
    result = br.qualify(write_study(tmp_path, frame, wanted, fit=fit, use={"voltage": "20V"}))
    assert result.verdict == "FAIL" and 4 < result.requirements[0].limits["voltage"].to_dict()["value"] < 5.2
    for line in br.plots.life_stress(result.fits["lognormal"]).lines:
        assert np.isfinite(line.get_xydata()).all()
