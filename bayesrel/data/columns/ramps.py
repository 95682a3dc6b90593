"""A ramp test as it is measured: the level at which each unit broke down, and the rate at which that level rose.

Each such row becomes a time, its level at that time, and the name of its ramp. A ramp starts from zero.
"""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from bayesrel.data.columns.headers import SAYS_BREAKDOWN, TIMES, Header, parse_header, role_by_name
from bayesrel.data.columns.table import Table, as_text
from bayesrel.data.lifedata import RAMP_OF
from bayesrel.errors import InputError
from bayesrel.laws.stresses import meaning
from bayesrel.messages.parts import Setting
from bayesrel.numerics.arrays import Array
from bayesrel.units.quantities import Unit, known_unit, parse_unit

BREAKDOWN, RAMP_RATE = "breakdown", "ramp_rate"
USUAL_NAMES = {
    BREAKDOWN: SAYS_BREAKDOWN,
    RAMP_RATE: re.compile(r"(voltage_|field_)?(ramp|sweep)(_(rate|speed))?|rr|d[ve]_dt|rate_of_rise"),
}
_PER_TIME = re.compile(r"(?:^|[ _(\[])([^ _(\[]+?) *(?:/|[ _]per[ _]) *([a-zµ]+)[)\]]?$")
_RAMPED = ("voltage", "field")
_AGREES = 0.02  # It allows for rounding.


def name_of_rate(text: str) -> str:
    """A header without its unit of something per time."""
    return parse_header(_PER_TIME.sub("", text) or text).name


@dataclass(frozen=True, eq=False)
class Ramps:
    """The two columns of a table. The units are those that the user gave for them, if any."""

    table: Table
    breakdown: Header
    rate: Header
    level_unit: str | None = None
    rate_unit: str | None = None
    ignored: Collection[str] = ()

    def as_lives(self) -> Table:
        """Without the two columns. Rows that have no rate stay as they are, and ran at constant stress."""
        table, unit = self.table, self._unit_of_level()
        found = table.numbers(self.breakdown.text, unit, blanks=True, marks=True)
        rate_unit, per = self._units_of_rate(unit)
        rates = np.abs(table.numbers(self.rate.text, self.rate.unit, blanks=True).values)
        is_ramp = rates > 0
        table.refuse(
            self.breakdown.text, is_ramp & ~(np.abs(found.values) > 0), "is no level at breakdown. Fill it in."
        )
        table.refuse(self.breakdown.text, found.below, "has a mark that a breakdown cannot have. Remove the mark.")
        table.refuse(self.rate.text, ~is_ramp & np.isfinite(found.values), "is no rate, and its row has a breakdown.")
        stress = str(meaning("", unit))
        cells = {text: one for text, one in table.cells.items() if text not in (self.breakdown.text, self.rate.text)}
        headers = [parse_header(text) for text in cells if text not in self.ignored]
        times = [one for one in headers if role_by_name(one) in TIMES or one.measures_life]
        levels = [
            one
            for one in headers
            if one.unit and role_by_name(one) == "stress" and meaning(one.name, one.unit) == stress
        ]
        if len(times) > 1 or len(levels) > 1 or (times and not (times[0].unit and times[0].unit.kind == "time")):
            raise InputError(
                table.place()
                + f" may have one column of times with their unit, and one of {stress}, beside its ramps. "
                "Give the other tests in a file of their own."
            )
        time = times[0] if times else parse_header(f"time ({per.symbol})")
        level = levels[0] if levels else parse_header(f"{stress} ({unit.symbol})")
        assert time.unit and level.unit
        with np.errstate(all="ignore"):
            durations = np.abs(unit.to_base(found.values)) / rate_unit.to_base(rates) * per.factor / time.unit.factor
        reached = level.unit.from_base(unit.to_base(found.values))
        self._check_agrees(level, is_ramp, reached)
        self._check_agrees(time, is_ramp, durations)
        cells[time.text] = self._filled(time, is_ramp, durations, np.where(found.above, "+", ""))
        cells[level.text] = self._filled(level, is_ramp, reached)
        names = [f"{rate:g} {rate_unit.symbol} per {per.symbol}" if rate > 0 else "" for rate in rates]
        cells[RAMP_OF + stress] = np.array(names, dtype=object)
        if is_ramp.all() and not found.above.any() and not any(role_by_name(one) == "status" for one in headers):
            cells["status"] = np.full(len(rates), "failed", dtype=object)
        notes = [
            (self.breakdown.text, f"the {stress} at breakdown, on a ramp from zero"),
            (self.rate.text, f"the rate of that ramp, in {rate_unit.symbol}/{per.symbol}, which gives each time"),
        ]
        return replace(table, cells=cells, notes=[*table.notes, *notes], used={*table.used, RAMP_OF + stress})

    def _check_agrees(self, header: Header, rows: Array, values: Array) -> None:
        """Its cells give way to these values. Others, such as a level at which the ramp began, would be lost."""
        if header.text not in self.table.cells:
            return
        given = self.table.numbers(header.text, header.unit, blanks=True, marks=True).values
        self.table.refuse(
            header.text,
            rows & (given != 0) & (np.abs(np.abs(given / values) - 1) > _AGREES),
            "does not fit a ramp from zero to that row's breakdown. If the ramp began higher, give times and a "
            "profile. If it does next to no damage below its start, give " + Setting("ignore", header.text) + ".",
        )

    def _filled(self, header: Header, rows: Array, values: Array, marks: Array | None = None) -> Array:
        """The numbers are no text, so that the file's decimal mark does not apply to them."""
        cells = (
            as_text(self.table.cells[header.text])
            if header.text in self.table.cells
            else np.full(len(rows), "", object)
        )
        if marks is None or not any(marks):
            return np.where(rows, values.astype(object), cells)
        mark = self.table.decimal_shown or "."
        return np.where(
            rows, [f"{one:.9e}".replace(".", mark) + end for one, end in zip(values, marks, strict=True)], cells
        )

    def _unit_of_level(self) -> Unit:
        unit = parse_unit(self.level_unit) if self.level_unit else self.breakdown.unit
        if unit is None or meaning("", unit) not in _RAMPED:
            cure = Setting("unit", "V", BREAKDOWN, choices=("V", "kV", "MV/cm"))
            raise InputError(
                self.table.place(self.breakdown.text)
                + ' needs a unit of voltage or of field. Name it like "Vbd (V)", or give '
                + cure
                + "."
            )
        return unit

    def _units_of_rate(self, level: Unit) -> tuple[Unit, Unit]:
        """That of the level, and that of the time."""
        found = _PER_TIME.search(self.rate_unit or self.rate.text)
        rising, per = (known_unit(found[1]), known_unit(found[2])) if found else (None, None)
        if not (rising and per and rising.kind == level.kind and per.kind == "time"):
            cure = Setting("unit", f"{level.symbol}/s", RAMP_RATE)
            raise InputError(
                self.table.place(self.rate.text)
                + f" needs a unit such as {level.symbol}/s. Put it in the header, or give "
                + cure
                + "."
            )
        return rising, per
