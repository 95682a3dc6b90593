from pathlib import Path
from typing import Annotated, Any

import bayesrel as br
from bayesrel.cli import options as o
from bayesrel.cli.groups import Reading, modelling, reading, with_groups
from bayesrel.cli.output import check_outputs, show


@with_groups(options=modelling, read=reading)
def fit(
    files: o.DataFiles,
    *,
    distribution: o.Distribution = None,
    options: dict[str, Any],
    likelihood_intervals: Annotated[
        bool, o.option("--likelihood-intervals", None, "Add profile-likelihood intervals to the classical figures.")
    ] = False,
    save: Annotated[Path | None, o.option("--save", "FIT.nc", "Save the fit, for `bayesrel predict`.")] = None,
    report: o.Report = None,
    as_json: o.Json = False,
    read: Reading,
) -> None:
    """Fit a life model to test results, and predict life at use.

    \b
    Example:
      bayesrel fit cells.csv --model black --use temperature=105C --use current_density=1MA/cm2
    """
    check_outputs([save, report], files)
    result = br.fit(read(files), distribution=distribution, likelihood_intervals=likelihood_intervals, **options)
    if save:
        result.save(save)
    show(result, as_json, report, [save])
