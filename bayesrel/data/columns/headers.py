"""What a column header says: a name, a unit, and the part that the column seems to play."""

import functools
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from bayesrel.data.columns.table import narrow
from bayesrel.data.options import ReadOptions
from bayesrel.laws.stresses import as_meant, meaning, snake, usual_name
from bayesrel.units.quantities import ANGSTROM, LIFE_KINDS, Unit, known_unit, multiplied, split_multiple

TIMES = ("time", "lower", "upper", "readout")
IN_TIME = (*TIMES, "survivor_time", "entry")  # the roles whose cells are in the unit of life
SAYS_FAILED = r"(has_|is_|did_)?(fail|failed|failure|event|dead|died|broken)(_(flag|indicator|observed|occurred))?"
SAYS_SURVIVED = (
    r"(is_|right_)?(cens|censor|censored|censoring|suspended|survived|alive|passed|pass)(_(flag|indicator|code))?"
)
SAYS_LIFE = (
    r"ttf|tbd|life|lifetime|life_time|[a-z]+_to_(fail|failure|breakdown)|(fail|failure|breakdown)_(times?|hours|cycles)"
)
SAYS_THICKNESS = r"((oxide|gate_oxide|dielectric|ox|film|insulator)_)?thickness|t_?ox|eot"
SAYS_MODE = re.compile(r"(^|_)(modes?|causes?|mechanisms?|reasons?|symptoms?|signatures?|defects?|fail\w*|fa)(_|$)")
SAYS_BREAKDOWN = re.compile(r"[ve]_?bdv?|v_?br|bdv|bv|((voltage|field)_at_)?breakdown(_(voltage|field|strength))?")
SAYS_DATE = re.compile(r"(^|_)(date|datum|timestamp|datetime|started|ended|stopped|finished)(_|$)")
SAYS_INSPECTED = re.compile(r"(^|_)(inspection|inspected|readout|read_out|checked)(_|$)")
SAYS_SUMMED = re.compile(r"(^|_)((device|unit|component|part|dut|sample)s?|total|cum|cumulative|accumulated)(_|$)")
SAYS_LOGARITHM = re.compile(r"(^|_)(log|log_?10|lg|ln)(_|$)")
SAYS_LOAD = re.compile(r"(^|_)(stress|load|strain|amplitude|force|pressure|torque|[kmg]pa|[kp]si|kn)(_|$)")
_OF_LIFE = "seconds|minutes|hours|days|weeks|months|years|cycles|kilocycles|revolutions|miles|kilometers"
_UNITS_OF = r"((number|no|num|n|qty)_(of_)?)?"
PERHAPS_COUNT = (
    r"n|number|weights?|(n_|no_|num_)?(of_)?(units|devices|parts|pieces|pcs|samples|duts)"  # or an identifier
)
ALSO_QUANTITIES = ("freq", "frequency", "weight", "weights")  # names of a count that a stress or a size may have too
# Each part, and the names that say so. The first that matches holds.
_ROLES = {
    "time": rf"{SAYS_LIFE}|((state_)?end_|test_|stress_|run_|elapsed_|survival_|operating_|total_)?(times?|"
    rf"duration|hours|cycles)"
    r"|(time|hours)_on_test|time_to_event|time_(to_)?f(ailure)?_or_s(uspension)?|age|elapsed|zeit|lebensdauer",
    "survivor_time": r"(suspension|suspended|censoring|censored|survivor|runout)_(times?|hours|cycles)",
    "entry": r"(left_)?(entry|truncation|trunc)(_(age|time|hours|cycles))?|(age|time|hours|cycles)_(at|of|on)_entry",
    "readout": r"(readout|read_out|read_point|readpoint|inspection|inspected|checkpoint)(_(time|at|hours|cycles))?",
    "lower": rf"((interval|time|{_OF_LIFE}|test|date)_)?(lower|start|started|begin|from|left|lo|low)(_(time|bound|"
    r"limit|date|at|timestamp))?"
    r"|last_(inspected|inspection|good|pass|passed|ok|seen)|(date|time)_in",
    "upper": rf"((interval|time|{_OF_LIFE}|test|date)_)?(upper|end|ended|stop|stopped|finish|finished|"
    r"to|right|hi|high)"
    r"(_(time|bound|limit|date|at|timestamp))?|first_(fail|failed|bad)|(date|time)_out",
    "status": rf"{SAYS_FAILED}|{SAYS_SURVIVED}|((unit|test|fail|failure|censor|censoring|event)_)?(status|state|"
    rf"result|outcome|flag)"
    r"|(state_)?f_(or_)?s|pass_fail|p_f|failed_or_(suspended|censored)|censoring_type",
    "count": (
        r"counts?|freq|frequency|qty|quantity|number_in_state|anzahl|"
        r"(number|no|num)_of_(units|devices|parts|items|specimens|observations|cases)|" + PERHAPS_COUNT
    ),
    "failures": (
        rf"((new|cum|cumulative|total)_)?{_UNITS_OF}(units_)?(failures|fails|failed|rejects|defects)(_(new|cum|"
        rf"cumulative|total|in_interval))?"
    ),
    "sample_size": r"sample_size|samples?_tested|ss|total_units|"
    rf"{_UNITS_OF}(units_)?(on_test|at_risk|tested|inspected)",
    "removed": rf"{_UNITS_OF}(units_)?(removed|withdrawn|suspensions|survivors|suspended|censored)",
    "width": r"(line_)?width|w",
    "thickness": r"(line_|metal_)?(thickness|height)|h",
    "area": r"cross_section(al_area)?|area",
}
ROLES = {role: re.compile(names) for role, names in _ROLES.items()}
SIZES = {"width": "length", "thickness": "length", "area": "area"}
GROUPS = re.compile(r"lot|group|wafer|leg|cell|batch|chamber|board|process|split|profile|date_?code")
IDENTIFIERS = re.compile(r"(serial|dut|unit|device|sample|specimen|s_?n)(_(id|no|number))?|id")
UNITS = re.compile(r"(line|channel|led|part|item|coupon|chip|die|module)(_(id|no|number|name))?|(unit|device)_name")
FACTORS = re.compile(r"alloy|solder|material|supplier|vendor|manufacturer|design|variant|method|finish|package")
# Names of what sets whole groups of units apart, and not of who wrote a row down.
SAYS_KIND = re.compile(
    r"(^|_)(source|origin|site|plant|location|environment|customer|application|test|type|kind|model|version|rev|"
    r"revision|class|grade|line|machine|rig|oven|treatment|condition|config|configuration|population)(_|$)"
)
SAYS_OUTCOME = re.compile(
    r"fail|cens|surviv|suspen|status|indicator|flag|event|outcome|result|dead|alive|run_?out|^(tag|delta|code)$"
)
_NUMBERS_CYCLES = re.compile(r"cycles?_(number|no|nr|num|index|count)")
_OF_TIME = re.compile(r"times?|life|lifetime|duration|ttf|tbd|age|elapsed|to|until|hold|on")
_OTHER_QUANTITIES = re.compile(
    r"voltage|volts?|v|vth|vdd|vcc|vout|vin|current|power|temp|temperature|tj|humidity|rh|resistance|impedance|"
    r"capacitance|capacity|inductance|conductance|leakage|frequency|freq|speed|gain|output|flux|strength|thickness|"
    r"width|height|depth|length|diameter|size|value|reading|level|limit|spec|soc|ph|weight|mass"
)
MEASURED = re.compile(r"leak|fail|final|threshold|shift|breakdown")  # a result of the test, not a stress
_BRACKETED = re.compile(r"(.*?)\s*[(\[{]\s*(?:in )?([^()\[\]{}]*)[)\]}]")
_NO_UNIT = re.compile(r"[-–#1]?|pcs\.?|pieces|n|no\.?|units?|parts|devices|ea", re.I)
_READOUT = re.compile(r"(?:[a-zΔ∆ ]+?[ _@]*|@)?(\d+(?:\.\d+)?|\d{1,3}(?:,\d{3})+)[ _]*\(?([a-z]*)\)?", re.I)
UNIT_AFTER_TIME = re.compile(r"(?:(?<=\d[a-z])|(?<=\d [a-z])|(?<=hr)|(?<=hrs)) ?[(\[]([^\d()\[\]]{1,8})[)\]]$")
_WORDS = {"hundred": 1e2, "thousand": 1e3, "million": 1e6, "mio": 1e6, "billion": 1e9}
_MULTIPLE = re.compile(
    r"(?:\bin )?(?:(?<![a-z])(?P<word>hundred|thousand|million|mio|billion)s?(?![a-z])\.?(?:[ _]of)?"
    r"|(?:(?<![a-z])[x×*/] ?)?(?:10 ?(?:\^|\*\*) ?|(?<![\d.])1?(?<=1)e\+?)(?P<power>[1-9])(?!\d)"
    r"|(?:(?<![a-z])[x×*/] ?|(?<=[(\[])|\bin )(?P<digits>1[0,]*0)'?s?(?![\d.])(?: of)?)",
    re.I,
)
_RAISED = {ord(raised): f"^{digit}" for digit, raised in enumerate("³⁴⁵⁶⁷⁸⁹", 3)}


@dataclass(frozen=True)
class Header:
    """A column's header: its ``text`` as written, its ``name`` in snake case, and what is known of the column."""

    text: str
    name: str
    unit: Unit | None
    role: str | None = None  # one of ROLES, "ignored", "stress", "readings" (one readout of a wide table), or None
    stated: bool = False  # the user gave its unit
    named: bool = False  # the user gave its part
    multiple: float = 1.0  # by which a life is to be multiplied, as in "Life (thousands)"; ``unit`` includes it
    unknown_unit: str = ""  # what stands in its brackets, if that is no unit of ours

    @property
    def words(self) -> set[str]:
        return set(self.name.split("_"))

    @property
    def measures_life(self) -> bool:
        """Whether its unit is one that lives are given in. Metres are, but far more often they are a size."""
        unit = self.unit
        return unit is not None and unit.kind in LIFE_KINDS and (unit.kind != "length" or unit.factor >= 1000)


@functools.lru_cache(maxsize=4096)  # Each line near the top of a file is tried as a header, under every delimiter.
def parse_header(text: str) -> Header:
    """Split off a unit in brackets or as a suffix, and any multiple of it.

    >>> parse_header("Life (millions of revolutions)").unit.symbol
    'Mrev'
    """
    spelling = narrow(text)[:100]
    raised = _with_plain_multiple(spelling).translate(_RAISED)
    if found := _MULTIPLE.search(raised):
        word, power, digits = found.group("word", "power", "digits")
        multiple = _WORDS[word.lower()] if word else 10.0 ** int(power) if power else float(digits.replace(",", ""))
        rest = re.sub(r"[(\[]\s*[)\]]", "", f"{raised[: found.start()]} {raised[found.end() :]}").strip(" _,")
        header = _name_and_unit(text, rest)
        if header.unit is None or header.measures_life:
            return replace(header, unit=header.unit and multiplied(header.unit, multiple), multiple=multiple)
    header = _name_and_unit(text, spelling)
    return replace(header, multiple=split_multiple(header.unit)[0]) if header.unit and header.measures_life else header


def _with_plain_multiple(spelling: str) -> str:
    """The spelling with "x1000" for a "/1000" or "(k)" after a unit of life, where they are no rate or kelvin."""
    match = re.fullmatch(r"(.+?) *(?:/(1[0,]*0)|\(([kKM])\))", spelling)
    if not (match and _name_and_unit(spelling, match[1]).measures_life):
        return spelling
    return f"{match[1]} x{match[2] or (10**6 if match[3] == 'M' else 1000)}"


def _name_and_unit(text: str, spelling: str) -> Header:
    bracketed = _BRACKETED.fullmatch(spelling)
    if not bracketed:
        return _without_brackets(text, spelling)
    name, symbol = bracketed.groups()
    if _NO_UNIT.fullmatch(symbol.strip()) and not known_unit(symbol):
        return _without_brackets(text, name or spelling)
    return _with_unit(text, spelling, name, symbol) or Header(text, snake(name), None, unknown_unit=symbol)


def _without_brackets(text: str, spelling: str) -> Header:
    """The unit is the longest ending that is one, or else a word such as "hours" within the name."""
    gaps = re.finditer(r"[_ ,/.-]+(?:in[ _])?|(?<=[a-z])(?=[A-Z°%])", spelling)
    for name, suffix in [("", spelling), *((spelling[: gap.start()], spelling[gap.end() :]) for gap in gaps)]:
        header = _with_unit(text, spelling, name, suffix)
        if header and not (header.unit and header.unit.kind == "time" and _is_no_time(snake(name), suffix)):
            return header
    name = snake(spelling)
    if _NUMBERS_CYCLES.fullmatch(name):
        return Header(text, name, known_unit("cycles"))
    spelled_out = (Header(text, name, known_unit(word)) for word in name.split("_") if word.endswith("s") and word[3:])
    return next((header for header in spelled_out if header.measures_life), Header(text, name, None))


def _with_unit(text: str, spelling: str, name: str, symbol: str) -> Header | None:
    """The header that has this name and unit. None if the symbol is no unit here."""
    unit = known_unit(symbol)
    # Alone, a letter is a name: a column "S" is no seconds. Nor does "Time to F or S" end in seconds.
    if not unit or not (name or len(symbol) > 1) or snake(name).endswith("_or"):
        return None
    if symbol.strip() == "A" and re.fullmatch(SAYS_THICKNESS, snake(name)):
        unit = ANGSTROM
    header = Header(text, snake(name), as_meant(name, unit))
    usual = "time" if header.measures_life else meaning("", unit) or snake(spelling)
    return replace(header, name=header.name or usual)


def _is_no_time(name: str, suffix: str) -> bool:
    """Whether an ending such as that of "voltage_min" or "inductance_H" only looks like a unit of time."""
    words = name.split("_")
    is_least_load = suffix.lower() == "min" and bool(SAYS_LOAD.search(name))
    is_other = is_least_load or any(map(_OTHER_QUANTITIES.fullmatch, words))
    return is_other and len(suffix) <= 3 and not any(map(_OF_TIME.fullmatch, words))


def names_unit_and_times(cells: Sequence[str]) -> bool:
    """Whether a row is the header of a table with a row to each unit and a bare time above each column."""
    first, *others = [cell for cell in cells[:300] if cell] or [""]
    times = [float(cell) for cell in others if re.fullmatch(r"\d{1,9}(\.\d+)?", cell)]
    is_rising = len(times) == len(others) > 2 and times == sorted(set(times))
    return is_rising and bool(IDENTIFIERS.fullmatch(snake(first)) or UNITS.fullmatch(snake(first)))


def readout_time(text: str) -> tuple[float, Unit | None] | None:
    """The time in a header such as "168 h", "Fails at 1000h" or "Vth_24h (mV)"."""
    text = UNIT_AFTER_TIME.sub("", narrow(text))
    match = _READOUT.fullmatch(text[:60])
    unit = known_unit(match[2]) if match and match[2] else None
    if not match or (match[2] and not Header(text, "", unit).measures_life) or not (unit or re.match(r"[Tt]?\d", text)):
        return None
    return float(match[1].replace(",", "")), unit


def role_by_name(header: Header) -> str | None:
    """The role that the header alone suggests."""
    if readout_time(header.text):
        return "readings"
    for role, names in ROLES.items():
        if names.fullmatch(header.name) and _unit_suits(header, role):
            return role
    if ROLES["status"].fullmatch(snake(header.text)):  # "F/S" does not end in seconds.
        return "status"
    if usual_name(header.name) and not header.measures_life:
        return "stress"
    if _has_misspelled_unit(header):
        return "doubtful"
    return "stress" if _is_stress_by_unit(header) else None


def _unit_suits(header: Header, role: str) -> bool:
    kind = header.unit.kind if header.unit else None
    if role in IN_TIME:
        return kind is None or header.measures_life
    if role == "count":  # A count has no unit, be it one of ours or not.
        is_rate = re.search(r"/|\bper\b", header.unknown_unit)
        return kind is None and not (is_rate or (header.unknown_unit and header.name in ALSO_QUANTITIES))
    return kind == SIZES.get(role)


def _has_misspelled_unit(header: Header) -> bool:
    """Whether a usual stress is followed by a ratio that is no unit, as in "j_ma/cm2"."""
    if "/" not in header.text or (header.unit and header.unit.kind not in ("length", "area")):
        return False
    return any(usual_name(header.name[:end]) for end, char in enumerate(header.name) if char == "_")


def _is_stress_by_unit(header: Header) -> bool:
    """Whether the unit alone shows a stress. A "g" may be grams, and a "%" need not be a humidity."""
    usual = header.unit and meaning(header.name, header.unit)
    is_sure = usual not in (None, "acceleration") and (usual != "humidity" or "rh" in header.text.lower())
    return is_sure and not MEASURED.search(header.name)


def header_score(cells: Sequence[str], options: ReadOptions) -> int:
    """How many columns of life data a row names; zero for a title, or for a row that holds numbers."""
    filled = list(filter(None, cells[:300]))
    if names_unit_and_times(filled):
        return len(filled)
    named = frozenset(map(snake, options.columns.values()))
    roles = [_likely_role(cell, named) for cell in filled]
    worded = [role for role, cell in zip(roles, filled, strict=True) if role and not cell[0].isdigit()]
    readouts = roles.count("readings")
    if readouts and {"stress", "count", "sample_size"} & set(worded) and (readouts > 1 or len(filled) > 2):
        return sum(map(bool, roles))
    if any(map(_is_bare_number, filled)):
        return 0
    if readouts > 1 and not filled[0][0].isdigit():
        return readouts
    return len(worded) if set(worded) & set(TIMES) else 0


@functools.lru_cache(maxsize=4096)
def _likely_role(text: str, named: frozenset[str]) -> str | None:
    """The role by name. A column that the user has named counts as a time, so that its row is the header."""
    if snake(text) in named:
        return "time"
    header = parse_header(text)
    if SAYS_BREAKDOWN.fullmatch(header.name):  # On a ramp it stands for the time.
        return "time"
    return role_by_name(header) or ("time" if header.measures_life else None)


def _is_bare_number(cell: str) -> bool:
    return cell[0].isdigit() and not any(map(str.isalpha, cell))


def names_lots(text: str) -> bool:
    return bool({"lot", "batch", "wafer"} & parse_header(text).words)
