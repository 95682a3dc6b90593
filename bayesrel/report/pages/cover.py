"""The sheet for whoever signs. What it has no room for is in the evidence, and it says so."""

from collections.abc import Sequence
from functools import partial

from bayesrel.messages.parts import worded
from bayesrel.public.records import record_of
from bayesrel.report.layout import Cover, Figure, Section
from bayesrel.report.plots.failures_in_use import outlook
from bayesrel.report.tables.study.cover import advice_notes, requirements_block, title_facts, title_notes
from bayesrel.report.tables.study.verdict import governing, headline
from bayesrel.study.results.qualification import Qualification
from bayesrel.text.blocks import Block
from bayesrel.text.words import counted

SAME_MECHANISM = "The field has the same failure mechanisms as the test, and no weak parts that the test missed."
MOST_REQUIREMENTS, MOST_CELLS, MOST_PARAMETERS, MOST_WARNINGS = 6, 9, 7, 4
_MOST_LETTERS = {"notes": 500, "advice": 600, "assumptions": 1700}
# The cover says these in its own way.
_SAID_ALREADY = ("pass_withheld", "shape_assumed")


def _within(texts: Sequence[str], kind: str) -> list[str]:
    kept: list[str] = []
    room = _MOST_LETTERS[kind]
    for text in texts:
        if (room := room - len(text)) < 0:
            return [*kept, f"The evidence begins with all the {kind}; {len(texts) - len(kept)} did not fit here."]
        kept.append(text)
    return kept


def _warnings(result: Qualification) -> list[str]:
    """The finding of each, without its advice."""
    messages = [worded(caveat.finding) for caveat in result.warnings if caveat.code not in _SAID_ALREADY]
    short = [text if len(text) < 260 else f"{text[:250]}…" for text in messages[:MOST_WARNINGS]]
    if len(messages) > len(short):
        short.append(f"The evidence begins with {counted(len(result.warnings), 'warning')} in full.")
    return short


def cover_of(result: Qualification, assumptions: Sequence[str], test: Block, parameters: Sequence[Block]) -> Cover:
    study, findings, first = record_of(result).study, result.requirements, governing(result.requirements)
    shown, others = list(findings), []
    if len(findings) > MOST_REQUIREMENTS:
        shown = sorted(findings, key=lambda one: one.verdict == "PASS")[:MOST_REQUIREMENTS]
        others = [f"{len(findings) - len(shown)} more requirements are in the evidence."]
    of_one = f' The picture and the acceleration factors are for "{first.name}".' * (len(findings) > 1)
    return Cover(
        study.content.title,
        title_facts(study),
        _within(title_notes(study), "notes"),
        headline(findings),
        requirements_block(shown),
        [*others, *_within(advice_notes(findings), "advice"), *_warnings(result)],
        _within([*assumptions, SAME_MECHANISM], "assumptions"),
        test,
        parameters,
        Figure(
            partial(outlook, first),
            f"In the picture, a pass needs the solid line to run below the red point.{of_one}",
            inches=(4.9, 3.2),
        ),
    )


def overflow_section(result: Qualification, cover: Cover, assumptions: Sequence[str]) -> Section:
    """The warnings, and whatever else the cover had to shorten."""
    findings, notes = result.requirements, title_notes(record_of(result).study)
    whole = {
        "Notes": (notes, cover.notes),
        "Advice": (advice_notes(findings), cover.remarks),
        "Assumptions": (assumptions, cover.assumptions),
    }
    blocks = [Block(title, notes=texts) for title, (texts, shown) in whole.items() if set(texts) - set(shown)]
    blocks += [requirements_block(findings)] * (len(findings) > MOST_REQUIREMENTS)
    messages = [caveat.message for caveat in result.warnings]
    warnings = [Block("Warnings" if blocks else "", notes=messages)] if messages else []
    return Section("Read this first" if blocks else "Warnings", blocks=[*warnings, *blocks])
