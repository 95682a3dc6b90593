"""Readings, and a fit of them."""

from typing import Any

import numpy as np

from bayesrel.classical.maximum_likelihood import PERCENTILES
from bayesrel.data.lifedata import LifeData, cell_levels
from bayesrel.data.readings.readings import Measurand, Readings
from bayesrel.degradation.drift.evidence import DriftEvidence, findings_of, readings_in
from bayesrel.degradation.drift.figures import drift_figures
from bayesrel.degradation.drift.fit import DriftFit
from bayesrel.degradation.drift.model.path_selection import PRICE
from bayesrel.degradation.drift.survey import ReadingsSurvey
from bayesrel.fits.posterior import Posterior
from bayesrel.prediction.prediction import percentile_name
from bayesrel.public.records import record_of
from bayesrel.report.tables.data import MOST_CELLS_SHOWN, reading_blocks
from bayesrel.report.tables.fit import diagnostics_blocks, result_blocks
from bayesrel.report.tables.model import identified_block
from bayesrel.text.blocks import Block
from bayesrel.text.names import stress_in_words
from bayesrel.text.numbers import figure, percent, share, shown, span, whole_number
from bayesrel.text.words import counted

MOST_UNITS_SHOWN = 10


def drift_fit_blocks(fit: DriftFit) -> list[Block]:
    record = record_of(fit)
    return [
        *fitted_readings_blocks(record),
        *result_blocks(record),
        *drift_blocks(fit),
        *remaining_blocks(fit),
        *diagnostics_blocks(fit.diagnostics),
    ]


def readings_blocks(readings: Readings) -> list[Block]:
    note = _size_note(readings.count, readings.quantity, len(readings.names))
    return [Block(f"Data: {readings.source}", notes=[note]), *reading_blocks(readings.units)]


def fitted_readings_blocks(fit: Posterior) -> list[Block]:
    return _data_blocks(readings_in(fit), fit.labelled, has_limit=True)


def _data_blocks(evidence: DriftEvidence, data: LifeData, has_limit: bool) -> list[Block]:
    tracks, quantity = evidence.tracks, evidence.quantity
    (first, cell), rows = data.groups, []
    for index, row in enumerate(first[:MOST_CELLS_SHOWN]):
        in_cell = cell == index
        at_end = in_cell & (tracks.last_time >= 0.9 * tracks.last_time[in_cell].max())
        last = quantity.show(np.median(tracks.value[tracks.last][at_end]))
        counts = [
            whole_number(in_cell.sum()),
            whole_number(tracks.seen[in_cell].sum()),
            figure(tracks.last_time[in_cell].max(), 4),
            last,
        ]
        rows.append(
            [*cell_levels(data, row).values(), *counts, *[whole_number(data.failed[in_cell].sum())] * has_limit]
        )
    header = [
        *map(stress_in_words, cell_levels(data, 0)),
        "units",
        "readings",
        f"until ({data.time_unit})",
        "median then",
        *["failed"] * has_limit,
    ]
    notes = [_size_note(evidence.observations, quantity, data.units)]
    if has_limit:
        notes.append(f"A unit fails when its {evidence.process.limit.describe(quantity)}.")
    if len(first) > MOST_CELLS_SHOWN:
        notes.append(f"The table shows the first {MOST_CELLS_SHOWN} of {len(first):,} cells.")
    return [
        Block(f"Data: {data.source}", header, rows, notes),
        *reading_blocks(data),
    ]


def survey_blocks(survey: ReadingsSurvey) -> list[Block]:
    best = survey.best
    rows = [
        [name + (" (proposed)" if one is best else ""), one.form.formula, f"{one.score - best.score:+z.1f}"]
        for name, one in survey.paths.items()
        if one.is_settled or one is best
    ]
    note = f"The score is the log-likelihood, less {PRICE:g} for each parameter. A lead of over 4 is clear."
    return [
        *_data_blocks(survey.evidence, survey.evidence.data, bool(survey.fails_at)),
        Block("Which path fits?", ["path", "reading", "score"], rows, [note]),
        identified_block(survey.laws, survey.identified, survey.unidentified),
    ]


def drift_blocks(fit: DriftFit) -> list[Block]:
    """What a fit of readings has, and one of lives has not."""
    figures = drift_figures(record_of(fit))
    return [
        _projection_block(record_of(fit), figures),
        *_thermal_blocks(fit, figures),
        *_pseudo_blocks(fit, figures["pseudo_failures"]),
        *_lumen_blocks(fit, figures["tm21"]),
    ]


def _projection_block(fit: Posterior, figures: dict[str, Any]) -> Block:
    reached, times = figures["projection"]["drift_reached"], figures["projection"]["times_the_test"]
    notes = ["The most advanced cell has reached the limit, so the path is not projected in drift."]
    if reached < 1:
        needs = (
            "would most likely never get there"
            if times is None
            else f"would need {figure(times, 2)} times its test to get there"
        )
        notes = [f"The most advanced cell has gone {share(max(reached, 0))} of the way to the limit, and {needs}."]
    if found := findings_of(fit).holdout:
        notes.append(
            f"Predicted from the earlier readings alone, {found.within} of {found.units} last readings lie in their "
            f"90% range. In all they are {share(abs(found.ahead)) if abs(found.ahead) > 1e-4 else '0%'} "
            f"{'ahead of' if found.ahead > 0 else 'behind'} the prediction (p = {max(found.p_value, 1e-99):.2g})."
        )
    else:
        notes.append("There are too few readings to predict the last ones from the earlier, so the path is unchecked.")
    if never := figures["never_fail"]:
        ends = ("none" if value < 1e-9 else "all" if value > 1 - 1e-9 else share(value) for value in never.values())
        notes.append("Of all units, {} level off short of the limit and never fail [{}, {}].".format(*ends))
    return Block("How far is this projected?", notes=notes)


def _thermal_blocks(fit: DriftFit, figures: dict[str, Any]) -> list[Block]:
    if not (figures["thermal_index"] and figures["destructive"]):
        return []
    rows = [
        [life, span(one["median"], one["lower"], one["upper"]), figure(one["classical"])]
        for life, one in figures["thermal_index"].items()
    ]
    header = ["median life", f"posterior median [{percent(fit.interval)}]", "max. likelihood"]
    unit = next(iter(figures["thermal_index"].values()))["unit"]
    return [Block(f"Thermal index: the highest temperature for a life, in {unit}", header, rows)]


def _pseudo_blocks(fit: DriftFit, found: dict[str, Any] | None) -> list[Block]:
    if not found:
        return []
    kept = {name: one for name, one in found["parameters"].items() if one["se"] and "[" not in name and name != "t50"}
    kept |= {
        f"{percentile_name(PERCENTILES[name])} at use, in {fit.data.time_unit}": one
        for name, one in (found["use"] or {}).items()
    }
    rows = [[name, span(one["estimate"], one["lower"], one["upper"])] for name, one in kept.items()]
    note = "Each unit's own curve is carried to the limit, and those times are fitted as if they had been seen."
    return [
        Block("Cross-check: pseudo-failure times", ["quantity", f"estimate [{percent(fit.interval)}]"], rows, [note])
    ]


def _lumen_blocks(fit: DriftFit, found: dict[str, Any] | None) -> list[Block]:
    if not (found and found["cells"]):
        return []
    use, unit = [{"condition": "use", **found["use"]}] if found["use"] else [], fit.data.time_unit
    rows = [
        [
            one["condition"],
            figure(one["B"], 4),
            figure(one["alpha"]),
            figure(one["projected"]),
            shown("> " * one["capped"] + figure(one["reported"]), one["reported"], unit="or more" * one["capped"]),
        ]
        for one in [*found["cells"], *use][:MOST_CELLS_SHOWN]
    ]
    header = ["cell", "B", f"α per {unit}", f"projected ({unit})", f"reported ({unit})"]
    note = (
        "B exp(−αt) through each cell's mean readings of the last 5,000 h, or of the later half of a longer test. No "
        "life is reported beyond 6 times the test, or 5.5 times with under 20 units, and none with under 10 units or "
        "6,000 h. This is the life of the average unit, which about half of them do not reach."
    )
    return [Block("Cross-check: a projection in the style of TM-21", header, rows, [note])]


def remaining_blocks(fit: DriftFit) -> list[Block]:
    lives = sorted(
        drift_figures(record_of(fit))["remaining_life"].items(),
        key=lambda item: np.inf if item[1]["median"] is None else item[1]["median"],
    )
    rows = [
        [name, span(*life.values()) if life["lower"] is not None else "never"]
        for name, life in lives[:MOST_UNITS_SHOWN]
    ]
    notes = [f"These are the {MOST_UNITS_SHOWN} shortest of {len(lives):,}."] if len(lives) > MOST_UNITS_SHOWN else []
    header = ["unit", f"median [{percent(fit.interval)}]"]
    return [Block(f"Remaining life on test, in {fit.data.time_unit}", header, rows, notes)] if rows else []


def _size_note(readings: int, quantity: Measurand, units: int) -> str:
    of = "" if quantity.name == "reading" else f" of {quantity.name}"
    return f"{counted(readings, 'reading')}{of}, on {counted(units, 'unit')}."
