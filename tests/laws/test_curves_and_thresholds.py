"""Factors, curved laws, and laws with a limit beyond which nothing fails."""

import numpy as np
import pytest
from scipy import optimize

import bayesrel as br
from bayesrel.public.records import record_of
from tests.support import K, codes, converged, message, near, outside, table, write_study

pytestmark = pytest.mark.usefixtures("plots_unrendered")


def lives(log_t50, sigma=0.3, stop=np.inf, **columns):
    times = np.exp(log_t50 + sigma * np.random.default_rng(1).normal(size=len(log_t50)))
    return table(np.minimum(times, stop), times < stop, **columns)


def test_a_factors_ratios_are_those_of_the_geometric_means(tmp_path):
    supplier = np.repeat(["A", "B", "C"], 30)
    frame = lives(np.log(np.repeat([100, 200, 50], 30)), Supplier=supplier)
    means = np.exp(np.log(frame.time_h).groupby(supplier).mean())
    fit = br.fit(frame, laws="factor:supplier", use={"supplier": "B"}, seed=1)
    ratios = fit.to_dict()["factors"]["supplier"]
    assert [ratios[name]["median"] for name in "BC"] == pytest.approx(list(means[1:] / means["A"]), rel=0.01)
    assert fit.predict(supplier=["C", "A"]).t50.median.sel(supplier="C") == pytest.approx(means["C"], rel=0.01)
    assert "Life by supplier, over that of A" in str(fit) and "column_unexplained" not in codes(fit)


def test_a_quadratic_that_turns_over_before_use_says_where():
    volts = np.repeat([10.0, 14, 20, 28, 40], 20)
    frame = lives(8 - 2 * np.log(volts / 8) ** 2, 0.05, voltage_V=volts)
    fit = br.fit(frame, laws=["power:voltage", "quadratic:voltage"], use={"voltage": "4 V"}, seed=1, draws=500)
    where = float(message(fit, "curve_turns_over").split("near voltage ")[1].split()[0])
    assert where == pytest.approx(8, abs=0.3)
    assert "curve_turns_over" not in codes(fit.with_use(voltage="9 V"))


def test_draws_below_the_fatigue_limit_never_fail():
    fit = br.fit(outside("laminate_panel"), laws="threshold:stress", use={"stress": "210 MPa"}, seed=1)
    limit = fit.parameters["limit"]
    assert converged(fit) and near(limit, 209.685, sds=0.5) and limit.unit == "MPa"
    endless = float((limit.draws >= 210).mean())
    assert np.isinf(fit.predict().t50.draws).mean() == pytest.approx(endless, abs=0.002) and 0.2 < endless < 0.7
    assert fit.predict().probability("1e40 cycles", 0.01) == pytest.approx(endless, abs=0.01)


def blech_lines():
    """The product j × L has a threshold of 3,000 A/cm, which the shortest lines at the least current do not reach."""
    density, length = (grid.ravel().repeat(12) for grid in np.meshgrid([1.0, 2, 3], [25.0, 40, 100]))
    excess = np.maximum(density - 30 / length, 1e-9)
    return lives(np.log(100) - 1.5 * np.log(excess), 0.2, 5000, **{"j (MA/cm2)": density, "L (um)": length})


@pytest.mark.thorough
def test_blechs_limit_is_on_the_current_density_times_the_length(tmp_path):
    wanted = [
        f'life = "10 y"\nmax_failed = 1e-6\nuse = {{ j = "1 MA/cm2", length = "{size} um" }}' for size in (20, 200)
    ]
    fit = 'laws = ["threshold:current_density"]\ndistributions = ["lognormal"]'
    result = br.qualify(write_study(tmp_path, blech_lines(), wanted, fit=fit))
    found = result.fits["lognormal"]
    assert near(found.parameters["limit"], 3000) and near(found.parameters["n"], 1.5) and converged(found)
    assert [one.verdict for one in result.requirements] == ["PASS", "FAIL"]
    assert 1.35 < result.requirements[0].limits["current_density"].to_dict()["value"] < 1.55
    br.write_report(result, tmp_path / "report.html")
    assert "a life without end" in (tmp_path / "report.html").read_text(encoding="utf-8")
    for simulate in (br.planning.calibrate, lambda fit: br.planning.plan_test(fit, time="100h")):
        with pytest.raises(br.InputError, match="no unit fails at the use condition"):
            simulate(found)
    found.save(tmp_path / "fit.nc")
    assert br.load(tmp_path / "fit.nc").to_dict() == found.to_dict()


def test_a_pass_does_not_rest_on_a_threshold_that_the_data_do_not_show(tmp_path):
    density = np.repeat([2.0, 3, 4], 20)
    frame = lives(np.log(100) - 2 * np.log(density), **{"j (MA/cm2)": density})
    fit, use = 'laws = ["threshold:current_density"]\ndistributions = ["lognormal"]', {"j": "0.05 MA/cm2"}
    (finding,) = br.qualify(write_study(tmp_path, frame, fit=fit, use=use)).requirements
    assert finding.probability > 0.9 and finding.verdict == "INCONCLUSIVE"
    assert "do not show that there is a threshold" in finding.advice
    assert any("no longer than those tested" in sentence for sentence in finding.assumes)
    stated = "[priors]\nlimit = { between = [0.3, 0.6] }"
    assert br.qualify(write_study(tmp_path, frame, fit=fit, use=use, more=stated)).verdict == "PASS"
    with pytest.raises(br.InputError, match="limit must lie between 0 and 2 MA/cm²"):
        br.qualify(write_study(tmp_path, frame, fit=fit, use=use, more="[priors]\nlimit = { value = 3 }"))


def migration(celsius):
    """ln t50, for T0 = 500 K, n = 2.5 and Ea = 0.9 eV. It is least at 178 °C."""
    kelvin = celsius + 273.15
    return -7 + 0.9 / (K * kelvin) - 2.5 * np.log(500 - kelvin)


def test_under_stress_migration_hotter_may_pass_where_cooler_does_not(tmp_path):
    celsius = np.repeat([125.0, 150, 175, 200, 220], 40)
    life = np.exp(migration(208) - 0.1 * 1.2816)  # that a tenth reach at 208 °C
    wanted = [f'life = "{life} h"\nmax_failed = 0.1\nuse = {{ temperature = "{at} C" }}' for at in (215, 178, 100)]
    study = write_study(
        tmp_path,
        lives(migration(celsius), 0.1, temp_C=celsius),
        wanted,
        top='model = "stress-migration"',
        fit='distributions = ["lognormal"]',
        more="[priors]\nT0 = { value = 226.85 }",
    )
    hot, worst, cool = br.qualify(study).requirements
    assert [one.verdict for one in (hot, worst, cool)] == ["PASS", "FAIL", "PASS"]
    assert hot.limits["temperature"].to_dict()["lowest"] == pytest.approx(208, abs=1)
    assert "but none below 20" in hot.limits["temperature"].describe()
    other_side = optimize.brentq(lambda at: migration(at) - migration(208), 100, 178)
    assert cool.limits["temperature"].to_dict()["value"] == pytest.approx(other_side, abs=2)
    assert record_of(cool).judgement.faults == []


@pytest.mark.parametrize(
    ("model", "parameters", "stress", "use", "factor"),
    [
        (
            "norris-landzberg",
            {"n": 1.9, "m": 1 / 3, "Ea": 1414 * K},
            {"delta_T": "165 K", "frequency": "24 cycles/day", "Tmax": "125 C"},
            {"delta_T": "50 K", "frequency": "2 cycles/day", "Tmax": "75 C"},
            7.030,
        ),
        (
            "lawson",
            {"b": 5.57e-4, "Ea": 0.4},
            {"temperature": "85 C", "humidity": "85%"},
            {"temperature": "30 C", "humidity": "60%"},
            79.09,
        ),
        (
            "mlcc",
            {"n": 3, "Ea": 0},
            {"temperature": "125 C", "voltage": "20 V"},
            {"temperature": "85 C", "voltage": "10 V"},
            8,
        ),
    ],
)
def test_presets_give_the_published_acceleration_factors(model, parameters, stress, use, factor):
    found = br.classical.acceleration(model, parameters=parameters, stress=stress, use=use)
    assert found.factor == pytest.approx(factor, rel=1e-3)
