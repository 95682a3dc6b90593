"""Writing any result as a report."""

from importlib import import_module
from typing import Any

from bayesrel.errors import InputError
from bayesrel.files import PathLike, check_writable, write_text
from bayesrel.report.layout import Page, render

# By name, so that one kind of report does not load the libraries of all the others.
_PAGES = {
    "Fit": "fit_page.fit_page",
    "DriftFit": "fit_page.fit_page",
    "Comparison": "comparison_page.comparison_page",
    "Populations": "populations_page.populations_page",
    "Qualification": "study_page.study_page",
    "Product": "product_page.product_page",
    "Groups": "groups_page.groups_page",
    "Plan": "plan_pages.plan_page",
    "Extension": "plan_pages.extension_page",
    "Chain": "multistate_pages.chain_page",
    "TraceFit": "multistate_pages.traces_page",
}


def page_of(result: Any) -> Page:
    if (kind := type(result).__name__) not in _PAGES:
        raise InputError(f"The type {kind} has no report. Give one of: {', '.join(_PAGES)}.")
    module, function = _PAGES[kind].split(".")
    return getattr(import_module(f"bayesrel.report.{module}"), function)(result)


def write_page(page: Page, path: PathLike) -> None:
    write_text(path, render(page))


def write_report(result: Any, path: PathLike) -> None:
    """Write a result as one HTML file that needs no network."""
    check_writable(path)
    write_page(page_of(result), path)
