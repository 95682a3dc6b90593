"""Write simulated_lines.csv from the truth that README.md states."""

from pathlib import Path

import numpy as np

EA, N, SIGMA, T50 = 0.9, 1.8, 0.45, 100.0
BOLTZMANN = 8.617333262e-5
CELLS = [(250, 2.0), (275, 2.0), (300, 1.0), (300, 2.0), (300, 3.0)]
LINES, HOURS = 24, 500.0

rng = np.random.default_rng(1)
rows = ["temperature_C,current_density_MA/cm2,time_h,status"]
for celsius, density in CELLS:
    t50 = T50 * (density / 2) ** -N * np.exp(EA / BOLTZMANN * (1 / (celsius + 273.15) - 1 / 573.15))
    for life in np.sort(rng.lognormal(np.log(t50), SIGMA, LINES)):
        rows.append(f"{celsius},{density},{min(life, HOURS):.1f},{'failed' if life < HOURS else 'censored'}")
Path("simulated_lines.csv").write_text("\n".join(rows) + "\n", encoding="utf-8")
