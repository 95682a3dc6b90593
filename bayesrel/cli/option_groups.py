"""Whole groups of options that several commands take alike."""

import functools
import inspect
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any

import bayesrel as br
from bayesrel.cli import options as o
from bayesrel.cli.options import option, pairs


def with_groups(**groups: Callable[..., Any]) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command each group's options. It receives the group's result under the group's name."""

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        members = {name: inspect.signature(group).parameters for name, group in groups.items()}

        @functools.wraps(command)
        def run(**given: Any) -> None:
            grouped = {name: groups[name](**{key: given.pop(key) for key in keys}) for name, keys in members.items()}
            command(**given, **grouped)

        own = inspect.signature(command).parameters
        spread = [p for name, one in own.items() for p in (members[name].values() if name in groups else [one])]
        run.__signature__ = inspect.Signature([p.replace(kind=p.KEYWORD_ONLY) for p in spread])  # type: ignore[attr-defined]
        run.__annotations__ = {p.name: p.annotation for p in spread}
        return run

    return decorate


def reading(
    column: Annotated[
        list[str] | None,
        option("--column", "MEANING=HEADER", "Name a column: time, status, count, entry, value, unit, a stress…"),
    ] = None,
    unit: Annotated[
        list[str] | None, option("--unit", "COLUMN=UNIT", "A column's unit: time=h, temperature=C.")
    ] = None,
    ignore: Annotated[list[str] | None, option("--ignore", "HEADER", "This column has no bearing on life.")] = None,
    failed: Annotated[list[str] | None, option("--failed", "CODE", "A status that means failed; or all.")] = None,
    survived: Annotated[list[str] | None, option("--survived", "CODE", "A status that means survived.")] = None,
    readouts: Annotated[
        str | None, option("--failure-counts", "new|cumulative|separate", "How a readout table counts failures.")
    ] = None,
    cross_section: Annotated[
        str | None, option("--cross-section", "AREA", "Turn current into density: 0.5um2.")
    ] = None,
    condition: Annotated[
        list[str] | None, option("--condition", "STRESS=LEVEL", "A test stress that the file lacks.")
    ] = None,
    only: Annotated[
        list[str] | None, option("--only", "HEADER=LABEL", "Read one test of a summary of several: Test=HTOL.")
    ] = None,
    sheet: Annotated[str | None, option("--sheet", "NAME", "A workbook's sheet, by name or number.")] = None,
    encoding: Annotated[str | None, option("--encoding", "NAME", "Such as cp1251.")] = None,
    delimiter: Annotated[str | None, option("--delimiter", "CHAR", "A character, tab, space or none.")] = None,
    skip: Annotated[int | None, option("--skip", "N", "The number of lines above the header.")] = None,
    decimal: Annotated[str | None, option("--decimal", ".|,", "The decimal mark.")] = None,
    dates: Annotated[
        str | None, option("--dates", "dmy|mdy|excel", "Day or month first, or Excel's day numbers.")
    ] = None,
) -> "Reading":
    given = {
        "columns": pairs("--column", column),
        "units": pairs("--unit", unit),
        "ignore": ignore,
        "failed": failed,
        "survived": survived,
        "readouts": readouts,
        "cross_section": cross_section,
        "condition": pairs("--condition", condition),
        "only": pairs("--only", only),
        "sheet": sheet,
        "encoding": encoding,
        "delimiter": delimiter,
        "skip": skip,
        "decimal": decimal,
        "dates": dates,
    }
    return Reading({name: value for name, value in given.items() if value or value == 0})


class Reading(dict[str, Any]):
    """The options that were given, and the reader that uses them."""

    def __call__(self, files: Path | list[Path], model: Mapping[str, Any] | None = None) -> Any:
        """As readings, if the options of the ``model`` are of those."""
        if model and (model["path"] or model["fails_at"]):
            from bayesrel.data.readings.reader import read_readings

            return read_readings(files, self.options)
        return br.read(files, **self)

    def whichever(self, files: list[Path], fails_at: str | None) -> Any:
        from bayesrel.data.reader import read_either

        return read_either(files, self.options, as_readings=bool(fails_at))

    @property
    def options(self) -> Any:
        from bayesrel.data.options import ReadOptions
        from bayesrel.formats.toml_schema import validated

        return validated(ReadOptions, self, "The options of read")


def sharing(
    workers: Annotated[int | None, option("--workers", "N", "Local processes; by default one to a core.")] = None,
    scheduler: Annotated[str | None, option("--scheduler", "ADDRESS", "Run on this Dask cluster instead.")] = None,
) -> dict[str, Any]:
    """Where many fits run."""
    return {"workers": workers, "scheduler": scheduler}


def requiring(
    use: o.Use = None,
    life: Annotated[str | None, option("--life", "TIME", "With a fit: the life required, as in 10y.")] = None,
    max_failed: Annotated[
        float | None, option("--max-failed", "F", "The fraction allowed to fail.  [default: 0.001]")
    ] = None,
    confidence: Annotated[
        float | None, option("--confidence", "C", "The confidence that a pass needs.  [default: 0.9]")
    ] = None,
) -> dict[str, Any]:
    """A requirement outside a study."""
    return {"use": pairs("--use", use), "life": life, "max_failed": max_failed, "confidence": confidence}


def modelling(
    model: o.Model = None,
    law: o.Laws = None,
    path: o.Paths = None,
    fails_at: o.FailsAt = None,
    use: o.Use = None,
    priors: o.DefaultPriors = None,
    prior: o.Priors = None,
    prior_fit: Annotated[
        Path | None, option("--prior-fit", "FIT.nc", "Take the priors from an earlier test's fit.")
    ] = None,
    widen: Annotated[float, option("--widen", "X", "Make that fit's priors this many times wider.")] = 1.0,
    separate: o.Separate = False,
    profile: Annotated[Path | None, option("--profile", "STEPS.csv", "The steps and ramps of the test.")] = None,
    lot: Annotated[str | None, option("--lot", "COLUMN", "Let t50 vary from lot to lot.")] = None,
    mode: Annotated[str | None, option("--mode", "COLUMN", "Competing modes, as this column labels them.")] = None,
    spread: Annotated[
        list[str] | None, option("--spread", "STRESS", "Let σ or the shape depend on this stress.")
    ] = None,
    heating: o.Heating = None,
    use_heating: Annotated[str | None, option("--use-heating", "RISE", "The heating in use, if it differs.")] = None,
    stress_error: Annotated[
        list[str] | None, option("--stress-error", "STRESS=SD", "Each cell's uncertainty: temperature=2K, current=1%.")
    ] = None,
    interval: o.Interval = 0.9,
    draws: o.Draws = 1000,
    seed: o.Seed = None,
    engine: o.Engine = None,
) -> dict[str, Any]:
    """The arguments that ``fit`` and its relatives share."""
    return {
        "model": model,
        "laws": law,
        "path": path,
        "fails_at": fails_at,
        "use": pairs("--use", use),
        "priors": {"default": priors, **pairs("--prior", prior)},
        "prior_fit": prior_fit,
        "widen": widen,
        "separate": separate,
        "profile": profile,
        "lot": lot,
        "mode": mode,
        "spread": spread,
        "heating": heating,
        "use_heating": use_heating,
        "stress_error": pairs("--stress-error", stress_error),
        "interval": interval,
        "draws": draws,
        "seed": seed,
        "engine": engine,
    }
