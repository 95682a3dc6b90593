"""The folder of a qualification, or of many groups."""

import json
import re
import tempfile
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from pathlib import Path

from bayesrel.batch.result import Groups
from bayesrel.data.writing import csv_text
from bayesrel.errors import InputError
from bayesrel.files import PathLike, check_writable, make_folder, move_over, write_text
from bayesrel.report.groups_page import trend_charts
from bayesrel.report.layout import Page, draw_pictures, write_picture
from bayesrel.report.pages import page_of, write_page
from bayesrel.report.workbook import write_workbook
from bayesrel.study.qualification import Qualification

Writers = dict[str, Callable[[Path], None]]


def write_results(result: Qualification | Groups, folder: PathLike) -> None:
    """Write report.html; for a study also result.json, results.xlsx and the fits; for groups their table and chart.

    Every file is written aside first, so that a failure leaves an earlier result whole.
    """
    if not isinstance(result, Qualification | Groups):
        raise InputError(f"The type {type(result).__name__} has no folder of results. Use write_report.")
    write_folder(result, page_of(result), folder)


def write_folder(result: Qualification | Groups, page: Page, folder: PathLike) -> None:
    target = make_folder(folder)
    writers, stale = _of_groups(result) if isinstance(result, Groups) else _of_study(result, target)
    summary = "groups.json" if isinstance(result, Groups) else "result.json"
    writers["report.html"] = partial(write_page, page)
    if page.cover:
        writers["results.xlsx"] = partial(write_workbook, page)
    writers[summary] = partial(write_text, text=json.dumps(result.to_dict(), indent=2, allow_nan=False) + "\n")
    for name in [*writers, *stale]:
        check_writable(target / name)
    try:
        with tempfile.TemporaryDirectory(dir=target, prefix=".draft-") as draft:
            others = [partial(write, Path(draft, name)) for name, write in writers.items() if name != "report.html"]
            draw_pictures(page, meanwhile=others)
            writers["report.html"](Path(draft, "report.html"))
            for name in writers:
                move_over(Path(draft, name), target / name)
        # Files of the earlier result would pass for part of this one.
        for name in set(stale) - set(writers):
            (target / name).unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{folder} cannot be written: {error.strerror}. Choose another place.") from None


def _fit_files(names: Iterable[str]) -> dict[str, str]:
    """Mechanisms may have names that differ only in what a file's name cannot hold."""
    found: dict[str, str] = {}
    for name in names:
        stem = re.sub(r"[^a-z0-9]+", "-", name.lower())[:60].strip("-") or "fit"
        found[name] = f"{stem}.nc" if f"{stem}.nc" not in found.values() else f"{stem}-{len(found) + 1}.nc"
    return found


def _of_study(result: Qualification, target: Path) -> tuple[Writers, list[str]]:
    fits, earlier = result.fits | ({"baseline": result.baseline.old} if result.baseline else {}), []
    with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
        earlier = [*_fit_files(json.loads((target / "result.json").read_bytes())["models"]).values(), "baseline.nc"]
    return {file: fits[name].save for name, file in _fit_files(fits).items()}, earlier


def _of_groups(result: Groups) -> tuple[Writers, list[str]]:
    text = csv_text([list(result.table), *result.table.itertuples(index=False)])
    writers: Writers = {"groups.csv": partial(write_text, text=text)}
    if charts := trend_charts(result):
        writers["trend.png"] = partial(write_picture, charts, stacked=True)
    return writers, ["trend.png"]
