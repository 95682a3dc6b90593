"""The mean life, any percentile, elements, the user's own quantities, and missions that rest or cycle."""

import numpy as np
import pytest
from scipy import stats

import bayesrel as br
from bayesrel.distributions.catalogue import FAMILIES
from bayesrel.distributions.life import Mixture, Single
from bayesrel.distributions.mean import log_mean
from bayesrel.distributions.modes import Defective
from bayesrel.specification.building import build_model
from bayesrel.specification.presets import choose_preset
from tests.support import JOBS, black_test, read

USE = {"temperature": "105C", "current": "0.2mA"}


@pytest.mark.parametrize(
    ("family", "spread", "expected"),
    [
        *(("lognormal", sigma, stats.lognorm(sigma)) for sigma in (0.02, 0.5, 6)),
        *(("weibull", shape, stats.weibull_min(shape)) for shape in (0.3, 1, 20)),
        ("gamma", 0.5, stats.gamma(0.5)),
        ("loglogistic", 1.5, stats.fisk(1.5)),
    ],
)
def test_the_mean_life_is_the_closed_form(family, spread, expected):
    life = Single(FAMILIES[family], np.log(expected.median()), (spread,))
    for one in (life, Mixture([0.0], [life])):  # A mixture's mean is always by quadrature.
        assert np.exp(log_mean(one)) == pytest.approx(expected.mean(), rel=1e-4)


def test_a_failure_free_time_adds_to_the_mean():
    expected = stats.weibull_min(1.5, loc=2)
    life = Single(FAMILIES["weibull-threshold"], np.log(expected.median()), (1.5, 2 / expected.median()))
    assert np.exp(log_mean(life)) == pytest.approx(expected.mean(), rel=1e-3)


def test_a_mean_that_does_not_exist_is_infinite():
    long_tail, some_never = Single(FAMILIES["loglogistic"], 0.0, (0.9,)), Single(FAMILIES["lognormal"], 0.0, (1.0,))
    assert log_mean(long_tail) == log_mean(Defective(np.log(0.9), some_never)) == np.inf


@pytest.fixture(scope="module")
def lines():
    return br.fit(JOBS / "electromigration.csv", "black", distribution="weibull", use=USE, seed=1, draws=500)


def test_predict_gives_percentiles_a_probability_and_elements(cli, lines):
    lines.save("fit.nc")
    found = cli(
        "predict fit.nc --life 1y --max-failed 1% --percentile 10 --percentile 5ppm --elements 1000 --json"
    ).json
    shape = lines.parameters["shape"].draws.values
    part = stats.weibull_min(shape, scale=lines.predict().t63.draws.values * 1000 ** (-1 / shape))
    expected = {"t63": part.kwds["scale"], "mean": part.mean(), "t10": part.ppf(0.1), "t0.0005": part.ppf(5e-6)}
    for name, draws in expected.items():
        assert found["use"][name]["median"] == pytest.approx(np.median(draws), rel=2e-3)
    assert found["probability"] == pytest.approx(np.mean(part.cdf(8760) <= 0.01), abs=1e-3)
    assert "in years" in cli("predict fit.nc").out
    assert cli("predict fit.nc --life 1y").refused("--max-failed")
    assert cli("predict fit.nc --percentile 100").refused("per cent")


def test_a_current_stands_for_its_density_in_the_lines_tested_or_in_others(lines):
    def t50(**stresses):
        return lines.predict(temperature="105C", **stresses).t50.median

    assert t50(current="0.2mA") == pytest.approx(t50(current_density="1MA/cm2"))
    assert t50(I_stress="0.2mA", width="50nm") == pytest.approx(t50(current_density="2MA/cm2"))
    assert t50(current=["0.1mA", "0.2mA"]).sel(current=0.2) == pytest.approx(t50(current="0.2mA"))
    assert t50(current="0.2mA", cross_section="0.04um2") == pytest.approx(t50(current_density="0.5MA/cm2"))
    with pytest.raises(br.InputError, match="gives both current and current_density"):
        t50(current="0.2mA", current_density="1MA/cm2")


def test_w_and_h_in_nanometres_set_the_density():
    data = read("I (mA),W (nm),H (nm),TTF (h)|1,100,200,50|1,50,200,20")
    assert data.condition["current_density"] == pytest.approx([5e10, 10e10])
    on_current, _ = build_model(data, choose_preset(None, "power:current"))
    assert (
        on_current.condition["current"] == pytest.approx([1e-3, 1e-3]) and "current_density" not in on_current.stresses
    )


def test_a_step_with_the_power_off_does_no_damage(lines):
    steps = [{"share": 0.25, "current": "0.2mA"}, {"share": 0.75, "current": "0mA"}]
    assert lines.predict(temperature="105C", mission=steps).t50.median == pytest.approx(4 * lines.predict().t50.median)
    with pytest.raises(br.InputError, match="Every step of the mission is off, or has a stress of zero"):
        lines.predict(temperature="105C", mission=[{"share": 1, "current": "0mA"}])


def test_a_swing_follows_from_its_ends_and_kinds_of_cycle_add_their_damage():
    frame = (
        black_test(1, 10).rename(columns={"time_h": "cycles"}).drop(columns=["temperature_C", "current_density_MA/cm2"])
    )
    frame = frame.assign(**{"Low (C)": np.repeat([0, -40, -55, 25], 10), "High (C)": 125})
    fit = br.fit(frame, "coffin-manson", seed=1, draws=300)
    assert ("temperature swing", "derived: peak less low, in °C") in fit.data.reading
    assert list(fit.data.stresses) == ["high", "temperature_swing"]
    daily, seldom = (fit.predict(temperature_swing=swing).t50.draws for swing in ("30K", "80K"))
    assert fit.predict(Tmin="20C", Tmax="50C").t50.draws.values == pytest.approx(daily.values)
    steps = [{"cycles_per_day": 3, "temperature_swing": "30K"}, {"cycles_per_day": 1, "temperature_swing": "80K"}]
    mixed = fit.predict(mission=steps)
    assert mixed.t50.draws.values == pytest.approx((4 / (3 / daily + 1 / seldom)).values)
    assert mixed.fraction_failed("1 y").median == pytest.approx(mixed.fraction_failed("1460 cycles").median)
    seasons = [{"duration": "1 y", **steps[0]}, {"duration": "1 y", "temperature_swing": "0K"}]
    rested = fit.predict(mission=seasons)
    assert rested.fraction_failed("2 y").median == pytest.approx(rested.fraction_failed("1095 cycles").median)
