"""The lognormal: ln t is normal with standard deviation σ."""

import numpy as np
from scipy.special import log_ndtr, ndtri

from bayesrel.distributions.family import Family

LOGNORMAL = Family(
    name="lognormal",
    spread="sigma",
    log_density=lambda age, sigma: -0.5 * (age / sigma) ** 2 - np.log(sigma * np.sqrt(2 * np.pi)),
    log_cdf=lambda age, sigma: log_ndtr(age / sigma),
    log_sf=lambda age, sigma: log_ndtr(-age / sigma),
    age_at=lambda fraction, sigma: sigma * ndtri(fraction),
    spread_for=lambda sigma: sigma,
    sigma_for=lambda sigma: sigma,
    mean_age=lambda sigma: sigma**2 / 2,
)
