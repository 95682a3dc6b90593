"""How a test was run, beyond its constant stresses: profiles, lots, modes, heating and stress errors."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from bayesrel.data.lifedata import Label, LifeData
from bayesrel.laws.heating import Heating
from bayesrel.laws.profiles import Exposure, Profile, Service
from bayesrel.laws.stresses import CELL, LOT, MODE, ON_TEST, PROFILE, Condition, tidy
from bayesrel.numerics.arrays import Array, Numbers


@dataclass(frozen=True)
class StressError:
    """The standard deviation of each cell's error in one stress: in its base unit, or as a fraction."""

    stress: str
    sd: float
    relative: bool

    def at(self, condition: Condition) -> Numbers:
        return self.sd * (condition[self.stress] if self.relative else 1.0)


@dataclass(frozen=True)
class Design:
    columns: dict[str, str] = field(default_factory=dict)  # label → the data's column
    names: dict[str, tuple[str, ...]] = field(default_factory=dict)  # label → its values, in order
    profiles: tuple[Profile, ...] = ()
    heating: Heating | None = None
    use_heating: Heating | None = None
    errors: tuple[StressError, ...] = ()
    spread: tuple[str, ...] = ()  # the stresses on which the spread depends

    @property
    def lots(self) -> tuple[str, ...]:
        return self.names.get(LOT, ())

    def labelled(self, data: LifeData) -> LifeData:
        """The data with each row's lot, mode, profile and cell as numbers; -1 stands for none."""
        if data.labels:
            return data
        labels = {}
        for label, names in self.names.items():
            if label in self.columns:
                codes, texts = pd.factorize(data.column(self.columns[label]))
                codes = np.array([names.index(tidy(text)) if tidy(text) in names else -1 for text in texts])[codes]
            else:
                codes = np.zeros(len(data.count), dtype=int)
            covers = tuple(self.profiles[0].starts) if label == PROFILE else ()
            labels[label] = Label(np.where(data.failed, codes, -1) if label == MODE else codes, names, covers)
        if self.errors:
            labels[CELL] = Label(data.cell_rows[1])
        if self.heating != self.use_heating:
            labels[ON_TEST] = Label(np.zeros(len(data.count), dtype=int))
        return replace(data, labels=labels)

    def history(self, data: LifeData, time: Array) -> Service:
        """The stresses that each row has been under up to its time. A survivor's infinite time stands for its last."""
        if not self.profiles:
            return data.condition
        time = np.where(np.isfinite(time), time, data.lower)
        follows = [data.labels[PROFILE].codes == index for index in range(len(self.profiles))]
        parts = [profile.until(time[rows]) for profile, rows in zip(self.profiles, follows, strict=True)]
        shares = np.zeros((len(time), max(own.shape[1] for own, _ in parts)))
        shares[:, 0] = 1
        steps = {name: np.repeat(levels[:, None], shares.shape[1], axis=1) for name, levels in data.condition.items()}
        for rows, (own, levels) in zip(follows, parts, strict=True):
            shares[rows, : own.shape[1]] = own
            for name in set(levels) & set(steps):
                steps[name][rows, : own.shape[1]] = levels[name]
        return Exposure(shares, steps, data.condition)

    def stairs(self, data: LifeData) -> tuple[Array, Condition]:
        """Each row's stresses as stairs that are exact at its own times: when each stair ends, and its levels."""
        follows = [data.labels[PROFILE].codes == index for index in range(len(self.profiles))]
        times = np.column_stack([data.lower, data.upper, *([] if data.entry is None else [data.entry])])
        parts = [profile.stairs(times[rows]) for profile, rows in zip(self.profiles, follows, strict=True)]
        ends = np.full((len(times), max((own.shape[1] for own, _ in parts), default=1)), np.inf)
        stairs = {name: np.repeat(levels[:, None], ends.shape[1], axis=1) for name, levels in data.condition.items()}
        for rows, (own, levels) in zip(follows, parts, strict=True):
            ends[rows, : own.shape[1] - 1] = own[:, :-1]
            for name in set(levels) & set(stairs):
                stairs[name][rows, : own.shape[1]] = levels[name]
        return ends, stairs
