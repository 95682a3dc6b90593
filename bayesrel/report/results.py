"""A qualification's folder: report.html, result.json and the fits."""

import json
import re
import tempfile
from contextlib import suppress
from pathlib import Path

from bayesrel.errors import InputError
from bayesrel.files import PathLike, check_writable, make_folder, write_text
from bayesrel.report.pages import write_report
from bayesrel.study.qualification import Qualification


def _fit_file(name: str) -> str:
    return re.sub(r"[^a-z0-9]+", "-", name) + ".nc"


def write_results(result: Qualification, folder: PathLike) -> None:
    """Write every file aside first, so that a failure leaves an earlier result whole."""
    target = make_folder(folder)
    fits = result.fits | ({"baseline": result.baseline.old} if result.baseline else {})
    names = [*map(_fit_file, fits), "report.html", "result.json"]
    for name in names:
        check_writable(target / name)
    earlier = []
    with suppress(OSError, ValueError, KeyError, TypeError):
        earlier = [_fit_file(name) for name in json.loads((target / "result.json").read_bytes())["models"]]
        earlier.append("baseline.nc")
    try:
        with tempfile.TemporaryDirectory(dir=target, prefix=".draft-") as draft:
            for name, fit in fits.items():
                fit.save(Path(draft, _fit_file(name)))
            write_report(result, Path(draft, "report.html"))
            write_text(Path(draft, "result.json"), json.dumps(result.to_dict(), indent=2, allow_nan=False) + "\n")
            for name in names:
                Path(draft, name).replace(target / name)
        # Fits of the earlier result would pass for part of this one.
        for name in set(earlier) - set(names):
            (target / name).unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{folder} cannot be written: {error.strerror}. Choose another place.") from None
