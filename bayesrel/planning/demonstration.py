"""Demonstrating a failure rate with few or no failures ("Concepts in Accelerated Testing", section 9.10)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import gammainc, gammaincinv

from bayesrel.classical.hand_methods.acceleration_factors import Route, acceleration
from bayesrel.classical.hand_methods.limits_of_error import check_reading
from bayesrel.data.missions.options import CYCLES_PER_DAY
from bayesrel.errors import InputError, Share, as_share, fraction, positive, whole
from bayesrel.laws.stresses import SWING, usual_name
from bayesrel.messages.caveat import Caveat
from bayesrel.messages.parts import Setting
from bayesrel.numerics.roots import solve_rising
from bayesrel.planning.required_time import drawn_inputs, life_to_cover, time_on_test
from bayesrel.prediction.time_on_test import units_shown
from bayesrel.public.arguments import explains_misuse
from bayesrel.public.records import record_of
from bayesrel.specification.presets import choose_preset
from bayesrel.system.files import PathLike
from bayesrel.text.blocks import Summarised
from bayesrel.text.words import counted
from bayesrel.units.quantities import HOUR, Unit, in_hours, parse_unit, spoken_time, time_quantity

FIT = 1e-9  # failures per hour
_NEEDS_PACE = (
    "A test in cycles needs the cycles a day in the field ("
    + Setting("cycles_per_day")
    + "), and a test in hours does not."
)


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
    assumes: Sequence[str] = ()  # of a mission
    caveats: Sequence[Caveat] = ()


@dataclass(frozen=True, repr=False)
class Demonstration(Summarised):
    """What :func:`demonstrate` returns. ``bayesian`` is the counterpart that carries the limits of error.

    ``test_time`` says how long the test must be for a mission or a life.
    With only that asked, there are no units and no rate.
    """

    acceleration_factor: float
    units: int | None
    time: float
    time_unit: str
    failure_rate_fit: float | None
    failures: int
    confidence: float
    equivalent_age_h: float | None
    bayesian: Effort | None
    _record: Credit
    test_time: dict[str, Any] | None = None

    @property
    def warnings(self) -> tuple[Caveat, ...]:
        caveats = [*self._record.route.caveats, *self._record.caveats]
        if not (self.units and self.failure_rate_fit):
            return tuple(caveats)
        age = (
            f"The units reach the equivalent of {spoken_time(self.equivalent_age_h or 0.0, HOUR)} in the field, and "
            "say nothing of wear-out beyond that."
        )
        caveats.append(Caveat("constant_rate", "The bound assumes a constant failure rate.", age))
        if self.bayesian:
            classical = Effort(self.units, self.time, self.failure_rate_fit)
            ours, theirs = (e.units * e.time * e.failure_rate_fit for e in (self.bayesian, classical))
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
    mission: Any = None,
    life: str | None = None,
    test_limits: Mapping[str, Any] | None = None,
) -> Demonstration:
    """From two of ``time``, ``units`` and ``target_fit``, find the third.

    ``share`` is this test's part of a FIT budget that several tests divide. A test in cycles needs the
    ``cycles_per_day`` of the field. A coefficient or a stress with a limit of error adds the Bayesian counterpart.

    With a ``mission`` (steps, a file or a DataFrame) or a ``life``, it also finds the time on test that stands for
    that, and needs none of the three. ``test_limits`` has the highest stresses and the longest "time" that you allow.

    >>> found = demonstrate(laws="arrhenius", parameters={"Ea": 0.7}, time="1000h", units=231,
    ...                     stress={"temperature": "125C"}, use={"temperature": "55C"})
    >>> round(found.failure_rate_fit, 1)
    51.1
    """
    check_reading(reading)
    failures, confidence = whole("failures", failures), fraction("The confidence", confidence)
    _check_what_is_given(time, units, target_fit, failures, mission is not None or life is not None)
    target, preset, stress = _own_target(target_fit, share), choose_preset(model, laws), stress or {}
    unit, clock = (
        _unit_of_test(time, cycles_per_day, stress),
        cycles_per_day and 24 / positive("cycles_per_day", cycles_per_day),
    )
    if mission is None:
        found = acceleration(model, laws=laws, parameters=parameters, stress=stress, use=use, heating=heating)
        over, route = None, record_of(found)
    else:
        from bayesrel.planning.mission_route import route_to_mission

        whole_use = {
            **(use or {}),
            **({CYCLES_PER_DAY: cycles_per_day} if clock else {}),
            "mission": mission,
            "life": life,
        }
        over = route_to_mission(preset, parameters or {}, stress, whole_use, heating, unit)
        route, clock = over.route, over.clock
    length, hours = time_quantity("The time", time).value if time else None, in_hours(1.0, unit, clock)
    to_cover = life_to_cover(life, over.mission if over else None, unit, clock)
    if test_limits and not to_cover:
        raise InputError("The limits are of a test that stands for a life. Give " + Setting("life") + ", or a mission.")
    required = time_on_test(route, to_cover, length, unit, confidence, reading, test_limits or {}) if to_cover else None
    if not (length or (units and target)):
        length = (to_cover or 0.0) / route.factor
    if not hours and (target or not to_cover):
        raise InputError(_NEEDS_PACE)

    def effort(bound: float) -> Effort | None:
        """``bound`` is the failure rate × units × hours on test."""
        return _effort(bound / FIT / hours, units, length, target, failures) if hours and (units or target) else None

    classical = effort(float(gammaincinv(failures + 1, confidence)) / route.factor)
    is_uncertain = classical and any(given.limit for given in route.inputs.values())
    length = classical.time if classical else length or 0.0
    return Demonstration(
        acceleration_factor=route.factor,
        units=classical.units if classical else units,
        time=length,
        time_unit=unit.symbol,
        failure_rate_fit=classical.failure_rate_fit if classical else None,
        failures=failures,
        confidence=confidence,
        equivalent_age_h=hours and length * hours * route.factor,
        bayesian=effort(_posterior_bound(route, failures, confidence, reading)) if is_uncertain else None,
        _record=Credit(route, reading, over.assumes, over.caveats(to_cover or 0.0, unit))
        if over
        else Credit(route, reading),
        test_time=required.to_dict() | units_shown(classical.units if classical else units, failures, confidence)
        if required
        else None,
    )


def _check_what_is_given(
    time: str | None, units: int | None, target: float | None, failures: int, has_life: bool
) -> None:
    if not (missing := [time, units, target].count(None)) or (missing > 1 and not has_life):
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


def _unit_of_test(time: str | None, cycles_per_day: float | None, stress: Mapping[str, Any]) -> Unit:
    if not time:
        return parse_unit("cycles") if cycles_per_day is not None or SWING in map(usual_name, stress) else HOUR
    unit = time_quantity("The time", time).unit
    if unit.kind == "length":
        raise InputError("A FIT rate is per hour, so the test needs a length in time or in cycles, not a distance.")
    if unit.kind == "time" and cycles_per_day is not None:
        raise InputError(_NEEDS_PACE)
    return unit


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
    with np.errstate(all="ignore"):
        log_factors = route.log_factor(drawn_inputs(route, reading))
        log_factors = log_factors[np.isfinite(log_factors)]
        bound = solve_rising(
            lambda x: gammainc(failures + 1, np.exp(x + log_factors)).mean() - confidence, -400.0, 400.0
        )
    return float(np.exp(bound))
