"""Resistance against time, and the life data that a failure criterion makes of it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from bayesrel.arrays import Array
from bayesrel.data.lifedata import LifeData, Stress
from bayesrel.errors import InputError
from bayesrel.summary import Block, Caveat, Summarised, counted
from bayesrel.units import Unit, parse_quantity

OPEN = 10.0  # a rise of this many times the initial resistance is an open circuit
_STEEPEST_START = 20  # the first step over the next: a drift as the 0.1th power of time gives 14


def _scatter(readings: Array) -> float:
    bends = np.diff(readings, 2)
    return float(1.4826 * np.median(np.abs(bends)) / np.sqrt(6)) if bends.size else 0.0


@dataclass(frozen=True, eq=False)
class Trace:
    """One unit's readings, in order of time. An open circuit reads as infinite."""

    name: str
    time: Array
    resistance: Array

    @cached_property
    def initial(self) -> float:
        """The median of the first few readings; or the first alone, where they show drift already."""
        first = np.minimum(self.resistance[: int(np.clip(len(self.time) // 50, 3, 5)) + 1], 1e30)
        median, steps = float(np.median(first[:-1])), np.diff(first)
        if not 0 < median < 1e30:
            return median if median <= 0 else np.inf
        drifts = (steps > 0).all() or median - first[0] > 3 * _scatter(self.resistance[self.resistance < OPEN * median])
        # A first reading far below all that follow was taken before the line was warm, or was no reading at all.
        unsettled = steps[0] > max(_STEEPEST_START * np.abs(steps[1:]).max(initial=0), 0.02 * median) or first[0] <= 0
        return float(first[0]) if drifts and not unsettled else median

    @cached_property
    def noise(self) -> float:
        """A robust first guess at the meter's scatter, as a fraction of the initial resistance."""
        return max(_scatter(self.resistance[self.resistance < OPEN * self.initial]) / self.initial, 1e-7)

    @cached_property
    def cleaned(self) -> "Trace":
        """Without the single readings that leap away from both their neighbours. Damage does not heal."""
        rise = np.minimum(self.resistance / self.initial - 1, 2 * OPEN)
        before, after = np.r_[0.0, rise[:-1]], np.r_[rise[1:], np.inf]
        leap = np.maximum(rise - np.maximum(before, after), np.minimum(before, after) - rise)
        # The reading beside a spike seems to leap as well, back to where it belongs.
        stray = np.abs(
            rise
            - np.median(
                [np.r_[0, 0, rise[:-2]], before, rise, np.r_[rise[1:], rise[-1]], np.r_[rise[2:], rise[-2:]]], axis=0
            )
        )
        spike = (leap > max(8 * self.noise, 1e-4)) & (stray >= 0.5 * leap)
        kept = Trace(self.name, self.time[~spike], self.resistance[~spike])
        kept.__dict__["initial"] = self.initial
        return kept

    @property
    def rise(self) -> Array:
        return self.resistance / self.initial - 1

    def crossing(self, rise: float) -> int | None:
        """The first reading past a rise that the next one confirms, or that is the last."""
        past = self.rise >= rise * (1 - 1e-12)
        confirmed = past & np.r_[past[1:], True]
        return int(np.argmax(confirmed)) if confirmed.any() else None


@dataclass(frozen=True, eq=False, repr=False)
class Traces(Summarised):
    """What :func:`read_traces` returns: each unit's trace, and its constant stresses."""

    units: Sequence[Trace]
    _time_unit: Unit
    _resistance_unit: Unit | None
    _stresses: Mapping[str, Stress] = field(default_factory=dict)
    source: str = "traces"

    def life_data(self, criterion: str = "10%") -> LifeData:
        """A failure lies between the last reading below the criterion and the first beyond it, however wide that gap.

        The criterion is a rise ("10%", "0.5 ohm") or "open". A unit that never gets there survives to its last reading.
        """
        ends, doubtful = [], []
        for trace in (trace.cleaned for trace in self.units):
            at = trace.crossing(self._rise(criterion, trace))
            ends.append((trace.time[-1], np.inf) if at is None else (trace.time[at - 1] if at else 0.0, trace.time[at]))
            doubtful += (
                [trace.name] if at is None and trace.rise[-1] > 0.05 and trace.time[-1] < 0.9 * self._longest else []
            )
        lower, upper = np.array(ends).T
        spikes = sum(len(trace.time) - len(trace.cleaned.time) for trace in self.units)
        reading = [("criterion", f"{criterion}; {counted(spikes, 'single-reading spike')} ignored")]
        message = (
            f"{counted(len(doubtful), 'unit')} left the test early with over 5% of rise, and below this "
            f"criterion. They count as "
            "survivors, which overstates life if they were taken off for being close to failure."
        )
        names = {"unit": np.array([trace.name for trace in self.units], dtype=object)}
        caveats = [Caveat("removed_near_failure", message)] if doubtful else []
        return LifeData(
            lower,
            upper,
            np.ones(len(lower), dtype=np.int64),
            self._time_unit,
            self._stresses,
            names,
            self.source,
            reading,
            caveats,
        )

    def blocks(self) -> list[Block]:
        readings = sum(len(trace.time) for trace in self.units)
        return [
            replace(
                self.life_data().blocks()[0],
                title=f"Traces: {self.source}, {readings:,} readings; failed at a 10% rise",
            )
        ]

    @cached_property
    def _longest(self) -> float:
        return max(trace.time[-1] for trace in self.units)

    def _rise(self, criterion: str, trace: Trace) -> float:
        text = str(criterion).strip()
        if text.lower() == "open":
            return OPEN
        quantity = parse_quantity(text) if re.match(r"[\d.]", text) else None
        if quantity and quantity.value > 0 and text.endswith("%"):
            return float(quantity.value / 100)
        if quantity and quantity.value > 0 and quantity.unit.kind == "resistance":
            if self._resistance_unit is None:
                raise InputError("An absolute criterion needs the unit of the resistance. Give --unit resistance=ohm.")
            return float(self._resistance_unit.from_base(quantity.unit.to_base(quantity.value)) / trace.initial)
        raise InputError(f'The criterion "{criterion}" is not understood. Write a rise such as 10% or 0.5ohm, or open.')
