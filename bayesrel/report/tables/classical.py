"""The results of the classical methods."""

from bayesrel.classical.factors import reading_words
from bayesrel.classical.maximum_likelihood import PERCENTILES, MaximumLikelihood
from bayesrel.classical.propagation import Propagation
from bayesrel.classical.single_cell import OneSample
from bayesrel.classical.two_cells import TwoSamples
from bayesrel.records import record_of
from bayesrel.summary import Block, figure, percent, span


def maximum_likelihood_blocks(fit: MaximumLikelihood) -> list[Block]:
    rows = [[name, span(e.estimate, e.lower, e.upper), figure(e.se, 2)] for name, e in fit.parameters.items()]
    header = ["parameter", f"estimate [{percent(fit.interval)}, {fit.method}]", "standard error"]
    return [Block("Maximum likelihood", header, rows, [f"Log-likelihood: {fit.log_likelihood:.3f}."])]


def one_sample_blocks(sample: OneSample) -> list[Block]:
    figures = {f"{name} ({sample.data.time_unit})": sample.percentile(p) for name, p in PERCENTILES.items()}
    rows = [[name, span(e.estimate, e.lower, e.upper)] for name, e in (figures | {"sigma": sample.sigma}).items()]
    notes = [f"Corrected for bias, sigma is {figure(sample.unbiased_sigma)}."] if sample.unbiased_sigma else []
    others = [
        [name.replace("_", " "), figure(e["t50"], 4), figure(e["sigma"], 4)]
        for name, e in sample.to_dict()["estimators"].items()
    ]
    return [
        *sample.data.blocks(),
        Block(
            f"Lognormal, with {record_of(sample).method} {percent(record_of(sample).interval)} intervals",
            rows=rows,
            notes=notes,
        ),
        Block("Estimators", ["method", "t50", "sigma"], others, ["`bayesrel fit` gives the posterior beside these."]),
    ]


def two_samples_blocks(result: TwoSamples) -> list[Block]:
    names = ["sigma (F test)", "t50 (pooled t)", "t50 (Welch t)", f"t({percent(result.fraction)})"]
    rows = [
        [
            name,
            figure(t.ratio),
            " and ".join(dict.fromkeys(f"{p:.2g}" for p in (t.p_value, t.p_value_by_units))),
            t.conclusion,
        ]
        for name, t in zip(names, result.tests.values(), strict=True)
    ]
    notes = [f"Two-sided, at the {percent(result.significance)} level. No difference shown is not proof of none."]
    if any(t.p_value != t.p_value_by_units for t in result.tests.values()):
        notes.append("With survivors, the degrees of freedom are taken from the failures and then from all units.")
    return [Block("Classical tests", ["quantity", "new / old", "p-value", "conclusion"], rows, notes)]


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
            f"±{s.outer_limit:.1%}",
            f"±{s.root_sum_square:.1%}",
            " to ".join(map(figure, s.exact_range)),
            span(s.median, s.lower, s.upper),
        ]
        for s in results.values()
    ]
    names = [
        "value",
        "outer limit",
        "root sum square",
        "exact range",
        f"{premises.sampled} [{percent(result.interval)}]",
    ]
    note = f"The first-order figures take each limit as given. Monte Carlo reads it as {reading_words(result.reading)}."
    if premises.posterior:
        note += " The fit's parameters keep their correlations; their limits are the 99% ones."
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
