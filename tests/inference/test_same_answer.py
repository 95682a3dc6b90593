"""The same data, written another way, give the same answer."""

import numpy as np
import pytest

import bayesrel as br
from tests.support import USE, black_test

DATA = black_test(3, units=12, stop=400)


def answer(data, seed=5):
    fit = br.fit(data, "black", use=USE, seed=seed)
    figures = [fit.parameters[name] for name in ("Ea", "n", "sigma")] + [fit.predict().quantile(0.001)]
    return np.array([[estimate.lower, estimate.median, estimate.upper] for estimate in figures])


@pytest.mark.parametrize("factor", [1e-6, 1e9])
def test_scaled_times_scale_the_life_and_nothing_else(factor):
    scaled = answer(DATA.assign(time_h=DATA.time_h * factor))
    assert scaled == pytest.approx(answer(DATA) * [[1], [1], [1], [factor]], rel=1e-6)


def test_units_of_stress_do_not_matter():
    other = DATA.assign(temp_K=DATA.temperature_C + 273.15, **{"J (A/cm2)": DATA["current_density_MA/cm2"] * 1e6})
    assert answer(other.drop(columns=["temperature_C", "current_density_MA/cm2"])) == pytest.approx(
        answer(DATA), rel=1e-6
    )


def test_counts_equal_repeated_rows():
    counted = DATA.groupby([name for name in DATA if name != "count"], as_index=False).sum()
    assert counted["count"].max() > 1
    assert (answer(counted) == answer(DATA)).all()


def test_the_order_of_rows_does_not_matter_and_the_seed_does():
    assert (answer(DATA.sample(frac=1, random_state=0)) == answer(DATA)).all()
    assert (answer(DATA, seed=6) != answer(DATA)).any()
