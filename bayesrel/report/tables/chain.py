"""A chain of damage states."""

from bayesrel.degradation.chains import TAIL, Chain
from bayesrel.text.blocks import Block
from bayesrel.text.numbers import figure

CHAIN_FORMS = {
    "gamma": "steps at one rate: a single gamma",
    "erlang-convolution": "problem (i), steps at a few rates: a convolution of Erlangs, and no gamma mixture",
    "sum-of-exponentials": "problem (ii), every exit rate different: a sum of exponentials, and no gamma mixture",
    "gamma-mixture": "problem (iii), equal exit rates with jumps: an exact gamma mixture",
    "phase-type": "none of the three special cases: a general phase-type distribution",
}


def chain_blocks(chain: Chain) -> list[Block]:
    figures = chain.to_dict()
    tail = {at: figures[at] for at in TAIL}
    rows = [
        ["MTTF", figure(chain.mttf, 5)],
        ["sd", figure(chain.sd, 5)],
        *([at, figure(t, 4)] for at, t in tail.items()),
    ]
    blocks = [Block(f"A chain of {chain.states:,} states", rows=rows, notes=[f"Its form: {CHAIN_FORMS[chain.form]}."])]
    if parts := chain.mixture or chain.terms:
        notes = [f"Each has the rate {figures['rate']:g}."] if chain.mixture else []
        notes += [f"These are the first 8 of {len(parts)}."] if len(parts) > 8 else []
        blocks.append(
            Block("Its terms", list(parts[0]), [[f"{v:.4g}" for v in part.values()] for part in parts[:8]], notes)
        )
    rows = [[name, *(figure(value) for value in lookalike.values())] for name, lookalike in chain.lookalikes.items()]
    header = ["same mean and variance", "shape or σ", *(f"{at} ratio" for at in TAIL)]
    return [
        *blocks,
        Block("The closest plain distributions", header, rows, ["A ratio above 1 overstates the life."]),
    ]
