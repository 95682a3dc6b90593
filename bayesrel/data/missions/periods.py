"""Headers such as "Hours per week", whose figures are shares of the time and no durations."""

import re

from bayesrel.units.quantities import HOUR, parse_unit

_SYMBOLS = {
    "s": "s|secs?|seconds?",
    "min": "mins?|minutes?",
    "h": "h|hrs?|hours?",
    "d": "d|days?|daily",
    "wk": "wks?|weeks?|weekly",
    "mo": "mos?|months?|monthly",
    "y": "y|yrs?|years?|yearly|annum|annual(ly)?",
}
_HOURS = {"wk": 168.0, "mo": 730.0} | {
    symbol: parse_unit(symbol).factor / HOUR.factor for symbol in ("s", "min", "h", "d", "y")
}
_SAYS_PER = ("per", "/", "a", "each", "every")
_ADVERB = re.compile(r"\w+ly|annual")


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|/", re.sub(r"['’]s\b", "", text.lower()))


def _hours_in(word: str) -> float | None:
    return next((_HOURS[symbol] for symbol, names in _SYMBOLS.items() if re.fullmatch(names, word)), None)


def units_named(text: str) -> set[float]:
    """The hours in each unit of time that a header names."""
    return set(filter(None, map(_hours_in, _words(text))))


def share_for_each(text: str) -> float | None:
    """The share of all time for which a figure of one stands. None unless the header has a time for each period.

    >>> 1 / share_for_each("Hours per day"), 1 / share_for_each("Weekly time (d)"), share_for_each("Hours in 15 years")
    (24.0, 7.0, None)
    """
    words = _words(text)
    if len(units := sorted(units_named(text))) != 2 or units[1] < 24:
        return None
    place = next(place for place, word in enumerate(words) if _hours_in(word) == units[1])
    follows = place > 0 and (words[place - 1] in _SAYS_PER or _hours_in(words[place - 1]))
    is_counted = re.search(rf"\d[ _]*{words[place]}", text.lower())
    return units[0] / units[1] if (follows or _ADVERB.fullmatch(words[place])) and not is_counted else None


def names_a_period(text: str) -> bool:
    """As "Time per trip" and "Annual cycles" do."""
    words = _words(text)
    return "per" in words or any(
        _hours_in(word) and (before in _SAYS_PER or _ADVERB.fullmatch(word))
        for before, word in zip(["", *words], words, strict=False)
    )
