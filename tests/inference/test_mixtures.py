import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesrel as br
from tests.support import USE, black_t50, black_test, codes, converged, message, near, outside, table, two_gammas

pytestmark = pytest.mark.usefixtures("plots_unrendered")


@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.thorough
def test_two_gamma_modes_under_blacks_law_are_recovered(seed):
    fit = br.fit(black_test(seed, 100, 400, two_gammas), "black", distribution="gamma-mixture", use=USE, seed=seed)
    assert fit.data.survivors > 50
    assert converged(fit)
    for name, truth in {"Ea": 0.9, "n": 2, "weight[0]": 0.2, "shape[1]": 12}.items():
        assert near(fit.parameters[name], truth), name
    assert (fit.parameters["t50[0]"].draws < fit.parameters["t50[1]"].draws).all()
    assert near(
        fit.predict().quantile(0.001), 0.1 * black_t50(105, 1) * stats.gamma(3).ppf(0.005) / stats.gamma(3).median()
    )
    assert not fit.warnings or codes(fit) == {"classical_differs"}


@pytest.mark.parametrize(
    ("family", "log_likelihood", "expected"),
    [
        ("lognormal", -277.93, {"weight[0]": 0.290, "t50[0]": 42.4, "t50[1]": 299.5, "sigma[0]": 1.57}),
        ("gamma", -276.05, {"weight[0]": 0.325, "t50[0]": 64.7, "t50[1]": 308.1, "shape[1]": 22.0}),
        ("weibull", -274.77, {"weight[0]": 0.2574}),
    ],
)
def test_em_reaches_the_reference_maximum(family, log_likelihood, expected):
    classical = br.fit(outside("voltage_bars_bimodal"), distribution=f"{family}-mixture", seed=1).to_dict()["classical"]
    assert classical["log_likelihood"] == pytest.approx(log_likelihood, abs=0.02)
    assert {name: classical["parameters"][name]["estimate"] for name in expected} == pytest.approx(expected, rel=0.01)
    assert classical["aic_by_components"]["2"] < classical["aic_by_components"]["1"] - 20


def test_separate_coefficients_let_an_early_mode_take_over():
    early, late = black_test(1, 30, ea=0.4, t50=8), black_test(2, 70, ea=1.0, t50=200)
    fit = br.fit(pd.concat([early, late]), "black", distribution="lognormal-mixture", separate=True, use=USE, seed=1)
    assert converged(fit)
    assert near(fit.parameters["Ea[0]"], 0.4)
    assert near(fit.parameters["Ea[1]"], 1.0)
    assert near(fit.predict().quantile(0.15), black_t50(105, 1, ea=0.4, t50=8))


@pytest.mark.slow
def test_three_components_from_readouts_survive_save_and_report(tmp_path):
    rng = np.random.default_rng(5)
    life = np.repeat([1.0, 30, 900], [100, 200, 300]) * rng.weibull(3, 600) / np.log(2) ** (1 / 3)
    edges = np.r_[0, np.geomspace(0.3, 1200, 25), np.inf]
    counts = np.histogram(life, edges)[0]
    frame = pd.DataFrame({"lower_h": edges[:-1], "upper_h": np.r_[edges[1:-1], np.nan], "count": counts})[counts > 0]
    fit = br.fit(frame, distribution="weibull-mixture:3", seed=1)
    assert converged(fit)
    assert all(near(fit.parameters[f"t50[{k}]"], truth) for k, truth in enumerate([1, 30, 900]))
    assert near(fit.parameters["weight[2]"], 0.5)
    fit.save(tmp_path / "fit.nc")
    assert br.load(tmp_path / "fit.nc").to_dict() == fit.to_dict()
    br.write_report(fit, tmp_path / "report.html")
    assert "weight[2]" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_exponential_has_its_closed_form():
    data = table([120, 340, 560, 800, 1000], [1, 1, 1, 1, 0], [1, 1, 1, 1, 16])
    fit, exposure = br.fit(data, distribution="exponential", priors="flat", seed=1), 1820 + 16000
    assert fit.classical.parameters["t50"].estimate == pytest.approx(np.log(2) * exposure / 4, rel=1e-4)
    t50 = fit.parameters["t50"]
    assert stats.gamma(4).sf(np.log(2) * exposure / np.array([t50.lower, t50.upper])) == pytest.approx(
        [0.05, 0.95], abs=0.02
    )


def test_an_exponential_mixture_is_recovered():
    life = np.repeat([1.0, 50], [90, 210]) * np.random.default_rng(1).exponential(1 / np.log(2), 300)
    fit = br.fit(table(np.minimum(life, 120), life < 120), distribution="exponential-mixture", seed=1)
    assert all(
        near(fit.parameters[name], truth) for name, truth in {"weight[0]": 0.3, "t50[0]": 1, "t50[1]": 50}.items()
    )


def test_a_stated_weight_is_kept_and_the_order_holds():
    fit = br.fit(
        black_test(1, 30, 400, two_gammas), "black", distribution="gamma-mixture", priors={"weight[0]": 0.25}, seed=1
    )
    assert fit.parameters["weight[1]"].median == pytest.approx(0.75)
    assert fit.parameters["t50[0]"].upper < fit.parameters["t50[1]"].lower


@pytest.mark.parametrize("kind", ["rounded", "spike"])
def test_no_component_collapses_onto_a_tie(kind):
    life = np.random.default_rng(2).lognormal(np.log(100), 0.5, 80)
    times = np.ceil(life / 24) * 24 if kind == "rounded" else np.r_[life[:55], [100.0] * 25]
    fit = br.fit(table(times, True), distribution="lognormal-mixture", seed=1)
    assert min(fit.parameters[f"sigma[{k}]"].lower for k in (0, 1)) > 0.05
    assert ("tied_times" in codes(fit)) == (kind == "spike")


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        (table([1, 2, 3, 50, 60, 70], True), {}, "at least 10 failures, and the data have 6"),
        (table([1, 50, 70], True, 20), {}, "different failure times"),
        (table(np.arange(1, 40), True), {"priors": "flat"}, "no proper posterior"),
    ],
)
def test_a_mixture_that_the_data_cannot_carry_is_refused(data, options, words):
    with pytest.raises(br.InputError, match=words):
        br.fit(data, distribution="gamma-mixture", **options)


def test_real_one_mode_data_do_not_support_a_second_component():
    fit = br.fit(outside("em_conductors59"), distribution="gamma-mixture", seed=1)
    assert "second component is not supported" in message(fit, "component_not_supported")
