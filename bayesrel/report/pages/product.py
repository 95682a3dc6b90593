"""The report of a product: the same three parts, with the evidence and the appendix of each mechanism."""

from dataclasses import replace
from functools import partial

from bayesrel.public.records import record_of
from bayesrel.report.layout import Figure, Page, Part, Section
from bayesrel.report.pages.cover import cover_of, overflow_section
from bayesrel.report.pages.study import (
    APPENDIX,
    EVIDENCE,
    appendix_of,
    last_sections,
    opening_sections,
    scenario_sections,
)
from bayesrel.report.plots.failures_in_use import mechanism_rates
from bayesrel.report.tables.constant_rate import constant_rate_blocks
from bayesrel.report.tables.study.beyond_the_test import tipping_blocks
from bayesrel.report.tables.study.cover import key_parameter_blocks, matrix_block
from bayesrel.report.tables.study.findings import extrapolation_block, figures_block, mission_blocks, predictive_blocks
from bayesrel.report.tables.study.product import (
    assumed_by_mechanism,
    conditions_block,
    further_block,
    governing_of,
    scenario_blocks,
    shares_block,
    tests_block,
)
from bayesrel.report.tables.study.verdict import governing
from bayesrel.study.product.result import Product, ProductFinding
from bayesrel.study.results.finding import Finding
from bayesrel.study.results.qualification import Qualification
from bayesrel.text.blocks import Block

MOST_MECHANISMS = 7  # on the cover
_ALONE = "Here this mechanism is judged as if it alone had the whole of the requirement."
_METHOD = (
    "Each mechanism gives draws of a part's cumulative hazard: from its posterior or, where it has only a bound, from "
    "that bound at every confidence. They are put in independent random orders and added. A mechanism's share of the "
    "failures is its mean share over the draws. Its share of the doubt is in proportion to the variance that it gives "
    "the logarithm of the sum, with the others at their medians."
)


def product_page(result: Product) -> Page:
    first, assumptions, study = governing_of(result), assumed_by_mechanism(result), record_of(result).study
    uses = conditions_block(first)
    beside = [replace(uses, rows=uses.rows[:MOST_MECHANISMS])]
    cover = cover_of(result, assumptions, tests_block(first, MOST_MECHANISMS), beside)
    evidence = [
        overflow_section(result, cover, assumptions),
        Section(
            "Every mechanism",
            blocks=[tests_block(first, among=result.requirements)] * (len(first.parts) > MOST_MECHANISMS),
        ),
        *map(_requirement_section, result.requirements),
    ]
    place = result.requirements.index(governing(result.requirements))
    own = {name: (one, one.requirements[place]) for name, one in result.mechanisms.items()}
    appendix = [
        Section(
            "How the mechanisms are combined",
            blocks=[Block("", notes=[_METHOD]), *predictive_blocks(result.requirements)],
        ),
        Section("To reproduce this", blocks=[Block(f"The study, {study.path.name}")], listing=study.text),
    ]
    parts = [
        Part(f"{EVIDENCE}: the product", evidence, "Product"),
        *(Part(f"{EVIDENCE}: {name}", _evidence_of(*pair), name) for name, pair in own.items()),
        Part(APPENDIX, appendix, "Appendix"),
        *(
            Part(f"Appendix: {name}", appendix_of(one, (finding,)), f"Appendix, {name}")
            for name, (one, finding) in own.items()
        ),
    ]
    return Page(study.content.title, [], result.warnings, parts=parts, cover=cover)


def _requirement_section(finding: ProductFinding) -> Section:
    found, summary = record_of(finding), figures_block(finding)
    caption = (
        "The failure rate over life. A mechanism's line is its best estimate, and its shading runs up to its bound."
    )
    blocks = [replace(summary, title="", notes=[]), shares_block(found), further_block(found), conditions_block(found)]
    blocks += [*tipping_blocks(found), *scenario_blocks(found)]
    return Section(summary.title, summary.notes[0], blocks, [Figure(partial(mechanism_rates, finding), caption)])


def _evidence_of(result: Qualification, finding: Finding) -> list[Section]:
    found = record_of(finding)
    in_use = [*constant_rate_blocks(found.constant_rate), *mission_blocks(found), extrapolation_block(found)]
    return [
        Section(
            "The test and its parameters", blocks=[matrix_block(found), *key_parameter_blocks(found.judgement.fit)]
        ),
        *opening_sections(result, found),
        Section("From the test to use", blocks=in_use),
        *scenario_sections(result, (finding,), _ALONE),
        *last_sections(result, found),
    ]
