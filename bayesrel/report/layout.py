"""A page as data, and the one self-contained HTML file that it becomes."""

import base64
import io
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib
from jinja2 import Environment, PackageLoader
from markupsafe import Markup
from matplotlib.figure import Figure as Canvas

import bayesrel
from bayesrel.errors import InputError
from bayesrel.files import replacing
from bayesrel.report.tables.study import Headline
from bayesrel.summary import Block, Caveat, as_html, plain


@dataclass(frozen=True)
class Figure:
    draw: Callable[..., Any]  # takes ax=
    caption: str
    small: bool = False


@dataclass(frozen=True)
class Section:
    title: str
    text: str = ""
    blocks: Sequence[Block] = ()
    figures: Sequence[Figure] = ()
    listing: str = ""


@dataclass(frozen=True)
class Page:
    title: str
    answer: Sequence[str]
    caveats: Sequence[Caveat]
    sections: Sequence[Section]
    headline: Headline | None = None


def _picture(figure: Figure) -> str:
    style: Any = {"svg.hashsalt": "bayesrel", "svg.fonttype": "path", "text.usetex": False, "font.size": 11}
    with matplotlib.rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        canvas = Canvas(figsize=(3.7, 2.5) if figure.small else (7, 4.9), layout="constrained")
        figure.draw(ax=canvas.add_subplot())
        content = io.BytesIO()
        canvas.savefig(content, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(content.getvalue()).decode()


def write_picture(plots: Sequence[Callable[..., Any]], path: Path, stacked: bool = False) -> None:
    """Plots side by side, or stacked, in the format that the file's name ends with."""
    if (kind := path.suffix.lstrip(".").lower()) not in ("png", "svg", "pdf"):
        raise InputError(f"{path} does not end in .png, .svg or .pdf. Choose one of those.")
    canvas = Canvas(figsize=(11, 3.4 * len(plots)) if stacked else (6.5 * len(plots), 4.9), layout="constrained")
    for place, plot in enumerate(plots, 1):
        plot(canvas.add_subplot(*((len(plots), 1) if stacked else (1, len(plots))), place))
    with replacing(path) as draft, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        canvas.savefig(draft, format=kind, dpi=120)


def render(page: Page) -> str:
    environment = Environment(
        loader=PackageLoader("bayesrel.report"), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {
        "picture": _picture,
        "tables": lambda blocks: Markup(as_html(blocks)),
        "plain": plain,
    }
    return environment.get_template("page.html").render(page=page, version=bayesrel.__version__)
