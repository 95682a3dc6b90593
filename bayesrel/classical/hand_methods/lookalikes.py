"""The lognormal closest to a gamma, and back (Dwyer 2010, J. Appl. Phys. 107, 033709, eq. 7).

The two have one mean, and the misfit is that mean times the integral of the squared difference of their densities.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import gammaln

from bayesrel.distributions.gamma import GAMMA
from bayesrel.distributions.lognormal import LOGNORMAL
from bayesrel.errors import InputError, Share, fraction, positive
from bayesrel.text.blocks import Record


@dataclass(frozen=True, repr=False)
class Lookalikes(Record):
    """A gamma and a lognormal with the same mean. For small σ, σ² × shape is close to one."""

    shape: float
    sigma: float
    misfit: float

    def quantiles(self, failed: Share, mean: float = 1.0) -> tuple[float, float]:
        """The times by which a fraction has failed under the gamma and under the lognormal."""
        failed = fraction("The fraction failed", failed)
        gamma = np.exp(GAMMA.age_at(failed, self.shape)) / self.shape
        return float(mean * gamma), float(mean * np.exp(LOGNORMAL.age_at(failed, self.sigma) - self.sigma**2 / 2))


def _misfit(shape: float, sigma: float) -> float:
    gamma_squared = shape * np.exp(gammaln(2 * shape - 1) - 2 * gammaln(shape) - (2 * shape - 1) * np.log(2))
    lognormal_squared = np.exp(0.75 * sigma**2) / (2 * sigma * np.sqrt(np.pi))
    log_t = -(sigma**2) / 2 + sigma * np.linspace(-12, 12, 2001)
    product = GAMMA.log_density(log_t + np.log(shape), shape) + LOGNORMAL.log_density(log_t + sigma**2 / 2, sigma)
    return float(gamma_squared + lognormal_squared - 2 * np.trapezoid(np.exp(product - log_t), log_t))


def _least(misfit: Callable[[float], float], low: float, high: float) -> tuple[float, float]:
    found = minimize_scalar(lambda x: misfit(np.exp(x)), bounds=np.log([low, high]), options={"xatol": 1e-9})
    return float(np.exp(found.x)), float(found.fun)


def closest_lognormal(shape: float) -> Lookalikes:
    """The lognormal that best imitates a gamma.

    >>> round(closest_lognormal(3).sigma, 4)
    0.5934
    """
    if positive("The shape", shape) <= 0.5:
        raise InputError(
            "A gamma with a shape of 0.5 or less is too steep to compare in this way. Give a larger shape."
        )
    sigma, misfit = _least(lambda sigma: _misfit(shape, sigma), 0.3 / np.sqrt(shape), 3 / np.sqrt(shape))
    return Lookalikes(float(shape), sigma, misfit)


def closest_gamma(sigma: float) -> Lookalikes:
    """The gamma that best imitates a lognormal."""
    if positive("sigma", sigma) > 3:
        raise InputError("No gamma resembles a lognormal with σ over 3. Give a smaller σ.")
    shape, misfit = _least(lambda shape: _misfit(shape, sigma), 0.5001 + 0.1 / sigma**2, 2 + 4 / sigma**2)
    return Lookalikes(shape, float(sigma), misfit)
