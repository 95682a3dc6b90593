from pathlib import Path
from typing import Annotated

import bayesrel as br
from bayesrel.cli import options as o
from bayesrel.cli.output import check_outputs, show

Distributions = Annotated[
    list[str] | None, o.option("--dist", "NAME", "A distribution. Repeat it; lognormal, gamma and weibull by default.")
]
Versus = Annotated[
    list[str] | None,
    o.option("--versus", "RIVAL", "Rival laws or priors: n=2, arrhenius,exponential:voltage, or a preset. Repeat it."),
]


def compare(
    file: o.DataFile,
    model: o.Model = None,
    law: o.Laws = None,
    distribution: Distributions = None,
    versus: Versus = None,
    use: o.Use = None,
    priors: o.DefaultPriors = None,
    prior: o.Priors = None,
    separate: o.Separate = False,
    interval: o.Interval = 0.9,
    draws: o.Draws = 1000,
    seed: o.Seed = None,
    save: Annotated[Path | None, o.option("--save", "FIT.nc", "Save the fit of the best model.")] = None,
    report: o.Report = None,
    as_json: o.Json = False,
) -> None:
    """Compare life distributions or laws: can the data choose, and does it matter?

    \b
    Example:
      bayesrel compare cells.csv --model black --dist lognormal --dist gamma-mixture
    """
    check_outputs([save, report], [file])
    result = br.compare(
        file,
        model,
        laws=law,
        distributions=distribution,
        versus=versus,
        priors=o.priors_from(priors, prior),
        separate=separate,
        use=o.pairs("--use", use),
        interval=interval,
        draws=draws,
        seed=seed,
    )
    if save:
        result.fits[result.best].save(save)
    show(result, as_json, report, [save])
