"""A warning."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from bayesrel.messages.parts import InStudy, Text, worded
from bayesrel.messages.warning_codes import kind_of
from bayesrel.messages.wording import FOR_A_READER
from bayesrel.text.plain_characters import for_terminal
from bayesrel.text.words import listed


@dataclass(frozen=True)
class Caveat:
    """A warning: a stable ``code`` for programs, and a ``message`` for people.

    The code is one of ``warning_codes.WARNINGS``. ``finding`` is the first sentence, which can stand alone on a cover
    sheet. ``advice`` is the rest: what follows from it, and the cure.
    """

    code: str
    finding: Text
    advice: Text = ""

    @property
    def text(self) -> Text:
        return self.finding + " " + self.advice if self.advice else self.finding

    @property
    def message(self) -> str:
        return worded(self.text)

    @property
    def for_a_reader(self) -> str:
        """The finding and what it means, with no advice to the study's author."""
        return f"{worded(self.finding, FOR_A_READER)} {kind_of(self.code).means}".strip()

    def __str__(self) -> str:
        return for_terminal(self.message)

    def __repr__(self) -> str:
        return for_terminal(f"Caveat(code={self.code!r}, message={self.message!r})")

    def to_dict(self) -> dict[str, str]:
        return {"code": self.code, "message": self.message}


def prefixed(name: str, caveat: Caveat) -> Caveat:
    """The warning under the name of the model, the requirement or the mechanism that has it."""
    return replace(caveat, finding=f"{name}: " + caveat.finding)


def in_study(caveat: Caveat) -> Caveat:
    """The warning with a study's keys as its cures."""
    return Caveat(caveat.code, InStudy(caveat.finding), caveat.advice and InStudy(caveat.advice))


def named_caveats(by_name: Mapping[str, Iterable[Caveat]]) -> list[Caveat]:
    """Each warning once, under the names that have it unless all do."""
    holders: dict[Caveat, list[str]] = {}
    for name, caveats in by_name.items():
        for caveat in caveats:
            holders.setdefault(caveat, []).append(name)
    return [
        caveat if len(names) == len(by_name) else prefixed(listed(names), caveat) for caveat, names in holders.items()
    ]
