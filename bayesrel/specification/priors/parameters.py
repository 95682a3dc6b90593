"""Parameters and their priors. Every prior is normal, or flat, on the parameter's working scale."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from pydantic import StrictBool
from scipy.special import expit, logit, ndtri

from bayesrel.errors import InputError, fraction
from bayesrel.formats.stored_json import ADDED
from bayesrel.formats.toml_schema import Fraction, Section, validated
from bayesrel.numerics.arrays import Numbers
from bayesrel.numerics.declared_parameter import WorkingScale
from bayesrel.text.numbers import figure, percent

# What a parameter does. "law" is a law's own, "shape" a family's after its spread, and "slope" moves the spread.
# "rate" and "derived" follow from the others.
# "damage" belongs to a process of degradation, in which each unit has its own "pace".
Role = Literal[
    "t50",
    "coefficient",
    "law",
    "spread",
    "shape",
    "slope",
    "weight",
    "rate",
    "derived",
    "lot_sd",
    "damage",
    "pace",
    "nuisance",
]
OF_LAWS: tuple[Role, ...] = ("coefficient", "law")
OF_SHAPE: tuple[Role, ...] = ("spread", "shape")

_SCALES: dict[WorkingScale, tuple[Callable[[Numbers], Numbers], Callable[[Numbers], Numbers], str]] = {
    "linear": (np.positive, np.positive, "normal"),
    "log": (np.log, np.exp, "lognormal"),
    "logit": (logit, expit, "logit-normal"),
    "within two": (lambda x: logit((x + 2) / 4), lambda z: 4 * expit(z) - 2, "logit-normal on −2 to 2"),
}
_NUMBER = r"[-+]?(?:\d+(?:\.\d+)?|\.\d+)(?:[eE][-+]?\d+)?"
_STATEMENT = re.compile(rf"({_NUMBER})(?:\.\.({_NUMBER})(?:@({_NUMBER})(%?))?)?(?:eV)?,?(confirmed)?")


@dataclass(frozen=True)
class Prior:
    """A parameter's prior, with its centre and sd on the working scale.

    ``untested`` marks the coefficient of a stress with one level, about which nothing was stated.
    ``held`` marks a parameter that a check keeps at its posterior median.
    """

    kind: Literal[
        "weak", "flat", "range", "fixed", "untested", "dirichlet", "remainder", "hierarchical", "latent", "held"
    ]
    centre: float = 0.0
    sd: float = 0.0
    mass: float = 0.9
    source: str = ""
    confirmed: bool = field(default=False, metadata=ADDED)  # It is meant, however implausible.

    @property
    def normal(self) -> bool:
        return self.kind in ("weak", "range", "latent")

    @property
    def stated(self) -> bool:
        return self.kind in ("range", "fixed")

    @property
    def gives_no_credit(self) -> bool:
        """Whether an hour of harsher test counts as just one hour in use, for want of a coefficient."""
        return self in (NO_CREDIT, NO_CREDIT_FOR_ONE_LEVEL)


NO_CREDIT = Prior("fixed", 0.0, source="No failure and no stated prior, so no credit is taken for acceleration.")
NO_CREDIT_FOR_ONE_LEVEL = Prior("fixed", 0.0, source="One level and no stated prior, so no credit is taken for it.")


@dataclass(frozen=True)
class JointPrior:
    """The correlation of some normal priors."""

    names: tuple[str, ...]
    correlation: tuple[tuple[float, ...], ...]

    def among(self, names: Sequence[str]) -> "JointPrior | None":
        kept = [index for index, name in enumerate(self.names) if name in names]
        correlation = tuple(tuple(self.correlation[row][column] for column in kept) for row in kept)
        return JointPrior(tuple(self.names[index] for index in kept), correlation) if len(kept) > 1 else None


@dataclass(frozen=True)
class Parameter:
    """A parameter of a model. ``origin`` and ``step`` bring its working value to order one, in any units."""

    name: str
    role: Role
    scale: WorkingScale
    prior: Prior
    unit: str = ""
    origin: float = 0.0
    step: float = 1.0
    within: tuple[float, float] | None = field(default=None, metadata=ADDED)  # what 0 and 1 of a logit stand for

    @property
    def stem(self) -> str:
        return self.name.partition("[")[0]

    @property
    def is_effect(self) -> bool:
        """Whether it belongs to one lot, cell or unit."""
        return self.role in ("nuisance", "pace")

    @property
    def of_component(self) -> bool:
        return self.name != self.stem and not self.is_effect

    @property
    def free(self) -> bool:
        return self.prior.kind not in ("fixed", "untested", "remainder", "held")

    def working(self, value: Numbers) -> Numbers:
        low, high = self.within or (0.0, 1.0)
        return _SCALES[self.scale][0]((value - low) / (high - low))

    def natural(self, working: Numbers) -> Numbers:
        low, high = self.within or (0.0, 1.0)
        with np.errstate(over="ignore"):
            return low + (high - low) * _SCALES[self.scale][1](working)

    def describe_prior(self) -> str:
        prior, unit = self.prior, f" {self.unit}".rstrip()
        if prior.kind == "untested":
            return "none: one level was tested, so predictions hold at that level only"
        if prior.kind in ("dirichlet", "remainder"):
            return "Dirichlet, as if each component had one unit more" if self.free else "follows from the others"
        if self.role == "pace":
            return "normal around its cell's ln t50, with sd sigma"
        if self.role == "nuisance":
            return "normal around zero, with sd " + ("one" if prior.sd else "lot_sd")
        if prior.kind == "flat":
            return "flat" if self.scale == "linear" else f"flat in its {self.scale}"
        if prior.kind == "fixed":
            return f"fixed at {self.natural(prior.centre):.6g}{unit}"
        half = prior.sd * ndtri(0.5 + prior.mass / 2)
        low, high = (figure(self.natural(prior.centre + sign * half)) for sign in (-1, 1))
        weak = "weak " if prior.kind == "weak" else ""
        return f"{weak}{_SCALES[self.scale][2]}, {percent(prior.mass)} between {low} and {high}{unit}"


class Statement(Section):
    """What a user or a preset says of one parameter."""

    between: tuple[float, float] | None = None
    probability: Fraction = 0.9
    value: float | None = None
    source: str = "stated by the user"
    confirmed: StrictBool = False

    def prior_for(self, parameter: Parameter) -> Prior:
        with np.errstate(all="ignore"):
            ends = parameter.working(np.array(self.between or [self.value], dtype=float))
        if not np.isfinite(ends).all():
            allowed = {"logit": "between 0 and 1", "within two": "between −2 and 2"}.get(parameter.scale, "above zero")
            if parameter.role == "damage" and parameter.within:
                allowed = "between {:g} and {:g}".format(*parameter.within)
            elif parameter.within:
                low, high = parameter.within
                allowed = f"between {low:.4g} and {high:.4g} {parameter.unit}, or units that failed could not have"
            raise InputError(f"The prior for {parameter.name} must lie {allowed}. Correct its numbers.")
        if self.between is None:
            return Prior("fixed", float(ends[0]), source=self.source, confirmed=self.confirmed)
        sd = (ends[1] - ends[0]) / 2 / ndtri(0.5 + self.probability / 2)
        return Prior("range", float(ends.mean()), float(sd), self.probability, self.source, self.confirmed)


def parse_statement(name: str, given: Any) -> Statement | Literal["weak", "flat"]:
    """A statement from 0.7, (0.6, 0.8), "0.6..0.8", "0.6..0.8@95%", "4.2 confirmed", "weak", "flat" or a table."""
    if isinstance(given, Statement):
        return given
    if isinstance(given, str):
        if given in ("weak", "flat"):
            return "weak" if given == "weak" else "flat"
        match = _STATEMENT.fullmatch(given.replace(" ", ""))
        if not match:
            raise InputError(f'The prior "{given}" for {name} is not a value (0.7), a range (0.6..0.8), weak or flat.')
        low, high, mass, per_cent, confirmed = match.groups()
        given = {"confirmed": bool(confirmed), **({"between": (low, high)} if high else {"value": low})}
        if mass:
            given["probability"] = float(mass) / (100 if per_cent else 1)
    elif not isinstance(given, Mapping):
        given = {"between": tuple(given)} if isinstance(given, list | tuple | np.ndarray) else {"value": given}
    statement = validated(Statement, given, f"The prior for {name}")
    fraction(f"The probability of the prior for {name}", statement.probability)
    if (statement.between is None) == (statement.value is None):
        raise InputError(f'The prior for {name} needs either "between = [low, high]" or "value".')
    if statement.between and not statement.between[0] < statement.between[1]:
        raise InputError(f"The prior for {name} must run from low to high. For a fixed value give one number.")
    return statement
