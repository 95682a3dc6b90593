"""The small grammar of sentences."""

from collections.abc import Iterable


def counted(number: float, noun: str) -> str:
    return f"{int(number):,} {noun}{'' if number == 1 else 's'}"


def listed(words: Iterable[str]) -> str:
    *others, last = words
    return f"{', '.join(others)} and {last}" if others else last


def capitalised(text: str) -> str:
    """Only the first letter changes."""
    return text[:1].upper() + text[1:]
