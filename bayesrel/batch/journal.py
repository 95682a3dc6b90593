"""Finished groups, written down as they end, so that a batch can go on where it stopped."""

import hashlib
import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from bayesrel.errors import InputError


def digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, default=str).encode()).hexdigest()[:32]


class Journal:
    """One line of JSON to a group, under a key of all that its result depends on. A damaged line is passed over."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.seed: int | None = None  # of the latest entry
        self._entries: dict[tuple[str, int], Any] = {}
        with suppress(OSError):
            for line in path.read_bytes().splitlines():
                with suppress(ValueError, TypeError):
                    check, key, seed, entry = json.loads(line)
                    if check == digest(key, seed, entry):
                        self._entries[key, seed], self.seed = entry, seed

    def get(self, key: str, seed: int) -> Any:
        return self._entries.get((key, seed))

    def add(self, key: str, seed: int, entry: Any) -> None:
        try:
            with self.path.open("a", encoding="utf-8") as file:
                # The line break comes first, since a killed run may have left half a line.
                file.write("\n" + json.dumps([digest(key, seed, entry), key, seed, entry]))
        except OSError as error:
            raise InputError(f"{self.path} cannot be written: {error.strerror}. Choose another place.") from None
