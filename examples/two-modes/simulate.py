"""Write simulated_two_modes.csv from the truth that README.md states."""

from pathlib import Path

import numpy as np
from scipy import stats

EA, N, EARLY_SHARE = 0.9, 1.8, 0.2
BOLTZMANN = 8.617333262e-5
CELLS = [(250, 2.0), (275, 3.0), (300, 1.0), (300, 2.0)]
LINES, HOURS = 50, 500.0

rng = np.random.default_rng(1)
rows = ["temperature_C,current_density_MA/cm2,time_h,status"]
for celsius, density in CELLS:
    slower = (density / 2) ** -N * np.exp(EA / BOLTZMANN * (1 / (celsius + 273.15) - 1 / 573.15))
    early = rng.random(LINES) < EARLY_SHARE
    shape, t50 = np.where(early, 3, 12), np.where(early, 12.0, 100.0)
    for life in np.sort(slower * t50 * rng.gamma(shape) / stats.gamma(shape).median()):
        rows.append(f"{celsius},{density},{min(life, HOURS):.2f},{'failed' if life < HOURS else 'censored'}")
Path("simulated_two_modes.csv").write_text("\n".join(rows) + "\n", encoding="utf-8")
