"""Warnings as the JSON of a saved fit, with their parts, so that any front end can word them later."""

from contextlib import suppress
from typing import Any

from bayesrel.messages.caveat import Caveat
from bayesrel.messages.parts import Part, worded
from bayesrel.messages.wording import TERMINAL


def stored_caveat(caveat: Caveat) -> dict[str, Any]:
    return {
        "code": caveat.code,
        "message": worded(caveat.text, TERMINAL),
        "finding": _stored(caveat.finding),
        "advice": _stored(caveat.advice),
    }


def restored_caveat(stored: dict[str, Any]) -> Caveat:
    """The sentence stands in for parts that are missing, as in fits up to 0.2.0, or that this release cannot word."""
    with suppress(LookupError, TypeError, AttributeError):
        caveat = Caveat(stored["code"], _restored(stored["finding"]), _restored(stored["advice"]))
        worded(caveat.text, TERMINAL)
        return caveat
    return Caveat(stored["code"], stored["message"])


def _stored(value: Any) -> Any:
    if isinstance(value, Part):
        return {"part": type(value).__name__} | {name: _stored(one) for name, one in vars(value).items()}
    return list(map(_stored, value)) if isinstance(value, tuple) else value


def _restored(value: Any) -> Any:
    if isinstance(value, dict):
        kind = {kind.__name__: kind for kind in Part.__subclasses__()}[value["part"]]
        return kind(**{name: _restored(one) for name, one in value.items() if name != "part"})
    return tuple(map(_restored, value)) if isinstance(value, list) else value
