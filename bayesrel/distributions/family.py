"""What a family of life distributions provides."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from bayesrel.numerics.arrays import Array, Numbers
from bayesrel.numerics.declared_parameter import Declared

Curve = Callable[..., Array]


@dataclass(frozen=True)
class Derived:
    """A time or a rate that users know a family by. It follows from t50 and the shapes."""

    name: str
    value: Curve
    is_rate: bool = False


@dataclass(frozen=True)
class Family:
    """Each curve takes the age ``ln(t / scale)``, the spread, and any further shapes; ``age_at`` takes a fraction.

    The density is that of ln t, and ``median_age`` is ln(t50 / scale). ``spread_for`` gives the spread that
    resembles a lognormal σ, which lets one default prior and one starting point serve every family.
    """

    name: str
    spread: str
    log_density: Curve
    log_cdf: Curve
    log_sf: Curve
    age_at: Curve
    spread_for: Callable[[Numbers], Numbers]
    sigma_for: Callable[[Numbers], Numbers]
    median_age: Callable[..., Numbers] = lambda *shapes: 0.0
    further: tuple[Declared, ...] = ()  # its shapes after the spread
    derived: tuple[Derived, ...] = ()
    # The values of the first further shape at which it is another family, given the spread.
    special_cases: Callable[[float], dict[str, float]] = lambda spread: {}
    # Random ages, from a generator, a size and the shapes. It is needed only where ``age_at`` is slow.
    draw: Curve | None = None
    mean_age: Curve | None = None  # ln(mean / scale), given the shapes. Without it the mean is found by quadrature.
    paper: Callable[[Numbers], Array] = ndtri  # the height of a fraction failed on its probability paper

    @property
    def shapes(self) -> tuple[str, ...]:
        return self.spread, *(declared.name for declared in self.further)

    @cached_property
    def widening(self) -> float:
        """What is added to ln(spread) for each unit that is added to ln σ."""
        return self.spread_power(1.0)

    def spread_power(self, sigma: float) -> float:
        """d ln(spread) / d ln σ."""
        return float(np.log(self.spread_for(1.001 * sigma) / self.spread_for(sigma)) / np.log(1.001))
