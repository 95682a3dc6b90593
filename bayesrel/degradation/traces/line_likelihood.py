"""The readings of each line as the hidden Markov model sees them, with their likelihood and their simulation."""

from dataclasses import dataclass

import numpy as np

from bayesrel.degradation.traces.damage_model import FULL_RISE, SETTINGS, Damage
from bayesrel.degradation.traces.forward_pass import forward
from bayesrel.degradation.traces.traces import Traces
from bayesrel.errors import InputError
from bayesrel.numerics.arrays import Array
from bayesrel.public.records import record_of
from bayesrel.specification.model import LifeModel

MOST_LINES, MOST_READINGS = 300, 250
OPEN_CIRCUIT = 2.5  # times the criterion: a rise beyond this counts as a shunt that is surely fatal


@dataclass(frozen=True, eq=False)
class Line:
    """The readings that the model sees: without spikes, and up to the criterion."""

    time: Array
    rise: Array
    criterion: float

    @property
    def shunted(self) -> Array:
        """A first guess at the intervals with a shunt."""
        steps = np.diff(self.rise)
        return steps > max(0.02, 3 * np.sort(steps)[int(0.8 * len(steps))])

    @property
    def guessed_time(self) -> float:
        """A first guess at the time of a 10% rise."""
        grown = np.diff(self.rise)[~self.shunted].sum()
        return float(np.ptp(self.time) * FULL_RISE / max(grown, 1e-3))


def lines_of(traces: Traces, criterion: str) -> list[Line]:
    if not 3 <= len(traces.units) <= MOST_LINES:
        raise InputError(
            f"The hidden Markov model takes 3 to {MOST_LINES} traces, not {len(traces.units)}. Use their "
            f"life data instead."
        )
    lines = []
    for trace in (trace.cleaned for trace in traces.units):
        if (limit := record_of(traces).limit(criterion, trace)) > 1:
            raise InputError("The hidden Markov model describes gradual growth. Give a criterion of 100% or less.")
        at = trace.crossing(limit)
        end = len(trace.time) if at is None else max(at + 1, 3)
        # Leaving readings out changes nothing but the precision, since an interval may hold any number of switches.
        kept = np.unique(np.r_[np.arange(0, end, -(-end // MOST_READINGS)), min(end, len(trace.time)) - 1])
        lines.append(Line(trace.time[kept], np.minimum(trace.rise[kept], OPEN_CIRCUIT * limit), limit))
    return lines


def padded(rows: list[Array]) -> Array:
    """(line, reading), with each line's last value repeated to the common length."""
    width = max(map(len, rows))
    return np.array([np.pad(row, (0, width - len(row)), mode="edge") for row in rows])


def settings_and_log_times(model: LifeModel, points: Array) -> tuple[Array, Array]:
    """For each point: the fields of ``Damage``, and ln of the time in which each line's mean rise is 10%."""
    natural, values = model.natural(points), model.values(points)
    settings = np.stack([natural.get(name, np.zeros(len(points))) for name in SETTINGS], axis=-1)
    return settings, np.stack([values[p.name] for p in model.with_stem("line")], axis=-1)


def line_likelihoods(model: LifeModel, points: Array, lines: list[Line]) -> Array:
    """The log density of each line's readings given its pace, with the shape (point, line)."""
    (settings, log_times), unrecorded = settings_and_log_times(model, points), np.zeros((0, 11))
    found = np.empty(log_times.shape)
    for (row, column), pace in np.ndenumerate(np.exp(-log_times)):
        found[row, column] = forward(settings[row], pace, lines[column].time, lines[column].rise, unrecorded)
    return found


def replicated_rises(lines: list[Line], settings: Array, log_times: Array, rng: np.random.Generator) -> Array:
    """Simulated readings, with the shape (line, reading). Like the real ones, they end at the criterion."""
    damage, width = Damage(*np.minimum(settings, 9999.0)), max(len(line.time) for line in lines)
    longest, rises = max(line.time[-1] for line in lines), np.empty((len(lines), width))
    for row, (line, log_time) in enumerate(zip(lines, log_times, strict=True)):
        time = line.time
        if line.rise[-1] >= line.criterion:  # Had it lasted, it would have been read further.
            later = time[-1] + np.median(np.diff(time)) * np.arange(1, 1 + width - len(time))
            time = np.r_[time, later[later <= longest]]
        rise = damage.rise(time * np.exp(-log_time), rng) + damage.noise * rng.normal(size=len(time))
        last = np.argmax(rise >= line.criterion) if rise.max() >= line.criterion else len(rise) - 1
        rises[row] = np.minimum(rise[np.minimum(np.arange(width), last)], OPEN_CIRCUIT * line.criterion)
    return rises
