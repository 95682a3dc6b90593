"""The library's messages in the page's words, which name its steps, fields and buttons in the place of options."""

from collections.abc import Sequence
from dataclasses import dataclass

from bayesrel.app.steps.column_meanings import IGNORED, LOT, MEANINGS, SETTINGS, as_answer, label_of, spoken
from bayesrel.messages.option_names import OPTIONS
from bayesrel.messages.parts import BadValue, Setting, Text, parts_in, worded
from bayesrel.messages.wording import Wording

_SECTIONS = {
    "data": "in step 1",
    "fit": "in step 2",
    "priors": "under Priors, in step 2",
    "use": "to the use condition",
}
_FIELDS = {
    "ignore": f"the meaning “{MEANINGS[IGNORED]}”",
    "lot": f"the meaning “{MEANINGS[LOT]}”",
    "unit": "the unit above the column",
    "law": "step 2",
    "model": "step 2",
    "path": "the path in step 2",
    "distributions": "distributions in step 2",
    "rate_continues": "your word in step 2 that the rate goes on",
    "extrapolation": "“Trust the laws” in step 2",
    "prior": _SECTIONS["priors"],
    "fails_at": "the limit in step 3",
    "use": "the use condition in step 3",
    "max_failed": "the most that may fail",
    "cycles_per_day": "cycles per day",
}
_BY_BUTTON = ("failed", "survived", "sheet", "decimal")
_LAWS_OF_STEP_1 = ("factor", "area")  # The menu of step 2 does not have these.


@dataclass(frozen=True)
class _Page(Wording):
    has_buttons: bool  # whether the cures stand below the message, as they do at the table of step 1

    def settings(self, settings: Sequence[Setting]) -> str:
        first = settings[0]
        if first.name == "law" and first.value and not self.has_buttons and (law := _in_step_2(str(first.value))):
            return law
        if answer := as_answer(settings):
            return f"the answer “{spoken(answer)}”" + ("" if self.has_buttons else " in step 1")
        if first.name == "column":
            labels = " and ".join(f"“{label_of(one.entry or '')}”" for one in settings)
            return f"the meaning {labels} above the table"
        return " and ".join(dict.fromkeys(map(self._field, settings)))

    def key(self, name: str) -> str:
        return _FIELDS.get(name, name)

    def law(self, name: str) -> str:
        return _law_in_words(name)

    def level(self, stress: str, unit: str) -> str:
        return f"{stress.replace('_', ' ')} NUMBER {unit}".strip()

    def under(self, section: str) -> str:
        return _SECTIONS.get(section) or super().under(section)

    def study_heading(self, file: str, where: str) -> str:
        """The page's user never sees the study's file."""
        return "" if file.lower().endswith(".toml") else super().study_heading(file, where)

    def in_study(self) -> Wording:
        return self

    def _field(self, setting: Setting) -> str:
        name, option = setting.name, OPTIONS[setting.name]
        if name == "fails_at" and setting.value:
            return f"{setting.value}, in step 3"
        if name == "prior" and setting.entry and not setting.is_blank:
            return f"“{setting.value}” for {setting.entry} {_SECTIONS['priors']}"
        if name == "prior" and setting.entry:
            return f"a range for {setting.entry} {_SECTIONS['priors']}"
        if name in _BY_BUTTON:
            return "a button below" if self.has_buttons else "a button in step 1"
        if name in SETTINGS:
            return f"the {name} under “How the file is read”"
        if words := _FIELDS.get(name, option.otherwise):
            return words
        if option.section is None:
            return f"the option {option.keyword or name}, on the command line"
        return f"the key {option.keyword} in study.toml, which the page has no field for"


PAGE, WITH_BUTTONS = _Page(has_buttons=False), _Page(has_buttons=True)


def _in_step_2(law: str) -> str | None:
    form = law.partition(":")[0]
    if form == "any":
        return "the answer “Leave the form open” in step 2"
    return None if form in _LAWS_OF_STEP_1 else f"{_law_in_words(law)}, in step 2"


def _law_in_words(law: str) -> str:
    form, _, stress = law.partition(":")
    return f"the {form} law in {stress.replace('_', ' ') or 'temperature'}"


def in_page_words(message: Text, wording: Wording = PAGE) -> str:
    return next(filter(None, map(_at_its_field, parts_in(message, BadValue))), None) or worded(message, wording)


def _at_its_field(value: BadValue) -> str | None:
    """Where the field takes another form than the study's key does, such as per cent for a fraction."""
    match value.key, value.needs:
        case "confidence", _:
            return "The confidence must be a number above 50 and below 100."
        case _, "number":
            return f"“{value.given}” is not a number. Write it in digits, with a point for decimals."
        case "life", "value":
            return "Give the life that is required."
        case "max_failed", "value":
            return "Give the most that may fail."
        case "max_failed", "fraction":
            return "This must be above zero and below 100%."
        case "max_fit", "positive":
            return f"The most that may fail must be a number above zero, not {value.given}."
    return None
