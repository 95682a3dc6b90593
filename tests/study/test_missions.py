"""A requirement's own use within a mission, and missions whose durations are not the life."""

import numpy as np
import pytest
import tomlkit
from scipy import stats

import bayesrel as br
from tests.support import JOBS, K, black_test, codes, message, table

pytestmark = pytest.mark.usefixtures("plots_unrendered")
CYCLING = tomlkit.parse((br.example("thermal-cycling") / "cycling.toml").read_text(encoding="utf-8")).unwrap()
CYCLING["data"]["file"] = str(br.example("thermal-cycling") / "simulated_joints.csv")
CYCLING["fit"]["draws"] = 500
LIFE_TEST = {
    "model": "htol",
    "data": {"file": str(JOBS / "htol_no_reject.csv")},
    "fit": {"rate_continues": True},
    "priors": {"Ea": 0.7},
}


def judged(folder, content, name="study.toml"):
    (folder / name).write_text(tomlkit.dumps(content), encoding="utf-8")
    return br.qualify(folder / name)


def lines(folder, **more):
    """With Ea and n fixed, the ratio of two lives has a closed form."""
    black_test(1).to_csv(folder / "lines.csv", index=False)
    fit = {"distributions": ["lognormal"], "draws": 500}
    return {"model": "black", "data": {"file": "lines.csv"}, "fit": fit, "priors": {"Ea": 0.9, "n": 2}, **more}


def damage(*steps):
    return sum(share * density**2 * np.exp(-0.9 / K / (celsius + 273.15)) for share, celsius, density in steps)


MISSIONS = {
    "the current is in the steps": (
        {},
        [
            {"share": 0.5, "temperature": "150 C", "current_density": "1 MA/cm2"},
            {"share": 0.2, "temperature": "85 C", "J": "0.5 MA/cm2"},
            {"share": 0.3, "temperature": "25 C", "current_density": "0 MA/cm2"},
        ],
    ),
    "the zero is under use": (
        {"current_density": "0 MA/cm2", "temperature": "85 C"},
        [{"share": 0.5, "temperature": "150 C", "J": "1 MA/cm2"}, {"share": 0.2, "J": "0.5 MA/cm2"}, {"share": 0.3}],
    ),
}


@pytest.mark.parametrize("in_product", [False, True])
@pytest.mark.parametrize("case", MISSIONS)
def test_a_requirements_own_use_replaces_only_its_stresses_and_a_step_that_is_off_stays_off(tmp_path, case, in_product):
    use, mission = MISSIONS[case]
    asked = {"life": "10 y", "max_failed": 0.001}
    own = [{}, {"use": {"current_density": "2 MA/cm2"}}, {"use": {"temperature": "100 C"}}]
    own.append({"use": {"temperature": "100 C", "current_density": "2 MA/cm2"}, "mission": []})
    content = {"use": use, "mission": mission, "requirement": [asked | one for one in own]}
    if in_product:
        (tmp_path / "lines.toml").write_text(tomlkit.dumps(lines(tmp_path)))
    content |= {"mechanism": [{"name": "Lines", "study": "lines.toml"}]} if in_product else lines(tmp_path)
    margins = np.array([finding.margin for finding in judged(tmp_path, content).requirements])
    damages = [
        damage((0.5, 150, 1), (0.2, 85, 0.5)),
        damage((0.5, 150, 2), (0.2, 85, 2)),
        damage((0.5, 100, 1), (0.2, 100, 0.5)),
        damage((1, 100, 2)),
    ]
    assert margins * damages == pytest.approx(margins[0] * damages[0], rel=1e-4)


@pytest.mark.parametrize(
    ("life", "judged_hours"), [("15 y", "131,400"), ("730 h", "730.0"), ("12000 h", None), (None, None)]
)
def test_durations_that_are_not_the_life_are_rescaled_with_a_warning(tmp_path, life, judged_hours):
    mission = [{"duration": "11000 h", "temperature": "55 C"}, {"duration": "1000 h", "temperature": "85 C"}]
    asked = {"max_fit": 500} | ({"life": life} if life else {})
    text = message(judged(tmp_path, LIFE_TEST | {"mission": mission, "requirement": [asked]}), "mission_rescaled")
    assert (f"{judged_hours} powered hours were judged, and not the 12,000" in text) if judged_hours else not text


def test_the_warning_counts_only_the_powered_hours(tmp_path):
    mission = [{"duration": "8000 h", "J": "1 MA/cm2"}, {"duration": "123400 h", "J": "0 MA/cm2"}]
    content = lines(tmp_path, use={"temperature": "105 C"}, mission=mission)
    result = judged(tmp_path, content | {"requirement": [{"life": "8000 h", "max_failed": 0.001}]})
    assert "487.1 powered hours were judged, and not the 8,000" in message(result, "mission_rescaled")


def test_halving_the_steps_of_a_cycling_mission_changes_nothing(tmp_path):
    halves = [step | {"cycles_per_day": step["cycles_per_day"] / 2} for step in CYCLING["mission"] for _ in range(2)]
    whole, split = (judged(tmp_path, CYCLING | more).requirements[0] for more in ({}, {"mission": halves}))
    assert split.margin == pytest.approx(whole.margin, rel=1e-6)
    assert any("also serves as that" in sentence for sentence in whole.assumes)
    timed = judged(tmp_path, CYCLING | {"use": {"alloy": "SAC305", "frequency": "24 cycles/day"}}).requirements[0]
    assert not any("also serves as that" in sentence for sentence in timed.assumes)


def test_a_frequency_by_the_year_is_the_same_as_one_by_the_day(tmp_path):
    cycle = {"alloy": "SAC305", "Tmin": "20 C", "Tmax": "55 C"}
    asked = [CYCLING["requirement"][0] | {"use": {"frequency": one}} for one in ("1 cycles/day", "365 cycles/year")]
    content = {key: CYCLING[key] for key in ("model", "data", "fit")} | {"use": cycle, "requirement": asked}
    daily, yearly = judged(tmp_path, content).requirements
    assert yearly.margin == pytest.approx(daily.margin, rel=1e-9)


@pytest.mark.parametrize("rate", [1200, "1200 FIT", "1,200 FITs", "1.2e3fit"])
def test_a_rate_may_carry_its_unit(tmp_path, rate):
    content = LIFE_TEST | {"use": {"temperature": "55 C"}, "requirement": [{"life": "1 y", "max_fit": rate}]}
    assert judged(tmp_path, content).to_dict()["requirements"][0]["max_fit"] == 1200


@pytest.mark.parametrize("share", [0.98, 1.02])
def test_with_one_reject_the_classical_bound_is_chi_square(tmp_path, share):
    hours = (230 * 1000 + 334) * np.exp(0.7 / K * (1 / 328.15 - 1 / 398.15))
    bound = 1e9 * stats.chi2.ppf(0.9, 4) / 2 / hours
    content = LIFE_TEST | {"data": {"file": str(JOBS / "htol_one_reject.csv")}, "use": {"temperature": "55 C"}}
    asked = [{"life": "1 y", "max_fit": share * bound}, {"life": "1 y", "max_failed": 0.001}]
    result = judged(tmp_path, content | {"requirement": asked})
    rate, fraction = (one["classical"] for one in result.to_dict()["requirements"])
    assert (rate["method"], rate["verdict"]) == ("chi-square", "PASS" if share > 1 else "INCONCLUSIVE")
    assert fraction["life_shown"] == pytest.approx(-np.log1p(-0.001) * 1e9 / bound, rel=1e-6)
    assert 'The acceleration factors are to the use of "Requirement' in str(result)
    assert "classical_disagrees" not in codes(result)


def test_a_factor_may_be_named_lot(cli, tmp_path):
    frame = black_test(1).assign(lot=np.resize(["A", "B"], 120))
    frame.assign(time_h=frame.time_h * np.where(frame.lot == "B", 3, 1)).to_csv("lots.csv", index=False)
    command = "fit lots.csv --model black --law factor:lot --use temperature=300C --use J=2MA/cm2 --draws 300 --json"
    found = [cli(f"{command} --seed 1 --use lot={lot}").json["use"]["t50"]["median"] for lot in "AB"]
    assert found == pytest.approx([100, 300], rel=0.2)
    content = {"model": "black", "data": {"file": "lots.csv"}, "fit": {"laws": ["factor:lot"], "draws": 300}}
    use, asked = {"temperature": "300 C", "J": "2 MA/cm2", "lot": "B"}, {"life": "200 h", "max_failed": 0.5}
    assert judged(tmp_path, content | {"use": use, "requirement": [asked]}).requirements[0].probability > 0.99


def test_a_requirement_may_give_every_kind_of_cycle_another_count(tmp_path):
    steps = [step | {"cycles_per_day": 10} for step in CYCLING["mission"]]
    asked = [CYCLING["requirement"][0] | own for own in ({"use": {"cycles_per_day": 10}}, {"mission": steps})]
    by_use, by_mission = judged(tmp_path, CYCLING | {"requirement": asked}).requirements
    assert by_use.margin == pytest.approx(by_mission.margin, rel=1e-9)


def test_a_step_at_zero_volts_is_not_counted_as_powered(tmp_path):
    mission = [{"duration": "8000 h", "voltage": "1.2 V"}, {"duration": "8000 h", "voltage": "0 V"}]
    asked = {"use": {"temperature": "55 C"}, "mission": mission, "requirement": [{"life": "32000 h", "max_fit": 500}]}
    text = message(judged(tmp_path, LIFE_TEST | asked), "mission_rescaled")
    assert "16,000 powered hours were judged, and not the 8,000" in text and "off = true" in text


def lines_and_life_test(folder, hot, cool, asked, units=231):
    table([1000], False, units, temp_C=125).to_csv(folder / "oven.csv", index=False)
    (folder / "lines.toml").write_text(tomlkit.dumps(lines(folder)))
    (folder / "oven.toml").write_text(
        tomlkit.dumps(LIFE_TEST | {"data": {"file": "oven.csv"}, "fit": {"rate_continues": "max_fit" in asked}})
    )
    mission = [
        {"share": 0.2, "temperature": hot, "current_density": "1 MA/cm2"},
        {"share": 0.8, "temperature": cool, "current_density": "0 MA/cm2"},
    ]
    mechanisms = [{"name": name, "study": f"{name}.toml"} for name in ("lines", "oven")]
    return judged(folder, {"mission": mission, "mechanism": mechanisms, "requirement": [asked]}).requirements[0]


def test_a_products_limit_gives_every_step_that_any_mechanism_feels(tmp_path):
    asked = {"life": "10 y", "max_fit": 400}
    limit = lines_and_life_test(tmp_path, "105 C", "60 C", asked).limits["temperature"]
    assert "every step" in limit.describe()
    assert lines_and_life_test(tmp_path, *(f"{level} C" for level in limit.to_dict()["steps"]), asked).verdict == "PASS"


def test_a_products_advice_is_of_the_mechanism_that_keeps_it_from_passing(tmp_path):
    """The lines alone are as likely to miss as to meet it. The life test is only too short."""
    true_life = 100 * 4 * np.exp(0.9 / K * (1 / 448.15 - 1 / 573.15)) / 0.2
    finding = lines_and_life_test(tmp_path, "175 C", "25 C", {"life": f"{true_life} h", "max_failed": 0.55}, 10**6)
    assert finding.verdict == "INCONCLUSIVE" and finding.advice.startswith("lines needs")
