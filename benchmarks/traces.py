"""The hidden Markov fit on simulated traces: `speed` times it, and `coverage` repeats a test that is cut off early."""

import sys
import time
from dataclasses import replace
from unittest.mock import patch

import numpy as np
from scipy import stats
from timing import machine

import bayesrel as br
from bayesrel import multistate
from bayesrel.degradation.traces import building as hidden
from bayesrel.inference.sampling import explore

DAMAGE, SIGMA, USE = multistate.Damage(noise=3e-4), 0.3, {"temperature": "200C"}


def median_at(celsius: float) -> float:
    return 150 * np.exp(0.9 / 8.617333e-5 * (1 / (celsius + 273.15) - 1 / 573.15))


def simulated(units: int, hours: float, readings: int, seed: int):
    cells = [{"units": units // 2, "temperature_C": celsius, "t50": median_at(celsius)} for celsius in (275, 300)]
    return multistate.read_traces(
        multistate.simulate_traces(cells, hours=hours, readings=readings, sigma=SIGMA, damage=DAMAGE, seed=seed)
    )


def speed() -> None:
    multistate.fit_traces(simulated(6, 100, 10, 0), laws="arrhenius", draws=10, seed=1)  # compile
    for readings in (125, 250, 500):
        start = time.perf_counter()
        fit = multistate.fit_traces(simulated(40, 100, readings, 1), laws="arrhenius", seed=1)
        print(f"40 traces of {readings} readings: {time.perf_counter() - start:.0f} s; {fit.diagnostics}", flush=True)


def without_retry(model, framed, origins, runs, request):
    """Short runs, whose noise averages out over the tests."""
    return explore(model, framed, origins, runs, replace(request, retry=False))


def coverage(runs: int) -> None:
    hidden.explore = without_retry
    rng, clock = np.random.default_rng(0), np.geomspace(0.01, 4, 400)
    lives = np.array([np.interp(0.1, DAMAGE.rise(clock, rng), clock) for _ in range(40_000)]) * rng.lognormal(
        0, SIGMA, 40_000
    )
    truth, found, failed = median_at(200) * np.quantile(lives, [0.5, 0.01]), {"traces": [], "failure times": []}, []
    for seed in range(runs):
        traces = simulated(16, 170, 60, seed)
        data = traces.life_data()
        failed.append(data.failures / data.units)
        fits = {"traces": multistate.fit_traces(traces, laws="arrhenius", use=USE, draws=120, seed=seed)}
        fits |= {"failure times": br.fit(data, laws="arrhenius", use=USE, seed=seed)} if data.failures else {}
        for name, fit in fits.items():
            life = fit.predict().quantile([0.5, 0.01])
            found[name].append(
                [*((life.lower < truth) & (truth < life.upper)).values, *(life.upper / life.lower).values]
            )
        if (seed + 1) % 5 == 0 or seed + 1 == runs:
            tally(found, failed)
    known_paces(runs)


def known_paces(runs: int) -> None:
    """A control on the same tests: the exact t interval of t50, given each line's true pace."""
    terms, held = np.c_[np.ones(16), 1 / (np.repeat([275, 300], 8) + 273.15) - 1 / 473.15], []
    for seed in range(runs):
        with patch.object(multistate.Damage, "rise", autospec=True, side_effect=multistate.Damage.rise) as rise:
            simulated(16, 170, 60, seed)
        found, squares = np.linalg.lstsq(terms, [np.log(170 / call.args[1][-1]) for call in rise.call_args_list])[:2]
        se = np.sqrt(squares[0] / 14 * np.linalg.inv(terms.T @ terms)[0, 0])
        held.append(abs(found[0] - np.log(median_at(200))) < stats.t.ppf(0.95, 14) * se)
    print(f"known paces: t50 covered {np.mean(held):.0%}")


def tally(found: dict, failed: list) -> None:
    print(f"{len(failed)} tests of 16 lines, {np.mean(failed):.0%} failed on average")
    for name, rows in found.items():
        (t50, t1), (wide50, wide1) = np.mean(rows, axis=0)[:2], np.median(rows, axis=0)[2:]
        print(
            f"{name}: t50 covered {t50:.0%}, t1% {t1:.0%}; median upper / lower {wide50:.3g}, {wide1:.3g}", flush=True
        )


if __name__ == "__main__":
    print(machine())
    speed() if sys.argv[1:2] != ["coverage"] else coverage(int(sys.argv[2]) if sys.argv[2:] else 100)
