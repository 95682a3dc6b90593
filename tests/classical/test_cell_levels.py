"""The checks of the cells, on simulated lives whose stresses were measured or have very many settings."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesrel as br

STUDY = """
[data]
file = "lives.csv"
[fit]
laws = ["arrhenius"]
distributions = ["lognormal"]
[use]
temperature = "85 C"
[[requirement]]
life = "3000 h"
max_failed = 0.001
"""


def coolness(celsius):
    return (1 / (celsius + 273.15) - 1 / 423.15) / 8.617333e-5


def ovens(units, bend=0.0, sigmas=(0.5, 0.5, 0.5)):
    rng, oven = np.random.default_rng(1), np.arange(units) % 3
    celsius = np.array([125, 150, 175])[oven] + rng.normal(0, 1, units)
    x = coolness(celsius)
    lives = 1000 * np.exp(0.7 * x - bend * x**2) * rng.lognormal(0, np.array(sigmas)[oven])
    return pd.DataFrame({"temperature_C": celsius, "time_h": lives, "status": "failed"})


def codes(fit):
    return {warning["code"] for warning in fit.to_dict()["warnings"]}


@pytest.mark.thorough
def test_a_bent_line_gets_no_pass_from_measured_temperatures(tmp_path):
    x = coolness(85)
    assert 1000 * np.exp(0.7 * x - 0.06 * x**2 + 0.5 * stats.norm.ppf(0.001)) < 3000
    ovens(1500, bend=0.06).to_csv(tmp_path / "lives.csv", index=False)
    (tmp_path / "study.toml").write_text(STUDY)
    assert br.qualify(tmp_path / "study.toml", seed=1).verdict == "INCONCLUSIVE"
    # The text has a row for each rival fit too, and its table of cells does not depend on the draws.
    (tmp_path / "study.toml").write_text(STUDY.replace("[fit]", "[fit]\ndraws = 500"))
    assert len(re.findall(r"[\d.]+ to [\d.]+ °C +500 +500 ", str(br.qualify(tmp_path / "study.toml", seed=1)))) == 3


def test_a_table_of_the_data_has_one_row_to_an_oven():
    data = ovens(90)
    hottest = data.temperature_C[2::3]
    assert re.search(rf"{hottest.min():.4g} to {hottest.max():.4g} °C +30 +30 +0", str(br.read(data)))


@pytest.mark.parametrize("units", [30, 300])
def test_the_lack_of_fit_of_ovens_is_that_of_least_squares(units):
    data = ovens(units, bend=0.3)
    x, y = coolness(data.temperature_C), np.log(data.time_h)
    off = y - np.polyval(np.polyfit(x, y, 1), x)
    pure = off - off.groupby(data.index % 3).transform("mean")
    fit = br.fit(data, laws=["arrhenius"], seed=1)
    test = fit.to_dict()["checks"]["lack_of_fit"]
    assert test["degrees_of_freedom"] == 1
    assert test["likelihood_ratio"] == pytest.approx(units * np.log((off**2).sum() / (pure**2).sum()), rel=1e-3)
    assert "lack_of_fit" in codes(fit)


def test_a_spread_that_differs_between_ovens_is_found():
    assert "spread_differs" in codes(br.fit(ovens(150, sigmas=(0.9, 0.3, 0.3)), laws=["arrhenius"], seed=1))


def test_a_grid_of_many_settings_is_checked():
    grid = np.meshgrid(np.linspace(125, 185, 7), np.arange(10, 17), np.arange(4))
    celsius, volts, _ = (axis.ravel() for axis in grid)
    x, scatter = coolness(celsius), np.random.default_rng(1).lognormal(0, 0.3, len(celsius))
    lives = 1e5 * np.exp(0.7 * x - 0.2 * x**2) / volts**2 * scatter
    data = pd.DataFrame({"temperature_C": celsius, "voltage_V": volts, "time_h": lives, "status": "failed"})
    assert "lack_of_fit" in codes(br.fit(data, laws=["arrhenius", "power:voltage"], seed=1))


@pytest.mark.parametrize("options", [{"laws": ["arrhenius", "factor:maker"]}, {"laws": ["arrhenius"], "lot": "maker"}])
@pytest.mark.thorough
def test_very_many_lots_or_labels_are_checked_together(options):
    data = ovens(300, bend=0.2, sigmas=(0.9, 0.3, 0.3)).assign(maker=[f"M{index % 20}" for index in range(300)])
    fit = br.fit(data, **options, draws=300, seed=1)
    assert {"cells_unchecked", "lack_of_fit", "spread_differs"} <= codes(fit)
    assert fit.to_dict()["checks"]["lack_of_fit"]["degrees_of_freedom"] == 1  # three ovens, and a line through them


def test_more_freaks_than_are_examined_are_not_given_as_a_count():
    data = ovens(600)
    data.loc[:29, "time_h"] = np.linspace(0.1, 2, 30)
    warnings = br.fit(data, laws=["arrhenius"], seed=1).to_dict()["warnings"]
    assert any(warning["message"].startswith("At least 5 failures") for warning in warnings)
