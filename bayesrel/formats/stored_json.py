"""Dataclasses as the JSON of saved files and of journals' keys."""

from dataclasses import fields, is_dataclass
from typing import Any

from bayesrel.messages.caveat import Caveat
from bayesrel.messages.stored import stored_caveat

# Marks a field that format 1 lacks. At its default it is left out, so that the same model keeps the same key.
ADDED = {"stored": "unless default"}
NEVER = {"stored": "never"}


def as_stored(value: Any) -> Any:
    if isinstance(value, Caveat):
        return stored_caveat(value)
    if is_dataclass(value):
        kept = [
            one.name
            for one in fields(value)
            if one.metadata != NEVER and not (one.metadata == ADDED and getattr(value, one.name) == one.default)
        ]
        return {name: as_stored(getattr(value, name)) for name in kept}
    if isinstance(value, dict):
        return {key: as_stored(entry) for key, entry in value.items()}
    return [as_stored(entry) for entry in value] if isinstance(value, list | tuple) else value
