"""Writing any result as a report."""

from importlib import import_module
from typing import Any

from bayesrel.errors import InputError
from bayesrel.report.layout import Page, render
from bayesrel.system.files import PathLike, check_writable, write_text

# By name, so that one kind of report does not load the libraries of all the others.
_PAGES = {
    "Fit": "fit.fit_page",
    "Comparison": "comparison.comparison_page",
    "Populations": "populations.populations_page",
    "Qualification": "study.study_page",
    "Product": "product.product_page",
    "Groups": "groups.groups_page",
    "Plan": "plans.plan_page",
    "Extension": "plans.extension_page",
    "Chain": "multistate.chain_page",
    "TraceFit": "multistate.traces_page",
}


def page_of(result: Any) -> Page:
    if not (kind := next((kind.__name__ for kind in type(result).__mro__ if kind.__name__ in _PAGES), None)):
        raise InputError(f"The type {type(result).__name__} has no report. Give one of: {', '.join(_PAGES)}.")
    module, function = _PAGES[kind].split(".")
    return getattr(import_module(f"{__name__}.{module}"), function)(result)


def write_page(page: Page, path: PathLike, as_summary: bool = False) -> None:
    write_text(path, render(page, as_summary))


def write_report(result: Any, path: PathLike) -> None:
    """Write a result as one HTML file that needs no network."""
    check_writable(path)
    write_page(page_of(result), path)
