"""ArviZ's own calls, on a fit and on its file."""

import arviz as az
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesrel as br
from tests.support import INSULATION, ROOT, black_t50, black_test, table

FIRST_GENERATION = az.__version__.startswith("0.")


def groups(idata):
    return set(idata.groups() if FIRST_GENERATION else idata.children)


def test_arviz_ranks_the_models_as_compare_does(tmp_path):
    """The insulation's survivors are rows with counts, and each unit is scored."""
    comparison = br.compare(INSULATION, laws="arrhenius", distributions=["lognormal", "exponential", "weibull"], seed=1)
    for name, fit in comparison.fits.items():
        fit.save(tmp_path / f"{name}.nc")
    in_memory = {name: fit.idata for name, fit in comparison.fits.items()}
    for models in (in_memory, {name: az.from_netcdf(tmp_path / f"{name}.nc") for name in in_memory}):
        assert models["weibull"].log_likelihood["life"].sizes["unit"] == 40
        expected = az.compare(models)
        assert expected.index[0] == comparison.best
        for name, found in comparison.to_dict()["models"].items():
            score = az.loo(models[name])
            assert found["elpd"] == pytest.approx(score.elpd_loo if FIRST_GENERATION else score.elpd, abs=0.1)
            assert found["elpd_difference_se"] == pytest.approx(expected.loc[name, "dse"], abs=0.1)
            assert found["weight"] == pytest.approx(expected.loc[name, "weight"], abs=0.06)


def test_the_scores_and_the_repeats_are_those_of_the_closed_form():
    times = np.random.default_rng(1).lognormal(5, 0.5, 12)
    idata, logs = br.fit(table(times, True), priors="flat", seed=1).idata, np.log(times)
    t50, sigma = (idata.posterior[name].values[..., None] for name in ("t50", "sigma"))
    np.testing.assert_allclose(idata.log_likelihood["life"], stats.lognorm.logpdf(times, sigma, scale=t50), atol=1e-9)
    student = stats.t(11, logs.mean(), logs.std(ddof=1) * np.sqrt(1 + 1 / 12))
    repeats = np.log(idata.posterior_predictive["life"].values)
    assert student.cdf(np.quantile(repeats, [0.02, 0.5, 0.98])) == pytest.approx([0.02, 0.5, 0.98], abs=0.01)


def test_the_diagnostics_shown_are_those_of_arviz(capacitors):
    draws, shown = capacitors.idata, capacitors.diagnostics
    assert shown.max_rhat == pytest.approx(max(float(one) for one in az.rhat(draws).values()), abs=1e-3)
    assert shown.min_ess_bulk == pytest.approx(min(float(one) for one in az.ess(draws).values()), rel=1e-6)


@pytest.mark.parametrize("name", ["format_1/lots", "format_2/traces"])
@pytest.mark.thorough
def test_the_predictive_plot_is_drawn(name):
    plt.switch_backend("agg")
    idata = br.load(ROOT / f"tests/samples/{name}.nc").idata
    if FIRST_GENERATION:
        az.plot_ppc(idata, num_pp_samples=10)
    else:
        az.plot_ppc_dist(idata, num_samples=10)
    assert len(plt.gcf().axes[0].lines) > 10
    plt.close("all")


def test_a_large_fit_is_saved_without_the_groups_for_each_unit(tmp_path):
    """4,000 draws of 504 units are just over the limit of a file."""
    fit = br.fit(black_test(1, 126, 400), "black", seed=1)
    fit.save(tmp_path / "fit.nc")
    assert "log_likelihood" not in groups(az.from_netcdf(tmp_path / "fit.nc"))
    assert {"log_likelihood", "posterior_predictive"} <= groups(br.load(tmp_path / "fit.nc").idata)
    huge = br.fit(table([100, 200, 300, 400], [True, True, True, False], [1, 2, 1, 10**9]), draws=10, seed=1)
    with pytest.warns(UserWarning, match="no log_likelihood"):
        assert groups(huge.idata) == {"posterior", "sample_stats", "observed_data"}


def test_the_tables_columns_stay_among_the_observed_data(capacitors):
    assert np.array_equal(capacitors.idata.observed_data["lower"], capacitors.data.lower)


def test_repeats_of_traces_end_at_the_criterion_as_the_real_ones_do():
    """The sample's traces are simulated from the model, so they must not stand out among their repeats."""
    idata = br.load(ROOT / "tests/samples/format_2/traces.nc").idata
    real, repeats = (
        (group["rise"] >= 0.1).mean(("unit", "reading")) for group in (idata.observed_data, idata.posterior_predictive)
    )
    assert repeats.quantile(0.05) < real < repeats.quantile(0.95)


def ovens(stops, spread=0.0, units=200):
    """Three cells at 250, 275 and 300 °C, each stopped at about its true median unless ``stops`` scales that."""
    rng, celsius = np.random.default_rng(1), np.repeat([250.0, 275, 300], units)
    stop = black_t50(celsius, 2) * stops(rng, len(celsius))
    celsius = celsius + spread * rng.normal(size=len(celsius))
    life = black_t50(celsius, 2) * rng.lognormal(0, 0.5, len(celsius))
    return table(np.minimum(life, stop), life < stop, temperature_C=celsius)


@pytest.mark.parametrize(
    ("frame", "options"),
    [
        (ovens(lambda rng, n: 1.0, units=40).assign(lot=np.arange(120) % 20), {"lot": "lot"}),
        (ovens(lambda rng, n: 1.0, spread=0.5, units=60), {}),
        (ovens(lambda rng, n: rng.uniform(0.3, 3, n)), {}),
        (ovens(lambda rng, n: np.where(rng.random(n) < 0.4, 0.8, 3)), {}),
    ],
    ids=["small lots", "measured stress", "staggered", "withdrawn"],
)
def test_repeats_stop_as_the_test_did(frame, options):
    idata = br.fit(frame, laws="arrhenius", draws=100, seed=1, **options).idata
    hottest = frame.temperature_C.to_numpy() > 290
    real, repeats = (group["life"][..., hottest] for group in (idata.observed_data, idata.posterior_predictive))
    assert repeats.mean() == pytest.approx(float(real.mean()), abs=1.5 * float(repeats.mean("unit").std()))


def test_repeats_have_the_readouts_at_which_their_cell_had_no_failure():
    rows = [(150, 0, 168, 5), (150, 168, 500, 9), (150, 500, 1000, 4), (150, 1000, None, 2)]
    rows += [(130, 500, 1000, 4), (130, 1000, None, 16), (110, 1000, None, 20)]
    frame = pd.DataFrame(rows, columns=["temperature_C", "lower_h", "upper_h", "count"])
    repeats = br.fit(frame, laws="arrhenius", draws=200, seed=1).idata.posterior_predictive["life"]
    assert set(np.unique(repeats)) == {84, 334, 750, 1000}
