"""Multistate damage models. The public names are those in ``__all__``."""

from bayesrel.public.exports import lazy_exports

__all__, __getattr__, __dir__ = lazy_exports(
    "bayesrel",
    {
        "chain": "degradation.chains",
        "read_traces": "degradation.traces.reader",
        "by_criterion": "study.failure_criteria",
        "fit_traces": "degradation.traces.fit",
        "Damage": "degradation.traces.damage_model",
        "simulate_traces": "degradation.traces.damage_model",
        "paper_lives": "degradation.traces.damage_model",
        "void_rise": "degradation.voids",
        "critical_void": "degradation.voids",
    },
)
