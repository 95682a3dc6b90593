"""Multistate damage models. The public names are those in ``__all__``."""

from bayesrel.exports import lazy_exports

__all__, __getattr__, __dir__ = lazy_exports(
    "bayesrel",
    {
        "chain": "degradation.chains",
        "read_traces": "degradation.trace_file",
        "by_criterion": "study.criteria",
        "fit_traces": "degradation.trace_fit",
        "Damage": "degradation.damage",
        "simulate_traces": "degradation.damage",
        "paper_lives": "degradation.damage",
        "void_rise": "degradation.voids",
        "critical_void": "degradation.voids",
    },
)
