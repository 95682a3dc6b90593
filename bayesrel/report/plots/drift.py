"""The plots of a fit of readings."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from bayesrel.degradation.drift.evidence import DriftEvidence, findings_of
from bayesrel.degradation.drift.figures import remaining_lives
from bayesrel.degradation.drift.likelihood.in_numpy import process_of
from bayesrel.degradation.drift.unit_paths import UnitPaths
from bayesrel.errors import InputError
from bayesrel.fits.posterior import Posterior
from bayesrel.fits.result import Fit
from bayesrel.laws.stresses import Condition
from bayesrel.numerics.arrays import Array
from bayesrel.prediction.curves import band, some_draws
from bayesrel.public.arguments import explains_misuse
from bayesrel.public.records import record_of
from bayesrel.report.plots.axes import COLOURS, INK, LIMIT, axis_label, legend, literal, log_axis, prepared, style_of
from bayesrel.report.plots.fits import cell_labels
from bayesrel.text.numbers import percent

MOST_LINES, MOST_UNITS = 200, 40


@dataclass(frozen=True, eq=False)
class _Cell:
    label: str
    units: Array
    condition: Condition | None  # None where it stands for many
    colour: str
    marker: str

    def mark(self, ax: Axes, across: Any, up: Array, size: float, **style: Any) -> None:
        ax.plot(across, up, self.marker, color=self.colour, markersize=size, label=self.label, **style)


def _readings(fit: Fit) -> tuple[Posterior, DriftEvidence]:
    record = record_of(fit)
    if not isinstance(record.evidence, DriftEvidence):
        raise InputError("This plot is for a fit of readings. Give one that was made with a path.")
    return record, record.evidence


def _cells(fit: Posterior) -> Iterator[_Cell]:
    """Lots share their cell's colour, where there would be too many."""
    data = fit.labelled if len(fit.labelled.groups[0]) <= len(COLOURS) else fit.data
    first, cell = data.groups
    if len(first) > 2 * len(COLOURS):
        yield _Cell("the units on test", cell >= 0, None, COLOURS[0], "o")
        return
    for index, (row, label) in enumerate(zip(first, cell_labels(data)[0], strict=True)):
        condition, style = {name: levels[row] for name, levels in data.condition.items()}, style_of(index)
        yield _Cell(literal(label), cell == index, condition, style["color"], style["marker"])


@dataclass(frozen=True, eq=False)
class _Scale:
    """The readings themselves; or, where each unit has a limit of its own, their changes."""

    evidence: DriftEvidence

    @property
    def _kind(self) -> str:
        process = self.evidence.process
        return "level" if self.evidence.start_is_known or process.is_destructive else process.limit.kind

    def of(self, reading: Array | float, start: Array | float) -> Array:
        changes = {"level": reading, "change": reading - start, "ratio": 100 * (reading / (start + 1e-300) - 1)}
        return np.asarray(changes[self._kind])

    @property
    def label(self) -> str:
        name, symbol = self.evidence.quantity.name, self.evidence.quantity.unit.symbol
        return axis_label(
            name if self._kind == "level" else f"change of {name}", "%" if self._kind == "ratio" else symbol
        )


def _band(fit: Posterior, scale: _Scale, condition: Condition, times: Array) -> Array:
    """The band of new units' readings, with the doubt about the parameters included."""
    model, process, rng = fit.model, process_of(fit.model), np.random.default_rng(0)
    points = some_draws(fit.points, 2000)[:, None]
    natural, values = model.natural(points), model.values(points)
    mean, future = model.log_t50(values, condition), {p.name: values[p.name] for p in model.with_stem("future_lot")}
    settings = process.settings(natural | future, condition)
    paths = UnitPaths.of_new_units(process, settings, mean, natural.get("sigma", 0.0), rng)
    levels = paths.level(times[None]) if not process.path.is_stochastic else paths.later_readings(times[None], rng)
    if process.is_destructive:
        levels = levels + (paths.settings.noise * rng.normal(size=mean.shape))[..., None]
    return band(scale.of(process.unscaled(levels[:, 0]), process.unscaled(paths.effects.start)), fit.interval)


@explains_misuse
def paths(fit: Fit, ax: Axes | None = None) -> Axes:
    """The readings of each cell with the band of its units, carried on to the limit, and the same in use."""
    record, evidence = _readings(fit)
    ax, process, tracks, scale = prepared(ax), process_of(record.model), evidence.tracks, _Scale(evidence)
    starts = process.unscaled(np.median(findings_of(record).paths.effects.start, axis=0))[:, None]
    shown = np.where(tracks.after, scale.of(tracks.value, starts), np.nan)
    read_at = np.where(tracks.after, tracks.time, np.nan)
    first, end = tracks.time[tracks.after].min() / 1.5, 3 * process.horizon
    if record.at_use:
        lives = [record.at_use["t50"].upper, record.at_use["t50"].median, record.at_use["t1"].median, 0.0]
        end = np.clip(2 * next(life for life in lives if np.isfinite(life)), end, 1e12 * end)
    times, every = np.geomspace(first, end, 120), -(-len(shown) // MOST_LINES)
    for cell in _cells(record):
        units = np.flatnonzero(cell.units)[::every]
        ax.plot(read_at[units].T, shown[units].T, color=cell.colour, linewidth=0.4, alpha=0.6)
        cell.mark(ax, tracks.time[units].ravel(), shown[units].ravel(), 3 if evidence.observations < 500 else 1.5)
        if cell.condition is not None:
            low, middle, high = _band(record, scale, cell.condition, times)
            ax.fill_between(times, low, high, color=cell.colour, alpha=0.12, linewidth=0)
            ax.plot(times, middle, color=cell.colour, linewidth=1.1, linestyle="--")
    if record.at_use and record.model.stress_units:
        low, middle, high = _band(record, scale, record.condition(), times)
        ax.fill_between(times, low, high, color=INK, alpha=0.13, linewidth=0)
        ax.plot(times, middle, color=INK, linewidth=1.8, label=f"use, with {percent(fit.interval)} of units")
    start, limit = (
        float(scale.of(level, process.usual_start))
        for level in (process.usual_start, process.limit.level(process.usual_start))
    )
    ax.axhline(limit, color=LIMIT, linewidth=1.3, label="limit")
    low, high = min(np.nanmin(shown), start, limit), max(np.nanmax(shown), start, limit)
    log_axis(ax, "x", first, end)
    ax.set(
        xlabel=axis_label("time", fit.data.time_unit),
        ylabel=scale.label,
        ylim=(low - 0.08 * (high - low), high + 0.08 * (high - low)),
    )
    legend(ax)
    return ax


@explains_misuse
def path_residuals(fit: Fit, ax: Axes | None = None) -> Axes:
    """Each reading against its unit's fitted path, over time, with each cell's mean as a line."""
    record, evidence = _readings(fit)
    ax, tracks, scores = prepared(ax), evidence.tracks, findings_of(record).paths.residuals
    edges = np.geomspace(tracks.time[tracks.after].min() / 1.01, evidence.process.horizon * 1.01, 16)
    for cell in _cells(record):
        in_cell = tracks.after & cell.units[:, None]
        times, every = tracks.time[in_cell], 1 + in_cell.sum() // 1500
        cell.mark(ax, times[::every], scores[in_cell][::every], 2.5, alpha=0.6)
        place = np.unique(np.searchsorted(edges, times), return_inverse=True)[1]
        means = [np.bincount(place, values) / np.bincount(place) for values in (times, scores[in_cell])]
        ax.plot(*means, color=cell.colour, linewidth=1.3)
    ax.axhline(0, color=INK, linewidth=0.8)
    log_axis(ax, "x", edges[0] / 1.3, edges[-1] * 1.3)
    ax.set(xlabel=axis_label("time", fit.data.time_unit), ylabel="ahead of the path\n(standard deviations)")
    legend(ax)
    return ax


def has_remaining_lives(fit: Fit) -> bool:
    record, evidence = _readings(fit)
    if evidence.process.is_destructive:
        return False
    middle = band(remaining_lives(record), fit.interval)[1]
    return bool((np.isfinite(middle) & (middle > 0) & ~fit.data.failed).any())


@explains_misuse
def remaining_life(fit: Fit, ax: Axes | None = None) -> Axes:
    """The further time on test until each unit meets its limit. Of many units, those with the least."""
    record, evidence = _readings(fit)
    if not has_remaining_lives(fit):
        raise InputError("No unit that was read again and again has a life left to plot.")
    ax, (low, middle, high) = prepared(ax), band(remaining_lives(record), fit.interval)
    living = [unit for unit in np.argsort(middle) if not fit.data.failed[unit] and 0 < middle[unit] < np.inf]
    order = living[:MOST_UNITS]
    least, most = max(low[order].min(), middle[order].min() / 30), min(high[order].max(), 30 * middle[order].max())
    for cell in _cells(record):
        if places := [place for place, unit in enumerate(order) if cell.units[unit]]:
            units = np.array(order)[places]
            ax.vlines(
                places, np.maximum(low[units], least / 2), np.minimum(high[units], 2 * most), cell.colour, linewidth=1.2
            )
            cell.mark(ax, places, middle[units], 4)
    log_axis(ax, "y", least / 1.4, most * 1.4)
    ax.set_xticks(
        range(len(order)), [literal(str(evidence.names[unit])[-8:]) for unit in order], rotation=90, fontsize=7
    )
    ax.set_ylabel(axis_label("remaining life on test", fit.data.time_unit))
    ax.grid(False, axis="x")
    legend(ax, inches_below=0.62)
    return ax
