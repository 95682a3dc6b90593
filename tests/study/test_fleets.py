"""Among users, fractions failed add up. With no failure and a stated spread, the bound on t50 has a closed form."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import bayesrel as br
from tests.support import MISSIONS, K, black_test, codes

pytestmark = pytest.mark.usefixtures("plots_unrendered")
Z95 = stats.norm.ppf(0.95)


def mechanism(sigma=0.5, ea=0.7, hours=1000):
    data = br.read(survivors=[hours] * 77, condition={"temperature": "125 C"})
    return {"data": data, "fit": {"laws": ["arrhenius"], "draws": 500}, "priors": {"Ea": ea, "sigma": sigma}}


def failed(hours, celsius, sigma=0.5, ea=0.7, tested=1000):
    """At the t50 by which all 77 units would have survived one time in ten."""
    log_t50 = np.log(tested) - sigma * stats.norm.ppf(1 - 0.1 ** (1 / 77))
    return stats.norm.cdf((np.log(hours) - log_t50 - ea / K * (1 / (celsius + 273.15) - 1 / 398.15)) / sigma)


def judged(study, life="20000 h", max_failed=0.01, **asked):
    found = br.qualify(study | {"requirement": {"life": life, "max_failed": max_failed} | asked}).to_dict()
    return json.loads(json.dumps(found, allow_nan=False))["requirements"][0]


GROUPS = [{"name": "mild", "share": 0.9, "temperature": "55 C"}, {"name": "hot", "share": "10%", "temperature": "85 C"}]


def test_the_fractions_failed_of_groups_add_up_in_the_verdict_the_life_and_the_limit():
    def of_fleet(hours, hottest=85):
        return 0.9 * failed(hours, hottest - 30) + 0.1 * failed(hours, hottest)

    found = judged(mechanism() | {"fleet": GROUPS})
    assert found["fraction_bound"] == pytest.approx(of_fleet(20_000), rel=0.01)
    assert of_fleet(found["life_shown"]) == pytest.approx(0.01, rel=0.02)
    hottest = optimize.brentq(lambda celsius: of_fleet(20_000, celsius) - 0.01, 40, 85)
    assert (found["verdict"], found["limits"]["temperature"]["value"]) == (
        "INCONCLUSIVE",
        pytest.approx(hottest, abs=0.1),
    )
    mild, hot = found["fleet"]
    assert (hot["name"], hot["fraction_bound"]) == ("hot", pytest.approx(failed(20_000, 85), rel=0.01))
    assert mild["share_of_failures"] < 0.001
    assert (
        judged(mechanism() | {"mission": [{key: one[key] for key in ("share", "temperature")} for one in GROUPS]})[
            "verdict"
        ]
        == "PASS"
    )


@pytest.mark.parametrize(("sigma", "allowed"), [(1.0, 0.01), (0.5, 1e-6), (0.15, 0.001)])
def test_lognormal_lives_with_a_lognormal_rate_of_use_are_lognormal(sigma, allowed):
    data = br.read(survivors=[1000] * 77, time_unit="cycles")
    study = {"data": data, "priors": {"sigma": sigma}, "use": {"cycles_per_day": {"between": [0.5, 8]}}}
    log_days = np.log(1000 / 2) - sigma * stats.norm.ppf(1 - 0.1 ** (1 / 77))
    days = stats.lognorm(np.hypot(sigma, np.log(4) / Z95), scale=np.exp(log_days))
    found = judged(study, f"{days.ppf(allowed) / 2} d", allowed)
    assert found["fraction_bound"] == pytest.approx(days.cdf(days.ppf(allowed) / 2), rel=0.01)
    assert (found["verdict"], found["margin"]) == ("PASS", pytest.approx(2, rel=0.005))


def users(count=400_000):
    rng = np.random.default_rng(1)
    levels = stats.norm.ppf((np.array([rng.permutation(count) for _ in range(2)]) + 0.5) / count)
    return 60 + 20 / Z95 * levels[0], np.minimum(4 * 2 ** (levels[1] / Z95), 24)


RANGES = {"temperature": {"between": ["40 C", "80 C"]}, "hours_per_day": {"between": [2, 8]}}


def test_two_ranges_match_a_direct_simulation_and_so_do_the_users_who_bear_the_failures():
    celsius, hours = users()
    each = failed(15 * 365 * hours, celsius)
    found = judged(mechanism() | {"use": RANGES}, "15 y", 0.05)
    assert found["fraction_bound"] == pytest.approx(each.mean(), rel=0.02)
    assert found["fleet"][-1]["fraction_bound"] == pytest.approx(np.sort(each)[-4000:].mean(), rel=0.06)
    assert [one["share"] for one in found["fleet"]] == pytest.approx([0.5, 0.4, 0.09, 0.01])


def test_the_limit_of_a_range_is_its_upper_end_and_holds_when_typed_back():
    def study(top):
        return mechanism() | {"use": {"temperature": {"between": [f"{top - 40} C", f"{top} C"]}}}

    limit = judged(study(80))["limits"]["temperature"]["value"]
    assert failed(20_000, users()[0] + limit - 80).mean() == pytest.approx(0.01, rel=0.02)
    assert [
        br.qualify(study(limit + more) | {"requirement": {"life": "20000 h", "max_failed": 0.01}}).verdict
        for more in (-0.05, 0.05)
    ] == ["PASS", "INCONCLUSIVE"]


def test_all_the_elements_of_a_part_have_one_user():
    found = judged(mechanism() | {"fleet": GROUPS}, "5000 h", 0.2, elements=10_000)
    by_hand = sum(share * (1 - (1 - failed(5000, celsius)) ** 10_000) for share, celsius in ((0.9, 55), (0.1, 85)))
    assert found["fraction_bound"] == pytest.approx(by_hand, rel=0.01) and by_hand > 0.05


@pytest.mark.parametrize("start", [0, 10_000])
def test_a_products_mechanisms_add_up_for_each_user(start):
    """The hot users fail by both. Were the mechanisms mixed apart, they would count twice."""
    parts = [{"name": name, "study": mechanism(ea=ea)} for name, ea in (("a", 0.7), ("b", 0.8))]
    fleet = [GROUPS[0], GROUPS[1] | {"temperature": "105 C"}]
    found = judged({"mechanism": parts, "fleet": fleet}, "50000 h", 0.2, **({"start": f"{start} h"} if start else {}))
    rng = np.random.default_rng(0)
    log_t50 = np.log(1000) - 0.5 * stats.norm.ppf(1 - rng.random((2, 50_000)) ** (1 / 77))

    def alive(hours):
        ages = (np.log(hours) - log_t50 - np.c_[[0.7, 0.8]] / K * (1 / (t + 273.15) - 1 / 398.15) for t in (55, 105))
        return sum(share * stats.norm.sf(age / 0.5).prod(axis=0) for share, age in zip((0.9, 0.1), ages, strict=True))

    assert found["fraction_bound"] == pytest.approx(np.quantile(1 - alive(50_000) / alive(start or 1), 0.9), rel=0.02)
    assert found["fleet"][-1]["name"] == "hot" and found["limits"]["temperature"]["value"] > 60


@pytest.mark.parametrize(
    "table",
    [
        "Users,Share (%),Tj (°C),Hours per day\nmild,90,55,24\nhot,10,85,12",
        "Region,Customers,Tj (°C),Hours per day\nmild,9000,55,24\nhot,1000,85,12\nTotal,10000,,",
        "Group,Share of users,Tj (°C),Hours,State\nmild,0.9,55,20000,on\nhot,0.1,85,10000,on\nhot,0.1,,rest,off",
        "Tj (°C),Hours per day\n" + "55,24\n" * 90 + "85,12\n" * 10,
    ],
)
def test_every_way_to_write_one_table_of_users_gives_one_answer(tmp_path, table):
    (tmp_path / "users.csv").write_text(table, encoding="utf-8")
    found = judged(mechanism() | {"fleet": tmp_path / "users.csv"})
    assert found["fraction_bound"] == pytest.approx(0.9 * failed(20_000, 55) + 0.1 * failed(10_000, 85), rel=0.01)


def test_groups_may_have_missions_from_files_and_the_harshest_must_be_covered():
    def group(name, share, hours):
        return {
            "name": name,
            "share": share,
            "mission": [{"file": MISSIONS / "histogram.csv", "duration": hours}, {"duration": "rest", "off": True}],
        }

    study = {"model": "htol", "data": MISSIONS / "htol.csv", "priors": {"Ea": 0.7}}
    study |= {"fleet": [group("cars", 0.99, "6000 h"), group("taxis", 0.01, "12000 h")]}
    result = br.qualify(study | {"requirement": {"life": "15 y", "covers_mission": True}})
    assert (result.verdict, "mission_rescaled" in codes(result)) == ("FAIL", False)
    assert result.to_dict()["requirements"][0]["test_time"]["required"] == pytest.approx(1325.2, abs=0.1)
    assert "harshest users (taxis)" in br.report_of(result, summary=True).html


def test_with_no_distribution_the_users_beyond_the_age_reached_count_as_failed():
    study = mechanism() | {"priors": {"Ea": 0.7}, "use": {"temperature": RANGES["temperature"]}}
    beyond = np.mean(0.7 / K * (1 / (users()[0] + 273.15) - 1 / 398.15) < np.log(20))
    found = judged(study, max_failed=0.2)
    assert 1 <= found["fraction_bound"] / (1 - (1 - beyond) * 0.1 ** (1 / 77)) < 1.25
    assert 1 < found["margin"] < 3


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"fleet": GROUPS[:1]}, "add up to 0.9"),
        ({"fleet": [{"temperature": "55 C"}]}, 'its "share"'),
        ({"fleet": [GROUPS[0], GROUPS[1] | {"temperature": "85"}]}, 'The group "hot".*no unit'),
        ({"use": {"temperature": {"between": ["80 C", "40 C"]}}}, "low to high"),
        ({"use": {"temperature": {"mean": "80 C"}}}, "90% of the users"),
        (
            {"use": RANGES, "mission": [{"share": 1, "temperature": "85 C"}]},
            "range of temperature 40 to 80 °C has no effect",
        ),
        ({"mission": [{"share": 1, "temperature": RANGES["temperature"]}]}, "a range is of users"),
        ({"use": {"temperature": "55 C", "hours_per_day": 30}}, "up to 24"),
    ],
)
def test_a_fleet_that_cannot_be_judged_is_refused(changes, words):
    with pytest.raises(br.InputError, match=words):
        judged(mechanism() | changes)


def test_a_mechanism_has_no_users_of_its_own():
    with pytest.raises(br.InputError, match="same user"):
        judged({"mechanism": [{"name": "a", "study": mechanism() | {"fleet": GROUPS}}]})


@pytest.mark.thorough
def test_a_fitted_fleet_matches_its_own_draws_user_by_user_and_the_classical_bound():
    study = {"model": "black", "data": black_test(1), "fit": {"distributions": ["lognormal"], "draws": 500}}
    use = {"temperature": {"between": ["100 C", "140 C"]}, "current_density": {"between": ["1 MA/cm2", "2 MA/cm2"]}}
    result = br.qualify(study | {"use": use, "requirement": {"life": "10 y", "max_failed": 0.05}})
    found, (nodes, weights) = result.to_dict()["requirements"][0], np.polynomial.hermite_e.hermegauss(40)
    grid = pd.DataFrame(
        {
            "temperature_C": np.repeat(120 + 20 / Z95 * nodes, 40),
            "j (MA/cm2)": np.maximum(np.tile(1.5 + 0.5 / Z95 * nodes, 40), 0.01),
        }
    )
    each = (
        result.fits["lognormal"].predict(grid).fraction_failed("10 y").draws.values
        @ np.outer(weights, weights).ravel()
        / (2 * np.pi)
    )
    assert (found["median_fraction"], found["fraction_bound"]) == pytest.approx(
        tuple(np.quantile(each, [0.5, 0.9])), rel=0.01
    )
    assert found["classical"]["life_shown"] == pytest.approx(found["life_shown"], rel=0.1)
    assert "Which users bear the failures" in br.report_of(result, summary=True).html
