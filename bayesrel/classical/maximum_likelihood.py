"""The maximum-likelihood fit that stands beside every posterior."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import ndtri

from bayesrel.classical.mixture_em import mixture_peak
from bayesrel.classical.normal_theory import percentile_factors, sigma_factors
from bayesrel.classical.optimiser import furthest, hessian, jacobian, maximise, widths
from bayesrel.data.lifedata import LifeData
from bayesrel.laws.profiles import Service
from bayesrel.numerics.arrays import Array, Numbers
from bayesrel.specification.checks.identification import find_gaps
from bayesrel.specification.likelihood.log_likelihood import Likelihood
from bayesrel.specification.likelihood.starting_values import starts
from bayesrel.specification.model import LifeModel, Values
from bayesrel.specification.priors.parameters import Parameter, Prior
from bayesrel.specification.variants.mixtures import one_component_fewer
from bayesrel.text.blocks import Record, Summarised
from bayesrel.text.numbers import finite

PERCENTILES = {"t50": 0.5, "t1": 0.01, "t0.1": 0.001}
T63 = 1 - np.exp(-1)


class NoEstimateError(Exception):
    """The likelihood has no proper maximum. The message says why."""


@dataclass(frozen=True, repr=False)
class ClassicalEstimate(Record):
    """An estimate, its standard error and its confidence limits; None where one does not exist."""

    estimate: float | None
    se: float | None
    lower: float | None
    upper: float | None

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


@dataclass(frozen=True, eq=False)
class Peak:
    """The likelihood's maximum, and its curvature there."""

    likelihood: Likelihood
    point: Array
    covariance: Array
    log_likelihood: float
    interval: float
    profiled: bool = False

    @property
    def aic(self) -> float:
        return 2 * _parameter_count(self.model) - 2 * self.log_likelihood

    @property
    def method(self) -> str:
        return "profile-likelihood" if self.profiled else "exact" if self.complete else "first-order"

    @cached_property
    def parameters(self) -> dict[str, ClassicalEstimate]:
        found = {name: self._parameter(self.model[name]) for name in self.model.natural(self.point)}
        if self.complete:
            low, high = (self.complete[1] * k for k in sigma_factors(self.likelihood.data.units, self.interval))
            found |= {
                "t50": self.quantile(self.model.reference, 0.5),
                "sigma": replace(found["sigma"], lower=low, upper=high),
            }
        return found

    @property
    def model(self) -> LifeModel:
        return self.likelihood.model

    @cached_property
    def complete(self) -> tuple[float, float] | None:
        """The mean and the s of ln t, if this is one complete lognormal sample."""
        data = self.likelihood.data
        plain = [p.name for p in self.model.free] == ["t50", "sigma"] and self.model.distribution.name == "lognormal"
        if self.profiled or not (plain and data.exact.all() and not self.model.design.profiles):
            return None
        if data.entry is not None or self.model.size or self.model.process:
            return None
        values = self.model.natural(self.point)
        return float(np.log(values["t50"])), float(values["sigma"] * np.sqrt(data.units / (data.units - 1)))

    def _parameter(self, parameter: Parameter) -> ClassicalEstimate:
        return self.estimate(lambda at: parameter.working(self.model.natural(at)[parameter.name]), parameter.natural)

    def quantile(self, condition: Service, fraction: float) -> ClassicalEstimate:
        found = self.estimate(lambda at: self.model.life(at, condition).log_quantile(fraction), np.exp)
        if not self.complete or self.model.links(condition) is not None:
            return found
        log_t50 = self.model.life(self.point, condition).log_quantile(0.5)
        factors = percentile_factors(self.likelihood.data.units, fraction, self.interval)
        low, high = (finite(np.exp(log_t50 + k * self.complete[1])) for k in factors)
        return replace(found, lower=low, upper=high)

    def first_order(self, working: Callable[[Array], Array]) -> tuple[float, float]:
        """A function of the parameters at the maximum, and its standard error."""
        slope = jacobian(working, self.point, 1e-3 * np.sqrt(np.diag(self.covariance)))
        with np.errstate(invalid="ignore"):
            return float(working(self.point)), float(np.sqrt(slope @ self.covariance @ slope))

    def estimate(self, working: Callable[[Array], Array], natural: Callable[[Numbers], Numbers]) -> ClassicalEstimate:
        centre, se = self.first_order(working)
        if not np.isfinite(centre):
            return ClassicalEstimate(None, None, None, None)
        z = ndtri(0.5 + self.interval / 2)
        ends = [centre - z * se, centre + z * se]
        if self.profiled and se > 0:
            root = np.linalg.cholesky(self.covariance)
            ends = [furthest(working, self.likelihood, self.point, root, side * z) for side in (-1, 1)]
        with np.errstate(all="ignore"):
            slope = (natural(centre + 1e-6) - natural(centre - 1e-6)) / 2e-6
            return ClassicalEstimate(*map(finite, (natural(centre), se * slope, *map(natural, ends))))

    def at(self, condition: Service) -> dict[str, ClassicalEstimate]:
        return {name: self.quantile(condition, fraction) for name, fraction in PERCENTILES.items()}


@dataclass(frozen=True, eq=False, repr=False)
class MaximumLikelihood(Summarised):
    """A maximum-likelihood fit. Fixed parameters keep their values; every other prior is ignored.

    Intervals are exact for one complete lognormal sample. Otherwise they are first-order: normal on the log
    of a time or a spread, with the observed information. :meth:`profile` gives the likelihood-ratio ones.
    """

    _record: Peak

    @property
    def parameters(self) -> dict[str, ClassicalEstimate]:
        return self._record.parameters

    @property
    def log_likelihood(self) -> float:
        return self._record.log_likelihood

    @property
    def aic(self) -> float:
        return self._record.aic

    @property
    def interval(self) -> float:
        return self._record.interval

    @property
    def method(self) -> str:
        return self._record.method

    def profile(self) -> "MaximumLikelihood":
        """The same fit with profile-likelihood intervals, which follow a skewed likelihood."""
        return MaximumLikelihood(replace(self._record, profiled=True))


def maximum_likelihood(model: LifeModel, data: LifeData, interval: float = 0.9, near: Values | None = None) -> Peak:
    """Fit merged data, or raise :class:`NoEstimateError`. The search sets out from ``near``, if that is given."""
    gaps = find_gaps(model, data)
    if location := [gap for gap in gaps if not gap.of_spread]:
        raise NoEstimateError(location[0].reason)
    likelihood, point, best = _peak(model, data, near)
    covariance = _covariance(likelihood, point)
    spreads = [index for index, p in enumerate(likelihood.model.free) if p.scale != "linear" and p.role != "t50"]
    if covariance is None or (np.diag(covariance)[spreads] > 25).any() or (np.abs(point[spreads]) > 15).any():
        raise NoEstimateError(gaps[0].reason if gaps else "the likelihood has no single peak")
    return Peak(likelihood, point, covariance, best, interval)


def simpler_aics(model: LifeModel, data: LifeData) -> dict[int, float]:
    """The AIC with each smaller number of components that has a maximum."""
    if not model.distribution.is_mixture:
        return {}
    simpler = one_component_fewer(model)
    scores = simpler_aics(simpler, data)
    with suppress(NoEstimateError):
        best = _peak(simpler, data)[2]
        scores[simpler.distribution.components] = 2 * _parameter_count(simpler) - 2 * best
    return scores


def conditional_aic(model: LifeModel, data: LifeData) -> float:
    """The best AIC with this many components or fewer, any lots' shifts counted as parameters."""
    best = np.inf
    with suppress(NoEstimateError):
        likelihood, point, _ = _peak(model, data)
        best = 2 * len(model.free) - 2 * float(likelihood.pointwise(point) @ data.count)
    return min(best, conditional_aic(one_component_fewer(model), data)) if model.distribution.is_mixture else best


def _parameter_count(model: LifeModel) -> int:
    return sum(p.role != "nuisance" and (p.free or p.role == "lot_sd") for p in model.parameters)


def _peak(model: LifeModel, data: LifeData, near: Values | None = None) -> tuple[Likelihood, Array, float]:
    return _over_lots(model, data, near) if model.design.lots else _marginal_peak(model, data, near)


def _marginal_peak(model: LifeModel, data: LifeData, near: Values | None = None) -> tuple[Likelihood, Array, float]:
    """The peak, with lots' shifts and stress errors integrated out of its height by Laplace's method."""
    likelihood = Likelihood(model, data)
    point, best = highest_peak(likelihood) if near is None else maximise(likelihood, model.point(near))
    if latent := [index for index, p in enumerate(model.free) if p.role == "nuisance"]:
        sds = np.array([model.free[index].prior.sd or np.exp(model["lot_sd"].prior.centre) for index in latent])
        axes = np.eye(len(point))[latent] * sds[:, None]

        def log_volume(at: Array) -> float:
            return (
                -np.linalg.slogdet(-hessian(lambda move: likelihood(at + move @ axes), 0 * sds, 0 * sds + 1e-2))[1] / 2
            )

        # That volume grows with the spread. Left out of the search, it would bias the spread low.
        nudges = 0.05 * np.diag([float(p.role == "spread") for p in model.free])
        tilt = np.array(
            [(log_volume(point + nudge) - log_volume(point)) / 0.05 if nudge.any() else 0.0 for nudge in nudges]
        )
        likelihood = Likelihood(model, data, tilt)
        point, best = maximise(likelihood, point)
        best += log_volume(point) - tilt @ point
    return likelihood, point, float(best)


def _over_lots(model: LifeModel, data: LifeData, near: Values | None = None) -> tuple[Likelihood, Array, float]:
    """The marginal peak at the lot_sd that makes it highest, which is then held fixed."""

    def peak(log_sd: float, near: Values | None) -> tuple[Likelihood, Array, float]:
        return _marginal_peak(model.replacing_priors({"lot_sd": Prior("fixed", log_sd)}), data, near)

    first = peak(model["lot_sd"].prior.centre, near)
    if not model["lot_sd"].free:
        return first
    near = first[0].model.values(first[1])
    found = minimize_scalar(lambda log_sd: -peak(log_sd, near)[2], bounds=np.log([1e-3, 20]), options={"xatol": 0.01})
    return peak(float(found.x), near)


def highest_peak(likelihood: Likelihood) -> tuple[Array, float]:
    model = likelihood.model
    if not model.distribution.is_mixture:
        return maximise(likelihood, starts(model, likelihood.data)[0])
    if peak := mixture_peak(likelihood):
        return peak
    raise NoEstimateError("from every start, one component shrinks onto a few units")


def _covariance(likelihood: Likelihood, point: Array) -> Array | None:
    """The inverse of the observed information, if the point is a peak."""
    scale = widths(likelihood, point)
    information = -hessian(likelihood, point, 0.01 * scale) * np.outer(scale, scale)
    slope = jacobian(likelihood, point, 1e-3 * scale) * scale
    if not np.isfinite(information).all() or np.linalg.eigvalsh(information).min(initial=1.0) < 1e-7:
        return None
    inverse = np.linalg.inv(information)
    return inverse * np.outer(scale, scale) if slope @ inverse @ slope < 1e-3 else None
