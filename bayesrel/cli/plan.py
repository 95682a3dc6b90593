from typing import Annotated

import bayesrel as br
from bayesrel.cli import options as o
from bayesrel.cli.output import show

app = o.group("Plan a test.\n\n\b\nExample:\n  bayesrel plan censoring --units 30 --stop-at 15 --sigma 1")


@app.command()
def censoring(
    units: Annotated[int, o.option("--units", "N", "The units on test.")],
    sigma: o.Sigma,
    stop_at: Annotated[int | None, o.option("--stop-at", "K", "Stop at this failure (Type II).")] = None,
    stop_time: Annotated[float | None, o.option("--stop-time", "X", "Stop at this multiple of t50 (Type I).")] = None,
    versus: Annotated[int | None, o.option("--versus", "N", "Compare with this many units run to the end.")] = None,
    as_json: o.Json = False,
) -> None:
    """The time that stopping early saves, and the precision that it costs.

    \b
    Example:
      bayesrel plan censoring --units 30 --stop-at 15 --sigma 1 --versus 20
    """
    show(br.planning.censoring(units=units, sigma=sigma, stop_at=stop_at, stop_time=stop_time, versus=versus), as_json)


@app.command()
def size(
    sigma: o.Sigma,
    factor: Annotated[float, o.option("--factor", "X", "The precision wanted: 1.2 for about ±20%.")],
    fraction: Annotated[float, o.option("--fraction", "F", "The percentile to estimate: 0.001 for t0.1%.")] = 0.5,
    of_sigma: Annotated[bool, o.option("--of-sigma", None, "Estimate σ instead of a percentile.")] = False,
    censored: Annotated[float, o.option("--censored", "SHARE", "The share of units left alive.")] = 0.0,
    interval: o.Interval = 0.9,
    as_json: o.Json = False,
) -> None:
    """The units that one cell needs for a wanted precision.

    \b
    Example:
      bayesrel plan size --sigma 0.6 --factor 1.25 --censored 0.3
    """
    quantity = "sigma" if of_sigma else fraction
    show(
        br.planning.sample_size(sigma=sigma, factor=factor, quantity=quantity, censored=censored, interval=interval),
        as_json,
    )
