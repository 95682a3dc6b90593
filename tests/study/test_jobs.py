"""Each everyday job goes from `init`, through a few edits, to an answer that covers the truth of its simulated file."""

import re
import shutil

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import bayesrel as br
from bayesrel import planning
from bayesrel.public.records import record_of
from bayesrel.specification.building import build_model
from bayesrel.specification.presets import choose_preset
from bayesrel.study.definition.study import read_study
from bayesrel.study.models.from_study import prepare
from tests.support import JOBS, K, codes, message, table, write_study

pytestmark = pytest.mark.usefixtures("plots_unrendered")


def drafted(cli, tmp_path, name, **edits):
    """Each edit replaces the line that sets a key, or the comment that offers it."""
    if not (tmp_path / name).exists():
        shutil.copy(JOBS / name, tmp_path)
    study = tmp_path / "study.toml"
    study.unlink(missing_ok=True)
    assert cli("init", name).code == 0
    text = study.read_text(encoding="utf-8")
    for key, line in edits.items():
        text, found = re.subn(f"(?m)^(# )?{key} = .*$", line, text, count=1)
        assert found, key
    study.write_text(text.replace("[fit]", "[fit]\ndraws = 500"), encoding="utf-8")
    return study


def covers(estimate, truth):
    low, high = np.quantile(estimate.draws, [0.005, 0.995])
    return low < truth < high


def test_electromigration_gives_the_highest_current_in_milliamperes(cli, tmp_path):
    def run(milliamperes):
        edits = {"temperature": 'temperature = "105 C"', "current": f'current = "{milliamperes} mA"'}
        return br.qualify(drafted(cli, tmp_path, "electromigration.csv", **edits))

    result = run(0.2)
    fit, limits = result.fits[result.decides], result.requirements[0].limits
    assert covers(fit.predict().t50, 120 * 2**1.6 * np.exp(0.9 / K * (1 / 378.15 - 1 / 573.15)))
    current, density = limits["current"].to_dict(), limits["current_density"].to_dict()
    assert (current["value"], current["unit"]) == (pytest.approx(0.2 * density["value"]), "mA")
    assert run(current["value"]).verdict == "PASS"


def test_oxide_breakdown_gives_life_at_the_chips_area_and_the_highest_voltage(cli, tmp_path):
    study = drafted(cli, tmp_path, "tddb.csv", voltage='voltage = "1.5 V"', area='area = "0.1 cm2"')
    result = br.qualify(study)
    fit, found = result.fits["weibull"], result.requirements[0]
    assert covers(fit.parameters["shape"], 1.5) and covers(fit.parameters["n"], 40)
    assert covers(fit.predict().t63, 1000 * 2.0**40 * 1e5 ** (-1 / 1.5))
    limits = {name: limit.to_dict()["value"] for name, limit in found.limits.items()}
    assert limits["voltage"] == pytest.approx(0.25 * limits["field"])
    assert set(record_of(found).by_law) == {f"{form}:field" for form in ("power", "exponential", "sqrt", "reciprocal")}
    assert not codes(fit) & {"column_unexplained", "stress_ignored", "area_scaling", "lack_of_fit"}


def test_thermal_cycling_compares_alloys_and_gives_a_life_in_years(cli, tmp_path):
    edits = {"tmax": 'tmax = "75 C"', "temperature_swing": 'tmin = "25 C"', "frequency": 'frequency = "2 cycles/day"'}
    result = br.qualify(drafted(cli, tmp_path, "thermal_cycling.csv", **edits))
    fit = result.fits[result.decides]
    truth = 1.6 * 3000 * 2**1.9 * (2 / 48) ** (1 / 3) * np.exp(1414 * (1 / 348.15 - 1 / 373.15))
    assert covers(fit.predict().t63, truth) and covers(fit.parameters["m"], 1 / 3)
    assert covers(fit.parameters["shift_SnPb"], -np.log(1.6))
    assert record_of(result.requirements[0]).requirement.life == pytest.approx(7300)
    with pytest.raises(br.InputError, match="no time for 30 cycles a day"):
        fit.predict(**fit.use | {"frequency": "1 cph", "cycles_per_day": 30})
    assert not codes(fit) & {"column_unexplained", "stress_ignored", "life_rises_with_stress", "rests_on_prior"}


HTOL = {"Ea": "Ea = { value = 0.7 }", "temperature": 'temperature = "55 C"', "max_fit": "max_fit = 250"}


@pytest.mark.parametrize(("name", "bounds"), [("htol_no_reject.csv", [51, 128]), ("htol_one_reject.csv", [113, 217])])
def test_htol_gives_the_chi_square_rates_and_passes_beyond_its_age_only_if_declared(cli, tmp_path, name, bounds):
    result = br.qualify(drafted(cli, tmp_path, name, **HTOL))
    found = result.requirements[0].to_dict()
    rate = found["constant_rate"]
    assert [rate["fit_60"], rate["fit_90"]] == pytest.approx(bounds, abs=0.6)
    assert found["fit_bound"] == pytest.approx(rate["fit_90"], rel=2e-3)
    assert rate["cells"][0]["acceleration"] == pytest.approx(77.65, abs=0.02)
    assert (rate["lots"]["A"]["device_hours"], rate["equivalent_age_h"]) == (77_000, pytest.approx(77_650, abs=20))
    assert result.verdict == "INCONCLUSIVE" and "The failure rate is low enough" in found["advice"]
    declared = br.qualify(drafted(cli, tmp_path, name, **HTOL, rate_continues="rate_continues = true"))
    assert (declared.verdict, declared.requirements[0].margin) == ("PASS", np.inf)
    assert "PASS, if the failure rate is constant, and goes on beyond the age of 77,600 h" in str(declared)


def test_htol_asks_for_ea_and_takes_credit_for_voltage_only_with_gamma(cli, tmp_path):
    def run(**edits):
        return br.qualify(drafted(cli, tmp_path, "htol_no_reject.csv", **edits))

    with pytest.raises(br.InputError, match=r"Only one level of temperature.*State Ea"):
        run(temperature='temperature = "55 C"')
    with pytest.raises(br.InputError, match=r"harsher in voltage.*State gamma"):
        run(**HTOL, voltage='voltage = "1.5 V"')
    assert "no credit is taken for the milder voltage" in message(
        run(**HTOL, voltage='voltage = "1.2 V"'), "no_acceleration"
    )
    credited = run(**HTOL, voltage='voltage = "1.2 V"', gamma="gamma = { value = 5 }")
    factors = credited.requirements[0].to_dict()["constant_rate"]["cells"][0]["acceleration_by_stress"]
    assert factors["voltage"] == pytest.approx(np.exp(5 * 0.12)) and credited.verdict == "PASS"


def test_a_humidity_test_gets_pecks_factors(cli, tmp_path):
    table([1000], False, 77, temp_C=85, **{"RH (%)": 85}).to_csv(tmp_path / "thb.csv", index=False)
    edits = {"temperature": 'temperature = "30 C"', "humidity": 'humidity = "60%"'}
    result = br.qualify(drafted(cli, tmp_path, "thb.csv", **edits, Ea="Ea = { value = 0.79 }\nn = { value = 2.66 }"))
    assert result.requirements[0].to_dict()["constant_rate"]["cells"][0]["acceleration"] == pytest.approx(
        262.57, rel=1e-4
    )


def test_cells_at_two_temperatures_with_few_rejects_are_one_life_test(cli, tmp_path):
    frame = table([1000, 1000, 400], [False, False, True], [77, 76, 1], temp_C=[125, 150, 150])
    frame.to_csv(tmp_path / "two.csv", index=False)
    found = br.qualify(drafted(cli, tmp_path, "two.csv", **HTOL)).requirements[0].to_dict()
    hours = np.exp(0.7 / K * (1 / 328.15 - 1 / np.array([398.15, 423.15]))) @ [77_000, 76_400]
    assert found["constant_rate"]["fit_90"] == pytest.approx(1e9 * stats.chi2(4).ppf(0.9) / 2 / hours)


def test_one_older_survivor_does_not_carry_a_constant_rate_to_its_age(cli, tmp_path):
    table([1000, 1000], False, [231, 1], temp_C=[125, 150]).to_csv(tmp_path / "two.csv", index=False)
    finding = br.qualify(drafted(cli, tmp_path, "two.csv", **HTOL, life='life = "25 y"')).requirements[0]
    assert finding.probability > 0.9 and finding.verdict == "INCONCLUSIVE"
    assert finding.to_dict()["life_shown"] == pytest.approx(77_650, abs=20)


def cycles_to_one_peak(tmp_path, use, wanted):
    frame = pd.read_csv(JOBS / "thermal_cycling.csv").query("Alloy == 'SnPb' and `Tmax (°C)` == 125")
    study = write_study(
        tmp_path, frame, [f'life = "1 y"\nmax_failed = 0.01\n{wanted}'], use=use, top='model = "norris-landzberg"'
    )
    return prepare(read_study(study)).requirements[0]


@pytest.mark.parametrize("change", ['swing = "80 K"', 'tmin = "110 C"'])
def test_a_change_of_the_cycle_moves_a_peak_that_was_not_given(tmp_path, change):
    with pytest.raises(br.InputError, match="harsher in tmax"):
        cycles_to_one_peak(tmp_path, {"tmin": "60 C", "swing": "30 K", "frequency": "2 cpd"}, f"use = {{ {change} }}")


def test_a_steps_own_frequency_counts_its_cycles(tmp_path):
    use = {"tmin": "20 C", "tmax": "60 C", "cycles_per_day": "1"}
    assert cycles_to_one_peak(tmp_path, use, 'mission = [{ frequency = "240 cpd" }]').life == pytest.approx(240 * 365)


def test_a_negative_bias_counts_by_its_magnitude(cli, tmp_path):
    frame = pd.read_csv(JOBS / "tddb.csv")
    frame.assign(**{"Vg (V)": -frame["Vg (V)"]}).to_csv(tmp_path / "pmos.csv", index=False)
    study = read_study(drafted(cli, tmp_path, "pmos.csv"))
    assert (study.content.model, study.content.use["voltage"]) == ("tddb", "2.8 V")
    assert prepare(study).evidence.data.condition["field"].min() == pytest.approx(2.8 / 2.5e-9)
    with pytest.raises(br.InputError, match="has the other sign than in the test"):
        br.fit(tmp_path / "pmos.csv", laws="exponential:vg", use={"vg": "3.6 V"})


def fit_bound(study):
    return record_of(br.qualify(study).requirements[0]).judgement.figures["fit_bound"]


def test_doubt_about_the_ovens_temperature_widens_the_bound_of_a_test_with_no_reject(cli, tmp_path):
    study = drafted(cli, tmp_path, "htol_no_reject.csv", **HTOL, laws='stress_error = { temperature = "10 K" }')
    study.write_text(study.read_text(encoding="utf-8").replace("draws = 500", "draws = 10_000"), encoding="utf-8")
    log_factors = 0.7 / K / 398.15**2 * 10 * stats.norm.ppf(np.linspace(0.0005, 0.9995, 1000))
    bound = optimize.brentq(
        lambda fit: np.exp(-fit * 1e-9 * 231_000 * 77.65 * np.exp(log_factors)).mean() - 0.1, 1, 1e4
    )
    assert bound > 150 and fit_bound(study) == pytest.approx(bound, rel=0.03)


def test_a_rate_at_which_every_part_fails_is_still_the_rate(tmp_path):
    lives = table(-10 * np.log((np.arange(400) + 0.5) / 400), True, 30)  # exponential, with a mean of 10 h
    study = write_study(tmp_path, lives, ['life = "1 y"\nmax_fit = 10'], fit='distributions = ["exponential"]')
    assert fit_bound(study) == pytest.approx(1e8, rel=0.02)


@pytest.mark.parametrize("header", ["Tox (A)", "EOT (Å)"])
def test_a_thickness_may_be_in_angstroms(header):
    frame = pd.read_csv(JOBS / "tddb.csv").drop(columns="Tox (nm)").assign(**{header: 25})
    data, _ = build_model(br.read(frame), choose_preset("tddb", None))
    assert data.condition["field"].max() == pytest.approx(3.2 / 2.5e-9)


def test_a_law_that_is_asked_for_on_the_field_does_not_fall_back_on_the_voltage():
    with pytest.raises(br.InputError, match="no column for field"):
        br.fit(pd.read_csv(JOBS / "tddb.csv").drop(columns="Tox (nm)"), "tddb", laws="power:field")


def test_only_a_constant_rate_can_be_declared_to_go_on(cli, tmp_path):
    with pytest.raises(br.InputError, match="rate_continues is for a constant rate"):
        br.qualify(drafted(cli, tmp_path, "tddb.csv", laws="rate_continues = true"))


def test_a_law_beside_a_preset_takes_the_place_of_its_own_for_that_stress():
    found = br.compare(JOBS / "tddb.csv", "tddb", versus=["exponential:field"], seed=1, draws=300)
    assert [fit.to_dict()["laws"] for fit in found.fits.values()] == [
        ["power:field", "arrhenius:temperature", "area:area"],
        ["arrhenius:temperature", "area:area", "exponential:field"],
    ]


@pytest.mark.thorough
def test_a_plan_for_the_same_oxide_test_expects_its_precision():
    use = {"voltage": "1.5 V", "area": "0.1 cm2"}
    fit = br.fit(JOBS / "tddb.csv", "tddb", use=use, seed=1)
    cells = pd.read_csv(JOBS / "tddb.csv").value_counts(["Vg (V)", "Area (um2)"])
    cells = [
        {"voltage": f"{v} V", "area": f"{a} um2", "temperature": "125 C", "units": n} for (v, a), n in cells.items()
    ]
    plan = planning.plan_test(fit, cells=cells, time="20000 s", runs=10, seed=1).plans["yours"]
    seen = float(np.log(fit.predict().quantile(0.001).draws).std())
    assert [plan.first_order_life_sd, plan.life_sd] == pytest.approx([seen, seen], rel=0.15)
