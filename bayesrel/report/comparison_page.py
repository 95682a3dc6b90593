"""The report of a comparison."""

from functools import partial

from bayesrel.fits.comparison import Comparison
from bayesrel.records import record_of
from bayesrel.report import comparison_plots
from bayesrel.report.fit_page import check_figures, provenance
from bayesrel.report.layout import Figure, Page, Section
from bayesrel.report.tables.comparison import ranking_block, tail_block
from bayesrel.report.tables.fit import diagnostics_blocks, parameter_block
from bayesrel.report.tables.model import model_block


def rivals_section(comparison: Comparison, title: str, lowest: float = 3e-7) -> Section:
    picture = Figure(
        partial(comparison_plots.overlay, comparison, lowest=lowest),
        "Each model with its credible band. The failures are carried to this condition by the best model's laws. "
        "Below the lowest point there are no data, only each model's form.",
    )
    ranking = record_of(comparison)
    return Section(title, blocks=[ranking_block(ranking), tail_block(ranking)], figures=[picture])


def comparison_page(comparison: Comparison) -> Page:
    ranking, first = record_of(comparison), next(iter(comparison.fits.values()))
    models = [
        Section(
            f"The model: {ranking.label(name)}",
            blocks=[parameter_block(fit), model_block(fit.model, fit.merged), *diagnostics_blocks(fit.diagnostics)],
            figures=check_figures(comparison.fits[name]),
        )
        for name, fit in ranking.fits.items()
    ]
    sections = [
        rivals_section(comparison, "The models side by side"),
        *models,
        Section("To reproduce this", blocks=[*ranking.first.labelled.blocks(), provenance(first)]),
    ]
    return Page(f"Life models for {first.data.source}", ranking.conclusion(), comparison.warnings, sections)
