"""From a fit's draws and a user's condition to a prediction."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from bayesrel.classical.maximum_likelihood import Peak
from bayesrel.data.lifedata import LifeData
from bayesrel.data.missions.options import HOURS_PER_DAY
from bayesrel.distributions.life import Life
from bayesrel.errors import InputError
from bayesrel.laws.profiles import Service, levels_of
from bayesrel.laws.stresses import BURN_IN, ON_TEST, Condition
from bayesrel.messages.caveat import Caveat
from bayesrel.numerics.arrays import Array, Numbers
from bayesrel.prediction.bound import distribution_free, is_distribution_free, only_bounds
from bayesrel.prediction.conditions import ROWS
from bayesrel.prediction.estimate import SAMPLE
from bayesrel.prediction.mission import Mission
from bayesrel.prediction.mission_of_a_model import Services, counts_thermal_cycles
from bayesrel.prediction.mission_steps import check_hours_are_given_once, plain_steps
from bayesrel.prediction.prediction import Predicted, Prediction
from bayesrel.prediction.quantities import clock_of, own_unit, spoken, units_given
from bayesrel.prediction.use import (
    names_a_lot,
    of_the_part,
    remarks,
    single_use,
    use_condition,
)
from bayesrel.specification.model import LifeModel, burn_in_of
from bayesrel.text.numbers import share

Grid = dict[str, xr.DataArray]
_ROW = "condition"
MOST_WITHOUT_VALUE = 0.01  # of the draws


def life_at(model: LifeModel, data: LifeData, points: Array, condition: Service) -> Life:
    if not is_distribution_free(model, data):
        return model.life(points, condition)
    return distribution_free(model, model.prepare(data), points, condition)


def check_has_value(model: LifeModel, points: Array, service: Service) -> None:
    """Refuse a use beyond a formula's domain. A very few such draws may stay, and count as failing at once."""
    if not model.has_formula:
        return
    levels = {
        name: np.ravel(one)
        for name, one in zip(levels_of(service), np.broadcast_arrays(*levels_of(service).values()), strict=True)
    }
    values = model.values(points.reshape(-1, 1, points.shape[-1])[:: 1 + points[..., 0].size // 1000])
    with np.errstate(all="ignore"):
        lacking = max(
            np.isnan(model.laws_at(values, levels, k) + values[model.own("t50", k)]).mean(axis=0).max()
            for k in model.components
        )
    if lacking > MOST_WITHOUT_VALUE:
        how_often = f", for {share(lacking)} of the parameters' draws" * bool(lacking < 1)
        raise InputError(
            f"The formula has no value at this use{how_often}, as where it takes the root or the logarithm of a "
            "negative number. Say what holds there, for instance with max(…, 0), or limit its parameters."
        )


def predict(
    model: LifeModel,
    data: LifeData,
    points: Array,
    given: Mapping[str, Any],
    interval: float,
    warnings: tuple[Caveat, ...],
    peak: Callable[[], Peak | None] = lambda: None,
) -> Prediction:
    """The prediction at a condition or under a mission. Each stress given as a list becomes one axis of a grid.

    ``peak`` gives the classical fit of the same model, if there is one.
    """
    service: Service
    labels: Grid = {}
    if ROWS in given:
        rows, given = given[ROWS], {name: level for name, level in given.items() if name != ROWS}
        service, labels = _in_rows(model, data, given, len(rows))
        index = np.asarray(rows) if rows.nlevels == 1 and rows.is_unique else np.arange(len(rows))
        grid, label = {_ROW: xr.DataArray(index, dims=_ROW, attrs={"units": ""})}, "each condition"
    elif {"mission", HOURS_PER_DAY} & set(given):
        service, grid, label = service_of(model, data, given)[0], {}, "the mission profile"
    else:
        service, grid, label = _on_grid(model, data, given)
    shaped = points.reshape(*points.shape[:2], *[1] * len(grid), -1)
    check_has_value(model, points, service)
    life = life_at(model, data, shaped, service)

    def log_acceleration(test: Mapping[str, Any]) -> Numbers:
        tested = _test_condition(model, data, given, test)
        if model.shares_coefficients and np.all(model.links(service) == model.links(tested)):
            return model.log_t50(model.values(shaped), service) - model.log_t50(model.values(shaped), tested)
        return life.log_quantile(0.5) - model.life(shaped, tested).log_quantile(0.5)

    predicted = Predicted(
        life,
        points.shape[:2],
        data.unit,
        grid,
        bound_only=only_bounds(model, data),
        log_acceleration=log_acceleration,
        modes=[mode for mode, _ in model.distribution.modes],
        log_lost=_log_lost_in_burn_in(model, shaped, service),
        clock=clock_of(service),
        labels=labels,
        service=service,
        peak=peak,
    )
    return Prediction(predicted, interval, label + remarks(model, given), warnings)


def service_of(model: LifeModel, data: LifeData, given: Mapping[str, Any]) -> tuple[Service, Mission | None]:
    """Of one condition, which may hold a ``mission``, and then the ``life`` of which a step takes the rest."""
    use, life = dict(given), None
    if (steps := use.pop("mission", None)) is not None:
        life = use.pop("life", None)
        steps = plain_steps(steps, life, keeps_logs=counts_thermal_cycles(model, data))
    check_hours_are_given_once(steps, use)
    return Services(model, data).of(use, steps, life)


def _on_grid(model: LifeModel, data: LifeData, given: Mapping[str, Any]) -> tuple[Condition, Grid, str]:
    """The condition with an axis for each stress that has several levels, those axes, and the condition in words."""
    condition = use_condition(model, data, given)
    varied = {name: levels for name, levels in condition.items() if np.ndim(levels)}
    fixed = {name: level for name, level in condition.items() if name not in varied}
    grid = dict(_axis(model, data, given, name, condition) for name in varied)
    words = [f"each {name}" for name in grid]
    if not grid or set(fixed) & set(data.stress_units | model.stress_units):
        words.insert(0, spoken(data, fixed, units_given(model, data, given)))
    return condition | dict(zip(varied, np.ix_(*varied.values()), strict=True)), grid, ", ".join(words)


def _in_rows(model: LifeModel, data: LifeData, given: Mapping[str, Any], rows: int) -> tuple[Condition, Grid]:
    """The condition with one axis for the rows of a table, and each row's levels."""
    if of_one := [
        name
        for name in ("mission", "lot", "elements", "burn_in")
        if isinstance(given.get(name), list) and name not in model.stress_units
    ]:
        cure = (
            "Ask for a mission by itself." if of_one[0] == "mission" else f"Give it beside the table, as {of_one[0]}=…"
        )
        raise InputError(f"A table of conditions cannot vary the {of_one[0]}. {cure}")
    condition = use_condition(model, data, given)
    varied = [name for name, levels in condition.items() if np.ndim(levels)]
    if any(len(condition[name]) != rows for name in varied):
        raise InputError("Beside a table of conditions, a stress takes one level. For more, add it to the table.")
    axes = dict(_axis(model, data, given, name, condition) for name in varied if name[0] != "#")
    return condition, {name: ticks.rename({name: _ROW}) for name, ticks in axes.items()}


def _axis(
    model: LifeModel, data: LifeData, given: Mapping[str, Any], stress: str, condition: Condition
) -> tuple[str, xr.DataArray]:
    """The name and the ticks of a stress's axis. A derived stress is shown as the quantity that the user gave."""
    if stress in SAMPLE:
        raise InputError(f'A stress named "{stress}" cannot make a grid, as the draws have that axis. Rename it.')
    own = own_unit(data, stress, condition)
    if own and any(map(data.derived[stress].is_source, given)):
        name, unit = own
    else:
        name, unit = stress, (data.stress_units | model.stress_units)[stress]
    levels = np.round(unit.from_base(condition[stress]), 12)
    ticks = np.array(unit.labels)[levels.astype(int)] if unit.labels else levels
    return name, xr.DataArray(ticks, dims=name, attrs={"units": unit.symbol})


def _test_condition(model: LifeModel, data: LifeData, given: Mapping[str, Any], test: Mapping[str, Any]) -> Condition:
    """The stresses of a test, on the same part and lot as in use."""
    lot = {"lot": given["lot"]} if "lot" in given and names_a_lot(model) else {}
    levels = of_the_part(model, data, given) | single_use(test) | lot
    return use_condition(model, data, levels, "test condition") | {ON_TEST: 0}


def _log_lost_in_burn_in(model: LifeModel, points: Array, service: Service) -> Array | None:
    if not (oven := burn_in_of(service)):
        return None
    length = oven.pop(BURN_IN)
    return model.life(points, oven).log_cdf(np.log(length))
