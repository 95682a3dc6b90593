"""The scale on which ln t50 is about straight in a stress. Plots, limits and plans move along it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bayesrel.numerics.arrays import Array, Numbers
from bayesrel.units.quantities import Unit

BOLTZMANN_EV_PER_K = 8.617333262e-5


@dataclass(frozen=True)
class Scale:
    """A transformation of a stress. Each falls as stress rises, so that a coefficient is normally positive."""

    name: str  # in this module
    position: Callable[[Numbers], Numbers]
    level: Callable[[Numbers], Numbers]  # its inverse
    positive: bool = True  # it needs levels above zero
    # If it takes the stress in the user's unit: the coefficient's unit, with {} for that one.
    per_unit: str = ""

    def __reduce__(self) -> str:
        """Pickled by name, so that it is the same object in another process."""
        return self.name


def _over_kt(value: Numbers) -> Numbers:
    return 1 / (BOLTZMANN_EV_PER_K * value)


RECIPROCAL_KT = Scale("RECIPROCAL_KT", _over_kt, _over_kt)
LOGARITHMIC = Scale("LOGARITHMIC", lambda level: -np.log(level), lambda position: np.exp(-position))
LINEAR = Scale("LINEAR", np.negative, np.negative, positive=False, per_unit="per {}")
ROOT = Scale("ROOT", lambda level: -np.sqrt(level), np.square, per_unit="per √({})")
SQUARE = Scale(
    "SQUARE", lambda level: -np.square(level), lambda position: np.sqrt(np.abs(position)), False, "per ({})²"
)
RECIPROCAL = Scale("RECIPROCAL", lambda level: 1 / level, lambda position: 1 / position, per_unit="{}")
SCALES = {scale.name: scale for scale in (RECIPROCAL_KT, LOGARITHMIC, LINEAR)}  # those that a formula's stress can have


@dataclass(frozen=True)
class Axis:
    """One stress on its scale. Levels are in the base unit, and ``unit`` is the one in which they are shown."""

    name: str
    unit: Unit
    scale: Scale

    def position(self, level: Numbers) -> Numbers:
        return self.scale.position(level / self.unit.factor if self.scale.per_unit else level)

    def level(self, position: Numbers) -> Numbers:
        return self.scale.level(position) * (self.unit.factor if self.scale.per_unit else 1.0)

    def span(self, levels: Array, room: float) -> tuple[float, float]:
        """The least and the greatest position, each moved out by this share of their distance if a level lies there."""
        ends = self.position(levels)
        found = []
        for end, side in ((ends.min(), -1), (ends.max(), 1)):
            moved = end + side * room * np.ptp(ends)
            level = self.level(moved)
            found.append(
                moved if (level > 0 or not self.scale.positive) and np.isclose(self.position(level), moved) else end
            )
        return found[0], found[1]

    @property
    def is_logarithmic(self) -> bool:
        return self.scale is LOGARITHMIC

    @property
    def is_thermal(self) -> bool:
        return self.scale is RECIPROCAL_KT

    @property
    def slope_unit(self) -> str:
        """The unit of a coefficient that multiplies a position."""
        if self.scale.per_unit and self.unit.symbol:
            return self.scale.per_unit.format(self.unit.symbol)
        return "eV" if self.is_thermal else ""
