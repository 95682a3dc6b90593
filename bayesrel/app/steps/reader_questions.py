"""The reader's errors and warnings as questions at the table, with their cures as buttons."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from bayesrel.app.page_wording import at_the_table, in_page_words
from bayesrel.app.steps.column_meanings import Option, as_answer, spoken
from bayesrel.data.columns.headers import Header
from bayesrel.messages.option_names import OPTIONS
from bayesrel.messages.parts import Column, Place, Setting, Text, Together, parts_in

_MOST_BUTTONS, _MOST_SPARE_COLUMNS = 12, 6


@dataclass(frozen=True)
class Question:
    """``file``, ``row`` and ``column`` are those that it concerns, if any. ``code`` is a warning's."""

    text: str
    buttons: dict[str, list[Option]]  # by their labels
    file: str
    row: int | None
    column: str | None
    urgency: str  # a class of the style sheet
    code: str = ""


def question_from(message: Text, headers: Sequence[Header], urgency: str, code: str = "") -> Question:
    named = _columns_named(message, headers)
    spare = [header.text for header in headers if header.role is None][:_MOST_SPARE_COLUMNS]
    answers = (answer for cure in parts_in(message, (Setting, Together)) for answer in _answers(cure, named, spare))
    buttons = dict(list({spoken(answer): answer for answer in answers if answer}.items())[:_MOST_BUTTONS])
    place = next((place for place in parts_in(message, Place) if place.file and place.row), Place())
    text = in_page_words(message, at_the_table({name for options in buttons.values() for name, _ in options}))
    return Question(text, buttons, place.file, place.row, next(iter(named), None), urgency, code)


def _columns_named(message: Text, headers: Sequence[Header]) -> list[str]:
    """Those that the message is about, and then those that only its cures name."""
    subjects = [part.header if isinstance(part, Column) else part.column for part in parts_in(message, (Column, Place))]
    in_cures = [cure.value for cure in parts_in(message, Setting) if OPTIONS[cure.name].takes_header]
    texts = {header.text for header in headers}
    return [str(text) for text in [*subjects, *in_cures] if text in texts]


def _answers(cure: Setting | Together, named: list[str], spare: list[str]) -> Iterator[list[Option]]:
    """The cure itself, and the cure with each likely value where the message leaves that to the user."""
    if isinstance(cure, Together):
        yield as_answer(cure.settings)
        return
    yield (answer := as_answer([cure]))
    unlisted = [] if answer else {"column": spare, "ignore": named}.get(cure.name, [])
    for value in cure.choices or unlisted:
        yield as_answer([replace(cure, value=value, is_blank=False)])
