"""A law that the user writes as a formula."""

import numpy as np
import pytest
from scipy import stats

import bayesrel as br
from tests.specification.test_tabulated_priors import assert_follows
from tests.support import JOBS, ROOT, USE, K, black_test, codes, converged, message, near, table

BLACK = "formula: Ea / (k * temperature) - n * log(current_density)"
VOLTS = np.repeat([60.0, 90, 130, 180, 240], 12)
BENT = "formula: -a * voltage^m"


def volt_test(log_t50=lambda v: 12 - 0.02 * v**1.1, volts=VOLTS, seed=1, sigma=0.25):
    return table(
        np.exp(log_t50(volts) + sigma * np.random.default_rng(seed).normal(size=len(volts))), True, voltage_V=volts
    )


def study(data, laws, life="1000 h", use=None, **more):
    asked = {"use": use or {"voltage": "40 V"}, "requirement": {"life": life, "max_failed": 0.01}}
    return {"data": data, "fit": {"laws": laws, "distributions": ["lognormal"], "draws": 400}, **asked, **more}


@pytest.mark.parametrize(
    ("formula", "laws"),
    [
        (BLACK, ["arrhenius", "power:current_density"]),
        ("formula: Ea/(k*T) − ln(T) + n × log(2/j)", ["eyring", "power:current_density"]),
        ("formula: Ea/(k*T) - n*log(current_density - jc)", ["arrhenius", "threshold:current_density"]),
    ],
)
def test_a_built_in_law_as_a_formula_gives_the_same_draws_and_verdict(formula, laws):
    lines = black_test(1, 15, 400, cells=[(250, 2.0), (300, 0.7), (300, 1.2), (300, 2.0), (275, 3.0)])
    written, built_in = (br.qualify(study(lines, one, "10 y", USE), seed=1) for one in ([formula], laws))
    assert written.fits["lognormal"].to_dict()["laws"] == [formula]
    for name in ("Ea", "n", "sigma"):
        assert (
            written.fits["lognormal"].parameters[name].to_dict()
            == built_in.fits["lognormal"].parameters[name].to_dict()
        )
    assert written.to_frame().equals(built_in.to_frame())


def test_a_linear_formula_in_other_terms_gives_the_same_life():
    lines = black_test(1, 15)
    ours = br.fit(lines, laws="formula: B / temperature + c * log10(current_density)", use=USE, seed=1)
    usual = br.fit(lines, "black", priors="weak", use=USE, seed=1)
    assert ours.classical.parameters["B"].estimate * K == pytest.approx(usual.classical.parameters["Ea"].estimate, 1e-4)
    for end in ("median", "lower", "upper"):
        assert np.log(getattr(ours.predict().t50, end) / getattr(usual.predict().t50, end)) == pytest.approx(
            0, abs=0.15
        )


def marginal(terms, lives):
    """Of complete lognormal lives, with ln t50 and ln σ integrated out. The last axis of the terms is the unit."""
    squares = (np.log(lives.time_h.to_numpy()) - terms).var(axis=-1)
    return (squares / squares.min()) ** (-(len(lives) - 1) / 2)


@pytest.mark.parametrize("engine", ["interpreter", pytest.param("pymc", marks=pytest.mark.thorough)])
def test_a_parameter_that_is_not_linear_has_the_quadratures_posterior(engine):
    lives, ranges = volt_test(lambda v: 12 - 2 * np.log(np.sinh(v / 100))), {"n": (1, 3), "b": (0.005, 0.02)}
    n, b = np.linspace(0.5, 4.5, 300)[:, None], np.linspace(0.001, 0.03, 300)
    fit = br.fit(
        lives,
        laws="formula: -n * log(sinh(b * voltage))",
        priors={"default": "flat", **ranges},
        draws=2000,
        seed=1,
        engine=engine,
    )
    joint = marginal(-n[..., None] * np.log(np.sinh(b[:, None] * VOLTS)), lives)
    joint *= stats.norm.pdf(n, 2, 1 / 1.6449) * stats.norm.pdf(b, 0.0125, 0.0075 / 1.6449)
    assert fit.to_dict()["engine"] == engine
    assert_follows(fit.parameters["n"], n + 0.007, joint.sum(axis=1))
    assert_follows(fit.parameters["b"], b + 5e-5, joint.sum(axis=0))


def test_with_default_priors_the_posterior_is_the_quadratures_in_any_unit():
    lives = volt_test()
    rise, m = np.linspace(5, 8, 300)[:, None, None], np.linspace(0.4, 1.9, 600)[:, None]
    joint = marginal(-rise * (VOLTS**m - 60**m) / (240**m - 60**m), lives)
    for header, factor in (("voltage_V", 1), ("voltage_mV", 1e3), ("voltage_kV", 1e-3)):
        fit = br.fit(lives.drop(columns="voltage_V").assign(**{header: factor * VOLTS}), laws=BENT, draws=2000, seed=1)
        assert converged(fit) and "rests_on_prior" not in codes(fit)
        assert_follows(fit.parameters["m"], m, joint.sum(axis=0))
        a, power = (fit.parameters[name].draws.values for name in "am")
        t50 = [fit.predict(voltage=f"{volts} V").t50.draws.values for volts in (40, 100)]
        assert np.log(t50[0] / t50[1]) == pytest.approx(a * ((100 * factor) ** power - (40 * factor) ** power))
        assert fit.classical.parameters["m"].estimate == pytest.approx(m[np.argmax(joint.max(axis=0))], abs=0.01)


def test_an_edited_formula_is_compiled_anew_and_is_saved(tmp_path):
    lives = volt_test()
    first, second = (
        br.fit(lives, laws=law, use={"voltage": "40V"}, seed=1) for law in (BENT, BENT.replace("^m", "^(2*m)"))
    )
    assert second.to_dict()["engine"] == "interpreter"
    assert 2 * second.parameters["m"].median == pytest.approx(first.parameters["m"].median, abs=0.02)
    first.save(tmp_path / "fit.nc")
    assert br.load(tmp_path / "fit.nc").to_dict() == first.to_dict()


def test_the_users_pymc_model_has_the_formula_and_the_parameters_as_written():
    fit = br.fit(volt_test(), laws=BENT + " - log(voltage + v0)", priors={"v0": (5, 10)}, draws=200, seed=1)
    model, draw = fit.pymc_model, {name: float(one.draws[0, 0]) for name, one in fit.parameters.items()}
    point = {model[name]: draw[name] for name in ("a", "m", "v0", "t50")}
    expected = fit.predict(voltage=(np.unique(VOLTS), "V")).t50.draws[0, 0]
    assert np.sort(model["cell_t50"].eval(point, mode="FAST_COMPILE")) == pytest.approx(np.sort(expected))


@pytest.mark.thorough
def test_a_study_has_missions_limits_and_a_back_test_and_its_limit_holds(tmp_path):
    mission = [{"share": 0.5, "voltage": "20 V"}, {"share": 0.5, "voltage": "50 V"}]
    asked = study(volt_test(), [BENT], "10000 h")
    result = br.qualify(asked, seed=1)
    (found,) = result.to_dict()["requirements"]
    assert result.verdict == "PASS" and result.to_dict()["backtest"]["hidden"] == "60 V"
    assert found["tipping_points"]["a"]["fitted"] == pytest.approx(
        result.fits["lognormal"].parameters["a"].median, rel=0.1
    )
    limit = result.requirements[0].limits["voltage"].level
    assert [br.qualify(asked | {"use": {"voltage": f"{f * limit} V"}}, seed=1).verdict for f in (0.99, 1.01)] == [
        "PASS",
        "INCONCLUSIVE",
    ]
    t50 = result.fits["lognormal"].predict(mission=mission).t50
    assert t50.median == pytest.approx(1 / np.mean(np.exp(0.02 * np.array([20, 50]) ** 1.1 - 12)), rel=0.25)
    br.write_results(result, tmp_path)
    assert "Life has the factor exp(-a × voltage^m)" in (tmp_path / "summary.html").read_text(encoding="utf-8")


def test_a_formula_that_the_data_contradict_gives_no_pass_where_one_that_fits_would_not():
    lives, law = volt_test(lambda v: 10 - 0.015 * v, sigma=0.3), "formula: c * log10(voltage)"
    result = br.qualify(study(lives, [law], "40000 h", {"voltage": "20 V"}), seed=1)
    assert result.requirements[0].probability > 0.9 and result.verdict != "PASS"
    assert "c * voltage" in message(result, "law_contradicted")


@pytest.mark.parametrize(
    ("formula", "volts", "named"),
    [(BENT, [60.0, 240], "m"), ("formula: -a * b * log(voltage)", [60.0, 130, 240], "b")],
)
@pytest.mark.thorough
def test_a_parameter_that_the_data_cannot_fix_is_named_and_gives_no_pass(formula, volts, named):
    result = br.qualify(study(volt_test(volts=np.repeat(volts, 15)), [formula], "1 h"), seed=1)
    assert f"{named} give the same lives" in message(result, "rests_on_prior") and result.verdict != "PASS"


def test_a_use_at_which_the_formula_has_no_value_is_refused():
    fit = br.fit(volt_test(), laws="formula: -a * sqrt(voltage - 50)", draws=200, seed=1)
    with pytest.raises(br.InputError, match="no value at this use"):
        fit.predict(voltage="40V")


def test_a_preset_fixes_the_unit_in_which_its_formula_takes_a_stress(tmp_path):
    (preset := tmp_path / "ours.toml").write_text(f'laws = ["{BENT}"]\n[units]\nvoltage = "V"\n[priors]\nm = 1.1\n')
    lives = volt_test().drop(columns="voltage_V").assign(voltage_kV=VOLTS / 1000)
    assert near(br.fit(lives, preset, seed=1).parameters["a"], 0.02)


@pytest.mark.parametrize(
    ("formula", "fault"),
    [
        ("__import__('os').system('x')", "cannot have"),
        ("voltage.real * a", "cannot have"),
        ("a * voltage if a else b", "cannot have"),
        ("open(voltage)", 'no function "open"'),
        ("t50 = a * voltage", "what stands after it"),
        ("2 voltage", "cannot be read"),
        ("lambda * voltage", "another name"),
        ("a * max(voltage)", "two values"),
        ("(" * 190 + "a" + ")" * 190, "no stress"),
        ("-" * 390 + "a", "120 numbers"),
        ("a * voltage + " * 40 + "1", "400 characters"),
        ("", "empty"),
        ("A - n * log(voltage)", "A stands with no stress"),
        ("a * votlage", "Write voltage"),
        ("a * humidity", "no column for humidity"),
        ("Q * voltage", "own use for the name Q"),
        ("voltage^-n * exp(Ea / (k * 400))", "looks like life itself"),
        ("a * log(voltage - 100)", "no finite value"),
        ("a * voltage * 9^9^9^9", "no finite value"),
    ],
)
def test_an_unsound_formula_is_refused(formula, fault):
    with pytest.raises(br.InputError, match=fault):
        br.fit(volt_test(), laws=f"formula: {formula}")


def random_formula(rng, depth):
    if depth == 0 or rng.random() < 0.15:
        return str(rng.choice(["voltage", "voltage", "temperature", "a", "b", "c", "k", "2", "0", "1e-3", "100"]))
    if rng.random() < 0.3:
        return f"{rng.choice(['exp', 'log', 'sqrt', 'sinh', 'tanh', 'abs', '-'])}({random_formula(rng, depth - 1)})"
    left, right = (random_formula(rng, depth - 1) for _ in range(2))
    return str(
        rng.choice(["({} + {})", "({} - {})", "{} * {}", "{} * {}", "{} / {}", "({})^({})", "max({}, {})"])
    ).format(left, right)


@pytest.mark.parametrize(
    ("term", "fault"),
    [("(0 * c)^(a * voltage)", "multiplies by zero"), ("exp(max(a, temperature)) - b^voltage", "far too large")],
)
def test_a_formula_that_cannot_be_computed_is_refused(term, fault):
    lives = volt_test().assign(temperature_C=np.resize([100, 125, 150], len(VOLTS)))
    with pytest.raises(br.InputError, match=fault):
        br.fit(lives, laws=f"formula: {term}")


@pytest.mark.parametrize("seed", [*range(8), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(8, 100))])
def test_a_random_formula_fits_or_is_refused(seed, capsys):
    lives = volt_test().assign(temperature_C=np.resize([100, 125, 150], len(VOLTS)))
    law = f"formula: {random_formula(np.random.default_rng(seed), 3)}"
    try:
        fit = br.fit(
            lives, laws=law, use={"voltage": "50V", "temperature": "90C"} if seed % 2 else None, draws=100, seed=1
        )
    except br.InputError as error:
        assert "\n" not in str(error)
        return
    assert fit.to_dict()["engine"] == "interpreter" and law in fit.to_dict()["laws"] and "Parameters" in str(fit)


def test_a_saved_fit_of_format_3_keeps_its_figures():
    fit = br.load(ROOT / "tests/samples/format_3/formula.nc")
    assert fit.to_dict()["laws"] == [BENT + " - n * log(voltage + 10)"]
    assert (fit.predict().t50.median, fit.choices["n"][0]) == pytest.approx((59571.289, 0.5333333333333333), rel=1e-6)


def test_readings_take_a_formula_and_a_tabulated_prior():
    readings, options = JOBS / "nbti.csv", {"path": "power", "fails_at": "+50 mV", "draws": 400, "seed": 1}
    usual = br.fit(readings, laws=["arrhenius", "power:vgs"], **options)
    law = "formula: Ea / (k * temperature) - n * log(vgs + v0)"
    ours = br.fit(readings, laws=law, priors={"v0": stats.uniform(-0.001, 0.002), "Ea": stats.uniform(0, 2)}, **options)
    for name in ("Ea", "n", "sigma"):
        assert near(usual.parameters[name], ours.parameters[name].median, 0.3)


@pytest.mark.thorough
def test_a_plan_takes_a_formula_and_draws_its_truths_from_the_priors():
    stated = {
        "fit": {"laws": ["formula: -n * log(sinh(b * voltage))"], "distributions": ["lognormal"]},
        "priors": {"n": {"one_of": [2, 3]}, "b": stats.uniform(0.009, 0.002), "sigma": 0.3},
        "plan": {"t50": ["100 h", "100.01 h"], "at": {"voltage": "200 V"}},
        "use": {"voltage": "50 V"},
        "requirement": {"life": "10000 h", "max_failed": 0.01},
    }
    cells = [{"voltage": f"{volts} V", "units": 10} for volts in (120, 160, 200)]
    plan = br.planning.plan_test(stated, cells=cells, time="3000 h", runs=20, seed=1)
    assert plan.to_dict()["chance_met"] == pytest.approx(0.5, abs=0.01)  # With n = 2 it is missed, and with 3 met.


@pytest.mark.parametrize(("symbol", "key"), [("V", "voltage"), ("voltage", "V"), ("V", "V")])
def test_a_presets_unit_holds_under_any_name_of_the_stress(symbol, key, tmp_path):
    (tmp_path / "own.toml").write_text(f'laws = ["formula: -0.02 * {symbol}^1.1"]\n[units]\n{key} = "V"\n')
    data = volt_test().assign(voltage_kV=VOLTS / 1000).drop(columns="voltage_V")
    fit = br.fit(data, tmp_path / "own.toml", draws=200, seed=1)
    assert fit.predict(voltage="40 V").t50.median == pytest.approx(np.exp(12 - 0.02 * 40**1.1), rel=0.1)


HOT = volt_test().assign(temperature_C=125.0)


@pytest.mark.parametrize(
    ("term", "cure"),
    [
        ("Ea / (k * (T + 273.15))", "in kelvin already"),
        ("Ea / (kB * T)", "Boltzmann's constant"),
        ("Ea / (R * T)", "Boltzmann's constant"),
        ("Ea / kT", "Boltzmann's constant"),
        ("a * e^(V / 100)", "Write exp"),
        ("g * voltge / T", "Write voltage"),
    ],
)
def test_a_likely_slip_in_a_formula_is_refused(term, cure):
    with pytest.raises(br.InputError, match=cure):
        br.fit(HOT, laws=f"formula: {term} - n * log(V)")


@pytest.mark.parametrize(
    ("term", "priors", "is_doubted"),
    [
        ("7 / (k * T)", {}, True),
        ("0.7 / (k * T)", {}, False),
        ("B / T", {"B": 81_200}, True),
        ("B / T", {"B": 8_120}, False),
        ("B / T", {"B": "81200,confirmed"}, False),
        ("Ea / (k * T)", {"Ea": {"one_of": [0.6, 0.7, 7]}}, True),
        ("-a * T^m", {"a": 1, "m": 1}, True),
    ],
)
def test_an_implausible_constant_is_doubted_inside_a_formula_too(term, priors, is_doubted):
    """7 eV is 81,200 K. At 398 K, a slope of one for each kelvin acts like 14 eV."""
    use = {"temperature": "55 C", "voltage": "40 V"}
    found = br.prior_predictive(HOT, laws=f"formula: {term} - n * log(V)", priors=priors, use=use, seed=1)
    assert ("prior_implausible" in codes(found)) == is_doubted


def test_a_term_that_stays_finite_towards_zero_does_not_make_that_step_harmless():
    fit = br.fit(volt_test(), laws="formula: -a * V * log(V)", draws=100, seed=1)
    with pytest.raises(br.InputError, match="no value"):
        fit.predict(mission=[{"share": 0.5, "voltage": "40 V"}, {"share": 0.5, "voltage": "0 V"}]).t50.median  # noqa: B018


def test_the_verdict_names_the_unit_in_which_a_formula_takes_its_stress():
    (finding,) = br.qualify(study(volt_test(), ["formula: -a * V^1.1"])).to_dict()["requirements"]
    assert "with V in V, also beyond" in " ".join(finding["assumes"])
