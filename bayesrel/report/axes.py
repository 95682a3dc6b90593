"""The look that all plots share: probability paper, readable log axes, and text that stays text."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from bayesrel.arrays import Array, Numbers
from bayesrel.distributions.family import Family
from bayesrel.distributions.lognormal import LOGNORMAL
from bayesrel.laws.axes import Axis
from bayesrel.summary import percent, plain

# The Okabe-Ito colours, which readers with colour blindness can tell apart, and three more.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#7A5195", "#8C6D31", "#999999"]
MARKERS = "osD^v<>Ph"
INK = "#222222"
_FRACTIONS = [1e-12, 1e-9, 1e-6, 1e-4, 1e-3, 0.01, 0.1, 0.5, 0.9, 0.99]


def prepared(ax: Axes | None) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=(7, 4.6), layout="constrained").add_subplot()
    ax.grid(True, color="#e3e3e3", linewidth=0.7)
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def literal(text: object) -> str:
    """A user's text, which Matplotlib must not read as mathematics or hide for its underscore."""
    shown = plain(text)
    shown = shown if len(shown) <= 70 else shown[:69] + "…"
    return ("\u200b" if shown.startswith("_") else "") + shown.replace("$", r"\$")


def axis_label(name: str, unit: str) -> str:
    return literal(name.replace("_", " ") + (f" ({unit})" if unit else ""))


def _tick(value: float, _: Any = None) -> str:
    if 1e-3 <= value < 1e6:
        return f"{value:,.6g}"
    mantissa, exponent = f"{value:.2e}".split("e")
    return f"{float(mantissa):g}e{int(exponent)}"


def log_axis(ax: Axes, which: str, low: float, high: float) -> None:
    low, high = max(low, 1e-200), min(high, 1e200)
    ax.set(**{f"{which}scale": "log", f"{which}lim": (low, high)})
    axis, decades = getattr(ax, f"{which}axis"), np.log10(high / low)
    narrow = which == "x" and ax.bbox.width < 4 * ax.figure.dpi
    subs = (1, 2, 5) if decades < (1.7 if narrow else 2.6) else (1,)
    axis.set_major_locator(
        MaxNLocator(6 - 2 * narrow) if decades < 0.9 else LogLocator(subs=subs, numticks=9 - 5 * narrow)
    )
    axis.set_major_formatter(FuncFormatter(_tick))
    axis.set_minor_formatter(NullFormatter())


def paper(fraction: Numbers, family: Family = LOGNORMAL) -> Array:
    """The height of a fraction failed on a family's probability paper."""
    with np.errstate(divide="ignore"):
        return family.paper(np.asarray(fraction))


def probability_axis(ax: Axes, lowest: float, highest: float = 0.995, family: Family = LOGNORMAL) -> None:
    shown = [fraction for fraction in _FRACTIONS if lowest <= fraction <= highest]
    ax.set_yticks(paper(shown, family), [percent(fraction) for fraction in shown])
    ax.set_ylim(*paper([lowest, highest], family))
    ax.set_ylabel("fraction failed")


def legend(ax: Axes) -> None:
    """Below the plot, where it hides no point."""
    labels = ax.get_legend_handles_labels()[1]
    columns = max(1, min(4, 75 // (max(map(len, labels), default=0) + 7)))
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.15), ncols=columns, frameon=False, fontsize="small")


def stress_axis(ax: Axes, axis: Axis, levels: Array) -> None:
    """A stress along its own scale, on which its law is a straight line, labelled in the stress's unit."""
    low, high = axis.unit.from_base(levels.min()), axis.unit.from_base(levels.max())
    wide = axis.is_logarithmic and low > 0 and high > 6 * low
    ticks = np.asarray((LogLocator(subs=(1, 2, 5)) if wide else MaxNLocator(7)).tick_values(low, high))
    ticks = ticks[(ticks >= low) & (ticks <= high)]
    ax.set_xticks(-axis.position(axis.unit.to_base(ticks)), [f"{tick:g}" for tick in ticks])
    ax.set_xlabel(axis_label(axis.name, axis.unit.symbol))
