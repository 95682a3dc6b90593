"""One process that fits the same table again and again, with bayesrel and with SurPyval in turn. `speed.py` runs it."""

import json
import statistics
import sys
import time
import warnings

import pandas as pd

table = pd.read_csv(sys.argv[1])


def ours() -> dict:
    import bayesrel as br

    return br.fit(table, laws="arrhenius", use={"temperature": "10C"}, seed=1).to_dict()


def theirs() -> None:
    """The fit alone: its intervals and its life at use would add to its time."""
    import surpyval

    fitter = surpyval.AcceleratedLife(surpyval.LogNormal, surpyval.life_models.Arrhenius)
    kelvin, censored = table[["temp_C"]].to_numpy() + 273.15, (table.status != "failed").to_numpy(int)
    with warnings.catch_warnings(action="ignore"):  # It says that its approximation is poor on these data.
        fitter.fit_bayes(table.time_h.to_numpy(), kelvin, censored, table["count"].to_numpy())


def timed(work) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


rounds = [[timed(ours), timed(theirs)] for _ in range(11)]
times = [(first, statistics.median(warm)) for first, *warm in zip(*rounds, strict=True)]
print(json.dumps([*times, ours()["diagnostics"]["min_ess_bulk"]]))
