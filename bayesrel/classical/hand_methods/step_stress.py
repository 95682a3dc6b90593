"""The hand analysis of temperature step-stress tests ("Concepts in Accelerated Testing", section 9.11)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from bayesrel.classical.hand_methods.arrhenius_lines import arrhenius_terms
from bayesrel.errors import InputError, positive, whole
from bayesrel.laws.axes import RECIPROCAL_KT
from bayesrel.numerics.arrays import Array
from bayesrel.text.blocks import Record
from bayesrel.units.quantities import CELSIUS


@dataclass(frozen=True, repr=False)
class StepCorrection(Record):
    """For each step: all exposure so far as a time at its temperature, and as a temperature (°C) for one step."""

    times: list[float]
    temperatures: list[float]


@dataclass(frozen=True, repr=False)
class StepAnalysis(Record):
    """Ea in eV and the median temperature (°C) for each step length, without and with the correction."""

    ea: float
    medians: dict[float, float]
    corrected_ea: float
    corrected_medians: dict[float, float]


def _celsius(terms: Array) -> list[float]:
    return CELSIUS.from_base(RECIPROCAL_KT.level(terms)).tolist()


def _corrected(terms: Array, ea: float) -> tuple[Array, Array]:
    rates = np.exp(-positive("Ea", ea) * (terms - terms.min()))
    steps = np.cumsum(rates) / rates
    return steps, terms - np.log(steps) / ea


def step_correction(temperatures: Sequence[str], *, step: float, ea: float) -> StepCorrection:
    """Allow for the damage that earlier steps of equal length have done."""
    steps, terms = _corrected(arrhenius_terms(temperatures), ea)
    return StepCorrection((positive("The step", step) * steps).tolist(), _celsius(terms))


def step_stress(temperatures: Sequence[str], failures: Mapping[float, Sequence[int]], *, units: int) -> StepAnalysis:
    """Ea from tests with different step lengths. ``failures`` maps a length to the new failures in each step.

    The medians come from a least-squares line of the normal score of i / (units + 1) against 1/kT.
    """
    terms, units = arrhenius_terms(temperatures), whole("units", units, 2)
    scores = {}
    for step, counts in failures.items():
        failed = np.cumsum([whole("A number of failures", count) for count in counts])
        if len(failed) != len(terms) or failed[-1] > units or len(set(failed[failed > 0])) < 2:
            raise InputError(
                f"The test with steps of {step} needs one count for each temperature, failures in two or more steps, "
                f"and at most {units} failures in all."
            )
        scores[positive("A step length", step)] = ndtri(failed / (units + 1))
    if len(scores) < 2:
        raise InputError("Ea needs two tests with different step lengths. Add one, or use fit with a profile.")

    def analyse(levels: Array) -> tuple[float, dict[float, float]]:
        lines = [np.polyfit(levels[np.isfinite(z)], z[np.isfinite(z)], 1) for z in scores.values()]
        medians = np.array([-intercept / slope for slope, intercept in lines])
        ea = float(np.polyfit(medians, np.log(list(scores)), 1)[0])
        if ea <= 0:
            raise InputError(
                "The test with longer steps failed at a higher temperature, so there is no Ea. Check the counts."
            )
        return ea, dict(zip(scores, _celsius(medians), strict=True))

    ea, medians = analyse(terms)
    return StepAnalysis(ea, medians, *analyse(_corrected(terms, ea)[1]))
