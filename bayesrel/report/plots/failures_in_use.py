"""The plots of what will fail in use, and when."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from bayesrel.errors import InputError
from bayesrel.numerics.arrays import Array
from bayesrel.public.arguments import explains_misuse
from bayesrel.public.records import record_of
from bayesrel.report.plots.axes import COLOURS, INK, LIMIT, axis_label, legend, literal, log_axis, prepared
from bayesrel.study.product.finding_record import ProductFindingRecord
from bayesrel.study.results.finding import Finding
from bayesrel.study.verdict.judgement import Judgement
from bayesrel.text.numbers import percent
from bayesrel.units.quantities import HOURS_PER_YEAR


@dataclass(frozen=True)
class Clock:
    """Years, where the life required is a year or more."""

    factor: float
    label: str

    @classmethod
    def of(cls, judgement: Judgement) -> "Clock":
        years = (judgement.requirement.hours_per_unit or 0.0) / HOURS_PER_YEAR
        if years * judgement.requirement.life > 0.999:
            return cls(years, axis_label("time in use", "years"))
        return cls(1.0, axis_label("time in use", judgement.unit.symbol))


def outlook_curves(judgement: Judgement, periods: Array) -> Array:
    """The bound and the best estimate, in the requirement's own terms: a fraction failed, or FIT."""
    requirement = judgement.requirement
    figures = [judgement.over(period).figures for period in periods]
    curves: Array = np.array([[one[key] for one in figures] for key in ("fraction_bound", "median_fraction")], "f8")
    if requirement.max_fit is not None:
        with np.errstate(divide="ignore"):
            curves = -1e9 * np.log1p(-curves) / (periods * (requirement.hours_per_unit or 1.0))
    return np.clip(curves, 1e-30, 1e30)


@explains_misuse
def outlook(finding: Finding, ax: Axes | None = None) -> Axes:
    """The fraction failed, or the average rate, against the time in use. A pass needs the bound below the point."""
    judgement = record_of(finding).judgement
    ax, requirement, clock = prepared(ax), judgement.requirement, Clock.of(judgement)
    reach = judgement.margin if 0 < judgement.margin < np.inf else 1.0
    periods = requirement.period * np.geomspace(max(min(reach, 1) / 20, 1e-5), min(max(reach, 1) * 4, 1e4), 28)
    periods, allowed = np.union1d(periods, requirement.period), requirement.max_fit or requirement.max_failed
    ages, (bound, median) = (requirement.start + periods) * clock.factor, outlook_curves(judgement, periods)
    at_life = float(np.clip(bound[np.searchsorted(periods, requirement.period)], 1e-6 * allowed, 1e4 * allowed))
    room, most = (100, 1.0) if requirement.max_fit is None else (12, np.inf)
    low, high = min(allowed, at_life) / room, min(max(allowed, at_life) * room, most)
    ax.plot(ages, bound, color=COLOURS[0], linewidth=2, label=f"at most, {percent(requirement.confidence)} sure")
    best = np.where(median <= bound, median, np.nan)
    if ((low < best) & (best < high)).any():
        ax.plot(ages, best, "--", color=COLOURS[0], linewidth=1.2, label="best estimate")
    ax.plot(requirement.life * clock.factor, allowed, "o", color=LIMIT, markersize=8, label="required", zorder=5)
    if (oldest := judgement.oldest_allowed * clock.factor) < ages[-1]:
        ax.axvspan(max(oldest, ages[0]), ages[-1], color=INK, alpha=0.09, linewidth=0, label="beyond the test")
    log_axis(ax, "x", ages[0], ages[-1])
    log_axis(ax, "y", low, high)
    if requirement.max_fit is None:
        ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: percent(value)))
    ax.set(xlabel=clock.label, ylabel="fraction failed" if requirement.max_fit is None else "average rate (FIT)")
    legend(ax)
    return ax


@explains_misuse
def mechanism_rates(finding: Finding, ax: Axes | None = None) -> Axes:
    """A product's failure rate over its life, by mechanism: each one's best estimate, shaded up to its bound."""
    found = record_of(finding)
    if not isinstance(found, ProductFindingRecord):
        raise InputError("This plot is for a product. Give a requirement of a study that lists mechanisms.")
    ax, rates, clock = prepared(ax), found.hazard, Clock.of(found.judgement)
    ages = np.array(rates["time"]) * clock.factor
    for index, (name, curves) in enumerate(rates["mechanisms"].items()):
        median, bound = (np.maximum(np.array(curves[key], dtype=float), 1e-30) for key in ("median", "bound"))
        colour, is_bound = COLOURS[index % len(COLOURS)], found.by_mechanism[name]["bound_only"]
        label = literal(name + " (only a bound)" * is_bound, 40)
        ax.plot(ages, bound if is_bound else median, ":" if is_bound else "-", color=colour, linewidth=1.8, label=label)
        ax.fill_between(ages, bound if is_bound else median, bound, color=colour, alpha=0.15, linewidth=0)
    total = np.maximum(np.array(rates["product"]["bound"], dtype=float), 1e-30)
    ax.plot(
        ages, total, color=INK, linewidth=1.2, label=f"product, at most, {percent(found.requirement.confidence)} sure"
    )
    log_axis(ax, "x", ages[0], ages[-1])
    usual = float(np.nanmedian(total[-8:]))
    log_axis(ax, "y", usual / 1e5, min(float(np.nanmax(total)), 1e3 * usual) * 3)
    ax.set(xlabel=clock.label, ylabel=axis_label("failure rate", rates["unit"]))
    legend(ax)
    return ax
