import subprocess
import sys

import numpy as np
import pytest

from bayesrel import planning
from tests.support import K

HTOL = "demonstrate --law arrhenius --stress temperature=125C --use temperature=55C"


@pytest.mark.parametrize(("confidence", "fit"), [(0.6, 51.1), (0.9, 128.4)])
def test_the_fit_bound_uses_half_of_chi_squared(cli, confidence, fit):
    found = cli(HTOL, f"--param Ea=0.7 --time 1000h --failures 0 --confidence {confidence} --units 231 --json").json
    assert (found["acceleration_factor"], found["failure_rate_fit"]) == pytest.approx((77.65, fit), abs=0.05)
    assert "8.86 years" in found["warnings"][0]["message"]


def test_example_9_7_shares_a_budget(cli):
    budget = "--target-fit 400 --confidence 0.9 --json"
    thb = (
        "--model peck --param Ea=0.7 --param n=2.66 --stress temperature=85C --stress rh=85% --use "
        "temperature=25C --use rh=40%"
    )
    cycling = "--model coffin-manson --param n=2.5 --stress delta_T=205C --use delta_T=30C --time 100cycles --share 0.3"
    assert cli(HTOL, "--param Ea=0.7 --time 1000h --share 0.5", budget).json["units"] == 149
    assert cli("demonstrate", thb, "--time 1000h --share 0.2", budget).json["units"] == 41
    assert [cli("demonstrate", cycling, f"--cycles-per-day {n}", budget).json["units"] for n in (1, 2)] == [66, 132]
    rounded = [(78 * 1000, 200), (713 * 1000, 80), (122 * 2400, 120)]
    assert [planning.demonstrate(time=f"{h}h", target_fit=fit, confidence=0.9).units for h, fit in rounded] == [
        148,
        41,
        66,
    ]


def test_hours_needed_with_failures_allowed():
    assert planning.demonstrate(units=100, target_fit=1000, failures=2, confidence=0.9).time == pytest.approx(
        10.645 / 2 / 1e-4, rel=1e-4
    )


def test_an_uncertain_ea_gives_the_simulated_bound(cli):
    found = cli(HTOL, "--param Ea=0.7+-0.3 --time 1000h --units 231 --confidence 0.9 --json").json
    rng = np.random.default_rng(0)
    factor = np.exp(rng.normal(0.7, 0.3 / 2.5758, 10**6) / K * (1 / 328.15 - 1 / 398.15))
    assert found["bayesian"]["failure_rate_fit"] == pytest.approx(
        np.quantile(rng.exponential(size=10**6) / factor, 0.9) / 231e-6, rel=0.01
    )
    assert "classical_differs" in {warning["code"] for warning in found["warnings"]}


@pytest.mark.parametrize(
    ("command", "words"),
    [
        (f"{HTOL} --param Ea=0.7 --time 1000h --units 10 --confidence 1.5", "between 0 and 1"),
        (f"{HTOL} --param Ea=0.7 --time 1000h --units 10 --failures 11", "11 failures"),
        (f"{HTOL} --param Ea=0.7 --time 1000 --units 10", "unit"),
        (f"{HTOL} --param Ea=0.7 --time 1000h", "two of"),
        (f"{HTOL} --time 1000h --units 10", "--param Ea"),
        (f"{HTOL} --param Ea=0.7 --time 100cycles --units 10", "--cycles-per-day"),
        ("propagate --law arrhenius --param Ea=0.7 --stress temperature=-300C --use temperature=5C", "absolute zero"),
        ("propagate --law arrhenius --param Ea=700 --stress temperature=125C --use temperature=5C", "physical"),
        ("propagate --law arrhenius --param Ea=0.7+--1 --stress temperature=125C --use temperature=5C", "negative"),
        ("plan censoring --units 30 --stop-at 31 --sigma 1", "from 1 to 30"),
        ("plan censoring --units 30 --stop-at 15 --sigma nan", "sigma"),
        ("plan size --sigma 1 --factor 0.8", "above 1"),
    ],
)
def test_impossible_input_exits_2(cli, command, words):
    assert cli(command).refused(words)


@pytest.mark.parametrize(
    "command",
    [
        f"{HTOL} --param Ea=0.7+-0.1 --time 1000h --units 231",
        "propagate --law arrhenius --param Ea=0.7 --stress temperature=125C --use temperature=5C",
        "plan censoring --units 30 --stop-at 15 --sigma 1",
    ],
)
def test_closed_form_commands_load_no_heavy_library(command):
    run = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "bayesrel", *command.split()], capture_output=True, text=True
    )
    assert run.returncode == 0
    assert not any(f" {name}\n" in run.stderr for name in ("pymc", "pytensor", "nutpie", "pandas", "scipy.stats"))
