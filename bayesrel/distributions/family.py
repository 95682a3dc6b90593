"""What a family of life distributions provides."""

from collections.abc import Callable
from dataclasses import dataclass

from bayesrel.arrays import Array, Numbers

Curve = Callable[[Numbers, Numbers], Array]


@dataclass(frozen=True)
class Family:
    """Each curve takes the age ``ln(t / t50)`` and the spread; ``age_at`` takes a fraction failed.

    The density is that of ln t. ``spread_for`` gives the spread that resembles a lognormal σ, which lets
    one default prior and one starting point serve every family.
    """

    name: str
    spread: str
    log_density: Curve
    log_cdf: Curve
    log_sf: Curve
    age_at: Curve
    spread_for: Callable[[float], float]
    spread_power: float  # d ln(spread) / d ln σ
