"""The folder of a qualification, or of many groups."""

import json
import re
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from bayesrel.batch.result import Groups
from bayesrel.data.writing import csv_text
from bayesrel.errors import InputError
from bayesrel.files import PathLike, check_writable, make_folder, move_over, write_text
from bayesrel.report.groups_page import trend_charts
from bayesrel.report.layout import write_picture
from bayesrel.report.pages import write_report
from bayesrel.study.qualification import Qualification

Writers = dict[str, Callable[[Path], None]]


def write_results(result: Qualification | Groups, folder: PathLike) -> None:
    """Write report.html; for a study also result.json and the fits, and for groups their table and trend.png.

    Every file is written aside first, so that a failure leaves an earlier result whole.
    """
    if not isinstance(result, Qualification | Groups):
        raise InputError(f"The type {type(result).__name__} has no folder of results. Use write_report.")
    target = make_folder(folder)
    writers, stale = _of_groups(result) if isinstance(result, Groups) else _of_study(result, target)
    summary = "groups.json" if isinstance(result, Groups) else "result.json"
    writers["report.html"] = partial(write_report, result)
    writers[summary] = partial(write_text, text=json.dumps(result.to_dict(), indent=2, allow_nan=False) + "\n")
    for name in [*writers, *stale]:
        check_writable(target / name)
    try:
        with tempfile.TemporaryDirectory(dir=target, prefix=".draft-") as draft:
            for name, write in writers.items():
                write(Path(draft, name))
            for name in writers:
                move_over(Path(draft, name), target / name)
        # Files of the earlier result would pass for part of this one.
        for name in set(stale) - set(writers):
            (target / name).unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{folder} cannot be written: {error.strerror}. Choose another place.") from None


def _fit_file(name: str) -> str:
    return re.sub(r"[^a-z0-9]+", "-", name) + ".nc"


def _of_study(result: Qualification, target: Path) -> tuple[Writers, list[str]]:
    fits, earlier = result.fits | ({"baseline": result.baseline.old} if result.baseline else {}), []
    with suppress(OSError, ValueError, KeyError, TypeError):
        earlier = [_fit_file(name) for name in json.loads((target / "result.json").read_bytes())["models"]]
        earlier.append("baseline.nc")
    return {_fit_file(name): fit.save for name, fit in fits.items()}, earlier


def _of_groups(result: Groups) -> tuple[Writers, list[str]]:
    text = csv_text([list(result.table), *result.table.itertuples(index=False)])
    writers: Writers = {"groups.csv": partial(write_text, text=text)}
    if charts := trend_charts(result):
        writers["trend.png"] = partial(write_picture, charts, stacked=True)
    return writers, ["trend.png"]
