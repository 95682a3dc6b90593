"""A prior that is implausible, that the data contradict, or that comes from an unsound fit, gives no pass."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesrel as br
from bayesrel.fits.checks.prior_conflict import prior_conflict
from bayesrel.messages.caveat import Caveat
from bayesrel.messages.warning_codes import WARNINGS
from bayesrel.public.records import record_of
from bayesrel.specification.building import build_model
from bayesrel.specification.presets import choose_preset
from tests.support import JOBS, ROOT, black_test, codes, message, table, write_study

FAMILIES = ROOT / "tests/samples/families"
FIELD = {"temperature": "125 C", "current_density": "1 MA/cm2"}
LOGNORMAL = 'distributions = ["lognormal"]\n'


def life_test(folder, prior):
    wanted, top = 'life = "8 y"\nmax_fit = 200', 'model = "htol"'
    use = {"temperature": "55 C"}
    return br.qualify(
        write_study(folder, JOBS / "htol_no_reject.csv", [wanted], top=top, use=use, more=f"[priors]\n{prior}")
    )


@pytest.mark.parametrize("prior", ["Ea = 7", "Ea = { between = [6, 8] }", "Ea = { value = 7, source = 'A handbook' }"])
def test_an_implausible_activation_energy_passes_nothing(tmp_path, prior):
    result = life_test(tmp_path, prior)
    assert result.verdict == "INCONCLUSIVE" and "Ea is stated as" in message(result, "prior_implausible")


@pytest.mark.parametrize("prior", ["Ea = 0.7", "Ea = { value = 7, confirmed = true }", 'Ea = "6..8 confirmed"'])
def test_a_plausible_or_a_confirmed_one_passes(tmp_path, prior):
    result = life_test(tmp_path, prior)
    assert result.verdict == "PASS" and "prior_implausible" not in codes(result)


@pytest.mark.parametrize(
    ("law", "header", "level", "usual", "slip"),
    [
        ("power:current_density", "J (MA/cm2)", 2, {"n": 2}, {"n": 20}),
        ("power:voltage", "Voltage (V)", 3, {"n": 44}, {"n": 440}),
        ("exponential:voltage", "Voltage (V)", 3, {"gamma": 5}, {"gamma": 50}),
        ("power:humidity", "RH (%)", 85, {"n": 2.7}, {"n": 27}),
        ("power:temperature_swing", "delta T (C)", 100, {"n": 1.9}, {"n": 19}),
        ("exponential:temperature", "Temp (C)", 125, {"gamma": 0.069}, {"gamma": 0.69}),
        ("arrhenius", "Temp (C)", 125, {"Ea": 0.7, "sigma": 0.3}, {"Ea": 0.7, "sigma": 0.03}),
    ],
)
def test_a_tenfold_slip_is_seen_under_every_form(law, header, level, usual, slip):
    data = table([1000], False, 77, **{header: level})
    found = [codes(br.fit(data, laws=law, priors=priors, draws=50, seed=1)) for priors in (usual, slip)]
    assert ["prior_implausible" in one for one in found] == [False, True]


def test_a_confirmation_is_saved_and_the_closed_forms_warn_too(cli):
    br.fit(table([1000], False, 77, temp_C=125), laws="arrhenius", priors={"Ea": "4 confirmed"}, draws=50).save("f.nc")
    assert "prior_implausible" not in codes(br.load("f.nc"))
    route = "--law arrhenius --stress temperature=125C --use temperature=55C --json"
    for command in (f"demonstrate {route} --time 1000h --units 231", f"propagate {route}"):
        for value, warns in (("7+-0.1", True), ("7,confirmed+-0.1", False), ("0.7+-0.1", False)):
            found = cli(f"{command} --param Ea={value}").json["warnings"]
            assert ("prior_implausible" in [one["code"] for one in found]) == warns


@pytest.fixture(scope="module")
def earlier(tmp_path_factory):
    path, tests = tmp_path_factory.mktemp("earlier") / "earlier.nc", pd.read_csv(FAMILIES / "five_qualifications.csv")
    br.fit(tests.drop(columns="Qual"), "black", seed=1).save(path)
    return path


@pytest.mark.parametrize(("name", "passes"), [("derivative.csv", True), ("derivative_wider.csv", False)])
def test_a_spread_that_one_stress_contradicts_gives_no_pass(tmp_path, earlier, name, passes):
    """Of the wider lines, 0.39% fail in truth."""
    wanted, fit = 'life = "15 y"\nmax_failed = 0.003', f"prior_fit = '{earlier}'"
    result = br.qualify(write_study(tmp_path, FAMILIES / name, [wanted], top='model = "black"', fit=fit, use=FIELD))
    assert (result.verdict == "PASS", "prior_conflict" not in codes(result)) == (passes, passes)
    assert (
        passes
        or "sigma near 0.8" in message(result, "prior_conflict")
        or "sigma near 0.9" in message(result, "prior_conflict")
    )
    assert passes or result.to_dict()["requirements"][0]["fraction_bound"] > 0.0039


def conflict(data, priors, laws=()):
    rows, model = build_model(br.read(data), choose_preset(None, laws), "lognormal", priors)
    near = {p.name: p.prior.centre for p in model.parameters}
    return prior_conflict(model, model.prepare(rows), near)


@pytest.mark.parametrize(("score", "is_seen"), [(2.5, False), (2.65, True)])
def test_with_a_known_spread_the_test_is_the_normal_one(score, is_seen):
    lives = np.exp(5 + 0.5 * stats.norm.ppf((np.arange(16) + 0.5) / 16) * 1.04)
    centre = 5 + score * np.hypot(0.5 / 4, 0.2)
    ends = np.exp(centre + 0.2 * stats.norm.ppf([0.05, 0.95]))
    found = conflict(table(lives, True), {"t50": tuple(ends), "sigma": 0.5})
    assert (found.preferred if found else {}) == pytest.approx({"t50": np.exp(5)} if is_seen else {}, rel=1e-3)


@pytest.mark.thorough
@pytest.mark.parametrize(("units", "stop"), [(3, np.inf), (16, np.inf), (77, 40)])
def test_a_true_prior_is_seldom_contradicted(units, stop):
    rng, alarms, runs = np.random.default_rng(1), 0, 300
    for _ in range(runs):
        lives = rng.lognormal(np.log(100), 0.5, units)
        data = table(np.minimum(lives, stop), lives < stop, temp_C=125)
        alarms += bool(conflict(data, {"Ea": (0.6, 0.8), "sigma": 0.5}, "arrhenius"))
    assert alarms <= stats.binom.ppf(0.999, runs, 0.01)


def test_data_that_promise_more_than_the_prior_cost_no_pass(tmp_path):
    lives = table([95, 100, 103, 106, 110, 98], True, temp_C=125)
    wanted, more = 'life = "300 h"\nmax_failed = 0.01', "[priors]\nEa = 0.7\nsigma = 0.8"
    path = write_study(
        tmp_path, lives, [wanted], fit=f'{LOGNORMAL}laws = ["arrhenius"]', use={"temperature": "55 C"}, more=more
    )
    result = br.qualify(path)
    assert result.verdict == "PASS" and "prior_conflict" in codes(result)
    assert not record_of(result.requirements[0]).judgement.alternatives


def test_an_earlier_fit_is_refused_for_whatever_would_withhold_its_own_pass():
    sound = br.fit(black_test(1), "black", draws=400, seed=1)
    record = record_of(sound)
    for code in (code for code, kind in WARNINGS.items() if kind.withholds):
        faulty = br.Fit(type(record)(record.model, record.evidence, record.sample, 1, (Caveat(code, f"<{code}>"),)))
        with pytest.raises(br.InputError, match=f"cannot serve as a prior.*<{code}>"):
            br.fit(black_test(2), "black", prior_fit=faulty)


def test_an_earlier_fit_that_contradicts_its_own_prior_or_its_law_is_refused():
    bent = black_test(1).assign(time_h=lambda rows: rows.time_h * np.where(rows.temperature_C == 275, 5, 1))
    for old, words in ((black_test(1), "far from the prior"), (bent, "do not follow the law")):
        fit = br.fit(old, "black", priors={"Ea": 1.5} if old is not bent else None, draws=400, seed=1)
        with pytest.raises(br.InputError, match=words):
            br.fit(black_test(2), "black", prior_fit=fit)
