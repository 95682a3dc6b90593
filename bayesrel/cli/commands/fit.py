from pathlib import Path
from typing import Annotated, Any

import bayesrel as br
from bayesrel.cli import options as o
from bayesrel.cli.option_groups import Reading, modelling, reading, sharing, with_groups
from bayesrel.cli.output import check_folder, check_outputs, show
from bayesrel.errors import InputError


@with_groups(options=modelling, shared=sharing, read=reading)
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
    by: Annotated[str | None, o.option("--by", "COLUMN", "Fit each group that this column names.")] = None,
    out: Annotated[Path | None, o.option("--out", "DIR", "With --by: the folder for the table and the chart.")] = None,
    shared: dict[str, Any],
    as_json: o.Json = False,
    read: Reading,
) -> None:
    """Fit a life model to test results, and predict life at use.

    \b
    Example:
      bayesrel fit cells.csv --model black --use temperature=105C --use current_density=1MA/cm2
      bayesrel fit readings.csv --path power --fails-at +50mV --law arrhenius --use temperature=85C
      bayesrel fit wafers.csv --by wafer --out monitoring
    """
    check_outputs([save, report], files)
    options |= {"distribution": distribution, "likelihood_intervals": likelihood_intervals}
    if by is None:
        if given := [name for name, value in {"out": out, **shared}.items() if value is not None]:
            raise InputError(f"--{given[0]} is for many fits. Add --by COLUMN, or leave it out.")
        result = br.fit(read(files, options), **options)
        if save:
            result.save(save)
        return show(result, as_json, report, [save])
    if save:
        raise InputError("--save keeps one fit, and --by makes many. Give --out DIR for their table.")
    if out:
        check_folder(out, ["groups.csv", "groups.json"], files)
    groups = br.fit_groups(files, by, read_options=read, journal=out, **options, **shared)
    if out:
        br.write_results(groups, out)
    return show(groups, as_json, report, [out])
