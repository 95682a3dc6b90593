"""Chapter 9, "Concepts in Accelerated Testing", and the note on Black's equation, with their misprints corrected."""

import numpy as np
import pytest

from bayesrel import InputError, classical
from tests.support import K


def route(model, parameters, test, use, **options):
    stress, field = (dict(word.split("=") for word in text.split()) for text in (test, use))
    chosen = {"laws": model} if model == "arrhenius" else {"model": model}
    return classical.acceleration(**chosen, parameters=parameters, stress=stress, use=field, **options)


def approx(value):
    return pytest.approx(value, rel=6e-4)


def test_9_1_htol_with_junction_rise():
    found = route("arrhenius", {"Ea": 0.7}, "temperature=110C", "temperature=40C", heating="15C")
    assert (found.factor, found.test_time("87600h")) == approx((77.65, 1128))


def test_9_2_activation_energy():
    ea = classical.activation_energy({"250C": 731, "200C": 10400})
    found = route("arrhenius", {"Ea": ea}, "temperature=200C", "temperature=125C")
    assert (ea, found.factor, found.field_time("10400h")) == approx((1.1327, 187.4, 1.949e6))


@pytest.mark.parametrize(
    ("test", "factor"), [("85C rh=40%", 96.0), ("25C rh=85%", 7.426), ("85C rh=85%", 712.9), ("110C rh=85%", 3131)]
)
def test_9_3_peck(test, factor):
    assert route("peck", {"Ea": 0.7, "n": 2.66}, f"temperature={test}", "temperature=25C rh=40%").factor == approx(
        factor
    )


def test_9_4_coffin_manson():
    found = route("coffin-manson", {"n": 2.5}, "delta_T=205C", "temperature_swing=54F")
    assert (found.factor, round(found.test_time("7300 cycles"))) == approx((122.06, 60))


def test_9_5_vibration_by_psd_and_by_g():
    found = route("vibration", {"n": 4}, "psd=0.12g2/Hz", "psd=0.03g2/Hz")
    assert (found.factor, found.test_time("876h")) == approx((256, 3.42))
    assert route("vibration-g", {"n": 8}, "acceleration=6g", "acceleration=3g").factor == approx(256)


def test_9_6_and_the_black_note():
    use = "temperature=100C J=2e5A/cm2"
    aluminium = route("black", {"Ea": 0.5, "n": 2}, "temperature=185C J=3e5A/cm2", use)
    years = aluminium.field_time("2000h") / 8760
    gold = classical.life_in_other_metal(years, conductivity_ratio=1.3**0.5)
    assert (aluminium.factor, years, gold) == approx((40.28, 9.20, 11.95))
    assert [classical.fraction_failed(5, t50=t50, sigma=0.33) for t50 in (11, gold)] == pytest.approx(
        [0.0084, 0.0041], abs=5e-5
    )
    assert (
        round(route("black", {"Ea": 0.5, "n": 2}, "temperature=300C J=3e6A/cm2", use).field_time("80h") / 8760) == 467
    )


def test_9_8_step_stress():
    steps = ["120C", "150C", "180C"]
    assert round(classical.activation_energy({"225C": 10, "139C": 150}), 3) == 0.557
    assert round(classical.activation_energy({"224C": 10, "143C": 150}), 3) == 0.596
    assert route("arrhenius", {"Ea": 0.596}, "temperature=143C", "temperature=25C").factor == approx(719)
    corrected = classical.step_correction(steps, step=10, ea=0.56)
    assert corrected.times == pytest.approx([10, 13.1, 14.7], abs=0.05)
    assert corrected.temperatures == pytest.approx([120, 157.6, 192.6], abs=0.1)
    found = classical.step_stress(steps, {10: [2, 1, 6], 150: [8, 6, 8]}, units=24)
    assert found.medians == pytest.approx({10: 214, 150: 138}, abs=1)


def test_9_9_fraction_failed_against_stress():
    condition = {"psd": ["0.0082 g2/Hz", "0.0041 g2/Hz"]}
    found = classical.fraction_failed(
        87600, sigma=2.2, constant=-7.82, laws="power:psd", parameters={"n": 4}, condition=condition
    )
    assert found == pytest.approx([0.4975, 0.1026], abs=1e-4)


def test_9_10_sigma_from_steps():
    assert round(classical.sigma_from_steps(1.3, median="523K", sixteenth="473K"), 2) == 3.05


def test_sigma_that_depends_on_temperature_is_the_gap_between_two_lines():
    def lives(constant, ea):
        return {f"{kelvin}K": np.exp(constant + ea / K / kelvin) for kelvin in (400, 450, 500)}

    assert classical.sigma_at("350K", t50=lives(-10, 0.70), t16=lives(-10.1, 0.68)) == pytest.approx(
        0.1 + 0.02 / K / 350
    )
    with pytest.raises(InputError, match="cross"):
        classical.sigma_at("200K", t50=lives(-10, 0.68), t16=lives(-11, 0.70))
