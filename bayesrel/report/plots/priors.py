"""The plots of what the priors say, and of what the data changed."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from bayesrel.errors import InputError, suggestion
from bayesrel.fits.comparison.result import Comparison
from bayesrel.fits.prior_predictive import PriorPredictive
from bayesrel.public.arguments import explains_misuse
from bayesrel.public.records import record_of
from bayesrel.report.plots.axes import COLOURS, legend, literal, log_axis, prepared, titled
from bayesrel.report.tables.prior_predictive import names_of_figures
from bayesrel.text.names import model_in_words
from bayesrel.text.numbers import percent

_LEAST, _MOST = 1e-100, 1e100


@explains_misuse
def prior_predictive(result: PriorPredictive, figure: str = "t50", ax: Axes | None = None) -> Axes:
    """The chance that "acceleration", "t50", "t0.1" or "early_tail" is less than each value, before and after a fit."""
    if figure not in result.figures:
        raise InputError(f'There is no figure "{figure}". {suggestion(figure, result.figures)}')
    ax, ends = prepared(ax), list[float]()
    for label, figures, colour in (("priors alone", result.figures, 1), ("after the data", result.posterior, 0)):
        if figures:
            draws = np.sort(np.clip(np.nan_to_num(figures[figure].draws.values.ravel(), nan=_MOST), _LEAST, _MOST))
            ax.plot(draws, (np.arange(len(draws)) + 0.5) / len(draws), color=COLOURS[colour], linewidth=2, label=label)
            ends += np.quantile(draws, [0.01, 0.99]).tolist()
    log_axis(ax, "x", min(ends) / 1.2, max(ends) * 1.2)
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.set(xlabel=literal(names_of_figures(result)[figure]), ylabel="chance that it is less", ylim=(0, 1))
    titled(ax, f"at {result.predict().condition}")
    legend(ax)
    return ax


@explains_misuse
def early_tail(comparison: Comparison, ax: Axes | None = None) -> Axes:
    """Each model's t0.1% over t50: what its priors assumed, and what the data made of that."""
    ranking = record_of(comparison)
    if not (tails := ranking.early_tails):
        raise InputError("This plot sets life distributions side by side. Compare two or more.")
    ax, lows = prepared(ax), list[float]()
    for when, label, colour, shift in (("prior", "priors alone", 1, -0.14), ("posterior", "after the data", 0, 0.14)):
        found = {row + shift: one for row, each in enumerate(tails.values()) if (one := each[when])}
        if found:
            low, middle, high = np.clip([[one.lower, one.median, one.upper] for one in found.values()], _LEAST, 1).T
            ax.errorbar(
                middle, list(found), None, [middle - low, high - middle], "o", color=COLOURS[colour], label=label
            )
            lows += (low if when == "posterior" else np.maximum(low, 1e-3 * middle)).tolist()
    log_axis(ax, "x", min(lows) / 2, 1.2)
    ax.set_yticks(range(len(tails)), [literal(model_in_words(ranking.label(name)), 24) for name in tails])
    ax.set(xlabel=f"t(0.1%) / t50, with {percent(ranking.first.interval)} intervals", ylim=(len(tails) - 0.5, -0.5))
    legend(ax)
    return ax
