"""The log-logistic: the odds of having failed are (t / t50)^shape."""

import numpy as np
from scipy.special import log_expit, logit

from bayesrel.distributions.family import Family

_SHAPE_TIMES_SIGMA = float(np.pi / np.sqrt(3))  # σ is the standard deviation of ln t

LOGLOGISTIC = Family(
    name="loglogistic",
    spread="shape",
    log_density=lambda age, shape: np.log(shape) + log_expit(shape * age) + log_expit(-shape * age),
    log_cdf=lambda age, shape: log_expit(shape * age),
    log_sf=lambda age, shape: log_expit(-shape * age),
    age_at=lambda fraction, shape: logit(fraction) / shape,
    spread_for=lambda sigma: _SHAPE_TIMES_SIGMA / sigma,
    sigma_for=lambda shape: _SHAPE_TIMES_SIGMA / shape,
    paper=logit,
)
