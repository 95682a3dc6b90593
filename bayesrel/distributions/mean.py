"""The mean of any distribution of life."""

import numpy as np
from scipy.special import log_ndtr

from bayesrel.distributions.life import Life, Single
from bayesrel.numerics.arrays import Array

_STEP = 0.1
_NODES = np.arange(-4, 6, _STEP)  # ln t is spaced as the sinh of these, out to 200 times its spread


def log_mean(life: Life) -> Array:
    if isinstance(life, Single) and life.family.mean_age:
        return np.asarray(life.log_t50 - life.family.median_age(*life.shapes) + life.family.mean_age(*life.shapes))
    return _by_quadrature(life)


def _by_quadrature(life: Life) -> Array:
    """ln of the mean. Infinite where some units never fail, or the tail is too long for the sum to level off.

    The mean is t50 plus the area between the survival curve and that of a reference whose mean is t50. That
    difference is smooth and vanishes at both ends, so the trapezoid rule is very accurate.
    """
    with np.errstate(all="ignore"):
        centre = life.log_quantile(0.5)
        width = np.clip(np.nan_to_num(centre - life.log_quantile(0.25), nan=1.0), 1e-6, 50)
        known = np.minimum(width, 1.0)  # the σ of the reference, a lognormal
        total = part = np.ones(np.shape(centre))
        for node in _NODES:
            age = width * np.sinh(node)
            ours, theirs = life.log_sf(centre + age), log_ndtr(-age / known - known / 2)
            part = (np.exp(age + ours) - np.exp(age + theirs)) * width * np.cosh(node) * _STEP
            total = total + np.nan_to_num(part)
        return np.where(
            np.isfinite(centre),
            np.where((part > 1e-4 * total) | (total > 1e300), np.inf, centre + np.log(total)),
            centre,
        )
