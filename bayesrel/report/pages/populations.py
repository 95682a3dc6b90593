"""The report of an old process against a new one."""

from functools import partial

from bayesrel.fits.comparison.old_against_new import Populations
from bayesrel.prediction.prediction import percentile_name
from bayesrel.report.figures import Figure
from bayesrel.report.layout import Page, Section
from bayesrel.report.pages.fit_sections import provenance
from bayesrel.report.plots import fits as fit_plots
from bayesrel.report.tables.comparison import ratio_blocks
from bayesrel.text.numbers import chance, percent


def populations_page(result: Populations) -> Page:
    answer = [
        f"The probability that the new {label} is no worse than the old by {percent(result.margin)} is "
        f"{chance(result.no_worse[name])}."
        for name, label in (("t50", "t50"), ("percentile", percentile_name(result.fraction)))
    ]
    each = [
        Section(
            f"The {name} process",
            blocks=[*fit.blocks(), provenance(fit)],
            figures=[Figure(partial(fit_plots.probability, fit), f"Probability plot of the {name} process.")],
        )
        for name, fit in (("old", result.old), ("new", result.new))
    ]
    title = f"{result.new.data.source} against {result.old.data.source}"
    return Page(title, answer, result.warnings, [Section("New against old", blocks=ratio_blocks(result)), *each])
