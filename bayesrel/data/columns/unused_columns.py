"""What a column that is only carried along holds, judged by its cells as well as its name."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import bdtr

from bayesrel.data.columns.headers import (
    ALSO_QUANTITIES,
    FACTORS,
    GROUPS,
    IDENTIFIERS,
    MEASURED,
    SAYS_DATE,
    SAYS_KIND,
    SAYS_LOAD,
    SAYS_MODE,
    Header,
    parse_header,
    role_by_name,
)
from bayesrel.data.columns.table import MISSING, Table, cell_parts
from bayesrel.data.columns.timestamps import is_date
from bayesrel.data.lifedata import LifeData
from bayesrel.data.lives.status import SURVIVED, WORDS, token
from bayesrel.numerics.arrays import Array, distinct_rows

MOST_ROWS = 5_000  # of a longer table, that many are looked at
BY_CHANCE = 0.002  # how seldom unrelated numbers may lie below the times, for them to be taken for ages

_COUNTS = re.compile(r"^(n|no|nr|num|number)_|(^|_)(counts?|qty|quantity|anzahl)(_|$)")
_NUMBERS_THINGS = re.compile(r"(^|_)(id|index|serial|rank|order|socket|slot|position|channel)(_|$)|._(no|nr|number)$")
_ENTRY = re.compile(r"entry|enter|trun|burn_?in|(initial|start|prior|previous)\w*_(age|time|hours|use)|age_at|^t_?0$")
_REMARK = re.compile(r"comment|note|remark|observation|description|finding|bemerk|befund")
_SAYS_ENDING = re.compile(r"run|fail|fall|cens|^n?_?i_?o$|^n?ok$|defe|alive|dead|broke|intact|surviv|susp|pass|bruch")
_NOTHING = {*map(token, MISSING), "0"}
_SETTING = re.compile(r"(operating|operation|test|load|loading|drive|bias|stress|run)_mode")


@dataclass(frozen=True, eq=False)
class UnusedColumn:
    """A carried column that nothing uses, with what its name and its cells suggest that it holds."""

    data: LifeData
    text: str  # its header

    @cached_property
    def header(self) -> Header:
        return parse_header(self.text)

    @property
    def cells(self) -> Array:
        return self.data.columns[self.text]

    @cached_property
    def numbers(self) -> Array | None:
        """The cells as numbers, with NaN for a blank or a stray remark; None for a column of words."""
        return self._parsed(self.cells) if self.is_plain else self._parsed(_bare_numbers(self.cells))

    @cached_property
    def is_plain(self) -> bool:
        """Whether a law could take its cells as they are."""
        return self._parsed(self.cells) is not None

    def _parsed(self, cells: Array) -> Array | None:
        table = Table(self.data.source, {self.text: cells}, np.arange(len(cells)), self.data.decimal, ",")
        return table.numbers_if_any(self.text)

    @cached_property
    def levels(self) -> Array:
        """A number for each distinct value."""
        return pd.factorize(self.cells if self.numbers is None else self.numbers, use_na_sentinel=False)[0]

    @property
    def is_idle(self) -> bool:
        """Whether it is of a kind that may go with life without being a cause of it."""
        return not self.levels.any() or self.is_serial or self.is_date or self.is_outcome or self.restates_time

    @cached_property
    def is_serial(self) -> bool:
        """Whether it is each unit's own name or number. In a table that is sorted by time, those rise with life."""
        cell, distinct = self.data.cell_rows[1], self.levels.max() + 1
        own = len(distinct_rows([cell, self.levels], len(cell))[0]) == len(cell)
        own &= bool(distinct == len(cell) or np.median(np.bincount(cell)) >= 4)
        if self.numbers is None:
            ends = pd.Series(self.cells, dtype=object).str.extract(r"(\d{1,15})$")[0].astype(float).to_numpy()
            return bool(own or 2 * distinct > self.data.units > 7 or _counts_up(ends))
        if not self._is_whole or self.is_load:
            return False
        named = IDENTIFIERS.fullmatch(self.header.name) or _NUMBERS_THINGS.search(self.header.name)
        # A few numbers lie close together by chance, so they must leave no gap.
        dense = distinct > 2 and np.ptp(self.numbers) < (2 * distinct if distinct > 7 else distinct)
        return bool((own and dense) or (named and 2 * distinct > len(cell)) or _counts_up(self.numbers))

    @cached_property
    def is_date(self) -> bool:
        if self.numbers is None:
            filled = [cell for cell in self.cells[:200] if cell.lower() not in MISSING]
            return 2 * sum(is_date(cell) or bool(re.fullmatch(r"\d\d?:\d\d", cell)) for cell in filled) > len(filled)
        run_together = np.nanmin(self.numbers) > 1970_00_00 and np.nanmax(self.numbers) < 2100_00_00
        return bool(SAYS_DATE.search(self.header.name) and "code" not in self.header.words) or run_together

    @cached_property
    def is_outcome(self) -> bool:
        """Whether it is a mode, a remark or a measurement, which was written down because of how the unit ended."""
        name, failed = self.header.name, self.data.failed
        says_mode = bool(SAYS_MODE.search(name) or MEASURED.search(name)) and not _SETTING.search(name)
        if self.numbers is not None and says_mode:
            return True
        dead, alive = ({token(cell.lower()) for cell in pd.unique(self.cells[rows])} for rows in (failed, ~failed))
        if alive and alive <= _NOTHING and not dead & alive:  # Only the failures have one.
            return True
        return _labels_are_outcomes(dead, alive, says_mode, says_remark=bool(_REMARK.search(name)))

    @cached_property
    def restates_time(self) -> bool:
        """Whether it follows the times in each cell, as their logarithm or a plotting position does."""
        if self.numbers is None or self.is_load:
            return False
        rows = np.flatnonzero(np.isfinite(self.numbers))
        cell, time, values = self.data.cell_rows[1][rows], self.data.last_time[rows], self.numbers[rows]
        if len(np.unique(values)) < max(4, 0.5 * len(distinct_rows([cell, time], len(rows))[0])):
            return False
        for sign in (1, -1) if values.min() >= 0 and values.max() <= 1 else (1,):  # A reliability falls.
            order = np.lexsort((sign * values, time, cell))
            within = np.diff(cell[order]) == 0
            if within.sum() > 2 and (sign * np.diff(values[order])[within] >= 0).all():
                return True
        return False

    @property
    def is_load(self) -> bool:
        """Whether it holds numbers under the name or the unit of a mechanical stress."""
        name = f"{self.header.name}_{self.header.unknown_unit.lower()}"
        other = self.header.measures_life or _NUMBERS_THINGS.search(self.header.name) or GROUPS.search(name)
        return self.numbers is not None and bool(SAYS_LOAD.search(name)) and not other and not MEASURED.search(name)

    @property
    def says_count(self) -> bool:
        return bool(_COUNTS.search(self.header.name)) and not _NUMBERS_THINGS.search(self.header.name)

    @cached_property
    def counts_survivors(self) -> bool:
        """Whether it may count units, and is small for the failures and large for the survivors."""
        failed = self.data.failed
        if self.numbers is None or not self._may_count or failed.all() or not failed.any():
            return False
        dead, alive = self.numbers[failed], self.numbers[~failed]
        if np.mean(dead == 1) >= 0.5:
            return bool(alive.max() > max(dead.max(), 2) and alive.mean() >= 2 * dead.mean())
        return bool(alive.max() >= 4 * dead.max() and (len(dead) > 2 or dead.max() <= 3))

    @property
    def looks_like_count(self) -> bool:
        """Whether it seems to count units: by its cells, by its name, or since each round time has just one row."""
        if self.counts_survivors or (self.header.name in ALSO_QUANTITIES and self._is_whole and self._has_no_unit):
            return True
        if self.numbers is None or not self._may_count or self.numbers.max() == 1:
            return False
        # Labels 1, 2, 3 use up every number, and counts seldom do.
        labels = len(np.unique(self.numbers)) == self.numbers.max() and np.mean(self.numbers == 1) < 0.7
        return self.says_count or (has_round_times(self.data) and bool(self.levels.any()) and not labels)

    @property
    def looks_like_failure_time(self) -> bool:
        """Whether it gives the failures alone an earlier time: that of their failure, or of the readout before."""
        unit, failed = self.header.unit, self.data.failed
        is_start = role_by_name(self.header) == "lower"
        is_time = unit.kind == self.data.unit.kind if unit else role_by_name(self.header) == "time" or is_start
        if self.numbers is None or not is_time or self.is_date:
            return False
        share = self.numbers * (unit.factor / self.data.unit.factor if unit else 1) / self.data.last_time
        earlier = (share > 0) & (share < 0.98)
        return bool(earlier[failed].any() and not earlier[~failed].any() and (is_start or not failed.all()))

    @property
    def looks_like_entry(self) -> bool:
        """Whether it is an age before each unit's time: by its name, its unit, or since chance would not give that."""
        unit, ages = self.header.unit, self._ages
        if ages is None:
            return False
        times = np.where(self.data.lower > 0, self.data.lower, self.data.upper)
        if _ENTRY.search(self.header.name) and not self.is_serial:
            return bool(np.mean(ages <= self.data.last_time) >= 0.9)
        share = ages / times
        if share.max() > 1 + 1e-9 or share.min() > 0.9 or self.is_outcome or self.is_serial:
            return False
        if unit:
            return bool(share.max() > 0.05 or (unit == self.data.unit and self.levels.any()))
        return not self.restates_time and _log_chance_all_below(ages, times) < np.log(BY_CHANCE)

    @property
    def _ages(self) -> Array | None:
        """The numbers in the data's unit of time, with zero for a blank. None if they cannot be ages."""
        unit, ours = self.header.unit, self.data.unit
        if self.numbers is None or (unit and unit.kind != ours.kind) or self.header.unknown_unit:
            return None
        ages = np.nan_to_num(self.numbers) * (unit.factor / ours.factor if unit else 1)
        return ages if ages.any() and (ages >= 0).all() else None

    @property
    def _is_time_and_no_count(self) -> bool:
        """Whether it restates the time. In a short table counts may rise with it too, as the survivors come last."""
        numbers, failed = self.numbers, self.data.failed
        if numbers is None or not self.restates_time:
            return False
        if numbers[~failed].max(initial=0) < 4 * numbers[failed].max(initial=1):
            return True
        return not self.says_count and bool(np.corrcoef(numbers, self.data.last_time)[0, 1] > 0.99)

    def looks_like_status(self, times_are_lives: bool) -> bool:
        """Whether it has two values and no other evident use. Beside times that are called lives, it takes more."""
        codes = set(map(token, self.cells))
        if len(codes) != 2 or self._names_another_use:
            return False
        are_short = all(len(code.lstrip("-")) <= 1 for code in codes) and codes != {"a", "b"}
        says_kind = SAYS_KIND.search(self.header.name)
        if any(map(_SAYS_ENDING.search, codes)) or (are_short and not says_kind):
            return True
        return not times_are_lives and (are_short or (self.numbers is None and not says_kind))

    @property
    def _names_another_use(self) -> bool:
        is_named = any(names.search(self.header.name) for names in (_NUMBERS_THINGS, GROUPS, FACTORS, SAYS_MODE))
        return bool(is_named or self.header.unit or self.is_load or self.says_count)

    @cached_property
    def labels_groups(self) -> bool:
        """Whether it sets groups of units apart: by its name, or since its rows come in blocks that overlap in time."""
        name, levels = self.header.name, self.levels
        if GROUPS.search(name) or FACTORS.search(name) or SAYS_KIND.search(name):
            return True
        shares, times = np.bincount(levels) / len(levels), self.data.last_time
        in_blocks = bdtr(np.count_nonzero(np.diff(levels)), len(levels) - 1, 1 - shares @ shares) < 0.001
        return bool(in_blocks and (np.diff(times)[np.diff(levels) != 0] < 0).any())

    @property
    def _is_whole(self) -> bool:
        return self.numbers is not None and bool(np.isfinite(self.numbers).all() and (self.numbers % 1 == 0).all())

    @property
    def _has_no_unit(self) -> bool:
        return not (self.header.unit or (self.header.unknown_unit and not self.says_count))

    @cached_property
    def _may_count(self) -> bool:
        """Whether it holds bare whole numbers of no other evident use, in a table whose like rows are merged."""
        name = self.header.name
        if self.numbers is None or not self._is_whole or not self._has_no_unit or self.numbers.min() < 0:
            return False
        if IDENTIFIERS.fullmatch(name) or _NUMBERS_THINGS.search(name) or GROUPS.fullmatch(name):
            return False
        if self.is_load or self.is_date or self._is_time_and_no_count or (self.is_serial and not self.says_count):
            return False
        return self._like_rows_are_merged

    @property
    def _like_rows_are_merged(self) -> bool:
        """Whether few rows repeat another's cell and times. Rows may also differ in a lot or a mode."""
        data = self.data
        others = [UnusedColumn(data, text) for text in list(data.columns)[:20] if text != self.text]
        labels = [other.levels for other in others if other.numbers is None or GROUPS.search(other.header.name)]
        kept = [levels for levels in labels if 3 * (levels.max() + 1) <= len(levels)]
        distinct = len(distinct_rows([data.cell_rows[1], data.lower, data.upper, *kept], len(data.count))[0])
        survivors = data.select(~data.failed)
        keys = [survivors.cell_rows[1], survivors.lower, *(levels[~data.failed] for levels in kept)]
        merged = 2 * len(distinct_rows(keys, len(survivors.count))[0]) >= len(survivors.count) - 2
        return merged and distinct >= 0.6 * len(data.count)


def _labels_are_outcomes(dead: set[str], alive: set[str], says_mode: bool, says_remark: bool) -> bool:
    """Whether the labels of the failures and of the survivors tell how each unit ended."""
    labels, is_shared = dead | alive, bool((dead & alive) - _NOTHING)
    status_words = {word for label in labels for word in (label, *label.split("_")) if len(word) > 3} & set(WORDS)
    if status_words:
        says_ending = not alive or SURVIVED in map(WORDS.get, status_words)
        return says_mode or says_remark or (says_ending and not is_shared)
    # A few labels, which every unit has whatever became of it, are a factor under any name.
    is_factor = len(labels) <= 8 and not labels & _NOTHING
    if says_mode:
        return not (is_factor and is_shared)
    return says_remark and not (is_factor and (is_shared or not alive))


def _bare_numbers(cells: Array) -> Array:
    """The numbers alone, if most cells hold one in the same unit, known or not. Other cells become blank."""
    codes, texts = pd.factorize(cells)
    parts = [None if text.lower() in MISSING or is_date(text) else cell_parts(text) for text in texts]
    units = Counter(part[2] for code in codes if (part := parts[code]))
    filled = np.array([text.lower() not in MISSING for text in texts])[codes]
    usual, times = next(iter(units.most_common(1)), ("", 0))
    if times < 0.8 * filled.sum() or not re.fullmatch(r"([^\W\d]|[%°]).*|", usual):
        return np.full(len(cells), "", dtype=object)
    return np.array([part[1] if part and part[2] == usual else "" for part in parts], dtype=object)[codes]


def _log_chance_all_below(ages: Array, times: Array) -> float:
    """The log of the chance that no age is above its time, if they are paired at random."""
    fitting = np.searchsorted(np.sort(ages), np.sort(times) * (1 + 1e-9), side="right") - np.arange(len(ages))
    return np.log(fitting / np.arange(len(ages), 0, -1)).sum()


def _counts_up(numbers: Array) -> bool:
    """Whether they run 1, 2, 3 and so on, even if they start again for each board."""
    return bool(len(np.unique(numbers)) >= 5 and np.mean(np.diff(numbers) == 1) >= 0.6)


def has_round_times(data: LifeData) -> bool:
    """Whether failures were found at readouts, or timed so coarsely that several units could share a time."""
    if not data.failures:
        return False
    if np.mean(data.exact[data.failed]) < 0.5:
        return True
    times = np.unique(data.upper[data.exact])
    steps = times / 10.0 ** (np.floor(np.log10(times)) - 1)
    rounded = np.isclose(steps, np.round(steps), 0, 1e-6) | (times % 12 == 0)
    gaps = np.diff(times)
    return bool(rounded.mean() > 0.9 or (len(gaps) > 2 and np.isclose(gaps, gaps.min()).mean() >= 0.5))


def unused_columns(data: LifeData) -> list[UnusedColumn]:
    """The unused columns. Of a long table they have only runs of rows, spread evenly over failures and survivors."""
    if data.unused and len(data.count) > MOST_ROWS:
        chosen = []
        for rows in map(np.flatnonzero, (data.failed, ~data.failed)):
            every = -(-2 * len(rows) // MOST_ROWS) or 1
            chosen.append(rows[np.arange(len(rows)) // 20 % every == 0])
        data = data.select(np.sort(np.concatenate(chosen)))
    return [UnusedColumn(data, text) for text in data.unused]
