"""What a column can mean, and how a user's word on the data goes into the study."""

from collections.abc import Iterator, Mapping, Sequence

from bayesrel.app.working_study import Content, Place, value_at, with_value
from bayesrel.data.columns.headers import ROLES, TIMES, Header, parse_header, readout_time
from bayesrel.data.options import as_list
from bayesrel.laws.stresses import meaning, snake, usual_name
from bayesrel.messages.parts import Setting

OTHER_STRESS, FACTOR, LOT, IGNORED, UNDECIDED = "stress", "factor", "lot", "ignored", "undecided"
MEANINGS = {
    "time": "Time",
    "status": "Failed or survived",
    "count": "Units in this row",
    "temperature": "Temperature",
    "temperature_swing": "Temperature swing",
    "voltage": "Voltage",
    "field": "Electric field",
    "current": "Current",
    "current_density": "Current density",
    "humidity": "Humidity",
    OTHER_STRESS: "Another stress",
    "breakdown": "Level at breakdown, on a ramp",
    "ramp_rate": "Rate of that ramp",
    "value": "Reading that drifts",
    "unit": "Name of the part",
    "lower": "Last seen working",
    "upper": "First seen failed",
    "readout": "Time of a readout",
    "sample_size": "Number on test",
    "failures": "Number failed",
    "removed": "Number taken off",
    "survivor_time": "Time of a survivor",
    "entry": "Age at entry",
    "width": "Line width",
    "thickness": "Line thickness",
    "area": "Area",
    LOT: "Lot",
    FACTOR: "Type or supplier",
    IGNORED: "No bearing on life",
}
Option = tuple[str, str]  # a setting's name and its value, such as ("column", "time=Hours")
_COLUMNS, _UNITS, _IGNORE, _LAWS = ("data", "columns"), ("data", "units"), ("data", "ignore"), ("fit", "laws")
_ENDS = {"start": "lower", "end": "upper"}
CHOICES = {
    "readouts": {
        "new": "Each readout counts its new failures",
        "cumulative": "Each readout counts all failures so far",
        "separate": "Each unit was inspected once",
    },
    "dates": {"dmy": "The day comes first", "mdy": "The month comes first", "excel": "They are a spreadsheet's dates"},
    "decimal": {".": "The decimal mark is a point", ",": "The decimal mark is a comma"},
}
_SPOKEN = {
    "sheet": "Read the sheet {}",
    "skip": "Skip the first {} lines",
    "delimiter": "Split cells at: {}",
    "encoding": "The encoding is {}",
    "failed": "{} means failed",
    "survived": "{} means survived",
    "ignore": "{} has no bearing on life",
    "lot": "{} names the lots",
}
_LAWS_SPOKEN = {
    "factor": "Each {} has its own life",
    "area": "A larger {} fails sooner",
    "power": "Life goes as a power of {}",
    "exponential": "Life goes exponentially with {}",
}
SETTINGS = (*CHOICES, "sheet", "skip", "delimiter", "encoding")  # the options that have one value
SETTING_LABELS = {
    "sheet": "Sheet",
    "skip": "Lines above the header",
    "delimiter": "Delimiter",
    "encoding": "Encoding",
    "failed": "Code of a failure",
    "survived": "Code of a survivor",
    "readouts": "Readouts",
    "dates": "Dates",
    "decimal": "Decimal mark",
}
_ANSWERABLE = ("column", "unit", "ignore", "failed", "survived", "lot", "law", *SETTINGS)


def label_of(key: str) -> str:
    return MEANINGS.get(_ENDS.get(key, key), MEANINGS[OTHER_STRESS])


def meaning_of(header: Header, content: Content) -> str:
    """A key of ``MEANINGS``, "readings" for a column of a wide table, or nothing."""
    if snake(value_at(content, ("fit", LOT), "")) == snake(header.text):
        return LOT
    if _factor_law(header.text) in as_list(value_at(content, _LAWS)):
        return FACTOR
    if header.role != "stress":
        return header.role if header.role in (*MEANINGS, "readings") else ""
    usual = usual_name(header.name) or (header.unit and meaning(header.name, header.unit))
    return usual if usual in MEANINGS else OTHER_STRESS


def _factor_law(text: str) -> str:
    return f"factor:{snake(text)}"


def _with_entry(content: Content, table: Place, key: str, value: str) -> Content:
    """It comes last, and so has the last word."""
    return with_value(with_value(content, (*table, key), None), (*table, key), value)


def _with_item(content: Content, place: Place, item: str, is_in: bool = True) -> Content:
    others = [one for one in as_list(value_at(content, place)) if one != item]
    return with_value(content, place, [*others, item] if is_in else others)


def with_meaning(content: Content, text: str, key: str) -> Content:
    """Whatever was said of that column before is forgotten."""
    named = {
        wanted: one for wanted, one in value_at(content, _COLUMNS, {}).items() if text not in (one, f"column {one}")
    }
    content = with_value(content, _COLUMNS, named)
    content = _with_item(content, _IGNORE, text, key == IGNORED)
    content = _with_item(content, _LAWS, _factor_law(text), key == FACTOR)
    if key == LOT or value_at(content, ("fit", LOT)) == text:
        content = with_value(content, ("fit", LOT), text if key == LOT else None)
    if key == IGNORED:
        names = snake(text), parse_header(text).name
        laws = [law for law in as_list(value_at(content, _LAWS)) if law.partition(":")[2] not in names]
        content = with_value(content, _LAWS, laws)
    units = value_at(content, _UNITS, {})
    content = with_value(content, _UNITS, {name: unit for name, unit in units.items() if name not in (text, key)})
    if key in (IGNORED, FACTOR, LOT, UNDECIDED):
        return content
    if key == OTHER_STRESS:
        name = parse_header(text).name or "load"
        key = f"{name}_level" if name in (*ROLES, *_ENDS, "unit", "value", "resistance") else name
    return _with_entry(content, _COLUMNS, key, text)


def unit_key(header: Header) -> str:
    """Under a header that is a time with its unit, the unit that is left to give is that of the readings."""
    if header.role == "readings":
        return "value" if (readout_time(header.text) or (0, None))[1] else "time"
    return "time" if header.role in TIMES else "value" if header.role == "value" else header.text


def with_codes(content: Content, states: Mapping[str, str]) -> Content:
    """These status codes mean "failed" or "survived", whatever was said of them before."""
    for code, state in states.items():
        for name in ("failed", "survived"):
            content = _with_item(content, ("data", name), code, name == state)
    return content


def with_option(content: Content, option: Option, is_given: bool = True) -> Content:
    name, value = option
    key, _, text = value.rpartition("=") if name == "unit" else value.partition("=")
    match name:
        case "column" if is_given and text != "none":
            return with_meaning(content, text, key)
        case "column" | "unit" | "condition":
            table = {"column": _COLUMNS, "unit": _UNITS}.get(name, ("data", name))
            return _with_entry(content, table, key, text if is_given else "")
        case "ignore" | "lot":
            return with_meaning(content, value, {"ignore": IGNORED, "lot": LOT}[name] if is_given else UNDECIDED)
        case "failed" | "survived":
            return _with_item(content, ("data", name), value, is_given)
        case "law":
            return _with_item(content, _LAWS, value, is_given)
        case _ if name in SETTINGS:
            given = int(value) if name == "skip" and value.isdecimal() else value
            return with_value(content, ("data", name), given if is_given else None)
    raise LookupError(name)


def options_in(content: Content) -> Iterator[Option]:
    """All that the user has said of the data."""
    for name, table in (("column", _COLUMNS), ("unit", _UNITS), ("condition", ("data", "condition"))):
        yield from ((name, f"{key}={value}") for key, value in value_at(content, table, {}).items())
    for name in ("ignore", "failed", "survived", *SETTINGS):
        yield from ((name, value) for value in as_list(value_at(content, ("data", name))))
    yield from (("lot", value) for value in as_list(value_at(content, ("fit", LOT))))


def as_answer(settings: Sequence[Setting]) -> list[Option]:
    """The options that a button would give. There are none if a value is open, or if step 1 lacks the setting."""
    if not all(one.name in _ANSWERABLE and one.value is not None and not one.is_blank for one in settings):
        return []
    return [(one.name, f"{one.entry}={one.value}" if one.entry else str(one.value)) for one in settings]


def spoken(options: Sequence[Option]) -> str:
    return "; ".join(map(_spoken, options))


def _spoken(option: Option) -> str:
    name, value = option
    key, _, text = value.partition("=")
    if option == ("failed", "all"):
        return "Every unit failed"
    if option == ("column", "unit=none"):
        return "Each row is of another unit"
    if name == "column":
        return f"{'Column ' if text.isdecimal() else ''}{text} is: {label_of(key).lower()}"
    if name == "unit":
        subject = f"The {key.replace('_', ' ').replace('value', 'reading')}" if key.islower() else key
        return f"{subject} is in {text}"
    if name == "condition":
        return f"The test ran at {key.replace('_', ' ')} {text}"
    if name == "law":
        form, _, stress = value.partition(":")
        return _LAWS_SPOKEN.get(form, "Life depends on {}").format(stress.replace("_", " ") or "temperature")
    return CHOICES.get(name, {}).get(value) or _SPOKEN.get(name, f"{name}: {{}}").format(value)
