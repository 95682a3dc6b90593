"""The summary's page about one mechanism. It takes its pictures from the full report, so that none is drawn twice."""

from collections.abc import Sequence
from dataclasses import replace

from bayesrel.messages.caveat import Caveat
from bayesrel.public.records import record_of
from bayesrel.report.figures import Figure
from bayesrel.report.layout import Section
from bayesrel.report.pages.cover import for_the_summary
from bayesrel.report.plots import drift, fits, missions
from bayesrel.report.sheets import Bullets, Item, Pair
from bayesrel.report.tables.constant_rate import constant_rate_blocks
from bayesrel.report.tables.study.beyond_the_test import backtest_sentence, reach_note
from bayesrel.report.tables.study.cover import key_parameter_blocks, matrix_block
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


def main_pictures(sections: Sequence[Section]) -> list[Figure]:
    """The most telling first. A test with no failure has none."""
    return _pictures(sections, drift.paths, fits.life_stress, fits.probability)


def cells_block(found: FindingRecord, with_ranges: bool) -> Block:
    """The cells, and below them the parameters in a sentence."""
    test, blocks = matrix_block(found, MOST_CELLS), key_parameter_blocks(found.judgement.fit, 4)
    values = [
        f"{name} {value if with_ranges else value.partition(' [')[0]}" + " (stated)" * (source == "stated")
        for block in blocks
        for name, value, source in block.rows
    ]
    told = [f"The parameters: {'; '.join(values)}."] * bool(values)
    return replace(test, notes=[" ".join(notes)] if (notes := [*test.notes, *told]) else [])


def room_items(tipping: Sequence[Block], sections: Sequence[Section]) -> list[Item]:
    """The tipping points, beside the picture of the mission."""
    pictures = _pictures(sections, missions.mission)
    return [Pair(tipping, pictures[0], 0.44)] if pictures else list(tipping)


def remarks_on(result: Qualification, found: FindingRecord, warnings: Sequence[Caveat]) -> Bullets:
    texts = [caveat.for_a_reader for caveat in for_the_summary(warnings) if caveat.code != "beyond_backtests"]
    texts += [reach_note(found)] * found.extrapolates
    if test := record_of(result).backtest:
        texts.append(f"Back-test: {backtest_sentence(test)}")
    return Bullets("Also to be known", texts)
