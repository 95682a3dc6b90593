"""A page as data, and the one self-contained HTML file that it becomes."""

import base64
import io
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from pathlib import Path
from typing import Any

import matplotlib
from jinja2 import Environment, PackageLoader, Template
from markupsafe import Markup
from matplotlib.figure import Figure as Canvas

import bayesrel
from bayesrel.errors import InputError
from bayesrel.messages.caveat import Caveat
from bayesrel.report.plots.axes import legend_rows
from bayesrel.report.tables.study.verdict import Headline
from bayesrel.system.files import replacing
from bayesrel.system.forks import side_by_side
from bayesrel.text.blocks import Block, as_html, plain

# Of the cover in print, in points. The letter is that of the widest common typeface, as a share of its size.
_WIDTH, _HEIGHT, _PICTURE, _SIGNATURES, _LETTER = 510, 690, 125, 36, 0.56
_FIXED_LINES = 13  # the verdict, and the headings


@dataclass(frozen=True)
class Figure:
    draw: Callable[..., Any]  # takes ax=
    caption: str
    small: bool = False
    inches: tuple[float, float] | None = None  # for a place of its own size

    def looks_like(self, other: "Figure") -> bool:
        """Whether both draw the same plot of the same objects."""
        ours, theirs = partial(self.draw), partial(other.draw)
        if (ours.func, self.small, self.inches) != (theirs.func, other.small, other.inches):
            return False
        return (ours.args, ours.keywords) == (theirs.args, theirs.keywords)

    @cached_property
    def picture(self) -> str:
        """As a data address."""
        content = io.BytesIO()
        with drawn(self) as canvas:
            if engine := canvas.get_layout_engine():  # Left to savefig, this would draw everything twice.
                canvas.set_dpi(72)
                engine.execute(canvas)
                canvas.set_layout_engine("none")
                canvas.set_layout_engine(None)
            canvas.savefig(content, format="svg", metadata={"Date": None, "Creator": None})
        return "data:image/svg+xml;base64," + base64.b64encode(content.getvalue()).decode()


@dataclass(frozen=True)
class Section:
    title: str
    text: str = ""
    blocks: Sequence[Block] = ()
    figures: Sequence[Figure] = ()
    listing: str = ""

    @property
    def is_empty(self) -> bool:
        return not (self.blocks or self.figures or self.listing)


@dataclass(frozen=True)
class Part:
    """The sections for one kind of reader. In print a part with a title begins a new sheet."""

    title: str
    sections: Sequence[Section]
    sheet: str = ""  # its name in the workbook


@dataclass(frozen=True)
class Cover:
    """One sheet for whoever signs."""

    title: str
    facts: Mapping[str, str]
    notes: Sequence[str]
    headline: Headline
    requirements: Block
    remarks: Sequence[str]
    assumptions: Sequence[str]
    test: Block
    parameters: Sequence[Block]
    figure: Figure

    @property
    def points(self) -> float:
        """The largest type at which it fits a sheet of A4 or Letter."""
        return next((size / 10 for size in range(90, 55, -2) if self._height(size / 10) <= _HEIGHT), 5.5)

    def _height(self, points: float) -> float:
        letters, tables = _WIDTH / (_LETTER * points), [self.requirements, self.test]
        texts = [*self.notes, *self.remarks, *self.assumptions, *(note for block in tables for note in block.notes)]
        lines = _FIXED_LINES + sum(_lines(text, letters - 4) for text in texts) + 1.8 * _lines(self.title, letters / 2)
        lines += 2 * _lines(" ".join(f"{text:12}   " for text in self.facts.values()), 0.85 * letters)
        lines += sum(_table_lines(block, letters) for block in tables)
        beside = _lines(self.figure.caption, letters / 2) + sum(
            2 + _table_lines(block, letters / 2) + sum(_lines(note, letters / 2) for note in block.notes)
            for block in self.parameters
        )
        return 1.25 * points * lines + max(_PICTURE, 1.25 * points * beside) + _SIGNATURES


def _lines(text: str, letters: float) -> int:
    return 1 + int(len(text) // letters)


def _table_lines(block: Block, letters: float) -> float:
    """The longest column takes the room that the others leave."""
    rows = [list(row) for row in (block.header, *block.rows) if row]
    widths = [max(map(len, column)) + 2 for column in zip(*rows, strict=True)]
    room = max(letters - sum(widths) + max(widths, default=0), 0.3 * letters)
    return 1 + sum(0.3 + max(_lines(cell, room) for cell in row) for row in rows)  # The header may wrap.


@dataclass(frozen=True)
class Page:
    """It begins with a ``cover``, or else with its ``answer`` and its ``caveats``."""

    title: str
    answer: Sequence[str]
    caveats: Sequence[Caveat]
    sections: Sequence[Section] = ()
    parts: Sequence[Part] = ()
    cover: Cover | None = None

    @property
    def all_parts(self) -> list[Part]:
        parts = [Part("", self.sections), *self.parts]
        return [
            replace(part, sections=kept)
            for part in parts
            if (kept := [one for one in part.sections if not one.is_empty])
        ]

    @property
    def figures(self) -> list[Figure]:
        found = [figure for part in self.all_parts for section in part.sections for figure in section.figures]
        return [self.cover.figure, *found] if self.cover else found


@contextmanager
def drawn(figure: Figure) -> Iterator[Canvas]:
    """A long legend makes the picture taller, and not the plot smaller."""
    style: Any = {"svg.hashsalt": "bayesrel", "svg.fonttype": "path", "text.usetex": False, "font.size": 11}
    with matplotlib.rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        width, height = figure.inches or ((3.7, 2.5) if figure.small else (7, 4.7))
        canvas = Canvas(figsize=(width, height), layout="constrained")
        figure.draw(ax=(ax := canvas.add_subplot()))
        if not (figure.small or figure.inches):
            canvas.set_figheight(height + 0.19 * max(legend_rows(ax) - 2, 0))
        yield canvas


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


def draw_pictures(figures: Sequence[Figure], meanwhile: Sequence[Callable[[], Any]] = ()) -> list[Any]:
    """On all cores, with some other work, whose results are returned. The first of that is done in this process."""
    undrawn = [figure for figure in figures if "picture" not in vars(figure)]
    found = side_by_side([*meanwhile, *(partial(getattr, figure, "picture") for figure in undrawn)])
    for figure, picture in zip(undrawn, found[len(meanwhile) :], strict=True):
        vars(figure)["picture"] = picture
    return found[: len(meanwhile)]


def reuse_pictures(page: Page, drawn_before: Sequence[Figure]) -> None:
    for figure in page.figures:
        if same := next(filter(figure.looks_like, drawn_before), None):
            vars(figure)["picture"] = same.picture


def render(page: Page) -> str:
    draw_pictures(page.figures)
    return _template().render(page=page, version=bayesrel.__version__)


@cache
def _template() -> Template:
    environment = Environment(
        loader=PackageLoader("bayesrel.report"), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {
        "tables": lambda blocks: Markup(as_html(blocks)),
        "plain": plain,
    }
    return environment.get_template("page.html")
