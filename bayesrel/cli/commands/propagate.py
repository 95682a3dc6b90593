from pathlib import Path
from typing import Annotated

import bayesrel as br
from bayesrel.cli import options as o
from bayesrel.cli.output import show


def propagate(
    model: o.Model = None,
    law: o.Laws = None,
    stress: o.Stress = None,
    use: o.Use = None,
    param: o.Params = None,
    test_life: Annotated[
        str | None, o.option("--test-life", "TIME", "The test's t50, to carry to use: 1000h+-20%.")
    ] = None,
    field_life: Annotated[
        str | None, o.option("--field-life", "TIME", "Find the test time that stands for this.")
    ] = None,
    heating: o.Heating = None,
    fit: Annotated[
        Path | None, o.option("--fit", "FIT.nc", "Take the laws, coefficients and t50 from a posterior.")
    ] = None,
    reading: o.Reading = "normal99",
    interval: o.Interval = 0.9,
    table: Annotated[
        bool, o.option("--table", None, "Also tabulate the outer limit over usual limits of error.")
    ] = False,
    seed: o.Seed = 0,
    as_json: o.Json = False,
) -> None:
    """An acceleration factor, and how errors in its inputs carry into it.

    \b
    Example:
      bayesrel propagate --law arrhenius --stress temperature=150C --use temperature=55C --param Ea=0.7+-0.05
    """
    result = br.classical.propagate(
        model,
        laws=law,
        stress=o.pairs("--stress", stress),
        use=o.pairs("--use", use),
        parameters=o.pairs("--param", param),
        test_life=test_life,
        field_life=field_life,
        heating=heating,
        fit=fit and br.load(fit),
        reading=reading,
        interval=interval,
        table=table,
        seed=seed,
    )
    show(result, as_json)
