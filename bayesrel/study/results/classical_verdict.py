"""The cross-check of a verdict: one-sided confidence limits on the life that the allowed fraction reaches."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from bayesrel.classical.chi_square import chi_square_limits
from bayesrel.classical.maximum_likelihood import ClassicalEstimate, Peak
from bayesrel.study.requirement import Requirement
from bayesrel.study.verdict.fit_judgement import FitJudgement
from bayesrel.study.verdict.rule import FAIL, INCONCLUSIVE, PASS
from bayesrel.study.verdict.searching import longest_period
from bayesrel.text.numbers import finite


def classical_verdict(peak: Peak | None, judgement: FitJudgement) -> dict[str, Any] | None:
    if peak is None or not judgement.is_estimate:
        return None
    requirement = judgement.requirement
    classical = replace(peak, interval=2 * requirement.confidence - 1, profiled=bool(requirement.start))
    limits = chi_square_limits(peak, requirement.confidence)

    def reach(asked: Requirement) -> ClassicalEstimate:
        if not limits:
            return classical_reach(classical, asked)
        ends = (asked.log_reach(asked.use.life(partial(peak.model.life, at))) for at in limits)
        return ClassicalEstimate(None, None, *(finite(np.exp(np.minimum(end, 700))) for end in ends))

    def excess(period: float) -> float:
        return float(np.log(period / (reach(requirement.over(period)).lower or 1e-300)))

    found = reach(requirement)
    if found.lower is None:
        return None
    verdict = _verdict(found.lower, found.upper, requirement.period)
    if requirement.max_fit is None:
        period = found.lower
    elif judgement.continues_rate:  # Then every life has the same rate.
        period = np.inf if verdict == PASS else 0.0
    else:
        period = longest_period(excess, requirement.period)
    life = min(requirement.start + period, judgement.oldest_allowed)  # No method shows more than the test allows.
    return {
        "verdict": INCONCLUSIVE if verdict == PASS and life < requirement.life else verdict,
        "life_shown": finite(life),
        "method": "chi-square" if limits else classical.method,
        "distribution": peak.model.life_name,
    }


def classical_reach(peak: Peak, asked: Requirement) -> ClassicalEstimate:
    """The time after the start by which the allowed fraction has failed."""
    if asked.start or len(asked.use.groups) > 1:
        return peak.estimate(lambda at: asked.log_reach(asked.use.life(partial(peak.model.life, at))), np.exp)
    return peak.quantile(asked.use.service, asked.element_fraction)


def _verdict(lower: float, upper: float | None, required: float) -> str:
    if lower >= required:
        return PASS
    return FAIL if upper is not None and upper <= required else INCONCLUSIVE
