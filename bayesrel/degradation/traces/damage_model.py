"""The hidden Markov model of a line's resistance (after Dwyer 2010, Fig. 7 and eq. 25), and its simulation.

A line has its own clock, counted in the rise that steady growth and small jumps give on average. Stress and
the line's pace only scale that clock. On it, the line may first wait to nucleate a void; then it switches
between steady growth and bursts of small jumps, and now and then a shunt adds a large step.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import pandas as pd

from bayesrel.errors import InputError, fraction, positive, whole
from bayesrel.numerics.arrays import Array

FULL_RISE = 0.1  # t50, rates and delays refer to the time in which the mean rise is this
SHUNT_SCATTER = 0.3  # the standard deviation of a shunt's size, as a share of it


@dataclass(frozen=True)
class Damage:
    """The defaults are the paper's Fig. 7, carried into continuous time."""

    burst_share: float = 1 / 3  # of the time
    steady_ratio: float = 1 / 35  # the growth between bursts, over that in one
    bursts: float = 21.6  # in the time of a 10% rise
    noise: float = 0.0  # of a reading, over the initial resistance
    shunts: float = 0.0054  # in that time
    shunt_size: float = 0.07
    delay: float = 0.0  # the mean wait for nucleation, over that time

    def __post_init__(self) -> None:
        fraction("burst_share", self.burst_share)
        fraction("steady_ratio", self.steady_ratio)
        positive("bursts", self.bursts)
        if not all(0 <= value < 1e4 for value in vars(self).values()):
            raise InputError("No rate, size or delay of the damage model can be negative, or over 10,000. Correct it.")

    def rise(self, clock: Array, rng: np.random.Generator) -> Array:
        """One line's true rise at these readings of its own clock, on which 1 is the time of a 10% rise."""
        clock = np.minimum(clock, 50 + 20 * self.delay)  # by when it has long failed
        clock = np.maximum(clock - rng.exponential(self.delay), 0)
        bursting = (np.arange(int(4 * self.bursts * clock[-1]) + 50) + (rng.random() < self.burst_share)) % 2
        stays = rng.exponential(np.where(bursting, self.burst_share, 1 - self.burst_share) / self.bursts)
        fast = FULL_RISE / (self.burst_share + (1 - self.burst_share) * self.steady_ratio)
        grown = np.cumsum(stays * fast * np.where(bursting, 1, self.steady_ratio))
        when = rng.uniform(0, clock[-1], rng.poisson(self.shunts * clock[-1]))
        sizes = self.shunt_size * np.abs(1 + SHUNT_SCATTER * rng.normal(size=len(when)))
        return np.interp(clock, np.r_[0, np.cumsum(stays)], np.r_[0, grown]) + (clock[:, None] > when) @ sizes


SETTINGS = [setting.name for setting in fields(Damage)]


def simulate_traces(
    cells: Sequence[Mapping[str, Any]],
    *,
    hours: float,
    readings: int,
    sigma: float,
    damage: Damage | None = None,
    seed: int | None = None,
) -> pd.DataFrame:
    """A long table of simulated traces of 100 Ω lines. A line is taken off test after a 25% rise.

    Each cell has its ``units``, its ``t50`` in hours, and stress columns: {"units": 10, "t50": 300, "temp_C": 250}.
    ``sigma`` is that of the lines' lognormal pace.
    """
    rng, damage, parts = np.random.default_rng(seed), damage or Damage(), list[pd.DataFrame]()
    time = np.linspace(0, positive("hours", hours), whole("readings", readings, 4, 10**6))
    for cell in cells:
        for _ in range(whole("A cell's units", cell.get("units"), 1, 10**4)):
            rise = damage.rise(time / positive("A cell's t50", cell.get("t50")) / rng.lognormal(0, sigma), rng)
            kept = min(np.searchsorted(rise, 0.25) + 2, len(time))
            stresses = {name: level for name, level in cell.items() if name not in ("units", "t50")}
            ohms = 100 * (1 + rise + damage.noise * rng.normal(size=len(time)))
            parts.append(
                pd.DataFrame({"unit": f"L{len(parts) + 1}", **stresses, "time_h": time, "resistance_ohm": ohms})[
                    : max(kept, 4)
                ]
            )
    return pd.concat(parts, ignore_index=True)


def paper_lives(lines: int = 1000, seed: int | None = None) -> Array:
    """The steps to a 10% rise in the paper's own model of Fig. 7, which moves in whole steps."""
    rng = np.random.default_rng(seed)
    ladder = np.cumsum([[0.85, 0.15, 0], [0.3, 0.6999, 0.0001], [0.41, 0.583, 0.007]], axis=1)
    state, rise, steps = np.zeros(whole("lines", lines, 1, 10**7), dtype=int), np.zeros(lines), np.zeros(lines)
    while (alive := rise < FULL_RISE).any():
        rise, steps = rise + np.array([5e-5, 0.00175, 0.07])[state], steps + alive
        state = (rng.random(lines)[:, None] > ladder[state, :2]).sum(axis=1)
    return steps
