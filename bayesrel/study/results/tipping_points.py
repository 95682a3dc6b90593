"""How wrong an assumption may be before a pass is lost. Each is found by asking the rule again, with no refit."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from bayesrel.laws.profiles import Service, levels_of, with_levels
from bayesrel.laws.stresses import SHIFT, WIDEN, Condition, shift_of
from bayesrel.prediction.curves import DRAWS_OF_A_FACTOR, some_draws
from bayesrel.prediction.mildest_cell import log_acceleration, part_in_cell
from bayesrel.specification.model import Values
from bayesrel.study.verdict.fit_judgement import FitJudgement
from bayesrel.study.verdict.judgement import Judgement
from bayesrel.study.verdict.life_in_use import BINOMIAL
from bayesrel.study.verdict.searching import Excess, edge
from bayesrel.text.blocks import Record
from bayesrel.text.numbers import finite

ACCELERATION, SPREAD, WEAK_FRACTION = "acceleration", "sigma", "weak_fraction"
_STEPS = 4.0 ** np.arange(-0.5, 5)  # in ln, at which a change is looked for
_WIDENINGS = np.log([1.5, 3, 10, 100])


@dataclass(frozen=True, repr=False)
class TippingPoint(Record):
    """``tipping`` is None where no value of this one thing loses the pass."""

    fitted: float | None
    tipping: float | None

    def to_dict(self) -> dict[str, float | None]:
        return dict(vars(self))


def points_to_dict(points: Mapping[str, TippingPoint]) -> dict[str, dict[str, float | None]] | None:
    """For the JSON, in which only a pass has any."""
    return {name: one.to_dict() for name, one in points.items()} or None


def weak_fraction(judgement: Judgement) -> dict[str, TippingPoint]:
    """The share of further parts that may fail at once, beside the bound on all others."""
    if judgement.requirement.covers_mission:
        return {}
    room = 1 - (1 - judgement.requirement.max_failed) / max(1 - judgement.figures["fraction_bound"], 1e-300)
    return {WEAK_FRACTION: TippingPoint(0.0, max(room, 0.0))}


@dataclass(frozen=True, eq=False)
class Tipping:
    """Of one mechanism in a pass. ``whole`` gives what is judged, from that mechanism's own judgement."""

    part: FitJudgement
    whole: Callable[[FitJudgement], Judgement] = lambda judgement: judgement

    @cached_property
    def points(self) -> dict[str, TippingPoint]:
        return dict([*self._of_acceleration(), *self._of_spread()])

    def _excess(self, change: Callable[[Service], Service]) -> float:
        return self.whole(self.part.under(self.part.requirement.use.changed(change))).excess

    def _of_acceleration(self) -> Iterator[tuple[str, TippingPoint]]:
        """Life in use is taken as that in the mildest cell, times one known factor."""
        fit, cell = self.part.fit, self.part.fit.mildest_cell
        if not fit.model.axes:
            return

        fitted_for = partial(log_acceleration, fit.model, fit.model.values(fit.median), cell, component=0)
        told = fitted_for(self._service)

        def excess(log_factor: float) -> float:
            """The users of a fleet keep the ratios of their lives."""
            return self._excess(lambda one: part_in_cell(one, cell) | {SHIFT: log_factor + (fitted_for(one) - told)})

        fitted = fitted_acceleration(self.part, cell)
        least = _edge(excess, fitted)
        if least is None and excess(fitted) > 0:  # A spread that widens with the life can outrun every factor.
            return
        yield ACCELERATION, TippingPoint(_factor(fitted), None if least is None else _factor(least))
        for component in fit.model.components[: 1 if fit.model.shares_coefficients else None]:
            if (own := least if fit.model.shares_coefficients else self._least_of(component)) is not None:
                yield from self._of_coefficients(own, component)

    def _least_of(self, component: int) -> float | None:
        """ln of the least median acceleration of one component, with the others, and all doubt, as they are."""
        fit = self.part.fit
        loss = _edge(lambda shift: self._excess(lambda one: _with(one, shift_of(component), shift)), 0.0)
        usual = log_acceleration(fit.model, fit.model.values(fit.median), fit.mildest_cell, self._service, component)
        return None if loss is None else float(usual) + loss

    @property
    def _service(self) -> Service:
        return self.part.requirement.use.service

    def _of_coefficients(self, least: float, component: int) -> Iterator[tuple[str, TippingPoint]]:
        """The value at which each alone gives that least acceleration, with the others at their medians."""
        fit, service = self.part.fit, self._service
        model, usual = fit.model, fit.model.values(fit.median)

        def shortfall(values: Values) -> float:
            return least - float(log_acceleration(model, values, fit.mildest_cell, service, component))

        for p in (model[model.own(stem, component)] for stem in model.coefficients):
            fitted, now = float(usual[p.name]), shortfall(usual)
            slope = (shortfall(usual | {p.name: fitted + 1e-4 * p.step}) - now) / (1e-4 * p.step)
            if abs(slope * p.step) > 1e-6 and not p.prior.gives_no_credit:
                trials = fitted - now / slope * np.array([1.01, 2, 10, 100])
                tipping = edge(lambda value, name=p.name: shortfall(usual | {name: value}), fitted, trials)  # type: ignore[misc]
                stretch = float(model.stretches(usual).get(p.name, 1.0))
                yield p.name, TippingPoint(stretch * fitted, None if tipping is None else stretch * tipping)

    def _of_spread(self) -> Iterator[tuple[str, TippingPoint]]:
        """As the σ of ln t that resembles it, whatever the distribution. The median life stays as it is."""
        fit, service = self.part.fit, self._service
        if not fit.can_widen or self.part.in_use.proof == BINOMIAL:
            return

        def sigma(log_factor: float) -> float | None:
            model, values = fit.model, fit.model.values(fit.median)
            spreads = [model.log_spread(values, k, _with(service, WIDEN, log_factor)) for k in model.components]
            return finite(
                max(model.distribution.part(k).family.sigma_for(np.exp(one)) for k, one in enumerate(spreads))
            )

        widest = edge(lambda log_factor: self._excess(lambda one: _with(one, WIDEN, log_factor)), 0.0, _WIDENINGS)
        yield SPREAD, TippingPoint(sigma(0.0), None if widest is None else sigma(widest))


def fitted_acceleration(judgement: FitJudgement, cell: Condition) -> float:
    """The median ln of that from the cell to use. Where components differ in it, that of the required percentile."""
    fit, service = judgement.fit, judgement.in_use.use.service
    model, points = fit.model, some_draws(fit.points, DRAWS_OF_A_FACTOR)
    if model.shares_coefficients:
        return float(np.median(log_acceleration(model, model.values(points), cell, service, 0)))
    in_use, in_cell = (model.life(points, one) for one in (service, part_in_cell(service, cell)))
    fraction = judgement.requirement.element_fraction
    return float(np.median(in_use.log_quantile(fraction) - in_cell.log_quantile(fraction)))


def _edge(excess: Excess, start: float) -> float | None:
    """The least value that passes, of one that helps."""
    return edge(excess, start, start + (-_STEPS if excess(start) <= 0 else _STEPS))


def _with(service: Service, name: str, value: float) -> Service:
    shape = np.shape(next(iter(levels_of(service).values()), 0.0))
    return with_levels(service, {name: np.full(shape, value)})


def _factor(log_factor: float) -> float | None:
    return math.exp(log_factor) if log_factor < 690 else None
