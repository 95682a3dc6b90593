"""The run, and the sliders."""

import json
import math
import os
import re
import signal
import tomllib

import pytest
from scipy import stats

import bayesrel as br
from bayesrel.app.answer.what_if import Explorer
from bayesrel.study.models import study_fits as analyses
from tests.app.support import until, words
from tests.support import INSULATION, K


def explorer_of(path):
    result = br.qualify(path)
    result.to_dict()
    return Explorer(result, 0)


def moved(explorer, **texts):
    return explorer.at(
        [dial.stops.index(texts[key]) if (key := dial.place[-1]) in texts else dial.own for dial in explorer.dials]
    )


@pytest.fixture(scope="module")
def life_test():
    """One reject in 230,334 device-hours at 125 °C, with an Ea of 0.7 eV."""
    return explorer_of(br.example("htol") / "htol.toml")


@pytest.mark.parametrize(("celsius", "fit"), [(55, 150), (70, 150), (40, 47), (70, 440)])
def test_the_sliders_give_the_chi_squared_confidence_with_no_new_fit(life_test, monkeypatch, celsius, fit):
    monkeypatch.delattr(analyses, "fit_model")
    hours = 230_334 * math.exp(0.7 / K * (1 / (celsius + 273.15) - 1 / 398.15))
    found = moved(life_test, temperature=f"{celsius} °C", max_fit=f"{fit} FIT")
    assert found.chance.numbers[0] == pytest.approx(stats.chi2.cdf(2 * fit * 1e-9 * hours, 4), abs=0.01)
    assert found.is_moved == ((celsius, fit) != (55, 150))
    height = float(found.chart.lines["bound"].split()[0].split(",")[1])
    assert height == pytest.approx(found.chart.y.place(1e9 * stats.chi2.ppf(0.6, 4) / 2 / hours), abs=1)


def test_an_explored_life_beyond_the_test_is_said_to_get_no_pass(life_test):
    found = life_test.at([len(dial.stops) - 1 if dial.label == "Life" else dial.own for dial in life_test.dials])
    assert "a pass would be withheld, because the test showed no wear-out" in found.outcome
    assert found.chart.beyond < found.chart.required[0]


def test_a_stress_slides_only_where_the_data_have_an_answer(tmp_path):
    study = (br.example("htol") / "htol.toml").read_text().replace("[use]", '[use]\nvoltage = "1.2 V"')
    (tmp_path / "study.toml").write_text(
        study.replace("simulated_htol", (br.example("htol") / "simulated_htol").as_posix())
    )
    voltage = explorer_of(tmp_path / "study.toml").dials[0]
    assert 1.3 < float(voltage.stops[-1].removesuffix(" V")) <= 1.32  # as tested


@pytest.mark.thorough
def test_the_result_equals_the_command_lines_and_a_slider_that_of_a_run_at_its_values(visitor, cli, tmp_path):
    visitor.post("/open?example=capacitors")
    assert "At the study’s own values" in visitor.answer()
    (tmp_path / "study.zip").write_bytes(visitor.archive)
    assert cli("qualify study.zip --json").json == json.loads(visitor.get("/download/result.json").data)
    assert "sandbox" in visitor.get("/download/report.html?view").headers["Content-Security-Policy"]

    before, query = visitor.study, "requirement=0&at=70&at=65&at=62&at=50"
    page = visitor.get(f"/explore?{query}").text
    assert "this is not the study’s verdict" in page
    assert visitor.study == before
    visitor.post(f"/run?run={visitor.desk.run.name}&{query}")
    until(lambda: visitor.desk.run.answer)
    assert visitor.study["use"]["temperature"] == "160 °C"
    found = json.loads(visitor.get("/download/result.json").data)["requirements"][0]
    assert re.search(r'id="chance">(\d+)%', page)[1] == f"{100 * found['probability']:.0f}"

    visitor.edit("question", ["use", "voltage"], "200", "V")
    assert "The study has changed" in visitor.get("/answer").text
    assert visitor.get("/download/report.html").status_code == 404


@pytest.mark.thorough
def test_a_stop_ends_the_process_and_a_crash_costs_one_fit(visitor):
    study = (br.example("motors") / "motors.toml").read_text()
    visitor.post("/open?example=motors")
    visitor.desk.work.save(tomllib.loads(study.replace("[fit]", "[fit]\ndraws = 100000")))

    def sampling():
        visitor.post("/run")
        until(lambda: visitor.desk.run.stages)
        assert "Sampling a fit" in visitor.get("/answer").text
        return visitor.desk.run.worker._process.pid

    process = sampling()
    assert "You stopped the run" in visitor.post("/stop", follow_redirects=True).text
    with pytest.raises(ProcessLookupError):
        os.kill(process, 0)

    os.kill(sampling(), signal.SIGKILL)
    until(lambda: visitor.desk.run.fault)
    assert "ended unexpectedly" in visitor.get("/answer").text
    assert INSULATION.name in visitor.get("/data").text

    visitor.desk.work.save(tomllib.loads(study.replace("[fit]", "[fit]\ndraws = 500")))
    assert "The study’s verdict PASS" in words(visitor.answer())


def test_one_slider_moves_a_whole_mission():
    steps = [{"share": 0.9, "temperature": "104 F"}, {"share": 0.1, "temperature": "85 C"}]
    study = tomllib.loads((br.example("htol") / "htol.toml").read_text())
    explorer = explorer_of(study | {"data": br.example("htol") / "simulated_htol.csv", "use": {}, "mission": steps})
    found = explorer.at(
        [dial.stops.index("+10 K") if "every step" in dial.label else dial.own for dial in explorer.dials]
    )
    assert [step["temperature"] for step in found.content["mission"]] == ["122 °F", "95 °C"]
    pace = sum(
        share * math.exp(0.7 / K * (1 / 398.15 - 1 / kelvin)) for share, kelvin in ((0.9, 323.15), (0.1, 368.15))
    )
    assert found.chance.numbers[0] == pytest.approx(stats.chi2.cdf(2 * 150e-9 * 230_334 / pace, 4), abs=0.01)
