"""A failure never helps, and every figure that a study reports passes when it is fed back."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from scipy import stats

import bayesrel as br
from tests.support import JOBS, USE, K, black_test, table, write_study

pytestmark = pytest.mark.usefixtures("shared_fits")
AT_55 = {"temperature": "55 C"}
ACCELERATION = np.exp(0.7 / K * (1 / 328.15 - 1 / 398.15))


def qualified(folder, data, requirements, distribution="exponential", priors="Ea = 0.7", use=AT_55):
    fit = f'distributions = ["{distribution}"]\nlaws = ["arrhenius"]\ndraws = 400'
    study = write_study(folder, data, requirements, fit=fit, more=f"[priors]\n{priors}", use=use)
    return br.qualify(study).requirements


def judged(*arguments, **keywords):
    return [found.to_dict() for found in qualified(*arguments, **keywords)]


def rate(fit, confidence=0.9, life="5 y"):
    return f'life = "{life}"\nmax_fit = {fit}\nconfidence = {confidence}'


@pytest.mark.parametrize(("name", "bounds"), [("htol_no_reject", (51, 128)), ("htol_one_reject", (113, 217))])
def test_htol_has_the_chi_square_bounds_and_passes_on_nothing_lower(tmp_path, name, bounds):
    asked = [
        rate(bound * share, level) for share in (1.02, 0.98) for bound, level in zip(bounds, (0.6, 0.9), strict=True)
    ]
    found = judged(tmp_path, JOBS / f"{name}.csv", asked)
    assert [one["fit_bound"] for one in found] == pytest.approx(bounds * 2, rel=0.005)
    assert [one["verdict"] for one in found] == ["PASS", "PASS", "INCONCLUSIVE", "INCONCLUSIVE"]


@pytest.mark.parametrize("failures", [0, 1, 2, 5, 40])
@pytest.mark.parametrize("shape", [0.7, 2.5])
def test_a_fixed_weibull_shape_has_the_exact_bound(tmp_path, shape, failures):
    early = stats.weibull_min(shape).ppf(np.arange(1, failures + 2) / (failures + 101))
    times = 1000 * early / early[-1]
    counts = np.r_[np.ones(failures, dtype=int), 100]
    data = table(times, times < 1000, counts, temperature_C=125)
    (found,) = judged(tmp_path, data, ['life = "3 y"\nmax_failed = 0.01'], "weibull", f"Ea = 0.7\nshape = {shape}")
    hazard = stats.chi2.ppf(0.9, 2 * failures + 2) / 2 * 26_280**shape / (counts @ (ACCELERATION * times) ** shape)
    assert 1 <= found["fraction_bound"] / -np.expm1(-hazard) < 1.002


@settings(max_examples=12)
@given(
    stated=st.sampled_from(
        [
            ("exponential", ""),
            ("weibull", "shape = 0.6"),
            ("weibull", "shape = 3"),
            ("lognormal", "sigma = 0.4"),
            ("lognormal", "sigma = 2"),
            ("gamma", "shape = 0.5"),
            ("gamma", "shape = 4"),
        ]
    ),
    ages=st.lists(st.tuples(st.integers(50, 2000), st.sampled_from([125, 150])), min_size=1, max_size=5),
    failed=st.integers(0, 4),
    others=st.sampled_from([0, 1, 77]),
    years=st.sampled_from([0.5, 3, 20]),
)
@example(stated=("exponential", ""), ages=[(50, 125), (50, 125)], failed=1, others=0, years=0.5)
@pytest.mark.thorough
def test_making_a_failure_of_a_survivor_never_helps(tmp_path_factory, stated, ages, failed, others, years):
    """With no survivor left the posterior decides, and else a bound. So this also crosses from one to the other."""
    times, celsius = np.array(ages + [(1000, 125)] * others).T
    failed = min(failed, len(ages) - 1)
    asked = [f'life = "{years} y"\nmax_failed = 0.02', rate(300, 0.6, f"{years} y")]
    before, after = (
        qualified(
            tmp_path_factory.mktemp("study"),
            table(times, np.arange(len(times)) < count, temperature_C=celsius),
            asked,
            stated[0],
            f"Ea = 0.7\n{stated[1]}",
        )
        for count in (failed, failed + 1)
    )
    for old, new in zip(before, after, strict=True):
        assert new.probability <= old.probability
        assert new.margin <= old.margin * (1 + 1e-5)


@pytest.mark.parametrize(
    ("data", "distribution", "priors"),
    [
        (table([1000], False, 231, temperature_C=125), "weibull", "Ea = 0.7\nshape = 2"),
        (table([400, 1000], [True, False], [1, 230], temperature_C=125), "lognormal", "Ea = 0.7\nsigma = 0.6"),
        (table([400, 1000], [True, False], [1, 2300], temperature_C=125), "lognormal", "Ea = 0.7"),
        (table(np.random.default_rng(1).lognormal(7, 0.5, 30), True, temperature_C=125), "lognormal", "Ea = 0.7"),
    ],
    ids=["no failure", "bound", "binomial bound", "posterior"],
)
@pytest.mark.thorough
def test_the_life_shown_passes_and_a_longer_one_does_not(tmp_path, data, distribution, priors):
    kinds = ["max_fit = 30", "max_failed = 0.004", 'max_fit = 40\nstart = "100 h"']
    first = judged(tmp_path, data, [f'life = "20 y"\n{kind}' for kind in kinds], distribution, priors)
    assert [one["margin"] for one in first[:2]] == pytest.approx([one["life_shown"] / 175_200 for one in first[:2]])
    again = [
        f'life = "{one["life_shown"] * share} h"\n{kind}'
        for share in (1, 1.02)
        for one, kind in zip(first, kinds, strict=True)
        if one["life_shown"] > 100
    ]
    passed = [one["verdict"] == "PASS" for one in judged(tmp_path, data, again, distribution, priors)]
    assert len(passed) >= 4 and passed == [True] * (len(passed) // 2) + [False] * (len(passed) // 2)


def test_a_mission_passes_with_every_step_raised_by_as_many_degrees_as_its_limit(tmp_path):
    def mission(degrees):
        steps = f'{{share = 0.9, temperature = "{60 + degrees} C"}}, {{share = 0.1, temperature = "{100 + degrees} C"}}'
        return f'life = "10 y"\nmax_failed = 0.001\nmission = [{steps}]'

    def study(*requirements):
        fit = 'distributions = ["lognormal"]\ndraws = 500'
        return br.qualify(
            write_study(tmp_path, black_test(2, 10), requirements, top='model = "black"', fit=fit, use=USE)
        )

    limit = study(mission(0)).to_dict()["requirements"][0]["limits"]["temperature"]
    degrees = limit["value"] - 100
    assert degrees > 10 and limit["steps"] == pytest.approx([60 + degrees, 100 + degrees])
    assert [one.verdict for one in study(mission(degrees), mission(degrees + 0.5)).requirements] == [
        "PASS",
        "INCONCLUSIVE",
    ]


def test_neither_the_classical_figure_nor_the_curve_goes_beyond_the_age_that_a_constant_rate_reached(tmp_path):
    wanted, fit = (
        ['life = "5 y"\nmax_fit = 150\nconfidence = 0.6'],
        'laws = ["arrhenius"]\ndistributions = ["exponential"]',
    )
    more, use = "[priors]\nEa = { value = 0.7 }", {"temperature": "55C"}
    (finding,) = br.qualify(
        write_study(tmp_path, JOBS / "htol_one_reject.csv", wanted, fit=fit, more=more, use=use)
    ).requirements
    reached = 1000 * np.exp(0.7 / K * (1 / 328.15 - 1 / 398.15))
    assert finding.to_dict()["classical"]["life_shown"] == pytest.approx(reached)
    assert br.plots.confidence(finding, Figure().add_subplot()).lines[0].get_xdata().max() == pytest.approx(reached)
