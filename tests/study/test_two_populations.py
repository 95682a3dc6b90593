"""A study looks for a second population, and one that the data support must pass too."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesrel as br
from tests.support import INSULATION, JOBS, K, black_t50, black_test, codes, message, outside, table

FIELD = {"temperature": "125 C", "current_density": "1 MA/cm2"}
TRUE_LIFE = 4965  # hours to 0.1% failed, in the simulated job
ONE = "The parts are one population."


def study(data, life, max_failed=0.001, **fit):
    asked = [{"life": f"{life} h", "max_failed": max_failed}]
    return {"data": data, "model": "black", "fit": {"draws": 500, **fit}, "use": FIELD, "requirement": asked}


def planted(early, factor=0.05, units=20):
    """Narrow lognormal lives, of which these rows are made far shorter."""
    rows = black_test(3, units, scatter=lambda rng, size: rng.lognormal(0, 0.3, size))
    rows.loc[early, "time_h"] *= factor
    return rows.assign(serial=[f"SN{number:03}" for number in range(len(rows))])


@pytest.fixture(scope="module")
def job():
    return br.qualify(study(pd.read_csv(JOBS / "two_populations.csv"), 2 * TRUE_LIFE))


def test_the_simulated_job_does_not_pass_at_twice_its_true_life(job):
    (found,) = job.to_dict()["requirements"]
    assert found["probability"] > 0.9 and found["verdict"] == "INCONCLUSIVE"
    assert found["limited_by"] == "two populations" and found["least_probability"] < 0.9
    assert found["two_populations"]["life_shown"] == pytest.approx(found["life_shown"], rel=0.01)
    assert "two populations" in found["advice"] and ONE not in found["assumes"]
    assert not {"prior_sensitive", "rival_disagrees"} & codes(job)


def test_a_stated_coefficient_is_said_to_hold_for_both(shared_fits):
    content = study(pd.read_csv(JOBS / "two_populations.csv"), TRUE_LIFE) | {"priors": {"n": 2}}
    assert "What is stated of n holds for the early population too." in br.qualify(content).requirements[0].assumes


def test_the_same_job_passes_at_a_tenth_of_its_true_life(shared_fits):
    assert br.qualify(study(pd.read_csv(JOBS / "two_populations.csv"), TRUE_LIFE / 10)).verdict == "PASS"


def test_a_stated_lognormal_does_not_pass_that_job_either(shared_fits):
    data = pd.read_csv(JOBS / "two_populations.csv")
    (finding,) = br.qualify(study(data, 2 * TRUE_LIFE, distributions=["lognormal"])).requirements
    assert finding.probability > 0.99 and finding.verdict == "INCONCLUSIVE"


@pytest.mark.thorough
def test_the_warning_and_the_report_name_the_early_units(tmp_path, plots_unrendered):
    early = [2, 7, 11, 23, 31, 36, 44, 52, 58, 65, 71, 77]
    result = br.qualify(study(planted(early), 10))
    named = {f"SN{number:03}" for number in early}
    assert {word for word in message(result, "second_population").split() if word.startswith("SN")} == named
    units = result.to_dict()["requirements"][0]["two_populations"]["early_units"]
    assert {unit["name"] for unit in units} == named and min(unit["probability"] for unit in units) > 0.99
    br.write_report(result, tmp_path / "report.html")
    assert "The likely early failures" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("early", [[], [5, 47]])
def test_two_odd_units_are_no_population(early):
    result = br.qualify(study(planted(early), 10))
    assert ONE in result.requirements[0].assumes and "second_population" not in codes(result)


def test_a_cell_that_is_off_the_law_is_no_population():
    assert ONE in br.qualify(study(planted(range(40, 60), 0.15), 10)).requirements[0].assumes


def test_copies_of_a_test_show_no_more_of_a_second_population_than_one_does():
    assert (
        ONE in br.qualify(study(pd.concat([planted([5, 47])] * 8).drop(columns="serial"), 10)).requirements[0].assumes
    )


def test_the_motors_have_too_few_early_failures_to_bind():
    asked = [{"life": "10000 h", "max_failed": 0.1}]
    content = {"data": INSULATION, "fit": {"laws": ["arrhenius"], "draws": 500}, "use": {"temperature": "130 C"}}
    assert ONE in br.qualify(content | {"requirement": asked}).requirements[0].assumes


@pytest.mark.thorough
@pytest.mark.parametrize(("name", "max_failed"), [("lfp1370", 0.02), ("circuit_packs_truncated", 0.05)])
def test_real_parts_keep_a_pass_that_counting_alone_proves(name, max_failed):
    """Under 1% of over 4,000 units had failed by that age. Most of the others fail far beyond the test, or never."""
    data = pd.read_csv(outside(name)).drop(columns="vendor", errors="ignore")
    asked = [{"life": "1000 h", "max_failed": max_failed}]
    assert (
        br.qualify({"data": data, "fit": {"distributions": ["weibull"], "draws": 400}, "requirement": asked}).verdict
        == "PASS"
    )


def test_a_supported_mixture_that_does_not_converge_withholds_the_pass():
    """Ten draws a chain, and thirty on a second run, cannot give the effective size that is needed."""
    fit = br.fit(pd.read_csv(JOBS / "two_populations.csv"), "black", distribution="lognormal", seed=1)
    content = {"data": fit, "fit": {"draws": 10}, "use": FIELD, "requirement": [{"life": "1 h", "max_failed": 0.001}]}
    (finding,) = br.qualify(content).requirements
    assert finding.probability > 0.99 and finding.verdict == "INCONCLUSIVE"
    assert "two populations, and the refit that must pass too cannot be judged" in finding.advice


@pytest.mark.thorough
def test_a_fail_of_one_population_says_what_two_give():
    """The truth has about twice the life that is required."""
    rows = planted(range(0, 200, 4), 0.1, units=50)
    life = 0.5 * 0.1 * black_t50(125, 1) * stats.lognorm(0.3).ppf(0.001 / 0.25)
    result = br.qualify(study(rows, life))
    assert result.verdict == "FAIL" and "The FAIL is that of one population" in message(result, "rival_disagrees")


@pytest.mark.thorough
def test_a_product_is_held_to_two_populations_in_a_mechanism(shared_fits):
    lines = study(pd.read_csv(JOBS / "two_populations.csv"), 2 * TRUE_LIFE)
    shared = {key: lines.pop(key) for key in ("use", "requirement")}
    (found,) = br.qualify({"mechanism": [{"name": "lines", "study": lines}], **shared}).to_dict()["requirements"]
    assert (found["verdict"], found["limited_by"]) == ("INCONCLUSIVE", "lines: two populations")
    assert found["two_populations"]["probability"] == found["least_probability"] < 0.9


def test_components_that_overlap_are_said_to_and_are_told_apart_by_what_differs():
    rng, celsius = np.random.default_rng(1), np.repeat([225, 260, 300], 100)
    energies = np.where(rng.random(300) < 0.35, 0.5, 1.1)
    times = 100 * np.exp(energies / K * (1 / (celsius + 273.15) - 1 / 533.15)) * rng.lognormal(0, 0.25, 300)
    options = {"laws": "arrhenius", "distribution": "lognormal-mixture", "separate": True, "draws": 500, "seed": 1}
    fit = br.fit(table(times, True, temperature_C=celsius), **options)
    said = message(fit, "components_overlap")
    assert "swap places" in said and "Sorted by Ea" in said and "priors" not in message(fit, "classical_differs")
    low, high = (float(part.split()[0]) for part in said.split(" Ea ")[-2:])
    assert (low, high) == pytest.approx((0.5, 1.1), abs=0.08)
