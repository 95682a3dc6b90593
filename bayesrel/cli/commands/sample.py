from pathlib import Path
from typing import Annotated

import typer

import bayesrel as br
from bayesrel.cli import options as o
from bayesrel.cli.option_groups import Reading, reading, with_groups
from bayesrel.cli.output import show
from bayesrel.errors import InputError


@with_groups(read=reading)
def sample(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="One cell, or repeated tests to combine.")],
    *,
    sigma: Annotated[float | None, o.option("--sigma", "SIGMA", "σ, if it is known.")] = None,
    interval: o.Interval = 0.9,
    as_json: o.Json = False,
    read: Reading,
) -> None:
    """Classical lognormal estimates and intervals for one test cell.

    \b
    Example:
      bayesrel sample cell.csv
    """
    tests = [read(file) for file in files]
    if len(tests) == 1:
        show(br.classical.one_sample(tests[0], sigma=sigma, interval=interval), as_json)
    elif sigma is None:
        show(br.classical.combine_tests(tests, interval=interval), as_json)
    else:
        raise InputError("Combined tests estimate their own σ. Leave out --sigma, or give one file.")
