"""Every plot of the reports. Each takes a Matplotlib ``ax``, or makes one, and returns it."""

from bayesrel.report.plots.comparisons import overlay, predictive_check, residuals
from bayesrel.report.plots.drift import path_residuals, paths, remaining_life
from bayesrel.report.plots.failures_in_use import mechanism_rates, outlook
from bayesrel.report.plots.fits import life_stress, posterior, probability, trace
from bayesrel.report.plots.missions import coverage, mission, users
from bayesrel.report.plots.multistate import chain_density, chain_tail, decoded, implied_life, traces
from bayesrel.report.plots.priors import early_tail, prior_predictive
from bayesrel.report.plots.studies import confidence, safe_operating

__all__ = [
    "chain_density",
    "chain_tail",
    "confidence",
    "coverage",
    "decoded",
    "early_tail",
    "implied_life",
    "life_stress",
    "mechanism_rates",
    "mission",
    "outlook",
    "overlay",
    "path_residuals",
    "paths",
    "posterior",
    "predictive_check",
    "prior_predictive",
    "probability",
    "remaining_life",
    "residuals",
    "safe_operating",
    "trace",
    "traces",
    "users",
]
