"""How the terminal, Python, a study and a report each word the parts of a message. The page has its own in ``app``."""

import json
import shlex
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import groupby
from typing import TYPE_CHECKING

from bayesrel.messages.option_names import COMMANDS, OPTIONS
from bayesrel.text.names import law_in_words, model_in_words, parameter_in_words

if TYPE_CHECKING:
    from bayesrel.messages.parts import Setting


class Wording(ABC):
    """What every front end must be able to say. The defaults suit all that show a study as a file."""

    @abstractmethod
    def settings(self, settings: "Sequence[Setting]") -> str: ...

    def command(self, name: str) -> str:
        return f"`{COMMANDS[name].command}`"

    def key(self, name: str) -> str:
        return name

    def file_option(self, name: str, value: str | int, entry: str | None) -> str:
        given = f"{{ {_key(entry)} = {_literal(value)} }}" if entry else _literal(value)
        return f"{{ file = …, {name} = {given} }}"

    def law(self, name: str) -> str:
        return name

    def model(self, name: str) -> str:
        return name

    def parameter(self, name: str) -> str:
        return name

    def other_result(self, verdict: str, chance: str) -> str:
        return f"{verdict} ({chance})" if chance else verdict

    def level(self, stress: str, unit: str) -> str:
        return f"{stress}=NUMBER{unit}"

    def under(self, section: str) -> str:
        return f"under [[{section}]]" if section in ("requirement", "mechanism", "fleet") else f"under [{section}]"

    def study_heading(self, file: str, where: str) -> str:
        return f"{', '.join(filter(None, [file, where]))}: " if file or where else ""

    def in_study(self) -> "Wording":
        """The wording of a message that arose in a study."""
        return STUDY


class _Terminal(Wording):
    def settings(self, settings: "Sequence[Setting]") -> str:
        if not all(OPTIONS[one.name].flag for one in settings):
            return STUDY.settings(settings)
        return " ".join(map(self._flag, settings))

    def file_option(self, name: str, value: str | int, entry: str | None) -> str:
        return f"--mission-option {shlex.quote(f'{name}={entry}={value}' if entry else f'{name}={value}')}"

    def _flag(self, setting: "Setting") -> str:
        option, value = OPTIONS[setting.name], str(setting.value)
        if setting.value is None or setting.value is True:
            return str(option.flag)
        needs_quotes = option.takes_header or shlex.quote(value) != value or not value.strip(".,") or value[0] == "="
        value = f'"{value}"' if needs_quotes and not setting.is_blank else value
        return f"{option.flag} {value if setting.entry is None else f'{setting.entry}={value}'}"


class _Python(Wording):
    def settings(self, settings: "Sequence[Setting]") -> str:
        return ", ".join(self._keyword(name, list(own)) for name, own in groupby(settings, lambda one: one.name))

    def command(self, name: str) -> str:
        return f"`{COMMANDS[name].function}`"

    def file_option(self, name: str, value: str | int, entry: str | None) -> str:
        return f'{{"file": …, "{name}": {_literal({entry: value} if entry else value)}}}'

    def _keyword(self, name: str, settings: "list[Setting]") -> str:
        option = OPTIONS[name]
        if option.keyword is None:
            return option.otherwise or TERMINAL.settings(settings)
        if settings[0].value is None:
            return f"the keyword {option.keyword}"
        values = [self._value(one) for one in settings]
        if option.shape == "additions":
            return f"{' and '.join(values)} in {option.keyword}=[…]"
        if option.shape == "table":
            entries = (f"{_literal(one.entry)}: {value}" for one, value in zip(settings, values, strict=True))
            return f"{option.keyword}={{{', '.join(entries)}}}"
        is_list = option.shape == "list" or len(values) > 1
        return f"{option.keyword}=[{', '.join(values)}]" if is_list else f"{option.keyword}={values[0]}"

    def _value(self, setting: "Setting") -> str:
        if setting.is_blank:
            return "(LOW, HIGH)" if setting.value == "LOW..HIGH" else str(setting.value)
        return _literal(setting.value) if isinstance(setting.value, str) else str(setting.value)


class _Study(Wording):
    def settings(self, settings: "Sequence[Setting]") -> str:
        return " and ".join(self._key(name, list(own)) for name, own in groupby(settings, lambda one: one.name))

    def command(self, name: str) -> str:
        return COMMANDS[name].in_study or super().command(name)

    def level(self, stress: str, unit: str) -> str:
        return f"{stress} = {_literal(f'NUMBER {unit}'.strip())}"

    def _key(self, name: str, settings: "list[Setting]") -> str:
        option = OPTIONS[name]
        if option.section is None:
            return option.otherwise or TERMINAL.settings(settings)
        where = self.under(option.section) if option.section else "at the top of the study"
        is_whole_table = option.keyword == option.section  # as [priors] is
        if settings[0].value is None:
            return where if is_whole_table else f"{option.keyword} {where}"
        values = [self._value(one) for one in settings]
        if option.shape == "additions":
            return f"{' and '.join(values)} in {option.keyword} {where}"
        if option.shape == "table":
            entries = ", ".join(f"{_key(one.entry)} = {value}" for one, value in zip(settings, values, strict=True))
            return f"{entries} {where}" if is_whole_table else f"{option.keyword} = {{ {entries} }} {where}"
        is_list = option.shape == "list" or len(values) > 1
        return f"{option.keyword} = {'[' + ', '.join(values) + ']' if is_list else values[0]} {where}"

    def _value(self, setting: "Setting") -> str:
        is_range = setting.is_blank and setting.value == "LOW..HIGH"
        return "{ between = [LOW, HIGH] }" if is_range else _literal(setting.value)


class _ForAReader(_Study):
    """For a report, whose reader never saw the study, and is to meet one verdict only."""

    def law(self, name: str) -> str:
        return law_in_words(name)

    def model(self, name: str) -> str:
        return model_in_words(name)

    def parameter(self, name: str) -> str:
        return parameter_in_words(name)

    def other_result(self, verdict: str, chance: str) -> str:
        if chance:
            return f"a probability of {chance}"
        return {"PASS": "a pass", "FAIL": "a clear miss"}.get(verdict, "no clear result")

    def in_study(self) -> Wording:
        return self


def _literal(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)


def _key(name: str | None) -> str:
    return name if name and name.isascii() and name.isidentifier() else _literal(name)


TERMINAL, PYTHON, STUDY, FOR_A_READER = _Terminal(), _Python(), _Study(), _ForAReader()
_current: ContextVar[Wording] = ContextVar("wording", default=PYTHON)


def current_wording() -> Wording:
    return _current.get()


@contextmanager
def worded_for(wording: Wording) -> Iterator[None]:
    """A front end runs its work within this, so that every message that is printed or written has its words."""
    token = _current.set(wording)
    try:
        yield
    finally:
        _current.reset(token)
