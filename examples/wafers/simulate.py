"""Write simulated_wafers.csv from the truth that README.md states."""

from pathlib import Path

import numpy as np

WAFERS, LINES, SECONDS = 20, 30, 150.0

rng = np.random.default_rng(1)
rows = ["wafer,time_s,status"]
for wafer in range(1, WAFERS + 1):
    t50, sigma = 80 * rng.lognormal(0, 0.05) * (0.45 if wafer == 14 else 1), 0.4
    for life in rng.lognormal(np.log(t50), sigma, LINES):
        rows.append(f"W{wafer:02},{min(life, SECONDS):.1f},{'failed' if life < SECONDS else 'censored'}")
Path("simulated_wafers.csv").write_text("\n".join(rows) + "\n", encoding="utf-8")
