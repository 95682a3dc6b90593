"""A public result is the users' face on an internal record, whose plain names the other packages read."""

from typing import Protocol, TypeVar

Inner_co = TypeVar("Inner_co", covariant=True)


class Face(Protocol[Inner_co]):
    @property
    def _record(self) -> Inner_co: ...


def record_of(result: Face[Inner_co]) -> Inner_co:
    return result._record  # noqa: SLF001
