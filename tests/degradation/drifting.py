"""Simulated readings with a known truth."""

import numpy as np
import pandas as pd

import bayesrel as br
from tests.support import K

HOURS = np.array([0, 24, 100, 250, 500, 750, 1000.0])
USE = {"temperature": "70C"}


def slowing(celsius, ea=0.7):
    """Against 150 °C."""
    return np.exp(ea / K * (1 / (celsius + 273.15) - 1 / 423.15))


def drift_test(seed=1, units=18, growth=np.sqrt, hours=8000.0, sigma=0.4, noise=0.05, start=None, times=HOURS, own=1.0):
    """The drift is 10 × growth(t / T), and T is ``hours`` × ``own`` for the median unit at 150 °C.

    ``start`` is the mean and the spread of absolute readings. Without it the table holds changes.
    """
    rng, celsius = np.random.default_rng(seed), np.resize([100, 125, 150], units)
    clock = times / (hours * own * slowing(celsius) * rng.lognormal(0, sigma, units))[:, None]
    values = 10 * growth(clock) + rng.normal(0, noise, clock.shape)
    values = values + rng.normal(*start, (units, 1)) if start else np.where(clock > 0, values, 0.0)
    unit = np.repeat(np.arange(units), len(times))
    return pd.DataFrame(
        {
            "unit": [f"U{one}" for one in unit],
            "temperature_C": celsius[unit],
            "time_h": np.tile(times, units),
            "level_mV" if start else "shift_mV": values.ravel().round(5),
        }
    )


def destructive_test(seed=1, scatter=2.0, sigma=0.0, each=4):
    """Strength falls from 100 as √t, and is 60 after 1,500 h at 150 °C."""
    rng = np.random.default_rng(seed)
    celsius, time = np.repeat([(c, t) for c in (100, 125, 150) for t in (0, 100, 400, 1000)], each, axis=0).T
    clock = time / (1500 * slowing(celsius) * rng.lognormal(0, sigma, len(time)))
    strength = 100 - 40 * np.sqrt(clock) + rng.normal(0, scatter, len(time))
    return pd.DataFrame({"temperature_C": celsius, "time_h": time, "strength_N": strength.round(3)})


def fitted(table, path="power", fails_at="+10mV", **options):
    return br.fit(
        table, **{"laws": "arrhenius", "use": USE, "seed": 1, "draws": 500} | options, path=path, fails_at=fails_at
    )


def covers(estimate, truth):
    """By the 99% interval."""
    low, high = np.quantile(estimate.draws, [0.005, 0.995])
    return low < truth < high
