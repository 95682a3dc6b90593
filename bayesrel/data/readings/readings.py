"""Readings of a quantity that drifts, unit by unit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bayesrel.data.lifedata import LifeData, joined
from bayesrel.errors import InputError
from bayesrel.messages.caveat import Caveat
from bayesrel.messages.parts import Place
from bayesrel.numerics.arrays import Array
from bayesrel.text.blocks import Summarised
from bayesrel.text.numbers import shown
from bayesrel.units.quantities import NUMBER, Unit, known_unit, parse_unit

MOST_UNITS, MOST_READINGS = 5_000, 100_000
PER_CENT = Unit("%", "per cent")


def unit_of_readings(symbol: str) -> Unit:
    if not symbol:
        return NUMBER
    if unit := known_unit(symbol):
        return PER_CENT if unit.symbol == "%RH" else unit
    return Unit(symbol, "other")


def converted(value: float, given: Unit, to: Unit, is_change: bool) -> float | None:
    """The value in another unit. None if the two units measure different things."""
    if given.symbol == to.symbol:
        return value
    try:
        given, to = (parse_unit(unit.symbol) if unit.kind == "other" else unit for unit in (given, to))
    except InputError:
        return None
    if given.kind != to.kind:
        return None
    return float(value * given.factor / to.factor if is_change else to.from_base(given.to_base(value)))


@dataclass(frozen=True)
class Measurand:
    """What was measured."""

    name: str
    unit: Unit
    says_change: bool = False  # whether its name is that of a change, such as "shift" or "loss"

    def show(self, value: float, digits: int = 4) -> str:
        symbol = self.unit.symbol
        gap = "" if symbol == "%" else " "
        return shown(f"{value:.{digits}g}{gap}{symbol}".strip(), value, unit=symbol)


@dataclass(frozen=True, eq=False, repr=False)
class Readings(Summarised):
    """Readings of one quantity on some units.

    ``time`` and ``value`` have a row to a unit, in order of time and filled up with NaN.
    An infinite value stands for a unit that was found dead, and ``flagged`` marks a reading whose status says so.
    """

    units: LifeData  # their stresses and labels, as if each had survived to its last reading
    names: Array
    time: Array
    value: Array
    flagged: Array
    quantity: Measurand
    units_are_stated: bool = False  # whether the user has said which readings are of one unit

    @property
    def source(self) -> str:
        return self.units.source

    @property
    def warnings(self) -> Sequence[Caveat]:
        return self.units.warnings

    @property
    def count(self) -> int:
        return int(np.isfinite(self.value).sum())

    def select(self, rows: Array) -> "Readings":
        own = {name: getattr(self, name)[rows] for name in ("names", "time", "value", "flagged")}
        return replace(self, units=self.units.select(rows), **own)

    def in_unit(self, unit: Unit) -> "Readings":
        return replace(self, units=self.units.in_unit(unit), time=self.time * self.units.unit.factor / unit.factor)


def check_size(source: str, units: int, longest: int) -> None:
    if units > MOST_UNITS or units * longest > MOST_READINGS:
        raise InputError(
            Place(source)
            + f" has {units:,} units with up to {longest:,} readings each. The limits are {MOST_UNITS:,} units, "
            f"and {MOST_READINGS:,} for the product of the two. Keep fewer readings of each unit, or fit groups apart."
        )


def joined_readings(parts: Sequence[Readings]) -> Readings:
    """Several sets of readings as one, in the first one's units of measure. No unit on test is in two of them."""
    if len(parts) == 1:
        return parts[0]
    first, *_ = parts = [part.in_unit(parts[0].units.unit) for part in parts]
    units, width = joined([part.units for part in parts]), max(part.time.shape[1] for part in parts)
    check_size(units.source, len(units.count), width)

    def stacked(arrays: Sequence[Array], filling: float) -> Array:
        return np.vstack([np.pad(one, [(0, 0), (0, width - one.shape[1])], constant_values=filling) for one in arrays])

    values = []
    for part in parts:
        if (factor := converted(1.0, part.quantity.unit, first.quantity.unit, is_change=True)) is None:
            raise InputError(
                f"{first.source} and {part.source} give their readings in units that cannot be joined. Give both alike."
            )
        values.append(part.value * factor)
    names = np.concatenate([part.names for part in parts])
    if len(set(names)) < len(names):
        names = np.array([f"{name} ({part.source})" for part in parts for name in part.names], dtype=object)
    return replace(
        first,
        units=units,
        names=names,
        time=stacked([part.time for part in parts], np.nan),
        value=stacked(values, np.nan),
        flagged=stacked([part.flagged for part in parts], False),
    )
