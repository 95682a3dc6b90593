"""Calibration on simulated tests: `coverage` or `ranks`, then optionally the runs and the numbers of some cases."""

import sys
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from timing import machine

import bayesrel as br
from bayesrel.planning.calibration import at_fixed_truth, rank_check
from bayesrel.planning.rig import Rig
from bayesrel.planning.trials import DRAWS, analysed_by
from bayesrel.prediction.use import use_condition
from bayesrel.public.records import record_of
from bayesrel.specification.building import build_model
from bayesrel.specification.presets import choose_preset
from bayesrel.system.workers import Workers

CELLS = [(250, 2.0), (300, 1.0), (300, 2.0), (275, 3.0)]
USE = {"temperature": "105C", "current_density": "1MA/cm2"}


@dataclass(frozen=True)
class Case:
    units: int  # in each of the four cells
    ea: float
    n: float
    spread: float
    survivors: float = 0.0  # expected, when all cells stop at one time
    last_failure: int = 0
    readouts: int = 0
    true: str = "lognormal"

    def __str__(self) -> str:
        stop = f"stopped at failure {self.last_failure}" if self.last_failure else f"{self.survivors:.0%} survive"
        spread = f"σ {self.spread}" if self.true == "lognormal" else f"**{self.true}**, shape {self.spread}"
        return f"4 × {self.units}, {stop}{', readouts' * bool(self.readouts)} | {self.ea}, {self.n}, {spread}"


CASES = [
    Case(8, 0.9, 2, 0.5, last_failure=4),
    Case(8, 0.6, 1, 0.2, last_failure=4),
    Case(8, 1.2, 3, 2.0, last_failure=4),
    Case(8, 0.7, 1.5, 1.0),
    Case(20, 0.9, 2, 0.5, survivors=0.5, readouts=6),
    Case(20, 0.6, 1, 2.0, survivors=0.8),
    Case(50, 0.7, 1.5, 1.0, survivors=0.8),
    Case(8, 0.9, 2, 0.2, survivors=0.8),
    Case(20, 0.9, 2, 2.5, survivors=0.3, true="weibull"),
    Case(20, 0.9, 2, 4.0, survivors=0.3, true="gamma"),
]


def staged(case: Case) -> tuple:
    """The true model and point, and the rig."""
    cells = pd.DataFrame(CELLS, columns=["temperature_C", "current_density_MA/cm2"])
    table = br.read(cells.assign(time_h=[400.0, 400, 100, 100], status="failed", count=case.units))
    data, model = build_model(table, replace(choose_preset("black", None), priors={}), case.true)
    spread = model.distribution.family.spread
    point = model.point({"Ea": case.ea, "n": case.n, "t50": np.log(200), spread: np.log(case.spread)})
    life, stop = model.life(point, data.condition), np.inf
    if case.survivors:
        stop = np.exp(brentq(lambda x: np.exp(life.log_sf(x)).mean() - case.survivors, -20, 30))
    rig = Rig.timed(data, stop, tuple(stop / 1.6**k for k in reversed(range(case.readouts))))
    return model, point, replace(rig, last_failure=rig.last_failure + case.last_failure)


def coverage(runs: int, case: Case) -> str:
    def analyse(data, seed):  # as a user would, with nothing known of the truth
        return record_of(br.fit(data, model="black", distribution="lognormal", draws=DRAWS, seed=seed, progress=False))

    model, point, rig = staged(case)
    found = at_fixed_truth(
        model, point, rig, use_condition(model, rig.units, USE), analyse, 0.9, runs, CASES.index(case), Workers()
    )
    both = [
        f"{100 * found.coverage[name]:.1f} ({100 * (found.classical_coverage[name] or np.nan):.0f})"
        if name in found.coverage
        else "–"
        for name in ("Ea", "n", "sigma", "t0.1")
    ]
    shares = [found.false_pass, *(found.shares[key] for key in ("refused", "rests_on_prior", "diagnostics"))]
    return f"| {case} | " + " | ".join([*both, *(f"{100 * share:.1f}" for share in shares)]) + " |"


def ranks(runs: int, name: str) -> str:
    rng = np.random.default_rng(0)
    model, point, rig = staged(Case(10, 0.9, 2, 0.5, survivors=0.3, readouts=6 * (name == "readouts")))
    data, options = rig.run(model, point, rng), {}
    if name == "lots":
        data, options = replace(data, columns={"lot": np.array(list("ABCD") * 10, dtype=object)}), {"lot": "lot"}
    if name.endswith("mixture"):
        model, point, rig = staged(Case(15, 0.9, 2, 0.3))
        data = rig.run(model, point, rng)
        lives = data.lower * np.where(rng.random(data.units) < 0.3, 0.1, 1)
        data = replace(data, lower=lives, upper=lives)
    if name not in ("lots", "readouts", *BROKEN):
        options = {"distribution": name}
    pilot = br.fit(data, model="black", use=USE, draws=5000, seed=1, progress=False, **options)
    sound = analysed_by(record_of(pilot).model)
    # Each case has its own seed, or all would share their luck.
    found = rank_check(
        pilot, runs, 10 + RANKED.index(name), lambda data, seed: sound(BROKEN.get(name, lambda same: same)(data), seed)
    )
    return f"| {name} | {min(1, len(found) * min(found.values())):.2g} |"


# Each has the effect of a fault in the likelihood.
BROKEN = {
    "broken: survivors as failures": lambda data: replace(data, upper=data.lower),
    "broken: each unit counted twice": lambda data: replace(data, count=2 * data.count),
}
RANKED = ["lognormal-mixture", "lots", "lognormal", "weibull", "gamma", "exponential", "readouts", *BROKEN]

if __name__ == "__main__":
    print(machine())
    work, cases, usual = (ranks, RANKED, 400) if sys.argv[1:2] == ["ranks"] else (coverage, CASES, 1000)
    cases = [cases[int(index)] for index in sys.argv[3:]] or cases
    for case in cases:
        print(work(int(sys.argv[2]) if sys.argv[2:] else usual, case), flush=True)
