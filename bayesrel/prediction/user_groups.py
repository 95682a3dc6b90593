"""How parts are used: at one condition, over a mission, or by groups of users who each have one of those."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from bayesrel.distributions.life import Life, Mixture
from bayesrel.laws.profiles import Service, levels_of
from bayesrel.numerics.arrays import Array
from bayesrel.prediction.mission import Mission
from bayesrel.prediction.quantities import clock_of
from bayesrel.specification.model import burn_in_of
from bayesrel.units.quantities import Unit


@dataclass(frozen=True, eq=False)
class UserGroup:
    service: Service  # a condition, or the steps of the mission that are on
    mission: Mission | None = None
    share: float = 1.0  # of all parts


@dataclass(frozen=True, eq=False)
class Use:
    """Within one part's mission, damage adds up. Among the groups, fractions failed do."""

    groups: tuple[UserGroup, ...]
    units: Mapping[str, Unit] = field(default_factory=dict)  # in which the user gives each stress

    @classmethod
    def of(cls, service: Service, mission: Mission | None = None, units: Mapping[str, Unit] | None = None) -> "Use":
        """The same for every part."""
        return cls((UserGroup(service, mission),), units or {})

    def life(self, life_at: Callable[[Service], Life]) -> Life:
        """That of a part taken at random. Its ``log_cdf`` gives the fraction failed by an age."""
        return self.mixed([life_at(group.service) for group in self.groups])

    def mixed(self, lives: Sequence[Life]) -> Life:
        """The same from each group's own life."""
        return lives[0] if len(lives) == 1 else Mixture([np.log(group.share) for group in self.groups], lives)

    def changed(self, change: Callable[[Service], Service]) -> "Use":
        return replace(self, groups=tuple(replace(group, service=change(group.service)) for group in self.groups))

    @cached_property
    def levels(self) -> dict[str, Array]:
        """Every level that each stress takes, in any step and for any user."""
        each = [levels_of(group.service) for group in self.groups]
        return {name: np.concatenate([np.ravel(one[name]) for one in each if name in one]) for name in each[0]}

    @property
    def _largest(self) -> UserGroup:
        return max(self.groups, key=lambda group: group.share)

    @property
    def service(self) -> Service:
        """The largest group's, for what is told of one part, such as an acceleration factor."""
        return self._largest.service

    @property
    def mission(self) -> Mission | None:
        return self._largest.mission

    @property
    def powered_share(self) -> float:
        """Of the time."""
        return self.mission.powered_share if self.mission else 1.0

    @property
    def clock(self) -> float | None:
        """The hours for each cycle, where lives are in cycles and their pace is given."""
        return clock_of(self.service)

    @property
    def has_burn_in(self) -> bool:
        return bool(burn_in_of(self.service))
