"""Content that is to fill one sheet in print, and the size of type at which it does."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from bayesrel.report.figures import Figure
from bayesrel.report.tables.study.verdict import Headline
from bayesrel.text.blocks import Block

# In points, of A4 and Letter alike. The letter is that of the widest common typeface, as a share of its size.
_WIDTH, _HEIGHT, _SIGNATURES, _LETTER, _LINE = 510, 695, 40, 0.56, 1.25
_SIZES = [size / 10 for size in range(94, 59, -2)]


@dataclass(frozen=True)
class Bullets:
    title: str
    texts: Sequence[str]
    style: str = ""  # "caveats" for a box, or "columns" for two


@dataclass(frozen=True)
class Pair:
    """A picture, with other things to its left. It takes this ``share`` of the width."""

    left: Sequence[Block | Bullets]
    figure: Figure
    share: float = 0.5
    note: str = ""  # after the picture's own caption


Item = Block | Bullets | Pair


@dataclass(frozen=True)
class Sheet:
    title: str
    items: Sequence[Item]
    runs_on: bool = field(default=False, kw_only=True)  # from the page before, where there is room

    @property
    def figures(self) -> list[Figure]:
        return [item.figure for item in self.items if isinstance(item, Pair)]

    @property
    def points(self) -> float:
        """The largest type at which it fits. One that is too long for the smallest runs on to the next sheet."""
        return next((size for size in _SIZES if self._height(size) <= _HEIGHT), _SIZES[-1])

    def _height(self, points: float) -> float:
        title = 2.2 * _LINE * points * _lines(self.title, _WIDTH / 1.9, points)
        return title + sum(_height(item, _WIDTH, points) for item in self.items)


@dataclass(frozen=True)
class Cover(Sheet):
    """The sheet for whoever signs. Its ``items`` follow the verdict and the requirements."""

    facts: Mapping[str, str]
    notes: Sequence[str]
    headline: Headline
    meaning: str  # of the verdict, in a sentence
    requirements: Block

    def _height(self, points: float) -> float:
        facts = " ".join(f"{text:12}   " for text in self.facts.values())
        lines = 4.2 + 2 * _lines(facts, 0.85 * _WIDTH, points)
        lines += sum(_lines(text, 0.95 * _WIDTH, points) for text in (*self.notes, self.meaning))
        return (
            super()._height(points) + _LINE * points * lines + _height(self.requirements, _WIDTH, points) + _SIGNATURES
        )


def _height(item: Item | Figure, width: float, points: float) -> float:
    if isinstance(item, Figure):
        across, down = item.size
        return 1.06 * width * down / across + _LINE * points * _lines(item.caption, width, 0.9 * points)
    if isinstance(item, Pair):
        left = sum(_height(one, (0.97 - item.share) * width, points) for one in item.left)
        note = _LINE * points * len(item.note) * _LETTER * points / (item.share * width)
        return 6 + max(left, _height(item.figure, item.share * width, points) + note)
    if isinstance(item, Bullets):
        columns = 2 if item.style == "columns" else 1
        lines = sum(_lines(text, width / columns - 4 * points, points) for text in item.texts)
        return _LINE * points * (1.8 + (lines + columns - 1) / columns) if item.texts else 0.0
    notes = sum(0.25 + _lines(note, width, points) for note in item.notes)
    return _LINE * points * (1.8 * bool(item.title) + _table_lines(item, width, points) + notes)


def _lines(text: str, width: float, points: float) -> int:
    return 1 + int(len(text) * _LETTER * points // width)


def _table_lines(block: Block, width: float, points: float) -> float:
    """The longest column takes the room that the others leave, and the header wraps to suit the rows."""
    if not block.rows:
        return 0.0
    widths = [(max(map(len, column)) + 2) * _LETTER * points for column in zip(*block.rows, strict=True)]
    room = max(width - sum(widths) + max(widths), 0.25 * width) * (0.8 if len(widths) > 3 else 1)
    wraps = _lines("  ".join(block.header), width - max(widths) if max(widths) < room else width - room, points)
    return 0.6 + min(wraps, 3) + sum(0.3 + max(_lines(cell, room, points) for cell in row) for row in block.rows)
