"""Every limit, life and larger test that a study offers gives a pass when it is typed back, as it was printed."""

import copy
import functools
import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest
import tomlkit
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

import bayesrel as br
from bayesrel import multistate
from bayesrel.messages.caveat import Caveat
from bayesrel.public.records import record_of
from bayesrel.study.models.study_fits import Sampling
from bayesrel.text.numbers import finite, rounded_down
from tests.degradation.drifting import drift_test
from tests.support import INSULATION, ROOT, K, black_t50, black_test, message, table

MISSIONS = ROOT / "tests/samples/missions"
LOGNORMAL = {"distributions": ["lognormal"], "draws": 500}
FIELD = {"temperature": "125 C", "current_density": "1 MA/cm2"}
JOINTS = pd.read_csv(br.example("thermal-cycling") / "simulated_joints.csv")


@dataclass
class Case:
    """A study with one requirement. A product has its mechanisms' studies in ``parts``."""

    content: dict
    tables: dict
    parts: dict | None = None
    saved: br.Fit | None = None  # in the place of a table

    def judged(self, folder):
        for name, rows in self.tables.items():
            rows.to_csv(folder / f"{name}.csv", index=False)
        if self.saved:
            self.saved.save(folder / "saved.nc")
        for name, content in {**(self.parts or {}), "study": self.content}.items():
            data = {"data": {"file": f"{name}.csv"}} if name in self.tables else {}
            (folder / f"{name}.toml").write_text(tomlkit.dumps(data | content), encoding="utf-8")
        return br.qualify(folder / "study.toml")

    def asking(self, **keys):
        return Case(
            self.content | {"requirement": [self.content["requirement"][0] | keys]}, self.tables, self.parts, self.saved
        )


def study(rows, asked=None, **content):
    return Case(content | {"requirement": [{"life": "1 y"} | (asked or {"max_failed": 0.01})]}, {"study": rows})


def of_saved(fit, use, max_failed):
    asked = [{"life": "1 y", "max_failed": max_failed}]
    return Case({"data": {"file": "saved.nc"}, "fit": {"draws": 300}, "use": use, "requirement": asked}, {}, saved=fit)


@functools.cache
def traces():
    cells = [{"units": 5, "temperature_C": celsius, "t50": black_t50(celsius, 2)} for celsius in (300, 280)]
    damage = multistate.Damage(noise=3e-4, bursts=6, shunts=1e-9)
    rows = multistate.simulate_traces(cells, hours=150, readings=25, sigma=0.2, damage=damage, seed=2)
    return multistate.fit_traces(multistate.read_traces(rows), laws="arrhenius", seed=1)


def life_test(rejects=0, units=231, hours=1000.0):
    return table([hours, 300.0], [False, True], [units - rejects, rejects], temp_C=150)


def cycling(**use):
    fit = {"laws": ["factor:alloy"], "distributions": ["weibull"], "draws": 500}
    mission = {"mission": use.pop("mission")} if "mission" in use else {}
    return study(JOINTS, model="norris-landzberg", fit=fit, use={"alloy": "SAC305", **use}, **mission)


def product(seed):
    parts = {
        "lines": {"model": "black", "fit": LOGNORMAL},
        "oven": {"model": "htol", "priors": {"Ea": 0.7}, "fit": {"rate_continues": True}},
    }
    mechanisms = [{"name": name, "study": f"{name}.toml"} for name in parts]
    content = {"use": FIELD, "mechanism": mechanisms, "requirement": [{"life": "1 y", "max_failed": 0.01}]}
    return Case(content, {"lines": black_test(seed, 8), "oven": life_test(units=2000)}, parts)


HOT = {"temperature": "85 C"}
KINDS = {
    "lives": lambda seed: study(black_test(seed, 8), model="black", fit=LOGNORMAL, use=FIELD),
    "no distribution": lambda seed: study(black_test(seed, 12, stop=400), model="black", fit={"draws": 500}, use=FIELD),
    "a mission": lambda seed: study(
        black_test(seed, 8),
        model="black",
        fit=LOGNORMAL,
        mission=[{"share": 0.3, **FIELD}, {"share": 0.7, "temperature": "85 C", "current_density": "0.5 MA/cm2"}],
    ),
    "a doubt in the prior": lambda seed: study(
        black_test(seed, 10, cells=[(300, 1.0)]), model="black", fit=LOGNORMAL, use=FIELD, priors={"Ea": "0.85..0.95"}
    ),
    "no reject": lambda seed: study(life_test(), model="htol", use=HOT, priors={"Ea": "0.6..0.8"}),
    "one reject": lambda seed: study(life_test(1), model="htol", use=HOT, priors={"Ea": 0.7}),
    "a rate": lambda seed: study(
        life_test(seed % 2), {"max_fit": 300 + 200 * seed}, model="htol", use=HOT, priors={"Ea": 0.7}
    ),
    "no spread": lambda seed: study(
        life_test(seed % 2, 600), fit={"laws": ["arrhenius"], "draws": 500}, use=HOT, priors={"Ea": 0.7}
    ),
    "a stated shape": lambda seed: study(
        life_test(seed % 3, 50),
        fit={"laws": ["arrhenius"], "distributions": ["weibull"], "draws": 500},
        use=HOT,
        priors={"Ea": 0.7, "shape": 1.5},
    ),
    "a cycle by its ends": lambda seed: cycling(Tmin="20 C", Tmax="70 C", cycles_per_day=4),
    "a cycle by its peak": lambda seed: cycling(temperature_swing="50 C", Tmax="70 C", cycles_per_day=4),
    "a cycle by its low end": lambda seed: cycling(temperature_swing="50 C", Tmin="20 C", cycles_per_day=4),
    "kinds of cycle": lambda seed: cycling(
        mission=[
            {"cycles_per_day": 1, "Tmin": "20 C", "Tmax": "55 C"},
            {"cycles_per_day": 6, "Tmin": "45 C", "Tmax": "55 C"},
        ]
    ),
    "readings": lambda seed: study(
        drift_test(seed), fit={"laws": ["arrhenius"], "path": "sqrt", "fails_at": "+10mV", "draws": 400}, use=HOT
    ),
    "a product": product,
    "a saved fit": lambda seed: of_saved(br.fit(black_test(seed, 8), "black", seed=1), FIELD, 0.01),
    "traces": lambda seed: of_saved(traces(), {"temperature": "200 C"}, 0.2),
}
MARKS = {"lives": (), "a stated shape": (), "traces": pytest.mark.slow}


def with_limit(case, name, limit):
    """As a user would type it: the one level that is printed or, in a mission, that of each step."""
    printed, figures, content = limit.describe(), limit.to_dict(), copy.deepcopy(case.content)
    name = {"peak_temperature": "Tmax", "tmax": "Tmax"}.get(name, name)
    if figures["steps"]:
        for step, level in zip(content["mission"], figures["steps"], strict=True):
            step.pop("Tmin" if name == "temperature_swing" else "", None)
            step[name] = f"{rounded_down(level, 5)} {figures['unit']}"
        return Case(content, case.tables, case.parts)
    return case.asking(use={name: re.match(r"[^,(]+", printed)[0].strip()})


def larger_tests(case, advice):
    name = next((name for name in case.tables if advice.startswith(f"{name} needs")), "study")
    if (rows := case.tables.get(name)) is None:
        return
    for times, units in re.findall(r"(\d+) times the present test \(([\d,]+) units[^)]*\) would pass", advice):
        assert int(units.replace(",", "")) == int(times) * (rows["count"].sum() if "count" in rows else len(rows))
        yield Case(case.content, case.tables | {name: pd.concat([rows] * int(times))}, case.parts)
    for units, hours in re.findall(r"a test of (?:the same )?([\d,]+) \w+ to ([\d,.]+) h", advice):
        longer = rows.copy()
        longer.loc[0, ["count", "time_h"]] = int(units.replace(",", "")), float(hours.replace(",", ""))
        yield Case(case.content, case.tables | {name: longer}, case.parts)


@pytest.mark.parametrize("kind", [pytest.param(kind, marks=MARKS.get(kind, pytest.mark.thorough)) for kind in KINDS])
@settings(max_examples=2, phases=[Phase.generate], suppress_health_check=list(HealthCheck))
@given(seed=st.integers(1, 6), beyond=st.floats(1.03, 1.3))
def test_what_is_offered_passes(tmp_path, shared_fits, kind, seed, beyond):
    """The life that is asked for lies just beyond the one shown, so that there is advice too."""
    case = KINDS[kind](seed)
    first = record_of(case.judged(tmp_path).requirements[0]).judgement  # The JSON would sample every rival fit.
    shown, unit = finite(first.life_shown), first.unit.symbol
    if shown:
        assert case.asking(life=f"{rounded_down(shown)} {unit}").judged(tmp_path).verdict == "PASS"
        case = case.asking(life=f"{beyond * shown} {unit}")
    finding = case.judged(tmp_path).requirements[0]
    assert finding.verdict != "PASS"
    offers = [with_limit(case, name, limit) for name, limit in finding.limits.items() if limit.level]
    assert offers
    for offer in [*offers, *larger_tests(case, finding.advice or "")]:
        assert offer.judged(tmp_path).verdict == "PASS", (finding.advice, offer.content)


def test_a_life_test_is_told_the_hours_that_it_needs(tmp_path):
    """By the sum of Arrhenius factors, 1,325.2 h at 150 °C stand for the mission."""
    histogram = pd.read_csv(MISSIONS / "histogram.csv").to_numpy()
    needed = histogram[:, 1] @ np.exp(0.7 / K * (1 / 423.15 - 1 / (histogram[:, 0] + 273.15)))
    mission = [{"duration": f"{hours} h", "temperature": f"{celsius} C"} for celsius, hours in histogram]
    assert needed == pytest.approx(1325.2, abs=0.05)
    for hours in (1000, 1300):
        case = study(
            life_test(hours=hours), {"life": "12000 h", "max_failed": 0.01}, mission=mission, priors={"Ea": 0.7}
        )
        case.content["fit"] = {"laws": ["arrhenius"]}
        assert "the same 231 units to 1,326 h would pass" in case.judged(tmp_path).requirements[0].advice


def test_where_the_doubt_lies_in_a_prior_no_larger_test_is_promised(tmp_path):
    """With the median life known exactly, the prior of Ea alone leaves a probability of 80%."""
    rows, reach = black_test(1, 60, cells=[(300, 1.0)]), (1 / 398.15 - 1 / 573.15) / K
    life = np.exp(np.log(rows.time_h).mean() + (0.9 - 0.8416 * 0.1 / 1.645) * reach)
    case = study(
        rows,
        {"life": f"{life} h", "max_failed": 0.5},
        model="black",
        fit=LOGNORMAL,
        use=FIELD,
        priors={"Ea": "0.8..1.0"},
    )
    advice = case.judged(tmp_path).requirements[0].advice
    assert "No larger test of these cells will do" in advice and "would pass" not in advice
    assert float(re.search(r"would be (\d+)", advice)[1]) == pytest.approx(80, abs=3)


def test_an_estimate_is_told_a_number_of_units(tmp_path):
    case = KINDS["lives"](1)
    case = case.asking(life=f"{1.2 * case.judged(tmp_path).to_dict()['requirements'][0]['life_shown']} h")
    (larger,) = larger_tests(case, case.judged(tmp_path).requirements[0].advice)
    assert larger.judged(tmp_path).verdict == "PASS"


def motors(factor):
    rows = pd.read_csv(INSULATION)
    rows["time_h"] *= np.where(rows.temperature_C == 150, factor, 1)
    asked = {"life": "10000 h", "max_failed": 0.1}
    return study(rows, asked, fit={"laws": ["arrhenius"], "draws": 1000}, use={"temperature": "130 C"})


@pytest.mark.thorough
def test_good_news_from_the_mildest_cell_costs_no_pass(tmp_path):
    before, after = (motors(factor).judged(tmp_path) for factor in (1, 2))
    assert after.verdict == "PASS" and after.requirements[0].margin > before.requirements[0].margin
    assert "outlived" in message(after, "law_contradicted") and "at 150 °C, no unit failed" in message(
        after, "lack_of_fit"
    )


def bent(celsius, factor):
    rows = black_test(1, 12, cells=[(level, 2.0) for level in (225, 250, 275, 300)])
    rows["time_h"] *= np.where(rows.temperature_C == celsius, factor, 1)
    return study(
        rows.drop(columns="current_density_MA/cm2"),
        fit=LOGNORMAL | {"laws": ["arrhenius"]},
        use={"temperature": "150 C"},
    )


def test_the_advice_names_the_cell_that_is_off_the_law(tmp_path):
    rows = black_test(1, 12, cells=[(level, 2.0) for level in (200, 250, 260, 270, 280, 290, 300)])
    for off, words in ((200, "Keep it in the data"), (300, "without the harshest cell"), (270, "Check that cell's")):
        times = rows.time_h * np.where(rows.temperature_C == off, 0.15, 1)
        text = message(br.fit(rows.assign(time_h=times), laws="arrhenius", draws=200, seed=1), "lack_of_fit")
        assert f"at {off} °C" in text and words in text and ("harshest" in text) == (off == 300)


def test_a_rival_that_gives_no_answer_is_not_said_to_fail(tmp_path, monkeypatch):
    def refuse(*_):
        raise br.InputError("It cannot be fitted.")

    result = bent(300, 0.2).asking(life="10 h").judged(tmp_path)
    monkeypatch.setattr("bayesrel.study.models.study_fits.Sampling.__call__", refuse)
    withheld = " ".join(map(str, result.requirements[0]._record.judgement.obstacles))
    assert "cannot be fitted" in withheld and "would not pass" not in withheld


def test_a_rival_that_does_not_converge_is_not_said_to_fail(tmp_path, monkeypatch):
    sample = Sampling.__call__

    def unconverged(*arguments):
        fit = sample(*arguments)
        return replace(fit, caveats=(*fit.caveats, Caveat("diagnostics", "The sampler did not converge.")))

    result = bent(300, 0.2).asking(life="10 h").judged(tmp_path)
    monkeypatch.setattr(Sampling, "__call__", unconverged)
    withheld = " ".join(map(str, result.requirements[0]._record.judgement.obstacles))
    assert "cannot be judged, since the sampler did not converge" in withheld and "would not pass" not in withheld
