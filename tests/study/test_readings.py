"""Studies of readings: what the form of the path may do to a pass."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bayesrel as br
from tests.degradation.drifting import USE, destructive_test, drift_test, fitted, slowing
from tests.support import JOBS, K, codes, message, write_study

pytestmark = pytest.mark.usefixtures("plots_unrendered")
SLOW = pytest.mark.thorough
HOT = {"temperature": "150C"}


def study(folder, table, hours, path='path = "power"', limit="+10mV", use=HOT, fraction=0.1):
    fit = f'laws = ["arrhenius"]\nfails_at = "{limit}"\n{path}\ndraws = 400'
    return br.qualify(
        write_study(folder, table, [f'life = "{hours:.6g} h"\nmax_failed = {fraction}'], fit=fit, use=use)
    )


def test_the_true_path_passes_a_short_life_and_names_what_it_assumes(tmp_path):
    result = study(tmp_path, drift_test(), 0.4 * 8000 * slowing(70) * np.exp(-1.28 * 0.4), use=USE)
    found = result.to_dict()["requirements"][0]
    assert result.verdict == "PASS" and "path_contradicted" not in codes(result)
    assert found["assumes"][:2] == [
        "The drift follows a power of time.",
        "A part fails when its shift has risen by 10 mV.",
    ]
    assert {"power", "sqrt"} <= set(found["by_path"]) and found["pseudo_failures"]["life_shown"] > 0
    assert 70 < found["limits"]["temperature"]["value"] < 85
    assert found["extrapolation"]["drift_reached"] < 0.5


def test_a_contradicted_path_gives_no_pass_where_one_that_fits_would_not(tmp_path):
    """The truth has p = 0.6 and t10 = 12,000 h. A square root makes that twice as long."""
    table = drift_test(growth=lambda clock: clock**0.6, hours=20_000, noise=0.02)
    result = study(tmp_path, table, 15_000, 'path = "sqrt"')
    found = result.requirements[0]
    assert (found.probability > 0.9, found.verdict) == (True, "INCONCLUSIVE")
    assert "power gives" in message(result, "path_contradicted") and "contradict the path sqrt" in found.advice
    assert found.margin == pytest.approx(min(one["margin"] for one in found.to_dict()["by_path"].values()), rel=0.02)
    assert found.margin < 1


@SLOW
def test_a_contradicted_path_still_passes_where_those_that_fit_do(tmp_path):
    table = drift_test(growth=lambda clock: clock**0.6, hours=20_000, noise=0.02)
    result = study(tmp_path, table, 3000, 'path = "sqrt"')
    assert result.verdict == "PASS" and "path_contradicted" in codes(result)


@SLOW
def test_a_wrong_stated_exponent_is_held_to_the_free_one(tmp_path):
    table = drift_test(growth=lambda clock: clock**0.6, hours=20_000, noise=0.02)
    fit = 'laws = ["arrhenius"]\nfails_at = "+10mV"\npath = "power"\ndraws = 400'
    file = write_study(
        tmp_path, table, ['life = "15000 h"\nmax_failed = 0.1'], fit=fit, use=HOT, more="[priors]\np = 0.45"
    )
    found = br.qualify(file).requirements[0]
    assert (found.probability > 0.9, found.verdict) == (True, "INCONCLUSIVE")


@SLOW
def test_with_no_path_the_probability_is_averaged_over_those_that_fit(tmp_path):
    """Over so small a drift, a line and an exponential look alike. They part by 28% at the limit."""
    table = drift_test(units=60, growth=lambda clock: -5 * clock, hours=100_000, start=(100, 1), sigma=0.1, noise=0.01)
    found = study(tmp_path, table, 115_000, "", "-50%", fraction=0.5).to_dict()["requirements"][0]
    each = {name: one["probability"] for name, one in found["by_path"].items()}
    assert each["linear"] < 0.05 and each["exponential"] > 0.95
    assert found["verdict"] == "INCONCLUSIVE" and 0.1 < found["probability"] < 0.9
    assert not any("drift follows" in sentence for sentence in found["assumes"])


@SLOW
def test_a_drift_that_gathers_speed_gives_no_pass_on_its_early_slope(tmp_path):
    table = drift_test(growth=lambda u: u**0.25 + 60 * u**2, hours=20_000, noise=0.02)
    true_t10 = 1700 * np.exp(-1.28 * 0.4)
    result = study(tmp_path, table, 3 * true_t10)
    assert result.requirements[0].probability > 0.9 and result.verdict == "INCONCLUSIVE"


@SLOW
def test_scatter_that_grows_with_age_is_a_rival_in_a_destructive_test(tmp_path):
    table = destructive_test(scatter=0.7, sigma=0.4, each=10)
    result = study(tmp_path, table, 1.5 * 1500 * np.exp(-2.326 * 0.4), 'path = "sqrt"', "60N", fraction=0.01)
    assert result.requirements[0].probability > 0.9 and result.verdict == "INCONCLUSIVE"
    assert "sqrt+pace" in message(result, "path_contradicted")


@SLOW
def test_a_saved_fit_of_readings_gives_the_study_of_its_table(tmp_path):
    fitted(drift_test(), draws=400, use=HOT).save(tmp_path / "fit.nc")
    ours = br.qualify(
        write_study(tmp_path, "fit.nc", ['life = "3000 h"\nmax_failed = 0.1'], fit="draws = 400", use=HOT)
    )
    assert ours.to_dict()["requirements"] == study(tmp_path, drift_test(), 3000).to_dict()["requirements"]


def test_check_recognises_readings_and_asks_for_the_limit(cli):
    found = cli("check", JOBS / "led.csv", "--json").json
    assert (found["units"], found["readings"], found["path"]) == (30, 180, "exponential")
    assert [warning["code"] for warning in found["warnings"]] == ["limit_missing"]
    assert cli("fit", JOBS / "led.csv", "--law arrhenius").refused("readings", "--fails-at")


@pytest.mark.parametrize(
    ("name", "limit", "path", "t50"),
    [
        pytest.param(
            "nbti",
            "+50mV",
            "power",
            305_000 * (1.8 / 1.6) ** 20 * np.exp(0.6 / K * (1 / 373.15 - 1 / 398.15)),
            marks=SLOW,
        ),
        pytest.param(
            "nbti_absolute",
            "+50mV",
            "power",
            305_000 * (1.8 / 1.6) ** 20 * np.exp(0.6 / K * (1 / 373.15 - 1 / 398.15)),
            marks=SLOW,
        ),
        ("led", "-30%", "exponential", 17_800 * np.exp(0.4 / K * (1 / 328.15 - 1 / 358.15))),
    ],
)
def test_a_job_goes_from_init_to_a_report_that_covers_its_truth(name, limit, path, t50, cli, short_studies):
    """The draft's use is the mildest level of each stress."""
    assert "fails_at" in cli("init", JOBS / f"{name}.csv").out
    assert cli("qualify study.toml").refused("fails_at = ", "under [fit]")
    Path("study.toml").write_text(re.sub(r"# fails_at = .*", f'fails_at = "{limit}"', Path("study.toml").read_text()))
    assert cli("qualify study.toml").code == 0
    result = json.loads(Path("qualification/result.json").read_text())
    life = result["models"][result["decides"]]["use"]["t50"]
    assert result["decides"] == path and life["lower"] < t50 < life["upper"]
    assert "The drift" in Path("qualification/report.html").read_text()


@pytest.mark.thorough
def test_a_fit_on_the_exponential_path_is_not_taken_for_one_of_exponential_lives():
    rng, hours = np.random.default_rng(1), np.tile(100.0 * np.arange(8), 8)
    rates = np.repeat(3e-4 * rng.lognormal(0, 0.2, 8), 8)
    output = 100 * np.exp(-rates * hours + rng.normal(0, 0.002, 64))
    rows = pd.DataFrame({"unit": np.repeat(np.arange(8), 8), "time_h": hours, "output": output})
    fit = br.fit(rows, path="exponential", fails_at="-10%", draws=400, seed=1)
    result = br.qualify({"data": fit, "fit": {"draws": 400}, "requirement": {"life": "50 h", "max_failed": 0.01}})
    assert (fit.data.failures, result.verdict) == (8, "PASS")
    assert not {"lognormal", "weibull"} & set(result.fits)
