"""The Arrhenius-lognormal model as a PyMC user would write it, with the default sampler."""

import sys

import arviz as az
import numpy as np
import pandas as pd
import pymc as pm

if __name__ == "__main__":
    table = pd.read_csv(sys.argv[1])
    failed = (table.status == "failed").to_numpy()
    log_time, count = np.log(table.time_h.to_numpy()), table["count"].to_numpy()
    term = 1 / (8.617333262e-5 * (table.temp_C.to_numpy() + 273.15))
    term -= term[failed].mean()
    with pm.Model():
        ea = pm.Normal("Ea", 0, 3)
        log_t50 = pm.Normal("log_t50", log_time[failed].mean(), 25)
        sigma = pm.LogNormal("sigma", 0, 2.5)
        mu = log_t50 + ea * term
        pm.Potential("failures", count[failed] * pm.logp(pm.Normal.dist(mu[failed], sigma), log_time[failed]))
        pm.Potential("survivors", count[~failed] * pm.logcdf(pm.Normal.dist(-mu[~failed], sigma), -log_time[~failed]))
        idata = pm.sample(chains=4, random_seed=1, progressbar=False)
    print(az.summary(idata))
