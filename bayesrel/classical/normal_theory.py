"""Exact and large-sample results for a normal sample of log times (Schafft and others 1988, §2 and §3)."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri, gammaln, nctdtrit, ndtri

from bayesrel.errors import InputError, Share, whole
from bayesrel.errors import fraction as checked
from bayesrel.text.blocks import Record


def percentile_factors(units: int, fraction: Share, confidence: Share = 0.9, exact: bool = True) -> tuple[float, float]:
    """The k for which mean + k × s are two-sided limits of a percentile of ln t.

    They are exact, from the noncentral t, or else the paper's approximation with B = z_p² − z²/N.

    >>> [round(k, 3) for k in percentile_factors(20, 0.001)]
    [-4.318, -2.378]
    """
    units, z_p = whole("units", units, 2), ndtri(checked("The fraction failed", fraction))
    tail = (1 - checked("The confidence", confidence)) / 2
    if exact:
        low, high = nctdtrit(units - 1, z_p * np.sqrt(units), np.array([tail, 1 - tail])) / np.sqrt(units)
        if np.isfinite(low + high):
            return float(low), float(high)
    a, b = 1 - ndtri(tail) ** 2 / (2 * (units - 1)), z_p**2 - ndtri(tail) ** 2 / units
    if a <= 0:
        raise InputError(f"The approximation fails with {units} units at this confidence. Use the exact factors.")
    return float((z_p - np.sqrt(z_p**2 - a * b)) / a), float((z_p + np.sqrt(z_p**2 - a * b)) / a)


def sigma_factors(units: int, confidence: float) -> tuple[float, float]:
    """The limits of σ over s."""
    low, high = np.sqrt((units - 1) / chdtri(units - 1, np.array([1 - confidence, 1 + confidence]) / 2))
    return float(low), float(high)


def bias_correction(units: int) -> float:
    """The factor that makes s an unbiased estimate of σ."""
    return float(np.sqrt((units - 1) / 2) * np.exp(gammaln((units - 1) / 2) - gammaln(units / 2)))


@dataclass(frozen=True, repr=False)
class Variances(Record):
    """The variances of the maximum-likelihood estimates of ln t50 and σ, in units of σ²/N."""

    mean: float
    sigma: float
    covariance: float

    def percentile(self, fraction: Share) -> float:
        z = ndtri(checked("The fraction failed", fraction))
        return float(self.mean + z * z * self.sigma + 2 * z * self.covariance)


def censored_variances(censored: Share) -> Variances:
    """The paper's Table B1 for any share of survivors, from the Fisher information. It serves Types I and II.

    >>> round(censored_variances(0.5).mean, 4)
    1.5171
    """
    censored = checked("The censored share", censored, or_zero=True)
    if censored == 0:
        return Variances(1.0, 0.5, 0.0)
    failed = 1 - censored
    z = ndtri(failed)
    density = np.exp(-z * z / 2) / np.sqrt(2 * np.pi)
    excess = density / censored - z
    cross = -density + density * z * excess
    inverse = np.linalg.inv([[failed + density * excess, cross], [cross, 2 * failed + z * cross]])
    return Variances(float(inverse[0, 0]), float(inverse[1, 1]), float(inverse[0, 1]))
