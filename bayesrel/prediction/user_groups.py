"""How parts are used: at one condition, or over a mission. ``fleets`` has the use by users who differ."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from bayesrel.distributions.life import Life
from bayesrel.laws.profiles import Service, levels_of
from bayesrel.numerics.arrays import Array
from bayesrel.prediction.mission import Mission
from bayesrel.prediction.quantities import clock_of
from bayesrel.specification.model import burn_in_of
from bayesrel.units.quantities import Unit

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class UserGroup:
    service: Service  # a condition, or the steps of the mission that are on
    mission: Mission | None = None
    share: float = 1.0  # of all parts
    name: str = ""


@dataclass(frozen=True, eq=False)
class Use:
    """The same for every part, and so of one group."""

    groups: tuple[UserGroup, ...]
    units: Mapping[str, Unit] = field(default_factory=dict)  # in which the user gives each stress

    @classmethod
    def of(cls, service: Service, mission: Mission | None = None, units: Mapping[str, Unit] | None = None) -> "Use":
        return cls((UserGroup(service, mission),), units or {})

    def each(self, function: Callable[[Service], T], groups: Sequence[UserGroup] | None = None) -> list[T]:
        """For each group. Those that have one and the same service share the result."""
        groups = self.groups if groups is None else groups
        found = {key: function(service) for key, service in {id(one.service): one.service for one in groups}.items()}
        return [found[id(group.service)] for group in groups]

    def life(self, life_at: Callable[[Service], Life]) -> Life:
        """That of a part taken at random. Its ``log_cdf`` gives the fraction failed by an age."""
        return self.mixed(self.each(life_at))

    def mixed(self, lives: Sequence[Life]) -> Life:
        """The same from each group's own life."""
        return lives[0]

    def changed(self, change: Callable[[Service], Service]) -> "Use":
        return replace(self, groups=tuple(replace(group, service=change(group.service)) for group in self.groups))

    @property
    def stated(self) -> Sequence[UserGroup]:
        """The users whose levels the study states."""
        return self.groups

    @property
    def oldest(self) -> Sequence[UserGroup]:
        """Those whose parts must stay within the age that the test reached."""
        return self.groups

    @property
    def told(self) -> UserGroup:
        """For what is told of one part, such as an acceleration factor."""
        return self.groups[0]

    @cached_property
    def levels(self) -> dict[str, Array]:
        """Every level that each stress takes, in any step and for any of those users."""
        each = [levels_of(group.service) for group in self.stated]
        return {name: np.concatenate([np.ravel(one[name]) for one in each if name in one]) for name in each[0]}

    @property
    def service(self) -> Service:
        return self.told.service

    @property
    def mission(self) -> Mission | None:
        return self.told.mission

    @property
    def powered_share(self) -> float | None:
        """Of the time. None where users differ."""
        return self.mission.powered_share if self.mission else 1.0

    @property
    def clock(self) -> float | None:
        """The hours for each cycle, where lives are in cycles and their pace is given."""
        return clock_of(self.service)

    @property
    def has_burn_in(self) -> bool:
        return bool(burn_in_of(self.service))
