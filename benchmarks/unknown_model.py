"""False passes of `qualify` where the distribution or the law is not known.

Give one of `shapes`, `laws`, `spreads` and `weak`, then optionally the runs, and for `shapes` some truths and the
numbers of some tests. The lives are drawn with SciPy. Each run writes a table and a study, and qualifies it for a use
near the test and for one far from it.
"""

import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from zlib import crc32

import numpy as np
import pandas as pd
from scipy import stats
from scipy.optimize import brentq
from timing import machine

import bayesrel as br
from bayesrel.public.records import record_of
from bayesrel.study.verdict.fit_judgement import FitJudgement
from bayesrel.system.workers import Workers

DRAWS, FRACTION = 500, 0.001
# In each, ln t has a standard deviation of about 0.5.
TRUTHS = {
    "lognormal": stats.lognorm(0.5),
    "gamma": stats.gamma(4.5),
    "weibull": stats.weibull_min(2.5),
    "loglogistic": stats.fisk(3.6),
}


class WithWeakUnits:
    """Lognormal lives, of which 2% are ten times shorter."""

    strong, share = TRUTHS["lognormal"], 0.02

    def rvs(self, size, random_state):
        return self.strong.rvs(size, random_state) * np.where(random_state.random(size) < self.share, 0.1, 1)

    def cdf(self, time):
        return (1 - self.share) * self.strong.cdf(time) + self.share * self.strong.cdf(10 * time)

    def ppf(self, fraction):
        return brentq(lambda time: self.cdf(time) - fraction, 1e-6, 1e3)


@dataclass(frozen=True)
class Physics:
    laws: list[str]
    cells: list[dict[str, float]]
    uses: dict[str, dict[str, float]]
    scale: Callable[..., float]  # of life in hours, from a condition
    spread: Callable[..., float] = lambda **condition: 1.0  # of ln t, over the usual one


UNITS = {"temperature": "C", "current_density": "MA/cm2", "voltage": "V"}
BLACK = Physics(
    ["arrhenius", "power:current_density"],
    [{"temperature": t, "current_density": j} for t, j in [(250, 2), (300, 1), (300, 2), (275, 3)]],
    {"near": {"temperature": 210, "current_density": 1}, "far": {"temperature": 125, "current_density": 1}},
    lambda temperature, current_density: 5e-6 * np.exp(0.9 / 8.617333e-5 / (temperature + 273.15)) / current_density**2,
)
VOLTS, USES = [{"voltage": v} for v in (100, 130, 170, 220)], {"near": {"voltage": 70}, "far": {"voltage": 35}}
POWER = Physics(["power:voltage"], VOLTS, USES, lambda voltage: 1000 * (voltage / 100) ** -3.8)
EXPONENTIAL = Physics(["power:voltage"], VOLTS, USES, lambda voltage: 1000 * np.exp(-0.025 * (voltage - 100)))
GROWING = replace(POWER, spread=lambda voltage: 150 / voltage)
STEPPED = replace(POWER, spread=lambda voltage: 2.0 if voltage <= 100 else 1.0)


@dataclass(frozen=True)
class Test:
    units: int  # in each of the four cells
    last_failure: int = 0  # With none, all cells stop at the time by which 70% of the units are expected to fail.

    def __str__(self) -> str:
        return f"{4 * self.units} units, to {f'failure {self.last_failure}' if self.last_failure else 'a time'}"

    def run(self, physics: Physics, lives, rng: np.random.Generator) -> pd.DataFrame:
        scales = np.array([physics.scale(**cell) for cell in physics.cells])
        spreads = np.array([physics.spread(**cell) for cell in physics.cells])
        times = scales[:, None] * lives.rvs(size=(len(scales), self.units), random_state=rng) ** spreads[:, None]
        if self.last_failure:
            stop = np.sort(times)[:, [self.last_failure - 1]]
        else:
            stop = brentq(lambda time: lives.cdf((time / scales) ** (1 / spreads)).mean() - 0.7, 1e-3, 1e9)
        table = pd.DataFrame(physics.cells).rename(columns=lambda name: f"{name}_{UNITS[name]}")
        status = np.where(times <= stop, "failed", "survived")
        return table.loc[table.index.repeat(self.units)].assign(
            time_h=np.minimum(times, stop).ravel(), status=status.ravel()
        )


TESTS = [Test(8), Test(20), Test(50), Test(8, 4), Test(20, 14), Test(50, 25)]


@dataclass(frozen=True)
class Row:
    """``slack`` is the true life over the required one, near and far. At one, the truth only just misses."""

    physics: Physics
    truth: str
    test: Test
    stated: str = ""  # the distribution
    laws: tuple[str, ...] = ()  # in the place of the physics' own
    slack: tuple[float, float] = (1.0, 1.0)
    with_life: bool = False

    def study(self, lives) -> str:
        text = f'[data]\nfile = "data.csv"\n[fit]\ndraws = {DRAWS}\nlaws = {list(self.laws or self.physics.laws)}\n'
        text += f'distributions = ["{self.stated}"]\n' if self.stated else ""
        for use, slack in zip(self.physics.uses.values(), self.slack, strict=True):
            life = 1.000001 * self.physics.scale(**use) * lives.ppf(FRACTION) ** self.physics.spread(**use) / slack
            levels = ", ".join(f'{name} = "{level} {UNITS[name]}"' for name, level in use.items())
            text += f'[[requirement]]\nlife = "{life} h"\nmax_failed = {FRACTION}\nuse = {{ {levels} }}\n'
        return text

    def run(self, index: int) -> list[dict]:
        """Rows with the same truth and test meet the same data."""
        lives = TRUTHS.get(self.truth) or WithWeakUnits()
        rng = np.random.default_rng([crc32(f"{self.truth} {self.test}".encode()), index])
        with tempfile.TemporaryDirectory() as folder:
            self.test.run(self.physics, lives, rng).to_csv(Path(folder, "data.csv"), index=False)
            Path(folder, "study.toml").write_text(self.study(lives))
            result = br.qualify(Path(folder, "study.toml"), seed=index, progress=False)
        return [self.scored(*pair) for pair in zip(self.physics.uses, result.requirements, self.slack, strict=True)]

    def scored(self, use: str, finding, slack: float) -> dict:
        judged = record_of(finding).judgement
        return {
            "use": use,
            "passed": finding.verdict == "PASS",
            "unchecked": FitJudgement.of(
                judged.requirement, replace(judged.analysis, sources=(), checks_laws=False)
            ).verdict
            == "PASS",
            "uncertain": judged.allowing_for_error(True).verdict == "PASS",
            "flagged": bool(judged.faults),
            "life": finding.margin / slack if self.with_life else np.nan,
        }

    def measured(self, runs: int) -> pd.DataFrame:
        """For each use: shares in per cent, and the median of the life shown over the true one."""
        found = Workers(progress=False).run([partial(self.run, index) for index in range(runs)], "")
        by_use = pd.DataFrame([one for pair in found for one in pair]).groupby("use", sort=False)
        return (100 * by_use[["passed", "unchecked", "uncertain", "flagged"]].mean()).assign(
            life=by_use["life"].median()
        )


def table(title: str, rows: dict[Test, Callable[[], pd.DataFrame]]) -> None:
    """Each part is printed as it ends, since a table takes minutes."""
    print(f"\n{title}")
    parts = []
    for test, measure in rows.items():
        parts.append(measure())
        for use, figures in parts[-1].iterrows():
            print(f"{test}, {use}: {figures.dropna().round(2).to_dict()}", flush=True)
    print(f"Mean: {pd.concat(parts).mean().dropna().round(2).to_dict()}", flush=True)


def shapes(runs: int, chosen: list[str]) -> None:
    def measure(truth: str, test: Test) -> pd.DataFrame:
        found = Row(BLACK, truth, test, with_life=truth == "lognormal").measured(runs)
        if truth == "lognormal":  # With some slack, so that these runs also show what the law's check costs.
            stated = Row(BLACK, truth, test, "lognormal", slack=(2.0, 5.0), with_life=True).measured(runs)
            found["life over stated"] = found["life"] / stated["life"]
            found["stated: passed"], found["stated: unchecked"] = stated["passed"], stated["unchecked"]
        return found.drop(columns="unchecked")

    tests = [TESTS[int(word)] for word in chosen if word.isdigit()] or TESTS
    for truth in [word for word in chosen if not word.isdigit()] or TRUTHS:
        table(f"{truth} lives, with no distribution stated", {test: partial(measure, truth, test) for test in tests})


def laws(runs: int, _: list[str]) -> None:
    cases = {
        "An exponential law, stated as a power law": partial(Row, EXPONENTIAL),
        "The same, with the form left open": partial(Row, EXPONENTIAL, laws=("any:voltage",)),
        "A power law, rightly stated, on a part that has some slack": partial(Row, POWER, slack=(2.0, 3.0)),
    }
    lognormal_tables(cases, runs)


def spreads(runs: int, _: list[str]) -> None:
    cases = {
        "A spread that grows as the voltage falls": partial(Row, GROWING),
        "One that is twice as wide in the mildest cell and in use": partial(Row, STEPPED),
    }
    lognormal_tables(cases, runs)


def lognormal_tables(cases: dict[str, Callable[..., Row]], runs: int) -> None:
    for title, row in cases.items():
        tests = [Test(8, 4), Test(20), Test(50, 25)]
        table(title, {test: partial(row("lognormal", test, "lognormal").measured, runs) for test in tests})


def weak(runs: int, _: list[str]) -> None:
    rows = {test: partial(Row(BLACK, "weak", test).measured, runs) for test in (Test(8, 4), Test(50))}
    table("2% of the units are weak, with no distribution stated", rows)


if __name__ == "__main__":
    print(machine())
    tables = {"shapes": shapes, "laws": laws, "spreads": spreads, "weak": weak}
    tables[sys.argv[1]](int(sys.argv[2]) if sys.argv[2:] else 400, sys.argv[3:])
