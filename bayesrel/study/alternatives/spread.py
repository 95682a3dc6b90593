"""A wider spread in use, where the cells do not share one."""

from collections.abc import Iterator

import numpy as np

from bayesrel.laws.profiles import Service, with_levels
from bayesrel.laws.stresses import WIDEN
from bayesrel.study.verdict.analysis import Alternative, Analysis, Objection
from bayesrel.text.numbers import figure

_OBJECTION = Objection(
    "the spread differs between cells",
    "one as wide as they suggest for use would not pass",
    "Analyse the failures for a change of mechanism. More units in the mildest cell would help most.",
)


def wider_spread(analysis: Analysis) -> Iterator[Alternative]:
    """The fit itself, with as wide a spread in use as the cells' own suggest."""
    fit, model = analysis.fit, analysis.fit.model
    if not (fit.can_widen and (spreads := fit.cell_checks.spreads)):
        return

    def log_factor(service: Service) -> float:
        return float(spreads.width_at(model.log_t50(model.values(fit.median), service)))

    def widened(service: Service) -> Service:
        return with_levels(service, {WIDEN: np.full(np.shape(getattr(service, "shares", 0.0)), log_factor(service))})

    def label(service: Service) -> str:
        factor = np.exp(log_factor(service))
        return f"{figure(factor, 2)} times the spread in use" if factor > 1 else ""

    yield Alternative(
        "a wider spread in use", lambda: analysis.adjusted(widened), _OBJECTION, can_turn=True, label=label
    )
