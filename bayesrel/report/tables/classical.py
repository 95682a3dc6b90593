"""Classical fits and tests."""

from bayesrel.classical.hand_methods.single_cell import OneSample
from bayesrel.classical.hand_methods.two_cells import TwoSamples
from bayesrel.classical.maximum_likelihood import PERCENTILES, MaximumLikelihood
from bayesrel.messages.parts import Command, worded
from bayesrel.public.records import record_of
from bayesrel.text.blocks import Block
from bayesrel.text.numbers import figure, percent, span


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
        Block(
            "Estimators",
            ["method", "t50", "sigma"],
            others,
            [worded(Command("fit") + " gives the posterior beside these.")],
        ),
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
