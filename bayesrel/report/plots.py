"""Every plot of the reports. Each takes a Matplotlib ``ax``, or makes one, and returns it."""

from bayesrel.report.comparison_plots import overlay, predictive_check, residuals
from bayesrel.report.drift_plots import path_residuals, paths, remaining_life
from bayesrel.report.fit_plots import life_stress, posterior, probability, trace
from bayesrel.report.multistate_plots import chain_density, chain_tail, decoded, implied_life, traces
from bayesrel.report.outlook_plots import mechanism_rates, outlook
from bayesrel.report.study_plots import confidence, safe_operating

__all__ = [
    "chain_density",
    "chain_tail",
    "confidence",
    "decoded",
    "implied_life",
    "life_stress",
    "mechanism_rates",
    "outlook",
    "overlay",
    "path_residuals",
    "paths",
    "posterior",
    "predictive_check",
    "probability",
    "remaining_life",
    "residuals",
    "safe_operating",
    "trace",
    "traces",
]
