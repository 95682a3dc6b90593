"""Write simulated_ceramics.csv from the truth that README.md states."""

from pathlib import Path

import numpy as np

BOLTZMANN = 8.617333262e-5
EA, N, SHAPE, T63, HOURS = 1.3, 4.0, 2.0, 100.0, 1000.0

rng = np.random.default_rng(1)
rows = ["temperature_C,voltage_V,time_h,status"]
for celsius, volts in [(125, 150), (140, 100), (150, 75), (150, 100), (150, 150)]:
    t63 = T63 * (volts / 100) ** -N * np.exp(EA / BOLTZMANN * (1 / (celsius + 273.15) - 1 / 423.15))
    for life in np.sort(t63 * rng.weibull(SHAPE, 20)):
        rows.append(f"{celsius},{volts},{min(life, HOURS):.1f},{'failed' if life < HOURS else 'censored'}")
Path("simulated_ceramics.csv").write_text("\n".join(rows) + "\n", encoding="utf-8")
