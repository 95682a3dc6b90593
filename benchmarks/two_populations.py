"""False passes where a share of the units is weak, and what the search for them costs where none is.

Give `weak` or `sound`, and optionally the runs. Each run goes through `qualify`, with no distribution stated. Four
cells follow Black's law at 250 to 300 °C, and use is at 125 °C. A cell ends when 70% of its sound units should have
failed. The lives are drawn with SciPy.
"""

import sys
import time
from dataclasses import dataclass, replace
from functools import partial
from zlib import crc32

import numpy as np
import pandas as pd
from scipy import stats
from scipy.optimize import brentq
from timing import machine

import bayesrel as br
from bayesrel.public.records import record_of
from bayesrel.study.alternatives.populations import has_two_populations
from bayesrel.study.verdict.fit_judgement import FitJudgement
from bayesrel.study.verdict.thresholds import FEWEST_FAILURES
from bayesrel.system.workers import Workers

DRAWS, FRACTION, EA, SOONER = 500, 0.001, 0.9, 6.0
CELLS, USE = np.array([(250, 2), (300, 1), (300, 2), (275, 3)], dtype=float), np.array([125.0, 1.0])
# The sound lives, and the weak ones. The last are those of the simulated job in tests/samples/jobs.
LIVES = {
    "lognormal": (stats.lognorm(0.5), stats.lognorm(0.5)),
    "Weibull": (stats.weibull_min(2.5), stats.weibull_min(2.5)),
    "gamma": (stats.gamma(8, scale=1 / stats.gamma(8).median()), stats.gamma(3, scale=1 / stats.gamma(3).median())),
}


def scale(condition: np.ndarray, ea: float) -> np.ndarray:
    """In hours. It is 100 at 300 °C and 2 MA/cm²."""
    celsius, density = condition.T
    return 100 * np.exp(ea / 8.617333e-5 * (1 / (celsius + 273.15) - 1 / 573.15)) * (2 / density) ** 2


@dataclass(frozen=True)
class Row:
    """The weak units live a sixth as long at 300 °C. ``slack`` is the true life over the one required."""

    lives: str
    units: int
    share: float = 0.0
    weak_ea: float = EA
    slack: float = 1.0

    def table(self, rng: np.random.Generator) -> tuple[pd.DataFrame, int]:
        """With the number of weak units in it."""
        (sound, weak), cells = LIVES[self.lives], CELLS.repeat(self.units // len(CELLS), axis=0)
        is_weak, stop = rng.random(len(cells)) < self.share, scale(cells, EA) * sound.ppf(0.7)
        early = scale(cells, self.weak_ea) / SOONER * weak.rvs(len(cells), rng)
        times = np.where(is_weak, early, scale(cells, EA) * sound.rvs(len(cells), rng))
        table = pd.DataFrame(cells, columns=["temperature_C", "current_density_MA/cm2"])
        table = table.assign(time_h=np.minimum(times, stop), status=np.where(times <= stop, "failed", "survived"))
        return table, int(is_weak.sum())

    @property
    def true_life(self) -> float:
        (sound, weak), early, usual = LIVES[self.lives], scale(USE, self.weak_ea) / SOONER, scale(USE, EA)

        def excess(age: float) -> float:
            return self.share * weak.cdf(age / early) + (1 - self.share) * sound.cdf(age / usual) - FRACTION

        return brentq(excess, 1e-6 * early, usual)

    def run(self, index: int) -> dict:
        table, weak = self.table(np.random.default_rng([crc32(repr(self).encode()), index]))
        study = {
            "data": table,
            "model": "black",
            "fit": {"draws": DRAWS},
            "use": {"temperature": f"{USE[0]} C", "current_density": f"{USE[1]} MA/cm2"},
            "requirement": [{"life": f"{1.000001 * self.true_life / self.slack} h", "max_failed": FRACTION}],
        }
        start = time.process_time()
        judged = record_of(br.qualify(study, seed=index, progress=False).requirements[0]).judgement
        unsearched = FitJudgement.of(judged.requirement, replace(judged.analysis, checks_lives=False))
        before, middle = unsearched.verdict == "PASS", time.process_time()
        found, end = has_two_populations(judged.fit), time.process_time()
        return {
            "passed": before and judged.verdict == "PASS",  # The search can only withhold a pass.
            "with no search": before,
            "found": found,
            "too few weak": weak < FEWEST_FAILURES,
            "seconds": middle - start,
            "searching": end - middle,
        }

    def measured(self, runs: int) -> pd.Series:
        """Shares in per cent, and the time of a search that finds nothing over that of the verdict."""
        found = pd.DataFrame(Workers(progress=False).run([partial(self.run, index) for index in range(runs)], ""))
        idle = found[~found["found"]]
        figures = 100 * found[["passed", "with no search", "found", "too few weak"]].mean()
        figures["time added"] = 100 * idle["searching"].sum() / idle["seconds"].sum() if len(idle) else np.nan
        print(self, figures.round(1).to_dict(), flush=True)
        return figures


TABLES = {
    "weak": [Row("gamma", units, share, ea) for units in (80, 200) for share in (0.05, 0.1, 0.2) for ea in (EA, 0.73)],
    "sound": [
        Row(lives, units, slack=slack)
        for lives in ("lognormal", "Weibull")
        for units, slack in ((32, 20.0), (80, 5.0), (200, 3.0))
    ],
}

if __name__ == "__main__":
    print(machine())
    runs = int(sys.argv[2]) if sys.argv[2:] else 200
    print("Mean:", pd.DataFrame([row.measured(runs) for row in TABLES[sys.argv[1]]]).mean().round(1).to_dict())
