"""A path with its limit: how a unit's pace becomes its life."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from bayesrel.degradation.drift.model.failure_limit import FailsAt
from bayesrel.degradation.drift.model.group_starts import GroupStarts
from bayesrel.degradation.drift.model.paths import Path, PathForm
from bayesrel.laws.stresses import Condition
from bayesrel.numerics.arrays import Array, Numbers

NEVER = 1e4  # stands for ln of a time that never comes


@dataclass(frozen=True)
class Settings:
    """The parameters of a path. Levels and amounts are on the scale that drifts: the reading's, or its logarithm's."""

    p: Numbers
    start: Numbers
    amplitude: Numbers
    noise: Numbers = 0.0  # of a reading; in a destructive test, the scatter of the units
    start_sd: Numbers = 0.0
    intercept: Numbers = 0.0
    amplitude_sd: Numbers = 0.0  # of its logarithm
    correlation: Numbers = 0.0  # of that with ln of the unit's speed
    wander: Numbers = 0.0  # the standard deviation of a process when its mean is at the limit, over that mean
    sudden_hazard: Numbers = 0.0  # cumulative, at the reference condition and the horizon
    sudden_shape: Numbers = 1.0

    def widened(self) -> "Settings":
        """With one more axis, at the end."""
        return Settings(**{name: np.asarray(value)[..., None] for name, value in vars(self).items()})


SETTINGS = [setting.name for setting in fields(Settings)]


@dataclass(frozen=True)
class PathToLimit:
    form: PathForm
    limit: FailsAt
    usual_start: float  # in the readings' unit
    is_destructive: bool
    horizon: float  # the length of the test
    starts: GroupStarts | None = None

    @property
    def path(self) -> Path:
        return self.form.path

    @property
    def has_pace(self) -> bool:
        return self.form.adds_pace or not self.is_destructive

    def scaled(self, reading: Numbers) -> Numbers:
        return np.log(np.maximum(reading, 1e-300)) if self.path.logarithmic else reading

    def unscaled(self, level: Numbers) -> Numbers:
        return np.exp(np.minimum(level, 700)) if self.path.logarithmic else level

    @cached_property
    def direction(self) -> float:
        return float(np.sign(self.limit.level(self.usual_start) - self.usual_start))

    @cached_property
    def span(self) -> float:
        """The way from the usual start to its limit."""
        return float(self.way(self.scaled(self.usual_start)))

    def way(self, start: Numbers) -> Numbers:
        """How far a unit with this start may drift."""
        return self.direction * (self.scaled(self.limit.level(self.unscaled(start))) - start)

    @property
    def start_matters(self) -> bool:
        return self.limit.kind != ("ratio" if self.path.logarithmic else "change")

    @cached_property
    def names(self) -> dict[str, str]:
        """The name of each setting's parameter."""
        amplitude = self.path.curve.amplitude if self.path.curve else "amplitude"
        of_curve = {"amplitude": amplitude, "amplitude_sd": f"{amplitude}_sd"}
        return {name: name for name in SETTINGS} | of_curve | ({"noise": "scatter"} if self.is_destructive else {})

    def settings(self, parameters: Mapping[str, Numbers], part: Condition | None = None) -> Settings:
        """From the parameters as users know them. With no ``part`` to say which lot is meant, the start is the mean."""
        given = {setting: parameters[name] for setting, name in self.names.items() if name in parameters}
        usual = {"p": self.path.exponent, "amplitude": self.span}
        start = self.scaled(given.get("start", self.usual_start))
        if self.starts and part is not None:
            start = start + self.starts.shift(parameters, part)
        return Settings(**usual | given | {"start": start})

    def growth(self, log_clock: Numbers, p: Numbers) -> Array:
        """The drift over its amplitude."""
        if curve := self.path.curve:
            return curve.growth(np)(np.exp(np.minimum(log_clock, 600)))
        return np.exp(np.minimum(p * log_clock, 300))

    def log_clock_for(self, growth: Numbers, p: Numbers) -> Array:
        """Its inverse."""
        with np.errstate(divide="ignore"):
            growth = np.maximum(growth, 0.0)
            found = np.log(self.path.curve.clock_for(growth)) if self.path.curve else np.log(growth) / p
        return np.clip(found, -NEVER, NEVER)

    def growth_needed(self, settings: Settings, way: Numbers, amplitude: Numbers) -> Numbers:
        return (way - self.direction * settings.intercept) / amplitude
