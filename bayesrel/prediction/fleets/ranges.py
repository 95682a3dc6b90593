"""A stress, or a rate of use, that differs from user to user."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtri

from bayesrel.data.missions.options import CYCLES_PER_DAY, HOURS_PER_DAY
from bayesrel.errors import InputError
from bayesrel.laws.stresses import is_difference, snake
from bayesrel.text.names import stress_in_words
from bayesrel.units.quantities import Unit, parse_quantity, to_base

END = float(ndtri(0.95))  # the score at the upper end of a range
_RATES = (CYCLES_PER_DAY, HOURS_PER_DAY, "frequency")
_EXAMPLE = '{ between = ["40 C", "80 C"] }'


@dataclass(frozen=True)
class Range:
    """It holds 90% of the users. A stress is normal, and a rate of use lognormal."""

    name: str
    low: float
    high: float
    unit: Unit
    is_lognormal: bool

    def level(self, score: float) -> str:
        """Of the user with this standard normal score. One beyond all sense stays at the last level that makes any."""
        low, high = np.log([self.low, self.high]) if self.is_lognormal else (self.low, self.high)
        value = (low + high) / 2 + score / END * (high - low) / 2
        value = float(np.exp(value) if self.is_lognormal else value)
        if self.unit.kind != "temperature" or is_difference(self.name):
            nearest = 1e-3 * min(self.low, self.high, key=abs) or 1e-9 * (self.low + self.high)
            value = max(value, nearest) if self.low >= 0 else min(value, nearest) if self.high <= 0 else value
        most = 24.0 if self.name == HOURS_PER_DAY else 1 / self.unit.factor if self.unit.kind == "humidity" else np.inf
        return f"{min(value, most):.12g} {self.unit.symbol}".strip()

    @property
    def ends(self) -> str:
        return f"{self.low:.6g} to {self.high:.6g} {self.unit.symbol}".strip()

    def __str__(self) -> str:
        return f"{stress_in_words(self.name)} {self.ends}"


def is_range(level: Any) -> bool:
    return isinstance(level, Mapping)


def parse_range(name: str, given: Mapping[str, Any]) -> Range:
    ends, form = given.get("between"), given.get("distribution", "lognormal" if snake(name) in _RATES else "normal")
    if set(given) - {"between", "distribution"} or not (isinstance(ends, list | tuple) and len(ends) == 2):
        raise InputError(f"{name}: write the range that holds 90% of the users as {_EXAMPLE}.")
    if form not in ("normal", "lognormal") or name in ("burn_in", "lot", "elements"):
        raise InputError(f'{name}: a range is of a stress or of a rate of use, and is "normal" or "lognormal".')
    unit = parse_quantity(ends[1]).unit
    unit = unit.as_difference() if is_difference(name) else unit
    low, high = (float(f"{unit.from_base(to_base(name, one, unit, is_difference(name))):.12g}") for one in ends)
    if low >= high:
        raise InputError(f"{name}: the range must run from low to high, as in {_EXAMPLE}.")
    if form == "lognormal" and (low <= 0 or unit.offset):
        raise InputError(f"{name}: a lognormal range needs ends above zero, in a unit that starts at zero. Correct it.")
    if name == HOURS_PER_DAY and high > 24:
        raise InputError(f"{name}: a day has 24 hours. Correct the range.")
    return Range(name, low, high, unit, form == "lognormal")
