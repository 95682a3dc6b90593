"""The rule: a requirement passes only if it holds under every plausible account of the data.

With P the probability that it is met, and C the confidence that the study asks for:

- FAIL if P is at most 1 − C, by the posterior;
- PASS if P is at least C, the same is true in every scenario that binds, and there is no veto;
- INCONCLUSIVE otherwise.

Studies, products, stress limits, plans and sliders all come here. Nothing in this file fits or samples.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from bayesrel.messages.parts import Text
from bayesrel.numerics.arrays import Array
from bayesrel.study.verdict.thresholds import ROUNDING

PASS, FAIL, INCONCLUSIVE = "PASS", "FAIL", "INCONCLUSIVE"

# The roles of a scenario. One decides: it gives the probability. Any that binds must pass too. The rest are shown.
DECIDES, BINDS, SHOWN = "decides", "binds", "shown"


@dataclass(frozen=True, eq=False)
class Scenario:
    """One account of the data, and what it says of one requirement.

    ``excess`` holds draws of ln(failures in use / failures allowed), so the requirement is met in those that are at
    most zero. They come from a posterior or, where failures are too few, from a confidence bound.
    """

    name: str
    excess: Array
    estimate: Array | None = None  # the same from the posterior itself; None where there is only a bound
    vetoes: Sequence[str] = ()  # of one that binds: why it gives no pass, whatever its draws say


@dataclass(frozen=True)
class Outcome:
    probability: float
    verdict: str
    # Where the probability suffices and there is no pass: why.
    vetoes: tuple[Text, ...] = ()
    failing: tuple[str, ...] = ()  # the names of the scenarios that bind, and do not pass


def judge(confidence: float, deciding: Scenario, binding: Iterable[Scenario], vetoes: Iterable[Text]) -> Outcome:
    """The verdict. ``binding`` and ``vetoes`` are read only where there is a pass to withhold, so they may be lazy.

    >>> fit = Scenario("lognormal", np.linspace(-19, 1, 100))
    >>> judge(0.9, fit, [], [])
    Outcome(probability=0.95, verdict='PASS', vetoes=(), failing=())
    >>> judge(0.9, fit, [Scenario("longer tail", fit.excess + 3)], [])
    Outcome(probability=0.95, verdict='INCONCLUSIVE', vetoes=(), failing=('longer tail',))
    """
    probability = probability_of(deciding.excess)
    # A bound errs on the safe side. So it can show that a requirement holds, and never that it fails.
    if deciding.estimate is not None and is_refuted(confidence, deciding.estimate):
        # The figure beside a FAIL must be one that fails, which a bound's own need not be.
        agrees = is_refuted(confidence, deciding.excess)
        return Outcome(probability if agrees else probability_of(deciding.estimate), FAIL)
    if verdict_for(probability, confidence) != PASS:
        return Outcome(probability, INCONCLUSIVE)
    reasons = tuple(vetoes)
    failing = tuple(scenario.name for scenario in binding if not passes(confidence, scenario))
    return Outcome(probability, INCONCLUSIVE if reasons or failing else PASS, reasons, failing)


def passes(confidence: float, scenario: Scenario) -> bool:
    return not scenario.vetoes and upper_bound(scenario.excess, confidence) <= 0


def is_refuted(confidence: float, excess: Array) -> bool:
    return verdict_for(probability_of(excess), confidence) == FAIL


def shortfall(confidence: float, deciding: Scenario, binding: Sequence[Scenario], vetoes: Iterable[Text]) -> float:
    """The same rule as one number, for the searches for a life and a limit: above zero where there is no pass.

    It is the largest excess that any scenario has at the required confidence, and a veto counts as an excess of one.
    A search gives only the vetoes that it could get clear of.
    """
    largest = max(upper_bound(scenario.excess, confidence) for scenario in (deciding, *binding))
    if any(scenario.vetoes for scenario in binding):
        return max(largest, 1.0)
    if largest > 0:
        return largest
    return largest if judge(confidence, deciding, [], vetoes).verdict == PASS else 1.0


def verdict_for(probability: float, confidence: float) -> str:
    """By the probability alone."""
    if probability >= confidence - ROUNDING:
        return PASS
    return FAIL if probability <= 1 - confidence + ROUNDING else INCONCLUSIVE


def overall(verdicts: Iterable[str]) -> str:
    """PASS if every requirement passes, FAIL if any fails."""
    found = set(verdicts)
    return PASS if found == {PASS} else FAIL if FAIL in found else INCONCLUSIVE


def probability_of(excess: Array) -> float:
    return float(np.mean(excess <= 0))


def upper_bound(draws: Array, confidence: float) -> float:
    """The least value that this share of the draws do not exceed."""
    needed = math.ceil((confidence - ROUNDING) * draws.size)
    return float(np.partition(draws.ravel(), needed - 1)[needed - 1])
