"""Against fits made outside this project, with SciPy and R's survreg."""

import json

import numpy as np
import pandas as pd
import pytest

import bayesrel as br
from bayesrel.classical.maximum_likelihood import maximum_likelihood
from bayesrel.data.columns.headers import parse_header
from bayesrel.distributions.catalogue import FAMILIES
from bayesrel.laws.stresses import match_name
from bayesrel.specification.building import build_model
from bayesrel.specification.presets import choose_preset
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


SPRING = ["power:stroke", "exponential:temperature"]
MORE_LAWS = {
    "glass_capacitors/interaction/": ["arrhenius", "power:voltage", "interaction:temperature*voltage"],
    "glass_capacitors/interaction_linear_T/": [
        "exponential:temperature",
        "power:voltage",
        "interaction:temperature*voltage",
    ],
    "mylar/quadratic/": ["power:field", "quadratic:field"],
    "class_h/quadratic/": ["arrhenius", "quadratic:temperature"],
    "class_h/arrhenius": ["arrhenius"],
    "bearing_cage/": [],
    "spring/no_method/": SPRING,
    "spring/method/": [*SPRING, "factor:method"],
    "laminate/power/": ["power:stress"],
    "laminate/quadratic/": ["power:stress", "quadratic:stress"],
    "laminate/fixed_limit/": ["threshold:stress"],
    "circuit_packs/": [],
    "solder/": "norris-landzberg",
}


@pytest.mark.parametrize("start", MORE_LAWS)
def test_factors_curves_thresholds_and_late_entry_match_the_reference(start):
    entries = [
        e for e in json.loads(shared("data/more-references.json").read_text())["life"] if e["id"].startswith(start)
    ]
    laws = MORE_LAWS[start]
    assert entries
    for entry in entries:
        frame = pd.read_csv(shared(f"data/{entry['file']}")).query(entry.get("subset", "count >= 0"))
        data = br.read(frame, ignore=["entry_h"] if entry.get("ignore_entry") else [])
        preset = choose_preset(laws, None) if isinstance(laws, str) else choose_preset(None, laws)
        data, model = build_model(data, preset, entry.get("dist", "lognormal"))
        peak = maximum_likelihood(model, model.prepare(data))
        assert peak.log_likelihood == pytest.approx(entry["log_likelihood"], abs=0.001), entry["id"]
        headers = [(parse_header(text), level) for text, level in entry["use"].items()]
        headers += [(parse_header("stress"), f"{entry['use'].get('stress_MPa')} MPa")]
        use = {h.name: f"{level} {h.unit.symbol}" if h.unit else level for h, level in headers}
        use = {name: level for name, level in use.items() if match_name(name, data.stress_units)}
        if "field" in use:
            use["field"] = f"{use['field']} {data.stress_units['field'].symbol}"
        for key, life in peak.at(model.condition(use, "use")).items():
            assert life.estimate == pytest.approx(entry["life"][key], rel=2e-3), (entry["id"], key)
        for key in {"limit", "m"} & set(entry["parameters"]):
            found, expected = peak.parameters[key], entry["parameters"][key]
            assert (found.estimate, found.se) == pytest.approx((expected["estimate"], expected["se"]), rel=5e-3)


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
