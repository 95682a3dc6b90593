"""Resistance against time, and the life data that a failure criterion makes of it."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bayesrel.data.lifedata import LifeData
from bayesrel.errors import InputError
from bayesrel.messages.caveat import Caveat
from bayesrel.messages.parts import Setting
from bayesrel.numerics.arrays import Array, distinct_rows
from bayesrel.text.blocks import Summarised
from bayesrel.text.words import counted
from bayesrel.units.quantities import Unit, parse_quantity

OPEN = 10.0  # a rise of this many times the initial resistance is an open circuit
NEAR_FAILURE = 0.05  # the least rise at which a line may have been taken off for failing
_OF_CRITERION = ("removed_near_failure", "first_reading_low")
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
    _cold_start: bool = False  # its first reading was taken before the line was warm

    @cached_property
    def initial(self) -> float:
        """The median of the first few readings; or the first alone, where they show drift already."""
        first = np.minimum(self.resistance[: int(np.clip(len(self.time) // 50, 3, 5)) + 1], 1e30)
        median, steps = float(np.median(first[:-1])), np.diff(first)
        if self._cold_start or not 0 < first[0] < 1e30:
            return median if median < 1e30 else np.inf
        if median > OPEN * first[0] or (steps > 0).all():
            return float(first[0])
        drifts = median - first[0] > 3 * _scatter(self.resistance[self.resistance < OPEN * median])
        return float(first[0]) if drifts else median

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


def _first_step(trace: Trace) -> float:
    """The rise from the first reading to the second, if the readings after it hardly move; else zero."""
    first, *steps = np.diff(np.minimum(trace.resistance[:4], 1e30))
    sudden = trace.resistance[0] > 0 and first > max(_STEEPEST_START * np.abs(steps).max(), 0.02 * trace.resistance[0])
    return float(first / trace.resistance[0]) if sudden else 0.0


def with_cold_starts(traces: list[Trace]) -> list[Trace]:
    """Lines that all leap by about as much after their first reading were warming up. Damage would not be so even."""
    steps = np.array([_first_step(trace) for trace in traces])
    if len(traces) < 3 or not steps.all() or np.median(steps) > 3:
        return traces
    even = np.abs(np.log(steps / np.median(steps))) < np.log(1.5)
    if even.mean() < 0.8:
        return traces
    return [replace(trace, _cold_start=bool(cold)) for trace, cold in zip(traces, even, strict=True)]


@dataclass(frozen=True, eq=False)
class Setup:
    """What the table says besides the traces."""

    units: LifeData  # a row to each trace, with its stresses, its other columns and the reader's warnings
    resistance_unit: Unit | None

    @classmethod
    def behind(cls, lives: LifeData, resistance_unit: Unit | None) -> "Setup":
        """From the life data that were made with it."""
        warnings = [caveat for caveat in lives.warnings if caveat.code not in _OF_CRITERION]
        return cls(replace(lives, reading=lives.reading[1:], warnings=warnings), resistance_unit)

    def limit(self, criterion: str, trace: Trace) -> float:
        """The relative rise at which a trace fails."""
        text = str(criterion).strip()
        if text.lower() == "open":
            return OPEN
        quantity = parse_quantity(text) if re.match(r"[\d.]", text) else None
        if quantity and quantity.value > 0 and text.endswith("%"):
            return float(quantity.value / 100)
        if quantity and quantity.value > 0 and quantity.unit.kind == "resistance":
            if self.resistance_unit is None:
                cure = Setting("unit", "ohm", "resistance")
                raise InputError("An absolute criterion needs the unit of the resistance. Give " + cure + ".")
            return float(self.resistance_unit.from_base(quantity.unit.to_base(quantity.value)) / trace.initial)
        raise InputError(f'The criterion "{criterion}" is not understood. Write a rise such as 10% or 0.5ohm, or open.')


@dataclass(frozen=True, eq=False, repr=False)
class Traces(Summarised):
    """What :func:`read_traces` returns: each unit's trace, and its constant stresses."""

    units: Sequence[Trace]
    _record: Setup
    source: str = "traces"

    @property
    def warnings(self) -> Sequence[Caveat]:
        return self._record.units.warnings

    def life_data(self, criterion: str = "10%") -> LifeData:
        """A failure lies between the last reading below the criterion and the first beyond it, however wide that gap.

        The criterion is a rise ("10%", "0.5 ohm") or "open". A unit that never gets there survives to its last reading.
        """
        ends, removed = [], 0
        for trace, longest in zip((trace.cleaned for trace in self.units), self._longest_in_cell, strict=True):
            at = trace.crossing(self._record.limit(criterion, trace))
            ends.append((trace.time[-1], np.inf) if at is None else (trace.time[at - 1] if at else 0.0, trace.time[at]))
            removed += bool(at is None and trace.rise[-1] > NEAR_FAILURE and trace.time[-1] < 0.9 * longest)
        lower, upper = np.array(ends).T
        spikes = sum(len(trace.time) - len(trace.cleaned.time) for trace in self.units)
        units, names = self._record.units, np.array([trace.name for trace in self.units], dtype=object)
        return replace(
            units,
            lower=lower,
            upper=upper,
            columns={"unit": names} | {text: cells for text, cells in units.columns.items() if text != "unit"},
            reading=[("criterion", f"{criterion}; {counted(spikes, 'single-reading spike')} ignored"), *units.reading],
            warnings=[*units.warnings, *_removed_near_failure(removed), *_first_reading_low(self.units)],
            unused=tuple(text for text in units.unused if text != "unit"),
        )

    @cached_property
    def _longest_in_cell(self) -> Array:
        """For each unit. One that is alone in its cell is held against all the others."""
        ends = np.array([trace.time[-1] for trace in self.units])
        cell = distinct_rows([stress.levels for stress in self._record.units.stresses.values()], len(ends))[1]
        return np.array([ends[cell == one].max() if (cell == one).sum() > 1 else ends.max() for one in cell])


def _removed_near_failure(count: int) -> Iterator[Caveat]:
    if count:
        yield Caveat(
            "removed_near_failure",
            f"{counted(count, 'unit')} left the test early with over 5% of rise, and below this criterion.",
            "They count as survivors, which overstates life if they were taken off for being close to failure.",
        )


def _first_reading_low(traces: Sequence[Trace]) -> Iterator[Caveat]:
    if sudden := [trace for trace in traces if _first_step(trace) and trace.initial == trace.resistance[0]]:
        yield Caveat(
            "first_reading_low",
            f"{counted(len(sudden), 'trace')} leapt after the first reading, as that of {sudden[0].name} does, and "
            "this counts as damage.",
            "If the lines were not yet warm, remove that reading.",
        )
