"""From the entries of a table of readings to its units, each with its stresses and its labels."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from bayesrel.data.columns.derived_stresses import density_from_current
from bayesrel.data.columns.headers import SAYS_FAILED, SAYS_SURVIVED, SIZES, Header
from bayesrel.data.columns.stresses import read_stresses
from bayesrel.data.columns.table import MISSING, Table
from bayesrel.data.lifedata import CARRIED, IGNORED, LifeData, Stress
from bayesrel.data.lives.status import FAILED, SURVIVED, TRUTHS, WORDS, code_settings, token
from bayesrel.data.options import ReadOptions, as_list
from bayesrel.data.readings.detection import is_measured
from bayesrel.data.readings.layouts import EACH_ONCE, Entries, ReadingsLayout
from bayesrel.data.readings.likely_mistakes import (
    refuse_bare_levels,
    refuse_censored_readings,
    refuse_deaths_in_remarks,
    refuse_final_results,
)
from bayesrel.data.readings.readings import Measurand, Readings, check_size
from bayesrel.data.table_checks import TableRead, checked
from bayesrel.errors import InputError
from bayesrel.laws.stresses import snake, usual_name
from bayesrel.messages.parts import Place, Setting, Text, blank
from bayesrel.numerics.arrays import Array, distinct_rows, greatest_in_groups
from bayesrel.text.words import counted
from bayesrel.units.quantities import NUMBER

WANDER = 0.01  # of a stress in its base unit, within which it counts as held

_SAYS_CHANGE = re.compile(
    r"(^|_)(increase|decrease|rise|loss|drop|shift|drift|change|delta|degradation|wear|growth|relaxation)(_|$)"
)


@dataclass(frozen=True, eq=False)
class UnitsOnTest:
    """The entries of a table, with the unit that each is of."""

    layout: ReadingsLayout
    entries: Entries

    @classmethod
    def of(cls, layout: ReadingsLayout) -> "UnitsOnTest":
        return cls(layout, layout.entries())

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
        again = pd.DataFrame([*codes, entries.time]).T.duplicated().to_numpy() if repeats(codes) else None
        if again is not None:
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
        self.table.refuse(header, np.isin(np.arange(len(self.table.rows)), self.entries.row[wrong]), fault)

    @property
    def unit(self) -> Array:
        return self._keys[0]

    @cached_property
    def members(self) -> list[Array]:
        """The entries of each unit."""
        return np.split(np.argsort(self.unit, kind="stable"), np.cumsum(np.bincount(self.unit))[:-1])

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


def readings_from(layout: ReadingsLayout) -> Readings:
    """The readings of each unit in order of time, once the likely mistakes are ruled out."""
    grouped = UnitsOnTest.of(layout)
    entries, table = grouped.entries, layout.table
    _refuse_counts(layout)
    flagged = _flagged(layout)[entries.row]
    refuse_censored_readings(layout, entries, grouped.unit, flagged)
    refuse_final_results(layout, entries, grouped.unit, flagged)
    refuse_deaths_in_remarks(layout, entries, grouped.unit, flagged)
    flagged &= entries.time > 0
    there = ~np.isnan(entries.value) | flagged
    grouped.refuse(
        entries.time_header,
        np.isinf(entries.value) & (entries.time == 0),
        "is the start, yet its unit is dead. Remove that unit.",
    )
    sizes = np.bincount(grouped.unit, there).astype(int)
    check_size(table.source, int((sizes > 0).sum()), int(sizes.max()))
    if not sizes.any():
        raise InputError(table.place(entries.quantity.text) + " has no readings. Fill it in.")
    order = np.flatnonzero(there)[np.lexsort((entries.time[there], grouped.unit[there]))]
    place = np.arange(len(order)) - np.repeat(np.cumsum(sizes) - sizes, sizes)

    def by_unit(values: Array, filling: float) -> Array:
        found = np.full((len(sizes), sizes.max()), filling)
        found[grouped.unit[order], place] = values[order]
        return found

    time, units = by_unit(entries.time, np.nan), grouped.units
    units = replace(units, lower=np.nan_to_num(time).max(axis=1), reading=[*units.reading, *_missing(there, sizes)])
    value = by_unit(np.where(flagged & np.isnan(entries.value), np.inf, entries.value), np.nan)
    found = Readings(
        units,
        grouped.names,
        time,
        value,
        by_unit(flagged, False),
        _measurand(entries.quantity),
        layout.units_are_stated,
    )
    refuse_bare_levels(found)
    return found.select(sizes > 0)


def _missing(there: Array, sizes: Array) -> Iterator[tuple[str, str]]:
    if not there.all():
        empty = f"; {counted((sizes == 0).sum(), 'unit')} had no other" if not sizes.all() else ""
        yield "skipped", f"{counted((~there).sum(), 'missing reading')}{empty}"


def _measurand(header: Header) -> Measurand:
    unit = header.unit or NUMBER
    name = re.sub(r"\s*[(\[].*", "", header.text).strip() or "reading"
    if unit.symbol and "(" not in header.text and "[" not in header.text:
        name = re.sub(r"(?<=\w)[_ ][^_ ]+$", "", name)
    says_change = bool(_SAYS_CHANGE.search(snake(header.text)) or re.match(r"d[A-Z]", header.text))
    return Measurand(name.replace("_", " "), unit, says_change)


def _refuse_counts(layout: ReadingsLayout) -> None:
    """Refuse rows that stand for several units: their mean hides the scatter that decides the fraction failed."""
    for header in layout.columns.all("count", "sample_size", "failures", "lower", "upper", "entry"):
        values = layout.table.numbers_if_any(header.text)
        if header.role not in ("count", "sample_size") or values is None or (values != 1).any():
            raise InputError(
                layout.table.place(header.text)
                + " belongs in a table of lives or of means. Readings are of single units, so give each its own row. "
                "If it means something else, give " + Setting("ignore", header.text) + "."
            )
        layout.table.note(header.text, "one unit to a row")


def _says_failed(status: Header, options: ReadOptions) -> dict[str, bool]:
    """For each known code, whether it means that the unit had failed."""
    known = {token(text): False for text in MISSING}
    known |= {word: state == FAILED for word, state in WORDS.items() if state in (FAILED, SURVIVED)}
    for says, meaning in ((SAYS_FAILED, True), (SAYS_SURVIVED, False)):
        if re.fullmatch(says, status.name):
            known |= {word: truth == meaning for word, truth in TRUTHS.items() if word != "f"}
    known |= {token(code): False for code in as_list(options.survived)}
    return known | {token(code): True for code in as_list(options.failed)}


def _marked_failed(layout: ReadingsLayout, status: Header) -> Array:
    """The rows that hold a code of failure. A code that is not known is none."""
    known = _says_failed(status, layout.options)
    codes, texts = pd.factorize(layout.table.text(status.text))
    return np.array([known.get(token(text), False) for text in texts])[codes]


def refuse_unseen_failures(layout: ReadingsLayout, grouped: UnitsOnTest, is_quiet: Array) -> None:
    """Refuse a unit that a status or a remark calls failed, where its readings would make it a survivor."""
    entries, quiet = grouped.entries, is_quiet[grouped.unit]
    refuse_deaths_in_remarks(layout, entries, grouped.unit, ~quiet)
    if quiet.any() and (header := layout.columns.one("status")):
        says = _marked_failed(layout, header)
        layout.table.refuse(
            header.text,
            says & np.isin(np.arange(len(says)), entries.row[quiet]),
            'says that its unit failed, which the readings do not show. Write "failed" in the place of the first '
            "reading that it missed. If it did not fail, give " + Setting("ignore", header.text) + ".",
        )


def _flagged(layout: ReadingsLayout) -> Array:
    """The rows whose status says that the unit had failed."""
    table, options = layout.table, layout.options
    if not (header := layout.columns.one("status")):
        return np.zeros(len(table.rows), dtype=bool)
    known = _says_failed(header, options)
    codes, texts = pd.factorize(table.text(header.text))
    is_stated = options.failed is not None
    unknown = np.array([token(text) not in known and not is_stated for text in texts])
    failed, survived = code_settings(texts[unknown])
    cure = "Say which code means failed, with " + failed + ", or survived, with " + survived + "."
    table.refuse(header.text, unknown[codes], "is no known status. " + cure)
    table.note(header.text, "whether the unit had failed outright")
    flagged = _marked_failed(layout, header)
    if layout.columns.all("time", "readout") or not flagged.any():
        return flagged
    raise InputError(
        table.place(header.text)
        + ' does not say when a unit failed. Write "failed" in the place of the first reading that it missed, and give '
        + Setting("ignore", header.text)
        + "."
    )
