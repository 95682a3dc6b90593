"""One lognormal test cell, after Schafft and others (1988), "Statistics for Electromigration Testing"."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import chdtrc, fdtrc, ndtri

from bayesrel.classical.checks.early_tail import tail_caveats
from bayesrel.classical.maximum_likelihood import (
    PERCENTILES,
    ClassicalEstimate,
    NoEstimateError,
    Peak,
    maximum_likelihood,
)
from bayesrel.classical.normal_theory import bias_correction, percentile_factors
from bayesrel.data.lifedata import LifeData, joined
from bayesrel.data.options import ReadOptions
from bayesrel.data.reader import Source, read_with
from bayesrel.errors import InputError, Share, fraction, positive
from bayesrel.laws.levels import varies
from bayesrel.messages.caveat import Caveat
from bayesrel.messages.parts import Place, Setting
from bayesrel.numerics.arrays import Array
from bayesrel.public.records import record_of
from bayesrel.specification.building import build_model
from bayesrel.specification.presets import Preset
from bayesrel.text.blocks import Record, Summarised


@dataclass(frozen=True, repr=False)
class PointEstimate(Record):
    t50: float
    sigma: float


@dataclass(frozen=True, eq=False, repr=False)
class OneSample(Summarised):
    """What :func:`one_sample` returns. Intervals are exact for a complete sample, and first-order otherwise."""

    data: LifeData
    _record: Peak
    _caveats: tuple[Caveat, ...] = ()

    @property
    def t50(self) -> ClassicalEstimate:
        return self.percentile(0.5)

    @property
    def sigma(self) -> ClassicalEstimate:
        """For a complete sample the estimate is s, with N − 1."""
        found = self._record.parameters["sigma"]
        return found if self._s is None else ClassicalEstimate(self._s, found.se, found.lower, found.upper)

    @property
    def unbiased_sigma(self) -> float | None:
        return None if self._s is None else self._s * bias_correction(self.data.units)

    def percentile(self, failed: Share, exact: bool = True) -> ClassicalEstimate:
        """The time by which a fraction has failed. ``exact=False`` gives the paper's approximate limits."""
        failed = fraction("The fraction failed", failed)
        found = self._record.quantile({}, failed)
        if self._s is None:
            return found
        factors = [ndtri(failed), *percentile_factors(self.data.units, failed, self._record.interval, exact)]
        middle, low, high = (self._maximum.t50 * float(np.exp(k * self._s)) for k in factors)
        return ClassicalEstimate(middle, found.se, low, high)

    @cached_property
    def least_squares(self) -> PointEstimate | None:
        """The straight line on probability paper, with positions i / (N + 1). It overstates σ in small samples."""
        if (log_times := self._ordered) is None:
            return None
        sigma, mean = np.polyfit(ndtri(np.arange(1, len(log_times) + 1) / (self.data.units + 1)), log_times, 1)
        return PointEstimate(float(np.exp(mean)), float(sigma))

    @cached_property
    def persson_rootzen(self) -> PointEstimate | None:
        """Closed-form estimates for a test that stopped all its survivors at one time (the paper's Appendix A)."""
        if (y := self._ordered) is None or not self.data.survivors:
            return None
        end, share = np.log(self.data.lower[~self.data.failed].min()), len(y) / self.data.units
        z = ndtri(share)
        lead = -z * (end - y.mean())
        restricted = (lead + np.sqrt(lead**2 + 4 * np.mean((end - y) ** 2))) / 2
        alpha = np.exp(-z * z / 2) / np.sqrt(2 * np.pi) / share
        sigma = np.sqrt(y.var() + alpha * (z + alpha) * restricted**2)
        return PointEstimate(float(np.exp(y.mean() + restricted * alpha)), float(sigma))

    @cached_property
    def warnings(self) -> tuple[Caveat, ...]:
        return (*self.data.warnings, *self._caveats, *tail_caveats(self._record))

    def to_dict(self) -> dict[str, Any]:
        estimators = {
            "maximum_likelihood": self._maximum,
            "least_squares": self.least_squares,
            "persson_rootzen": self.persson_rootzen,
        }
        return {
            "time_unit": self.data.time_unit,
            "units": self.data.units,
            "failures": self.data.failures,
            "interval": self._record.interval,
            "method": self._record.method,
            "sigma": self.sigma.to_dict(),
            **{name: self.percentile(failed).to_dict() for name, failed in PERCENTILES.items()},
            "unbiased_sigma": self.unbiased_sigma,
            "estimators": {name: vars(found) for name, found in estimators.items() if found},
            "warnings": [caveat.to_dict() for caveat in self.warnings],
        }

    @cached_property
    def _maximum(self) -> PointEstimate:
        values = self._record.model.natural(self._record.point)
        return PointEstimate(float(values["t50"]), float(values["sigma"]))

    @property
    def _s(self) -> float | None:
        """The standard deviation of ln t, with N − 1. Only a complete sample has one."""
        return self._record.complete[1] if self._record.complete else None

    @cached_property
    def _ordered(self) -> Array | None:
        """The log failure times, if all are known and every survivor was stopped at one later time."""
        data = self.data
        ends = data.lower[~data.failed]
        if not data.exact[data.failed].all() or data.entry is not None or data.failures > 10**7:
            return None
        times = np.sort(np.repeat(data.lower[data.failed], data.count[data.failed]))
        return np.log(times) if not ends.size or (np.ptp(ends) == 0 and ends[0] >= times[-1]) else None


def one_sample(data: Source, *, sigma: float | None = None, interval: Share = 0.9) -> OneSample:
    """Intervals for t50, σ and any percentile of one cell. Give ``sigma`` if it is known."""
    life_data = read_with(data, ReadOptions())
    for name, stress in life_data.stresses.items():
        if varies(stress.levels):
            raise InputError(
                Place(life_data.source) + f" has several levels of {name}, and this analysis is for one cell. Use fit."
            )
    known = {"sigma": positive("sigma", sigma)} if sigma is not None else None
    _, model = build_model(life_data, Preset(()), "lognormal", known)
    try:
        return OneSample(
            life_data, maximum_likelihood(model, model.prepare(life_data), fraction("The interval", interval))
        )
    except NoEstimateError as reason:
        raise InputError(
            Place(life_data.source) + f" has no classical estimate: {reason}. Use fit, with a stated prior."
        ) from None


def combine_tests(tests: Sequence[Source], *, interval: Share = 0.9) -> OneSample:
    """Repeated tests of one population as one sample, with a warning if they do not look alike.

    Tests stopped at different times are joined through their likelihood, which needs no common stopping rule.
    """
    samples = [one_sample(test) for test in tests]
    pooled = one_sample(joined([sample.data for sample in samples]), interval=interval)
    if len(samples) < 2 or (p_value := _homogeneity(samples, pooled)) >= 0.05:
        return pooled
    finding = f"The tests differ by more than chance (p = {p_value:.2g})."
    advice = "Do not pool them: fit them as lots (" + Setting("lot") + ")."
    return OneSample(pooled.data, record_of(pooled), (Caveat("tests_differ", finding, advice),))


def _homogeneity(samples: Sequence[OneSample], pooled: OneSample) -> float:
    groups = len(samples) - 1
    if pooled.unbiased_sigma is None:
        gain = sum(record_of(sample).log_likelihood for sample in samples) - record_of(pooled).log_likelihood
        return float(chdtrc(2 * groups, max(2 * gain, 0.0)))
    # Bartlett's test and the analysis of variance are independent, so Fisher's rule joins them.
    free = np.array([sample.data.units - 1 for sample in samples])
    overall, *sigmas = (sample.sigma.estimate or 0.0 for sample in (pooled, *samples))
    variances = np.square(sigmas)
    within = free @ variances / free.sum()
    between = ((pooled.data.units - 1) * overall**2 - within * free.sum()) / groups
    bartlett = free @ np.log(within / variances) / (1 + ((1 / free).sum() - 1 / free.sum()) / (3 * groups))
    product = chdtrc(groups, max(bartlett, 0.0)) * fdtrc(groups, free.sum(), max(between, 0.0) / within)
    return float(chdtrc(4, -2 * np.log(max(product, 1e-300))))
