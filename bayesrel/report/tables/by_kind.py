"""The tables that depend on the kind of evidence. A kind that is not listed is shown as lives are."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from bayesrel.fits.posterior import Posterior
from bayesrel.fits.result import Fit
from bayesrel.public.records import record_of
from bayesrel.report.tables.drift import drift_blocks, fitted_readings_blocks
from bayesrel.text.blocks import Block


@dataclass(frozen=True)
class _Tables:
    data: Callable[[Posterior], list[Block]] = lambda fit: fit.labelled.blocks()
    own: Callable[[Any], list[Block]] = lambda _: []


_BY_KIND = {"readings": _Tables(fitted_readings_blocks, drift_blocks)}


def data_blocks(fit: Posterior) -> list[Block]:
    return _BY_KIND.get(fit.evidence.kind, _Tables()).data(fit)


def own_blocks(fit: Fit) -> list[Block]:
    """What a study prints of a fit of this kind alone."""
    return _BY_KIND.get(record_of(fit).evidence.kind, _Tables()).own(fit)
