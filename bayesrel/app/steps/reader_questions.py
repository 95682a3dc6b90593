"""The library's messages on the page. Each names its cures as options, and those become buttons and plain words."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from bayesrel.app.steps.column_meanings import SETTINGS, Option, label_of, spoken
from bayesrel.data.columns.headers import Header
from bayesrel.study.definition.study import with_keys_as_options

_TEXT = r'(?:"[^"]*"|[^\s,;()]*[^\s,;.:()])'
_NO_VALUE = r"(?!(?:and|or|for|if|HEADER|CODE)\b)"
_OPTION = rf'--(?P<name>[a-z][a-z-]+)(?: {_NO_VALUE}(?P<value>\w+=(?:{_TEXT})|{_TEXT}))?(?: HEADER| CODE| or ",")?'
_ONE = re.compile(_OPTION)
_RUN = re.compile(r"(?P<give>\b[Gg]ive )?(?<![\w\"-])(?P<run>{0}(?: {0})*)".format(re.sub(r"\?P<\w+>", "?:", _OPTION)))
_PLACEHOLDERS = ("HEADER", "…")
_ANSWERABLE = ("column", "unit", "ignore", "failed", "survived", "lot", "law", *SETTINGS)
_OTHER_UNITS = {"h": ["s", "min", "d", "cycles"], "°C": ["K", "°F"], "V": ["mV", "kV"], "mA": ["A", "µA"]}
_MOST_BUTTONS = 12
_IN_GENERAL = {
    "ignore": "the meaning “No bearing on life”",
    "unit": "the unit above the column",
    "failed": "a button below",
    "survived": "a button below",
    "sheet": "a button below",
    "decimal": "a button below",
    "fails-at": "the limit in step 3",
    "law": "step 2",
    "model": "step 2",
    "path": "the path in step 2",
    "prior": "Priors, in step 2",
    "by": "in a study each",
    "lot": "the meaning “Lot”",
}
_OF_STUDIES = {
    r"^[^:]*\.toml(, [^:]*)?: ": "",
    r"\(\S+ = \{ between = \[LOW, HIGH\] \} under \[priors\], or one value\)": "under Priors, in step 2",
    r"under \[priors\]": "under Priors, in step 2",
    r"\b([Gg])ive ignore = \[\"([^\"]*)\"\] under \[data\]": r"\1ive it the meaning “No bearing on life” in step 1",
    r"declare rate_continues = true under \[fit\]": "declare in step 2 that the rate goes on",
    r'as in fails_at = "([^"]*)" under \[fit\]': r"as in \1",
    r'fit "any:[^"]*"': "choose “Leave the form open” in step 2",
    r'"any:[^"]*"': "“Leave the form open”",
    r"\b(arrhenius|power|exponential|sqrt|reciprocal|square):(\w+)(?=[ ,.])": r"the \1 law in \2",
    r"Add it to the distributions under \[fit\]": "Consider it in step 2",
    r"the \[fit\] key (\w+)": r"the key \1 in study.toml, which the page has no field for",
    r"^confidence (must be|cannot be).*": "The confidence must be a number above 50 and below 100.",
    r"^max_failed must be a fraction.*": "This must be above zero and below 100%.",
    r"^(The prior for [^:]*: )?\w+( \d)? cannot be '(.*)'\. It should be a valid number\.": (
        r"“\3” is not a number. Write it in digits, with a point for decimals."
    ),
    r"under \[data\]": "in step 1",
    r"under \[fit\]": "in step 2",
    r"under \[use\]": "to the use condition",
    r'The key "life" is missing\. Add it, as in life = "10 y"': "Give the life that is required",
    r"Give either max_failed \(.*\)\.": "Give the most that may fail.",
    r"\bmax_(failed|fit)\b": "the most that may fail",
    r"\bcycles_per_day\b": "cycles per day",
}


@dataclass(frozen=True)
class Question:
    """``row`` and ``column`` are those of the table that it concerns, if any."""

    text: str
    answers: list[list[Option]]
    row: int | None
    column: str | None
    urgency: str  # a class of the style sheet

    @property
    def buttons(self) -> dict[str, list[Option]]:
        return {spoken(answer): answer for answer in self.answers}


def _options(run: str) -> list[Option]:
    def bare(value: str) -> str:
        return re.sub(r'^(\w+=)?"(.*)"$', r"\1\2", value)

    return [(match["name"], bare(match["value"] or "")) for match in _ONE.finditer(run)]


def _is_whole(option: Option) -> bool:
    name, value = option
    return name in _ANSWERABLE and name != "decimal" and bool(value) and not value.endswith(_PLACEHOLDERS)


def _in_words(match: re.Match[str]) -> str:
    options, verb = _options(match["run"]), {"give ": "choose ", "Give ": "Choose "}.get(match["give"], "")
    if all(map(_is_whole, options)):
        return f"{verb}“{spoken(options)}”"
    (name, value), keys = options[0], [value.partition("=")[0] for _, value in options]
    if name == "column":
        return f"{verb}the meaning {' and '.join(f'“{label_of(key)}”' for key in keys)} above the table"
    if name == "fails-at" and value:
        return f"{value}, in step 3"
    if name in SETTINGS and name not in _IN_GENERAL:
        return f"{match['give'] or ''}the {name} under “How the file is read”"
    return f"{match['give'] or ''}{_IN_GENERAL.get(name, f'the study key {name}, on the command line')}"


def in_page_words(message: str) -> str:
    message = with_keys_as_options(message)
    for pattern, words in _OF_STUDIES.items():
        message = re.sub(pattern, words, message)
    message = _RUN.sub(_in_words, message)
    return re.sub(r"^the most", "The most", message)


def question_from(message: str, headers: Sequence[Header], urgency: str) -> Question:
    texts, message = [header.text for header in headers], with_keys_as_options(message)
    named = sorted((text for text in texts if f'"{text}"' in message), key=lambda text: message.index(f'"{text}"'))
    row = re.search(r", row (\d+)\b", message)
    answers = [answer for run in _RUN.finditer(message) for answer in _answers(run, message, named, headers)]
    unique = list({spoken(answer): answer for answer in answers}.values())[:_MOST_BUTTONS]
    column = named[0] if named and " among " not in message else None
    return Question(in_page_words(message), unique, int(row[1]) if row else None, column, urgency)


def _answers(run: re.Match[str], message: str, named: list[str], headers: Sequence[Header]) -> Iterator[list[Option]]:
    """The options themselves; or, where the message leaves a value for the user to fill in, each likely one."""
    options = _options(run["run"])
    (name, value), key = options[0], options[0][1].partition("=")[0]
    if all(map(_is_whole, options)):
        yield options
        if name == "unit" and re.search("has no (known )?unit", message):
            yield from ([(name, f"{key}={other}")] for other in _OTHER_UNITS.get(value.partition("=")[2], []))
    elif name == "column" and len(options) == 1:
        spare = [header.text for header in headers if header.role is None][:6]
        yield from ([(name, f"{key}={text}")] for text in (named if len(named) > 1 or "…" in value else spare))
    elif name == "ignore":
        yield from ([(name, text)] for text in named)
    elif name == "decimal":
        yield from ([(name, mark)] for mark in ".,")
    elif name == "sheet":
        sheets = re.findall(r'(?:^: |, )(?:"([^"]*,[^"]*)"|([^,]+))', message[run.end() :].removesuffix("."))
        yield from ([(name, quoted or bare)] for quoted, bare in sheets)
    elif name in ("failed", "survived") and (cell := re.search(r'": "([^"]+)" ', message)):
        yield from ([(state, cell[1])] for state in ("failed", "survived"))
