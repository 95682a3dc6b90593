from pathlib import Path
from typing import Annotated

import bayesrel as br
from bayesrel.cli import options as o
from bayesrel.cli.output import check_outputs, show


def fit(
    file: o.DataFile,
    model: o.Model = None,
    law: o.Laws = None,
    distribution: o.Distribution = None,
    use: o.Use = None,
    priors: o.DefaultPriors = None,
    prior: o.Priors = None,
    separate: o.Separate = False,
    interval: o.Interval = 0.9,
    likelihood_intervals: Annotated[
        bool, o.option("--likelihood-intervals", None, "Add profile-likelihood intervals to the classical figures.")
    ] = False,
    draws: o.Draws = 1000,
    seed: o.Seed = None,
    save: Annotated[Path | None, o.option("--save", "FIT.nc", "Save the fit, for `bayesrel predict`.")] = None,
    report: o.Report = None,
    as_json: o.Json = False,
) -> None:
    """Fit a life model to test results, and predict life at use.

    \b
    Example:
      bayesrel fit cells.csv --model black --use temperature=105C --use current_density=1MA/cm2
    """
    check_outputs([save, report], [file])
    result = br.fit(
        file,
        model,
        laws=law,
        distribution=distribution,
        priors=o.priors_from(priors, prior),
        separate=separate,
        use=o.pairs("--use", use),
        interval=interval,
        likelihood_intervals=likelihood_intervals,
        draws=draws,
        seed=seed,
    )
    if save:
        result.save(save)
    show(result, as_json, report, [save])
