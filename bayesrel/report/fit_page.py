"""The report of one fit."""

from functools import partial

import numpy as np

from bayesrel.fits.result import Fit
from bayesrel.prediction.estimate import Estimate
from bayesrel.records import record_of
from bayesrel.report import comparison_plots, fit_plots
from bayesrel.report.layout import Figure, Page, Section
from bayesrel.report.tables.fit import diagnostics_blocks, extra_blocks, parameter_block, use_block
from bayesrel.report.tables.model import model_block
from bayesrel.summary import Block, figure, percent
from bayesrel.units import spoken_time


def fit_page(fit: Fit) -> Page:
    sections = [*evidence_sections(fit), Section("To reproduce this", blocks=[provenance(fit)])]
    return Page(f"Life from {fit.data.source}", _answer(fit), fit.warnings, sections)


def _answer(fit: Fit) -> list[str]:
    record = record_of(fit)
    if not record.at_use:
        found = [
            f"{name} is {value!r}."
            for name, value in fit.parameters.items()
            if record.model[name].role == "coefficient"
        ]
        return [*found, "No use condition was given, so no life is predicted."]
    return [
        f"At {fit.predict().condition}:",
        _sentence(fit, "Half of the units fail", record.at_use["t50"]),
        _sentence(fit, "One in a thousand fails", record.at_use["t0.1"]),
    ]


def _sentence(fit: Fit, event: str, life: Estimate) -> str:
    unit = fit.data.unit
    if life.median is None:
        if not life.lower > 0:
            return f"{event} at a time that this test cannot bound."
        return (
            f"{event} no sooner than {spoken_time(life.lower, unit)}, with "
            f"{percent(0.5 + fit.interval / 2)} confidence."
        )
    if not np.isfinite(life.median):
        return f"{event}: probably never, by this model."
    upper = f"{figure(life.upper)} {unit.symbol}" if np.isfinite(life.upper) else "never"
    return (
        f"{event} by {spoken_time(life.median, unit)}; the {percent(fit.interval)} credible interval is "
        f"{figure(life.lower)} to {upper}."
    )


def evidence_sections(fit: Fit, with_rate: bool = True) -> list[Section]:
    """All that an engineer needs to judge one fit."""
    record = record_of(fit)
    data = Section("Data and model", blocks=[*record.labelled.blocks(), model_block(record.model, record.merged)])
    figures = Section(
        "Posterior and classical figures",
        "The classical column is a separate maximum-likelihood fit that uses no prior. The two should roughly agree.",
        [use_block(record), *extra_blocks(record, with_rate), parameter_block(record)],
    )
    if not fit.diagnostics:
        return [figures, data]
    names = [name for name, estimate in fit.parameters.items() if np.ptp(estimate.draws.values) > 0][:12]
    paper = Figure(
        partial(fit_plots.probability, fit),
        "Points are failures, placed by Kaplan-Meier, or by Turnbull's method for readouts. Lines are the fitted "
        "model. Points that bend away from their line speak against the distribution or the law.",
    )
    stresses = [
        Figure(partial(fit_plots.life_stress, fit, stress), f"Life against {stress.replace('_', ' ')}.")
        for stress in record.model.axes
        if not (record.model.untested(stress) or record.model.leading_law(stress) in record.model.without_credit)
    ]
    return [
        Section("Probability plot", figures=[paper]),
        *([Section("Life against stress", figures=stresses)] if stresses else []),
        Section(
            "Posterior against prior",
            "Where the prior is nearly flat under the posterior, the data have decided.",
            figures=[Figure(partial(fit_plots.posterior, fit, name), f"Posterior of {name}", True) for name in names],
        ),
        Section(
            "Sampling",
            blocks=diagnostics_blocks(fit.diagnostics),
            figures=[Figure(partial(fit_plots.trace, fit, name), f"Chains of {name}", True) for name in names],
        ),
        Section("Does the model fit?", figures=check_figures(fit)),
        figures,
        data,
    ]


def check_figures(fit: Fit) -> list[Figure]:
    return [
        Figure(
            partial(comparison_plots.predictive_check, fit),
            "Posterior predictive check. Each band holds repeats of that cell, simulated from the model and censored "
            "as the real one was. A curve that stays outside its band speaks against the model.",
        ),
        Figure(partial(comparison_plots.residuals, fit), "Residuals of all cells, with survivors kept as censored."),
    ]


def provenance(fit: Fit) -> Block:
    record = record_of(fit)
    software = ", ".join(f"{name} {number}" for name, number in record.versions.items())
    rows = [
        ["data", fit.data.source],
        ["SHA-256 of the observations", fit.data.sha256],
        ["seed", str(fit.seed)],
    ]
    return Block("", rows=[*rows, ["software", software]])
