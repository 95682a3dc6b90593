"""The sections about one fit, which its own report and a study's share.

Readings and traces have some of their own. Any other kind of evidence is shown as lives are.
"""

from functools import partial

import numpy as np

from bayesrel.degradation.drift.fit import DriftFit
from bayesrel.degradation.traces.fit import TraceFit
from bayesrel.fits.posterior import Posterior
from bayesrel.fits.result import Fit
from bayesrel.public.records import record_of
from bayesrel.report.figures import Figure
from bayesrel.report.layout import Section
from bayesrel.report.pages.multistate import trace_section
from bayesrel.report.plots import comparisons as comparison_plots
from bayesrel.report.plots import drift as drift_plots
from bayesrel.report.plots import fits as fit_plots
from bayesrel.report.tables.by_kind import data_blocks
from bayesrel.report.tables.drift import drift_blocks
from bayesrel.report.tables.fit import (
    cell_check_blocks,
    diagnostics_blocks,
    extra_blocks,
    lot_blocks,
    parameter_block,
    ratio_test_blocks,
    use_block,
)
from bayesrel.report.tables.model import model_block
from bayesrel.report.tables.traces import trace_parameter_blocks
from bayesrel.text.blocks import Block
from bayesrel.text.names import stress_in_words
from bayesrel.text.numbers import percent

_MOST_PARAMETERS = 12


def _shows_a_distribution(fit: Posterior) -> bool:
    """Whether enough units are seen. One or two failures make plots that say nothing."""
    return fit.evidence.units_seen > 2


def picture_sections(fit: Fit) -> list[Section]:
    if not _shows_a_distribution(record_of(fit)):
        return []
    if isinstance(fit, TraceFit):
        return [trace_section(fit)]
    if isinstance(fit, DriftFit):
        return [_drift_section(fit), _stress_section(fit)]
    paper = Figure(
        partial(fit_plots.probability, fit),
        "Points are failures, and lines are the fitted model. Points that bend away from their line speak against the "
        "distribution or the law.",
    )
    return [Section("Probability plot", figures=[paper]), _stress_section(fit)]


def _stress_section(fit: Fit) -> Section:
    record, model = record_of(fit), record_of(fit).model
    figures = [
        Figure(partial(fit_plots.life_stress, fit, stress), _against(record, stress))
        for stress in model.axes
        if not (model.untested(stress) or model.leading_law(stress) in model.without_credit)
    ]
    return Section("Life against stress", figures=figures)


def _against(fit: Posterior, stress: str) -> str:
    caption = f"Life against {stress_in_words(stress)}."
    if len(fit.model.stress_units) == 1:
        return caption
    return (
        f"{caption} A rescaled point is not the time that was measured: the fitted laws carry it to the other "
        "stresses in the title."
    )


def _drift_section(fit: DriftFit) -> Section:
    figures = [
        Figure(
            partial(drift_plots.paths, fit),
            f"Points are readings. Each dashed line is a cell's median unit, as the model has it, and its band "
            f"holds {percent(fit.interval)} of the units. To the right of the points, all is projection.",
        )
    ]
    if drift_plots.has_remaining_lives(fit):
        caption = f"The time that each unit has left on test, with its {percent(fit.interval)} range."
        figures.append(Figure(partial(drift_plots.remaining_life, fit), caption))
    return Section("The drift", blocks=drift_blocks(fit), figures=figures)


def life_section(fit: Fit, with_rate: bool = False, text: str = "") -> Section:
    record = record_of(fit)
    has_lives = with_rate or _shows_a_distribution(record) or record.is_bound
    lives = [use_block(record, in_plain_words=True)] if has_lives else []
    return Section("Life in use", text, [*lives, *extra_blocks(record, with_rate)])


def closing_sections(fit: Fit, with_lots: bool = True) -> list[Section]:
    """The lots, whether the model fits, and the data."""
    record = record_of(fit)
    figures = check_figures(fit) if _shows_a_distribution(record) else []
    return [
        Section("Results by lot", blocks=lot_blocks(record) if with_lots else []),
        Section("Does the model fit?", blocks=cell_check_blocks(record.cell_checks), figures=figures),
        Section("The data", blocks=data_blocks(record)),
    ]


def check_figures(fit: Fit) -> list[Figure]:
    if isinstance(fit, DriftFit):
        caption = "Residuals against time. A cell's mean line that bends, or ends above zero, speaks against the path."
        return [Figure(partial(drift_plots.path_residuals, fit), caption)]
    if isinstance(fit, TraceFit) or not fit.data.failures:  # Only the units' wear was seen.
        return []
    return [
        Figure(
            partial(comparison_plots.predictive_check, fit),
            "Each band holds repeats of that cell, simulated from the model and stopped as the real one was. A curve "
            "that stays outside its band speaks against the model.",
        ),
        Figure(
            partial(comparison_plots.residuals, fit),
            "All cells together. Under a model that fits, the points follow the line.",
        ),
    ]


def appendix_sections(fit: Fit) -> list[Section]:
    if isinstance(fit, TraceFit):
        blocks = [*trace_parameter_blocks(fit), *diagnostics_blocks(fit.diagnostics)]
        return [Section("The model and its posterior", blocks=blocks)]
    record = record_of(fit)
    free = [name for name, one in fit.parameters.items() if np.ptp(one.draws.values) > 0 and record.model[name].free]
    names = free[:_MOST_PARAMETERS] if fit.diagnostics else []
    beside = "The maximum-likelihood fit is a separate one, which uses no prior. The two should roughly agree."
    lives = [use_block(record)] if record.classical and record.at_use else []
    return [
        Section("The model and its priors", blocks=[model_block(record.model, record.merged)]),
        Section(
            "The posterior" if fit.diagnostics else "The bound",
            beside if record.classical else "",
            [parameter_block(record), *lives, *ratio_test_blocks(record.cell_checks)],
        ),
        Section(
            "Posterior against prior",
            "Where the prior is nearly flat under the posterior, the data have decided.",
            figures=[Figure(partial(fit_plots.posterior, fit, name), f"Posterior of {name}", True) for name in names],
        ),
        Section(
            "Sampling",
            "R-hat compares the chains, and should be under 1.01. ESS is what the draws are worth as independent ones, "
            "and should be over 400. A divergence is a step that the sampler could not follow.",
            diagnostics_blocks(fit.diagnostics),
            [Figure(partial(fit_plots.trace, fit, name), f"Chains of {name}", True) for name in names],
        ),
    ]


def provenance(fit: Fit) -> Block:
    record = record_of(fit)
    software = ", ".join(f"{name} {number}" for name, number in record.versions.items())
    rows = [
        ["data", fit.data.source],
        ["SHA-256 of the observations", record.evidence.sha256],
        ["seed", str(fit.seed)],
    ]
    return Block("", rows=[*rows, ["software", software]])
