"""False passes of simulated tests with few failures or none: optionally the runs and the numbers of some cases."""

import sys
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from scipy import stats
from timing import machine

import bayesrel as br
from bayesrel.planning.trials import DRAWS, verdicts_on
from bayesrel.prediction.use import use_condition
from bayesrel.prediction.user_groups import Use
from bayesrel.public.records import record_of
from bayesrel.study.requirement import Requirement
from bayesrel.study.verdict.rule import PASS
from bayesrel.system.workers import Workers

UNITS, HOURS, STRESS, USE, LIFE = 231, 1000.0, 398.15, 328.15, 26_280.0
K = 8.617333262e-5
# At 90% the χ² bounds for 0, 1, 2, 3, 4 and 5 failures are 2.30, 3.89, 5.32, 6.68, 7.99 and 9.27 expected ones.
# A truth just beyond one of them is the hardest case.
EXPECTED = (2.35, 3.95, 5.4, 6.75, 8.05, 9.35)
EA_RANGE = (0.6, 0.8)

Stated = float | tuple[float, float]


@dataclass(frozen=True)
class Case:
    title: str
    distribution: str
    spread: float  # the true one
    priors: dict[str, Stated]
    true_ea: float | None = 0.7  # None draws it from the stated range


CASES = [
    Case("Constant rate, Ea fixed", "exponential", 1, {"Ea": 0.7}),
    Case("Weibull shape 2.5, Ea fixed", "weibull", 2.5, {"Ea": 0.7, "shape": 2.5}),
    Case("Lognormal σ 0.7, Ea fixed", "lognormal", 0.7, {"Ea": 0.7, "sigma": 0.7}),
    Case("Constant rate, Ea in a range", "exponential", 1, {"Ea": EA_RANGE}, None),
    Case("Lognormal σ 0.7, Ea in a range", "lognormal", 0.7, {"Ea": EA_RANGE, "sigma": 0.7}, None),
    Case("Lognormal, σ not stated, Ea fixed", "lognormal", 0.7, {"Ea": 0.7}),
    Case("Constant rate, Ea at the low end of its range", "exponential", 1, {"Ea": EA_RANGE}, EA_RANGE[0]),
]


def passes_falsely(case: Case, expected: float, run: int) -> bool:
    rng = np.random.default_rng([CASES.index(case), EXPECTED.index(expected), run])
    family = stats.lognorm if case.distribution == "lognormal" else stats.weibull_min
    lives = family(case.spread, scale=HOURS / family(case.spread).ppf(expected / UNITS))
    times = lives.rvs(UNITS, random_state=rng)
    table = pd.DataFrame({"time_h": np.minimum(times, HOURS), "failed": times < HOURS, "temperature_K": STRESS})
    fit = br.fit(
        table,
        laws="arrhenius",
        distribution=case.distribution,
        priors=case.priors,
        draws=DRAWS,
        seed=run,
        progress=False,
    )
    ea = case.true_ea or rng.normal(np.mean(EA_RANGE), np.ptp(EA_RANGE) / 2 / stats.norm.ppf(0.95))
    just_missed = 0.999 * lives.cdf(LIFE / np.exp(ea / K * (1 / USE - 1 / STRESS)))
    service = use_condition(record_of(fit).model, fit.data, {"temperature": f"{USE}K"})
    requirement = Requirement("", "", "", LIFE, 0.0, just_missed, None, 0.9, 1, Use.of(service))
    return verdicts_on(record_of(fit), [requirement]) == (PASS,)


def row(case: Case, runs: int) -> str:
    jobs = [partial(passes_falsely, case, expected, run) for expected in EXPECTED for run in range(runs)]
    shares = np.reshape(Workers().run(jobs, case.title), (len(EXPECTED), runs)).mean(axis=1)
    return f"| {case.title} | " + " | ".join(f"{100 * share:.1f}" for share in [*shares, shares.mean()]) + " |"


if __name__ == "__main__":
    print(machine())
    for chosen in [CASES[int(index)] for index in sys.argv[2:]] or CASES:
        print(row(chosen, int(sys.argv[1]) if sys.argv[1:] else 500), flush=True)
