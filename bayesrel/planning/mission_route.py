"""The way from a test to a mission, before any test is run. Its constants are stated, not fitted."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bayesrel.classical.hand_methods.acceleration_factors import Route, between, coefficients_for, laws_on
from bayesrel.classical.hand_methods.limits_of_error import split_limit
from bayesrel.data.lifedata import LifeData, Stress
from bayesrel.laws.stresses import snake, stress_value, unit_of
from bayesrel.laws.terms import coefficients_of
from bayesrel.messages.caveat import Caveat
from bayesrel.messages.parts import Setting
from bayesrel.prediction.mission import Mission
from bayesrel.prediction.predicting import service_of
from bayesrel.prediction.quantities import clock_of
from bayesrel.specification.building import build_model
from bayesrel.specification.presets import Preset
from bayesrel.study.results.assumptions import mission_assumptions
from bayesrel.text.numbers import figure
from bayesrel.units.quantities import Unit


@dataclass(frozen=True, eq=False)
class RouteToMission:
    route: Route
    mission: Mission
    clock: float | None  # the hours for each cycle

    @property
    def assumes(self) -> list[str]:
        return list(mission_assumptions(self.mission))

    def caveats(self, life: float, unit: Unit) -> list[Caveat]:
        if not self.mission.is_scaled_to(life):
            return []
        judged = figure(life * self.mission.powered_share * (unit.factor if unit.kind == "time" else 1), 4)
        what = "powered hours" if unit.kind == "time" else unit.symbol
        text = f"The mission's durations do not add up to the life, so it is repeated, and {judged} {what} count."
        return [
            Caveat("mission_rescaled", text, "To take its durations as they stand, leave out " + Setting("life") + ".")
        ]


def route_to_mission(
    preset: Preset,
    parameters: Mapping[str, Any],
    stress: Mapping[str, Any],
    use: Mapping[str, Any],
    heating: str | None,
    unit: Unit,
) -> RouteToMission:
    """``use`` holds the mission. A test of one unit stands in for the data, so that it is read as a study's is."""
    laws = laws_on(preset, stress)
    route = between(laws, coefficients_for(laws, preset, parameters), stress, stress, heating)
    levels = {name: split_limit(given)[0] for name, given in stress.items()}
    units = {name: unit_of(name, level) for name, level in levels.items()}
    stresses = {snake(name): Stress(np.r_[stress_value(name, levels[name], one)], one) for name, one in units.items()}
    row = LifeData(np.ones(1), np.full(1, np.inf), np.ones(1, dtype=np.int64), unit, stresses)
    fixed = {name: route.inputs[name].value for name in coefficients_of(laws)}
    row, model = build_model(row, replace(preset, laws=laws, priors={}), "exponential", fixed)
    service, mission = service_of(model, row, use)
    assert mission
    return RouteToMission(replace(route, mission=mission.exposure), mission, clock_of(service))
