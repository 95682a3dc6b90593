"""The paths that a drift can follow. A new one is an entry of ``PATHS``.

A unit's clock reads u = t / T. Stress and the unit's own lognormal pace set T, and nothing else.
"""

from collections.abc import Callable
from dataclasses import dataclass
from types import ModuleType

import numpy as np

from bayesrel.errors import InputError, suggestion
from bayesrel.numerics.arrays import Array, Numbers

WIENER, GAMMA_PROCESS = "wiener", "gamma-process"
INTERCEPT, PACE = "intercept", "pace"


@dataclass(frozen=True)
class Curve:
    """A drift of amplitude × growth(u). Each unit has a lognormal amplitude of its own."""

    amplitude: str  # the name of that parameter
    growth: Callable[[ModuleType], Callable[[Numbers], Numbers]]  # in NumPy's functions, or in PyTensor's
    clock_for: Callable[[Array], Array]  # its inverse; infinite for a growth that is never reached


@dataclass(frozen=True)
class Path:
    """With no ``curve``, the drift is u^p of the way to the limit."""

    name: str
    formula: str
    words: str  # that complete "the drift follows"
    exponent: float | None = 1.0  # None where it is fitted
    logarithmic: bool = False  # whether it is ln of the reading that drifts, and that has the noise
    curve: Curve | None = None
    steps: str | None = None  # WIENER or GAMMA_PROCESS, if the drift is a sum of random steps, read without noise

    @property
    def is_stochastic(self) -> bool:
        return self.steps is not None


def _saturated_at(growth: Array) -> Array:
    return np.where(growth < 1, -np.log1p(-np.minimum(growth, 1 - 1e-16)), np.inf)


PATHS = {
    path.name: path
    for path in [
        Path("linear", "start + r t", "a straight line"),
        Path("sqrt", "start + r √t", "the square root of time", exponent=0.5),
        Path("power", "start + r t^p", "a power of time", exponent=None),
        Path("exponential", "start × exp(r t)", "an exponential curve", logarithmic=True),
        Path("stretched", "start × exp(r t^p)", "a stretched exponential curve", exponent=None, logarithmic=True),
        Path(
            "log",
            "start + slope × ln(1 + t/T)",
            "the logarithm of time",
            curve=Curve("slope", lambda xp: lambda u: xp.log1p(u), lambda growth: np.expm1(np.minimum(growth, 600))),
        ),
        Path(
            "saturating",
            "start + plateau × (1 − exp(−t/T))",
            "a curve that levels off",
            curve=Curve("plateau", lambda xp: lambda u: -xp.expm1(-u), _saturated_at),
        ),
        Path(
            WIENER,
            "start + r t on average, in normal steps",
            "a straight line in random steps (Wiener)",
            steps=WIENER,
        ),
        Path(
            GAMMA_PROCESS,
            "start + r t on average, in gamma steps that never go back",
            "a straight line in random forward steps (gamma)",
            steps=GAMMA_PROCESS,
        ),
        Path(
            "wiener-power",
            "start + r t^p on average, in normal steps",
            "a power of time in random steps (Wiener)",
            exponent=None,
            steps=WIENER,
        ),
        Path(
            "gamma-power",
            "start + r t^p on average, in gamma steps that never go back",
            "a power of time in random forward steps (gamma)",
            exponent=None,
            steps=GAMMA_PROCESS,
        ),
    ]
}


@dataclass(frozen=True)
class PathForm:
    """A path as a user names it, such as "power+intercept"."""

    path: Path
    has_intercept: bool = False  # a jump that all units make as the stress begins
    adds_pace: bool = False  # in a destructive test, where units otherwise differ by their scatter alone

    @property
    def formula(self) -> str:
        if not self.has_intercept:
            return self.path.formula
        return (
            self.path.formula.replace("exp(", "exp(intercept + ")
            if self.path.logarithmic
            else f"{self.path.formula} + intercept"
        )

    @property
    def name(self) -> str:
        return "+".join([self.path.name, *[INTERCEPT] * self.has_intercept, *[PACE] * self.adds_pace])


def parse_form(text: str) -> PathForm:
    name, *added = (word.strip() for word in str(text).lower().replace("_", "-").split("+"))
    if name not in PATHS:
        raise InputError(f'There is no path "{name}". {suggestion(name, PATHS)}')
    if unknown := set(added) - {INTERCEPT, PACE}:
        raise InputError(f'A path cannot have "+{min(unknown)}". {suggestion(min(unknown), [INTERCEPT, PACE])}')
    if added and PATHS[name].is_stochastic:
        raise InputError(f'The path {name} takes no "+{added[0]}". Leave that out, or choose another path.')
    return PathForm(PATHS[name], INTERCEPT in added, PACE in added)
