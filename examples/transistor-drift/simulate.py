"""Write simulated_drift.csv: the threshold voltage of 36 transistors under bias and heat.

The truth: a shift of 3.5 mV × t^0.2, with t in hours, at 1.4 V and 125 °C. It goes as V⁴ and with 0.13 eV, and scatters
by 8% from unit to unit. So life has n = 20, Ea = 0.65 eV and σ = 0.4.
"""

import numpy as np
import pandas as pd

rng, hours, rows = np.random.default_rng(3), np.array([0, 1, 3, 10, 24, 72, 168, 500]), []
for celsius, volts in [(125, 1.4), (125, 1.6), (125, 1.8), (100, 1.8), (150, 1.4), (150, 1.6)]:
    heat = np.exp(0.13 / 8.617333e-5 * (1 / 398.15 - 1 / (celsius + 273.15)))
    for _ in range(6):
        shift = 3.5 * (volts / 1.4) ** 4 * heat * rng.lognormal(0, 0.08) * hours**0.2
        read = rng.normal(420, 9) + shift + rng.normal(0, 0.2, len(hours))
        columns = {"Temp (C)": celsius, "Vgs (V)": volts, "Time (h)": hours, "Vth (mV)": read.round(1)}
        rows.append(pd.DataFrame({"DUT": f"P{len(rows) + 1}", **columns}))
pd.concat(rows).to_csv("simulated_drift.csv", index=False)
