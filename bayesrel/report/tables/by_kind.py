"""The tables that depend on the kind of evidence. A kind that is not listed is shown as lives are."""

from bayesrel.degradation.drift.fit import DriftFit
from bayesrel.fits.posterior import Posterior
from bayesrel.fits.result import Fit
from bayesrel.report.tables.drift import drift_blocks, fitted_readings_blocks
from bayesrel.text.blocks import Block


def data_blocks(fit: Posterior) -> list[Block]:
    return fitted_readings_blocks(fit) if fit.evidence.kind == "readings" else fit.labelled.blocks()


def own_blocks(fit: Fit) -> list[Block]:
    """What a study prints of a fit of this kind alone."""
    return drift_blocks(fit) if isinstance(fit, DriftFit) else []
