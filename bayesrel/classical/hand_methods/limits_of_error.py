"""Values with a limit of error, such as "150C+-2", and what such a limit is taken to mean."""

import re
from dataclasses import dataclass
from typing import Any

from scipy.special import ndtri

from bayesrel.errors import InputError, suggestion
from bayesrel.laws.stresses import is_difference
from bayesrel.numerics.arrays import Array
from bayesrel.specification.priors.parameters import Prior
from bayesrel.units.quantities import Unit, parse_quantity, to_base

Z99 = float(ndtri(0.995))
# How a limit of error is read: the number of standard deviations that it spans.
READINGS = {
    "normal99": Z99,
    "normal95": float(ndtri(0.975)),
    "normal90": float(ndtri(0.95)),
    "sd": 1.0,
    "uniform": 3**0.5,
}


@dataclass(frozen=True)
class Uncertain:
    """A value and its limit of error. One that came from a range also has its own ``sd``, or its whole ``prior``."""

    value: float
    limit: float = 0.0
    sd: float | None = None
    source: str = ""
    confirmed: bool = False  # It is meant, however implausible.
    prior: Prior | None = None

    def draws(self, levels: Array, reading: str) -> Array:
        """The quantiles at these levels."""
        if self.prior:
            return self.prior.at(ndtri(levels))
        if reading == "uniform" and self.sd is None:
            return self.value + self.limit * (2 * levels - 1)
        return self.value + (self.sd or self.limit / READINGS[reading]) * ndtri(levels)


def check_reading(reading: str) -> None:
    if reading not in READINGS:
        raise InputError(f'A limit with +- cannot mean "{reading}". {suggestion(reading, READINGS)}')


def reading_words(reading: str) -> str:
    if reading in ("sd", "uniform"):
        return "one standard deviation" if reading == "sd" else "the end of a uniform distribution"
    return f"a normal {reading.removeprefix('normal')}% limit"


def split_limit(given: Any) -> tuple[Any, str]:
    """The value and the text of its limit, from "150C+-2" or ("150C", 2)."""
    if isinstance(given, tuple | list) and len(given) == 2:
        return given[0], str(given[1])
    parts = re.split(r"\+-|±|\+/-", given, maxsplit=1) if isinstance(given, str) else [given]
    return parts[0], parts[1] if len(parts) > 1 else "0"


def limit_of(name: str, text: str, value: float, unit: Unit) -> float:
    """A limit in base units, from a bare number in the value's unit, a percentage, or a quantity."""
    quantity = parse_quantity(text)
    if text.strip().endswith("%") and unit.kind != "humidity":
        if unit.kind == "temperature" and not is_difference(name):
            raise InputError(f"{name}: a percentage of a temperature is ambiguous. Give the limit in degrees.")
        limit = abs(value) * quantity.value / 100
    else:
        limit = quantity.value * unit.factor if not quantity.unit.symbol else to_base(name, text, unit, True)
    if limit < 0:
        raise InputError(f"{name}: a limit of error cannot be negative. Write it like 0.7+-0.05.")
    return float(limit)
