"""The forms that a law can take. A new law is one entry of ``FORMS``."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from types import ModuleType
from typing import Literal

import numpy as np

from bayesrel.laws.axes import LINEAR, LOGARITHMIC, RECIPROCAL, RECIPROCAL_KT, ROOT, SQUARE, Scale
from bayesrel.numerics.arrays import Numbers
from bayesrel.numerics.declared_parameter import Declared

NO_DAMAGE = 1e5  # a term that makes life endless, and yet has a gradient


@dataclass(frozen=True)
class Form:
    """A law adds ``coefficient × term`` to ln t50. The term is its stress on its ``scale``, unless another is given."""

    coefficient: str
    formula: str  # with {c} for the coefficient, and {x} for the stress
    weak_sd: float  # of the coefficient's default prior
    scale: Scale | None = None
    stress: str = ""  # the one that it acts on, unless the user names another
    helps: bool = False  # Life rises with its stress, so the term's sign is turned.
    # A part of ln t50 that has no coefficient, from the stress in its base unit.
    offset: Callable[[Numbers], Numbers] | None = None
    # A term made from where each of its ``stresses`` lies on the scale of another law, counted from the reference.
    combine: Callable[..., Numbers] | None = None
    stresses: int = 1
    # A term from the array library, the stress over its reference level, and the parameters that are its ``own``.
    bend: Callable[..., Numbers] | None = None
    own: tuple[Declared, ...] = ()
    # The side of its own parameter on which no unit fails. Its bend then takes the stress as a share of ``Law.within``.
    harmless: Literal["below", "above"] | None = None
    # Its column holds labels. Each but the first has a coefficient, whose term is one for that label.
    labelled: bool = False
    # Its stress is a size. It has no term, and raises survival to the power of the size over the reference.
    weakest_link: bool = False

    def bent_term(self, ratio: Numbers, usual: Numbers, working: Sequence[Numbers], xp: ModuleType = np) -> Numbers:
        """The bent term, which is zero at the ``usual`` ratio. ``xp`` is NumPy or pytensor.tensor."""
        assert self.bend is not None
        own = [declared.natural(value, xp) for declared, value in zip(self.own, working, strict=True)]
        return self.bend(xp, ratio, *own) - self.bend(xp, usual, *own)


def _by_excess(xp: ModuleType, excess: Numbers) -> Numbers:
    harms = excess > 1e-30
    return xp.where(harms, -xp.log(xp.where(harms, excess, 1.0)), NO_DAMAGE)


def _box_cox(xp: ModuleType, ratio: Numbers, power: Numbers) -> Numbers:
    """−(ratio^power − 1) / power, which goes over into −ln(ratio) at a power of zero."""
    exponent = power * xp.log(ratio)
    near = abs(exponent) < 1e-4
    away = xp.where(near, 1.0, exponent)
    return -xp.log(ratio) * xp.where(near, 1 + exponent / 2 + exponent**2 / 6, xp.expm1(away) / away)


FORMS = {
    "arrhenius": Form("Ea", "exp({c} / kT)", weak_sd=3.0, scale=RECIPROCAL_KT, stress="temperature"),
    "eyring": Form(
        "Ea",
        "exp({c} / kT) / T",
        weak_sd=3.0,
        scale=RECIPROCAL_KT,
        stress="temperature",
        offset=lambda kelvin: -np.log(kelvin),
    ),
    "power": Form("n", "{x}^(−{c})", weak_sd=50.0, scale=LOGARITHMIC),
    "exponential": Form("gamma", "exp(−{c} × {x})", weak_sd=50.0, scale=LINEAR),
    "sqrt": Form("c", "exp(−{c} × √{x})", weak_sd=50.0, scale=ROOT),
    "reciprocal": Form("c", "exp({c} / {x})", weak_sd=50.0, scale=RECIPROCAL),
    "square": Form("c", "exp(−{c} × {x}²)", weak_sd=50.0, scale=SQUARE),
    "frequency": Form("m", "{x}^{c}", weak_sd=10.0, scale=LOGARITHMIC, stress="frequency", helps=True),
    "any": Form(
        "c",
        "exp(−{c} × ({x}^λ − 1) / λ)",
        weak_sd=50.0,
        scale=LOGARITHMIC,
        bend=_box_cox,
        own=(Declared("lambda", "within two", 0.0, 1.6),),  # nearly even from −2 to 2
    ),
    "threshold": Form(
        "n",
        "({x} − limit)^(−{c})",
        weak_sd=50.0,
        scale=LOGARITHMIC,
        bend=lambda xp, ratio, limit: _by_excess(xp, ratio - limit),
        own=(Declared("limit", "logit", 0.0, 1.6),),  # nearly even over its range
        harmless="below",
    ),
    "stress-free": Form(
        "n",
        "(T0 − {x})^(−{c})",
        weak_sd=10.0,
        stress="temperature",
        bend=lambda xp, ratio, free: _by_excess(xp, free - ratio),
        own=(Declared("T0", "logit", -1.0, 1.6),),
        harmless="above",
    ),
    "quadratic": Form("curvature", "exp({c} × (the term of {x})²)", weak_sd=10.0, combine=np.square),
    "interaction": Form("interaction", "exp({c} × the terms of {x})", weak_sd=10.0, combine=np.multiply, stresses=2),
    "factor": Form("shift", "a factor for each {x}", weak_sd=10.0, labelled=True),
    "area": Form("area", "the weakest link in {x}", weak_sd=0.0, stress="area", weakest_link=True),
    "formula": Form("", "exp({x})", weak_sd=50.0),  # Its law has the term.
}
