import numpy as np
import pytest

import bayesrel as br
from bayesrel.laws.laws import parse_laws
from tests.support import K, near, table

ONE_CELL = [80.0, 100, 130, 170]


@pytest.mark.parametrize(
    ("model", "columns", "priors", "test", "use", "factor"),
    [  # Worked examples 9.3 to 9.6 of "Concepts in Accelerated Testing".
        (
            "peck",
            {"temp_C": 85, "humidity_%RH": 85},
            {"Ea": 0.7, "n": 2.66},
            {"temperature": "85C", "humidity": "85%"},
            {"temperature": "25C", "rh": "40%"},
            712.9,
        ),
        ("coffin-manson", {"delta_T_C": 205}, {"n": 2.5}, {"delta_T": "205C"}, {"temperature_swing": "30C"}, 122.06),
        ("coffin-manson", {"temperature_swing_F": 369}, {"n": 2.5}, {"delta_T": "205K"}, {"dT": "54F"}, 122.06),
        ("vibration", {"psd_g2/Hz": 0.12}, {"n": 4}, {"psd": "0.12 g2/Hz"}, {"psd": "0.03 G^2/Hz"}, 256),
        ("vibration-g", {"acceleration_g": 2}, {"n": 8}, {"acceleration": "2g"}, {"acceleration": "1g"}, 256),
        (
            "black",
            {"temp_C": 185, "J_A/cm2": 3e5},
            {"Ea": 0.5, "n": 2},
            {"temperature": "185C", "J": "0.3MA/cm2"},
            {"temperature": "100C", "J": "2e5A/cm2"},
            40.28,
        ),
    ],
)
def test_presets_give_the_published_acceleration_factors(model, columns, priors, test, use, factor):
    fit = br.fit(table(ONE_CELL, True, **columns), model, priors=priors, seed=1)
    assert fit.predict(**use).acceleration_factor(**test).median == pytest.approx(factor, rel=2e-4)
    assert fit.predict(**use).t50.median / fit.parameters["t50"].median == pytest.approx(factor, rel=2e-4)


def test_three_laws_compose_and_recover_their_truth():
    rng = np.random.default_rng(4)
    celsius, volts, load = rng.choice([100, 150], 300), rng.choice([2, 3, 4], 300), rng.choice([10, 20], 300)
    life = np.exp(0.6 / K / (celsius + 273.15) - 1.1 * volts - 3 * np.log(load) + rng.normal(0, 0.3, 300))
    data = table(life, True, temperature_C=celsius, voltage_V=volts, pressure_kPa=load)
    fit = br.fit(data, laws=["arrhenius", "exponential:voltage", "power:pressure"], seed=1)
    assert all(near(fit.parameters[name], truth) for name, truth in {"Ea": 0.6, "gamma": 1.1, "n": 3}.items())
    t50 = fit.predict(temperature="85C", voltage="1000mV", pressure="0.05 bar").t50
    assert near(t50, np.exp(0.6 / K / 358.15 - 1.1 - 3 * np.log(5)))


@pytest.mark.parametrize(
    ("laws", "words"),
    [
        (["arhenius"], "arrhenius"),
        (["power"], "power:voltage"),
        (["power:x", "power:x"], "once"),
        *(([f"power:x:{name}"], "cannot be named") for name in ("draw", "chain", "n/V", "n[1]")),
    ],
)
def test_a_bad_law_names_the_cure(laws, words):
    with pytest.raises(br.InputError, match=words):
        parse_laws(laws)


def test_a_power_law_will_not_guess_between_temperature_and_swing():
    with pytest.raises(br.InputError, match="swing"):
        br.fit(table(ONE_CELL, True, cycle_C=[100, 100, 200, 200]), laws="power:cycle")
