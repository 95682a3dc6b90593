"""The distributions that a user can name."""

from dataclasses import dataclass

from bayesrel.distributions.family import Family
from bayesrel.distributions.lognormal import LOGNORMAL
from bayesrel.errors import InputError, suggestion

FAMILIES = {family.name: family for family in [LOGNORMAL]}


@dataclass(frozen=True)
class Distribution:
    """A family, and how many components of it are combined."""

    base: str
    components: int = 1

    @property
    def family(self) -> Family:
        return FAMILIES[self.base]

    @property
    def name(self) -> str:
        return self.base


def parse_distribution(text: str) -> Distribution:
    name = str(text).strip().lower()
    if name not in FAMILIES:
        raise InputError(f'There is no distribution "{text}". {suggestion(name, FAMILIES)}')
    return Distribution(name)
