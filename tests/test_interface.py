"""The Python interface explains itself."""

import inspect

import arviz as az
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesrel as br
from tests.support import CAPACITORS, INSULATION, K, black_test, two_gammas

LAWS, USE = ["arrhenius", "power:voltage"], {"temperature": "150C", "voltage": "100V"}


@pytest.fixture(scope="module")
def fit():
    return br.fit(CAPACITORS, laws=LAWS, use=USE, draws=300, seed=1)


@pytest.mark.parametrize("function", [br.fit, br.compare, br.fit_groups, br.read, br.prior_predictive, br.qualify])
def test_every_keyword_is_in_the_signature(function):
    signature = inspect.signature(function)
    assert all(one.kind != one.VAR_KEYWORD for one in signature.parameters.values())
    assert signature.return_annotation not in (inspect.Signature.empty, object)


@pytest.mark.parametrize(
    ("keywords", "cure"),
    [
        ({"chains": 2}, "always runs four chains"),
        ({"distrbution": "x"}, 'mean "distribution"'),
        ({"sheet": 1}, "to br.read"),
    ],
)
def test_an_unknown_keyword_gets_its_own_cure(keywords, cure):
    with pytest.raises(br.InputError, match=cure):
        br.fit(INSULATION, **keywords)


def test_a_wrong_type_gets_an_input_error(fit):
    given = {"laws": LAWS, "draws": 10}
    calls = {br.fit: given, br.compare: given, br.prior_predictive: given | {"use": USE}, br.read: {}}
    for function, usual in calls.items():
        for name in list(inspect.signature(function).parameters)[1:]:
            if name not in ("progress", "likelihood_intervals"):  # Anything has a truth.
                with pytest.raises(br.InputError):
                    function(CAPACITORS, **usual | {name: object()})
    others = [br.fit, br.load, br.qualify, fit.predict, fit.save, fit.predict().quantile, fit.predict().fraction_failed]
    for function in [
        *others,
        br.plots.probability,
        br.plots.outlook,
        br.plots.overlay,
        lambda one: br.write_results(one, "x"),
    ]:
        with pytest.raises(br.InputError):
            function(object())


def test_predict_takes_a_dict_and_a_table_of_conditions(fit):
    table = pd.DataFrame({"Temp (C)": [125, 150, 125], "voltage": ["100V", "0.2kV", "50V"]}, index=list("abc"))
    each = [fit.predict(use={"temperature": f"{celsius}C"}, voltage=volts) for celsius, volts in table.to_numpy()]
    together = fit.predict(table)
    frame = together.t50.to_frame()
    assert frame["median"].tolist() == pytest.approx([one.t50.median for one in each])
    assert frame[["condition", "temperature", "voltage"]].to_numpy().tolist() == [
        ["a", 125, 100],
        ["b", 150, 200],
        ["c", 125, 50],
    ]
    assert together.classical.t50.lower.values == pytest.approx([one.classical.t50.lower for one in each])
    assert "200 V" in str(together) and len(together.to_frame()) == 9


def test_a_predictions_classical_figure_is_least_squares_at_the_same_level():
    lines = black_test(1, 10)
    design = np.c_[np.ones(40), 1 / K / (lines.temperature_C + 273.15), np.log(lines["current_density_MA/cm2"])]
    slopes, squares = np.linalg.lstsq(design, np.log(lines.time_h))[:2]
    at = np.array([1, 1 / K / 473.15, 0])
    half = stats.norm.ppf(0.9) * np.sqrt(squares[0] / 40 * at @ np.linalg.inv(design.T @ design) @ at)
    life = br.fit(lines, "black", interval=0.8, draws=100).predict(temperature="200C", current_density="1MA/cm2")
    t50 = life.classical.t50
    assert np.log([t50.lower, t50.estimate, t50.upper]) == pytest.approx(
        at @ slopes + np.array([-half, 0, half]), abs=1e-3
    )
    assert life.classical.fraction_failed(t50.estimate).estimate == pytest.approx(
        0.5
    ) and "max. likelihood [80%]" in str(life)


def test_propagate_has_a_first_order_interval_at_the_level_of_its_draws(fit):
    ends = {"stress": {"temperature": "150C"}, "use": {"temperature": "55C"}}
    found = br.classical.propagate(laws="arrhenius", parameters={"Ea": "0.7+-0.1"}, **ends)
    energies = 0.7 + 0.1 / stats.norm.ppf(0.995) * stats.norm.ppf([0.05, 0.95])
    assert found.factor.first_order == pytest.approx(np.exp(energies / K * (1 / 328.15 - 1 / 423.15)), rel=1e-3)
    assert "root sum square, from 99% limits" in str(found) and "first order [90%]" in str(found)
    life = br.classical.propagate(fit=fit, stress={"temperature": "170C", "voltage": "200V"}, use=USE).life
    assert life.first_order == pytest.approx((life.lower, life.upper), rel=0.15)


def test_a_requirements_result_is_an_exported_class_and_reprs_are_one_line(fit):
    result = br.qualify({"data": fit, "use": USE, "requirement": {"life": "1000 h", "max_failed": 0.01}})
    (finding,), (found,) = result.requirements, result.to_dict()["requirements"]
    assert isinstance(finding, br.Finding)
    assert (finding.life_shown, finding.withheld) == (found["life_shown"], found["withheld"])
    for one in (fit, fit.data, fit.predict(), result, finding, fit.predict().classical):
        assert len(repr(one)) < 120 and "\n" not in repr(one)


def test_arviz_summarises_a_mixtures_t50_beside_the_released_names():
    idata = br.fit(
        black_test(1, 40, scatter=two_gammas), "black", distribution="gamma-mixture", draws=100, seed=1
    ).idata
    both, whole = (az.summary(idata, var_names=names, kind="stats") for names in (["t50"], None))
    assert both["mean"].tolist() == whole.loc[["t50[0]", "t50[1]"], "mean"].tolist() and whole.index.is_unique
