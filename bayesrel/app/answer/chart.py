"""The picture under the sliders, as the coordinates of an SVG. Matplotlib would be too slow to follow a slider."""

import math
from dataclasses import dataclass

import numpy as np

from bayesrel.numerics.arrays import Array
from bayesrel.text.numbers import percent

LEFT, RIGHT, TOP, BOTTOM = 74, 430, 8, 252  # of the plot, in the picture's own units


@dataclass(frozen=True)
class ChartAxis:
    """A logarithmic axis, from ``low`` at ``start`` to ``high`` at ``end``."""

    low: float
    high: float
    start: float
    end: float
    label: str
    is_share: bool = False

    def place(self, values: Array | float) -> Array:
        along = np.log(np.asarray(values) / self.low) / math.log(self.high / self.low)
        return np.round(self.start + (self.end - self.start) * np.clip(along, -3, 4), 1)

    @property
    def ticks(self) -> dict[str, float]:
        powers = range(math.ceil(math.log10(self.low)), math.floor(math.log10(self.high)) + 1)
        levels = [10.0**power for power in powers]
        return {self._text(level): float(self.place(level)) for level in levels}

    def _text(self, level: float) -> str:
        if self.is_share:
            return str(percent(level))
        return f"{level:,g}" if 1e-3 <= level < 1e6 else f"1e{round(math.log10(level))}"


@dataclass(frozen=True)
class Chart:
    x: ChartAxis
    y: ChartAxis
    lines: dict[str, str]  # the points of each, by its class of the style sheet
    required: tuple[float, float]
    own_required: tuple[float, float]  # as the study has it
    beyond: float | None  # where the ages begin at which the test allows no pass


def points(x: ChartAxis, y: ChartAxis, ages: Array, values: Array) -> str:
    known = np.isfinite(values)
    return " ".join(f"{left},{top}" for left, top in zip(x.place(ages[known]), y.place(values[known]), strict=True))
