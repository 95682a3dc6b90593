"""The plots of damage chains and resistance traces."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from bayesrel.classical.nonparametric import plotting_positions
from bayesrel.degradation.chains import Chain, lookalike_quantile
from bayesrel.degradation.traces.fit import STATES, TraceFit
from bayesrel.degradation.traces.traces import Traces
from bayesrel.prediction.curves import band, carried_to
from bayesrel.public.arguments import explains_misuse
from bayesrel.public.records import record_of
from bayesrel.report.plots.axes import (
    COLOURS,
    INK,
    LIMIT,
    axis_label,
    legend,
    literal,
    log_axis,
    paper,
    prepared,
    probability_axis,
    titled,
)
from bayesrel.report.plots.fits import fractions_between
from bayesrel.text.numbers import percent


@explains_misuse
def chain_density(chain: Chain, ax: Axes | None = None) -> Axes:
    """The chain's density of failure."""
    ax, time = prepared(ax), np.linspace(float(chain.quantile(1e-4)), float(chain.quantile(0.999)), 200)
    ax.plot(time, chain.pdf(time), color=COLOURS[0])
    ax.set(xlabel="time", ylabel="density", ylim=(0, None))
    return ax


@explains_misuse
def chain_tail(chain: Chain, ax: Axes | None = None) -> Axes:
    """The chain on lognormal paper, beside the gamma and the lognormal of the same mean and variance."""
    ax, fractions = prepared(ax), fractions_between(5e-7)
    exact = chain.quantile(fractions)
    ax.plot(exact, paper(fractions), color=INK, linewidth=2, label="the chain")
    for name, colour in zip(("gamma", "lognormal"), COLOURS, strict=False):
        ax.plot(
            lookalike_quantile(chain, name, fractions), paper(fractions), "--", color=colour, label=f"closest {name}"
        )
    log_axis(ax, "x", exact[0] / 1.2, exact[-1] * 1.2)
    probability_axis(ax, 5e-7)
    ax.set_xlabel("time")
    legend(ax)
    return ax


@explains_misuse
def traces(traces: Traces, ax: Axes | None = None, highest: float = 0.2, fails_at: float | None = 0.1) -> Axes:
    """Each unit's rise, coloured by cell, without its spikes; and the rise at which it fails."""
    ax, data = prepared(ax), traces.life_data()
    first, cell = data.groups
    for index, trace in enumerate(one.cleaned for one in traces.units[:200]):
        every, label = (
            max(1, len(trace.time) // 250),
            literal(data.cell_name(index)) if index in first[: len(COLOURS)] else None,
        )
        ax.plot(
            trace.time[::every],
            np.minimum(trace.rise[::every], 1),
            color=COLOURS[cell[index] % len(COLOURS)],
            linewidth=0.8,
            label=label,
        )
    if fails_at:
        ax.axhline(fails_at, color=LIMIT, linewidth=1.3, label=f"fails at {percent(float(f'{fails_at:.3g}'))}")
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.set(xlabel=axis_label("time", data.time_unit), ylabel="rise in resistance", ylim=(-0.03 * highest, highest))
    legend(ax)
    return ax


@explains_misuse
def decoded(fit: TraceFit, unit: str, ax: Axes | None = None) -> Axes:
    """One trace, with each reading's most probable state."""
    ax, table = prepared(ax), fit.states(unit)
    ax.plot(table["time"], table["rise"], color="#bbbbbb", linewidth=0.7)
    for state, colour in zip(STATES, COLOURS, strict=False):
        if (rows := table["state"] == state).any():
            ax.plot(
                table["time"][rows],
                table["rise"][rows],
                "o",
                color=colour,
                markersize=6 if state == "shunt" else 2.5,
                label=state,
            )
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.set(xlabel=axis_label("time", fit.data.time_unit), ylabel="rise in resistance", title=literal(unit))
    legend(ax)
    return ax


@explains_misuse
def implied_life(fit: TraceFit, ax: Axes | None = None) -> Axes:
    """The life that the traces imply at use, with the failures that were seen carried there."""
    record, ax = record_of(fit), prepared(ax)
    model = record.model
    use = fit.use or {name: unit.show(model.reference[name], 9) for name, unit in model.stress_units.items()}
    life = fit.predict(**use)
    times = np.geomspace(life.quantile(1e-4).median / 3, life.quantile(0.99).upper, 50)
    low, middle, high = paper(
        np.clip(band(life.fraction_failed(times).draws.values.reshape(-1, 50), fit.interval), 1e-15, 1 - 1e-15)
    )
    ax.fill_between(times, low, high, color=COLOURS[0], alpha=0.18, linewidth=0)
    ax.plot(times, middle, color=COLOURS[0], label=f"from the traces, with {percent(fit.interval)} band")
    moved = carried_to(model, fit.data, record.points, record.condition(use))
    if moved.failures:
        when, position = plotting_positions(moved.lower, moved.upper, moved.count)
        ax.plot(when, paper(position), "o", color=INK, markersize=4, label="failures seen, rescaled")
    log_axis(ax, "x", times[0], times[-1])
    probability_axis(ax, 5e-5)
    ax.set_xlabel(axis_label("time", fit.data.time_unit))
    titled(ax, f"at {life.condition}")
    legend(ax)
    return ax
