from pathlib import Path
from typing import Annotated

import typer

import bayesrel as br
from bayesrel.cli import options as o
from bayesrel.cli.output import check_outputs, show
from bayesrel.errors import InputError
from bayesrel.errors import fraction as checked


def populations(
    old: Annotated[Path, typer.Argument(metavar="OLD", help="The old process: a table, or a saved fit.")],
    new: Annotated[Path, typer.Argument(metavar="NEW", help="The new process.")],
    fraction: Annotated[float, o.option("--fraction", "F", "The low percentile to compare.")] = 0.001,
    margin: Annotated[float, o.option("--margin", "SHARE", "The loss that would still be acceptable.")] = 0.1,
    classical: Annotated[
        bool, o.option("--classical", None, "Only the classical tests of two cells, at once.")
    ] = False,
    model: o.Model = None,
    law: o.Laws = None,
    distribution: o.Distribution = None,
    use: o.Use = None,
    priors: o.DefaultPriors = None,
    prior: o.Priors = None,
    interval: o.Interval = 0.9,
    draws: o.Draws = 1000,
    seed: o.Seed = None,
    report: o.Report = None,
    as_json: o.Json = False,
) -> None:
    """Is a new process worse than the old? The posterior of their ratios, beside the F and t tests.

    \b
    Example:
      bayesrel populations old.csv new.csv --margin 0.2
    """
    check_outputs([report], [old, new])
    first, second = (br.load(file) if file.suffix == ".nc" else br.read(file) for file in (old, new))
    if classical:
        if model or law or distribution or use or priors or prior or report or ".nc" in (old.suffix, new.suffix):
            raise InputError(
                "--classical compares two lognormal cells from tables, with no model and no report. Leave it out."
            )
        significance = round(1 - checked("The interval", interval), 12)
        show(br.classical.two_samples(first, second, fraction=fraction, significance=significance), as_json)
        return
    result = br.compare_populations(
        first,
        second,
        model,
        laws=law,
        distribution=distribution,
        use=o.pairs("--use", use),
        priors=o.priors_from(priors, prior),
        fraction=fraction,
        margin=margin,
        interval=interval,
        draws=draws,
        seed=seed,
    )
    show(result, as_json, report)
