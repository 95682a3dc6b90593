"""The report of one fit."""

import numpy as np

from bayesrel.fits.result import Fit
from bayesrel.prediction.estimate import Estimate
from bayesrel.public.records import record_of
from bayesrel.report.layout import Page, Part, Section
from bayesrel.report.pages.fit_sections import (
    appendix_sections,
    closing_sections,
    life_section,
    picture_sections,
    provenance,
)
from bayesrel.report.tables.study.cover import key_parameter_blocks
from bayesrel.text.numbers import figure, percent
from bayesrel.units.quantities import spoken_time


def fit_page(fit: Fit) -> Page:
    life = life_section(fit, with_rate=True)
    first = Section(life.title, blocks=[*key_parameter_blocks(record_of(fit)), *life.blocks])
    appendix = [*appendix_sections(fit), Section("To reproduce this", blocks=[provenance(fit)])]
    evidence = [first, *picture_sections(fit), *closing_sections(fit)]
    return Page(
        f"Life from {fit.data.source}",
        _answer(fit),
        fit.warnings,
        evidence,
        [Part("Appendix, for a statistician", appendix)],
    )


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
        f"{event} by {spoken_time(life.median, unit)}; the {percent(fit.interval)} range is "
        f"{figure(life.lower)} to {upper}."
    )
