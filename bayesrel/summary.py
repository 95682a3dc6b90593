"""How a result describes itself: a few blocks of text, shown alike in a terminal, a notebook and a report."""

import html
import math
import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import ROUND_FLOOR, Context
from importlib import import_module
from typing import Any

from bayesrel.spelling import for_terminal

WIDTH = 100
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")


@dataclass(frozen=True)
class Caveat:
    """A warning: a stable code for programs, and a sentence for people."""

    code: str
    message: str

    def __str__(self) -> str:
        return for_terminal(self.message)

    def __repr__(self) -> str:
        return for_terminal(f"Caveat(code={self.code!r}, message={self.message!r})")

    def to_dict(self) -> dict[str, str]:
        return {"code": self.code, "message": self.message}


class Shown(str):
    """A figure as text, which keeps its numbers for the workbook: one, or an estimate with the ends of its interval."""

    numbers: tuple[float | None, ...] = ()
    unit: str = ""


FRACTION = "fraction"  # the unit of a figure that is shown in per cent or ppm


def shown(text: str, *numbers: float | None, unit: str = "") -> Shown:
    found = Shown(text)
    found.numbers, found.unit = tuple(map(finite, numbers)), unit
    return found


def whole_number(number: float) -> str:
    return shown(f"{number:,.0f}", number)


@dataclass(frozen=True)
class Block:
    """A title, then a table if there is one, then sentences."""

    title: str
    header: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    notes: Sequence[str] = ()


def blocks_of(result: object) -> list[Block]:
    """A result holds numbers, and its tables live with the report. This is the one way up to them."""
    return import_module("bayesrel.report.tables").tables_for(result)


class Summarised:
    """Gives a result its printed and its notebook form."""

    def blocks(self) -> list[Block]:
        return blocks_of(self)

    def _shown(self) -> list[Block]:
        caveats = getattr(self, "warnings", ())
        warnings = [Block("Warnings", notes=[caveat.message for caveat in caveats])] if caveats else []
        return [*self.blocks(), *warnings]

    def __repr__(self) -> str:
        return as_text(self._shown())

    def _repr_html_(self) -> str:
        return as_html(self._shown())


class Record:
    """Gives a small dataclass of figures, declared with ``repr=False``, a rounded line and a notebook table."""

    def _fields(self) -> dict[str, str]:
        return {name: _rounded(value) for name, value in vars(self).items()}

    def __repr__(self) -> str:
        fields = ", ".join(f"{name}={text}" for name, text in self._fields().items())
        return for_terminal(f"{type(self).__name__}({fields})")

    def _repr_html_(self) -> str:
        return as_html([Block("", list(self._fields()), [list(self._fields().values())])])


def _rounded(value: Any) -> str:
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_rounded, value))}]"
    if isinstance(value, dict):
        return f"{{{', '.join(f'{key}: {_rounded(item)}' for key, item in value.items())}}}"
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def plain(text: object) -> str:
    """Text from a user's file, without the characters that would steer a terminal."""
    return _CONTROL.sub(" ", str(text))


def as_text(blocks: Iterable[Block]) -> str:
    def spelled(text: str) -> str:
        return for_terminal(plain(text))

    parts = []
    for block in blocks:
        lines = [spelled(block.title)] if block.title else []
        table = [[spelled(cell) for cell in row] for row in [block.header, *block.rows] if row]
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines += ["  " + "   ".join(map(str.ljust, row, widths)).rstrip() for row in table]
        for note in block.notes:
            lines += textwrap.wrap(
                spelled(note), WIDTH, initial_indent="  ", subsequent_indent="    ", break_on_hyphens=False
            )
        parts.append("\n".join(lines))
    return "\n\n".join(parts)


def as_html(blocks: Iterable[Block]) -> str:
    def tag(name: str, text: str, attributes: str = "") -> str:
        return f"<{name}{attributes}>{html.escape(plain(text))}</{name}>"

    parts = []
    for block in blocks:
        if block.title:
            parts.append(tag("h3", block.title))
        if block.rows:
            labels = [f' data-label="{html.escape(plain(name))}"' for name in block.header]
            labels = labels or [""] * len(block.rows[0])
            head = "".join(tag("th", name) for name in block.header)
            body = "".join(
                "<tr>" + "".join(tag("td", cell, label) for cell, label in zip(row, labels, strict=True)) + "</tr>"
                for row in block.rows
            )
            wide = ' class="wide"' if len(block.header) > 3 else ""
            parts.append(f"<table{wide}><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>")
        parts += [tag("p", note) for note in block.notes]
    return "\n".join(parts)


def figure(value: float | None, digits: int = 3) -> str:
    """A number rounded to significant digits.

    >>> figure(51146.2), figure(0.86777), figure(1.3344e12), figure(None)
    ('51,100', '0.868', '1.33e12', '–')
    """
    return "–" if value is None or not math.isfinite(value) else shown(_digits(value, digits), value)


def _digits(value: float, digits: int) -> str:
    rounded = float(f"{value:.{digits}g}")
    if rounded == 0:
        return "0"
    if not 1e-3 <= abs(rounded) < 1e6:
        mantissa, exponent = f"{rounded:.{digits - 1}e}".split("e")
        return f"{mantissa}e{int(exponent)}"
    return f"{rounded:,.{max(0, digits - 1 - math.floor(math.log10(abs(rounded))))}f}"


def rounded_down(value: float, digits: int = 3) -> float:
    """For a life or a limit, so that the figure quoted is on the safe side.

    >>> rounded_down(27_896.0), rounded_down(-12.31), rounded_up(51.01, 2)
    (27800.0, -12.4, 52.0)
    """
    return float(Context(digits, ROUND_FLOOR).create_decimal(f"{value:.13g}")) if math.isfinite(value) else value


def rounded_up(value: float, digits: int = 3) -> float:
    """The same for a bound on failures."""
    return -rounded_down(-value, digits)


def span(middle: Any, lower: Any, upper: Any) -> str:
    """An estimate with its interval, or the one bound that exists."""
    if middle is None and upper is None:
        return "–" if lower is None else shown(f"≥ {figure(lower)}", None, lower, None)
    if middle is None and lower is None:
        return shown(f"≤ {figure(upper)}", None, None, upper)
    return shown(f"{figure(middle)} [{figure(lower)}, {figure(upper)}]", middle, lower, upper)


def percent(share: float) -> str:
    """A share that was stated, not estimated: shown with all its digits."""
    if 0 < share < 1e-4:
        return shown(f"{share * 1e6:.6g} ppm" if share >= 1e-6 else f"{share * 1e9:.6g} ppb", share, unit=FRACTION)
    return shown(f"{share * 100:.6g}%", share, unit=FRACTION)


def share(value: float) -> str:
    """An estimated fraction failed, to two digits."""
    text = "over 99%" if value > 0.99 else "under 0.001 ppb" if value < 1e-12 else percent(float(f"{value:.2g}"))
    return shown(text, value, unit=FRACTION)


def chance(probability: float, threshold: float | None = None) -> str:
    """A probability counted from draws, which cannot show certainty. It is never rounded across a threshold.

    >>> chance(1.0), chance(0.9312), chance(0.0), chance(0.8968, threshold=0.9)
    ('over 99%', '93%', 'under 1%', '89.7%')
    """
    return shown(_chance(probability, threshold), probability, unit=FRACTION)


def _chance(probability: float, threshold: float | None) -> str:
    edges = [] if threshold is None else [threshold, round(1 - threshold, 12)]
    sure = 0.999 if threshold and threshold > 0.99 else 0.99
    if probability > sure or probability < 1 - sure:
        return f"over {percent(sure)}" if probability > sure else f"under {percent(1 - sure)}"
    for digits in range(int(sure > 0.99), 3):
        rounded = round(probability, 2 + digits)
        if all((rounded - edge) * (probability - edge) > 0 or rounded == probability for edge in edges):
            break
    return f"{probability:.{digits}%}"


def counted(number: float, noun: str) -> str:
    return f"{int(number):,} {noun}{'' if number == 1 else 's'}"


def listed(words: Iterable[str]) -> str:
    *others, last = words
    return f"{', '.join(others)} and {last}" if others else last


def named_caveats(by_name: Mapping[str, Iterable[Caveat]]) -> list[Caveat]:
    """Each warning once, under the names that have it unless all do."""
    holders: dict[Caveat, list[str]] = {}
    for name, caveats in by_name.items():
        for caveat in caveats:
            holders.setdefault(caveat, []).append(name)
    return [
        caveat if len(names) == len(by_name) else Caveat(caveat.code, f"{listed(names)}: {caveat.message}")
        for caveat, names in holders.items()
    ]


def finite(value: Any) -> float | None:
    """A float for JSON, which has no infinity and no NaN."""
    return float(value) if value is not None and math.isfinite(value) else None


def capitalised(text: str) -> str:
    """Only the first letter changes."""
    return text[:1].upper() + text[1:]
