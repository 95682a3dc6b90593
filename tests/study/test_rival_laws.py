"""A law that the data contradict gives no pass where a form that fits would not pass."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesrel as br
from bayesrel.classical.checks.law_forms import check_law, clear_gain
from bayesrel.public.records import record_of
from tests.support import K, codes, message, outside, table, write_study

LOGNORMAL = 'distributions = ["lognormal"]\n'


def volts(levels, median, units=15, sigma=0.3):
    levels = np.repeat(levels, units)
    return table(median(levels) * np.random.default_rng(1).lognormal(0, sigma, len(levels)), True, voltage_V=levels)


def exponential(levels):
    return 1000 * np.exp(-0.025 * (levels - 100))


def judged(folder, data, life, use="35 V", law="power:voltage", more=""):
    wanted, fit = f'life = "{life} h"\nmax_failed = 0.01', f'{LOGNORMAL}laws = ["{law}"]'
    stress = "temperature" if law == "arrhenius" else "voltage"
    return br.qualify(write_study(folder, data, [wanted], fit=fit, use={stress: use}, more=more))


def squares(frame, *columns):
    design = np.column_stack([np.ones(len(frame)), *columns])
    return np.linalg.lstsq(design, np.log(frame.time_h))[1][0]


def test_the_gains_and_their_threshold_are_those_of_least_squares():
    frame = volts([60, 100, 160, 240], exponential)
    peak, v = record_of(br.fit(frame, laws="power:voltage", seed=1)).peak, frame.voltage_V
    forms = {"exponential": v, "sqrt": np.sqrt(v), "reciprocal": 1 / v}
    expected = {
        f"{name}:voltage": 30 * np.log(squares(frame, np.log(v)) / squares(frame, x)) for name, x in forms.items()
    }
    assert check_law(peak, peak.model.laws[0]).form_gains == pytest.approx(expected, abs=1e-4)
    assert clear_gain(peak.model, 60, 0.05) == pytest.approx(30 * np.log1p(stats.t(57).ppf(0.975) ** 2 / 57))


def test_a_wrong_law_does_not_pass_what_the_right_one_fails(tmp_path):
    frame, true_life = volts([60, 100, 160, 240], exponential), exponential(35) * np.exp(0.3 * stats.norm.ppf(0.01))
    finding = judged(tmp_path, frame, 1.3 * true_life).requirements[0]
    by_law = record_of(finding).by_law
    assert finding.probability > 0.99 and finding.verdict == "INCONCLUSIVE"
    assert (by_law["exponential:voltage"].fits, by_law["exponential:voltage"].judgement.verdict) == (True, "FAIL")
    assert by_law["exponential:voltage"].judgement.fit.diagnostics.faults == []  # One that binds has its chains.
    assert "The data contradict that form" in finding.assumes[1]
    shown = record_of(finding).judgement.life_shown
    assert 0.7 * true_life < shown < 1.1 * true_life
    assert judged(tmp_path, frame, shown).verdict == "PASS"
    assert judged(tmp_path, frame, 1.01 * shown).verdict == "INCONCLUSIVE"
    limit = finding.limits["voltage"].to_dict()["value"]
    assert limit < 35 and judged(tmp_path, frame, 1.3 * true_life, f"{limit} V").verdict == "PASS"


def test_a_right_law_passes_although_a_rival_that_the_data_rule_out_would_not(tmp_path):
    result = judged(tmp_path, volts([60, 100, 160, 240], lambda v: 1000 * (v / 100) ** -3.0), 7000)
    rival = result.requirements[0].to_dict()["by_law"]["exponential:voltage"]
    assert (result.verdict, rival["verdict"], rival["fits"]) == ("PASS", "FAIL", False)
    assert not codes(result) & {"law_contradicted", "law_assumed"}


def test_two_levels_cannot_check_the_form_and_the_most_cautious_is_shown(tmp_path):
    result = judged(tmp_path, volts([100, 200], exponential), 6000)
    assert result.verdict == "PASS"
    assert "two levels cannot check that form" in result.requirements[0].assumes[1]
    assert "the most cautious, exponential:voltage, gives FAIL" in message(result, "law_assumed")


def test_a_rival_that_cannot_bind_is_reweighted_to_the_exact_posterior(tmp_path):
    """With flat priors and no survivors, the probability is that of a noncentral t."""
    frame, wanted = volts([100, 200], exponential), 'life = "2700 h"\nmax_failed = 0.01'
    fit = f'{LOGNORMAL}laws = ["power:voltage"]\npriors = "flat"'
    finding = br.qualify(write_study(tmp_path, frame, [wanted], fit=fit, use={"voltage": "35 V"})).requirements[0]
    rival = record_of(finding).by_law["exponential:voltage"].judgement
    design, use = np.column_stack([np.ones(30), frame.voltage_V]), np.array([1, 35])
    line, sigma = np.linalg.lstsq(design, np.log(frame.time_h))[0], np.sqrt(squares(frame, frame.voltage_V) / 28)
    reach = np.sqrt(use @ np.linalg.solve(design.T @ design, use))
    expected = stats.nct(28, stats.norm.ppf(0.99) / reach).cdf((use @ line - np.log(2700)) / sigma / reach)
    assert rival.fit.diagnostics is None and 0.2 < expected < 0.9
    assert rival.probability == pytest.approx(expected, abs=0.02)


def test_a_stated_exponent_gives_each_rival_the_same_acceleration_across_the_test(tmp_path):
    frame = volts([100, 200], lambda v: 1000 * (v / 100) ** -3.0)
    finding = judged(tmp_path, frame, 100, more="[priors]\nn = { value = 3 }").requirements[0]
    rival = record_of(finding).by_law["exponential:voltage"].judgement.fit
    assert rival.parameters["n"].median == pytest.approx(np.log(8) / 100)


def test_a_step_at_zero_keeps_the_rivals_and_the_limit(tmp_path):
    mission = "\n".join(f'[[mission]]\nshare = 0.5\nvoltage = "{level} V"' for level in (130, 0))
    frame = volts([60, 100, 160, 240], lambda v: 1000 * (v / 100) ** -3.0)
    finding = judged(tmp_path, frame, 550, law="exponential:voltage", more=mission).requirements[0]
    rival = record_of(finding).by_law["power:voltage"]
    assert rival.fits and 0.8 * 453 < rival.judgement.life_shown < 1.05 * 453  # the true life
    assert record_of(finding).contradicted_laws
    highest, lowest = finding.limits["voltage"].to_dict()["steps"]
    assert 100 < highest < 130 * (453 / 550) ** (1 / 3) and lowest == 0


def test_the_bounds_and_the_advice_heed_a_rival_that_binds(tmp_path):
    frame = volts([60, 100, 160, 240], exponential)
    line = np.polyfit(np.log(frame.voltage_V), np.log(frame.time_h), 1)
    sigma = np.sqrt(squares(frame, np.log(frame.voltage_V)) / 58)
    life = np.exp(np.polyval(line, np.log(35)) + sigma * stats.norm.ppf(0.01))  # The power law's own t1%.
    finding = judged(tmp_path, frame, life).requirements[0]
    assert 0.1 < finding.probability < 0.9
    assert (
        record_of(finding).judgement.figures["fraction_bound"]
        > stats.lognorm(0.3, 0, exponential(35)).cdf(life) - 0.05
        > 0.3
    )
    assert finding.advice.startswith(
        "At this required life, no pass is possible while the data contradict power:voltage"
    )
    assert 0 < finding.margin < 1


@pytest.mark.parametrize(("settings", "sd"), [([135, 150, 165], 1), ([125, 150, 175, 200, 225], 4)])
@pytest.mark.parametrize("seed", range(3))
def test_a_bend_shows_among_measured_temperatures(tmp_path, settings, sd, seed):
    """Ea is 0.4 eV below the middle setting, and 1.4 eV above it."""
    rng, knee = np.random.default_rng(seed), np.median(settings)

    def median(celsius):
        return 1000 * np.exp(np.where(celsius < knee, 0.4, 1.4) / K * (1 / (celsius + 273.15) - 1 / (knee + 273.15)))

    celsius = np.repeat(settings, 25) + rng.normal(0, sd, 25 * len(settings))
    frame = table(median(celsius) * rng.lognormal(0, 0.3, len(celsius)), True, temperature_C=celsius.round(1))
    finding = judged(tmp_path, frame, float(median(85)), "85 C", "arrhenius").requirements[0]
    assert finding.probability > 0.9 and finding.verdict == "INCONCLUSIVE"


@pytest.mark.parametrize("knee", [160, 175])
@pytest.mark.parametrize("seed", range(2))
def test_all_beyond_a_knee_is_left_out_where_temperatures_are_spread_evenly(tmp_path, knee, seed):
    """Ea is 0.4 eV below the knee, and 1.1 eV above it."""

    def median(celsius):
        return 400 * np.exp(np.where(celsius < knee, 0.4, 1.1) / K * (1 / (celsius + 273.15) - 1 / (knee + 273.15)))

    rng = np.random.default_rng(seed)
    celsius = rng.uniform(140, 210, 300)
    frame = table(median(celsius) * rng.lognormal(0, 0.4, 300), True, temperature_C=celsius.round(2))
    true_life = median(85) * np.exp(0.4 * stats.norm.ppf(0.01))
    finding = judged(tmp_path, frame, 1.2 * true_life, "85 C", "arrhenius").requirements[0]
    assert finding.probability > 0.9 and finding.verdict == "INCONCLUSIVE"
    kept = [one.judgement.fit.data.stresses["temperature"].levels for one in record_of(finding).by_law.values()]
    assert min(map(max, kept)) < knee + 273.15 + 1


def test_a_form_binds_if_it_fits_about_as_well_as_leaving_a_level_out():
    """The line bends, by more than any other form would have it, so that none of those is clearly better."""
    levels = np.repeat([100, 130, 170, 220], 6)
    logs = -np.log(levels / 100) - 1.7 * np.log(levels / 148) ** 2 + 0.2 * np.tile([-1, 1], 12)
    frame = table(1000 * np.exp(logs), True, voltage_V=levels)
    peak = record_of(br.fit(frame, laws="power:voltage", seed=1, draws=200)).peak
    line = squares(frame, np.log(levels))
    by_form, by_break = (
        12 * np.log(line / squares(frame, *columns)) for columns in ([levels], [np.log(levels), levels == 220])
    )
    clear = 12 * np.log1p(stats.t(21).ppf(0.975) ** 2 / 21)
    assert by_break - clear < by_form < clear
    check = check_law(peak, peak.model.laws[0])
    assert check.breaks and "exponential:voltage" in check.fitting_forms
    assert "reciprocal:voltage" not in check.fitting_forms


def test_two_levels_that_scatter_are_still_two(tmp_path):
    frame = volts([100, 120], exponential)
    frame["voltage_V"] += np.random.default_rng(1).normal(0, 1.2, len(frame))
    assert "two levels cannot check" in judged(tmp_path, frame, 100).requirements[0].assumes[1]


def ovens(celsius, factors):
    """Ea is 0.8 eV and t50 1,000 h at 150 °C, but for these factors."""
    levels, off = np.repeat(celsius, 15), np.repeat(factors, 15)
    median = 1000 * off * np.exp(0.8 / K * (1 / (levels + 273.15) - 1 / 423.15))
    return table(median * np.random.default_rng(1).lognormal(0, 0.3, len(levels)), True, temperature_C=levels)


TRUE_LIFE = 1000 * np.exp(0.8 / K * (1 / 358.15 - 1 / 423.15) + 0.3 * stats.norm.ppf(0.01))  # t1% at 85 °C


@pytest.mark.parametrize("celsius", [[150, 175, 200], [150, 175, 200, 225]])
def test_a_hot_cell_that_fails_early_gives_no_false_pass(tmp_path, celsius):
    frame = ovens(celsius, [*[1] * (len(celsius) - 1), 0.4])
    finding = judged(tmp_path, frame, 1.3 * TRUE_LIFE, "85 C", "arrhenius").requirements[0]
    assert finding.probability > 0.9 and finding.verdict == "INCONCLUSIVE"
    assert list(record_of(finding).by_law) == [
        "arrhenius:temperature",
        f"arrhenius:temperature without {celsius[-1]} °C",
    ]
    assert judged(tmp_path, frame, 0.4 * TRUE_LIFE, "85 C", "arrhenius").verdict == "PASS"


def test_a_mild_cell_that_fails_early_is_not_explained_away(tmp_path):
    """Life bends away towards the field, and the line through the other three would be far too hopeful."""
    frame = ovens([150, 175, 200, 225], [0.4, 1, 1, 1])
    finding = judged(tmp_path, frame, 0.1 * TRUE_LIFE, "85 C", "arrhenius").requirements[0]
    assert finding.probability > 0.9 and finding.verdict == "INCONCLUSIVE"
    assert record_of(finding).by_law["arrhenius:temperature without 200 °C to 225 °C"].judgement.verdict != "PASS"


@pytest.mark.parametrize("stated", ["", LOGNORMAL])
def test_mylar_does_not_pass_under_the_power_law(tmp_path, stated):
    wanted, fit = 'life = "5000 min"\nmax_failed = 0.01', f'{stated}laws = ["power:field"]'
    result = br.qualify(
        write_study(tmp_path, outside("mylar_polyurethane"), [wanted], fit=fit, use={"field": "50 kV/mm"})
    )
    rival = record_of(result.requirements[0]).by_law["exponential:field"]
    assert result.verdict == "INCONCLUSIVE" and rival.judgement.verdict == "FAIL"
    if stated:
        assert rival.gain == pytest.approx(5.2, abs=0.05)
        assert result.requirements[0].probability == pytest.approx(0.95, abs=0.02)


def test_class_h_is_also_judged_without_its_hottest_cell(tmp_path):
    def result(data):
        wanted, use = 'life = "4000 h"\nmax_failed = 0.1', {"temperature": "180 C"}
        return br.qualify(write_study(tmp_path, data, [wanted], fit='laws = ["arrhenius"]', use=use))

    frame = pd.read_csv(outside("class_h_insulation"))
    whole = result(frame)
    rival = record_of(whole.requirements[0]).by_law["arrhenius:temperature without 260 °C"].judgement
    assert whole.verdict == "PASS"
    assert rival.margin == pytest.approx(result(frame[frame.temperature_C < 260]).requirements[0].margin, rel=0.05)


def test_a_comparison_labels_each_model_by_its_law():
    frame = volts([60, 100, 160, 240], exponential)
    found = br.compare(frame, laws="power:voltage", versus=["exponential:voltage", "any:voltage"], seed=1)
    assert found.to_dict()["models"]["lognormal"]["label"] == "lognormal with power:voltage"
    assert "against lognormal with power:voltage" in " ".join(str(found).split())
    assert set(found.to_frame()["laws"]) == {"power:voltage", "exponential:voltage", "any:voltage"}
