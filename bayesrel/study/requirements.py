"""A requirement, and the rule that turns its probability into a verdict."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from bayesrel.data.lifedata import LifeData
from bayesrel.distributions.life import Life, Survived
from bayesrel.errors import InputError, fraction, positive, whole
from bayesrel.formats.toml_schema import validated
from bayesrel.laws.profiles import Service, levels_of
from bayesrel.numerics.arrays import Array, log_difference
from bayesrel.prediction.bound import DistributionFree
from bayesrel.prediction.mission import WEIGHTS, Mission
from bayesrel.prediction.quantities import CYCLES_PER_DAY, clock_of, spoken, units_given
from bayesrel.prediction.use import names_a_lot, overridden, remarks, steps_without, use_condition, use_mission
from bayesrel.specification.model import LifeModel
from bayesrel.study.definition.study import RequirementSection, Study, StudyFile
from bayesrel.text.numbers import figure, finite, percent
from bayesrel.text.words import listed
from bayesrel.units.quantities import COUNTED, Unit, duration, in_hours, is_time

PASS, FAIL, INCONCLUSIVE = "PASS", "FAIL", "INCONCLUSIVE"


def verdict_for(probability: float, confidence: float) -> str:
    if probability >= confidence - 1e-12:
        return PASS
    return FAIL if probability <= 1 - confidence + 1e-12 else INCONCLUSIVE


def overall(verdicts: Iterable[str]) -> str:
    """PASS if every requirement passes, FAIL if any fails."""
    found = set(verdicts)
    return PASS if found == {PASS} else FAIL if FAIL in found else INCONCLUSIVE


@dataclass(frozen=True, eq=False)
class Requirement:
    """At most ``max_failed`` of the parts alive at ``start`` fail by ``life``. Times are in the data's unit.

    A part fails with the first of its ``elements``, and the units on test are such elements.
    """

    name: str
    demand: str  # such as "at most 0.1% fail by 10 y"
    where: str  # such as "at temperature 105 °C"
    life: float
    start: float
    max_failed: float
    max_fit: float | None
    confidence: float
    elements: int
    service: Service
    mission: Mission | None
    hours_per_unit: float | None = None  # None for cycles whose pace is not given
    rate_continues: bool = False  # whether a constant rate is declared to go on beyond the age reached
    units: Mapping[str, Unit] = field(default_factory=dict)  # in which the study gives each stress

    @property
    def statement(self) -> str:
        parts = f"for parts of {self.elements:,} elements each, " if self.elements > 1 else ""
        return f"{parts}{self.demand} {self.where}"

    @property
    def allowed_hazard(self) -> float:
        """The cumulative one, of a whole part."""
        return -math.log1p(-self.max_failed)

    @property
    def period(self) -> float:
        return self.life - self.start

    @property
    def element_fraction(self) -> float:
        return -math.expm1(math.log1p(-self.max_failed) / self.elements)

    def over(self, period: float) -> "Requirement":
        """The same for another length of life. A FIT rate allows more failures in a longer one."""
        allowed = self.max_failed
        if self.max_fit is not None and self.hours_per_unit:
            allowed = _allowed_by_rate(self.max_fit, period * self.hours_per_unit)
        return replace(self, life=self.start + period, max_failed=allowed)

    def surely(self, excess: Array) -> float:
        """The least value that enough of the draws do not exceed. It is at most zero just where they give a pass."""
        needed = math.ceil((self.confidence - 1e-12) * excess.size)
        return float(np.partition(excess.ravel(), needed - 1)[needed - 1])

    def _counts_from_start(self, life: Life) -> bool:
        """The difference of two bounds is no bound, so a binomial one counts the earlier failures too."""
        return bool(self.start) and not isinstance(life, DistributionFree)

    def _over_period(self, life: Life) -> tuple[Life, float]:
        """The life of the parts that count, and ln of the time by which they are counted."""
        if self._counts_from_start(life):
            return Survived(life, math.log(self.start)), math.log(self.period)
        return life, math.log(self.life)

    def log_excess(self, life: Life) -> Array:
        """ln(fraction failed / fraction allowed), for one element: at most zero where the requirement holds."""
        life, log_time = self._over_period(life)
        with np.errstate(all="ignore"):
            excess = life.log_cdf(log_time) - math.log(self.element_fraction)
        return np.clip(np.nan_to_num(excess, nan=1e3), -1e3, 1e3)

    def probability(self, life: Life) -> float:
        return float(np.mean(self.log_excess(life) <= 0))

    def log_reach(self, life: Life) -> Array:
        """ln of the time after ``start`` at which the allowed fraction has failed."""
        with np.errstate(all="ignore"):
            if self._counts_from_start(life):
                return Survived(life, math.log(self.start)).log_quantile(self.element_fraction)
            return log_difference(life.log_quantile(self.element_fraction), np.log(self.start))

    def part_hazard(self, life: Life) -> Array:
        """The cumulative hazard of a whole part over the period."""
        failed, (life, log_time) = np.exp(self.log_excess(life)) * self.element_fraction, self._over_period(life)
        with np.errstate(all="ignore"):
            alive = np.where(failed < 0.5, np.log1p(-failed), life.log_sf(log_time))
            return -self.elements * np.where(np.isnan(alive), -np.inf, alive)

    def figures(self, bound: float, estimated: Array | None) -> dict[str, Any]:
        """For the JSON, from a part's cumulative hazard: its bound, and its posterior draws."""
        bound, failed = bound * (1 + 1e-9), None if estimated is None else -np.expm1(-estimated)
        return {
            "predictive_fraction": None if failed is None else finite(failed.mean()),
            "median_fraction": None if failed is None else finite(np.median(failed)),
            "fraction_bound": float(-np.expm1(-bound)),
            "fit_bound": self.in_fit(bound),
        }

    def in_fit(self, hazard: float) -> float | None:
        """The average rate over the period."""
        return finite(1e9 * hazard / (self.hours_per_unit * self.period)) if self.hours_per_unit else None


def _allowed_by_rate(fit: float, hours: float) -> float:
    return min(-math.expm1(-fit * 1e-9 * hours), 1 - 1e-15)


def parse_requirements(study: Study, model: LifeModel, data: LifeData) -> list[Requirement]:
    requirements: list[Requirement] = []
    with study.at("[fit]"):
        if study.content.fit.rate_continues and model.life_name != "exponential":
            raise InputError(
                'rate_continues is for a constant rate. Add distributions = ["exponential"], or remove it.'
            )
    with study.at("[use]"):
        sections = study.requirements_for(model, data)
    for number, section in enumerate(sections, 1):
        own = section.use is not None or section.mission is not None
        place = f"[requirement {number}]"
        with study.at(place if own else "[mission]" if study.content.mission else "[use]"):
            steps = _steps_of(section, study.content, model, data)
            use = overridden(model, data, study.content.use, section.use or {})
            if "elements" in use:
                raise InputError("elements belongs to a requirement. Move it under [[requirement]].")
            if "lot" in use and names_a_lot(model):
                raise InputError("A qualification answers for a future lot. Remove the lot, or ask predict about it.")
            service, mission = _service(use, steps, model, data)
            model.life(np.zeros(len(model.free)), service)  # It refuses what it cannot answer.
        with study.at(place):
            if section.name in (earlier.name for earlier in requirements):
                raise InputError(f'Two requirements are named "{section.name}". Rename one.')
            units = units_given(model, data, use | (steps[0] if steps else {}))
            where = "over the mission profile" if mission else f"at {spoken(data, levels_of(service), units)}"
            fixed = {key: level for key, level in (section.use or {}).items() if key not in (CYCLES_PER_DAY, "burn_in")}
            if mission and section.mission is None and fixed:
                where += f", at {listed(f'{key} {level}'.replace('_', ' ') for key, level in fixed.items())}"
            name = section.name or f"Requirement {number}"
            found = stated_requirement(section, name, service, mission, where + remarks(model, use), data.unit)
            requirements.append(replace(found, rate_continues=study.content.fit.rate_continues, units=units))
    return requirements


def _steps_of(section: RequirementSection, study: StudyFile, model: LifeModel, data: LifeData) -> list[Any] | None:
    """A requirement's own mission, or else the study's with the requirement's own stresses in every step that is on."""
    if section.mission is not None:
        return section.mission or None
    if not (study.mission and section.use):
        return study.mission
    steps = steps_without(model, data, study.use, study.mission, section.use)
    return steps if section.life is None or any(step.keys() - set(WEIGHTS) for step in steps) else None


def simple_requirement(given: Mapping[str, Any], service: Service, unit: Unit, where: str = "in use") -> Requirement:
    """One requirement outside a study, at a condition that is known already."""
    return stated_requirement(
        validated(RequirementSection, given, "The requirement"), "The requirement", service, None, where, unit
    )


def _service(use: Mapping[str, Any], steps: Any, model: LifeModel, data: LifeData) -> tuple[Service, Mission | None]:
    if steps is None:
        return use_condition(model, data, use), None
    if any(isinstance(step.get("duration", ""), int | float) for step in steps):
        raise InputError('A duration needs its unit, as in duration = "2000 h".')
    mission = use_mission(model, data, use, steps)
    return mission.exposure, mission


def stated_requirement(
    given: RequirementSection, name: str, service: Service, mission: Mission | None, where: str, unit: Unit
) -> Requirement:
    clock = clock_of(service)
    hours_per_unit = in_hours(1.0, unit, clock)
    if unit.kind in COUNTED and not clock and (is_time(given.life) or given.max_fit is not None):
        raise InputError(
            f"The data are in {unit.symbol}, so {'a FIT rate' if given.max_fit else 'a life in time'} needs their "
            f"pace. Add {CYCLES_PER_DAY} under [use], or ask for a fraction failed by so many {unit.symbol}."
        )
    if given.life is not None:
        life, by = duration("life", given.life, unit, clock), given.life
        by += f" ({figure(life)} {unit.symbol})" if unit.kind in COUNTED and is_time(by) else ""
    elif mission and mission.length:
        life, by = mission.length, f"{mission.length:,g} {unit.symbol}"
    else:
        raise InputError('The key "life" is missing. Add it, as in life = "10 y".')
    start, elements = (
        duration("start", given.start, unit, clock) if given.start else 0.0,
        whole("elements", given.elements, 1),
    )
    if start >= life:
        raise InputError("start must come before life. Correct one of them.")
    if fraction("confidence", given.confidence) <= 0.5:
        raise InputError(f"confidence must be above 0.5, or PASS and FAIL would overlap. It is {given.confidence}.")
    period = f"from {given.start} to {by}" if start else f"by {by}"
    if (given.max_failed is None) == (given.max_fit is None):
        raise InputError("Give either max_failed (a fraction, such as 0.001) or max_fit (failures in 1e9 hours).")
    if given.max_fit is None:
        allowed = fraction("max_failed", given.max_failed)
        statement = f"at most {percent(allowed)} fail {period}"
    elif hours_per_unit is None:
        raise InputError(f"A FIT rate is per hour, and the data are in {unit.symbol}. Use max_failed.")
    else:
        allowed = _allowed_by_rate(positive("max_fit", given.max_fit), hours_per_unit * (life - start))
        statement = f"the average failure rate {period if start else f'over {by}'} is at most {given.max_fit:,g} FIT"
    return Requirement(
        name,
        statement,
        where,
        life,
        start,
        allowed,
        given.max_fit,
        given.confidence,
        elements,
        service,
        mission,
        hours_per_unit,
    )
