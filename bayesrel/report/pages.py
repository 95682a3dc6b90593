"""Writing any result as a report."""

from typing import Any

from bayesrel.errors import InputError
from bayesrel.files import PathLike, check_writable, write_text
from bayesrel.inference.comparison import Comparison
from bayesrel.inference.populations import Populations
from bayesrel.inference.result import Fit
from bayesrel.report.comparison_page import comparison_page
from bayesrel.report.fit_page import fit_page
from bayesrel.report.layout import render
from bayesrel.report.populations_page import populations_page
from bayesrel.report.study_page import study_page
from bayesrel.study.qualification import Qualification

_PAGES: dict[type, Any] = {
    Fit: fit_page,
    Comparison: comparison_page,
    Populations: populations_page,
    Qualification: study_page,
}


def write_report(result: Any, path: PathLike) -> None:
    """Write a result as one HTML file that needs no network."""
    if type(result) not in _PAGES:
        raise InputError(
            f"A {type(result).__name__} has no report. Give one of: {', '.join(k.__name__ for k in _PAGES)}."
        )
    check_writable(path)
    write_text(path, render(_PAGES[type(result)](result)))
