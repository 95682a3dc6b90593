"""The forms that a law can take. A new law is one entry of ``FORMS``."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from types import ModuleType

import numpy as np

from bayesrel.arrays import Numbers
from bayesrel.declared import Declared
from bayesrel.laws.axes import LINEAR, LOGARITHMIC, RECIPROCAL, RECIPROCAL_KT, ROOT, Scale


@dataclass(frozen=True)
class Form:
    """A law adds ``coefficient × term`` to ln t50. The term is its stress on its ``scale``, unless another is given."""

    coefficient: str
    formula: str  # with {c} for the coefficient, and {x} for the stress
    weak_sd: float  # of the coefficient's default prior
    scale: Scale | None = None
    # A part of ln t50 that has no coefficient, from the stress in its base unit.
    offset: Callable[[Numbers], Numbers] | None = None
    # A term made from where each of its ``stresses`` lies on the scale of another law, counted from the reference.
    combine: Callable[..., Numbers] | None = None
    stresses: int = 1
    # A term from the array library, the stress over its reference level, and the parameters that are its ``own``.
    bend: Callable[..., Numbers] | None = None
    own: tuple[Declared, ...] = ()
    # Its column holds labels. Each but the first has a coefficient, whose term is one for that label.
    labelled: bool = False

    def bent_term(self, ratio: Numbers, working: Sequence[Numbers], xp: ModuleType = np) -> Numbers:
        """Zero at the reference. ``xp`` is NumPy or pytensor.tensor."""
        assert self.bend is not None
        own = [declared.natural(value, xp) for declared, value in zip(self.own, working, strict=True)]
        return self.bend(xp, ratio, *own) - self.bend(xp, 1.0, *own)


def _box_cox(xp: ModuleType, ratio: Numbers, power: Numbers) -> Numbers:
    """−(ratio^power − 1) / power, which goes over into −ln(ratio) at a power of zero."""
    exponent = power * xp.log(ratio)
    near = abs(exponent) < 1e-4
    away = xp.where(near, 1.0, exponent)
    return -xp.log(ratio) * xp.where(near, 1 + exponent / 2 + exponent**2 / 6, xp.expm1(away) / away)


FORMS = {
    "arrhenius": Form("Ea", "exp({c} / kT)", weak_sd=3.0, scale=RECIPROCAL_KT),
    "eyring": Form("Ea", "exp({c} / kT) / T", weak_sd=3.0, scale=RECIPROCAL_KT, offset=lambda kelvin: -np.log(kelvin)),
    "power": Form("n", "{x}^(−{c})", weak_sd=50.0, scale=LOGARITHMIC),
    "exponential": Form("gamma", "exp(−{c} × {x})", weak_sd=50.0, scale=LINEAR),
    "sqrt": Form("c", "exp(−{c} × √{x})", weak_sd=50.0, scale=ROOT),
    "reciprocal": Form("c", "exp({c} / {x})", weak_sd=50.0, scale=RECIPROCAL),
    "any": Form(
        "c",
        "exp(−{c} × ({x}^λ − 1) / λ)",
        weak_sd=50.0,
        scale=LOGARITHMIC,
        bend=_box_cox,
        own=(Declared("lambda", "within two", 0.0, 1.6),),  # nearly even from −2 to 2
    ),
}
