"""How often `column_unexplained` is raised on simulated tables: optionally the number of tables of each kind."""

import sys
from functools import partial

import numpy as np
import pandas as pd
from timing import machine

from bayesrel.data.reader import read
from bayesrel.specification.checks.survey import survey
from bayesrel.system.workers import Workers

Rng = np.random.Generator
K = 8.617333262e-5


def life_test(rng: Rng, shift: np.ndarray | None = None) -> pd.DataFrame:
    """One to three cells with lognormal, Weibull or heavy-tailed lives. ``shift`` moves each ln life, in σ."""
    cells, sigma = rng.integers(1, 4), rng.uniform(0.3, 1.2)
    size = cells * rng.choice([6, 12, 25, 60]) if shift is None else len(shift)
    celsius = np.resize(np.array([175, 150, 125])[:cells], size)
    scatter = [rng.normal(size=size), -rng.gumbel(size=size) / 1.28, rng.logistic(size=size) / 1.81][rng.integers(3)]
    log_life = 0.5 / K * (1 / (celsius + 273.15) - 1 / 448.15) + sigma * (scatter + (0 if shift is None else shift))
    life = 10 ** rng.uniform(2, 4) * np.exp(log_life)
    stop = np.quantile(life, rng.choice([0.4, 0.7, 1.0])) * 1.001
    status = np.where(life < stop, "F", "S")
    return pd.DataFrame({"Temp (C)": celsius, "Hours": np.minimum(life, stop).round(1) + 0.1, "Status": status})


def idle_columns(table: pd.DataFrame, rng: Rng) -> dict[str, dict[str, object]]:
    """For each kind, the columns to choose from. Modes, comments and the dates of failure go with life."""
    size, failed, hours = len(table), (table.Status == "F").to_numpy(), table.Hours.to_numpy()
    start = pd.Timestamp("2024-03-01")
    mode = np.where(hours * rng.lognormal(0, 0.5, size) < np.median(hours), "void", "crack")
    return {
        "Serial numbers": {
            "No.": np.arange(size) + 1,
            "S/N": [f"A{number:05}" for number in rng.choice(99_999, size, replace=False)],
            "Prüfling": np.arange(size) + 24_001,
            "Tag": rng.choice(10**7, size, replace=False),
        },
        "Comments": {
            "Comment": np.where(failed & (rng.random(size) < 0.4), rng.choice(["sent to FA", "retested"], size), ""),
            "Remarks": np.where(failed, "", "still running"),
            "Bench log": np.where(rng.random(size) < 0.2, rng.choice(["reseated", "door opened"], size), ""),
        },
        "Dates": {
            "Removed on": (start + pd.to_timedelta(5000 * hours / hours.max(), "h")).strftime("%Y-%m-%d"),
            "Received": (start - pd.to_timedelta(rng.integers(1, 30, size), "D")).strftime("%d.%m.%Y"),
        },
        "Failure modes": {"Failure mode": np.where(failed, mode, ""), "FA": np.where(failed, mode, "-")},
        "Idle labels": {
            "Operator": rng.choice(["Ana", "Raj", "Wei"], size),
            "Board": rng.integers(1, 5, size),
            "Lot": rng.choice(["L1", "L2"], size),
            "Socket": np.arange(size) % 8 + 1,
        },
        "Idle numbers": {"R0 (ohm)": rng.normal(50, 2, size).round(2), "x": rng.integers(1, 12, size)},
    }


KINDS = ["Serial numbers", "Comments", "Dates", "Failure modes", "Idle labels", "Idle numbers"]


def flagged(table: pd.DataFrame) -> bool:
    return any(caveat.code == "column_unexplained" for caveat in survey(read(table)).warnings)


def false_alarm(kinds: list[str], seed: list[int]) -> bool:
    rng = np.random.default_rng(seed)
    table = life_test(rng)
    if rng.random() < 0.5:  # In a sorted table, a running number rises with life.
        table = table.sort_values(["Temp (C)", "Hours"], ignore_index=True)
    offered = idle_columns(table, rng)
    for kind in kinds:
        name = str(rng.choice(list(offered[kind])))
        table[name] = offered[kind][name]
    return flagged(table)


def found(size: int, sigmas: float, seed: list[int]) -> bool:
    """Half of the units live longer by some σ, and a column says which."""
    rng = np.random.default_rng(seed)
    better = rng.permutation(size) % 2
    return flagged(life_test(rng, sigmas * better).assign(Variant=np.array(["P", "Q"])[better]))


def share(job: partial[bool], case: int, runs: int) -> str:
    return f"{100 * np.mean(Workers().run([partial(job, [case, run]) for run in range(runs)], 'Reading')):.1f}"


if __name__ == "__main__":
    print(machine())
    tables = int(sys.argv[1]) if sys.argv[1:] else 2000
    for place, kinds in enumerate([*([kind] for kind in KINDS), KINDS]):
        title = kinds[0] if len(kinds) == 1 else "One of each"
        print(f"| {title} | {share(partial(false_alarm, kinds), place, tables)} |", flush=True)
    for units in (24, 60, 180):
        shares = [share(partial(found, units, sigmas), 100 + units, tables // 10) for sigmas in (0.5, 1.0, 2.0)]
        print(f"| Found, with {units} units | {' | '.join(shares)} |", flush=True)
