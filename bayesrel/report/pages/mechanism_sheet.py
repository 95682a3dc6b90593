"""The summary's page about one mechanism. It takes its pictures from the full report, so that none is drawn twice."""

from collections.abc import Sequence
from dataclasses import replace

from bayesrel.messages.caveat import Caveat
from bayesrel.prediction.extrapolation_error import FURTHEST_BACKTEST
from bayesrel.public.records import record_of
from bayesrel.report.figures import Figure
from bayesrel.report.layout import Section
from bayesrel.report.pages.cover import for_the_summary
from bayesrel.report.plots import drift, fits, missions
from bayesrel.report.sheets import Bullets, Item, Pair
from bayesrel.report.tables.constant_rate import constant_rate_blocks
from bayesrel.report.tables.study.beyond_the_test import backtest_sentence
from bayesrel.report.tables.study.cover import key_parameter_blocks, key_parameters, matrix_block
from bayesrel.study.results.finding import Finding
from bayesrel.study.results.finding_record import FindingRecord
from bayesrel.study.results.qualification import Qualification
from bayesrel.text.blocks import Block

MOST_CELLS, _MOST_LOTS = 9, 6


def _pictures(sections: Sequence[Section], *plots: object) -> list[Figure]:
    """Those that these functions draw, in their order."""
    every = [figure for section in sections for figure in section.figures]
    return [figure for plot in plots for figure in every if getattr(figure.draw, "func", None) is plot]


def rate_blocks(found: FindingRecord) -> list[Block]:
    """Of a life test: by lot, or for many lots their sum alone."""
    rates = constant_rate_blocks(found.constant_rate, found.requirement.use.powered_share)[-1:]
    return [one if len(one.rows) <= _MOST_LOTS else replace(one, rows=one.rows[-1:]) for one in rates]


def beside_the_picture(items: Sequence[Block | Bullets], sections: Sequence[Section], scope: str) -> list[Item]:
    """The most telling picture, which a test with no failure lacks. ``scope`` says what its lives are of."""
    if not (pictures := _pictures(sections, drift.paths, fits.life_stress, fits.probability)):
        return [replace(one, style="columns") if isinstance(one, Bullets) else one for one in items]
    return [Pair(items, pictures[0], 0.56, scope)]


def cells_block(found: FindingRecord, with_ranges: bool) -> Block:
    """The cells, and below them the parameters in a sentence."""
    test, blocks = matrix_block(found, MOST_CELLS), key_parameter_blocks(found.judgement.fit, 4)
    values = [
        f"{name} {value if with_ranges else value.partition(' [')[0]}" + " (stated)" * (source == "stated")
        for block in blocks
        for name, value, source in block.rows
    ]
    more = "; the full report has the others" * (len(key_parameters(found.judgement.fit)) > len(values))
    told = [f"The parameters: {'; '.join(values)}{more}."] * bool(values)
    return replace(test, notes=[" ".join(notes)] if (notes := [*test.notes, *told]) else [])


def room_items(tipping: Sequence[Block], sections: Sequence[Section], finding: Finding) -> list[Item]:
    """The tipping points, beside the picture of this requirement's mission."""
    pictures = [one for one in _pictures(sections, missions.mission) if getattr(one.draw, "args", ()) == (finding,)]
    return [Pair(tipping, pictures[0], 0.44)] if pictures else list(tipping)


def remarks_on(result: Qualification, found: FindingRecord, warnings: Sequence[Caveat]) -> Bullets:
    texts = [caveat.for_a_reader for caveat in for_the_summary(warnings) if caveat.code != "beyond_backtests"]
    if found.extrapolation["beyond_backtests"]:
        texts.append(
            "Use lies further beyond the test than in any of the published tests from which the error of "
            f"extrapolating was measured. Those reach a factor of {FURTHEST_BACKTEST:.0f} in life."
        )
    if test := record_of(result).backtest:
        texts.append(f"Back-test: {backtest_sentence(test)}")
    return Bullets("Also to be known", texts)
