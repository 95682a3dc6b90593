"""A law, a family and a field of an observation that the package has never seen work by being declared."""

import sys
from dataclasses import dataclass, field
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import optimize, stats

import bayesrel as br
from bayesrel.batch.fitting import _key, _Settings
from bayesrel.data.lifedata import joined
from bayesrel.data.observations import TIME
from bayesrel.distributions.catalogue import FAMILIES
from bayesrel.distributions.family import Family
from bayesrel.fits.lives import Lives
from bayesrel.inference.compatibility import library
from bayesrel.laws.axes import LOGARITHMIC
from bayesrel.laws.forms import FORMS, Form
from bayesrel.numerics.arrays import log_difference
from bayesrel.numerics.declared_parameter import Declared
from bayesrel.public.records import record_of
from bayesrel.specification.likelihood.condensing import condensed
from bayesrel.units.quantities import HOUR, parse_unit
from tests.support import K, codes, converged, near, table, write_study

pytestmark = pytest.mark.usefixtures("plots_unrendered")
USE = {"temperature": "100C", "voltage": "4V"}
CELSIUS, VOLTS = (grid.ravel().repeat(10) for grid in np.meshgrid([125, 150, 175], [4, 6, 9, 13.5]))
HEAT, LOAD = 1 / (K * (CELSIUS + 273.15)) - 1 / (K * 423.15), -np.log(VOLTS / 7)


@pytest.fixture(autouse=True)
def new_laws(monkeypatch):
    def box_cox(xp, ratio, power):
        return -xp.expm1(power * xp.log(ratio)) / power

    own = (Declared("lam", "linear", 0.5, 1.0),)
    monkeypatch.setitem(FORMS, "both", Form("b", "exp({c} × {x})", 10.0, combine=np.multiply, stresses=2))
    monkeypatch.setitem(FORMS, "kind", Form("shift", "a factor for each {x}", 10.0, labelled=True))
    monkeypatch.setitem(FORMS, "bent", Form("c", "a power of {x}", 50.0, LOGARITHMIC, bend=box_cox, own=own))


def simulated(log_t50, sigma=0.3, **columns):
    lives = np.exp(7 + log_t50 + sigma * np.random.default_rng(1).normal(size=len(VOLTS)))
    return table(lives, True, temperature_C=CELSIUS, voltage_V=VOLTS, **columns)


@pytest.mark.slow
def test_terms_of_two_stresses_and_of_a_label_are_those_of_least_squares(tmp_path):
    alloy = np.resize(["Al", "Cu", "Cu/Al"], len(VOLTS))
    frame = simulated(0.7 * HEAT + 2 * LOAD + 0.2 * HEAT * LOAD + 0.5 * (alloy == "Cu"), Alloy=alloy)
    design = np.column_stack([1 + 0 * HEAT, HEAT, LOAD, HEAT * LOAD, alloy == "Cu", alloy == "Cu/Al"])
    expected = np.linalg.lstsq(design, np.log(frame.time_h))[0]
    laws = ["arrhenius", "power:voltage", "both:temperature*voltage", "kind:alloy"]
    study = write_study(
        tmp_path,
        frame,
        ['life = "1 y"\nmax_failed = 0.01'],
        fit=f"laws = {laws}\ndistributions = ['lognormal']\ndraws = 500",
        use=USE | {"alloy": "Cu"},
    )
    result = br.qualify(study)
    br.write_results(result, tmp_path / "out")
    fit = br.load(tmp_path / "out/lognormal.nc")
    found = [fit.classical.parameters[name].estimate for name in ("b", "shift_Cu", "shift_Cu_Al")]
    assert found == pytest.approx(expected[3:], abs=1e-5)
    heat, load = 1 / (K * 373.15) - 1 / (K * 423.15), -np.log(4 / 7)
    assert np.log(fit.predict().t50.median) == pytest.approx(expected @ [1, heat, load, heat * load, 1, 0], abs=0.03)
    assert (result.verdict, list(result.requirements[0].limits)) == ("PASS", ["temperature", "voltage"])
    assert converged(fit) and "column_unexplained" not in codes(fit)
    with pytest.raises(br.InputError, match='No unit with the alloy "Au"'):
        fit.predict(**USE, alloy="Au")
    with pytest.raises(br.InputError, match="builds on a law for voltage"):
        br.fit(frame, laws=["arrhenius", "both:temperature*voltage"])


def test_a_parameter_of_a_laws_own_is_that_of_nonlinear_least_squares(tmp_path):
    frame = simulated(0.7 * HEAT - 2 * np.expm1(1.2 * -LOAD) / 1.2, sigma=0.1)

    def curve(_, level, ea, slope, power):
        return level + ea * HEAT - slope * np.expm1(power * -LOAD) / power

    (*_, power), covariance = optimize.curve_fit(curve, VOLTS, np.log(frame.time_h), [7, 1, 1, 1])
    fit = br.fit(frame, laws=["arrhenius", "bent:voltage"], priors="flat", use=USE, seed=1)
    assert fit.classical.parameters["lam"].estimate == pytest.approx(power, abs=1e-4)
    draws = fit.parameters["lam"].draws.values
    assert converged(fit) and abs(draws.mean() - power) < 0.15 * draws.std()
    assert draws.std() == pytest.approx(covariance[-1, -1] ** 0.5, rel=0.1)
    fit.save(tmp_path / "fit.nc")
    assert br.load(tmp_path / "fit.nc").to_dict() == fit.to_dict()


@pytest.fixture
def burr(monkeypatch):
    """Survival is (1 + x^shape)^−k."""
    pt = library("pytensor.tensor")

    def log_sf(age, shape, k):
        return -k * np.logaddexp(0, shape * age)

    def age_at(fraction, shape, k):
        return np.log(np.expm1(-np.log1p(-fraction) / k)) / shape

    family = Family(
        name="burr",
        spread="shape",
        log_density=lambda age, shape, k: np.log(shape * k) + shape * age + log_sf(age, shape, k + 1),
        log_cdf=lambda *given: log_difference(0.0, log_sf(*given)),
        log_sf=log_sf,
        age_at=age_at,
        spread_for=lambda sigma: 1.5 / sigma,
        sigma_for=lambda shape: 1.5 / shape,
        median_age=lambda *shapes: age_at(0.5, *shapes),
        further=(Declared("k", "log", 0.0, 0.7),),
    )

    def twin_sf(age, log_shape, log_k):
        return -pt.exp(log_k) * pt.log(1 + pt.exp(pt.exp(log_shape) * age))

    def twin_density(age, log_shape, log_k):
        return (
            log_shape + log_k + pt.exp(log_shape) * age + twin_sf(age, log_shape, log_k) + twin_sf(age, log_shape, 0.0)
        )

    twin = SimpleNamespace(
        log_sf=twin_sf,
        log_density=twin_density,
        log_between=lambda lower, upper, *shapes: pt.log(
            pt.exp(twin_sf(lower, *shapes)) - pt.exp(twin_sf(upper, *shapes))
        ),
        median_age=lambda log_shape, log_k: pt.log(pt.expm1(np.log(2) * pt.exp(-log_k))) * pt.exp(-log_shape),
    )
    monkeypatch.setitem(FAMILIES, "burr", family)
    monkeypatch.setitem(sys.modules, "bayesrel.inference.families.burr", twin)


@pytest.mark.slow
def test_a_second_shape_is_fitted_plotted_and_planned_for(burr, tmp_path):
    lives = stats.burr12(3, 0.6, scale=500).rvs(400, random_state=1)
    fit = br.fit(table(np.minimum(lives, 3000), lives < 3000), distribution="burr", priors="flat", seed=1)
    censored = stats.CensoredData.right_censored(np.minimum(lives, 3000), lives >= 3000)
    shape, k, _, scale = stats.burr12.fit(censored, 3, 0.6, floc=0, scale=500)
    found = {name: one.estimate for name, one in fit.classical.parameters.items()}
    assert found == pytest.approx(
        {"t50": stats.burr12(shape, k, scale=scale).median(), "shape": shape, "k": k}, rel=1e-3
    )
    assert converged(fit) and near(fit.parameters["k"], k, sds=0.5) and near(fit.parameters["shape"], shape, sds=0.5)
    assert fit.to_dict()["priors"]["k"]["prior"].startswith("weak lognormal")
    br.write_report(fit, tmp_path / "report.html")
    assert "Posterior of k" in (tmp_path / "report.html").read_text(encoding="utf-8")
    # The same test again is about as precise as this one was.
    plan = br.planning.plan_test(fit, units=400, time="3000h", runs=10, seed=1).plans["yours"]
    seen = float(np.log(fit.predict().quantile(0.001).draws).std())
    assert [plan.first_order_life_sd, plan.life_sd] == pytest.approx([seen, seen], rel=0.15)


@dataclass(frozen=True, eq=False, repr=False)
class WithRest(br.LifeData):
    rest: np.ndarray = field(metadata=TIME, kw_only=True)


def test_a_new_field_of_an_observation_is_kept_everywhere(tmp_path, monkeypatch):
    def resting(times, rest):
        return WithRest(times, times, np.ones(len(times), dtype=np.int64), HOUR, rest=np.resize(rest, len(times)))

    times = np.array([50.0, 50, 50, 70, 90])
    data, other = resting(times, [0.0, 0, 24, 0, 0]), resting(times, [0.0, 0, 12, 0, 0])
    assert (data.merged([]).rest.tolist(), data.merged([]).count.tolist()) == ([0, 24, 0, 0], [2, 1, 1, 1])
    assert joined([data.in_unit(parse_unit("d")), other]).rest.tolist() == [0, 0, 1, 0, 0, 0, 0, 0.5, 0, 0]
    fit = br.fit(data, seed=1, draws=200)
    model, settings = record_of(fit).model, _Settings({}, 0.9, 1000, False, {})
    assert data.sha256 != other.sha256 and _key(Lives(data), model, settings) != _key(Lives(other), model, settings)
    large = resting(np.geomspace(30, 3000, 20_000), [0.0, 0, 0, 24])
    few = condensed(model, large.merged([]))
    assert len(few.count) < 1000 and few.count[few.rest == 24].sum() == 5000
    fit.save(tmp_path / "fit.nc")
    monkeypatch.setattr("bayesrel.fits.saving.LifeData", WithRest)
    assert br.load(tmp_path / "fit.nc").data.rest.tolist() == [0, 0, 24, 0, 0]
