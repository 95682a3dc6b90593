"""Fits of real readings, against maximum-likelihood fits that were made with SciPy and with R."""

import json

import pytest

import bayesrel as br
from tests.support import converged, shared

SLOW = pytest.mark.thorough
NO_PACE = {"sigma": 1e-4}


def reference(name):
    return next(
        one for one in json.loads(shared("data/more-references.json").read_text())["degradation"] if one["id"] == name
    )


def fit_of(found, path, priors=None):
    options = {"laws": "arrhenius", "use": {"temperature": f"{found['use_C']}C"}} if "Ea" in found["parameters"] else {}
    file = shared(f"data/{found['file']}")
    return br.fit(file, path=path, fails_at=str(found["threshold"]), priors=priors, seed=1, **options)


@pytest.mark.parametrize(
    ("name", "path", "priors"),
    [
        ("laser/linear_lognormal_rate", "linear", None),
        ("laser/power_lognormal_rate", "power", None),
        ("resistors/power", "power", None),
        ("resistors/power_intercept", "power+intercept", None),
        ("resistors/sqrt", "sqrt", None),
        ("stress_relaxation/power", "power", None),
        ("bond_b/sqrt", "stretched", {"p": 0.5}),
        ("bond_b/power", "stretched", None),
        ("polymer_y/sqrt", "stretched", {"p": 0.5}),
        ("polymer_y/power", "stretched", None),
        pytest.param("laser/wiener", "wiener", NO_PACE, marks=SLOW),
        pytest.param("laser/gamma_process", "gamma-process", NO_PACE, marks=SLOW),
        pytest.param(
            "device_b/saturating_random_rate", "saturating", {"plateau_sd": 1e-6, "correlation": 0}, marks=SLOW
        ),
        pytest.param("device_b/saturating_random_rate_and_limit", "saturating", None, marks=SLOW),
    ],
)
def test_maximum_likelihood_matches_and_the_posterior_covers_its_lives(name, path, priors):
    expected = reference(name)
    fit = fit_of(expected, path, priors)
    found = fit.to_dict()
    assert converged(fit)
    assert fit.classical.log_likelihood == pytest.approx(
        expected.get("log_likelihood_of_y", expected["log_likelihood"]), abs=1e-3
    )
    for life in ("t50", "t1", "t0.1"):
        assert found["classical"]["use"][life]["estimate"] == pytest.approx(expected["life"][life], rel=3e-3)
        assert found["use"][life]["lower"] < expected["life"][life] < found["use"][life]["upper"]
    estimates = {key: one.estimate for key, one in fit.classical.parameters.items()}
    if "Ea_of_life" in expected:
        assert estimates["Ea"] == pytest.approx(expected["Ea_of_life"], rel=1e-3)
        assert estimates["Ea_of_rate"] == pytest.approx(expected["parameters"]["Ea"]["estimate"], rel=1e-3)
    if "C_for_median_life_100000h" in expected:
        index = found["thermal_index"]["100000 h"]
        assert index["classical"] == pytest.approx(expected["C_for_median_life_100000h"], abs=0.01)
        assert index["lower"] < index["classical"] < index["upper"]


@SLOW
@pytest.mark.parametrize("path", ["wiener", "gamma-process"])
def test_a_process_with_the_units_own_pace_gives_the_lasers_a_shorter_tail(path):
    """Without it t1 is 3,980 h. The references that have it, in other forms, give 3,100 to 3,240 h."""
    t1 = fit_of(reference("laser/wiener"), path).predict().quantile(0.01)
    assert t1.lower < 3100 and 3240 < t1.upper < 3900
