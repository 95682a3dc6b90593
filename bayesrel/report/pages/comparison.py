"""The report of a comparison."""

from dataclasses import replace
from functools import partial

from bayesrel.fits.comparison.result import Comparison
from bayesrel.public.records import record_of
from bayesrel.report.figures import Figure
from bayesrel.report.layout import Page, Section
from bayesrel.report.pages.fit_sections import check_figures, provenance
from bayesrel.report.plots import comparisons as comparison_plots
from bayesrel.report.plots.priors import early_tail
from bayesrel.report.tables.by_kind import data_blocks
from bayesrel.report.tables.comparison import early_tail_blocks, ranking_block, tail_block
from bayesrel.report.tables.fit import diagnostics_blocks, parameter_block
from bayesrel.report.tables.model import model_block


def overlay_figure(comparison: Comparison, lowest: float = 3e-7) -> Figure:
    is_projected = record_of(comparison).first.model.process
    points = "The points are the units' projected lives," if is_projected else "The points are the failures,"
    return Figure(
        partial(comparison_plots.overlay, comparison, lowest=lowest),
        f"Each model with its band. {points} rescaled to this condition by the best model's laws. Below the lowest "
        "point there are no data, only each model's form.",
    )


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
    caption = "A line that runs off to the left has a prior that allows almost any early tail."
    tails = [Figure(partial(early_tail, comparison), caption, inches=(7, 1.8 + 0.5 * len(ranking.early_tails)))] * bool(
        ranking.early_tails
    )
    sections = [
        Section(
            "The models side by side", "", [tail_block(ranking), ranking_block(ranking)], [overlay_figure(comparison)]
        ),
        Section("The early tail", "", [replace(one, title="") for one in early_tail_blocks(ranking)], tails),
        *models,
        Section("To reproduce this", blocks=[*data_blocks(ranking.first), provenance(first)]),
    ]
    return Page(f"Life models for {first.data.source}", ranking.conclusion(), comparison.warnings, sections)
