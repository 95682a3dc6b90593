"""Write simulated_traces.csv from the truth that README.md states."""

import math

from bayesrel import multistate

cells = [
    {
        "units": 6,
        "temperature_C": celsius,
        "t50": 150 * math.exp(0.9 / 8.617333262e-5 * (1 / (celsius + 273.15) - 1 / 573.15)),
    }
    for celsius in (260, 280, 300)
]
traces = multistate.simulate_traces(
    cells, hours=200, readings=101, sigma=0.3, damage=multistate.Damage(noise=3e-4), seed=1
)
traces.round(3).to_csv("simulated_traces.csv", index=False)
