"""A page as data, and the one self-contained HTML file that it becomes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

from jinja2 import Environment, PackageLoader, Template
from markupsafe import Markup

import bayesrel
from bayesrel.messages.caveat import Caveat
from bayesrel.report.figures import Figure, draw_pictures
from bayesrel.report.sheets import Cover, Sheet
from bayesrel.text.blocks import Block, as_html, plain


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
    """The sections for one kind of reader."""

    title: str
    sections: Sequence[Section]
    sheet: str = ""  # its name in the workbook


@dataclass(frozen=True)
class Page:
    """It begins with a ``cover``, or else with its ``answer`` and its ``caveats``."""

    title: str
    answer: Sequence[str]
    caveats: Sequence[Caveat]
    sections: Sequence[Section] = ()
    parts: Sequence[Part] = ()
    cover: Cover | None = None
    sheets: Sequence[Sheet] = ()  # that follow the cover in the summary, in the place of the parts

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
        found += [figure for sheet in (self.cover, *self.sheets) if sheet for figure in sheet.figures]
        return list({id(figure): figure for figure in found}.values())


def render(page: Page, as_summary: bool = False) -> str:
    draw_pictures(page.figures)
    return _template().render(page=page, as_summary=as_summary, version=bayesrel.__version__)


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
