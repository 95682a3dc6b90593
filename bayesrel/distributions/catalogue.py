"""The distributions that a user can name."""

import re
from dataclasses import dataclass

from bayesrel.distributions.family import Family
from bayesrel.distributions.gamma import GAMMA
from bayesrel.distributions.lognormal import LOGNORMAL
from bayesrel.distributions.weibull import WEIBULL
from bayesrel.errors import InputError, suggestion, whole

FAMILIES = {"lognormal": LOGNORMAL, "gamma": GAMMA, "weibull": WEIBULL, "exponential": WEIBULL}
MOST_COMPONENTS = 8


@dataclass(frozen=True)
class Distribution:
    """A family, and how many components of it are mixed."""

    base: str
    components: int = 1

    @property
    def family(self) -> Family:
        return FAMILIES[self.base]

    @property
    def has_spread(self) -> bool:
        """The exponential is the Weibull with a shape of one."""
        return self.base != "exponential"

    @property
    def is_single(self) -> bool:
        return self.components == 1

    @property
    def is_mixture(self) -> bool:
        return self.components > 1

    @property
    def name(self) -> str:
        return self.base + {1: "", 2: "-mixture"}.get(self.components, f"-mixture:{self.components}")

    def names(self, stem: str) -> list[str]:
        """One parameter name to a component."""
        return [f"{stem}[{index}]" for index in range(self.components)] if self.components > 1 else [stem]


def parse_distribution(text: str) -> Distribution:
    """From ``NAME``, ``NAME-mixture`` or ``NAME-mixture:3``."""
    match = re.fullmatch(r"([a-z]+)(-mixture(?::(\d{1,9}))?)?", str(text).strip().lower())
    if not match or match[1] not in FAMILIES:
        known = [base + form for form in ("", "-mixture") for base in FAMILIES]
        raise InputError(f'There is no distribution "{text}". {suggestion(text, known)}')
    if not match[2]:
        return Distribution(match[1])
    return Distribution(match[1], whole("A mixture's number of components", int(match[3] or 2), 2, MOST_COMPONENTS))
