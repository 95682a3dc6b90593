"""Propagation of error into an acceleration factor (Trindade 1975, IBM TR 19.0353), and what replaces it."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import ndtri

from bayesrel.classical.hand_methods.acceleration_factors import Route, acceleration, between
from bayesrel.classical.hand_methods.limits_of_error import Uncertain, check_reading, limit_of, split_limit
from bayesrel.errors import InputError, Share, fraction, suggestion, whole
from bayesrel.laws.terms import axes_of, coefficients_of
from bayesrel.messages.caveat import Caveat
from bayesrel.messages.parts import Setting
from bayesrel.numerics.arrays import Array, Numbers
from bayesrel.public.arguments import explains_misuse
from bayesrel.public.records import record_of
from bayesrel.system.files import PathLike
from bayesrel.text.blocks import Record, Summarised
from bayesrel.text.numbers import figure, finite
from bayesrel.units.quantities import Quantity, Unit, time_quantity

DRAWS = 40_000
LIFE = "test t50"
# The limits of the report's own tables.
THERMAL_LIMITS, POWER_LIMITS = (0.01, 0.02, 0.05, 0.1, 0.25), (0.1, 0.2, 0.3, 0.5, 1.0)


@dataclass(frozen=True, repr=False)
class Spread(Record):
    """One result's uncertainty. The outer limit and the root sum square are fractions of ``value``."""

    value: float
    outer_limit: float
    root_sum_square: float
    exact_range: tuple[float, float]
    median: float
    lower: float
    upper: float
    first_order: tuple[float, float] = (np.nan, np.nan)  # an interval at the level of ``lower`` and ``upper``

    def to_dict(self) -> dict[str, Any]:
        return {
            "relative_uncertainty": {"outer_limit": self.outer_limit, "root_sum_square": self.root_sum_square},
            "exact_range": dict(zip(("lower", "upper"), map(finite, self.exact_range), strict=True)),
            "first_order": dict(zip(("lower", "upper"), map(finite, self.first_order), strict=True)),
            "monte_carlo": {key: finite(getattr(self, key)) for key in ("median", "lower", "upper")},
        }


@dataclass(frozen=True, eq=False)
class Premises:
    """What is propagated. ``life`` is the test's t50, in ``unit``."""

    route: Route
    field_life: Quantity | None
    seed: int
    tabulated: bool
    life: Uncertain | None = None
    unit: Unit | None = None
    posterior: Mapping[str, Array] = field(default_factory=dict)  # draws of the inputs that come from a fit
    caveats: tuple[Caveat, ...] = ()

    @property
    def inputs(self) -> dict[str, Uncertain]:
        return self.route.inputs | ({LIFE: self.life} if self.life else {})

    @property
    def sampled(self) -> str:
        return "posterior" if self.posterior else "Monte Carlo"

    def table_limits(self) -> dict[str, Sequence[float]]:
        axes, limits = axes_of(self.route.laws), dict[str, Sequence[float]]()
        for name, (stress,) in reversed(coefficients_of(self.route.laws).items()):
            if len(limits) < 2 and (axes[stress].is_thermal or axes[stress].is_logarithmic):
                limits[name] = THERMAL_LIMITS if axes[stress].is_thermal else POWER_LIMITS
        if not limits:
            raise InputError("The table needs an Arrhenius or a power law. Leave out " + Setting("table") + ".")
        return limits


@dataclass(frozen=True, eq=False, repr=False)
class Propagation(Summarised):
    """What :func:`propagate` returns. ``factor`` and ``life`` hold the figures."""

    _record: Premises
    reading: str
    interval: float

    @property
    def acceleration_factor(self) -> float:
        return self._record.route.factor

    @cached_property
    def factor(self) -> Spread:
        return self._spread([name for name in self.contributions if name != LIFE])

    @cached_property
    def life(self) -> Spread | None:
        """The extrapolated t50, if the test's was given."""
        return self._spread(list(self.contributions), of_life=True) if self._record.life else None

    @cached_property
    def contributions(self) -> dict[str, float]:
        """The relative uncertainty that each input's limit causes alone, to first order."""
        return {
            name: abs(self._slope(name)) * given.limit for name, given in self._record.inputs.items() if given.limit
        }

    def table(self, **limits: Sequence[float]) -> Array:
        """The factor's outer limit for every combination of these limits; one axis to a coefficient."""
        for name in limits:
            if name not in self._record.route.inputs:
                raise InputError(f'There is no input "{name}". {suggestion(name, self._record.route.inputs)}')
        others = sum(part for name, part in self.contributions.items() if name not in (*limits, LIFE))
        return sum(
            np.ix_(*(abs(self._slope(name)) * np.asarray(row) for name, row in limits.items())), np.array(others)
        )

    @property
    def warnings(self) -> tuple[Caveat, ...]:
        worst = self.life or self.factor
        low, high = (end / worst.value for end in worst.exact_range)
        if high < 1.1 * (1 + worst.outer_limit) and low < 1.1 * (1 - worst.outer_limit):
            return self._record.caveats
        negative = ", which would allow a negative life" if worst.outer_limit >= 1 else ""
        finding = (
            f"First order breaks down here. It gives ±{worst.outer_limit:.0%}{negative}, but the exact range is "
            f"{figure(low, 2)} to {figure(high, 2)} times the value."
        )
        advice = f"Quote the exact range or the {self._record.sampled} interval."
        return (*self._record.caveats, Caveat("first_order_fails", finding, advice))

    def to_dict(self) -> dict[str, Any]:
        total, squares = sum(self.contributions.values()), sum(part**2 for part in self.contributions.values())
        inputs = {
            name: {
                "relative_uncertainty": part,
                "share": part / (total or 1),
                "variance_share": part**2 / (squares or 1),
            }
            for name, part in self.contributions.items()
        }
        premises, life, needed, table = self._record, None, None, None
        if self.life and premises.unit:
            life = {"value": self.life.value, "time_unit": premises.unit.symbol} | self.life.to_dict()
        if wanted := premises.field_life:
            needed = {"value": wanted.value / self.factor.value, "time_unit": wanted.unit.symbol}
        if premises.tabulated:
            table = {"limits": premises.table_limits(), "outer_limit": self.table(**premises.table_limits()).tolist()}
        return {
            "acceleration_factor": self.factor.value,
            **self.factor.to_dict(),
            "inputs": inputs,
            "life": life,
            "test_time": needed,
            "table": table,
            "reading": self.reading,
            "interval": self.interval,
            "warnings": [caveat.to_dict() for caveat in self.warnings],
        }

    def _log_result(self, changed: Mapping[str, Numbers], of_life: bool) -> Numbers:
        log_life = np.log(changed.get(LIFE, self._record.life.value)) if of_life and self._record.life else 0.0
        return self._record.route.log_factor(changed) + log_life

    def _slope(self, name: str) -> float:
        value = self._record.inputs[name].value
        step = 1e-5 * (abs(value) or 1)
        ahead, behind = (self._log_result({name: value + move}, True) for move in (step, -step))
        return float((ahead - behind) / (2 * step))

    def _spread(self, names: list[str], of_life: bool = False) -> Spread:
        inputs, parts = self._record.inputs, np.array([self.contributions[name] for name in names])
        # The result is monotonic in each input, so its extremes lie at corners.
        signs = np.array(list(itertools.product((-1, 1), repeat=len(names)))).T
        corners = {
            name: inputs[name].value + inputs[name].limit * sign for name, sign in zip(names, signs, strict=True)
        }
        count = len(next(iter(self._record.posterior.values()))) if self._record.posterior else DRAWS
        rng, levels = np.random.default_rng(self._record.seed), (np.arange(count) + 0.5) / count
        draws = {name: inputs[name].draws(rng.permutation(levels), self.reading) for name in names}
        draws |= self._record.posterior
        with np.errstate(all="ignore"):
            extremes, sampled = (self._log_result(changed, of_life) for changed in (corners, draws))
            middle = np.exp(np.nanquantile(sampled, [0.5, 0.5 - self.interval / 2, 0.5 + self.interval / 2]))
            ends = float(np.exp(np.nanmin(extremes))), float(np.exp(np.nanmax(extremes)))
        value = float(np.exp(self._log_result({}, of_life)))
        half = ndtri(0.5 + self.interval / 2) * self._first_order_sd(draws, of_life)
        around, (median, lower, upper) = (float(value * np.exp(-half)), float(value * np.exp(half))), middle.tolist()
        return Spread(value, float(parts.sum()), float(np.sqrt(parts @ parts)), ends, median, lower, upper, around)

    def _first_order_sd(self, draws: Mapping[str, Array], of_life: bool) -> float:
        """Of the result's logarithm. A fit's parameters keep their correlations."""
        parts = [self._slope(name) * one for name, one in draws.items() if name != LIFE]
        if of_life and LIFE in draws:
            parts.append(np.log(draws[LIFE]) if self._record.posterior else self._slope(LIFE) * draws[LIFE])
        return float(np.std(sum(parts)))


@explains_misuse
def propagate(
    model: PathLike | None = None,
    *,
    stress: Mapping[str, Any],
    use: Mapping[str, Any],
    laws: Sequence[str] | str | None = None,
    parameters: Mapping[str, Any] | None = None,
    test_life: str | None = None,
    field_life: str | None = None,
    heating: str | None = None,
    fit: Any = None,
    reading: str = "normal99",
    interval: Share = 0.9,
    table: bool = False,
    seed: int = 0,
) -> Propagation:
    """The uncertainty of an acceleration factor, and of the test's t50 (``test_life``) carried to use.

    Any value may carry a limit of error: "0.7+-0.05", "150C+-2", "1000h+-20%". With a ``fit``, the laws,
    the coefficients and the t50 come from its posterior.

    >>> found = propagate("black", parameters={"Ea": "0.7+-0.05", "n": "2+-0.2"},
    ...                   stress={"temperature": "150C", "current_density": "5MA/cm2"},
    ...                   use={"temperature": "35C", "current_density": "1MA/cm2"})
    >>> round(found.factor.outer_limit, 2)
    0.83
    """
    check_reading(reading)
    wanted = time_quantity("The field life", field_life) if field_life else None
    interval, seed = fraction("The interval", interval), whole("The seed", seed)
    if fit is not None:
        if model or laws or parameters or test_life or heating:
            raise InputError("A fit brings its own laws, coefficients, t50 and heating. Give either the fit or those.")
        route, draws = _from_fit(fit, stress, use)
        t50, caveats = _limits(draws[LIFE], positive=True), record_of(fit).standing_caveats
        return Propagation(Premises(route, wanted, seed, table, t50, fit.data.unit, draws, caveats), reading, interval)
    route = record_of(acceleration(model, laws=laws, parameters=parameters, stress=stress, use=use, heating=heating))
    if not route.laws:
        cure = "Give a model (" + Setting("model") + ") or laws (" + Setting("law") + ")."
        raise InputError("There is no law to propagate through. " + cure)
    if not test_life:
        return Propagation(Premises(route, wanted, seed, table, caveats=tuple(route.caveats)), reading, interval)
    value, limit = split_limit(test_life)
    time = time_quantity("The test's t50", value)
    base = time.unit.to_base(time.value)
    t50 = Uncertain(time.value, limit_of("The test's t50", limit, base, time.unit) / time.unit.factor)
    if t50.limit >= t50.value:
        raise InputError("The limit of the test's t50 reaches zero or below. Give a smaller limit.")
    return Propagation(
        Premises(route, wanted, seed, table, t50, time.unit, caveats=tuple(route.caveats)), reading, interval
    )


def _limits(draws: Array, positive: bool = False) -> Uncertain:
    """The median, and half the 99% interval. For a time, half of that in ln t stands for the relative limit."""
    low, middle, high = np.quantile(np.log(draws) if positive else draws, [0.005, 0.5, 0.995])
    if positive:
        return Uncertain(float(np.exp(middle)), float(np.exp(middle) * min((high - low) / 2, 0.999)))
    return Uncertain(float(middle), float((high - low) / 2))


def _from_fit(fit: Any, stress: Mapping[str, Any], use: Mapping[str, Any]) -> tuple[Route, dict[str, Array]]:
    model = record_of(fit).model
    names, estimated = list(model.coefficients), not record_of(fit).is_bound
    if not (names and estimated and model.has_plain_laws and set(names) <= set(fit.parameters)):
        raise InputError("This fit has no single estimate of each coefficient to propagate. Use predict instead.")
    posterior = {name: fit.parameters[name].draws.values.ravel() for name in names}
    route = between(model.laws, {name: _limits(draws) for name, draws in posterior.items()}, stress, use, None)
    if model.design.heating != model.design.use_heating:
        raise InputError("This fit heats differently on test and in use. Use predict instead.")
    route = replace(route, heating=model.design.heating)
    tested = fit.predict(**{name: split_limit(given)[0] for name, given in stress.items()})
    return route, posterior | {LIFE: tested.t50.draws.values.ravel()}
