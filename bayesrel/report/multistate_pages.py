"""The reports of a damage chain, and of a hidden Markov fit."""

from functools import partial

from bayesrel.degradation.chains import FORMS, Chain
from bayesrel.multistate.trace_fit import TraceFit
from bayesrel.report import multistate_plots as plots
from bayesrel.report.layout import Figure, Page, Section
from bayesrel.summary import figure, percent, span


def chain_page(chain: Chain) -> Page:
    answer = [
        f"The MTTF is {figure(chain.mttf, 4)}, with a standard deviation of {figure(chain.sd, 4)}.",
        f"The form: {FORMS[chain.form]}.",
    ]
    figures = [
        Figure(partial(plots.chain_density, chain), "The exact density."),
        Figure(partial(plots.chain_tail, chain), "The early tail."),
    ]
    return Page(
        f"A damage chain of {chain.states:,} states",
        answer,
        (),
        [Section("Failure time", figures=figures), Section("Figures", blocks=chain.blocks())],
    )


def traces_page(fit: TraceFit) -> Page:
    answer = ["No use condition was given, so no life is predicted."]
    if fit._at_use:
        lives = [f"{name} is {span(*fit._at_use[name].values())} {fit._rough.time_unit}" for name in ("t50", "t1")]
        answer = [
            f"At {fit.predict().condition}, for a rise of {fit.criterion}:",
            f"{' and '.join(lives)} (median and {percent(fit.interval)} interval).",
        ]
    fastest = max(
        zip(fit.traces.units, fit._lines, strict=True),
        key=lambda pair: (pair[1].rise[-1] > pair[1].criterion / 2, len(pair[1].time)),
    )[0]
    figures = [
        Figure(partial(plots.traces, fit.traces, highest=1.5 * fit._limit), "The traces."),
        Figure(partial(plots.decoded, fit, fastest.name), "The states decoded in one trace."),
        Figure(partial(plots.implied_life, fit), "Shunts bend the early tail away from a lognormal's straight line."),
    ]
    return Page(
        f"Life from the traces in {fit.traces.source}",
        answer,
        fit.warnings,
        [Section("Traces and life", figures=figures), Section("Figures", blocks=fit.blocks())],
    )
