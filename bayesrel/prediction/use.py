"""A user's use condition, checked against what the model and the data can answer."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from bayesrel.arrays import Array, Numbers
from bayesrel.data.lifedata import LifeData
from bayesrel.distributions.life import Life
from bayesrel.errors import InputError, suggestion
from bayesrel.laws.profiles import Service
from bayesrel.laws.stresses import BURN_IN, LOT, ON_TEST, describe, tidy
from bayesrel.prediction.bound import distribution_free, only_bounds, spread_is_stated
from bayesrel.prediction.estimate import SAMPLE
from bayesrel.prediction.mission import parse_mission
from bayesrel.prediction.prediction import Predicted, Prediction
from bayesrel.specification.model import LifeModel, burn_in_of
from bayesrel.summary import Caveat
from bayesrel.units import duration, parse_quantity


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
    levels = {name: level for name, level in given.items() if name not in ("lot", "burn_in")}
    condition = model.condition(levels, what, data.stress_units)
    for stress, level in condition.items():
        untested = model.untested(stress)
        if stress in model.stress_units and not untested:
            continue
        tested = data.stresses[stress]
        if np.allclose(np.append(level, [tested.levels.min(), tested.levels.max()]), tested.levels[0], 1e-6, 0):
            continue
        if not untested:
            raise InputError(
                f"The {what} sets {stress}, but the model has no law for it. Add one (--law or --model), and "
                "state its coefficient (--prior) if only one level was tested."
            )
        raise InputError(
            f"Only one level of {stress} was tested ({tested.unit.show(tested.levels[0])}), so the data say nothing "
            f"of life at another. State {untested[0]} (--prior {untested[0]}=LOW..HIGH, or one value)."
        )
    if "lot" in given:
        if tidy(str(given["lot"])) not in model.design.lots:
            raise InputError(f'This fit has no lot "{given["lot"]}". {suggestion(given["lot"], model.design.lots)}')
        condition[LOT] = model.design.lots.index(tidy(str(given["lot"])))
    return condition | (_burn_in(model, data, str(given["burn_in"])) if "burn_in" in given else {})


def _burn_in(model: LifeModel, data: LifeData, text: str) -> dict[str, Numbers]:
    """From "48h@125C,5V". Each level goes to the stress with its kind of unit, unless it is written STRESS=LEVEL."""
    if model.design.spread or (only_bounds(model, data) and not spread_is_stated(model)):
        raise InputError(
            "Burn-in cannot be combined with a stress-dependent spread, or with a bound that assumes no distribution."
        )
    length, _, levels = text.partition("@")
    oven = {}
    for word in filter(None, map(str.strip, levels.split(","))):
        name, _, level = word.rpartition("=")
        kind = parse_quantity(level).unit.kind
        oven[name.strip() or next((key for key, unit in model.stress_units.items() if unit.kind == kind), kind)] = level
    stresses = use_condition(model, data, oven, "burn-in")
    return {BURN_IN: duration("The burn-in", length, data.unit)} | {
        f"{BURN_IN} {name}": level for name, level in stresses.items()
    }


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
    if "mission" in given:
        rest = {name: level for name, level in given.items() if name != "mission"}
        mission = parse_mission(
            given["mission"], data.unit, lambda step: use_condition(model, data, single_use({**rest, **step}), "step")
        )
        service: Service = mission.exposure
        label = "the mission profile"
    else:
        condition = use_condition(model, data, given)
        for name in [name for name, level in condition.items() if np.ndim(level)]:
            if name in SAMPLE:
                raise InputError(f'A stress named "{name}" cannot make a grid, as the draws have that axis. Rename it.')
            grid[name] = xr.DataArray(
                np.round(units[name].from_base(condition[name]), 12), dims=name, attrs={"units": units[name].symbol}
            )
        fixed = {name: level for name, level in condition.items() if name not in grid and name in units}
        label = ", ".join(
            [*([describe(fixed, units)] if fixed or not grid else []), *(f"each {name}" for name in grid)]
        )
        service = condition | dict(zip(grid, np.ix_(*(condition[name] for name in grid)), strict=True))
    shaped = points.reshape(*points.shape[:2], *[1] * len(grid), -1)

    def log_factor(test: Mapping[str, Any]) -> Numbers:
        lot = {"lot": given["lot"]} if "lot" in given else {}
        tested = use_condition(model, data, single_use(test) | lot, "test condition") | {ON_TEST: 0}
        if model.shares_coefficients:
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
    predicted = Predicted(life, points.shape[:2], data.unit, grid, only_bounds(model, data), log_factor, modes, lost)
    return Prediction(predicted, interval, label, warnings)


def remarks(model: LifeModel, given: Mapping[str, Any]) -> str:
    """What a condition says besides its stresses."""
    lot = ", for a future lot" if model.design.lots else ""
    lot = f", for the lot {given['lot']}" if "lot" in given else lot
    return lot + (f", after a burn-in of {given['burn_in']}" if "burn_in" in given else "")
