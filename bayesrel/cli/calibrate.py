from typing import Annotated

import bayesrel as br
from bayesrel.cli import options as o
from bayesrel.cli.output import show


def calibrate(
    file: o.SavedFit,
    use: o.Use = None,
    runs: Annotated[int, o.option("--runs", "N", "The number of simulated tests.")] = 400,
    seed: o.Seed = None,
    as_json: o.Json = False,
) -> None:
    """Repeat a fit's test in simulation, and see how often its intervals hold the truth.

    \b
    Example:
      bayesrel calibrate fit.nc --use temperature=85C
    """
    show(br.planning.calibrate(file, use=o.pairs("--use", use), runs=runs, seed=seed), as_json)
