"""Write simulated_damp_heat.csv from the truth that README.md states."""

from pathlib import Path

import numpy as np

BOLTZMANN = 8.617333262e-5
EA, B, SIGMA, T50, HOURS = 0.4, 5.6e-4, 0.5, 1000.0, 3000.0

rng = np.random.default_rng(2)
rows = ["temperature_C,humidity_%RH,time_h,status"]
for celsius, humidity in [(85, 85), (85, 95), (110, 70), (110, 85), (130, 85)]:
    t50 = T50 * np.exp(EA / BOLTZMANN * (1 / (celsius + 273.15) - 1 / 358.15) - B * (humidity**2 - 85**2))
    for life in np.sort(rng.lognormal(np.log(t50), SIGMA, 20)):
        rows.append(f"{celsius},{humidity},{min(life, HOURS):.0f},{'failed' if life < HOURS else 'censored'}")
Path("simulated_damp_heat.csv").write_text("\n".join(rows) + "\n", encoding="utf-8")
