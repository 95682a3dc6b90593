"""The weakest link, and units that came under watch late."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesrel as br
from bayesrel.classical.checks.area_scaling import check_area
from bayesrel.classical.maximum_likelihood import maximum_likelihood
from bayesrel.classical.nonparametric import kaplan_meier, turnbull
from bayesrel.distributions.life import Single
from bayesrel.distributions.lognormal import LOGNORMAL
from bayesrel.distributions.weakest_link import WeakestLink
from bayesrel.planning.rig import Rig
from bayesrel.prediction.checking import replicated_curves, residual_positions
from bayesrel.public.records import record_of
from bayesrel.specification.building import build_model
from bayesrel.specification.likelihood.log_likelihood import Likelihood
from bayesrel.specification.likelihood.recorded_times import by_unit, recording_of
from bayesrel.specification.likelihood.replicates import replicated_test
from bayesrel.specification.presets import choose_preset
from tests.support import MISREAD, codes, message, read, table, write_study


def built(frame, laws=(), distribution="weibull"):
    return build_model(br.read(frame), choose_preset(None, laws), distribution)


def test_the_weakest_link_is_the_least_of_so_many_lives():
    one, life = stats.lognorm(0.7, scale=100), WeakestLink(Single(LOGNORMAL, np.log(100), (0.7,)), 50.0)
    times = np.array([0.01, 5, 20, 200])
    assert life.log_sf(np.log(times)) == pytest.approx(50 * one.logsf(times), rel=1e-10)
    assert life.log_cdf(np.log(0.01)) == pytest.approx(np.log(50) + one.logcdf(0.01))
    assert np.exp(life.log_density(np.log(times))) == pytest.approx(50 * one.sf(times) ** 49 * one.pdf(times) * times)
    assert np.exp(life.log_quantile(0.5)) == pytest.approx(one.ppf(stats.beta(1, 50).median()))


def test_each_kind_of_row_has_the_likelihood_of_its_size_given_its_entry():
    rows = {
        "lower_h": [30, 40, 20, 0],
        "upper_h": [30, None, 50, 60],
        "entry_h": [10, 0, 15, 25],
        "area_um2": [2, 6, 9, 4],
    }
    data, model = built(pd.DataFrame(rows), ["area"], "lognormal")
    one = stats.lognorm(0.5, scale=70)
    expected = [
        one.pdf(30) / one.sf(10),
        one.sf(40) ** 3,
        (one.sf(20) ** 4.5 - one.sf(50) ** 4.5) / one.sf(15) ** 4.5,
        1 - (one.sf(60) / one.sf(25)) ** 2,
    ]
    point = model.point({"t50": np.log(70), "sigma": np.log(0.5)})
    assert np.exp(Likelihood(model, data).pointwise(point)) == pytest.approx(expected)


def sized(exponent, seed=1):
    """Weibull lives of shape 2, so that the weakest link has an exponent of a half."""
    area = np.repeat([1.0, 100.0], 100)
    return table(1000 * area**-exponent * np.random.default_rng(seed).weibull(2, 200), True, area_um2=area)


@pytest.mark.parametrize(("exponent", "rejected"), [(0.5, False), (0.8, True)])
def test_the_check_of_the_area_is_that_of_a_free_power_of_it(exponent, rejected):
    peaks = [
        maximum_likelihood(model, model.prepare(data))
        for data, model in (built(sized(exponent), [law]) for law in ("area", "power:area"))
    ]
    check, free = check_area(peaks[0]), peaks[1].parameters
    assert (check.exponent, check.se) == pytest.approx((free["n"].estimate, free["n"].se), rel=1e-3)
    assert check.expected == pytest.approx(1 / free["shape"].estimate, rel=1e-3)
    assert check.is_rejected == rejected


def test_life_that_falls_faster_than_the_weakest_link_gives_a_larger_part_no_pass(tmp_path):
    wanted = [f'life = "0.001 h"\nmax_failed = 0.1\nuse = {{ area = "{area} um2" }}' for area in (1e4, 50)]
    fit = 'laws = ["area"]\ndistributions = ["weibull"]'
    large, tested = br.qualify(write_study(tmp_path, sized(0.65), wanted, fit=fit)).requirements
    assert "weakest link in area" in " ".join(map(str, record_of(large).judgement.obstacles))
    assert not any("weakest" in str(reason) for reason in record_of(tested).judgement.obstacles)


@pytest.mark.parametrize("distribution", ["weibull", "weibull-mixture", "weibull-defective"])
def test_repeats_of_a_test_keep_each_units_size_and_entry(distribution):
    frame = table(np.linspace(60, 90, 40), True, entry_h=50, area_um2=np.r_[1, np.full(39, 3)])
    data, model = built(frame, ["area"], distribution)
    values = {"shape": np.log(2), "t50": np.log(100), "fraction": 0.0, "weight[0]": 0.0}
    values |= {"t50[0]": np.log(100), "t50[1]": np.log(400), "shape[0]": np.log(2), "shape[1]": 0.0}
    point = model.point(values)

    def alive(time):
        own = 0.5 ** ((time / 100) ** 2)
        return {"weibull": own, "weibull-mixture": (own + 0.5 ** (time / 400)) / 2}.get(distribution, (1 + own) / 2)

    lives = replicated_test(
        model, recording_of(model, by_unit(data)), np.tile(point, (300, 1)), np.random.default_rng(1)
    )
    rig = Rig.timed(data.select(np.repeat(np.arange(1, 40), 300)), 1e9)
    for drawn in (lives[:, 1:], rig.run(model, point, np.random.default_rng(2)).lower):
        assert drawn.min() >= 50
        assert np.mean(drawn > 90) == pytest.approx((alive(90) / alive(50)) ** 3, abs=0.015)


def test_late_entry_matches_the_left_truncated_weibull(tmp_path):
    fit = br.fit(MISREAD / "entry_ages.csv", distribution="weibull", seed=1, draws=500)
    found = fit.to_dict()["classical"]
    assert found["parameters"]["shape"]["estimate"] == pytest.approx(1.561, abs=0.001)
    assert [found["use"][key]["estimate"] for key in ("t50", "t1")] == pytest.approx([27.13, 1.80], abs=0.01)
    assert "column_unexplained" not in codes(fit)
    fit.save(tmp_path / "fit.nc")
    assert br.load(tmp_path / "fit.nc").to_dict() == fit.to_dict()


def test_the_risk_set_grows_as_units_enter():
    time, failed, entry = np.array([2.0, 4, 5, 6, 7]), np.array([1, 1, 0, 1, 0], bool), np.array([0, 0, 3, 4.5, 0])
    by_hand = 1 - np.cumprod([2 / 3, 2 / 3, 1 / 2])
    assert kaplan_meier(time, failed, np.ones(5), entry)[1] == pytest.approx(by_hand)
    assert turnbull(time, np.where(failed, time, np.inf), np.ones(5), entry)[1] == pytest.approx(by_hand, abs=1e-6)


def test_the_checks_of_a_right_model_hold_under_late_entry():
    rng = np.random.default_rng(1)
    frame = table(100 * rng.weibull(2, 6000), True, entry_h=rng.choice([30.0, 60, 90], 6000)).query("time_h > entry_h")
    data, model = built(frame)
    points = model.point({"t50": np.log(100 * np.log(2) ** 0.5), "shape": np.log(2)}) + np.zeros((1, 50, 1))
    fitted, observed = residual_positions(model, data, points)
    assert np.abs(fitted - observed).max() < 0.03
    curves = replicated_curves(model, data, {}, points, np.array([50.0, 100, 150]))
    assert curves.mean(axis=0) == pytest.approx(1 - np.exp(0.3**2 - np.array([0.5, 1, 1.5]) ** 2), abs=0.01)


def test_survivors_that_entered_late_count_only_for_the_time_that_they_were_watched(tmp_path):
    data, wanted = table([1000], False, 100, entry_h=600), ['life = "1000 h"\nmax_failed = 0.1']
    constant = br.qualify(write_study(tmp_path, data, wanted, fit='distributions = ["exponential"]'))
    assert constant.requirements[0].to_dict()["fit_bound"] == pytest.approx(1e9 * np.log(10) / 40_000, rel=1e-3)
    assert "before the age of 600 h" in message(constant, "early_life_unseen")
    assert br.qualify(write_study(tmp_path, data, wanted)).verdict == "INCONCLUSIVE"


def test_an_entry_after_the_units_time_is_refused():
    with pytest.raises(br.InputError, match=r'row 3, column "entry_h".*counted from new'):
        read("time_h,status,entry_h|100,failed,50|40,failed,50")


def test_a_column_that_numbers_the_entries_is_no_age():
    assert read("Entry,time_h,status|1,100,failed|2,40,failed|3,70,failed").entry is None
