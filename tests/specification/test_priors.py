import numpy as np
import pytest

import bayesrel as br
from bayesrel.specification.presets import load_preset, shipped_presets
from tests.support import CAPACITORS, INSULATION, USE, black_test, codes, message, outside, table

ONE_CELL = table([80.0, 100, 130, 170, 150, 90], True, temp_C=150)


def test_a_range_that_the_data_cannot_touch_comes_back():
    fit = br.fit(ONE_CELL, laws="arrhenius", priors={"Ea": (0.6, 0.8)}, seed=1)
    assert (fit.parameters["Ea"].lower, fit.parameters["Ea"].upper) == pytest.approx((0.6, 0.8), abs=0.01)
    assert "Ea" in message(fit, "rests_on_stated_prior")
    assert "90% between 0.600 and 0.800 eV" in str(fit)


def test_a_fixed_sigma_gives_the_normal_interval():
    t50 = br.fit(ONE_CELL, priors={"sigma": 0.5, "default": "flat"}, seed=1).predict().t50
    centre, half = np.log(ONE_CELL.time_h).mean(), 1.6449 * 0.5 / np.sqrt(6)
    assert np.log([t50.lower, t50.upper]) == pytest.approx([centre - half, centre + half], abs=0.035)


def test_default_priors_leave_extreme_values_to_the_data():
    fluid = br.fit(outside("insulating_fluid"), laws="power:voltage", seed=1)
    tantalum = br.fit(outside("tantalum"), laws=["arrhenius", "power:voltage"], seed=1)
    assert fluid.parameters["n"].median == pytest.approx(16.39, abs=0.2)
    assert tantalum.parameters["sigma"].median == pytest.approx(6.47, abs=0.2)


def test_every_informative_prior_of_a_preset_names_its_source():
    priors = [prior for name in shipped_presets() for prior in load_preset(name).priors.values()]
    assert len(priors) >= 6
    assert all("section" in prior.source or "1975" in prior.source for prior in priors)


def test_a_presets_source_is_printed_and_flat_replaces_it():
    data = black_test(1)
    assert "Trindade" in str(br.fit(data, "black-aluminium", use=USE, seed=1))
    assert "Trindade" not in str(br.fit(data, "black-aluminium", priors="flat", seed=1))


def test_a_users_own_model_file_is_used(cli, tmp_path):
    (tmp_path / "own.toml").write_text(
        'laws = ["arrhenius", "exponential:voltage"]\n[units]\nvoltage = "kV"\n'
        '[priors]\ngamma = { value = 6.0, source = "Our last study" }\n'
    )
    cli("fit", CAPACITORS, "--model own.toml --seed 1 --save fit.nc")
    life = br.load("fit.nc").predict(temperature="170C", voltage="100V")
    assert life.acceleration_factor(temperature="170C", voltage="200V").median == pytest.approx(np.exp(0.6))


def test_a_mistyped_key_in_a_model_file_is_named(cli, tmp_path):
    (tmp_path / "own.toml").write_text('laws = ["arrhenius"]\n[priors]\nEa = { betwen = [0.5, 0.9] }\n')
    assert cli("fit", INSULATION, "--model own.toml").refused("own.toml", "betwen", '"between"')


def test_a_prior_far_from_the_data_is_flagged():
    fit = br.fit(INSULATION, laws="arrhenius", priors={"Ea": "0.2..0.3"}, seed=1)
    assert "prior_conflict" in codes(fit)
    assert "the prior on Ea" in message(fit, "classical_differs")


@pytest.mark.parametrize(
    "prior", ["Ea=0.8..0.6", "ea=0.7", "sigma=-1", "sigma=0..1", "Ea=big", "Ea=0.6..0.8@150%", "Ea"]
)
def test_a_bad_prior_is_refused(cli, prior):
    assert cli("fit", INSULATION, f"--law arrhenius --prior {prior}").refused()
