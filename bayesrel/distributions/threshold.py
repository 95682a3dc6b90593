"""A family that begins only after a failure-free time, which is a share of t50 and so scales with stress as t50 does.

The time beyond the threshold has the family's own distribution, with its median at t50 less the threshold.
"""

from dataclasses import replace

import numpy as np

from bayesrel.distributions.family import Derived, Family
from bayesrel.distributions.lognormal import LOGNORMAL
from bayesrel.distributions.weibull import WEIBULL
from bayesrel.numerics.arrays import Array, Numbers
from bayesrel.numerics.declared_parameter import Declared

SHARE = Declared("threshold_share", "logit", 0.0, 1.6)  # nearly even from 0 to 1


def _left(age: Numbers, share: Numbers) -> Array:
    """ln of the part of a time that lies beyond the threshold; minus infinity if none does."""
    with np.errstate(all="ignore"):
        return np.log(-np.expm1(np.fmin(np.log(share) - age, 0.0)))


def _own_age(age: Numbers, share: Numbers) -> Array:
    return age + _left(age, share) - np.log1p(-share)


def _with_threshold(base: Family) -> Family:
    def log_density(age: Numbers, spread: Numbers, share: Numbers) -> Array:
        left = _left(age, share)
        with np.errstate(invalid="ignore"):
            return np.where(left > -np.inf, base.log_density(_own_age(age, share), spread) - left, -np.inf)

    def age_at(fraction: Numbers, spread: Numbers, share: Numbers) -> Array:
        with np.errstate(divide="ignore"):
            return np.logaddexp(np.log(share), np.log1p(-share) + base.age_at(fraction, spread))

    return replace(
        base,
        name=f"{base.name}-threshold",
        log_density=log_density,
        log_cdf=lambda age, spread, share: base.log_cdf(_own_age(age, share), spread),
        log_sf=lambda age, spread, share: base.log_sf(_own_age(age, share), spread),
        age_at=age_at,
        mean_age=None,
        further=(SHARE,),
        derived=(Derived("threshold", lambda t50, spread, share: share * t50),),
    )


WEIBULL_THRESHOLD, LOGNORMAL_THRESHOLD = _with_threshold(WEIBULL), _with_threshold(LOGNORMAL)
