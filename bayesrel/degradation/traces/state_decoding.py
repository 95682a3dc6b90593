"""What the draws of a hidden Markov fit say of each line: its states, and its remaining life."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import gammaincinv

from bayesrel.degradation.traces.damage_model import FULL_RISE
from bayesrel.degradation.traces.first_passage import Passage, damage_in, passage_masses
from bayesrel.degradation.traces.forward_pass import BURST, BURST_SHARE, WAITING, smoothed
from bayesrel.degradation.traces.line_likelihood import Line
from bayesrel.laws.stresses import Condition
from bayesrel.numerics.arrays import Array
from bayesrel.specification.model import LifeModel


@dataclass(frozen=True, eq=False)
class Decoded:
    """At each reading: the states' probabilities, that of a shunt just before it, and the true rise."""

    states: Array
    shunt: Array
    level: Array


@dataclass(frozen=True, eq=False)
class Decoding:
    model: LifeModel
    points: Array
    lines: Sequence[Line]

    @cached_property
    def values(self) -> dict[str, Array]:
        return self.model.values(self.points)

    @cached_property
    def damage(self) -> dict[str, Array]:
        return damage_in(self.model.natural(self.points))

    @cached_property
    def settings(self) -> Array:
        """The damage at its medians."""
        return np.array([np.median(draws) for draws in self.damage.values()])

    @cached_property
    def paces(self) -> list[float]:
        """What turns each line's time into its own clock, at the median."""
        values = self.model.values(np.median(self.points, axis=(0, 1)))
        return [float(np.exp(-values[p.name])) for p in self.model.with_stem("line")]

    @cached_property
    def decoded(self) -> list[Decoded]:
        return [
            Decoded(*smoothed(self.settings, pace, line.time, line.rise))
            for pace, line in zip(self.paces, self.lines, strict=True)
        ]

    @property
    def shunts(self) -> int:
        return int(sum((one.shunt > 0.5).sum() for one in self.decoded))

    @cached_property
    def shunt_rate_bound(self) -> Array:
        """The χ² bound on the shunts in the time of a 10% rise, at one level of confidence to a draw."""
        watched = sum(np.ptp(line.time) * pace for line, pace in zip(self.lines, self.paces, strict=True))
        draws = self.values["sigma"]
        levels = (np.random.default_rng(0).permutation(draws.size).reshape(draws.shape) + 0.5) / draws.size
        return gammaincinv(self.shunts + 1, levels) / watched

    def remaining_life(self, index: int, tested: Condition, use: Condition | None = None) -> Passage:
        """From a hundred draws of each chain. With a ``use`` the line goes on there, and not as it was tested."""
        every, now = max(1, self.points.shape[1] // 100), self.decoded[index]
        values, damage = (
            {name: draws[:, ::every] for name, draws in one.items()} for one in (self.values, self.damage)
        )
        left = max(self.lines[index].criterion - now.level[-1], 1e-6)
        log_scale = values[f"line[{index}]"] + np.log(left / FULL_RISE)
        if use:
            log_scale = log_scale + self.model.log_t50(values, use) - self.model.log_t50(values, tested)
        waiting = now.states[-1, WAITING]
        bursting = now.states[-1, BURST] + waiting * self.settings[BURST_SHARE]
        return Passage(passage_masses(damage, left, bursting, waiting), log_scale, 0.0)
