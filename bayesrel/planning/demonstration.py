"""Demonstrating a failure rate with few or no failures ("Concepts in Accelerated Testing", section 9.10)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import gammainc, gammaincinv

from bayesrel.classical.hand_methods.acceleration_factors import Route, acceleration
from bayesrel.classical.hand_methods.limits_of_error import check_reading
from bayesrel.errors import InputError, Share, as_share, fraction, positive, whole
from bayesrel.messages.caveat import Caveat
from bayesrel.messages.parts import Setting
from bayesrel.numerics.roots import solve_rising
from bayesrel.public.arguments import explains_misuse
from bayesrel.public.records import record_of
from bayesrel.system.files import PathLike
from bayesrel.text.blocks import Summarised
from bayesrel.text.words import counted
from bayesrel.units.quantities import HOUR, spoken_time, time_quantity

FIT = 1e-9  # failures per hour
_DRAWS = 4000


@dataclass(frozen=True)
class Effort:
    """A test of ``units`` for ``time``, and the bound on the failure rate in the field that it shows."""

    units: int
    time: float
    failure_rate_fit: float


@dataclass(frozen=True)
class Credit:
    """The acceleration that a test is credited with, and how its limits of error are read."""

    route: Route
    reading: str


@dataclass(frozen=True, repr=False)
class Demonstration(Summarised):
    """What :func:`demonstrate` returns. ``bayesian`` is the counterpart that carries the limits of error."""

    acceleration_factor: float
    units: int
    time: float
    time_unit: str
    failure_rate_fit: float
    failures: int
    confidence: float
    equivalent_age_h: float
    bayesian: Effort | None
    _record: Credit

    @property
    def warnings(self) -> tuple[Caveat, ...]:
        age = (
            f"The units reach the equivalent of {spoken_time(self.equivalent_age_h, HOUR)} in the field, and say "
            "nothing of wear-out beyond that."
        )
        caveats = [
            *self._record.route.caveats,
            Caveat("constant_rate", "The bound assumes a constant failure rate.", age),
        ]
        if self.bayesian:
            ours, theirs = (e.units * e.time * e.failure_rate_fit for e in (self.bayesian, self))
            if ours > 1.1 * theirs:
                finding = "The classical figure takes the acceleration as known."
                advice = f"With its uncertainty, {ours / theirs:.2f} times the testing is needed."
                caveats.append(Caveat("classical_differs", finding, advice))
        return tuple(caveats)

    def to_dict(self) -> dict[str, Any]:
        fields = {name: value for name, value in vars(self).items() if not name.startswith("_")}
        return fields | {
            "bayesian": self.bayesian and vars(self.bayesian),
            "warnings": [c.to_dict() for c in self.warnings],
        }


@explains_misuse
def demonstrate(
    model: PathLike | None = None,
    *,
    laws: Sequence[str] | str | None = None,
    parameters: Mapping[str, Any] | None = None,
    stress: Mapping[str, Any] | None = None,
    use: Mapping[str, Any] | None = None,
    time: str | None = None,
    units: int | None = None,
    target_fit: float | None = None,
    failures: int = 0,
    confidence: Share = 0.6,
    share: Share = 1.0,
    cycles_per_day: float | None = None,
    heating: str | None = None,
    reading: str = "normal99",
) -> Demonstration:
    """From two of ``time``, ``units`` and ``target_fit``, find the third.

    ``share`` is this test's part of a FIT budget that several tests divide. A test in cycles needs the
    ``cycles_per_day`` of the field. A coefficient or a stress with a limit of error adds the Bayesian counterpart.

    >>> found = demonstrate(laws="arrhenius", parameters={"Ea": 0.7}, time="1000h", units=231,
    ...                     stress={"temperature": "125C"}, use={"temperature": "55C"})
    >>> round(found.failure_rate_fit, 1)
    51.1
    """
    check_reading(reading)
    failures, confidence = whole("failures", failures), fraction("The confidence", confidence)
    if [time, units, target_fit].count(None) != 1:
        raise InputError(
            "Give two of the time ("
            + Setting("time")
            + "), the units ("
            + Setting("units")
            + ") and the target ("
            + Setting("target_fit")
            + ")."
        )
    if units is not None and whole("units", units, 1) < failures:
        raise InputError(f"{failures} failures cannot come from {counted(units, 'unit')}. Check both numbers.")
    target = _own_target(target_fit, share)
    route = record_of(acceleration(model, laws=laws, parameters=parameters, stress=stress, use=use, heating=heating))
    length, symbol, hours = _test_length(time, cycles_per_day)

    def effort(bound: float) -> Effort:
        """``bound`` is the failure rate × units × hours on test."""
        return _effort(bound / FIT / hours, units, length, target, failures)

    classical = effort(float(gammaincinv(failures + 1, confidence)) / route.factor)
    is_uncertain = any(given.limit for given in route.inputs.values())
    return Demonstration(
        acceleration_factor=route.factor,
        units=classical.units,
        time=classical.time,
        time_unit=symbol,
        failure_rate_fit=classical.failure_rate_fit,
        failures=failures,
        confidence=confidence,
        equivalent_age_h=classical.time * hours * route.factor,
        bayesian=effort(_posterior_bound(route, failures, confidence, reading)) if is_uncertain else None,
        _record=Credit(route, reading),
    )


def _own_target(target_fit: float | None, share: Share) -> float | None:
    """This test's part of the target, in FIT."""
    share = 1.0 if as_share(share) == 1 else fraction("The share", share)
    if target_fit is not None:
        return share * positive("The target", target_fit)
    if share != 1:
        raise InputError(
            "A share divides a target, and none was given. Add "
            + Setting("target_fit")
            + ", or leave out "
            + Setting("share")
            + "."
        )
    return None


def _test_length(time: str | None, cycles_per_day: float | None) -> tuple[float | None, str, float]:
    """The length of the test if it is given, its unit, and the hours in the field that one of that unit takes."""
    length, symbol, factor = None, "h" if cycles_per_day is None else "cycles", 1.0
    if time:
        given = time_quantity("The time", time)
        if given.unit.kind == "length":
            raise InputError("A FIT rate is per hour, so the test needs a length in time or in cycles, not a distance.")
        if (given.unit.kind == "time") != (cycles_per_day is None):
            raise InputError(
                "A test in cycles needs the cycles a day in the field ("
                + Setting("cycles_per_day")
                + "), and a test in hours does not."
            )
        length, symbol, factor = given.value, given.unit.symbol, given.unit.factor
    if cycles_per_day is not None:
        factor *= 24 / positive("cycles_per_day", cycles_per_day)
    return length, symbol, factor


def _effort(product: float, units: int | None, length: float | None, target: float | None, failures: int) -> Effort:
    """Solve FIT × units × length = ``product`` for the one of the three that is not given."""
    if target is None:
        assert units and length
        return Effort(units, length, product / units / length)
    count = units or max(math.ceil(product / target / (length or 1) - 1e-9), failures, 1)
    length = length or product / target / count
    return Effort(count, length, product / count / length)


def _posterior_bound(route: Route, failures: int, confidence: float, reading: str) -> float:
    """The rate in the test has a gamma posterior, which is averaged over the uncertain acceleration."""
    rng, levels = np.random.default_rng(0), (np.arange(_DRAWS) + 0.5) / _DRAWS
    with np.errstate(all="ignore"):
        log_factors = route.log_factor(
            {name: v.draws(rng.permutation(levels), reading) for name, v in route.inputs.items()}
        )
        log_factors = log_factors[np.isfinite(log_factors)]
        bound = solve_rising(
            lambda x: gammainc(failures + 1, np.exp(x + log_factors)).mean() - confidence, -400.0, 400.0
        )
    return float(np.exp(bound))
