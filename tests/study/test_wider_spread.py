"""A spread that differs between cells, on simulated lognormal lives with a known truth."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

import bayesrel as br
from bayesrel.report.plots.studies import confidence

OVENS = np.array([125, 150, 175])
STEADY = '[use]\ntemperature = "85 C"'
MISSION = '[[mission]]\nshare = 0.5\ntemperature = "75 C"\n[[mission]]\nshare = 0.5\ntemperature = "90 C"'


def t50(celsius):
    return 1000 * np.exp(0.7 / 8.617333e-5 * (1 / (celsius + 273.15) - 1 / 423.15))


def judged(folder, data, life, use=STEADY, fit='distributions = ["lognormal"]\nlaws = ["arrhenius"]'):
    data.to_csv(folder / "data.csv", index=False)
    requirement = f'[[requirement]]\nlife = "{life} h"\nmax_failed = 0.001'
    (folder / "study.toml").write_text(f'[data]\nfile = "data.csv"\n[fit]\ndraws = 500\n{fit}\n{use}\n{requirement}')
    return br.qualify(folder / "study.toml", seed=1).requirements[0]


def lives(sigmas):
    oven = np.arange(150) % 3
    times = t50(OVENS[oven]) * np.random.default_rng(1).lognormal(0, np.array(sigmas)[oven])
    return pd.DataFrame({"temperature_C": OVENS[oven], "time_h": times, "status": "failed"})


@pytest.mark.parametrize("use", [STEADY, MISSION])
@pytest.mark.parametrize("distribution", ["lognormal", "weibull", "gamma"])
def test_a_spread_that_grows_towards_use_gives_no_false_pass(tmp_path, use, distribution):
    life = 400
    assert t50(85) * np.exp(1.6 * stats.norm.ppf(0.001)) < life  # σ nearly doubles with each 25 K, so it is over 1.6
    fit = f'distributions = ["{distribution}"]\nlaws = ["arrhenius"]'
    found = judged(tmp_path, lives([0.75, 0.4, 0.2]), life, use, fit)
    assert found.probability > 0.9 and found.verdict == "INCONCLUSIVE"
    assert "the spread differs between cells" in found.advice


def test_the_limit_names_a_colder_use_that_the_wider_spread_would_not_pass(tmp_path):
    data = lives([0.75, 0.4, 0.2])
    lowest = judged(tmp_path, data, 40, '[use]\ntemperature = "130 C"').limits["temperature"].to_dict()["lowest"]
    for celsius, verdict in ((lowest + 0.5, "PASS"), (lowest - 0.5, "INCONCLUSIVE")):
        assert judged(tmp_path, data, 40, f'[use]\ntemperature = "{celsius} C"').verdict == verdict


def test_the_wider_spread_has_its_curve_below_the_required_point(tmp_path):
    ax = confidence(judged(tmp_path, lives([0.75, 0.4, 0.2]), 400), Figure().add_subplot())
    chances = {line.get_label(): np.interp(400, *line.get_data()) for line in ax.lines}
    assert chances["a wider spread in use"] < 0.9 < chances["lognormal"]


def test_a_spread_that_shrinks_towards_use_keeps_its_pass(tmp_path):
    assert judged(tmp_path, lives([0.2, 0.4, 0.75]), 3000).verdict == "PASS"


@pytest.mark.thorough
def test_one_wide_cell_in_the_middle_sets_the_life_shown(tmp_path):
    found = judged(tmp_path, lives([0.3, 0.9, 0.3]), 1000).to_dict()
    assert found["life_shown"] == pytest.approx(t50(85) * np.exp(0.9 * stats.norm.ppf(0.001)), rel=0.5)


def test_a_label_with_a_wider_spread_gets_no_pass_from_the_others(tmp_path):
    data = pd.concat([lives([0.2] * 3).assign(maker="A"), lives([0.9] * 3)[:60].assign(maker="B")])
    assert t50(85) * np.exp(0.9 * stats.norm.ppf(0.001)) < 3000
    fit = 'distributions = ["lognormal"]\nlaws = ["arrhenius", "factor:maker"]'
    found = judged(tmp_path, data, 3000, f'{STEADY}\nmaker = "B"', fit)
    assert found.probability > 0.9 and found.verdict == "INCONCLUSIVE"


@pytest.mark.thorough
def test_the_paces_of_readings_are_held_to_the_same(tmp_path):
    units = lives([0.75, 0.4, 0.2])[:90].rename(columns={"time_h": "life"}).drop(columns="status")
    data = units.assign(unit=range(90)).merge(pd.DataFrame({"time_h": [0, 50, 100, 150, 200, 250]}), how="cross")
    data["shift_mV"] = 50 * data.time_h / data.pop("life") + np.random.default_rng(2).normal(0, 0.05, len(data))
    found = judged(tmp_path, data, 1000, fit='laws = ["arrhenius"]\npath = "linear"\nfails_at = "+50mV"')
    assert found.probability > 0.9 and found.verdict == "INCONCLUSIVE"
    assert "the spread differs between cells" in found.advice
