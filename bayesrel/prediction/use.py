"""A user's use condition, checked against what the model and the data can answer."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from bayesrel.arrays import Array, Numbers
from bayesrel.data.lifedata import LifeData
from bayesrel.distributions.life import Life
from bayesrel.errors import InputError
from bayesrel.laws.laws import log_acceleration, parse_condition
from bayesrel.laws.profiles import Service
from bayesrel.laws.stresses import describe
from bayesrel.prediction.bound import distribution_free, spread_is_stated
from bayesrel.prediction.mission import parse_mission
from bayesrel.prediction.prediction import Prediction
from bayesrel.specification.model import LifeModel
from bayesrel.summary import Caveat
from bayesrel.units import parse_quantity


def single_use(use: Mapping[str, Any] | None) -> dict[str, str]:
    """One use condition as text, which a saved fit can hold."""
    if not isinstance(use or {}, Mapping) or any(
        isinstance(v, list | tuple | np.ndarray) for v in (use or {}).values()
    ):
        raise InputError('use takes one level of each stress, as in {"temperature": "105C"}. For a grid, call predict.')
    texts = {}
    for name, given in (use or {}).items():
        quantity = parse_quantity(given) if hasattr(given, "magnitude") else None
        texts[name] = f"{quantity.value} {quantity.unit.symbol}" if quantity else str(given)
    return texts


def use_condition(
    model: LifeModel, data: LifeData, given: Mapping[str, Any], what: str = "use condition"
) -> dict[str, Numbers]:
    """The condition in base units. A stress about which nothing is known must stay where it was tested."""
    condition = parse_condition(given, model.laws, what, data.stress_units)
    for stress, level in condition.items():
        laws = [law for law in model.laws if law.stress == stress]
        untested = [law.coefficient for law in laws if model.untested(law)]
        if laws and not untested:
            continue
        tested = data.stresses[stress]
        if np.allclose(np.append(level, [tested.levels.min(), tested.levels.max()]), tested.levels[0], 1e-6, 0):
            continue
        if not laws:
            raise InputError(
                f"The {what} sets {stress}, but the model has no law for it. Add one (--law or --model), and "
                "state its coefficient (--prior) if only one level was tested."
            )
        raise InputError(
            f"Only one level of {stress} was tested ({tested.unit.show(tested.levels[0])}), so the data say nothing "
            f"of life at another. State {untested[0]} (--prior {untested[0]}=LOW..HIGH, or one value)."
        )
    return condition


def life_at(model: LifeModel, data: LifeData, points: Array, condition: Service) -> Life:
    if data.failures or spread_is_stated(model):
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
    if "mission" in given:
        rest = {name: level for name, level in given.items() if name != "mission"}
        mission = parse_mission(
            given["mission"], data.unit, lambda step: use_condition(model, data, single_use({**rest, **step}), "step")
        )
        mixed = life_at(model, data, points, mission.exposure)
        return Prediction(
            mixed, points.shape[:2], data.unit, interval, "the mission profile", warnings, {}, not data.failures
        )
    condition = use_condition(model, data, given)
    units = data.stress_units | model.stress_units
    varied = [name for name, level in condition.items() if np.ndim(level)]
    grid = {
        name: xr.DataArray(
            np.round(units[name].from_base(condition[name]), 12),
            dims=name,
            attrs={"units": units[name].symbol},
        )
        for name in varied
    }
    fixed = {name: level for name, level in condition.items() if name not in varied}
    label = ", ".join([*([describe(fixed, units)] if fixed or not grid else []), *(f"each {name}" for name in grid)])
    condition |= dict(zip(varied, np.ix_(*(condition[name] for name in varied)), strict=True))
    shaped = points.reshape(*points.shape[:2], *[1] * len(grid), -1)

    def log_factor(test: Mapping[str, Any]) -> Numbers:
        tested = use_condition(model, data, single_use(test), "test condition")
        if any(len(model.with_stem(law.coefficient)) > 1 for law in model.laws):
            return life.log_quantile(0.5) - model.life(shaped, tested).log_quantile(0.5)
        return log_acceleration(model.laws, model.values(shaped), tested, condition)

    life = life_at(model, data, shaped, condition)
    return Prediction(life, points.shape[:2], data.unit, interval, label, warnings, grid, not data.failures, log_factor)
