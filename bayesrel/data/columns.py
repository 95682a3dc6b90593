"""What a column header says: a name, a unit, and the part that the column plays."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bayesrel.data.options import ReadOptions, as_list
from bayesrel.data.table import Table, as_text
from bayesrel.errors import InputError, suggestion
from bayesrel.laws.stresses import is_difference, meaning, snake, usual_name
from bayesrel.units import Unit, known_unit, parse_unit

TIMES = ("time", "lower", "upper", "readout")
SAYS_FAILED = r"(has_|is_|did_)?(fail|failed|failure|event|dead|died|broken)(_(flag|indicator|observed|occurred))?"
SAYS_SURVIVED = (
    r"(is_|right_)?(cens|censor|censored|censoring|suspended|survived|alive|passed|pass)(_(flag|indicator|code))?"
)
SAYS_LIFE = (
    r"ttf|tbd|life|lifetime|life_time|(time|hours|k?cycles|days)_to_(fail|failure|breakdown)|(fail|failure|"
    r"breakdown)_(time|hours|cycles)"
)
_UNITS_OF = r"((number|no|num|n|qty)_(of_)?)?"
PERHAPS_COUNT = (
    r"n|number|weights?|(n_|no_|num_)?(of_)?(units|devices|parts|pieces|pcs|samples|duts)"  # or an identifier
)
# Each part, and the names that say so. The first that matches holds.
_ROLES = {
    "time": rf"{SAYS_LIFE}|((state_)?end_|test_|stress_|run_|elapsed_|survival_|operating_|total_)?(times?|"
    rf"duration|hours|cycles)"
    r"|(time|hours)_on_test|time_to_event|time_(to_)?f(ailure)?_or_s(uspension)?|age|elapsed|zeit|lebensdauer",
    "survivor_time": r"(suspension|suspended|censoring|censored|survivor|runout)_(times?|hours|cycles)",
    "readout": r"(readout|read_out|read_point|readpoint|inspection|inspected|checkpoint)(_(time|at|hours|cycles))?",
    "lower": r"((interval|time|hours|cycles|test|date)_)?(lower|start|started|begin|from|left|lo|low)(_(time|bound|"
    r"limit|date|at|timestamp))?"
    r"|last_(inspected|inspection|good|pass|passed|ok|seen)|(date|time)_in",
    "upper": r"((interval|time|hours|cycles|test|date)_)?(upper|end|ended|stop|stopped|finish|finished|"
    r"to|right|hi|high)"
    r"(_(time|bound|limit|date|at|timestamp))?|first_(fail|failed|bad)|(date|time)_out",
    "status": rf"{SAYS_FAILED}|{SAYS_SURVIVED}|((unit|test|fail|failure|censor|censoring|event)_)?(status|state|"
    rf"result|outcome|flag)"
    r"|(state_)?f_(or_)?s|pass_fail|p_f|failed_or_(suspended|censored)|censoring_type",
    "count": (
        r"counts?|freq|frequency|qty|quantity|number_in_state|(number|no|num)_of_(units|devices|parts|items)|anzahl|"
        + PERHAPS_COUNT
    ),
    "failures": (
        rf"((new|cum|cumulative|total)_)?{_UNITS_OF}(units_)?(failures|fails|failed|rejects|defects)(_(new|cum|"
        rf"cumulative|total|in_interval))?"
    ),
    "sample_size": rf"sample_size|samples?_tested|ss|{_UNITS_OF}(units_)?(on_test|at_risk|tested)|total_units",
    "removed": rf"{_UNITS_OF}(units_)?(removed|withdrawn|suspensions|survivors|suspended|censored)",
    "width": r"(line_)?width|w",
    "thickness": r"(line_|metal_)?(thickness|height)",
    "area": r"cross_section(al_area)?|area",
}
ROLES = {role: re.compile(names) for role, names in _ROLES.items()}
_SIZES = {"width": "length", "thickness": "length", "area": "area"}
_TOTALS = {"total", "totals", "subtotal", "sum", "average", "mean", "median"}
GROUPS = re.compile(r"lot|group|wafer|leg|cell|batch|chamber|board|process|split|profile")
_MEASURED = re.compile(r"leak|fail|final|threshold|shift|breakdown")  # a result of the test, not a stress
_BRACKETED = re.compile(r"(.*?)\s*[(\[{]\s*(?:in )?([^()\[\]{}]*)[)\]}]")
_READOUT = re.compile(r"(?:[a-z ]+?[ _@]*|@)?(\d+(?:\.\d+)?|\d{1,3}(?:,\d{3})+)[ _]*\(?([a-z]*)\)?", re.I)


@dataclass(frozen=True)
class Header:
    text: str
    name: str
    unit: Unit | None
    role: str | None = None  # one of ROLES, "stress", "readings" (one readout of a wide table), or None
    stated: bool = False  # the user gave its unit
    named: bool = False  # the user gave its part


def parse_header(text: str) -> Header:
    """Split off a unit in brackets or as a suffix."""
    gaps = re.finditer(r"[_ ,/.-]+(?:in[ _])?|(?<=[a-z])(?=[A-Z°%])", text[:100])
    splits = [("", text), *((text[: gap.start()], text[gap.end() :]) for gap in gaps)]
    if bracketed := _BRACKETED.fullmatch(text[:100]):
        splits = [(bracketed[1], bracketed[2])]
    for name, spelling in splits:
        # Alone, a letter is a name (a column "S" is no seconds), and "cycles to failure" keeps its words.
        if (unit := known_unit(spelling)) and (name or len(spelling) > 1):
            name = snake(name) or ("time" if unit.kind in ("time", "cycles") else meaning("", unit) or snake(text))
            return Header(text, name, unit.as_difference() if is_difference(name) else unit)
    name = snake(bracketed[1] if bracketed else text)
    counted_in = re.search(r"(?:^|_)(hours|k?cycles|days|minutes)(?:_|$)", name)
    return Header(text, name, known_unit(counted_in[1]) if counted_in and not bracketed else None)


def readout_time(text: str) -> tuple[float, Unit | None] | None:
    """The time in a header such as "168 h" or "Fails at 1000h"."""
    match = _READOUT.fullmatch(text[:60])
    unit = known_unit(match[2]) if match and match[2] else None
    if (
        not match
        or (match[2] and (unit is None or unit.kind not in ("time", "cycles")))
        or not (unit or re.match(r"[Tt]?\d", text))
    ):
        return None
    return float(match[1].replace(",", "")), unit


def _role(header: Header) -> str | None:
    kind = header.unit.kind if header.unit else None
    if readout_time(header.text):
        return "readings"
    for role, names in ROLES.items():
        allowed = (None, "time", "cycles") if role in (*TIMES, "survivor_time") else (_SIZES.get(role),)
        if kind in allowed and names.fullmatch(header.name):
            return role
    if ROLES["status"].fullmatch(snake(header.text)):  # "State F or S" does not end in seconds.
        return "status"
    if usual_name(header.name) and kind not in ("time", "cycles"):
        return "stress"
    if (
        kind in (None, "length", "area")
        and "/" in header.text
        and any(usual_name(header.name[:end]) for end, char in enumerate(header.name) if char == "_")
    ):
        return "doubtful"
    usual = header.unit and meaning(header.name, header.unit)
    sure = usual not in (None, "acceleration") and (usual != "humidity" or "rh" in header.text.lower())
    return "stress" if sure and not _MEASURED.search(header.name) else None


def header_score(cells: Sequence[str], options: ReadOptions) -> int:
    """How many columns of life data a row names; zero for a title, or for a row that holds numbers."""
    filled = [cell for cell in cells[:300] if cell]
    named = {snake(text) for text in options.columns.values()}
    headers = [parse_header(cell) for cell in filled]
    roles = [
        "time" if snake(h.text) in named else _role(h) or (h.unit and h.unit.kind in ("time", "cycles") and "time")
        for h in headers
    ]
    bare = sum(cell[0].isdigit() and not any(char.isalpha() for char in cell) for cell in filled)
    wide = "readings" in roles and any(
        role in ("stress", "count", "sample_size") and not cell[0].isdigit()
        for role, cell in zip(roles, filled, strict=True)
    )
    worded = [role for role, cell in zip(roles, filled, strict=True) if role and not cell[0].isdigit()]
    if wide and (roles.count("readings") > 1 or len(filled) > 2):
        return sum(map(bool, roles))
    if roles.count("readings") > 1 and not bare and not filled[0][0].isdigit():
        return roles.count("readings")
    return 0 if bare or not set(worded) & set(TIMES) else len(worded)


class Columns:
    """Each column's part, by the options and then by its header."""

    def __init__(self, table: Table, options: ReadOptions) -> None:
        self.table = table
        self.headers = {text: replace(header := parse_header(text), role=_role(header)) for text in table.cells}
        for text in as_list(options.ignore):
            self._change(self.find(text), role="ignored")
        for wanted, text in options.columns.items():
            self._name(wanted, self.find(text))
        chosen = {self.find(text).text for text in options.columns.values()}
        for header in [header for header in self.headers.values() if header.text not in chosen]:
            self._weigh(header)
        for name, spelling in options.units.items():
            self._set_unit(name, parse_unit(spelling))
        for header in self.all("doubtful"):
            raise InputError(
                f'{table.source}, column "{header.text}": its unit is not known, and letter case matters '
                f"(MA/cm2, mA/um2). "
                f'Correct it, or give --ignore "{header.text}".'
            )
        self._check_rows()
        if not any(header.role in (*TIMES, "readings") for header in self.headers.values()):
            for header in [h for h in self.all(None) if h.unit and h.unit.kind in ("time", "cycles")]:
                self._change(header, role="time")

    def all(self, role: str | None) -> list[Header]:
        return [header for header in self.headers.values() if header.role == role]

    def one(self, role: str) -> Header | None:
        found = self.all(role)
        if len(found) > 1:
            names = " and ".join(f'"{header.text}"' for header in found[:4])
            raise InputError(
                f'{self.table.source}: {names} could each be the {role}. Choose with --column {role}="{found[0].text}".'
            )
        return found[0] if found else None

    def assign(self, header: Header, role: str | None) -> Header:
        return self._change(header, role=role)

    def _change(self, header: Header, **changes: object) -> Header:
        self.headers[header.text] = replace(header, **changes)  # type: ignore[arg-type]
        return self.headers[header.text]

    def find(self, text: str) -> Header:
        for same in (lambda h: h.text == text, lambda h: snake(h.text) == snake(text), lambda h: h.name == snake(text)):
            if len(found := [header for header in self.headers.values() if same(header)]) == 1:
                return found[0]
        raise InputError(f'{self.table.source} has no column "{text}". {suggestion(text, self.headers)}')

    def _name(self, wanted: str, header: Header) -> None:
        role = {"start": "lower", "end": "upper"}.get(snake(wanted), snake(wanted))
        if role in ROLES:
            rivals = {"time": TIMES, "readout": TIMES}.get(role, (role,))
            for other in [h for h in self.headers.values() if h.role in (*rivals, *("readings",) * (role in TIMES))]:
                self._change(other, role=None)
            self._change(header, role=role, named=True, unit=header.unit if role in (*TIMES, *_SIZES) else None)
            return
        name = usual_name(wanted) or snake(wanted)
        for other in [
            h for h in self.all("stress") if name in (usual_name(h.name), h.unit and meaning(h.name, h.unit))
        ]:
            self._change(other, role=None)
        unit = header.unit and (known_unit(header.unit.symbol) or header.unit)
        self._change(
            header, role="stress", name=name, unit=unit.as_difference() if unit and is_difference(name) else unit
        )

    def _check_rows(self) -> None:
        """Refuse a row of totals. Join a column of time units to its times."""
        times = [header for header in self.headers.values() if header.role in TIMES and header.unit is None]
        for header in [*self.all(None), *self.all("count")]:
            codes, texts = pd.factorize(self.table.cells[header.text])
            totals = np.array(
                [isinstance(text, str) and text.lower().rstrip(":") in _TOTALS for text in texts] + [False]
            )
            self.table.refuse(header.text, totals[codes], "marks a row that sums up others. Remove that row.")
            if (
                times
                and len(texts) < 10
                and all((unit := known_unit(str(text))) and unit.kind == "time" for text in texts)
            ):
                for time in times:
                    self.table.cells[time.text] = self.table.text(time.text) + " " + self.table.text(header.text)
                self._change(header, role="ignored")

    def _weigh(self, header: Header) -> None:
        """Drop a guess that the cells speak against."""
        cells = self.table.cells[header.text]
        sample = [cell for cell in as_text(cells[:200]) if cell]
        serial = (
            header.role == "count"
            and len(cells) > 2
            and sample == [str(number + 1) for number in range(min(len(cells), 200))]
        )
        wordy = (
            header.role == "stress"
            and not usual_name(header.name)
            and not any(re.match(r"[-+−]?[\d.]", cell) for cell in sample)
        )
        beside_times = header.role == "readings" and any(self.all(role) for role in TIMES)
        if (
            (serial and header.name in ("n", "number", "units"))
            or wordy
            or beside_times
            or (not sample and header.role in ("count", "status") and not any(as_text(cells)))
        ):
            self._change(header, role=None)

    def _set_unit(self, name: str, unit: Unit) -> None:
        if snake(name) == "time":
            found = [header for header in self.headers.values() if header.role in (*TIMES, "readings")]
        else:
            found = [
                header
                for header in self.all("stress")
                if (usual_name(header.name) or header.name) == (usual_name(name) or snake(name))
            ]
        for header in found or [self.find(name)]:
            own = unit.as_difference() if is_difference(header.name) else unit
            role = header.role or ("time" if unit.kind in ("time", "cycles") else "stress")
            self._change(header, unit=own, stated=True, role=role)
