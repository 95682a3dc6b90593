"""Dwyer (2010), with its misprints corrected."""

import numpy as np
import pytest
from scipy import linalg, stats

import bayesrel as br
from bayesrel import multistate
from tests.support import black_test, converged, near

# With a way back, and two ways to fail.
GENERATOR = np.array([[-1.2, 1, 0.2, 0, 0], [0.5, -2.6, 2, 0.1, 0], [0, 0.3, -1, 0, 0.7], [0] * 5, [0] * 5])


def test_figure_3_is_a_convolution_of_erlangs():
    chain = multistate.chain(100, 1, switch={50: 4})
    assert (chain.mttf, chain.sd) == pytest.approx((62.5, 7.289), abs=1e-3)
    assert (chain.form, chain.mixture, chain.terms) == (
        "erlang-convolution",
        None,
        [{"shape": 50, "rate": 1}, {"shape": 50, "rate": 4}],
    )


def test_figure_5_is_a_gamma_mixture(cli, tmp_path):
    found = cli("multistate chain --states 100 --rate 1 --jump 25:0.005 --plot c.png --report r.html --json").json
    weights = {part["shape"]: part["weight"] for part in found["mixture"]}
    assert (found["mttf"], found["sd"]) == pytest.approx((90.074, 16.261), abs=1e-3)
    assert [weights[shape] for shape in (100, 76, 52)] == pytest.approx([0.6103, 0.2614, 0.0257], abs=1e-4)
    assert sum(w * stats.gamma(k, scale=1 / 1.005).cdf(found["t1ppm"]) for k, w in weights.items()) == pytest.approx(
        1e-6
    )
    assert found["closest"]["lognormal"]["t1ppm"] > 2
    assert (tmp_path / "c.png").read_bytes().startswith(b"\x89PNG")


def test_figure_6():
    chain = multistate.chain(8, 0.01, jumps={5: 0.002})
    assert (chain.mttf, chain.sd, chain.lookalikes["gamma"]["shape"]) == pytest.approx(
        (449.69, 248.89, 3.26), abs=0.006
    )


def test_figure_7():
    lives = multistate.paper_lives(40_000, seed=1)
    assert (np.median(lives), np.log(lives).std()) == pytest.approx((165, 0.196), rel=0.02)


def test_different_exit_rates_give_a_sum_of_exponentials():
    chain = multistate.chain(3, [1, 2, 4])
    assert chain.form == "sum-of-exponentials"
    assert [term["coefficient"] for term in chain.terms] == pytest.approx([8 / 3, -4, 4 / 3])


@pytest.mark.parametrize("stiffness", [1, 1e5])
def test_any_generator_agrees_with_linear_algebra_and_simulation(stiffness):
    generator = GENERATOR * np.array([1, stiffness, 1, 1, 1])[:, None]
    chain, inverse = multistate.chain(generator=generator), np.linalg.inv(-generator[:3, :3])
    states = np.array([linalg.expm(generator * time)[0] for time in (0.1, 2, 15)])
    density = states @ generator[:, 3:].sum(axis=1)
    assert chain.form == "phase-type"
    assert (chain.mttf, chain.moment(3)) == pytest.approx(
        (inverse[0].sum(), 6 * (inverse @ inverse @ inverse)[0].sum()), rel=1e-9
    )
    assert chain.cdf([0.1, 2, 15]) == pytest.approx(states[:, 3:].sum(axis=1), rel=1e-7)
    assert chain.hazard([0.1, 2, 15]) == pytest.approx(density / states[:, :3].sum(axis=1), rel=1e-6)
    assert np.mean(chain.simulate(20_000, seed=1)[:, None] < chain.quantile([0.1, 0.5, 0.9]), axis=0) == pytest.approx(
        [0.1, 0.5, 0.9], abs=0.012
    )


def test_thousands_of_states():
    assert multistate.chain(5000, 2.0).quantile([1e-9, 0.5]) == pytest.approx(
        stats.gamma(5000, scale=0.5).ppf([1e-9, 0.5])
    )


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"generator": [[-1, 1, 0], [1, -1, 0], [0, 0, 0]]}, "cannot reach failure"),
        ({"generator": [[1, -1], [0, 0]]}, "negative"),
        ({"generator": GENERATOR.T}, "transpose"),
        ({"generator": [[1, 2, 3]]}, "square"),
        ({"states": 5, "rate": -1}, "above zero"),
        ({"states": 5, "rate": 1, "switch": {7: 2}}, "from 1 to 4"),
    ],
)
def test_an_impossible_chain_is_refused(options, words):
    with pytest.raises(br.InputError, match=words):
        multistate.chain(**options)


@pytest.mark.thorough
def test_a_chains_rates_are_fitted_under_stress_and_compared(tmp_path):
    chain = multistate.chain(40, 1, jumps={20: 0.01})
    median = float(chain.quantile(0.5))
    data = black_test(1, 40, 400, lambda rng, size: chain.simulate(size, seed=1) / median)
    comparison = br.compare(data, "black", distributions=["lognormal", "chain:40:20"], seed=1)
    fit = comparison.fits["chain:40:20"]
    assert converged(fit) and comparison.best == "chain:40:20"
    assert near(fit.parameters["jump_ratio"], 0.01) and near(fit.parameters["Ea"], 0.9)
    assert fit.parameters["step_rate"].median * fit.parameters["t50"].median == pytest.approx(median, rel=0.05)
    fit.save(tmp_path / "fit.nc")
    assert br.load(tmp_path / "fit.nc").parameters["jump_rate"].median == fit.parameters["jump_rate"].median


def test_voids():
    assert multistate.void_rise(0.1, 0.01) == pytest.approx(0.001, rel=0.011)  # a slit: its share of the volume
    assert multistate.void_rise(0.1, 0.5) == pytest.approx(0.1 / 0.5 - 0.1)  # resistors in series
    assert multistate.critical_void(0.1, 1, liner=0.005) * 100_000 == pytest.approx(
        50, rel=0.006
    )  # nm, in a 100 µm line
