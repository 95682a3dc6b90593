"""Against fits made outside this project, with SciPy and R's survreg."""

import json

import numpy as np
import pytest

import bayesrel as br
from bayesrel.distributions.catalogue import FAMILIES
from tests.support import SHARED, converged, shared

PATH = SHARED / "data/references.json"
ENTRIES = [e for e in json.loads(PATH.read_text()) if e["distribution"] in FAMILIES] if PATH.exists() else [None]


@pytest.mark.parametrize("entry", ENTRIES, ids=lambda e: e and f"{e['file'].split('/')[1]}-{e['distribution']}")
def test_flat_priors_match_the_reference(entry):
    shared("data/references.json")
    use = dict(pair.split("=") for pair in entry["use"])
    fit = br.fit(
        shared(f"data/{entry['file']}"),
        laws=entry["laws"],
        distribution=entry["distribution"],
        priors="flat",
        use=use,
        seed=1,
    )
    found = fit.to_dict()
    assert converged(fit)
    assert found["classical"]["log_likelihood"] == pytest.approx(entry["log_likelihood"], abs=0.005)
    for name, expected in entry["maximum_likelihood"].items():
        for key in ("estimate", "se"):
            assert found["classical"]["parameters"][name][key] == pytest.approx(expected[key], rel=2e-3)
    # Intervals for times span decades, so their width is measured in ln t.
    for ours, theirs, scale in (
        ("parameters", "flat_posterior", np.positive),
        ("use", "flat_posterior_use", np.log),
    ):
        for name, expected in entry[theirs].items():
            width = scale(expected["upper"]) - scale(expected["lower"])
            for key, value in expected.items():
                assert abs(scale(found[ours][name][key]) - scale(value)) < width / 10, (name, key)


MORE = SHARED / "data/more-references.json"
LAWS = {
    "device_a/loglogistic": (["arrhenius"], {"temperature": "10C"}),
    "insulating_fluid/loglogistic": (["power:voltage"], {"voltage": "20kV"}),
    "em_conductors59/loglogistic": ([], {}),
    "glass_capacitors/loglogistic": (["arrhenius", "power:voltage"], {"temperature": "150C", "voltage": "150V"}),
    "class_b_insulation/loglogistic": (["arrhenius"], {"temperature": "130C"}),
    "ball_bearings/loglogistic": ([], {}),
    "class_h/eyring/lognormal": (["eyring"], {"temperature": "180C"}),
}


@pytest.mark.parametrize("name", LAWS)
def test_further_laws_and_distributions_match_the_reference(name):
    (entry,) = [one for one in json.loads(shared("data/more-references.json").read_text())["life"] if one["id"] == name]
    laws, use = LAWS[name]
    fit = br.fit(shared(f"data/{entry['file']}"), laws=laws, distribution=entry["dist"], use=use, seed=1)
    found = fit.to_dict()["classical"]
    assert converged(fit) and found["log_likelihood"] == pytest.approx(entry["log_likelihood"], abs=0.001)
    estimates = {key: one["estimate"] for key, one in found["parameters"].items()}
    estimates["sigma"] = estimates.get("sigma") or 1 / estimates["shape"]
    for key in set(entry["parameters"]) - {"b0"}:
        assert estimates[key] == pytest.approx(entry["parameters"][key]["estimate"], rel=1e-4)
    for key, life in found["use"].items():
        assert life["estimate"] == pytest.approx(entry["life"][key], rel=5e-4)
        assert fit.to_dict()["use"][key]["lower"] < entry["life"][key] < fit.to_dict()["use"][key]["upper"]
