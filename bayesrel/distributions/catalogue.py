"""The distributions that a user can name."""

import re
from dataclasses import dataclass

from bayesrel.distributions.family import Family
from bayesrel.distributions.gamma import GAMMA
from bayesrel.distributions.generalized_gamma import GENERALIZED_GAMMA
from bayesrel.distributions.jump_chain import MOST_STATES, jump_chain
from bayesrel.distributions.loglogistic import LOGLOGISTIC
from bayesrel.distributions.lognormal import LOGNORMAL
from bayesrel.distributions.threshold import LOGNORMAL_THRESHOLD, SHARE, WEIBULL_THRESHOLD
from bayesrel.distributions.weibull import WEIBULL
from bayesrel.errors import InputError, suggestion, whole

FAMILIES = {
    "lognormal": LOGNORMAL,
    "gamma": GAMMA,
    "weibull": WEIBULL,
    "exponential": WEIBULL,
    "loglogistic": LOGLOGISTIC,
    "generalized-gamma": GENERALIZED_GAMMA,
    "weibull-threshold": WEIBULL_THRESHOLD,
    "lognormal-threshold": LOGNORMAL_THRESHOLD,
}
MOST_COMPONENTS = 8


@dataclass(frozen=True)
class Distribution:
    """A family: alone, mixed, for a defective fraction only, or once for each of several competing modes."""

    base: str
    components: int = 1
    defective: bool = False
    modes: tuple[tuple[str, str], ...] = ()  # each mode's label and family

    @property
    def family(self) -> Family:
        return FAMILIES.get(self.base) or jump_chain(*map(int, self.base.split(":")[1:]))

    @property
    def has_spread(self) -> bool:
        """False only for the exponential, which is the Weibull with a shape of one."""
        return self.base != "exponential"

    @property
    def combination(self) -> str:
        if self.modes:
            return "competing"
        if self.defective:
            return "defective"
        return "mixture" if self.components > 1 else "single"

    @property
    def is_chain(self) -> bool:
        return self.base not in FAMILIES

    @property
    def has_threshold(self) -> bool:
        return any(SHARE in self.part(k).family.further for k in range(self.components))

    @property
    def is_single(self) -> bool:
        return self.combination == "single"

    @property
    def is_mixture(self) -> bool:
        return self.combination == "mixture"

    @property
    def name(self) -> str:
        if len({base for _, base in self.modes}) > 1:
            return ",".join(f"{label}={base}" for label, base in self.modes)
        if self.is_mixture:
            return f"{self.base}-mixture" if self.components == 2 else f"{self.base}-mixture:{self.components}"
        return f"{self.base}-defective" if self.defective else self.base

    def part(self, component: int) -> "Distribution":
        return Distribution(self.modes[component][1] if self.modes else self.base)

    def label(self, component: int) -> str:
        return self.modes[component][0] if self.modes else str(component)

    def names(self, stem: str) -> list[str]:
        """One parameter name to a component."""
        return [f"{stem}[{self.label(k)}]" for k in range(self.components)] if self.components > 1 else [stem]


def parse_distribution(text: str) -> Distribution:
    """The distribution from NAME, NAME-mixture, NAME-mixture:3, NAME-defective, chain:100:25 or MODE=NAME,MODE=NAME."""
    if "=" in str(text):
        pairs = [
            (label.strip(), parse_distribution(name)) for label, _, name in (w.rpartition("=") for w in text.split(","))
        ]
        if not all(label and one.name in FAMILIES for label, one in pairs):
            raise InputError(
                f'"{text}" must give each mode one plain distribution, as in early=weibull,late=lognormal.'
            )
        return Distribution(pairs[0][1].base, len(pairs), modes=tuple((label, one.base) for label, one in pairs))
    if chain := re.fullmatch(r"chain:(\d{1,9}):(\d{1,9})", str(text).strip().lower()):
        states = whole("A fitted chain's number of states", int(chain[1]), 2, MOST_STATES)
        return Distribution(f"chain:{states}:{whole('Its jump', int(chain[2]), 2, states)}")
    spelled = str(text).strip().lower().replace("generalised", "generalized")
    match = re.fullmatch(r"([a-z-]+?)(?:(-mixture)(?::(\d{1,9}))?|(-defective))?", spelled)
    if not match or match[1] not in FAMILIES:
        known = [base + form for form in ("", "-mixture", "-defective") for base in FAMILIES] + ["chain:STATES:JUMP"]
        raise InputError(f'There is no distribution "{text}". {suggestion(text, known)}')
    if not match[2]:
        return Distribution(match[1], defective=bool(match[4]))
    return Distribution(match[1], whole("A mixture's number of components", int(match[3] or 2), 2, MOST_COMPONENTS))
