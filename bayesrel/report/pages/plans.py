"""The reports of a planned test and of a running one, with their plots."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter
from scipy.special import ndtri

from bayesrel.planning.extension import Extension
from bayesrel.planning.plan_result import Plan
from bayesrel.planning.sizing import with_time, with_units
from bayesrel.public.records import record_of
from bayesrel.report.figures import Figure
from bayesrel.report.layout import Page, Section
from bayesrel.report.plots.axes import COLOURS, INK, MARKERS, axis_label, legend, log_axis, prepared
from bayesrel.report.tables.planning import TITLES, cell_blocks, plan_answer, premises_block, side_by_side


def plan_page(result: Plan) -> Page:
    what = "The chance of a PASS" if record_of(result).belief.judged else "The precision of the life at use"
    curves = [
        Figure(
            partial(_against, result, size),
            f"{what} against {words}. Lines are first order, and points are simulated.",
        )
        for size, words in (("units", "the number of units"), ("time", "the length of the test"))
    ]
    maps = [
        Figure(partial(_cells, result, name), f"{TITLES[name]}: the units in each cell.", small=True)
        for name in result.plans
        if record_of(result).belief.model.axes
    ]
    sections = [
        Section("The plans compared", blocks=[side_by_side(result)], figures=curves),
        Section("The cells", blocks=cell_blocks(result), figures=maps),
        Section("Premises", blocks=[premises_block(result)]),
    ]
    return Page("Test plan", plan_answer(result), result.warnings, sections)


def _cells(result: Plan, name: str, ax: Axes) -> None:
    """On the two stresses that vary most often; with one stress, the units stand upright."""
    ax, cells, colour = prepared(ax), record_of(result.plans[name]).cells, COLOURS[list(result.plans).index(name)]
    tested = {
        stress: unit.from_base(
            np.concatenate([record_of(plan).cells.condition[stress] for plan in result.plans.values()])
        )
        for stress, unit in cells.stress_units.items()
        if not unit.labels
    }
    shown = [stress for stress, levels in tested.items() if np.ptp(levels)][:2] or list(tested)[:1]
    places, cell = np.unique(
        [cells.stresses[stress].unit.from_base(cells.condition[stress]) for stress in shown],
        axis=1,
        return_inverse=True,
    )
    counts = np.bincount(cell.ravel(), cells.count)
    across, up = places[0], places[1] if len(shown) == 2 else counts
    if len(shown) == 2:
        ax.scatter(across, up, 150 + 700 * counts / counts.sum(), colour, alpha=0.3, linewidth=0)
    else:
        ax.vlines(across, 0, up, colour, linewidth=5)
        ax.set(ylabel="units", ylim=(0, 1.2 * up.max()))
    for x, y, count in zip(across, up, counts, strict=True):
        ax.text(x, y, f"{count:,.0f}", ha="center", va="center" if len(shown) == 2 else "bottom", fontsize="small")
    for which, stress in zip("xy", shown, strict=False):
        low, high = tested[stress].min(), tested[stress].max()
        room = 0.17 * (high - low) or 1.0
        label = axis_label(stress, cells.stresses[stress].unit.symbol)
        ax.set(**{f"{which}lim": (low - room, high + room), f"{which}label": label})


def _against(result: Plan, size: str, ax: Axes) -> None:
    ax, judged, chosen = prepared(ax), record_of(result).belief.judged, result.plans[result.chosen]
    resize, resized = (with_units, result.fewest_units) if size == "units" else (with_time, result.shortest_time)
    marks = [getattr(plan, size) for plan in (chosen, resized) if plan]
    sizes, seen = np.geomspace(max(min(marks) / 4, 6 * (size == "units")), max(marks) * 6, 30), []
    for index, (name, plan) in enumerate(result.plans.items()):
        line = [resize(plan, one) for one in sizes]
        heights = [one.first_order_assurance if judged else _factor(one.first_order_life_sd) for one in line]
        ax.plot([getattr(one, size) for one in line], np.array(heights), color=COLOURS[index], label=name)
        seen += heights
        for one in [plan, *([resized] if resized and plan is chosen else [])]:
            height = (one.assurance or 0.0) if judged else _factor(one.life_sd)
            ax.errorbar(getattr(one, size), height, one.assurance_error, fmt=MARKERS[index], color=COLOURS[index])
    log_axis(ax, "x", sizes[0], sizes[-1])
    ax.set_xlabel("units" if size == "units" else axis_label("test time", record_of(chosen).cells.time_unit))
    if judged:
        _chance_axis(ax, record_of(result).belief.chance_met)
    else:
        log_axis(ax, "y", 1, min(float(np.max(np.array(seen))), 1e3) * 1.2)
        ax.set_ylabel("factor of the 90% interval")
    legend(ax)


def _factor(log_sd: float | None) -> float:
    """From the median to either end of a 90% interval."""
    return np.nan if log_sd is None else np.exp(min(ndtri(0.95) * log_sd, 50))


def _chance_axis(ax: Axes, chance_met: float) -> None:
    ax.axhline(chance_met, color=INK, linewidth=0.8, linestyle="--", label="the part is good")
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.set(ylabel="chance of a PASS", ylim=(0, 1.02))


def extension_page(result: Extension) -> Page:
    unit, (now, cells, outlooks) = record_of(result).cells.time_unit, result.blocks()
    answer = [f"The verdict so far is {result.verdict}."] + [
        f"After {one.more:,g} {unit} more, the chance of a PASS is {one.chance_of_pass:.0%}, with about "
        f"{one.expected_failures:,.1f} new failures."
        for one in result.outlooks
    ]
    figure = Figure(partial(_new_failures, result), "The new failures to expect, with their 90% range.")
    sections = [Section("Outlook", blocks=[outlooks, cells], figures=[figure]), Section("Premises", blocks=[now])]
    return Page("More time on test", answer, result.warnings, sections)


def _new_failures(result: Extension, ax: Axes) -> None:
    ax, running = prepared(ax), record_of(result)
    times = np.linspace(1e-3, 1.25, 40) * result.outlooks[-1].more
    low, high = np.transpose([running.failure_range(time) for time in times])
    ax.fill_between(times, low, high, color=COLOURS[0], alpha=0.18, linewidth=0, label="90% range")
    ax.plot(
        times,
        [running.failing(time).mean(axis=0) @ running.cells.count for time in times],
        color=COLOURS[0],
        label="expected",
    )
    for one in result.outlooks:
        at = one.more, one.expected_failures
        ax.plot(*at, "o", color=INK)
        ax.annotate(f"PASS {one.chance_of_pass:.0%}", at, (6, -14), textcoords="offset points", fontsize="small")
    ax.set(
        xlabel=axis_label("further time", running.cells.time_unit),
        ylabel="new failures",
        xlim=(0, times[-1]),
        ylim=(0, None),
    )
    legend(ax)
