"""The everyday jobs as whole processes, beside the first release. Give words of some rows' names to run only those.

Both are installed from this clone into temporary folders, and use the libraries of the Python that runs this.
"""

import io
import statistics
import subprocess
import sys
import tarfile
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from timing import BAYESREL, HERE, machine, outside_data, seconds

RELEASE = "c2b6d5d"
EXAMPLES = HERE.parent / "examples"
_OF_A_FIT = "typer, pydantic, pandas, xarray, scipy.optimize, numba, arviz_stats.base"
LIBRARIES = {"a fit": _OF_A_FIT, "a study": f"{_OF_A_FIT}, matplotlib.figure, jinja2, h5netcdf, xlsxwriter"}


@dataclass(frozen=True)
class Job:
    name: str
    arguments: list[str]
    target: float
    repeats: int = 3
    is_cold: bool = False


def measured_temperatures(path: Path, rows: int = 20_000) -> str:
    """Simulated lognormal lives in three ovens, with each unit's own temperature, and stopped at one time."""
    rng = np.random.default_rng(1)
    celsius = rng.choice([250, 275, 300], rows) + rng.normal(0, 2, rows)
    lives = 100 * np.exp(0.7 / 8.617333e-5 * (1 / (celsius + 273.15) - 1 / 573.15)) * rng.lognormal(0, 0.5, rows)
    status = np.where(lives < 450, "failed", "censored")
    pd.DataFrame({"temperature_C": celsius, "time_h": np.minimum(lives, 450), "status": status}).to_csv(
        path, index=False
    )
    return str(path)


def jobs(folder: Path) -> list[Job]:
    qualify = ["qualify", str(EXAMPLES / "capacitors/study.toml"), "--out", str(folder / "result")]
    arrhenius = ["--law", "arrhenius", "--seed", "1", "--use"]
    traces = ["multistate", "fit", str(EXAMPLES / "traces/simulated_traces.csv"), *arrhenius, "temperature=105C"]
    ranges = ["--range", "temperature=200C..320C", "--range", "current_density=1MA/cm2..3MA/cm2"]
    plan = [
        "plan",
        "test",
        str(EXAMPLES / "plan/plan.toml"),
        *ranges,
        "--units",
        "100",
        "--time",
        "1000h",
        "--seed",
        "1",
    ]
    rows = ["fit", measured_temperatures(folder / "rows.csv"), *arrhenius, "temperature=105C"]
    return [
        Job("`qualify` on the capacitors, with its report", qualify, 0.5, repeats=7),
        Job("The same from an empty cache", qualify, 0.7, is_cold=True),
        Job("`fit` on device_a.csv", ["fit", outside_data("device_a.csv"), *arrhenius, "temperature=10C"], 1.15, 5),
        Job("20,000 rows, each with its own temperature", rows, 0.5),
        Job("The hidden Markov fit of the traces example", traces, 0.4),
        Job("`plan test` on its example", plan, 0.6),
    ]


def install(source: Path, target: Path) -> Path:
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target", str(target), str(source)]
    subprocess.run(pip, check=True, capture_output=True)
    return target


def released(folder: Path) -> Path:
    archive = subprocess.run(["git", "archive", RELEASE], cwd=HERE.parent, check=True, capture_output=True).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return folder


def timed(job: Job, site: Path, is_cold: bool) -> float:
    with tempfile.TemporaryDirectory() as empty:
        cache = empty if is_cold else f"{site}-cache"
        caches = {"BAYESREL_CACHE": cache, "PYTENSOR_FLAGS": f"base_compiledir={cache}"}
        return seconds([*BAYESREL, *job.arguments], {"PYTHONPATH": str(site), **caches})[0]


def main(words: list[str]) -> None:
    print(machine(), end="\n\n")
    print(f"| Whole process | At {RELEASE} | Now | Ratio | Target |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        sites = [install(released(folder / "source"), folder / "then"), install(HERE.parent, folder / "now")]
        for job in (job for job in jobs(folder) if not words or any(word in job.name for word in words)):
            for site in () if job.is_cold else sites:  # to fill the caches
                timed(job, site, is_cold=False)
            rounds = [[timed(job, site, job.is_cold) for site in sites] for _ in range(job.repeats)]
            then, now = map(statistics.median, zip(*rounds, strict=True))
            print(f"| {job.name} | {then:.1f} s | {now:.1f} s | {now / then:.2f} | {job.target} |", flush=True)
    for job, libraries in LIBRARIES.items():
        loading = [sys.executable, "-c", f"import os, {libraries}; os._exit(0)"]
        print(
            f"\nLoading the libraries of {job} alone: {statistics.median(seconds(loading)[0] for _ in range(3)):.1f} s"
        )


if __name__ == "__main__":
    main(sys.argv[1:])
