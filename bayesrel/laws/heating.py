"""How much hotter than its oven, or its surroundings, a unit runs."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesrel.errors import InputError
from bayesrel.laws.stresses import Condition, match_name, meaning, stress_value
from bayesrel.numerics.arrays import Numbers
from bayesrel.units.quantities import KELVIN, Unit, parse_quantity, to_base


@dataclass(frozen=True)
class Heating:
    """A constant ``rise`` in K; or, with a ``stress``, Joule heating that is ``rise`` at its ``level``.

    Joule heating grows with the square of the stress, and faster where resistance rises by ``tcr`` per K.
    """

    rise: float
    stress: str | None = None
    level: float = 1.0
    tcr: float = 0.0

    def at(self, condition: Condition) -> Numbers:
        if self.stress is None:
            return self.rise
        cold = self.rise / (1 + self.tcr * self.rise) * (condition[self.stress] / self.level) ** 2
        if np.max(cold) * self.tcr >= 1:
            raise InputError(f"At this {self.stress} the heating runs away. Check the heating and the level.")
        return cold / (1 - self.tcr * cold)

    def applied(self, condition: Condition, temperature: str) -> dict[str, Numbers]:
        return {**condition, temperature: condition[temperature] + self.at(condition)}

    def describe(self, units: Mapping[str, Unit]) -> str:
        if self.stress is None:
            return f"{self.rise:g} K"
        feedback = f", with a TCR of {self.tcr:g} per K" if self.tcr else ""
        return f"{self.rise:g} K at {units[self.stress].show(self.level)}, as the square of {self.stress}{feedback}"


def parse_heating(text: Any, units: Mapping[str, Unit]) -> Heating:
    """The heating from "15K", "10K@2MA/cm2" or "10K@2MA/cm2,tcr=0.0039"."""
    main, _, feedback = str(text).replace(" ", "").partition(",tcr=")
    amount, _, level = main.partition("@")
    rise = float(to_base("The heating", amount, KELVIN, difference=True))
    tcr = parse_quantity(feedback or "0")
    if rise < 0 or not 0 <= tcr.value < 0.1 or tcr.unit.symbol:
        raise InputError(f'The heating "{text}" needs a rise of zero or more, and a tcr per K such as 0.0039.')
    if not level:
        return Heating(rise)
    kind = meaning("", parse_quantity(level).unit)
    stress = match_name(kind, units) if kind and kind != "temperature" else None
    if stress is None:
        raise InputError(
            f'The heating "{text}" refers to a stress that is not among {", ".join(units)}. Correct its unit.'
        )
    at = float(stress_value(stress, level, units[stress]))
    if not at:
        raise InputError(f'The heating "{text}" needs a level other than zero.')
    return Heating(rise, stress, at, float(tcr.value))


def heated_stress(units: Mapping[str, Unit]) -> str:
    """The temperature to which a rise is added."""
    name = match_name("temperature", units)
    if name is None:
        raise InputError("Heating raises the temperature, but the model has no law for temperature. Add one.")
    return name
