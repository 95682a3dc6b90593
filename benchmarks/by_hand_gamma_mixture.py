"""A two-gamma mixture under Black's law as a PyMC user would write it, with the default sampler."""

import sys

import arviz as az
import numpy as np
import pandas as pd
import pymc as pm

if __name__ == "__main__":
    table = pd.read_csv(sys.argv[1]).value_counts().reset_index()
    failed, time, count = (table.status == "failed").to_numpy(), table.time_h.to_numpy(), table["count"].to_numpy()
    terms = np.column_stack([1 / (8.617333262e-5 * (table.temperature_C + 273.15)), -np.log(table.iloc[:, 1])])
    terms -= terms[failed].mean(axis=0)
    centre = np.log(time[failed]).mean()
    with pm.Model():
        ea, n = pm.Normal("Ea", 0, 3), pm.Normal("n", 0, 50)
        weight = pm.Dirichlet("weight", [2, 2])
        ordered = pm.distributions.transforms.ordered
        log_mean = pm.Normal("log_mean", centre, 3, shape=2, transform=ordered, initval=centre + np.array([-1, 0.5]))
        shape = pm.LogNormal("shape", 1, 1.6, shape=2)
        rate = shape * pm.math.exp(-log_mean - (ea * terms[:, 0] + n * terms[:, 1])[:, None])
        dead = pm.logp(pm.Gamma.dist(shape, rate[failed]), time[failed, None])
        alive = pm.math.log1mexp(pm.logcdf(pm.Gamma.dist(shape, rate[~failed]), time[~failed, None]) - 1e-300)
        for name, rows, parts in (("failures", failed, dead), ("survivors", ~failed, alive)):
            pm.Potential(name, count[rows] * pm.math.logsumexp(pm.math.log(weight) + parts, axis=1, keepdims=False))
        idata = pm.sample(chains=4, random_seed=1, progressbar=False)
    print(az.summary(idata))
