"""The qualification report: a sheet for whoever signs, the engineer's evidence, and a statistician's appendix."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from bayesrel.fits.result import Fit
from bayesrel.messages.warning_codes import kind_of
from bayesrel.public.records import record_of
from bayesrel.report.layout import Figure, Page, Part, Section
from bayesrel.report.pages.comparison import overlay_figure
from bayesrel.report.pages.cover import MOST_CELLS, MOST_PARAMETERS, cover_of, overflow_section
from bayesrel.report.pages.fit_sections import (
    appendix_sections,
    closing_sections,
    life_section,
    picture_sections,
    provenance,
)
from bayesrel.report.plots import studies as study_plots
from bayesrel.report.plots.backtests import hidden_cell
from bayesrel.report.tables.comparison import ranking_block, ratio_blocks, tail_block
from bayesrel.report.tables.constant_rate import constant_rate_blocks
from bayesrel.report.tables.study.beyond_the_test import backtest_sentence, early_unit_blocks, tipping_blocks
from bayesrel.report.tables.study.cover import assumed_by, key_parameter_blocks, matrix_block
from bayesrel.report.tables.study.findings import (
    extrapolation_block,
    figures_block,
    mission_blocks,
    predictive_blocks,
)
from bayesrel.report.tables.study.scenarios import law_blocks, sensitivity_block
from bayesrel.report.tables.study.verdict import governing
from bayesrel.study.results.finding import Finding
from bayesrel.study.results.finding_record import FindingRecord
from bayesrel.study.results.qualification import Qualification
from bayesrel.study.verdict.analysis import DISTRIBUTION
from bayesrel.text.blocks import Block

EVIDENCE, APPENDIX = "The evidence", "Appendix, for a statistician"


def study_page(result: Qualification) -> Page:
    first, assumptions = record_of(governing(result.requirements)), assumed_by(result.requirements)
    fit = first.judgement.fit
    cover = cover_of(result, assumptions, matrix_block(first, MOST_CELLS), key_parameter_blocks(fit, MOST_PARAMETERS))
    evidence = [
        overflow_section(result, cover, assumptions),
        Section(
            "Every cell of the test",
            blocks=[replace(matrix_block(first, among=result.requirements), title="")]
            * (len(first.cells) > MOST_CELLS),
        ),
        *opening_sections(result, first),
        *map(_requirement_section, result.requirements),
        *scenario_sections(result, result.requirements),
        *last_sections(result, first),
    ]
    parts = [Part(EVIDENCE, evidence, "Evidence"), Part(APPENDIX, appendix_of(result, result.requirements), "Appendix")]
    return Page(record_of(result).study.content.title, [], result.warnings, parts=parts, cover=cover)


def early_figures(result: Qualification) -> list[Figure]:
    """Those of the page that need the deciding fit alone, and so can be drawn while the rivals are fitted."""
    fit = result.fits[result.decides]
    if record_of(fit).is_bound:
        return []
    sections = [*picture_sections(fit), *closing_sections(fit, with_lots=False), *appendix_sections(fit)]
    return [figure for section in sections for figure in section.figures]


def _shown_fit(result: Qualification, found: FindingRecord) -> Fit:
    """A bound is shown at the confidence that the study asks for."""
    fit = result.fits[result.decides]
    if not record_of(fit).is_bound:
        return fit
    return replace(fit, _record=replace(record_of(fit), interval=round(2 * found.requirement.confidence - 1, 12)))


def opening_sections(result: Qualification, found: FindingRecord) -> list[Section]:
    fit = _shown_fit(result, found)
    pictures, text = picture_sections(fit), ""
    if record_of(result.requirements[0]).requirement.use.mission:
        text = f"Where a plot or a table speaks of use, that is the mission's longest step: {fit.predict().condition}."
    life = life_section(fit, text="" if pictures else text)
    if found.constant_rate:  # A constant rate says nothing of the ages at which many have failed.
        life = replace(life, blocks=[block for block in life.blocks if not block.title.startswith("Life at")])
    return [*(replace(one, text=text) for one in pictures[:1]), *pictures[1:], life]


def _requirement_section(finding: Finding) -> Section:
    found, summary = record_of(finding), figures_block(finding)
    curve = Figure(partial(study_plots.safe_operating, finding), "Every pair of stresses in the shaded area passes.")
    blocks = [
        replace(summary, title="", notes=summary.notes[1:]),
        *tipping_blocks(found),
        *constant_rate_blocks(found.constant_rate),
        *mission_blocks(found),
        extrapolation_block(found),
    ]
    return Section(summary.title, summary.notes[0], blocks, [curve] * study_plots.has_curve(finding))


def scenario_sections(result: Qualification, findings: tuple[Finding, ...], text: str = "") -> Iterator[Section]:
    for finding in findings:
        found = record_of(finding)
        caption = "A curve above the point has the probability required. The table says whether that analysis passes."
        curves = [Figure(partial(study_plots.confidence, finding), caption)] * (len(found.varying(DISTRIBUTION)) > 1)
        title = "Other analyses" + f": {finding.name}" * (len(result.requirements) > 1)
        yield Section(title, text, [sensitivity_block(found), *law_blocks(found)], curves)
    if comparison := record_of(result).comparison:
        rarest = min(record_of(finding).requirement.element_fraction for finding in findings)
        title = "Rival paths" if record_of(result).fits.paths else "Rival distributions"
        figure = overlay_figure(comparison, max(min(3e-7, rarest / 3), 1e-14))
        yield Section(title, _rule(result), [tail_block(record_of(comparison))], [figure])


def _rule(result: Qualification) -> str:
    fits = record_of(result).fits
    if fits.paths and fits.paths.is_open:
        return "The study states no path, so the verdict is averaged over these."
    if fits.paths:
        return "The stated path decides. If the data contradict it, those that fit must pass too."
    if fits.models.shape_is_open:
        return "The study states no distribution, so the generalised gamma decides. It holds the other three."
    return f"The first distribution listed decides, unless another is clearly better. Here that is {result.decides}."


def last_sections(result: Qualification, found: FindingRecord) -> list[Section]:
    old = [*ratio_blocks(result.baseline), *result.baseline.old.data.blocks()] if result.baseline else []
    has_rates_by_lot = bool(found.constant_rate and found.constant_rate["lots"])
    closing = closing_sections(result.fits[result.decides], with_lots=not has_rates_by_lot)
    early = Section("The likely early failures", blocks=early_unit_blocks(found.judgement.fit))
    return [*_backtest_sections(result), early, Section("Against the old process", blocks=old), *closing]


def _backtest_sections(result: Qualification) -> list[Section]:
    if not (test := record_of(result).backtest):
        return []
    caption = "Where what was seen lies above the shading, units failed sooner than the other cells predicted."
    return [Section("Back-test", backtest_sentence(test), figures=[Figure(partial(hidden_cell, test), caption)])]


def appendix_of(result: Qualification, findings: tuple[Finding, ...]) -> list[Section]:
    run, fit = record_of(result), _shown_fit(result, record_of(governing(findings)))
    remarks = [c.message for c in fit.warnings if kind_of(c.code).is_remark]
    first, *others = appendix_sections(fit)
    scores = [ranking_block(record_of(run.comparison))] if run.comparison else []
    return [
        first,
        *others[:1],
        Section("Remarks on the cross-check", blocks=[Block("", notes=remarks)] * bool(remarks)),
        Section("The models compared", blocks=[*scores, *predictive_blocks(findings)]),
        *others[1:],
        Section(
            "To reproduce this",
            blocks=[provenance(fit), Block(f"The study, {run.study.path.name}")],
            listing=run.study.text,
        ),
    ]
