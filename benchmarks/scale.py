"""Time and memory against the number of distinct rows (simulated), each size in a process of its own."""

import json
import resource
import sys
import tempfile
import time
from pathlib import Path

from timing import machine, seconds


def write(path: Path, rows: int) -> None:
    """Four cells under Black's law. Every time is distinct, the survivors' too."""
    import numpy as np
    import pandas as pd

    rng = np.random.default_rng(1)
    celsius, density = rng.choice([250, 300], rows), rng.choice([1, 2], rows)
    life = (
        100
        * density**-2.0
        * np.exp(0.9 / 8.617333e-5 * (1 / (celsius + 273.15) - 1 / 573.15))
        * rng.lognormal(0, 0.5, rows)
    )
    stop = rng.uniform(200, 600, rows)
    status = np.where(life < stop, "failed", "censored")
    table = {
        "temperature_C": celsius,
        "current_density_MA/cm2": density,
        "time_h": np.minimum(life, stop),
        "status": status,
    }
    pd.DataFrame(table).to_csv(path, index=False)


def measure(job: str, path: str) -> None:
    import bayesrel as br

    def work(file: str) -> object:
        return (
            br.read(file)
            if job == "read"
            else br.fit(file, "black", use={"temperature": "105C", "J": "1MA/cm2"}, seed=1).to_dict()
        )

    work(str(br.example("electromigration") / "simulated_lines.csv"))  # Imports are not what grows.
    start = time.perf_counter()
    work(path)
    print(json.dumps([time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20]))


def growth(job: str) -> str:
    with tempfile.TemporaryDirectory() as folder:
        found = []
        for rows in (100_000, 1_000_000):
            seconds([sys.executable, __file__, "write", f"{folder}/rows.csv", str(rows)])
            found.append(json.loads(seconds([sys.executable, __file__, job, f"{folder}/rows.csv"])[1]))
    (small, little), (large, much) = found
    return (
        f"| {job}, 1,000,000 distinct rows | {large:.1f} s, {much:.2f} GB | 100,000 rows: {small:.2f} s, {little:.2f} "
        f"GB | {large / small:.1f} |"
    )


if __name__ == "__main__":
    if len(sys.argv) == 1:
        print(machine(), growth("read"), sep="\n")
    elif sys.argv[1] == "write":
        write(Path(sys.argv[2]), int(sys.argv[3]))
    else:
        measure(*sys.argv[1:])
