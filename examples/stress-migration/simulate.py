"""Write simulated_vias.csv from the truth that README.md states."""

from pathlib import Path

import numpy as np

BOLTZMANN = 8.617333262e-5
EA, N, SIGMA, FREE, T50, HOURS = 0.9, 2.5, 0.3, 230.0, 500.0, 4000.0

rng = np.random.default_rng(2)
rows = ["temperature_C,time_h,status"]
for celsius in (125, 150, 175, 200, 220):
    t50 = T50 * ((FREE - celsius) / (FREE - 175)) ** -N * np.exp(EA / BOLTZMANN * (1 / (celsius + 273.15) - 1 / 448.15))
    for life in np.sort(rng.lognormal(np.log(t50), SIGMA, 20)):
        rows.append(f"{celsius},{min(life, HOURS):.0f},{'failed' if life < HOURS else 'censored'}")
Path("simulated_vias.csv").write_text("\n".join(rows) + "\n", encoding="utf-8")
