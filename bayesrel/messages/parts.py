"""A message is a sequence of plain text and parts. A part is a fact that each front end words for itself.

Parts and text are joined with ``+``:

>>> from bayesrel.messages.wording import STUDY, TERMINAL
>>> message = "If it is a count, give " + Setting("column", "Qty", entry="count") + "."
>>> worded(message, TERMINAL)
'If it is a count, give --column count="Qty".'
>>> worded(message, STUDY)
'If it is a count, give columns = { count = "Qty" } under [data].'
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias, TypeVar, overload

from bayesrel.messages.wording import Wording, current_wording


class Part(ABC):
    @abstractmethod
    def words(self, wording: Wording) -> str: ...

    def __add__(self, other: "Text") -> "Message":
        return joined([self, other])

    def __radd__(self, other: "Text") -> "Message":
        return joined([other, self])

    def __str__(self) -> str:
        return worded(self)


Text: TypeAlias = str | Part
P = TypeVar("P", bound=Part)
Q = TypeVar("Q", bound=Part)


@dataclass(frozen=True)
class Message(Part):
    parts: tuple[Text, ...]

    def words(self, wording: Wording) -> str:
        return "".join(worded(part, wording) for part in self.parts)


@dataclass(frozen=True)
class Setting(Part):
    """A cure: one of ``option_names.OPTIONS``, with a value. With none, it only names the option.

    ``entry`` is the key within an option that is a table, such as the "time" of ``--column time=HEADER``.
    """

    name: str
    value: str | int | bool | None = None
    entry: str | None = None
    is_blank: bool = False  # whether the value, such as "HEADER", stands for one that the user must fill in
    choices: tuple[str, ...] = ()  # likely values, which the sentence does not list and the page can offer

    def words(self, wording: Wording) -> str:
        return wording.settings([self])


@dataclass(frozen=True)
class Together(Part):
    """One cure that takes several settings."""

    settings: tuple[Setting, ...]

    def words(self, wording: Wording) -> str:
        return wording.settings(self.settings)


@dataclass(frozen=True)
class FileOption(Part):
    """A cure for the file of a mission or a fleet, whose options stand beside its name."""

    name: str
    value: str | int | bool | None = None
    entry: str | None = None

    def words(self, wording: Wording) -> str:
        return wording.file_option(self.name, "…" if self.value is None else self.value, self.entry)


@dataclass(frozen=True)
class Key(Part):
    """A key by its bare name, which is the same in Python and in a study. The page says its field's label."""

    name: str

    def words(self, wording: Wording) -> str:
        return wording.key(self.name)


@dataclass(frozen=True)
class LawName(Part):
    """A law as users type it, such as "power:voltage". The page says it as its menu does."""

    name: str

    def words(self, wording: Wording) -> str:
        return wording.law(self.name)


@dataclass(frozen=True)
class ModelName(Part):
    """A distribution or a path as users type it, such as "weibull"."""

    name: str

    def words(self, wording: Wording) -> str:
        return wording.model(self.name)


@dataclass(frozen=True)
class ParameterName(Part):
    """A parameter as users type it, such as "lot_sd"."""

    name: str

    def words(self, wording: Wording) -> str:
        return wording.parameter(self.name)


@dataclass(frozen=True)
class OtherResult(Part):
    """What another analysis gives: its verdict, and its probability as text where it has one."""

    verdict: str
    chance: str = ""

    def words(self, wording: Wording) -> str:
        return wording.other_result(self.verdict, self.chance)


@dataclass(frozen=True)
class Level(Part):
    """How a stress is given in a condition, with a number for the user to fill in, or else a factor's ``label``."""

    stress: str
    unit: str
    label: str = ""

    def words(self, wording: Wording) -> str:
        return f"{self.stress}={self.label}" if self.label else wording.level(self.stress, self.unit)


@dataclass(frozen=True)
class Command(Part):
    """Another job of the package: one of ``option_names.COMMANDS``."""

    name: str

    def words(self, wording: Wording) -> str:
        return wording.command(self.name)


@dataclass(frozen=True)
class Under(Part):
    """A table of the study, as in "under [priors]"."""

    section: str

    def words(self, wording: Wording) -> str:
        return wording.under(self.section)


@dataclass(frozen=True)
class Place(Part):
    """Where in a table the message applies, as in 'cells.csv, row 14, column "Temp (C)"'."""

    file: str = ""
    row: int | None = None
    column: str | None = None

    def words(self, wording: Wording) -> str:
        row = None if self.row is None else f"row {self.row}"
        column = None if self.column is None else f'column "{self.column}"'
        return ", ".join(filter(None, [self.file, row, column]))


@dataclass(frozen=True)
class Column(Part):
    """A column that the message is about, by its header in quotes."""

    header: str

    def words(self, wording: Wording) -> str:
        return f'"{self.header}"'


@dataclass(frozen=True)
class MissionStep(Part):
    """The step of a mission that the message is about, counted from 1."""

    number: int

    def words(self, wording: Wording) -> str:
        return f"Mission step {self.number}"


@dataclass(frozen=True)
class BadValue(Part):
    """A ``sentence`` that refuses what was ``given`` for a ``key``. The page words it anew for that key's field."""

    sentence: Text
    key: str
    given: str = ""
    needs: Literal["value", "number", "fraction", "positive", "whole", "unit", "other"] = "other"

    def words(self, wording: Wording) -> str:
        return worded(self.sentence, wording)


@dataclass(frozen=True)
class InStudy(Part):
    """A message that arose in a study, so that its cures are the study's keys. ``where`` is such as "[fit]"."""

    message: Text
    file: str = ""
    where: str = ""

    def words(self, wording: Wording) -> str:
        return wording.study_heading(self.file, self.where) + worded(self.message, wording.in_study())


def blank(name: str, stands_for: str, entry: str | None = None, choices: Iterable[str] = ()) -> Setting:
    """A setting whose value the user must fill in."""
    return Setting(name, stands_for, entry, is_blank=True, choices=tuple(choices))


def prior_range(parameter: str) -> Setting:
    return blank("prior", "LOW..HIGH", parameter)


def joined(texts: Iterable[Text], separator: str = "") -> Message:
    """Like ``str.join``. Equal sentences give equal messages, however they were put together."""
    parts: list[Text] = []
    for place, text in enumerate(texts):
        for part in (separator if place else "", *(text.parts if isinstance(text, Message) else [text])):
            if isinstance(part, str) and parts and isinstance(parts[-1], str):
                parts[-1] += part
            elif part:
                parts.append(part)
    return Message(tuple(part for part in parts if part))


def worded(text: Text, wording: Wording | None = None) -> str:
    """The sentence; by default in the words of the front end that is running."""
    return text if isinstance(text, str) else text.words(wording or current_wording())


@overload
def parts_in(text: Text, kind: type[P]) -> Iterator[P]: ...
@overload
def parts_in(text: Text, kind: tuple[type[P], type[Q]]) -> Iterator[P | Q]: ...
def parts_in(text: Text, kind: Any) -> Iterator[Any]:
    """The parts of this kind, in the order of the sentence."""
    if isinstance(text, kind):
        yield text
    if isinstance(text, Message | InStudy):
        for part in text.parts if isinstance(text, Message) else [text.message]:
            yield from parts_in(part, kind)


def settings_in(text: Text) -> Iterator[Setting]:
    """Those that stand alone, and those of a cure that takes several."""
    for cure in parts_in(text, (Setting, Together)):
        yield from cure.settings if isinstance(cure, Together) else [cure]
