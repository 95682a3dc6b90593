"""A table with a status, in which the units that pass are listed again at every readout."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bayesrel.data.columns.headers import GROUPS
from bayesrel.data.columns.roles import Columns
from bayesrel.data.lives.rows import Line, Rows, RowsRead
from bayesrel.data.lives.samples import samples_of
from bayesrel.data.lives.status import LEFT, SURVIVED, token
from bayesrel.data.options import SEPARATE
from bayesrel.data.readings.detection import cure_for_readings
from bayesrel.errors import InputError
from bayesrel.messages.parts import Place, Setting, Text
from bayesrel.numerics.arrays import Array, rows_of_groups
from bayesrel.text.words import listed
from bayesrel.units.quantities import Unit

MOST_READOUTS = 15
FEWEST_UNITS = 5
PULLED = 0.1  # the share of a sample that may have been taken off between two readouts
_PASSES = ("p", "pass", "passed", "ok", "good")


@dataclass(frozen=True, eq=False)
class _Sample:
    """The rows of one cell and lot."""

    rows: Array
    time: Array
    count: Array
    is_alive: Array

    @property
    def readouts(self) -> Array:
        return np.unique(self.time[self.is_alive])

    @property
    def passing(self) -> Array:
        """The units that are listed as alive at each readout."""
        place = np.searchsorted(self.readouts, self.time[self.is_alive])
        return np.bincount(place, self.count[self.is_alive])

    def may_be_listed_again(self, says_pass: bool, is_lot: bool) -> bool:
        """Whether those that pass fall from one readout to the next by about the failures between them.

        More may have been pulled, or one miscounted, where the word is "pass", or one lot has three readouts.
        """
        readouts, passing = self.readouts, self.passing
        if not 1 < len(readouts) <= MOST_READOUTS or passing[0] < FEWEST_UNITS or (readouts % 0.25).any():
            return False
        between = np.searchsorted(readouts, self.time[~self.is_alive])
        failed = np.bincount(between, self.count[~self.is_alive], len(readouts) + 1)[: len(readouts)]
        is_likely = says_pass or (is_lot and len(readouts) > 2)
        are_at_readouts = np.isin(self.time[~self.is_alive], readouts).all()
        falls, room = -np.diff(passing), passing[:-1] * (1.0 if is_likely else PULLED)
        slack = PULLED * passing[:-1] if is_likely and are_at_readouts else 0.0
        return any(
            ((falls >= new - slack) & (falls <= new + room) & (new >= 0)).all() for new in (failed[1:], np.diff(failed))
        )

    def followed(self, is_cumulative: bool) -> Iterator[Line]:
        """Each unit once, with a failure after the readout before it. A count below zero shows a wrong reading."""
        before, alive, last_row, dead = 0.0, 0.0, 0, 0.0
        for time in np.unique(self.time):
            failing, passing = ((self.time == time) & side for side in (~self.is_alive, self.is_alive))
            counts = self.count[failing]
            if is_cumulative and failing.any():
                counts, dead = np.array([counts.sum() - dead]), counts.sum()
            yield from ((before, time, new, row) for new, row in zip(counts, self.rows[failing], strict=False))
            alive -= counts.sum()
            if passing.any():
                # A unit that was missed at one readout, and passes a later one, was not pulled.
                later = self.passing[self.readouts >= time]
                pulled = alive - later[0] if counts.any() and alive < later[0] else max(alive - later.max(), 0)
                if before:
                    yield before, np.inf, pulled, last_row
                before, alive, last_row = time, later.max(), self.rows[passing][0]
        last = self.is_alive & (self.time == before)
        lost = np.minimum(np.cumsum(self.count[last]), self.count[last].sum() - alive)  # to failures after that readout
        left = self.count[last] - np.diff(lost, prepend=0)
        yield from ((before, np.inf, units, row) for units, row in zip(left, self.rows[last], strict=True))


def listed_again(rows: Rows, states: Array, time: Array, unit: Unit) -> RowsRead | None:
    """The observations, if the user has said that the same units are listed again. None if each row has its own.

    Where the table could be either, the user is asked.
    """
    table, counting, is_alive = rows.table, rows.options.readouts, states == SURVIVED
    if len(np.unique(time[is_alive])) < 2:
        return None
    if not counting:
        if not (states == LEFT).any():  # Those were not seen to work at any earlier readout.
            _refuse_if_in_doubt(rows, time, is_alive)
        return None
    samples = _samples(samples_of(rows.columns, rows.setting), time, rows.count, is_alive)
    lines = (line for one in samples for line in one.followed(counting == "cumulative") if line[2])
    found = RowsRead.of_lines(lines, unit)
    if (found.count < 0).any():
        place = table.place(index=found.origin[np.argmin(found.count)])
        cure = "Correct them, or give " + Setting("readouts", "cumulative" if counting == "new" else "new") + "."
        raise InputError(place + f": the counts do not add up, if the failures are {counting}. " + cure)
    table.notes.append(("readouts", f"the same units are listed at each, and count once; the failures are {counting}"))
    return found


def _refuse_if_in_doubt(rows: Rows, time: Array, is_alive: Array) -> None:
    """Ask the user, if a quarter of the survivors or more may be listed again."""
    columns, counted = rows.columns, rows.columns.one("count")
    if counted and counted.named:
        return
    group = samples_of(columns, rows.setting)
    if np.bincount(group, rows.count * is_alive).max() < FEWEST_UNITS:  # There may be very many samples.
        return
    status = columns.one("status")
    says_pass = bool(status and token(rows.table.text(status.text)[np.argmax(is_alive)]) in _PASSES)
    is_lot = any(GROUPS.search(header.name) for header in columns.all(None, "ignored"))
    doubtful = [
        one for one in _samples(group, time, rows.count, is_alive) if one.may_be_listed_again(says_pass, is_lot)
    ]
    if 4 * sum(one.passing.sum() for one in doubtful) >= rows.count[is_alive].sum():
        raise _question(columns, doubtful[0], cure_for_readings(columns, time, despite_status=bool(is_alive.all())))


def _samples(group: Array, time: Array, count: Array, is_alive: Array) -> list[_Sample]:
    return [_Sample(rows, time[rows], count[rows], is_alive[rows]) for rows in rows_of_groups(group)]


def _question(columns: Columns, first: _Sample, otherwise: Text) -> InputError:
    table, counted = columns.table, columns.one("count")
    passing = listed(
        f"{units:,.0f} at {time:g}" for units, time in zip(first.passing[:3], first.readouts, strict=False)
    )
    same, own = Setting("readouts", "new"), Setting("column", counted.text, "count") if counted else SEPARATE
    place = Place(table.source) + ", from " + Place(row=int(table.rows[first.rows[0]]))
    question = place + f": the units that survive, {passing}, could be the same ones at each readout. "
    cures = "If they are, give " + same + ". If each row is of other units, give " + own + "."
    return InputError(question + cures + (otherwise and " " + otherwise))
