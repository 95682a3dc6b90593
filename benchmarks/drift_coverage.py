"""How often the 90% intervals of a fit of readings hold the truth, beside those of pseudo-failure times.

python drift_coverage.py [RUNS] [PART OF A NAME]
"""

import sys
from functools import partial

import numpy as np
from drift_tests import TRUTHS, USE
from timing import machine

import bayesrel as br
from bayesrel.public.records import record_of
from bayesrel.system.workers import Workers

FRACTIONS = [0.5, 0.01]


def one_test(name: str, units: int, lives: np.ndarray, seed: int) -> list[float]:
    """Whether each method covers each life; whether a unit failed; and whether the fit could give no pass."""
    truth = TRUTHS[name]
    options = {"path": truth.path, "fails_at": truth.fails_at, "use": {"temperature": f"{USE}C"}}
    fit = br.fit(truth.test(units, seed), laws="arrhenius", seed=seed, draws=400, **options)
    found, record = fit.predict().quantile(FRACTIONS), record_of(fit)
    covered = [np.nan, np.nan]
    if pseudo := record.evidence.pseudo_fit(record):
        ends = [pseudo.quantile(record.condition(), fraction) for fraction in FRACTIONS]
        covered = [(one.lower or 0) < life < (one.upper or np.inf) for one, life in zip(ends, lives, strict=True)]
    flagged = any(caveat.code in ("diagnostics", "rests_on_prior") for caveat in record.caveats)
    return [*((found.lower < lives) & (lives < found.upper)).values, *covered, fit.data.failures > 0, flagged]


if __name__ == "__main__":
    runs, part = int(sys.argv[1]) if sys.argv[1:] else 400, "".join(sys.argv[2:])
    print(machine())
    print("| Truth | Units | t50 | t1% | Pseudo-failures: t50 | t1% | A unit failed | Flagged |")
    for name, truth in TRUTHS.items():
        for units in (12, 30) if part in name else ():
            lives = truth.lives(FRACTIONS)
            jobs = [partial(one_test, name, units, lives, seed) for seed in range(runs)]
            shares = np.ma.masked_invalid(np.array(Workers().run(jobs, name), dtype=float)).mean(axis=0).filled(np.nan)
            print(f"| {name} | {units} | {' | '.join(f'{100 * share:.1f}' for share in shares)} |", flush=True)
