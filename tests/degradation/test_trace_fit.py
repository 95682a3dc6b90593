"""A fit of traces goes the way of every other fit."""

import numpy as np
import pandas as pd
import pytest

import bayesrel as br
from bayesrel import multistate
from bayesrel.fits.lives import Lives
from bayesrel.inference.compatibility import library
from bayesrel.inference.sampling import Run
from bayesrel.public.records import record_of
from tests.support import ROOT, K, codes, message, write_study

SAMPLE = ROOT / "tests/samples/format_2/traces.nc"
DAMAGE = multistate.Damage(noise=3e-4, bursts=6, shunts=1e-9)


def t50_at(celsius):
    return 100 * np.exp(0.9 / K * (1 / (celsius + 273.15) - 1 / 573.15))


def simulated(hours):
    cells = [{"units": 5, "temperature_C": celsius, "t50": t50_at(celsius)} for celsius in (300, 280)]
    return multistate.simulate_traces(cells, hours=hours, readings=25, sigma=0.2, damage=DAMAGE, seed=2)


def test_a_saved_fit_of_format_2_gives_the_figures_that_it_was_written_with():
    saved = br.load(SAMPLE)
    assert isinstance(saved, br.Fit) and (saved.criterion, len(saved.traces.units)) == ("10%", 10)
    found = saved.to_dict()
    assert found["use"]["t1"]["median"] == pytest.approx(3727.0697, rel=1e-6)
    assert found["remaining_life"]["L10"]["median"] == pytest.approx(90.186446, rel=1e-6)


def test_a_mission_adds_up_the_damage_of_its_steps():
    saved = br.load(SAMPLE)
    hot, cool = (saved.predict(temperature=level).quantile(0.05).draws for level in ("250C", "200C"))
    steps = [{"share": 0.2, "temperature": "250C"}, {"share": 0.8, "temperature": "200C"}]
    np.testing.assert_allclose(saved.predict(mission=steps).quantile(0.05).draws, 1 / (0.2 / hot + 0.8 / cool), 1e-6)
    on_grid = saved.predict(temperature=["250C", "200C"]).t50
    assert (on_grid.lower < t50_at(np.array([250, 200]))).all() and (on_grid.upper > t50_at(np.array([250, 200]))).all()


def test_arviz_gets_the_draws():
    saved = br.load(SAMPLE)
    for idata in (saved.idata, library("arviz").from_netcdf(SAMPLE)):
        assert np.array_equal(idata.posterior["Ea"].values, saved.parameters["Ea"].draws.values)


@pytest.mark.thorough
def test_traces_that_never_fail_are_fitted_saved_and_predicted_from(cli, monkeypatch):
    monkeypatch.setattr(
        "bayesrel.degradation.traces.building._RUNS", (Run(1, 120, 0.78),) * 2
    )  # with no long second run
    simulated(hours=45).to_csv("early.csv", index=False)
    found = cli(
        "multistate fit early.csv --law arrhenius --use temperature=280C --draws 40 --seed 1", "--json --save f.nc"
    )
    assert found.json["failures"] == 0
    assert found.json["use"]["t50"]["lower"] < t50_at(280) < found.json["use"]["t50"]["upper"]
    assert cli("predict f.nc --json").json == found.json
    assert cli("calibrate f.nc").refused("traces cannot be simulated")


@pytest.mark.slow
def test_traces_pass_what_they_show_and_no_more(tmp_path):
    """At 200 °C the true t50 is 4,700 h. Ten lines cannot rule out a sudden jump in one of a thousand."""
    fit = multistate.fit_traces(multistate.read_traces(simulated(150)), laws="arrhenius", seed=1)
    fit.save(tmp_path / "traces.nc")
    wanted = [f'life = "{life} h"\nmax_failed = {share}' for life, share in ((150, 0.1), (150, 0.001), (40_000, 0.1))]
    result = br.qualify(write_study(tmp_path, "traces.nc", wanted, fit="draws = 20", use={"temperature": "200C"}))
    assert [one.verdict for one in result.requirements] == ["PASS", "INCONCLUSIVE", "FAIL"]
    assert "χ² bound" in str(result.requirements[0])
    assert "Too few shunts" in result.requirements[1].advice and "no_failures" not in codes(result)
    assert np.array_equal(result.fits["hidden-markov"].parameters["Ea"].draws, fit.parameters["Ea"].draws)
    assert 200 < result.requirements[0].limits["temperature"].to_dict()["value"] < 280


@pytest.mark.slow
def test_a_study_fits_traces_and_withholds_a_pass_that_rests_on_a_wrong_prior(tmp_path):
    more = "[priors]\nEa = { value = 2.0 }\nshunts = { value = 1e-9 }"
    fit, wanted = 'laws = ["arrhenius"]\ncriterion = "10%"', ['life = "40000 h"\nmax_failed = 0.1']
    result = br.qualify(write_study(tmp_path, simulated(150), wanted, fit=fit, more=more, use={"temperature": "200C"}))
    assert result.verdict == "INCONCLUSIVE" and "contradict a stated prior" in message(result, "pass_withheld")


def test_a_saved_fit_is_the_data_of_a_study(tmp_path, monkeypatch):
    """At 200 °C the true t50 is 4,700 h. The sample has too few draws for a pass."""
    monkeypatch.setattr(
        "bayesrel.degradation.traces.building._RUNS", (Run(1, 5, 0.8, depth=3),) * 2
    )  # for the refits alone
    wanted = [f'life = "{life} h"\nmax_failed = 0.1' for life in (150, 100_000)]
    result = br.qualify(write_study(tmp_path, SAMPLE, wanted, fit="draws = 10", use={"temperature": "200C"}))
    assert [(one.verdict, round(one.probability, 1)) for one in result.requirements] == [
        ("INCONCLUSIVE", 1),
        ("FAIL", 0),
    ]
    assert "did not converge" in message(result, "pass_withheld")
    br.write_results(result, tmp_path)
    assert br.load(tmp_path / "hidden-markov.nc").criterion == "10%"
    assert "The states decoded in one trace" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("data", "fit", "words"),
    [
        (SAMPLE, 'laws = ["arrhenius"]', "brings its own data, model and priors. Remove laws"),
        (ROOT / "tests/samples/format_1/lots.nc", "", "did not check unused columns"),
        (br.example("traces") / "simulated_traces.csv", "", 'criterion = "10%" under'),
        (br.example("traces") / "simulated_traces.csv", 'criterion = "10%"\nlot = "x"', "no use for lot"),
    ],
    ids=["a model", "an old file", "no criterion", "lots"],
)
def test_what_a_study_cannot_use_is_refused(cli, tmp_path, data, fit, words):
    assert cli("qualify", write_study(tmp_path, data, fit=fit)).refused(words)


@pytest.mark.parametrize("criterion", ["10%", "4%", "7 ohm"])
def test_the_same_traces_cannot_be_their_own_prior_at_any_criterion(criterion):
    with pytest.raises(br.InputError, match="these very data"):
        br.fit(br.load(SAMPLE).traces.life_data(criterion), laws="arrhenius", prior_fit=SAMPLE)


def test_other_lines_of_the_same_design_are_not_taken_for_them():
    cells = [{"units": 5, "temperature_C": celsius, "t50": t50_at(celsius)} for celsius in (300, 280)]
    evidence = record_of(br.load(SAMPLE)).evidence
    for seed in range(3, 23):
        table = multistate.simulate_traces(cells, hours=150, readings=25, sigma=0.2, damage=DAMAGE, seed=seed)
        assert not evidence.is_source_of(Lives(multistate.read_traces(table).life_data("10%")))


def test_a_cell_that_ends_before_another_has_not_left_the_test_early():
    def lives(hours_of_second):
        ends = {"A": (250, 300), "B": (250, hours_of_second), "C": (220, 900), "D": (220, 900)}
        rows = [
            {"unit": name, "temp_C": celsius, "time_h": share * hours, "resistance_ohm": 100 + 7 * share}
            for name, (celsius, hours) in ends.items()
            for share in np.linspace(0, 1, 11)
        ]
        return multistate.read_traces(pd.DataFrame(rows)).life_data("10%")

    assert "removed_near_failure" not in codes(lives(300))
    assert message(lives(200), "removed_near_failure").startswith("1 unit left")
