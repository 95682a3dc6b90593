"""A log of stresses against time, and the steps that stand for it. Each row holds until the next."""

from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
import rainflow

from bayesrel.data.columns.derived_stresses import LOW, PEAK
from bayesrel.data.columns.headers import Header
from bayesrel.data.columns.timestamps import holds_dates, hours_since_first
from bayesrel.data.missions.columns import Levels, UseColumns
from bayesrel.data.missions.condensing import Dimension, condensed
from bayesrel.data.missions.options import CYCLES_PER_DAY, OFF, Step
from bayesrel.data.missions.steps import FiledSteps
from bayesrel.errors import InputError
from bayesrel.laws.stresses import is_difference
from bayesrel.messages.parts import FileOption, Place
from bayesrel.numerics.arrays import Array
from bayesrel.text.numbers import figure, percent, rounded_up
from bayesrel.text.words import counted, listed
from bayesrel.units.quantities import CELSIUS, HOUR, spoken_time

MOST_STRESSES = 4
_EA, _EXPONENT, _OF_VOLTAGE = 1.5, 10.0, 50.0  # the steepest laws for which the steps are made
_SURELY_A_LOG = 20  # rows whose times rise
_GAP, _NEGLIGIBLE = 20, 0.001  # A gap is so many usual intervals, and so small a share of the time needs no word.
_AFTER_GAPS = {
    "hold": "the row before it holds",
    "off": "the power is off, at the levels of the row after it",
    "skip": "no time is counted",
}


@dataclass(frozen=True, eq=False)
class Log:
    source: str
    rows: int
    hours: Array  # for which each row holds
    stresses: dict[str, Levels]
    is_off: Array
    assumes_besides: list[str]
    left_out: list[str]

    @property
    def _is_repeated(self) -> str:
        length = spoken_time(float(self.hours.sum()), HOUR)
        return f"The log {self.source}, with {counted(self.rows, 'row')} over {length}, is typical, and repeats."

    @cached_property
    def in_time(self) -> FiledSteps:
        """The time at each level. Its rows with the power on and those with it off are kept apart."""
        steps, error = list[Step](), 0.0
        for is_off in np.unique(self.is_off).tolist():
            rows = self.is_off == is_off
            bins = condensed(self.hours[rows], [_dimension(name, one, rows) for name, one in self.stresses.items()])
            texts = {
                name: replace(one, values=one.unit.from_base(levels)).texts(6)
                for (name, one), levels in zip(self.stresses.items(), bins.levels, strict=True)
            }
            steps += [
                {"duration": f"{hours:.10g} h"}
                | {name: own[k] for name, own in texts.items()}
                | ({OFF: True} if is_off else {})
                for k, hours in enumerate(bins.weights)
            ]
            error = max(error, bins.error)
        laws = dict.fromkeys(_range_in_words(_dimension(name, one, np.s_[:1])) for name, one in self.stresses.items())
        bound = f"Its {counted(len(steps), 'step')} give its damage {_within(error)}, for {listed(laws)}."
        headers = {name: one.header for name, one in self.stresses.items()}
        return FiledSteps(
            self.source, steps, headers, [f"{self._is_repeated} {bound}", *self.assumes_besides], self.left_out, True
        )

    @cache  # noqa: B019 - a log lives in a cache anyway
    def in_cycles(self, needs_peak: bool, needs_pace: bool) -> FiledSteps:
        """Each kind of thermal cycle, by rainflow counting, with how often it comes while the log lasts."""
        counts, swings, peaks, hours = self._cycles()
        dimensions = [
            Dimension(swings, _EXPONENT),
            Dimension(peaks, _EA * needs_peak, True),
            Dimension(hours, needs_pace),
        ]
        bins, days = condensed(counts, dimensions), self.hours.sum() / 24
        steps = [
            {
                CYCLES_PER_DAY: count / days,
                LOW: CELSIUS.show(peak - swing, 10),
                PEAK: CELSIUS.show(peak, 10),
                **(
                    {"frequency": f"{max(24 / length, count / days) * (1 + 1e-6):.8g} cycles/day"} if needs_pace else {}
                ),
            }
            for count, swing, peak, length in zip(bins.weights.tolist(), *bins.levels, strict=True)
        ]
        laws = listed(_range_in_words(one) for one in dimensions[: 1 + needs_peak])
        bound = (
            f"Rainflow counting finds {figure(counts.sum(), 4)} cycles in it, and {counted(len(steps), 'kind')} of "
            f"cycle give their damage {_within(bins.error)}, for {laws}."
        )
        assumes = [f"{self._is_repeated} {bound}", *self.assumes_besides]
        return FiledSteps(self.source, steps, {}, assumes, self.left_out, True)

    def _cycles(self) -> tuple[Array, Array, Array, Array]:
        """The count, the swing, the peak and the period of each. The log returns to its first row, as it repeats."""
        if not (found := self.stresses.get("temperature")) or not np.ptp(found.values):
            raise InputError(
                Place(self.source) + " has no thermal cycles to count, since it has no one column of temperatures that "
                "change. Give the cycles as steps, or name that column with "
                + FileOption("columns", "HEADER", "temperature")
                + "."
            )
        kelvin, times = found.unit.to_base(np.r_[found.values, found.values[0]]), np.r_[0, np.cumsum(self.hours)]
        swings, means, counts, starts, ends = np.array(
            [one for one in rainflow.extract_cycles(kelvin.tolist()) if one[0]]
        ).T
        return counts, swings, means + swings / 2, 2 * (times[ends.astype(int)] - times[starts.astype(int)])


def _dimension(name: str, stress: Levels, rows: Array | slice) -> Dimension:
    is_thermal = stress.unit.kind == "temperature" and not is_difference(name)
    steepest = _EA if is_thermal else _OF_VOLTAGE if stress.unit.kind in ("voltage", "field") else _EXPONENT
    return Dimension(stress.unit.to_base(stress.values[rows]), steepest, is_thermal)


def _range_in_words(dimension: Dimension) -> str:
    if dimension.is_thermal:
        return f"any Ea up to {dimension.steepest:g} eV"
    return f"any {'voltage ' * (dimension.steepest == _OF_VOLTAGE)}exponent up to {dimension.steepest:g}"


def _within(error: float) -> str:
    return f"to within {percent(rounded_up(error + 1e-4, 1))}"  # The levels are rounded too.


def is_a_log(columns: UseColumns) -> bool:
    """Times that only rise are the moments of a log. But a few durations may rise by chance."""
    if columns.options.kind or not columns.times:
        return columns.options.kind == "log"
    table, header = columns.table, columns.times[0]
    if any(holds_dates(table, one.text) for one in columns.times):
        return True
    if header.name == "duration" or len(table.rows) < 3 or (times := table.numbers_if_any(header.text)) is None:
        return False
    gaps = np.diff(times)
    if len(times) >= _SURELY_A_LOG:
        return bool(np.mean(gaps >= 0) > 0.95 and np.mean(gaps > 0) > 0.05)
    if not (gaps > 0).all():
        return False
    if np.allclose(gaps, gaps[0]) and (times[0] == 0 or (header.unit and header.unit.factor < 1)):
        return True
    if "time" not in header.text.lower() and header.name != "t":
        return False
    raise InputError(
        table.place(header.text)
        + ' may hold the moments of a log, or the time that is spent at each level. Name it "Duration" for the '
        "second, or give " + FileOption("kind", "log") + "."
    )


def read_log(columns: UseColumns) -> Log:
    table = columns.table
    if not columns.times or len(table.rows) < 2:
        raise columns.refuse_lacking("times, in two rows or more", "Time (s)")
    stresses = columns.stresses(columns.times, blanks=False)
    if not stresses:
        raise columns.refuse_lacking("a stress", "Tj (°C)")
    if len(stresses) > MOST_STRESSES:
        raise InputError(
            Place(table.source) + f" has {len(stresses)} columns of figures, and a log can have {MOST_STRESSES} "
            "stresses. Name the others in " + FileOption("ignore", [*stresses.values()][-1].header) + "."
        )
    header, moments = _moments(columns)
    hours = np.diff(moments)
    table.refuse(header.text, np.r_[False, hours < 0], "comes before the row above it. Sort the log by its times.")
    if not hours.any():
        raise InputError(table.place(header.text) + " has the same time in every row. Correct it.")
    _check_one_row_at_a_time(columns, header, hours, stresses)
    rows, hours, in_a_gap, said = _with_gaps(columns, header, hours)
    said += columns.assumed_of(stresses)
    used = [*(one.text for one in [*columns.times, columns.power] if one), *(one.header for one in stresses.values())]
    kept = {name: replace(one, values=one.values[rows]) for name, one in stresses.items()}
    is_off = columns.is_off(stresses)[rows] | in_a_gap
    return Log(table.source, len(table.rows), hours, kept, is_off, said, columns.unused(used))


def _check_one_row_at_a_time(columns: UseColumns, header: Header, hours: Array, stresses: dict[str, Levels]) -> None:
    """A row that lasts no time counts for nothing. That is right only where it repeats a row beside it."""
    changes = np.any([np.diff(one.values) != 0 for one in stresses.values()], axis=0)
    lost = np.flatnonzero((hours == 0) & changes & np.r_[True, changes[:-1]])
    if len(lost) > _NEGLIGIBLE * len(hours):
        fault = (
            "is also the time of the row above it, which has other levels. A log is of one part: give each its own, as "
            "a group of a fleet. If the times are rounded, give them more digits."
        )
        columns.table.refuse_rows(header.text, lost + 1, fault)


def _moments(columns: UseColumns) -> tuple[Header, Array]:
    """In hours. A date may have its time of day in a column of its own."""
    table, first = columns.table, columns.times[0]
    if dated := next((one for one in columns.times if holds_dates(table, one.text)), None):
        clocks = [one.text for one in columns.times if one != dated and ":" in str(table.cells[one.text][0])]
        cells = table.text(dated.text) + " " + table.text(clocks[0]) if clocks else table.text(dated.text)
        return dated, hours_since_first(replace(table, cells={dated.text: cells}), dated.text, columns.options.dates)
    found = table.numbers(first.text, first.unit)
    if not (found.unit and found.unit.kind == "time"):
        raise InputError(table.place(first.text) + f' has no unit of time. Name it like "{first.text} (s)".')
    return first, found.unit.to_base(found.values)


def _with_gaps(columns: UseColumns, header: Header, hours: Array) -> tuple[Array, Array, Array, list[str]]:
    """The rows that take time, their hours, which of them stand for a gap with the power off, and a sentence."""
    usual, choice = float(np.median(hours[hours > 0])), columns.options.gaps
    hours = np.r_[hours, usual]
    gaps = np.flatnonzero(hours > _GAP * usual)
    share = hours[gaps].sum() / hours.sum()
    if share > _NEGLIGIBLE and not choice:
        options = [FileOption("gaps", one) + f" if {words}" for one, words in _AFTER_GAPS.items()]
        fault = (
            f"follows a gap of {spoken_time(hours[gaps[0]], HOUR)}, and gaps take {share:.1%} of the log's time. Give "
        )
        columns.table.refuse_rows(
            header.text, gaps + 1, fault + options[0] + "; " + options[1] + "; or " + options[2] + "."
        )
    said = [f"In each of its {counted(len(gaps), 'gap')}, {_AFTER_GAPS[choice]}."] if choice and gaps.size else []
    rows, in_a_gap = np.arange(len(hours)), np.zeros(len(hours), dtype=bool)
    if choice in ("off", "skip"):
        lost, hours[gaps] = (hours[gaps] - usual) * (choice == "off"), usual
        rows, hours = np.insert(rows, gaps + 1, gaps + 1), np.insert(hours, gaps + 1, lost)
        in_a_gap = np.insert(in_a_gap, gaps + 1, True)
    return rows[hours > 0], hours[hours > 0], in_a_gap[hours > 0], said
