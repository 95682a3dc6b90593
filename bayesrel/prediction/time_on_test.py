"""Is a test long enough? The time on test that stands for a life, and the other tests that would do."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.optimize import brentq

from bayesrel.errors import InputError, suggestion
from bayesrel.laws.axes import Axis
from bayesrel.laws.stresses import Condition, match_name, stress_value
from bayesrel.numerics.arrays import Array, Numbers, log_difference
from bayesrel.text.numbers import finite, rounded_up
from bayesrel.units.quantities import Unit, duration

if TYPE_CHECKING:  # A closed form should not wait for the table readers to load.
    from bayesrel.data.lifedata import LifeData
    from bayesrel.specification.model import LifeModel, Values

_MOST = 0.9  # of the survivors. A test lasted as long as so many of them did.


def last_row(ages: Array, data: LifeData) -> int:
    """The row with the greatest age that nine survivors in ten reached."""
    weights = data.count * (~data.failed if data.survivors else 1)
    order = np.argsort(-ages, kind="stable")
    return int(order[np.searchsorted(np.cumsum(weights[order]), _MOST * weights.sum())])


def units_to_the_end(data: LifeData) -> int:
    """Those that did not leave the test early. Where its cells differ, nine in ten are sure to count."""
    if len(data.cell_rows[0]) > 1:
        return int(np.ceil(_MOST * (data.survivors or data.units)))
    return int(data.count[data.lower >= data.lower[last_row(data.lower, data)]].sum())


def fraction_shown(units: int, confidence: float) -> float:
    """By so many units with no reject."""
    return float(-np.expm1(np.log1p(-confidence) / units))


def units_shown(units: int | None, rejects: int, confidence: float) -> dict[str, Any]:
    """For the JSON, beside the times."""
    bound = fraction_shown(units, confidence) if units and not rejects else None
    return {"units": units, "rejects": rejects, "fraction_bound": bound}


@dataclass(frozen=True)
class Covered:
    """What a test with no reject shows with no distribution: one fraction failed up to an age, and nothing beyond."""

    log_age: Array
    fraction: float

    def log_cdf(self, log_time: Numbers) -> Array:
        return np.where(log_time <= self.log_age + 1e-12, np.log(self.fraction) - 1e-9, 0.0)

    def log_sf(self, log_time: Numbers) -> Array:
        return log_difference(0.0, self.log_cdf(log_time))

    def log_density(self, log_time: Numbers) -> Array:
        return np.full_like(self.log_cdf(log_time), np.nan)

    def log_quantile(self, fraction: Numbers) -> Array:
        return np.where(fraction >= self.fraction * (1 - 1e-10), self.log_age, -np.inf)


@dataclass(frozen=True)
class LimitsOfTest:
    """The highest stresses, in base units, and the longest time that a test may have."""

    levels: Mapping[str, float]
    time: float | None


def parse_test_limits(given: Mapping[str, Any], model: LifeModel, data: LifeData) -> LimitsOfTest | None:
    credited = {name: axis for name, axis in model.axes.items() if model.leading_law(name) not in model.without_credit}
    return limits_on(given, credited, data.unit)


def limits_on(given: Mapping[str, Any], axes: Mapping[str, Axis], unit: Unit) -> LimitsOfTest | None:
    units, levels = {name: axis.unit for name, axis in axes.items()}, {}
    for name, level in given.items():
        if name != "time" and not (stress := match_name(name, units)):
            cure = suggestion(name, ["time", *units])
            raise InputError(
                f'A limit of the test is its time, or a stress whose effect is known, and not "{name}". {cure}'
            )
        if name != "time":
            levels[stress or name] = float(stress_value(name, str(level), units[stress or name]))
    time = duration("The longest time", str(given["time"]), unit) if "time" in given else None
    return LimitsOfTest(levels, time) if given else None


@dataclass(frozen=True, eq=False)
class TimeOnTest:
    """``log_factor`` gives ln of the acceleration from a condition of test to the use, for some coefficients."""

    log_factor: Callable[[Values, Condition], Numbers]
    centre: Values  # the coefficients as they are stated, or else their medians
    draws: Values
    coefficients: Mapping[str, float]  # those that can tip it, each with a change that matters
    axes: Mapping[str, Axis]
    condition: Condition
    life: float
    performed: float | None
    unit: Unit
    confidence: float
    limits: LimitsOfTest | None = None

    @cached_property
    def acceleration(self) -> float:
        return float(np.exp(np.clip(self.log_factor(self.centre, self.condition), -600, 600)))

    def _required(self, condition: Condition) -> Array:
        return self.life * np.exp(-np.clip(np.ravel(self.log_factor(self.draws, condition)), -600, 600))

    def shortest_at(self, condition: Condition) -> float:
        """The time that is enough with the confidence."""
        return float(np.quantile(self._required(condition), self.confidence, method="inverted_cdf"))

    def _tipping(self, name: str, step: float) -> float | None:
        """The value of one coefficient at which the test is just long enough: the nearest, if there are two."""

        def room(value: float) -> float:
            return float(
                self.log_factor({**self.centre, name: value}, self.condition)
                + np.log((self.performed or 1) / self.life)
            )

        start = float(self.centre[name])
        for far in start + step * np.outer(0.05 * 2.0 ** np.arange(7), [-1, 1]).ravel():
            if room(far) * room(start) <= 0:
                return float(brentq(room, start, far))
        return None

    def _level_for(self, axis: Axis, time: float, condition: Condition) -> float | None:
        """The least level of one stress, up to the one in this condition, at which that time is enough."""

        def excess(level: float) -> float:
            return float(np.log(self.shortest_at({**condition, axis.name: level}) / time))

        top = float(condition[axis.name])
        if excess(top) > 0:
            return None
        levels = top * (np.linspace(1, 0.5, 11) if axis.is_thermal else np.geomspace(1, 0.01, 11))
        short = next((level for level in levels if excess(level) > 0), None)
        found = levels[-1] if short is None else brentq(excess, short, top)
        return min(float(axis.unit.to_base(rounded_up(axis.unit.from_base(found) + 1e-9, 4))), top)

    @cached_property
    def other_tests(self) -> dict[str, dict[str, Any] | None]:
        """Within the limits: the hottest, which is the shortest; and the mildest, which takes all the time allowed."""
        if not (limits := self.limits):
            return {}
        hottest, time = {**self.condition, **limits.levels}, limits.time or self.performed
        axis = self.axes.get(min(limits.levels, key=lambda name: not self.axes[name].is_thermal, default=""))
        level = self._level_for(axis, time, hottest) if axis and time else None
        shortest = rounded_up(self.shortest_at(hottest), 4)
        return {
            "hottest": self._test(hottest, shortest) | {"within_limits": shortest <= (limits.time or np.inf)},
            "mildest": self._test(hottest | {axis.name: level}, time) | {"within_limits": True}
            if axis and level
            else None,
        }

    def _test(self, condition: Condition, time: float | None) -> dict[str, Any]:
        return {
            "condition": {name: axis.unit.show(float(condition[name])) for name, axis in self.axes.items()},
            "time": time,
        }

    def to_dict(self) -> dict[str, Any]:
        is_run = self.performed is not None
        return {
            "required": finite(self.life / self.acceleration),
            "performed": self.performed,
            "unit": self.unit.symbol,
            "acceleration_factor": self.acceleration,
            "condition": self._test(self.condition, None)["condition"],
            "coefficients": {name: float(self.centre[name]) for name in self.coefficients},
            "probability": float(np.mean(self._required(self.condition) <= (self.performed or 0) * (1 + 1e-12)))
            if is_run
            else None,
            "shortest": finite(rounded_up(self.shortest_at(self.condition), 4)),
            "tipping": {name: self._tipping(name, step) for name, step in self.coefficients.items()} if is_run else {},
            **self.other_tests,
        }
