"""A quick censored regression of ln t, for asking whether life depends on something before any model is fitted.

Its errors are logistic. Their tails are as long as a Weibull's early one, so a few short lives do not pass for an
effect, whatever the true distribution.
"""

import numpy as np
from scipy.linalg import orth
from scipy.optimize import minimize
from scipy.special import expit, fdtrc, log_expit

from bayesrel.data.lifedata import LifeData
from bayesrel.numerics.arrays import Array

_NO_SLOPE, _STEEPEST = 1e-6, 1e3  # of the log odds of failure, over one standard deviation of ln t


def small_sample_p(ratio: float, added: int, left: float, size: float) -> float:
    """The p-value of a likelihood ratio, as the F test that it is for a complete normal sample of this ``size``.

    The wider model has ``added`` more coefficients, and leaves ``left`` degrees of freedom.
    """
    return float(fdtrc(added, left, np.expm1(min(ratio / size, 100)) * left / added))


def basis_of(columns: list[Array]) -> Array:
    """Independent columns that span these and a constant."""
    centred = [column - column.mean() for column in columns]
    scaled = [column / np.abs(column).max() for column in centred if np.abs(column).max() > 1e-12]
    return np.column_stack([np.ones(len(columns[0])), *(orth(np.array(scaled).T, 1e-7).T if scaled else [])])


def best_log_likelihood(data: LifeData, basis: Array, ageing: bool = True) -> float:
    """The maximum for the model in which the log odds of failure by t are slope × ln t − basis @ coefficients.

    Without ``ageing`` the fraction failed does not change with time, which only single inspections allow.
    """
    last = np.log(data.last_time)
    with np.errstate(divide="ignore"):
        lower, upper, entry = (
            (np.log(times) - last.mean()) / (last.std() or 1.0) for times in (data.lower, data.upper, data.entered)
        )
    is_late, entry = np.isfinite(entry), np.nan_to_num(entry, neginf=0.0)
    has_lower, has_upper = np.isfinite(lower), np.isfinite(upper)
    lower, upper = np.where(has_lower, lower, 0), np.where(has_upper, upper, 0)
    width = np.where(has_lower & has_upper & ~data.exact, upper - lower, 0)
    between, weights = width > 0, data.count / data.failures
    design = basis / np.sqrt(np.mean(basis**2, axis=0))

    def descent(at: Array) -> tuple[float, Array]:
        # F(b) − F(a) = F(b) (1 − F(a)) (1 − exp(a − b)), and a density is the limit of that.
        slope, location = np.exp(at[0]), design @ at[1:]
        early, late, gap = slope * lower - location, slope * upper - location, np.where(between, slope * width, 1.0)
        each = has_lower * log_expit(-early) + has_upper * log_expit(late)
        each += between * np.log(-np.expm1(-gap)) + data.exact * at[0]
        by_early, by_late = -expit(early) * has_lower, expit(-late) * has_upper
        by_slope = slope * (by_early * lower + by_late * upper) + between * gap * np.exp(-gap) / -np.expm1(-gap)
        by_slope, by_location = by_slope + data.exact, by_early + by_late
        if is_late.any():
            by_entry = expit(slope * entry - location) * is_late
            each -= is_late * log_expit(location - slope * entry)
            by_slope, by_location = by_slope + slope * by_entry * entry, by_location + by_entry
        gradient = np.r_[weights @ by_slope, -(weights * by_location) @ design]
        return -float(weights @ each), -gradient

    slopes = np.log([_NO_SLOPE, _STEEPEST if ageing else _NO_SLOPE])
    start = np.r_[0.0 if ageing else slopes[0], np.zeros(design.shape[1])]
    bounds = [tuple(slopes), *[(None, None)] * design.shape[1]]
    found = minimize(
        descent, start, jac=True, method="L-BFGS-B", bounds=bounds, options={"ftol": 1e-11, "maxiter": 400}
    )
    return -float(found.fun) * data.failures
