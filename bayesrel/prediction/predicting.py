"""From a fit's draws and a user's condition to a prediction."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from bayesrel.data.lifedata import LifeData
from bayesrel.distributions.life import Life
from bayesrel.errors import InputError
from bayesrel.laws.profiles import Service
from bayesrel.laws.stresses import (
    BURN_IN,
    ON_TEST,
)
from bayesrel.messages.caveat import Caveat
from bayesrel.numerics.arrays import Array, Numbers
from bayesrel.prediction.bound import distribution_free, only_bounds, spread_is_stated
from bayesrel.prediction.estimate import SAMPLE
from bayesrel.prediction.prediction import Predicted, Prediction
from bayesrel.prediction.quantities import clock_of, own_unit, spoken, units_given
from bayesrel.prediction.use import (
    names_a_lot,
    of_the_part,
    remarks,
    single_use,
    use_condition,
    use_mission,
)
from bayesrel.specification.model import LifeModel, burn_in_of


def life_at(model: LifeModel, data: LifeData, points: Array, condition: Service) -> Life:
    if not only_bounds(model, data) or spread_is_stated(model):
        return model.life(points, condition)
    return distribution_free(model, model.prepare(data), points, condition)


def predict(
    model: LifeModel,
    data: LifeData,
    points: Array,
    given: Mapping[str, Any],
    interval: float,
    warnings: tuple[Caveat, ...],
) -> Prediction:
    """Carry whole draws to a condition. Each stress given as a list becomes one axis of a grid."""
    units, grid = data.stress_units | model.stress_units, {}
    varied: list[str] = []
    if "mission" in given:
        rest = {name: level for name, level in given.items() if name != "mission"}
        mission = use_mission(model, data, rest, given["mission"])
        service: Service = mission.exposure
        label = "the mission profile"
    else:
        condition = use_condition(model, data, given)
        for name in [name for name, level in condition.items() if np.ndim(level)]:
            if name in SAMPLE:
                raise InputError(f'A stress named "{name}" cannot make a grid, as the draws have that axis. Rename it.')
            own = own_unit(data, name, condition)
            shown, unit = own if own and any(map(data.derived[name].is_source, given)) else (name, units[name])
            levels = np.round(unit.from_base(condition[name]), 12)
            ticks = np.array(unit.labels)[levels.astype(int)] if unit.labels else levels
            grid[shown], varied = xr.DataArray(ticks, dims=shown, attrs={"units": unit.symbol}), [*varied, name]
        fixed = {name: level for name, level in condition.items() if name not in varied}
        label = ", ".join(
            [
                *(
                    [spoken(data, fixed, units_given(model, data, given))]
                    if set(fixed) & set(units) or not grid
                    else []
                ),
                *(f"each {name}" for name in grid),
            ]
        )
        service = condition | dict(zip(varied, np.ix_(*(condition[name] for name in varied)), strict=True))
    shaped = points.reshape(*points.shape[:2], *[1] * len(grid), -1)

    def log_factor(test: Mapping[str, Any]) -> Numbers:
        lot = {"lot": given["lot"]} if "lot" in given and names_a_lot(model) else {}
        tested = use_condition(
            model, data, of_the_part(model, data, given) | single_use(test) | lot, "test condition"
        ) | {ON_TEST: 0}
        if model.shares_coefficients and np.all(model.links(service) == model.links(tested)):
            return model.log_t50(model.values(shaped), service) - model.log_t50(model.values(shaped), tested)
        return life.log_quantile(0.5) - model.life(shaped, tested).log_quantile(0.5)

    life, oven = life_at(model, data, shaped, service), burn_in_of(service)
    lost = (
        model.life(shaped, {k: v for k, v in oven.items() if k != BURN_IN}).log_cdf(np.log(oven[BURN_IN]))
        if oven
        else None
    )
    modes = [mode for mode, _ in model.distribution.modes]
    label += remarks(model, given)
    predicted = Predicted(
        life, points.shape[:2], data.unit, grid, only_bounds(model, data), log_factor, modes, lost, clock_of(service)
    )
    return Prediction(predicted, interval, label, warnings)
