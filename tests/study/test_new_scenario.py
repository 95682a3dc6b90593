"""Scenarios, a veto and a use that the package lacks, each added where docs/architecture.md says.

The test has no failure, and σ and Ea are stated. So the life shown has a closed form at any temperature.
"""

import re

import numpy as np
import pytest
from scipy import stats

import bayesrel as br
from bayesrel.laws.profiles import levels_of, with_levels
from bayesrel.study.alternatives import registry
from bayesrel.study.verdict import vetoes
from bayesrel.study.verdict.analysis import Alternative, Objection
from tests.support import K, codes

pytestmark = pytest.mark.usefixtures("plots_unrendered")
UNITS, HOURS, SIGMA, EA = 77, 1000, 0.5, 0.7
HOT_SPOT = "a hot spot of 10 K"


def log_t50_shown(celsius):
    """At this t50, all the units on test would have survived one time in ten."""
    on_test = np.log(HOURS) - SIGMA * stats.norm.ppf(1 - 0.1 ** (1 / UNITS))
    return on_test + EA / K * (1 / (celsius + 273.15) - 1 / 398.15)


def life_shown(celsius, fraction=0.01):
    return np.exp(log_t50_shown(celsius) + SIGMA * stats.norm.ppf(fraction))


def mechanism(hours=HOURS):
    data = br.read(survivors=[hours] * UNITS, condition={"temperature": "125 C"})
    return {"data": data, "fit": {"laws": ["arrhenius"]}, "priors": {"Ea": EA, "sigma": SIGMA}}


def asking(life):
    return {"use": {"temperature": "55 C"}, "requirement": {"life": f"{life} h", "max_failed": 0.01}}


def hotter(service):
    return with_levels(service, {"temperature": levels_of(service)["temperature"] + 10})


def hot_spot(analysis):
    objection = Objection("a part may have a hot spot", "there it would not pass", "Measure the junction.")
    yield Alternative(HOT_SPOT, lambda: analysis.adjusted(hotter), objection)


@pytest.fixture
def declare():
    """Adds an entry to one of the package's lists, for this test."""
    added = []

    def add(entries, entry):
        entries.append(entry)
        added.append(entries)

    yield add
    for entries in added:
        entries.pop()


def report_of(result, folder):
    br.write_report(result, folder / "report.html")
    return " ".join(re.sub("<[^>]*>", " ", (folder / "report.html").read_text(encoding="utf-8")).split())


def test_a_scenario_that_binds_shows_in_the_verdict_the_limit_the_json_and_the_report(declare, tmp_path):
    study = mechanism() | asking(life_shown(60))
    assert br.qualify(study).verdict == "PASS"
    declare(registry.MUST_PASS, hot_spot)
    result = br.qualify(study)
    (found,) = result.to_dict()["requirements"]
    assert (found["verdict"], found["limited_by"]) == ("INCONCLUSIVE", HOT_SPOT)
    assert found["withheld"] == ["a part may have a hot spot, and there it would not pass"]
    assert found["advice"].endswith("Measure the junction.") and "pass_withheld" in codes(result)
    assert found["life_shown"] == pytest.approx(life_shown(65), rel=0.01)
    assert found["limits"]["temperature"]["value"] == pytest.approx(50, abs=0.1)

    deciding, binding, *_ = found["scenarios"]
    assert (deciding["role"], deciding["probability"]) == ("decides", found["probability"])
    assert (binding["name"], binding["role"], binding["verdict"]) == (HOT_SPOT, "binds", "INCONCLUSIVE")
    # The chance that a test would have shown a failure, if the part only just met the requirement at 65 °C.
    z = stats.norm.ppf(1 - 0.1 ** (1 / UNITS)) + (log_t50_shown(65) - log_t50_shown(60)) / SIGMA
    assert (
        binding["probability"] == found["least_probability"] == pytest.approx(1 - stats.norm.sf(z) ** UNITS, abs=0.01)
    )

    page = report_of(result, tmp_path)
    assert f"{HOT_SPOT} (must pass too)" in page and "a part may have a hot spot, and there it would not pass" in page


def test_a_scenario_that_binds_shows_in_a_product(declare, tmp_path):
    """The second mechanism was tested so long that it adds nothing."""
    mechanisms = [{"name": "Oxide", "study": mechanism()}, {"name": "Lines", "study": mechanism(1e3 * HOURS)}]
    study = {"mechanism": mechanisms} | asking(life_shown(60))
    assert br.qualify(study).verdict == "PASS"
    declare(registry.MUST_PASS, hot_spot)
    result = br.qualify(study)
    (found,) = result.to_dict()["requirements"]
    assert (found["verdict"], found["limited_by"]) == ("INCONCLUSIVE", f"Oxide: {HOT_SPOT}")
    assert found["withheld"] == ["for Oxide, a part may have a hot spot, and there it would not pass"]
    assert found["life_shown"] == pytest.approx(life_shown(65), rel=0.01)
    assert found["limits"]["temperature"]["value"] == pytest.approx(50, abs=0.1)
    assert f"Oxide: {HOT_SPOT} (must pass too)" in report_of(result, tmp_path)


def test_a_scenario_that_is_shown_changes_no_verdict(declare, tmp_path):
    declare(registry.SHOWN_BESIDE, lambda fits: hot_spot(fits.deciding))
    for study in (mechanism(), {"mechanism": {"name": "Oxide", "study": mechanism()}}):
        result = br.qualify(study | asking(life_shown(60)))
        (found,) = result.to_dict()["requirements"]
        (shown,) = (one for one in found["scenarios"] if one["name"] == HOT_SPOT)
        assert (found["verdict"], found["least_probability"]) == ("PASS", found["probability"])
        assert (shown["role"], shown["verdict"]) == ("shown", "INCONCLUSIVE")
        assert shown["life_shown"] == pytest.approx(life_shown(65), rel=0.01)
        assert HOT_SPOT in report_of(result, tmp_path)


def test_a_scenario_that_cannot_be_fitted_withholds_the_pass_and_is_listed(declare):
    objection = Objection("there may be voids", "then it would not pass")
    declare(registry.MUST_PASS, lambda _: [Alternative("hidden voids", lambda: None, objection)])
    for study in (mechanism(), {"mechanism": {"name": "Oxide", "study": mechanism()}}):
        result = br.qualify(study | asking(life_shown(60)))
        (found,) = result.to_dict()["requirements"]
        assert (found["verdict"], found["least_probability"], found["life_shown"]) == ("INCONCLUSIVE", 0, 0)
        assert found["limited_by"].endswith("hidden voids")
        assert found["withheld"][0].endswith("and the refit that must pass too cannot be fitted")
        assert re.search(r"hidden voids \(must pass too\) +cannot be fitted", str(result))


def test_a_veto_of_the_age_sets_the_life_shown_of_a_study_and_of_a_product(declare):
    declare(vetoes.OF_THE_AGE, lambda requirement, _: ["the seal lasts 9,000 h"] * (requirement.life > 9000))
    for study in (mechanism(), {"mechanism": {"name": "Oxide", "study": mechanism()}}):
        (found,) = br.qualify(study | asking(10_000)).to_dict()["requirements"]
        assert (found["verdict"], found["life_shown"]) == ("INCONCLUSIVE", pytest.approx(9000))
        assert found["withheld"][0].endswith("the seal lasts 9,000 h")


def test_of_scenarios_that_fail_together_the_one_at_fault_is_named(declare):
    def warmer(name, kelvin):
        def change(service):
            return with_levels(service, {"temperature": levels_of(service)["temperature"] + kelvin})

        objection = Objection(f"there may be {name}", "it would not pass", f"Measure {name}.")
        return lambda analysis: [Alternative(name, lambda: analysis.adjusted(change), objection)]

    declare(registry.MUST_PASS, warmer("sun", 3))
    declare(registry.MUST_PASS, warmer("dust", 4))
    both, dust = (br.qualify(mechanism() | asking(life_shown(celsius))).requirements[0] for celsius in (60, 58.5))
    assert both.to_dict()["withheld"] == ["there may be sun, and it would not pass together with dust"]
    assert dust.to_dict()["withheld"] == ["there may be dust, and it would not pass"]
    assert dust.advice.endswith("Measure dust.") and 'more cautious fit "sun with dust"' in " ".join(str(dust).split())
