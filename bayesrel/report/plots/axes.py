"""The look that all plots share: probability paper, readable log axes, and text that stays text."""

import textwrap
from collections.abc import Sequence
from typing import Any, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import Formatter, LogLocator, MaxNLocator, NullFormatter
from matplotlib.transforms import offset_copy

from bayesrel.distributions.family import Family
from bayesrel.distributions.lognormal import LOGNORMAL
from bayesrel.laws.axes import Axis
from bayesrel.numerics.arrays import Array, Numbers
from bayesrel.text.blocks import plain
from bayesrel.text.names import stress_in_words
from bayesrel.text.numbers import percent

# The Okabe-Ito colours, which readers with colour blindness can tell apart, and three more.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#7A5195", "#8C6D31", "#999999"]
MARKERS = "osD^v<>Ph"
INK, LIMIT = "#222222", "#b3261e"
_FRACTIONS = [0.5, 0.1, 0.01, 1e-3, 0.99, 0.9, 1e-6, 1e-4, 1e-9, 1e-12]  # in the order in which they get a tick
_CHARACTERISTIC = 0.632
_PAPERS = {"weibull": "Weibull", "loglogistic": "log-logistic"}


def prepared(ax: Axes | None) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=(7, 4.6), layout="constrained").add_subplot()
    ax.grid(True, color="#e3e3e3", linewidth=0.7)
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def literal(text: object, width: int = 62) -> str:
    """A user's text, which Matplotlib must not read as mathematics or hide for its underscore. A long one wraps."""
    shown = textwrap.fill(plain(text), width, max_lines=4, placeholder="…")
    return ("\u200b" if shown.startswith("_") else "") + shown.replace("$", r"\$")


def titled(ax: Axes, text: str) -> None:
    ax.set_title(literal(text, 72), fontsize="medium")


def style_of(index: int) -> dict[str, Any]:
    """Of a cell's points. After the first nine they are hollow."""
    rounds, place = divmod(index, len(COLOURS))
    marker = MARKERS[(place + rounds) % len(MARKERS)]
    return {"color": COLOURS[place], "marker": marker, "linestyle": "", "fillstyle": "none" if rounds else "full"}


def axis_label(name: str, unit: str) -> str:
    return literal(name + (f" ({unit})" if unit else ""), 40)


def _ticks(values: Sequence[float], seen: Sequence[float]) -> list[str]:
    """All in digits, or all with exponents, as those that are ``seen`` need."""
    if all(value == 0 or 1e-3 <= abs(value) < 1e6 for value in seen):
        return [f"{value:,.6g}" for value in values]
    parts = (f"{value:.2e}".split("e") for value in values)
    return [f"{float(mantissa):g}e{int(exponent)}" if float(mantissa) else "0" for mantissa, exponent in parts]


class _InOneStyle(Formatter):
    def __call__(self, value: float, _: int | None = None) -> str:
        return _ticks([value], [value])[0]

    def format_ticks(self, values: list[float]) -> list[str]:
        assert self.axis
        low, high = sorted(self.axis.get_view_interval())
        return _ticks(values, [value for value in values if low <= value <= high])


def log_axis(ax: Axes, which: str, low: float, high: float) -> None:
    low, high = max(low, 1e-200), min(high, 1e200)
    ax.set(**{f"{which}scale": "log", f"{which}lim": (low, high)})
    axis, decades = getattr(ax, f"{which}axis"), np.log10(high / low)
    narrow = ax.bbox.width < 4 * ax.figure.dpi if which == "x" else ax.bbox.height < 2.4 * ax.figure.dpi
    subs = (1, 2, 5) if decades < (1.7 if narrow else 2.6) else (1,)
    axis.set_major_locator(
        MaxNLocator(6 - 2 * narrow) if decades < 0.9 else LogLocator(subs=subs, numticks=9 - 5 * narrow)
    )
    axis.set_major_formatter(_InOneStyle())
    axis.set_minor_formatter(NullFormatter())


def paper(fraction: Numbers, family: Family = LOGNORMAL) -> Array:
    """The height of a fraction failed on a family's probability paper."""
    with np.errstate(divide="ignore"):
        return family.paper(np.asarray(fraction))


def apart(places: Array, gap: float) -> list[int]:
    """As many as stay this far from each other. The first have precedence."""
    kept: list[int] = []
    for index, place in enumerate(places):
        if all(abs(place - places[other]) >= gap for other in kept):
            kept.append(index)
    return kept


def probability_axis(ax: Axes, lowest: float, highest: float = 0.995, family: Family = LOGNORMAL) -> None:
    """Weibull paper has its line at 63.2%, where the time is the characteristic life."""
    name = _PAPERS.get(family.name.removesuffix("-threshold"), "lognormal")
    wanted = [one for one in [*[_CHARACTERISTIC] * (name == "Weibull"), *_FRACTIONS] if lowest <= one <= highest]
    ends = paper([lowest, highest], family)
    shown = sorted(wanted[index] for index in apart(paper(wanted, family), 0.065 * np.ptp(ends)))
    ax.set_yticks(paper(shown, family), [percent(fraction) for fraction in shown])
    ax.set_ylim(*ends)
    ax.set_ylabel(f"fraction failed ({name} paper)")
    if _CHARACTERISTIC in shown:
        ax.axhline(float(paper(_CHARACTERISTIC, family)), color=INK, linewidth=0.7, linestyle=":")


def _legend_columns(ax: Axes) -> int:
    longest = max((len(line) for label in ax.get_legend_handles_labels()[1] for line in label.split("\n")), default=0)
    return max(1, min(4, int(13.5 * ax.bbox.width / ax.figure.dpi) // (longest + 7)))


def legend_rows(ax: Axes) -> int:
    lines = sum(label.count("\n") + 1 for label in ax.get_legend_handles_labels()[1])
    return -(-lines // _legend_columns(ax)) if ax.get_legend() else 0


def legend(ax: Axes, inches_below: float = 0.52) -> None:
    """Below the plot, where it hides no point."""
    place = offset_copy(ax.transAxes, cast(Figure, ax.figure), y=-inches_below)
    options: dict[str, Any] = {
        "ncols": _legend_columns(ax),
        "frameon": False,
        "fontsize": "small",
        "columnspacing": 1.2,
    }
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0), bbox_transform=place, borderaxespad=0, **options)


def stress_axis(ax: Axes, axis: Axis, levels: Array) -> None:
    """A stress along its own scale, on which its law is a straight line, labelled in the stress's unit."""
    low, high = axis.unit.from_base(levels.min()), axis.unit.from_base(levels.max())
    ticks = np.asarray(MaxNLocator(7, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high))
    if not axis.is_thermal and low > 0 and high > 6 * low and axis.scale.positive:
        decades = 10.0 ** np.arange(np.floor(np.log10(low)), np.log10(high) + 1)
        ticks = np.r_[decades, np.outer([2, 5], decades).ravel() if high < 1000 * low else []]
    ticks = ticks[(ticks >= low) & (ticks <= high)]
    places, labels = (
        -axis.position(axis.unit.to_base(ticks)),
        _ticks(ticks.tolist(), ticks.tolist()),
    )
    kept = apart(places, (0.03 + 0.018 * max(map(len, labels), default=0)) * np.ptp(axis.position(levels)))
    ax.set_xticks(places[kept], [labels[index] for index in kept])
    ax.set_xlabel(axis_label(stress_in_words(axis.name), axis.unit.symbol))
