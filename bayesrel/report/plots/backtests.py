"""The picture of a study's back-test."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from bayesrel.prediction.curves import band
from bayesrel.report.plots.axes import COLOURS, INK, axis_label, legend, log_axis, prepared, titled
from bayesrel.study.results.backtest import Backtest

_TIMES, _BEYOND = 41, 3.0


def hidden_cell(test: Backtest, ax: Axes | None = None) -> Axes:
    """The count of failures in the hidden cell, beside that which the other cells predict."""
    ax, lives = prepared(ax), test.lives
    dead = lives.select(np.flatnonzero(lives.failed)[np.argsort(lives.upper[lives.failed])])
    end = lives.last_time.max()
    times = np.geomspace(
        min(dead.upper[0] / _BEYOND, dead.lower[dead.lower > 0].min(initial=np.inf)),
        end * (1.0 if lives.survivors else _BEYOND),
        _TIMES,
    )
    shades = {"with the error of extrapolating": (test.with_error, 0.13), "by the laws": (test.by_the_laws, 0.3)}
    for name, (cell, alpha) in shades.items():
        low, middle, high = band(np.transpose([cell.counts_by(time, 1) for time in times]), 0.9)
        ax.fill_between(
            times, low, high, step="mid", color=COLOURS[0], alpha=alpha, linewidth=0, label=f"90% prediction, {name}"
        )
    ax.step(times, middle, where="mid", color=COLOURS[0], label="median prediction")
    failed = np.cumsum(dead.count)
    seen = "projected" if test.others.model.process else "seen"
    if dead.exact.any():
        ax.step(np.r_[times[0], dead.upper, end], np.r_[0, failed, failed[-1]], where="post", color=INK, label=seen)
    else:  # Between readouts the count is not known.
        readouts = np.setdiff1d([dead.lower, dead.upper], [0])
        counts = [dead.count[dead.upper <= time].sum() for time in readouts]
        ax.plot(readouts, counts, "s", color=INK, fillstyle="none", label="seen at a readout", clip_on=False)
    ax.plot(*test.by_the_laws.seen_at(test.by_the_laws.middle), "o", color=INK, label="the result that is scored")
    log_axis(ax, "x", times[0], times[-1])
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(xlabel=axis_label("time", lives.time_unit), ylabel=f"units failed, of {lives.units:,}", ylim=(0, None))
    titled(ax, f"{test.hidden}, predicted from the other cells")
    legend(ax)
    return ax
