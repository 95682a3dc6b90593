"""The customary limits of a test that stops at a set time, where life is all that is not stated.

The failures are taken as a Poisson count, whose mean is the units' cumulative hazard. Its limits are χ² / 2, with
2r + 2 degrees of freedom for the upper and 2r for the lower. For a constant rate that is the usual FIT bound, and for a
stated Weibull shape the Weibayes one. A failure that was found at a readout is taken at the middle of its interval.
"""

from dataclasses import replace

import numpy as np
from scipy.special import gammaincinv

from bayesrel.classical.maximum_likelihood import Peak
from bayesrel.numerics.arrays import Array
from bayesrel.numerics.roots import solve_rising
from bayesrel.specification.likelihood.log_likelihood import Likelihood

FEW_FAILURES = 3  # up to which the count holds nearly all that the data say, whatever the distribution


def chi_square_limits(peak: Peak, confidence: float) -> tuple[Array, Array] | None:
    """The points of the shortest and the longest life, each one-sided. None where these limits do not apply."""
    model, data = peak.model, peak.likelihood.data
    is_plain = [p.name for p in model.free] == ["t50"] and model.distribution.is_single and not model.process
    is_counted = model.life_name in ("exponential", "weibull") or data.failures <= FEW_FAILURES
    if not (is_plain and is_counted and data.survivors):
        return None
    ends = data.midpoint_time
    log_survival = Likelihood(model, replace(data, lower=ends, upper=np.full(len(ends), np.inf)))
    expected = gammaincinv([data.failures + 1, data.failures], [confidence, 1 - confidence])
    shortest, longest = solve_rising(lambda at: log_survival(at[..., None]) + expected, -600.0, 600.0)
    return np.array([shortest]), np.array([longest])
