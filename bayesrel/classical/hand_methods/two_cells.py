"""Tests of whether two lognormal populations differ (Schafft and others 1988, §5)."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import fdtr, ndtr, ndtri, stdtr

from bayesrel.classical.hand_methods.single_cell import one_sample
from bayesrel.classical.maximum_likelihood import Peak
from bayesrel.classical.normal_theory import Variances, bias_correction
from bayesrel.data.lifedata import LifeData
from bayesrel.data.reader import Source, read
from bayesrel.errors import InputError, Share, fraction
from bayesrel.laws.stresses import Condition, match_name
from bayesrel.messages.caveat import Caveat, named_caveats
from bayesrel.numerics.arrays import Array
from bayesrel.public.records import record_of
from bayesrel.text.blocks import Record, Summarised


@dataclass(frozen=True)
class Moments:
    """What the tests need of one population. ``variances`` are in units of s²."""

    log_t50: float
    s: float
    variances: Variances
    units: int  # less any that the coefficients used up
    failures: int
    correction: float = 1.0


@dataclass(frozen=True, repr=False)
class Difference(Record):
    """The ratio new / old. With survivors there are two p-values: by the failures, and by all units."""

    ratio: float
    p_value: float
    p_value_by_units: float
    conclusion: str  # "differ", "no difference shown" or "borderline"


@dataclass(frozen=True, repr=False)
class TwoSamples(Summarised):
    """What :func:`two_samples` returns. ``tests`` has sigma, t50_pooled, t50_welch and percentile."""

    tests: dict[str, Difference]
    fraction: float
    significance: float
    warnings: tuple[Caveat, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        return {
            "fraction": self.fraction,
            "significance": self.significance,
            "tests": {name: vars(test) for name, test in self.tests.items()},
            "warnings": [caveat.to_dict() for caveat in self.warnings],
        }


def moments(fit: Peak, condition: Condition) -> Moments:
    """The moments of a lognormal fit at a condition."""
    data, sigma = fit.likelihood.data, float(fit.model.natural(fit.point)["sigma"])
    log_t50, error = fit.first_order(lambda at: fit.model.life(at, condition).log_quantile(0.5))
    spent = sum(p.role == "coefficient" for p in fit.model.free)
    units, failures = data.units - spent, data.failures - spent
    if data.exact.all() and data.entry is None:
        variances = Variances((error / sigma) ** 2, 0.5 / units, 0.0)
        return Moments(
            log_t50, sigma * np.sqrt(data.units / (units - 1)), variances, units, units, bias_correction(units)
        )
    spread = fit.first_order(lambda at: fit.model.natural(at)["sigma"])[1]
    both = fit.first_order(lambda at: fit.model.life(at, condition).log_quantile(float(ndtr(1))))[1]
    variances = Variances(*np.array([error**2, spread**2, (both**2 - error**2 - spread**2) / 2]) / sigma**2)
    return Moments(log_t50, sigma, variances, units, max(failures, 2))


def _p_values(pair: tuple[Moments, Moments], failed: float, sizes: tuple[int, int]) -> list[tuple[float, float]]:
    """The log ratio and the p-value of each test."""
    free, s2 = np.array(sizes) - 1, np.array([one.s**2 for one in pair])

    def student(gap: float, variance: float, freedom: float) -> tuple[float, float]:
        return gap, float(2 * stdtr(freedom, -abs(gap) / np.sqrt(variance)))

    def welch(gap: float, parts: Array) -> tuple[float, float]:
        return student(gap, parts.sum(), parts.sum() ** 2 / (parts**2 / free).sum())

    below, means = fdtr(free[1], free[0], s2[1] / s2[0]), np.array([one.variances.mean for one in pair])
    old, new = (one.log_t50 + ndtri(failed) * one.correction * one.s for one in pair)
    gap = pair[1].log_t50 - pair[0].log_t50
    return [
        (float(np.log(s2[1] / s2[0]) / 2), float(2 * min(below, 1 - below))),
        student(gap, free @ s2 / free.sum() * means.sum(), free.sum()),
        welch(gap, s2 * means),
        welch(new - old, s2 * [one.variances.percentile(failed) for one in pair]),
    ]


def run_tests(old: Moments, new: Moments, failed: Share, significance: Share) -> TwoSamples:
    failed, significance = fraction("The fraction failed", failed), fraction("The significance", significance)
    cautious, bold = (
        _p_values((old, new), failed, sizes) for sizes in ((old.failures, new.failures), (old.units, new.units))
    )
    tests = {}
    for name, (gap, p), (_, other) in zip(
        ("sigma", "t50_pooled", "t50_welch", "percentile"), cautious, bold, strict=True
    ):
        conclusion = "borderline"
        if (p < significance) == (other < significance):
            conclusion = "differ" if p < significance else "no difference shown"
        tests[name] = Difference(float(np.exp(gap)), p, other, conclusion)
    return TwoSamples(tests, failed, significance)


def check_same_stress(old: LifeData, new: LifeData, besides: Collection[str] = ()) -> None:
    for name, stress in old.stresses.items():
        other = new.stresses.get(match_name(name, new.stress_units) or "")
        if name not in besides and other and not np.isclose(other.levels.max(), stress.levels.max(), 1e-6, 0):
            raise InputError(
                f"The two tests differ in {name}. Give a law for it, and a use condition to compare them at."
            )


def two_samples(old: Source, new: Source, *, fraction: Share = 0.001, significance: Share = 0.1) -> TwoSamples:
    """The F test, the pooled and Welch t tests, and the test of a percentile, for two cells at one stress."""
    first = one_sample(old)
    second = one_sample(read(new).in_unit(first.data.unit))
    check_same_stress(first.data, second.data)
    found = run_tests(moments(record_of(first), {}), moments(record_of(second), {}), fraction, significance)
    return replace(found, warnings=tuple(named_caveats({"old": first.warnings, "new": second.warnings})))
