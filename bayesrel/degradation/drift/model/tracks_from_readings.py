"""From readings and a limit to tracks: where the units start, which way they go, and how each one ended."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from bayesrel.data.lifedata import LifeData
from bayesrel.data.readings.readings import Readings
from bayesrel.degradation.drift.classical.least_squares import FirstGuess, ReadingGroups
from bayesrel.degradation.drift.model.failure_limit import parse_fails_at
from bayesrel.degradation.drift.model.life import Drift
from bayesrel.degradation.drift.model.paths import PATHS, PathForm
from bayesrel.degradation.drift.model.tracks import Tracks
from bayesrel.errors import InputError
from bayesrel.messages.parts import Place
from bayesrel.numerics.arrays import Array, distinct_rows
from bayesrel.text.words import counted, listed

NEARLY_THERE = 0.8  # of the way. A unit that fails outright before its drift is so far has failed of something else.
_CLEAR_SCORE = 4.0


@dataclass(frozen=True)
class Start:
    """What the readings show before any limit is given."""

    level: float
    is_known: bool  # whether all units have it by definition
    is_destructive: bool
    are_changes: bool
    direction: float  # of the drift
    furthest: float  # the reading

    may_be_zero: bool = False  # so that a share of it means nothing

    @classmethod
    def of(cls, readings: Readings) -> "Start":
        is_working = np.isfinite(readings.value) & ~readings.flagged & ~_sudden_zeros(readings)
        time, value = readings.time, np.where(is_working, readings.value, np.nan)
        first, later = value[(time == 0) & ~np.isnan(value)], (time > 0) & ~np.isnan(value)
        if not later.any():
            raise InputError(Place(readings.source) + " has no reading after the time zero. Add the later ones.")
        is_single = time.shape[1] == 1
        direction = _direction(time, value, readings.units.cell_rows[1] if is_single else np.arange(len(time)))
        is_known = _is_by_definition(first)
        level = float(np.median(first)) if first.size else _least_drifted(readings, value, direction)
        furthest = float(direction * np.max(direction * value[later]))
        is_near_zero = abs(level) < 0.3 * abs(furthest)
        # "Insertion loss" and "voltage drop" are no changes, though their names say so.
        is_small = is_near_zero and readings.quantity.says_change
        if is_small and not first.size:
            level, is_known = 0.0, True
        is_destructive = is_single or (is_known and (time > 0).sum(axis=1).max() == 1)
        may_be_zero = is_near_zero and _straddle_zero(first if first.size else _starts_by_lines(time, value))
        are_changes = level == 0 or is_small
        return cls(level, is_known, bool(is_destructive), are_changes, direction, furthest, may_be_zero)


def _is_by_definition(starts: Array) -> bool:
    """Whether the readings at the time zero are one nominal value, such as 0 or 100%, and no measurements."""
    return bool(starts.size and np.ptp(starts) == 0 and (starts.size > 2 or starts[0] in (0, 1, 100)))


def _straddle_zero(starts: Array) -> bool:
    return len(starts) > 2 and bool(abs(starts.mean()) < starts.std())


def _starts_by_lines(time: Array, value: Array) -> Array:
    """Where a straight line through each unit's first three readings begins."""
    rows = [(times[:3], read[:3]) for times, read in zip(time, value, strict=True) if np.isfinite(read[:3]).sum() == 3]
    return np.array([np.polyfit(times / times[-1], read, 1)[1] for times, read in rows])


def _sudden_zeros(readings: Readings) -> Array:
    """Readings of exactly zero under stress, where no other comes near it."""
    others = readings.value[np.isfinite(readings.value) & ((readings.value != 0) | (readings.time == 0))]
    usual = np.median(others) if others.size else 0.0
    is_apart = usual != 0 and (others / usual).min() > 0.3
    is_zero = (readings.value == 0) & (readings.time > 0) & ~readings.flagged
    return is_zero & (is_apart and 3 * is_zero.sum() < others.size)


def _refuse_zeros(readings: Readings, start: Start) -> None:
    """Where the drift runs towards zero, that is a dead unit. Where it runs away, it may as well be a blank."""
    zeros = np.argwhere(_sudden_zeros(readings))
    if len(zeros) and start.direction * start.level > 0:
        places = [
            f"{readings.names[unit]} at {readings.time[unit, at]:g} {readings.units.time_unit}"
            for unit, at in zeros[:4]
        ]
        raise InputError(
            Place(readings.source)
            + f' has a reading of 0 for {listed(places)}. Write "failed" there if the unit had died, '
            "and leave the cell empty if it was not read."
        )


def _direction(time: Array, value: Array, group: Array) -> float:
    """Of the slopes within units, or within cells."""
    seen = ~np.isnan(value)
    group, x, y = group[np.nonzero(seen)[0]], np.sqrt(time[seen]), value[seen]
    x = x - (np.bincount(group, x) / np.maximum(np.bincount(group), 1))[group]
    return float(np.sign(x @ y if np.abs(x).max() > 1e-9 else np.median(y)) or 1.0)


def _least_drifted(readings: Readings, value: Array, direction: float) -> float:
    """With no reading at the start: the mean at the earliest time of the cell in which it has gone least far."""
    cell, earliest = readings.units.cell_rows[1], np.where(np.isnan(value[:, 0]), np.inf, readings.time[:, 0])
    means = [value[(cell == one) & (earliest == earliest[cell == one].min()), 0].mean() for one in np.unique(cell)]
    return float(direction * np.nanmin(direction * np.array(means)))


def process_for(readings: Readings, start: Start, fails_at: str) -> Drift:
    """Under the power path, which serves for first guesses."""
    quantity, limit = readings.quantity, parse_fails_at(fails_at, readings.quantity, start.are_changes)
    if limit.kind == "ratio" and start.may_be_zero:
        raise InputError(
            f'The {quantity.name} sets out from about zero, so the limit "{fails_at}" cannot be a share of its start. '
            "Give the level at which a unit fails, or the change, as a number."
        )
    drift = Drift(PathForm(PATHS["power"]), limit, start.level, start.is_destructive, float(np.nanmax(readings.time)))
    if drift.direction != start.direction:
        moves, sign = ("rises", "+") if start.direction > 0 else ("falls", "-")
        sign = {"+": "-", "-": "+"}[sign] if limit.kind == "ratio" and start.level < 0 else sign
        below_zero = ' A level below zero is written "=-0.5".' if limit.kind == "change" and start.level < 0 else ""
        raise InputError(
            f"The {quantity.name} {moves} from about {quantity.show(start.level, 3)}, and so never gets to "
            f'{quantity.show(limit.level(start.level), 3)}. Check the limit "{fails_at}": with no sign it is a level, '
            f"and with one ({sign}) a change from the start.{below_zero} No path here describes "
            "a drift that turns round."
        )
    return drift


def tracked(readings: Readings, start: Start, process: Drift) -> tuple[Tracks, LifeData]:
    """The tracks, and the lives that the test itself showed."""
    _refuse_zeros(readings, start)
    usable, dead_by = _until_dead(readings, process)
    tracks = _tracks(readings, start, usable)
    first_guess = FirstGuess(ReadingGroups(process, tracks, not (start.is_known or start.is_destructive)))
    _check_drift(readings, first_guess)
    lower, upper = _crossings(process, tracks)
    is_unexplained = np.isfinite(dead_by) & (upper > dead_by)
    is_read, share = tracks.last_time > 0, first_guess.share_at(np.nan_to_num(dead_by, posinf=0.0))
    # A unit of which nothing is known is held against the fastest of its cell.
    fastest = [
        first_guess.share_at(np.full(len(share), dead_by[unit]))[is_read & (tracks.cell == tracks.cell[unit])].max(
            initial=0
        )
        for unit in np.flatnonzero(is_unexplained & ~is_read)
    ]
    share[is_unexplained & ~is_read] = 1.5 * np.where(fastest, fastest, np.inf)
    is_sudden = is_unexplained & (share < NEARLY_THERE) & (dead_by > tracks.last_time) & (not start.is_destructive)
    tracks = replace(
        tracks,
        lost_by=np.where(is_unexplained & ~is_read & ~is_sudden, dead_by, np.nan),
        sudden_by=np.where(is_sudden, dead_by, np.nan),
    )
    left_out = int((np.isfinite(readings.value) & (readings.time > 0) & ~usable).sum())
    notes = [
        *readings.units.reading,
        *_notes(readings, start, int(is_unexplained.sum()), int(is_sudden.sum()), left_out),
    ]
    return tracks, replace(readings.units, lower=lower, upper=np.minimum(upper, dead_by), reading=notes)


def _until_dead(readings: Readings, process: Drift) -> tuple[Array, Array]:
    """The readings that are of a working unit; and the time by which each had failed outright, if it did."""
    time, value = readings.time, readings.value
    is_dead = np.isinf(value) | ((value == 0) & (time > 0) & (process.usual_start != 0) & _leaps(time, value, process))
    ended = np.cumsum(is_dead | readings.flagged, axis=1)
    is_first = (ended == 1) & (is_dead | readings.flagged)
    # A status may only say that this reading is out of its specification.
    is_gradual = ~is_dead & ~_leaps(time, value, process) & (_shares(time, value, process) >= NEARLY_THERE)
    usable = np.isfinite(value) & ((ended == 0) | (is_first & is_gradual))
    return usable, np.where(is_first, time, np.inf).min(axis=1)


def _shares(time: Array, value: Array, process: Drift) -> Array:
    """Of each unit's way to its limit."""
    own_start = np.where(time[:, :1] == 0, value[:, :1], process.usual_start)
    with np.errstate(all="ignore"):
        return process.direction * (value - own_start) / process.way(own_start)


def _leaps(time: Array, value: Array, process: Drift) -> Array:
    """The readings that are far past the limit, or twice as far as the unit's drift before would take it."""
    share = _shares(time, value, process)
    with np.errstate(all="ignore"):
        expected = np.c_[np.full(len(time), np.nan), share[:, :-1] * time[:, 1:] / time[:, :-1]]
    return np.where(np.isfinite(expected), share > np.maximum(2 * expected, 0.5), share > 2)


def _tracks(readings: Readings, start: Start, usable: Array) -> Tracks:
    size, later = len(usable), usable & (readings.time > 0)
    unit, _ = np.nonzero(later)
    place = np.cumsum(later, axis=1)[later]
    time, value = np.zeros((size, place.max(initial=1) + 1)), np.full((size, place.max(initial=1) + 1), start.level)
    time[unit, place], value[unit, place] = readings.time[later], readings.value[later]
    seen = time > 0
    seen[:, 0] = usable[:, 0] & (readings.time[:, 0] == 0) & (not start.is_known)
    value[:, 0] = np.where(seen[:, 0], readings.value[:, 0], start.level)
    cell = distinct_rows(list(readings.units.condition.values()), size)[1]
    return Tracks(time, value, seen, cell, np.full(size, np.nan), np.full(size, np.nan))


def _check_drift(readings: Readings, first_guess: FirstGuess) -> None:
    tracks = first_guess.groups.tracks
    if (tracks.last_time > 0).sum() < 3:
        raise InputError(Place(readings.source) + " has readings under stress of fewer than three units. Test more.")
    scores = first_guess.scores[np.isfinite(first_guess.scores)]
    if max(scores.max(), scores.sum() / np.sqrt(len(scores))) < _CLEAR_SCORE:
        raise InputError(
            f"The {readings.quantity.name} in "
            + Place(readings.source)
            + " shows no drift above its noise, so there is nothing to project. Test longer or harder, or give the "
            "units as survivors of a test with no failure."
        )


def _crossings(process: Drift, tracks: Tracks) -> tuple[Array, Array]:
    """A unit has failed at the first reading past its limit that the next one confirms, or that is its last."""
    own_start = process.usual_start if process.is_destructive else tracks.value[:, :1]
    past = tracks.after & (process.direction * (tracks.value - process.limit.level(own_start)) >= 0)
    confirmed = past & np.c_[past[:, 1:] | ~tracks.after[:, 1:], np.ones(len(past), dtype=bool)]
    each, at, failed = np.arange(len(past)), confirmed.argmax(axis=1), confirmed.any(axis=1)
    lower = np.where(failed, tracks.time[each, at - 1], tracks.last_time)
    return lower, np.where(failed, tracks.time[each, at], np.inf)


def _notes(readings: Readings, start: Start, outright: int, sudden: int, left_out: int) -> Iterator[tuple[str, str]]:
    if start.is_destructive:
        yield "test", "destructive: one reading to a unit, so all scatter counts as that of the units"
    level = readings.quantity.show(start.level)
    yield "start", f"{level} for every unit, by definition" if start.is_known else "measured, or fitted"
    if outright:
        unused = f"; {counted(left_out, 'reading')} of dead units not used" if left_out else ""
        yield "failed outright", f"{counted(outright, 'unit')}: {outright - sudden} by drift, {sudden} suddenly{unused}"
