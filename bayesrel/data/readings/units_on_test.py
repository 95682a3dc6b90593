"""From the entries of a table of readings to its units, each with its stresses and its labels."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from bayesrel.data.columns.derived_stresses import density_from_current
from bayesrel.data.columns.headers import SIZES, Header
from bayesrel.data.columns.stresses import read_stresses
from bayesrel.data.columns.table import Table
from bayesrel.data.lifedata import CARRIED, IGNORED, LifeData, Stress
from bayesrel.data.readings.column_guesses import EACH_ONCE
from bayesrel.data.readings.detection import is_measured
from bayesrel.data.readings.layouts import Entries, ReadingsLayout
from bayesrel.data.table_checks import TableRead, checked
from bayesrel.errors import InputError
from bayesrel.laws.stresses import usual_name
from bayesrel.messages.parts import Place, Setting, Text, blank
from bayesrel.numerics.arrays import Array, distinct_rows, greatest_in_groups, rows_of_groups

WANDER = 0.01  # of a stress in its base unit, within which it counts as held


@dataclass(frozen=True, eq=False)
class UnitsOnTest:
    """The entries of a table, with the unit that each is of."""

    layout: ReadingsLayout

    @cached_property
    def entries(self) -> Entries:
        return self.layout.entries()

    @property
    def table(self) -> Table:
        return self.layout.table

    @cached_property
    def _keys(self) -> tuple[Array, list[str]]:
        """Each entry's unit; and the columns that tell apart the units that share a name."""
        entries, size = self.entries, len(self.entries.row)
        if entries.label is None:
            return np.arange(size), []

        def repeats(codes: list[Array]) -> int:
            return size - len(distinct_rows([*codes, entries.time], size)[0])

        codes, used = [pd.factorize(entries.label)[0]], list[str]()
        for header in self.layout.columns.all("stress", None, "ignored", *SIZES) if repeats(codes) else ():
            more = pd.factorize(self.table.text(header.text))[0][entries.row]
            if self._is_setting(header) and repeats([*codes, more]) < repeats(codes):
                codes, used = [*codes, more], [*used, header.text]
        if repeats(codes):
            again = pd.DataFrame([*codes, entries.time]).T.duplicated().to_numpy()
            self.refuse(
                entries.time_header,
                again,
                f"is the time of another reading of the unit {entries.label[np.argmax(again)]}. Give each unit a name "
                "of its own, and average repeated readings. If each row is of another unit, give " + EACH_ONCE + ".",
            )
        return pd.factorize(distinct_rows(codes, size)[1])[0], used

    def _is_setting(self, header: Header) -> bool:
        """Whether the column has one value to many readings, as a setting does."""
        return 3 * len(pd.unique(self.table.cells[header.text])) <= max(len(self.table.rows), 6)

    def refuse(self, header: str, wrong: Array, fault: Text) -> None:
        """Raise for the first row that has one of the ``wrong`` entries, if there is one."""
        self.table.refuse_rows(header, self.entries.row[wrong], fault)

    @property
    def unit(self) -> Array:
        return self._keys[0]

    @cached_property
    def members(self) -> list[Array]:
        """The entries of each unit."""
        return rows_of_groups(self.unit)

    @cached_property
    def _first(self) -> Array:
        """The first entry of each unit."""
        return np.array([own[0] for own in self.members])

    @cached_property
    def names(self) -> Array:
        rows = self.entries.row[self._first]
        if self.entries.label is None:
            return np.array([f"row {number}" for number in self.table.rows[rows]], dtype=object)
        names = self.entries.label[self._first]
        for header in self._keys[1]:
            names = names + "/" + self.table.text(header)[rows]
        return names

    @cached_property
    def _under_stress(self) -> Array:
        """For each entry, a row that shows the stresses of its unit.

        Before the test they may be blank, or those of the room. A unit that was read only then borrows the row
        of another, which agrees with its own in as many settings as can be.
        """
        later = self.entries.time > 0
        if not later.any():
            raise InputError(Place(self.table.source) + " has no reading after the time zero. Add the later ones.")
        rows = np.full(len(self.members), self.entries.row[later][0])
        if (unstressed := np.flatnonzero(~later & (np.bincount(self.unit, later) == 0)[self.unit])).size:
            rows[self.unit[unstressed]] = self._most_alike(self.entries.row[unstressed], self.entries.row[later])
        rows[self.unit[later]] = self.entries.row[later]
        return np.where(later, self.entries.row, rows[self.unit])

    def _most_alike(self, rows: Array, among: Array) -> Array:
        settings = [one for one in self.layout.columns.all("stress", None, *SIZES) if self._is_setting(one)][:20]
        codes = [self.table.codes(one.text) for one in settings]
        among = among[np.sort(distinct_rows([own[among] for own in codes], len(among))[0])]
        agreement = np.zeros((len(rows), len(among)), dtype=np.int8)
        for header, own in zip(settings, codes, strict=True):  # A lot is the unit's own from the start.
            agreement += (own[rows, None] == own[among]) * np.int8(1 if header.role == "stress" else 3)
        return among[agreement.argmax(axis=1)]

    @cached_property
    def units(self) -> LifeData:
        """A row to each unit, as if it had survived to its last reading, with the warnings of the table's checks."""
        columns, options, table = self.layout.columns, self.layout.options, self._table_under_stress()
        for header in filter(self._is_another_reading, columns.all("stress")):
            columns.assign(header, None)
        stresses, stress_columns = read_stresses(table, columns, options)
        derived = density_from_current(table, columns, options, stresses)
        spare = [one for one in columns.headers.values() if one.text not in table.used]
        held = [one for one in dict.fromkeys([*spare, *columns.all(*SIZES)]) if self._is_held(table, one)]
        last = greatest_in_groups(self.entries.time, self.unit, len(self.members))
        data = LifeData(
            last,
            np.full(len(last), np.inf),
            np.ones(len(last), dtype=np.int64),
            self.entries.time_unit,
            {name: self._held(name, stress) for name, stress in stresses.items()},
            {one.text: table.text(one.text)[self._first] for one in held},
            table.source,
            [*table.notes, *((one.text, _use_of(one, one in held)) for one in spare)],
            list(self.layout.guesses),
            rows=table.rows[self._first],
            decimal=table.decimal,
            unused=tuple(one.text for one in spare if one in held and one.role != "ignored"),
            derived=derived,
        )
        return checked(TableRead("readings", columns, options, stress_columns, data, list(map(str, self.names))))

    def _table_under_stress(self) -> Table:
        """The columns that are not yet used, with a row to each entry that shows the stresses of its unit."""
        table, rows = self.table, self._under_stress
        cells = {text: column[rows] for text, column in table.cells.items() if text not in table.used}
        return replace(table, cells=cells, rows=table.rows[rows], decimal=table.decimal_shown)

    def _is_another_reading(self, header: Header) -> bool:
        """Whether a column that is a stress only by its unit was measured on the units."""
        if usual_name(header.name) or header.named:
            return False
        values = self.table.numbers_if_any(header.text)
        if values is None or not is_measured(values):
            return False
        return bool(self._wanders(values[self._under_stress]).any())

    def _is_held(self, table: Table, header: Header) -> bool:
        codes = pd.factorize(table.text(header.text))[0]
        return len(distinct_rows([self.unit, codes], len(codes))[0]) == len(self.members)

    def _means(self, values: Array) -> Array:
        """Each unit's mean, which is exactly its level where that never changes."""
        first = values[self._first]
        return first + np.bincount(self.unit, values - first[self.unit]) / np.bincount(self.unit)

    def _wanders(self, values: Array) -> Array:
        means = self._means(values)[self.unit]
        return np.abs(values - means) > WANDER * np.abs(means)

    def _held(self, name: str, stress: Stress) -> Stress:
        if (wanders := self._wanders(stress.levels)).any():
            raise InputError(
                Place(self.table.source)
                + f": the {name} of the unit {self.names[self.unit[np.argmax(wanders)]]} changes, "
                "and readings are fitted at constant stress. Give its set level, or leave that column out with "
                + Setting("ignore")
                + ". If it is what was measured, name it with "
                + blank("column", "HEADER", "value")
                + "."
            )
        return replace(stress, levels=self._means(stress.levels))


def _use_of(header: Header, is_held: bool) -> str:
    if header.role == "ignored":
        return IGNORED
    return CARRIED if is_held else "not used: it changes from one reading of a unit to the next"
