"""The report of a comparison."""

from functools import partial

from bayesrel.inference.comparison import Comparison
from bayesrel.inference.presenting import diagnostics_blocks, parameter_block
from bayesrel.report import comparison_plots
from bayesrel.report.fit_page import check_figures, provenance
from bayesrel.report.layout import Figure, Page, Section
from bayesrel.specification.describing import model_block


def rivals_section(comparison: Comparison, title: str, lowest: float = 3e-7) -> Section:
    picture = Figure(
        partial(comparison_plots.overlay, comparison, lowest=lowest),
        "Each model with its credible band. The failures are carried to this condition by the best model's laws. "
        "Below the lowest point there are no data, only each model's form.",
    )
    return Section(title, blocks=[comparison._ranking_block(), comparison._tail_block()], figures=[picture])


def comparison_page(comparison: Comparison) -> Page:
    first = comparison._first
    models = [
        Section(
            f"The model: {name}",
            blocks=[parameter_block(fit), model_block(fit._model, fit._merged), *diagnostics_blocks(fit)],
            figures=check_figures(fit),
        )
        for name, fit in comparison.fits.items()
    ]
    sections = [
        rivals_section(comparison, "The models side by side"),
        *models,
        Section("To reproduce this", blocks=[*first._labelled.blocks(), provenance(first)]),
    ]
    return Page(f"Life models for {first.data.source}", comparison._conclusion(), comparison.warnings, sections)
