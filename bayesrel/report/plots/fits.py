"""The plots of one fit."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import ScaledTranslation
from scipy.special import ndtr, ndtri

from bayesrel.data.lifedata import LifeData, cell_levels
from bayesrel.errors import InputError, suggestion
from bayesrel.fits.posterior import Posterior
from bayesrel.fits.result import Fit
from bayesrel.laws.stresses import LOT, describe, match_name
from bayesrel.numerics.arrays import Array, Numbers
from bayesrel.prediction.curves import carried_to, observed_positions, quantile_band
from bayesrel.prediction.quantities import units_given
from bayesrel.prediction.use import use_condition
from bayesrel.public.arguments import explains_misuse
from bayesrel.public.records import record_of
from bayesrel.report.plots import axes
from bayesrel.report.plots.axes import (
    COLOURS,
    INK,
    axis_label,
    legend,
    literal,
    log_axis,
    paper,
    prepared,
    style_of,
    titled,
)
from bayesrel.specification.priors.parameters import Parameter
from bayesrel.text.names import stress_in_words
from bayesrel.text.numbers import percent

MOST_POINTS, MOST_CELLS = 400, 2 * len(COLOURS)


def fractions_between(lowest: float, highest: float = 0.995) -> Array:
    return ndtr(np.linspace(ndtri(lowest), ndtri(highest), 60))


def thinned(count: int) -> Array:
    """At most a few hundred places in a sorted list, with all of the early ones."""
    return np.unique(np.r_[np.arange(min(count, 50)), np.linspace(0, count - 1, min(count, MOST_POINTS)).astype(int)])


def need_failures(fit: Fit) -> None:
    if record_of(fit).is_bound:
        raise InputError("No unit failed, so there is no distribution to plot.")


def shown_lives(fit: Posterior) -> LifeData:
    """For readings they are projected."""
    return fit.model.prepare(fit.evidence.lives(fit)) if fit.model.process else fit.merged


def cells(fit: Fit) -> tuple[list[tuple[str, LifeData, dict[str, float]]], str]:
    """Each cell, with a title for what they share; or, where they are too many to tell apart, all units as one."""
    record = record_of(fit)
    model, data = record.model, shown_lives(record)
    if len(data.groups[0]) > MOST_CELLS:  # Their lots then count together.
        data = replace(data, labels={name: label for name, label in data.labels.items() if name != LOT})
    first, cell = data.groups
    if len(first) > MOST_CELLS or model.design.profiles:
        moved = carried_to(model, shown_lives(record), record.points, model.reference)
        title = f"rescaled to {describe(model.reference, model.stress_units, 4)}"
        return [("all units", moved, model.reference)], title
    labels, shared = cell_labels(data)
    conditions = [{name: levels[row] for name, levels in data.condition.items()} for row in first]
    return [(labels[index], data.select(cell == index), conditions[index]) for index in range(len(first))], shared


def cell_labels(data: LifeData) -> tuple[list[str], str]:
    """By the stresses in which the cells differ; and those stresses' names, with the levels that all share."""
    levels = [cell_levels(data, row) for row in data.groups[0]]
    varied = [name for name in levels[0] if len({one[name] for one in levels}) > 1 or len(levels) == 1]
    shared = ", ".join(f"{stress_in_words(name)} {level}" for name, level in levels[0].items() if name not in varied)
    by = f"cells by {', '.join(map(stress_in_words, varied))}" if len(varied) > 2 else ""
    title = "; ".join(filter(None, [by, shared and f"all at {shared}"]))
    return [", ".join(one[name] for name in varied) or "all units" for one in levels], title


@explains_misuse
def probability(fit: Fit, ax: Axes | None = None) -> Axes:
    """Each cell's failures on probability paper with its fitted line, and the credible band at use."""
    record = record_of(fit)
    need_failures(fit)
    ax, model = prepared(ax), record.model
    family = model.distribution.family
    lowest = min(5e-4, 0.3 / fit.data.units)
    # A defective fraction's curve levels off, so the plot ends a little above it.
    highest = min(3 * fit.parameters["fraction"].upper, 0.995) if model.distribution.defective else 0.995
    lowest = min(lowest, highest / 30)
    fractions = fractions_between(lowest, highest)
    seen: list[Numbers] = []
    found, title = cells(fit)
    for index, (label, cell, condition) in enumerate(found):
        times, position = observed_positions(model, cell, record.points, condition)
        shown = thinned(len(times))
        line = quantile_band(model, record.points, condition, fractions, fit.interval)[1]
        label = literal(label + ("" if cell.failures else " (no failure)"))
        ax.plot(times[shown], paper(position[shown], family), **style_of(index), markersize=4.5, label=label)
        ax.plot(
            line, paper(fractions, family), "-" if cell.failures else ":", color=style_of(index)["color"], linewidth=1.2
        )
        seen += [times, line[(fractions < 0.6) & (fractions > 0.005)] if cell.failures else []]
    if record.at_use:
        low, middle, high = quantile_band(model, record.points, record.service, fractions, fit.interval)
        label = f"use, with {percent(fit.interval)} band" if model.stress_units else f"{percent(fit.interval)} band"
        ax.fill_betweenx(paper(fractions, family), low, np.minimum(high, 1e200), color=INK, alpha=0.13, linewidth=0)
        ax.plot(middle, paper(fractions, family), color=INK, linewidth=1.6, label=label)
        seen += [low[fractions < 0.6], middle[fractions < 0.9]]
    span = np.concatenate(seen)
    span = span[np.isfinite(span) & (span > 0)]
    log_axis(ax, "x", span.min() / 1.3, span.max() * 1.3)
    axes.probability_axis(ax, lowest, highest, family)
    ax.set_xlabel(axis_label("time", fit.data.time_unit))
    titled(ax, title)
    legend(ax)
    return ax


@explains_misuse
def life_stress(fit: Fit, stress: str | None = None, ax: Axes | None = None) -> Axes:
    """t50 and t0.1% against one stress, with the other stresses (and the data) at the use condition."""
    record = record_of(fit)
    need_failures(fit)
    model, units = record.model, record.model.stress_units
    name = match_name(stress, units) if stress else next(iter(model.axes), None)
    if name is None or name not in model.axes:
        raise InputError(f'This model has no law for "{stress or "any stress"}". {suggestion(stress, model.axes)}')
    ax, axis, data = prepared(ax), model.axes[name], shown_lives(record)
    use = use_condition(model, fit.data, fit.use) if fit.use else model.reference
    others = {key: use[key] for key in units if key != name}
    tested = data.stresses[name].levels
    levels = axis.level(np.linspace(*axis.span(np.append(tested, use[name]), 0.04), 60))
    moved = carried_to(model, data, record.points, others)
    seen = [moved.upper[moved.failed], moved.lower[~moved.failed]]
    for fraction, label, colour in ((0.5, "50% failed", COLOURS[0]), (0.001, "0.1% failed", COLOURS[1])):
        low, middle, high = quantile_band(model, record.points, {**others, name: levels}, fraction, fit.interval)
        if np.isfinite(middle).any():
            ax.fill_between(-axis.position(levels), low, np.minimum(high, 1e200), color=colour, alpha=0.16, linewidth=0)
            ax.plot(-axis.position(levels), middle, color=colour, label=f"{label}, {percent(fit.interval)} band")
            seen += [low, high[np.isfinite(high)]]
    rescaled = "" if np.allclose(moved.lower, data.lower, 1e-3, 0) else ", rescaled"
    places, alive = -axis.position(tested), ~moved.failed
    _mark_failures(ax, places[moved.failed], moved.upper[moved.failed], _name_of_points(data, fit.data) + rescaled)
    _mark_survivors(ax, places[alive], moved.lower[alive], moved.count[alive], "still working" + rescaled)
    if fit.use:
        ax.axvline(-axis.position(use[name]), color=INK, linestyle="--", linewidth=1, label="use")
    given = units_given(model, fit.data, fit.use)
    axes.stress_axis(ax, axis if axis.scale.per_unit else replace(axis, unit=given[name]), levels)
    span = np.concatenate(seen)
    span = span[np.isfinite(span) & (span > 0)]
    log_axis(ax, "y", span.min() / 1.5, span.max() * 1.5)
    ax.set_ylabel(axis_label("time", fit.data.time_unit))
    if others:
        titled(ax, f"{'lines and points rescaled to' if rescaled else 'at'} {describe(others, given, 4)}")
    legend(ax)
    return ax


def _name_of_points(shown: LifeData, observed: LifeData) -> str:
    if shown.failures > observed.failures:
        return "projected life"
    return "failure" if shown.exact[shown.failed].all() else "failed by"


def _mark_failures(ax: Axes, places: Array, times: Array, label: str) -> None:
    if len(times):
        shown = thinned(len(times))
        ax.plot(places[shown], times[shown], "x", color=INK, markersize=5, label=label)


def _mark_survivors(ax: Axes, places: Array, times: Array, counts: Array, label: str) -> None:
    """Beside their cell's failures, which would hide them, and with their number at each level."""
    if not len(times):
        return
    shown, colour = thinned(len(times)), COLOURS[2]
    beside = ax.transData + ScaledTranslation(0.11, 0, cast(Figure, ax.figure).dpi_scale_trans)
    style: dict[str, Any] = {"color": colour, "markeredgecolor": "white", "markersize": 9, "zorder": 4}
    ax.plot(places[shown], times[shown], "^", transform=beside, label=label, clip_on=False, **style)
    levels = np.unique(places)
    for level in levels[axes.apart(levels, 0.07 * np.ptp(ax.get_xlim()))] if len(levels) <= MOST_CELLS else ():
        here = places == level
        text: dict[str, Any] = {"ha": "center", "color": colour, "size": "small", "weight": "bold"}
        ax.annotate(f"{counts[here].sum():,}", (level, times[here].max()), (8, 7), textcoords="offset points", **text)


def _parameter(fit: Fit, name: str) -> Array:
    if name not in fit.parameters:
        raise InputError(f'This fit has no parameter "{name}". {suggestion(name, fit.parameters)}')
    draws = fit.parameters[name].draws.values
    if not np.ptp(draws) > 0:
        raise InputError(f"{name} is fixed, so it has no draws to plot.")
    return draws


def _special_cases(fit: Posterior, parameter: Parameter) -> dict[str, float]:
    """The values of a shape at which the distribution is a simpler one."""
    model = fit.model
    for k in model.components:
        family = model.distribution.part(k).family
        if family.further and parameter.name == model.own(family.further[0].name, k):
            return family.special_cases(float(np.exp(model.log_spread(model.values(fit.median), k))))
    return {}


def _choice(ax: Axes, shares: Mapping[float, float]) -> None:
    values = list(shares)
    ax.bar(values, list(shares.values()), 0.4 * min(np.diff(values)), color=COLOURS[0], alpha=0.55, label="posterior")
    ax.plot(
        values, [1 / len(values)] * len(values), "_", color=COLOURS[1], markersize=22, markeredgewidth=2, label="prior"
    )


@explains_misuse
def posterior(fit: Fit, parameter: str, ax: Axes | None = None) -> Axes:
    """One parameter's posterior against its prior, with the maximum-likelihood estimate."""
    record = record_of(fit)
    draws = _parameter(fit, parameter).ravel()
    ax, known = prepared(ax), record.model[parameter]
    shown = known if known.scale in ("linear", "log") else replace(known, scale="linear", within=None)
    working = shown.working(draws)
    low, high = np.quantile(working, [0.002, 0.998])
    marks = _special_cases(record, known)
    if marks or (known.prior.stated and shown is known):
        low, high = min(low, known.prior.at(-2.5)), max(high, known.prior.at(2.5))
    if known.prior.choices:
        _choice(ax, record.choices[parameter])
    else:
        density, edges = np.histogram(working, 45, (low, high), density=True)
        ax.stairs(density, shown.natural(edges), fill=True, color=COLOURS[0], alpha=0.55, label="posterior")
        if known.prior.normal and parameter not in record.model.stretches(record.model.values(record.median)):
            grid = np.linspace(low, high, 400)
            at = known.working(shown.natural(grid))
            height = known.prior.density(at) * np.gradient(at, grid)
            ax.plot(shown.natural(grid), height, color=COLOURS[1], label="prior", clip_on=bool(known.prior.table))
    if record.classical and (estimate := record.classical.parameters[parameter].estimate) is not None:
        ax.axvline(estimate, color=INK, linestyle="--", linewidth=1, label="max. likelihood")
    for place, (name, value) in enumerate(marks.items()):
        ax.axvline(value, color=INK, linestyle=":", linewidth=0.8)
        box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1}
        ax.text(
            value, 0.04 + 0.12 * place, name, transform=ax.get_xaxis_transform(), ha="center", size="x-small", bbox=box
        )
    if known.scale == "log":
        log_axis(ax, "x", np.exp(low), np.exp(high))
    else:
        ax.locator_params(axis="x", nbins=4)
    ax.set(xlabel=axis_label(parameter, known.unit), yticks=[])
    ax.legend(
        frameon=False,
        fontsize="x-small",
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=3,
        columnspacing=0.8,
    )
    return ax


@explains_misuse
def trace(fit: Fit, parameter: str, ax: Axes | None = None) -> Axes:
    """Each chain's draws in order. Healthy chains overlap as one even band."""
    record = record_of(fit)
    draws = _parameter(fit, parameter)
    ax, known = prepared(ax), record.model[parameter]
    every = max(1, draws.shape[1] // 250)
    for chain, colour in zip(draws, COLOURS, strict=False):
        ax.plot(np.arange(0, len(chain), every), chain[::every], color=colour, linewidth=0.5, alpha=0.7)
    if (diverging := record.sample.stats.get("diverging")) is not None and diverging.any():
        ax.plot(np.nonzero(diverging)[1], draws[diverging], "x", color=INK, label="divergence")
        ax.legend(frameon=False, fontsize="small")
    if known.scale == "log":
        log_axis(ax, "y", draws.min(), draws.max())
    ax.set(xticks=[0, draws.shape[1] // 2], xlabel="draw", ylabel=axis_label(parameter, known.unit))
    return ax
