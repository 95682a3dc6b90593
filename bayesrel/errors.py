"""The package's one error, the checks of plain arguments that raise it, and notices about the machine."""

import difflib
import logging
import math
import numbers
import os
from collections.abc import Iterable
from decimal import Decimal
from typing import Any, TypeAlias

from bayesrel.messages.parts import BadValue, Text, worded
from bayesrel.text.plain_characters import for_terminal

Share: TypeAlias = float | str  # 0.001, "0.1%" or "1000 ppm"
_POWERS = {"%": -2, "ppm": -6, "ppb": -9, "": 0}


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the cure."""

    @property
    def text(self) -> Text:
        """The message with its parts, for a front end to word."""
        return self.args[0] if self.args else ""

    def __str__(self) -> str:
        return for_terminal(worded(self.text))

    def __repr__(self) -> str:
        return f"{type(self).__name__}({str(self)!r})"


SAID = "BAYESREL_SAID"  # In the environment, so that worker processes do not say it all again.


def say_once(topic: str, message: str) -> None:
    """Unless logging is set up otherwise, it goes to standard error."""
    said = os.environ.get(SAID, "").split()
    if topic not in said:
        os.environ[SAID] = " ".join([*said, topic])
        logging.getLogger("bayesrel").warning(message)


def suggestion(word: object, choices: Iterable[str]) -> str:
    """A sentence that points from an unknown word to the known ones."""
    known = {choice.lower(): choice for choice in choices}
    close = difflib.get_close_matches(str(word).lower(), known, n=1)
    guess = f'Did you mean "{known[close[0]]}"? ' if close else ""
    return f"{guess}Choose from: {', '.join(known.values()) or 'none here'}."


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool) and math.isfinite(value)


def as_share(given: Any) -> Any:
    """The number for text such as "0.1%" or "1000 ppm", as the output writes them. All else is left as it is."""
    if not isinstance(given, str):
        return given
    word = next(word for word in _POWERS if given.strip().endswith(word))
    try:
        return float(Decimal(given.strip().removesuffix(word)).scaleb(_POWERS[word]))
    except (ArithmeticError, ValueError):
        return given


def fraction(name: str, given: Any, or_zero: bool = False) -> float:
    """The value, if it lies strictly between 0 and 1."""
    value = as_share(given)
    if not (_is_number(value) and (0 < value < 1 or (or_zero and value == 0))):
        sentence = f'{name} must be a fraction between 0 and 1 (0.9 or "90%"), not {given}.'
        raise InputError(BadValue(sentence, name, str(given), "fraction"))
    return float(value)


def positive(name: str, value: Any) -> float:
    """The value, if it is a finite number above zero."""
    if not (_is_number(value) and value > 0):
        raise InputError(BadValue(f"{name} must be a number above zero, not {value}.", name, str(value), "positive"))
    return float(value)


def whole(name: str, value: Any, least: int = 0, most: int = 10**15) -> int:
    """The value, if it is a whole number in the range."""
    if not (_is_number(value) and value == int(value) and least <= value <= most):
        span = f"of at least {least:,}" if most == 10**15 else f"from {least:,} to {most:,}"
        raise InputError(BadValue(f"{name} must be a whole number {span}, not {value}.", name, str(value), "whole"))
    return int(value)
