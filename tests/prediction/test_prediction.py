import numpy as np
import pytest
from scipy import stats

import bayesrel as br
from bayesrel.public.records import record_of
from tests.support import K, table


def test_whole_draws_go_through_the_laws(capacitors):
    draws = {name: estimate.draws.values for name, estimate in capacitors.parameters.items()}
    reference = record_of(capacitors).model.reference
    t50 = (
        draws["t50"]
        * np.exp(draws["Ea"] / K * (1 / 400 - 1 / reference["temperature"]))
        * (90 / reference["voltage"]) ** -draws["n"]
    )
    expected = stats.lognorm(draws["sigma"], scale=t50)
    life = capacitors.predict(temperature="400K", voltage="90V")
    assert life.t50.draws.dims == ("chain", "draw")
    assert np.allclose(life.quantile(0.001).draws, expected.ppf(0.001))
    assert np.allclose(life.fraction_failed("1y").draws, expected.cdf(8760))
    assert np.allclose(life.hazard(5000).draws, expected.pdf(5000) / expected.sf(5000))
    assert life.probability("1y", 0.01) == np.mean(expected.ppf(0.01) >= 8760)


def test_the_predictive_fraction_of_a_complete_sample_is_students_t():
    times = np.array([61.0, 80, 100, 130, 170, 150, 90, 115])
    failed = br.fit(table(times, True), priors="flat", draws=4000, seed=1).predict().fraction_failed(60)
    mean, s = np.log(times).mean(), np.log(times).std(ddof=1)
    assert failed.predictive == pytest.approx(stats.t(7, mean, s * np.sqrt(1 + 1 / 8)).cdf(np.log(60)), rel=0.04)
    # The exact tolerance bound: the fraction at which 60 h is the lower 90% limit.
    level = stats.nct(7, -stats.norm.ppf(failed.bound(0.9)) * np.sqrt(8)).cdf((mean - np.log(60)) / s * np.sqrt(8))
    assert level == pytest.approx(0.9, abs=0.012)


def test_a_grid_is_labelled_and_equals_its_points(capacitors):
    grid = capacitors.predict(temperature=["100C", "398.15K"], voltage=(np.array([50, 100, 150]), "V"))
    lives = grid.quantile([0.001, 0.5])
    assert lives.draws.dims == ("chain", "draw", "temperature", "voltage", "fraction")
    point = capacitors.predict(temperature="125C", voltage="100V")
    assert lives.lower.sel(temperature=125, voltage=100, fraction=0.001) == pytest.approx(point.quantile(0.001).lower)
    assert grid.probability("1y", 0.01).sel(temperature=125, voltage=100) == point.probability("1y", 0.01)
    assert "125 °C" in str(grid)


@pytest.mark.parametrize("fraction", [0, 1, 10, -0.1, "101%", float("nan")])
def test_a_fraction_outside_0_to_1_is_refused(capacitors, fraction):
    with pytest.raises(br.InputError, match="between 0 and 1"):
        capacitors.predict().quantile(fraction)
