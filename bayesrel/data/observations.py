"""What was seen of some units: the one record that merging, condensing, saving and hashing all go by."""

from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from typing import TypeVar

from bayesrel.numerics.arrays import Array

TIME = {"observed": "time"}  # marks a field that changes with the unit of time, and with acceleration
OTHER = {"observed": "other"}


@dataclass(frozen=True, eq=False, repr=False)
class Observations:
    """One entry to a row. A field that is added here with one of those marks is carried everywhere."""

    lower: Array = field(metadata=TIME)
    upper: Array = field(metadata=TIME)
    count: Array = field(metadata=OTHER)
    # The age at which the units came under watch. None where all were watched from new.
    entry: Array | None = field(default=None, metadata=TIME, kw_only=True)


Observed = TypeVar("Observed", bound=Observations)


def observed_names(kind: Observations | type[Observations]) -> list[str]:
    return [one.name for one in fields(kind) if "observed" in one.metadata]


def observed_arrays(data: Observations) -> dict[str, Array]:
    """The observed arrays by name, without those that are None."""
    return {name: getattr(data, name) for name in observed_names(data) if getattr(data, name) is not None}


def observed_besides(data: Observations, *names: str) -> list[Array]:
    return [values for name, values in observed_arrays(data).items() if name not in names]


def with_times(data: Observed, change: Callable[[Array], Array]) -> Observed:
    """The observations with every array of times changed alike."""
    times = [one.name for one in fields(data) if one.metadata == TIME and getattr(data, one.name) is not None]
    return replace(data, **{name: change(getattr(data, name)) for name in times})
