from typing import Any

import bayesrel as br
from bayesrel.cli import options as o
from bayesrel.cli.option_groups import sharing, with_groups
from bayesrel.cli.output import show


@with_groups(shared=sharing)
def calibrate(
    file: o.SavedFit,
    *,
    use: o.Use = None,
    runs: o.Runs = 400,
    seed: o.Seed = None,
    shared: dict[str, Any],
    as_json: o.Json = False,
) -> None:
    """Repeat a fit's test in simulation, and see how often its intervals hold the truth.

    \b
    Example:
      bayesrel calibrate fit.nc --use temperature=85C
    """
    show(br.planning.calibrate(file, use=o.pairs("--use", use), runs=runs, seed=seed, **shared), as_json)
