"""An acceleration factor, and how errors in its inputs carry into it."""

from bayesrel.classical.hand_methods.limits_of_error import reading_words
from bayesrel.classical.hand_methods.propagation import Propagation
from bayesrel.public.records import record_of
from bayesrel.text.blocks import Block
from bayesrel.text.numbers import figure, percent, span


def propagation_blocks(result: Propagation) -> list[Block]:
    premises = record_of(result)
    notes = [f"{premises.route}."]
    if premises.field_life:
        value, symbol = premises.field_life.value, premises.field_life.unit.symbol
        notes.append(
            f"{value:,g} {symbol} in the field take {figure(value / result.factor.value, 4)} {symbol} on test."
        )
    notes += [f"{name} is the preset's range. Source: {v.source}" for name, v in premises.inputs.items() if v.source]
    blocks = [Block("Acceleration", notes=notes), _uncertainty_block(result)]
    if shares := result.to_dict()["inputs"]:
        rows = [
            [name, f"±{s['relative_uncertainty']:.1%}", f"{s['share']:.0%}", f"{s['variance_share']:.0%}"]
            for name, s in shares.items()
        ]
        blocks.append(
            Block("Where the uncertainty comes from", ["input", "alone", "of outer limit", "of variance"], rows)
        )
    return [*blocks, _limits_block(result)] if premises.tabulated else blocks


def _uncertainty_block(result: Propagation) -> Block:
    premises = record_of(result)
    results = {"acceleration factor": result.factor}
    if result.life and premises.unit:
        results[f"t50 at use ({premises.unit.symbol})"] = result.life
    columns = [
        [
            figure(s.value, 4),
            span(s.median, s.lower, s.upper),
            span(s.value, *s.first_order),
            f"±{s.outer_limit:.1%}",
            f"±{s.root_sum_square:.1%}",
            " to ".join(map(figure, s.exact_range)),
        ]
        for s in results.values()
    ]
    is_normal = result.reading.startswith("normal")
    level = "99% " if premises.posterior else f"{result.reading.removeprefix('normal')}% " if is_normal else ""
    names = [
        "value",
        *(f"{method} [{percent(result.interval)}]" for method in (premises.sampled, "first order")),
        *(f"{name}, from {level}limits" for name in ("outer limit", "root sum square", "exact range")),
    ]
    note = f"The two intervals read each limit of error as {reading_words(result.reading)}."
    if premises.posterior:
        note += " In them the fit's parameters keep their correlations, which the last three rows leave out."
    return Block("Uncertainty", ["", *results], list(zip(names, *columns, strict=True)), [note])


def _limits_block(result: Propagation) -> Block:
    premises = record_of(result)
    (down, rows), *across = premises.table_limits().items()
    cells = result.table(**premises.table_limits()).reshape(len(rows), -1)
    header = [f"±{limit:g} in {name}" for name, limits in across for limit in limits] or ["outer limit"]
    body = [
        [f"±{limit:g} in {down}", *(f"{cell:.1%}" for cell in line)] for limit, line in zip(rows, cells, strict=True)
    ]
    return Block("Outer limit of the acceleration factor", ["", *header], body)
