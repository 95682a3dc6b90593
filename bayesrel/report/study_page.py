"""The qualification report: the verdict for a manager, then the evidence for an engineer."""

from dataclasses import replace
from functools import partial

from bayesrel.report import study_plots
from bayesrel.report.comparison_page import rivals_section
from bayesrel.report.fit_page import evidence_sections, provenance
from bayesrel.report.layout import Figure, Page, Section
from bayesrel.study import tables
from bayesrel.study.finding import Finding
from bayesrel.study.qualification import Qualification
from bayesrel.summary import Block, counted


def study_page(result: Qualification) -> Page:
    fit, several = result.fits[result.decides], len(result.requirements) > 1
    answer = [
        " ".join(filter(None, [f"{finding.name}: {finding.verdict}." * several, finding._sentence(), finding.advice]))
        for finding in result.requirements
    ]
    answer.append(
        f"This rests on {counted(fit.data.units, 'unit')} with {counted(fit.data.failures, 'failure')}, and "
        f"holds only if the "
        "field has the same failure mechanism as the test."
    )
    sections = [_requirement_section(finding) for finding in result.requirements]
    if result.baseline:
        sections.append(
            Section(
                "Against the old process",
                blocks=[*result.baseline._answer_blocks(), *result.baseline.old.data.blocks()],
            )
        )
    if result._comparison:
        lowest = max(min(3e-7, *(finding._requirement.element_fraction / 3 for finding in result.requirements)), 1e-14)
        rule = (
            f"The first distribution listed decides, unless another listed one is clearly better. Here "
            f"{result.decides} decides."
        )
        sections.append(replace(rivals_section(result._comparison, "Rival distributions", lowest), text=rule))
    if remarks := [c.message for c in fit.warnings if c.code in ("classical_differs", "no_classical", "weibull_tail")]:
        sections.append(Section("Remarks on the cross-check", blocks=[Block("", notes=remarks)]))
    priors = [[p.name, p.describe_prior(), p.prior.source or "the default"] for p in fit._model.parameters]
    record = [
        provenance(fit),
        Block("Priors", ["parameter", "prior", "source"], priors),
        Block(f"The study, {result._study.path.name}"),
    ]
    sections += [*evidence_sections(fit), Section("To reproduce this", blocks=record, listing=result._study.text)]
    return Page(result._study.content.title, answer, result.warnings, sections, result.verdict)


def _requirement_section(finding: Finding) -> Section:
    summary = tables.figures_block(finding)
    figures = [
        Figure(partial(study_plots.confidence, finding), "A curve that passes above the point meets the requirement.")
    ]
    if study_plots.has_curve(finding):
        figures.append(
            Figure(partial(study_plots.safe_operating, finding), "The safe-operating curve, under the deciding model.")
        )
    blocks = [
        replace(summary, title="", notes=()),
        *tables.mission_blocks(finding),
        tables.sensitivity_block(finding),
        tables.extrapolation_block(finding),
    ]
    return Section(summary.title, finding._sentence(), blocks, figures)
