"""A product of several mechanisms, against closed forms."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesrel as br
from bayesrel import planning
from tests.support import USE, K, black_test, codes, message, table, write_study

pytestmark = pytest.mark.usefixtures("plots_unrendered")
SIGMA, LIVES = 0.5, np.random.default_rng(1).lognormal(np.log(4000), 0.5, 20)
KNOWN_SPREAD = {
    "fit": 'distributions = ["lognormal"]\ndraws = 2000',
    "more": f"[priors]\nsigma = {{ value = {SIGMA}, source = 'x' }}",
}


def mechanism(folder, name, data, **parts):
    (folder / name).mkdir()
    write_study(folder / name, data, **parts)
    return f'[[mechanism]]\nname = "{name}"\nstudy = "{name}/study.toml"\n'


def worn(folder, name, lives=LIVES):
    return mechanism(folder, name, table(lives, np.ones(len(lives), dtype=bool)), **KNOWN_SPREAD)


def failure_free(folder, name, units=1000, hours=1000.0, header="time_h"):
    data = pd.DataFrame({header: [hours], "status": ["survived"], "count": [units]})
    return mechanism(folder, name, data, fit='distributions = ["exponential"]')


def product(folder, entries, *requirements, more="", name="product.toml"):
    wanted = "".join(f"[[requirement]]\n{body}\n" for body in requirements or ['life = "1000 h"\nmax_failed = 0.01'])
    (folder / name).write_text(f"{more}\n{wanted}{''.join(entries)}", encoding="utf-8")
    return folder / name


def judged(*arguments, **options):
    return br.qualify(product(*arguments, **options), seed=1)


def true_hazards(hours, seed, lives=LIVES):
    """With sigma known, ln t50 is normal about the mean of the logarithms."""
    centres = np.random.default_rng(seed).normal(np.log(lives).mean(), SIGMA / np.sqrt(len(lives)), 400_000)
    return -stats.norm.logsf(np.log(hours), centres, SIGMA)


def test_two_failure_free_tests_add_as_a_gamma_law_and_beat_the_sum_of_bounds(tmp_path):
    """Each has a million device-hours, so its rate is exponential with a mean of 1,000 FIT."""
    result = judged(tmp_path, [failure_free(tmp_path, name) for name in "ab"], 'life = "900 h"\nmax_fit = 4200')
    found = result.to_dict()["requirements"][0]
    assert found["probability"] == pytest.approx(stats.gamma.cdf(4.2, 2), abs=0.004)
    assert found["fit_bound"] == pytest.approx(1000 * stats.gamma.ppf(0.9, 2), rel=0.015)
    assert found["sum_of_bounds"]["fit_bound"] == pytest.approx(2000 * np.log(10), rel=0.005)
    assert (result.verdict, found["sum_of_bounds"]["meets"]) == ("PASS", False)
    assert [one["share"] for one in found["mechanisms"].values()] == pytest.approx([0.5, 0.5], abs=0.01)
    assert found["hazard"]["product"]["median"] == pytest.approx([1000 * stats.gamma.median(2)] * 24, rel=0.02)


@pytest.mark.thorough
def test_mechanisms_with_one_seed_still_err_independently(tmp_path):
    """If they erred together the bound would be a tenth higher."""
    entries = [worn(tmp_path, "a"), worn(tmp_path, "b") + "elements = 2\n"]
    result = judged(tmp_path, entries, 'life = "1000 h"\nmax_failed = 0.015')
    found, total = result.to_dict()["requirements"][0], true_hazards(1000, 1) + 2 * true_hazards(1000, 2)
    assert found["probability"] == pytest.approx(np.mean(total < -np.log1p(-0.015)), abs=0.025)
    assert found["fraction_bound"] == pytest.approx(-np.expm1(-np.quantile(total, 0.9)), rel=0.04)
    assert found["mechanisms"]["b"]["share"] == pytest.approx(np.mean(2 * true_hazards(1000, 2) / total), abs=0.02)
    assert found["further_test"]["mechanism"] == result.decides == "b"
    assert "same_data" in codes(result)


def test_a_bound_can_hold_back_a_pass_but_never_makes_a_fail(tmp_path):
    entries = [worn(tmp_path, "wear"), failure_free(tmp_path, "life test", 2, 5000.0)]
    result = judged(tmp_path, entries, *(f'life = "{hours} h"\nmax_failed = 0.001' for hours in (300, 2000)))
    early, late = result.requirements
    assert early.probability < 0.1 and early.verdict == "INCONCLUSIVE" and "life test" in early.advice
    assert result.mechanisms["wear"].requirements[0].verdict == "PASS"
    assert late.verdict == result.verdict == "FAIL" and late.advice.startswith("wear")


def test_what_withholds_a_mechanisms_pass_withholds_the_products(tmp_path):
    entries = [worn(tmp_path, "wear"), failure_free(tmp_path, "short", 100_000, 100.0)]
    result = judged(tmp_path, entries, 'life = "300 h"\nmax_failed = 0.01')
    found = result.requirements[0]
    assert found.probability > 0.99 and found.verdict == "INCONCLUSIVE" and found.margin < 0.34
    assert "for short" in message(result, "pass_withheld")
    assert {"wear: Lives are lognormal.", "short: The failure rate is constant."} <= set(found.assumes)


def heated(folder, name, ea, own=""):
    data = pd.DataFrame({"temperature_C": [150], "time_h": [1000.0], "status": ["survived"], "count": [1000]})
    parts = {"fit": 'distributions = ["exponential"]\nlaws = ["arrhenius"]', "use": {"temperature": "25 C"}}
    return mechanism(folder, name, data, more=f"[priors]\nEa = {{ value = {ea}, source = 'x' }}\n{own}", **parts)


def speed(celsius, ea):
    return np.exp(ea / K * (1 / 423.15 - 1 / (celsius + 273.15)))


def bound_of_two(first, second):
    return np.quantile(np.random.default_rng(0).exponential([first, second], (400_000, 2)).sum(axis=1), 0.9)


def test_the_mission_is_handed_down_and_a_mechanism_may_keep_its_own_level(tmp_path):
    entries = [heated(tmp_path, "a", 0.5), heated(tmp_path, "b", 0.9) + 'use = { temperature = "100 C" }\n']
    mission = "".join(f'[[mission]]\nshare = 0.5\ntemperature = "{celsius} C"\n' for celsius in (50, 90))
    found = judged(tmp_path, entries, more=mission).to_dict()["mechanisms"]
    rates = {"a": (speed(50, 0.5) + speed(90, 0.5)) / 2, "b": speed(100, 0.9)}
    assert {name: one["fit_bound"] for name, one in found.items()} == pytest.approx(
        {name: 1000 * np.log(10) * rate for name, rate in rates.items()}, rel=0.01
    )


def test_a_stress_limit_moves_every_mechanism(tmp_path):
    entries = [heated(tmp_path, "a", 0.5), heated(tmp_path, "b", 0.9)]
    result = judged(tmp_path, entries, 'life = "1000 h"\nmax_fit = 400', more='[use]\ntemperature = "55 C"')
    limit = result.to_dict()["requirements"][0]["limits"]["temperature"]["value"]
    assert 1000 * bound_of_two(speed(limit, 0.5), speed(limit, 0.9)) == pytest.approx(400, rel=0.02)


def test_lives_in_other_units_of_time_and_products_within_products_are_joined(tmp_path):
    product(tmp_path, [failure_free(tmp_path, "a", hours=60_000.0, header="time_min")], name="block.toml")
    entries = ['[[mechanism]]\nname = "block"\nstudy = "block.toml"\nelements = 3\n', failure_free(tmp_path, "b")]
    result = judged(tmp_path, entries, 'life = "30 d"\nmax_fit = 10000')
    assert list(result.mechanisms) == ["block / a", "b"]
    assert result.to_dict()["requirements"][0]["fit_bound"] == pytest.approx(1000 * bound_of_two(3, 1), rel=0.02)


def test_a_circle_of_studies_is_named(tmp_path):
    product(tmp_path, ['[[mechanism]]\nname = "x"\nstudy = "product.toml"\n'], name="other.toml")
    with pytest.raises(br.InputError, match=r"circle \(product.toml → other.toml → product.toml\)"):
        judged(tmp_path, ['[[mechanism]]\nname = "y"\nstudy = "other.toml"\n'])


@pytest.mark.parametrize(
    ("header", "life", "more", "words"),
    [
        ("cycles", "1000 h", "", "cycles_per_day"),
        ("time_h", "1000 cycles", "", "cannot be joined"),
        ("time_h", "1000 h", '[use]\nhumidity = "50 %"', 'no mechanism has a stress "humidity"'),
        ("time_h", "1000 h", 'model = "black"', "no data or model of its own"),
    ],
)
def test_what_cannot_be_joined_is_refused_before_any_fit(tmp_path, header, life, more, words):
    entries = [failure_free(tmp_path, "a", header=header)]
    with pytest.raises(br.InputError, match=words):
        judged(tmp_path, entries, f'life = "{life}"\nmax_failed = 0.01', more=more)


def test_cycles_join_hours_through_their_pace(tmp_path):
    entries = [
        failure_free(tmp_path, "a", header="cycles") + "use = { cycles_per_day = 12 }\n",
        failure_free(tmp_path, "b"),
    ]
    found = judged(tmp_path, entries, 'life = "900 h"\nmax_fit = 5000').to_dict()["requirements"][0]
    assert found["fit_bound"] == pytest.approx(1000 * bound_of_two(0.5, 1), rel=0.02)


def test_a_product_is_no_basis_for_a_plan(tmp_path):
    file = product(tmp_path, [failure_free(tmp_path, "a")])
    for given in (file, br.qualify(file)):
        with pytest.raises(br.InputError, match="planned for one mechanism"):
            planning.extend(given, "2000 h")


def test_the_command_writes_every_mechanisms_fit(cli, tmp_path):
    file = product(
        tmp_path, [failure_free(tmp_path, name) for name in ("a b", "a-b")], 'life = "900 h"\nmax_fit = 4200'
    )
    outcome = cli(f"qualify {file.name} --out result --json")
    assert outcome.code == 0, outcome.err
    assert json.loads(outcome.out) == json.loads((tmp_path / "result/result.json").read_text(encoding="utf-8"))
    assert len(list((tmp_path / "result").glob("*.nc"))) == 2 and (tmp_path / "result/results.xlsx").exists()


def test_the_shares_of_a_mission_are_of_the_time_for_lives_in_cycles_too(tmp_path):
    """There are 0.1 × 120 + 0.9 × 12 cycles a day."""
    mission = "".join(
        f"[[mission]]\nshare = {share}\ncycles_per_day = {pace}\n" for share, pace in ((0.1, 120), (0.9, 12))
    )
    result = judged(tmp_path, [failure_free(tmp_path, "a", header="cycles")], more=mission)
    assert result.to_dict()["requirements"][0]["fit_bound"] == pytest.approx(1000 * np.log(10) * 22.8 / 24, rel=0.005)


HOT_STEP = '[[mission]]\nshare = 0.5\ntemperature = "20 C"\n[[mission]]\nshare = 0.5\ntemperature = "110 C"\n'


@pytest.mark.parametrize(("own", "celsius", "is_lost"), [("", 20, True), ("", 55, False), (HOT_STEP, 55, True)])
def test_a_harsher_level_of_a_mechanisms_own_is_not_lost_in_silence(tmp_path, own, celsius, is_lost):
    entry, file = heated(tmp_path, "a", 0.7, own), tmp_path / "a/study.toml"
    file.write_text(file.read_text().partition("[[requirement]]")[0])
    result = judged(tmp_path, [entry], more=f'[use]\ntemperature = "{celsius} C"')
    assert ("use_replaced" in codes(result)) == is_lost


def test_a_hot_spot_within_a_block_holds_and_a_blocks_own_mission_is_not_lost_in_silence(tmp_path):
    inner = [heated(tmp_path, "spot", 0.7) + 'use = { temperature = "105 C" }\n', heated(tmp_path, "rest", 0.7)]
    product(tmp_path, inner, more=HOT_STEP, name="block.toml")
    entry, use = '[[mechanism]]\nname = "b"\nstudy = "block.toml"\n', '[use]\ntemperature = "55 C"'
    assert message(judged(tmp_path, [entry], more=use), "use_replaced").startswith("b / rest: the product's")
    found = judged(tmp_path, [entry + 'use = { temperature = "60 C" }\n'], more=use).to_dict()["mechanisms"]
    rates = [1000 * np.log(10) * speed(celsius, 0.7) for celsius in (105, 60)]
    assert [one["fit_bound"] for one in found.values()] == pytest.approx(rates, rel=0.01)


def test_each_mechanism_takes_what_it_knows_of_a_burn_in(tmp_path):
    entries = [heated(tmp_path, "a", 0.7), failure_free(tmp_path, "b", header="cycles")]
    use = '[use]\ntemperature = "55 C"\ncycles_per_day = 1\nburn_in = "48h@125C,1.4V"'
    found = judged(tmp_path, entries, more=use).to_dict()["mechanisms"]
    assert found["a"]["condition"].endswith("burn-in of 48 h at 125 °C") and "burn-in" not in found["b"]["condition"]


def test_the_resampling_of_a_mechanisms_draws_gives_the_product_no_longer_a_life_than_that_mechanism_has():
    """Its 6,000 draws are not all taken equally often, which can move the product's quantile past its own."""
    lines = {"model": "black", "data": black_test(1, 8), "fit": {"distributions": ["lognormal"], "draws": 1500}}
    asked = [{"life": "10 y", "max_failed": 0.001, "confidence": level} for level in np.linspace(0.6, 0.95, 8)]
    product = br.qualify({"mechanism": {"name": "Lines", "study": lines}, "use": USE, "requirement": asked})
    for whole, alone in zip(product.requirements, product.mechanisms["Lines"].requirements, strict=True):
        assert alone.margin * 0.99 < whole.margin <= alone.margin * (1 + 1e-7)
