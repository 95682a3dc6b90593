"""Life under several criteria of failure."""

from bayesrel.public.records import record_of
from bayesrel.study.failure_criteria import Criteria
from bayesrel.text.blocks import Block
from bayesrel.text.numbers import chance, span


def criteria_blocks(result: Criteria) -> list[Block]:
    first, judgements, rows = record_of(next(iter(result.fits.values()))), record_of(result), []
    spread = first.model.distribution.family.spread
    for name, one in result.fits.items():
        figures = [record_of(one).at_use.get("t50"), record_of(one).at_use.get("t0.1"), one.parameters.get(spread)]
        rows.append(
            [name, f"{one.data.failures:,}", *(span(e.median, e.lower, e.upper) if e else "–" for e in figures)]
        )
        if judgement := judgements.get(name):
            rows[-1].append(f"{judgement.verdict} ({chance(judgement.probability, judgement.requirement.confidence)})")
    header = ["criterion", "failures", "t50", "t(0.1%)", spread, *(["verdict"] if judgements else [])]
    where = f"at {first.predict().condition}" if first.at_use else "(no use condition was given)"
    return [Block(f"Life in {first.data.time_unit} {where}", header, rows)]
