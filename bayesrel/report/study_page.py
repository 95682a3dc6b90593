"""The qualification report: the verdict for a manager, then the evidence for an engineer."""

from dataclasses import replace
from functools import partial

from bayesrel.degradation.trace_fit import TraceFit
from bayesrel.records import record_of
from bayesrel.report import study_plots
from bayesrel.report.comparison_page import rivals_section
from bayesrel.report.fit_page import evidence_sections, provenance
from bayesrel.report.layout import Figure, Page, Section
from bayesrel.report.multistate_pages import trace_sections
from bayesrel.report.tables.comparison import ratio_blocks
from bayesrel.report.tables.constant_rate import constant_rate_blocks
from bayesrel.report.tables.study import (
    assumption_blocks,
    extrapolation_block,
    figures_block,
    guard_notes,
    headline,
    law_blocks,
    mission_blocks,
    probability_sentence,
    sensitivity_block,
)
from bayesrel.study.finding import Finding
from bayesrel.study.qualification import Qualification
from bayesrel.summary import Block, counted


def study_page(result: Qualification) -> Page:
    fit, several, run = result.fits[result.decides], len(result.requirements) > 1, record_of(result)
    answer = [
        " ".join(
            filter(
                None,
                [
                    f"{finding.name}: {headline([finding])}." if several else "",
                    probability_sentence(finding),
                    finding.advice,
                ],
            )
        )
        for finding in result.requirements
    ]
    answer.append(
        f"This rests on {counted(fit.data.units, 'unit')} with {counted(fit.data.failures, 'failure')}, and "
        "holds only if the field has the same failure mechanism as the test, and no weak parts that the test missed."
    )
    sections = [_requirement_section(finding) for finding in result.requirements]
    if result.baseline:
        sections.append(
            Section(
                "Against the old process",
                blocks=[*ratio_blocks(result.baseline), *result.baseline.old.data.blocks()],
            )
        )
    if run.comparison:
        lowest = max(
            min(3e-7, *(record_of(finding).requirement.element_fraction / 3 for finding in result.requirements)), 1e-14
        )
        rule = (
            f"The first distribution listed decides, unless another listed one is clearly better. Here "
            f"{result.decides} decides."
        )
        if run.analyses.ready.shape_is_open:
            rule = "The study states no distribution, so the generalised gamma decides. It holds the other three."
        sections.append(replace(rivals_section(run.comparison, "Rival distributions", lowest), text=rule))
    if remarks := [c.message for c in fit.warnings if c.code in ("classical_differs", "no_classical", "weibull_tail")]:
        sections.append(Section("Remarks on the cross-check", blocks=[Block("", notes=remarks)]))
    priors = [[p.name, p.describe_prior(), p.prior.source or "the default"] for p in record_of(fit).model.shown]
    record = [
        provenance(fit),
        Block("Priors", ["parameter", "prior", "source"], priors),
        Block(f"The study, {run.study.path.name}"),
    ]
    evidence = trace_sections(fit) if isinstance(fit, TraceFit) else evidence_sections(fit, with_rate=False)
    if record_of(result.requirements[0]).requirement.mission:
        text = f"Where a plot or a table speaks of use, that is the mission's longest step: {fit.predict().condition}."
        evidence[0] = replace(evidence[0], text=f"{text} {evidence[0].text}".strip())
    sections += [*evidence, Section("To reproduce this", blocks=record, listing=run.study.text)]
    return Page(run.study.content.title, answer, result.warnings, sections, headline(result.requirements))


def _requirement_section(finding: Finding) -> Section:
    summary = figures_block(finding)
    figures = [
        Figure(
            partial(study_plots.confidence, finding),
            "An analysis whose curve passes above the point meets the requirement.",
        )
    ]
    if study_plots.has_curve(finding):
        figures.append(
            Figure(partial(study_plots.safe_operating, finding), "The safe-operating curve, under the deciding model.")
        )
    blocks = [
        replace(summary, title="", notes=guard_notes(finding)),
        *constant_rate_blocks(record_of(finding).constant_rate),
        *assumption_blocks(finding),
        *mission_blocks(finding),
        sensitivity_block(finding),
        *law_blocks(finding),
        extrapolation_block(finding),
    ]
    return Section(summary.title, probability_sentence(finding), blocks, figures)
