"""The time on test that stands for a mission, before any test is run. Its constants are stated, not fitted."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesrel.classical.hand_methods.acceleration_factors import Route
from bayesrel.errors import InputError
from bayesrel.laws.stresses import Condition
from bayesrel.laws.terms import axes_of, coefficients_of
from bayesrel.messages.parts import Setting
from bayesrel.numerics.arrays import Array, Numbers
from bayesrel.prediction.time_on_test import TimeOnTest, limits_on
from bayesrel.units.quantities import Unit, duration

if TYPE_CHECKING:  # A closed form should not wait for the table readers to load.
    from bayesrel.prediction.mission import Mission
    from bayesrel.specification.model import Values

DRAWS = 4000


def drawn_inputs(route: Route, reading: str) -> dict[str, Array]:
    """Evenly spread draws of every coefficient and stress, by its limit of error."""
    rng, levels = np.random.default_rng(0), (np.arange(DRAWS) + 0.5) / DRAWS
    return {name: given.draws(rng.permutation(levels), reading) for name, given in route.inputs.items()}


def life_to_cover(life: str | None, mission: "Mission | None", unit: Unit, clock: float | None) -> float | None:
    if life is not None:
        return duration("The life", life, unit, clock)
    if mission and (mission.is_log or not mission.length):
        raise InputError("This mission does not say how long a part must last, so it needs " + Setting("life") + ".")
    return mission.length if mission else None


def time_on_test(
    route: Route,
    life: float,
    performed: float | None,
    unit: Unit,
    confidence: float,
    reading: str,
    limits: Mapping[str, Any],
) -> TimeOnTest:
    axes, centre = axes_of(route.laws), {name: given.value for name, given in route.inputs.items()}
    tested = {name: centre[f"test {name}"] for name in axes}

    def log_factor(values: "Values", condition: Condition) -> Numbers:
        """Another test keeps the limits of error of this one."""
        moved = {f"test {name}": values[f"test {name}"] + condition[name] - tested[name] for name in axes}
        return route.log_factor({**values, **moved})

    coefficients = {name: abs(centre[name]) or 1.0 for name in coefficients_of(route.laws)}
    is_exact = not any(given.limit for given in route.inputs.values())
    draws = centre if is_exact else drawn_inputs(route, reading)
    return TimeOnTest(
        log_factor,
        centre,
        draws,
        coefficients,
        axes,
        tested,
        life,
        performed,
        unit,
        confidence,
        limits_on(limits, axes, unit),
    )
