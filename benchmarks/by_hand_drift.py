"""A power path with a lognormal pace for each unit, as a PyMC user would write it, with the default sampler."""

import sys

import arviz as az
import numpy as np
import pandas as pd
import pymc as pm

if __name__ == "__main__":
    table = pd.read_csv(sys.argv[1])
    unit, names = pd.factorize(table.unit)
    term = 1 / (8.617333262e-5 * (table.groupby(unit).temperature_C.first().to_numpy() + 273.15))
    with pm.Model():
        p = pm.LogNormal("p", np.log(0.6), 0.9)
        rate_ea = pm.Normal("rate_Ea", 0, 2)
        log_rate = pm.Normal("log_rate", 0, 10)
        spread = pm.LogNormal("spread", np.log(0.3), 1)
        noise = pm.LogNormal("noise", np.log(0.25), 2)
        rates = pm.LogNormal("rates", log_rate - rate_ea * (term - term.mean()), spread, shape=len(names))
        pm.Normal("readings", rates[unit] * (table.time_h.to_numpy() / 1000) ** p, noise, observed=table.iloc[:, -1])
        pm.Deterministic("Ea", rate_ea / p)
        idata = pm.sample(chains=4, random_seed=1, progressbar=False)
    print(az.summary(idata, var_names=["p", "Ea", "spread", "noise"]))
