"""From the requirements as a study states them, to those that are judged."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from bayesrel.data.lifedata import LifeData
from bayesrel.errors import InputError, fraction, positive, whole
from bayesrel.formats.toml_schema import validated
from bayesrel.laws.profiles import Service, levels_of
from bayesrel.messages.parts import BadValue, Key, Under
from bayesrel.prediction.mission import WEIGHTS, Mission
from bayesrel.prediction.quantities import CYCLES_PER_DAY, spoken, units_given
from bayesrel.prediction.use import names_a_lot, overridden, remarks, steps_without, use_condition, use_mission
from bayesrel.prediction.user_groups import Use
from bayesrel.specification.model import LifeModel
from bayesrel.study.definition.study import RequirementSection, Study, StudyFile
from bayesrel.study.requirement import Requirement, allowed_by_rate
from bayesrel.text.names import stress_in_words
from bayesrel.text.numbers import figure, percent
from bayesrel.text.words import listed
from bayesrel.units.quantities import COUNTED, Unit, duration, in_hours, in_standard_form, is_time


def parse_requirements(study: Study, model: LifeModel, data: LifeData) -> list[Requirement]:
    rate_continues, is_uncertain = study.content.fit.rate_continues, study.content.fit.extrapolation == "uncertain"
    with study.at("[fit]"):
        if rate_continues and model.life_name != "exponential":
            raise InputError(
                'rate_continues is for a constant rate. Add distributions = ["exponential"], or remove it.'
            )
    with study.at("[use]"):
        sections = study.requirements_for(model, data)
    requirements: list[Requirement] = []
    for number, section in enumerate(sections, 1):
        place = f"[requirement {number}]"
        has_own_use = section.use is not None or section.mission is not None
        with study.at(place if has_own_use else "[mission]" if study.content.mission else "[use]"):
            use, where, besides = _use_of(section, study.content, model, data)
        with study.at(place):
            if section.name in (earlier.name for earlier in requirements):
                raise InputError(f'Two requirements are named "{section.name}". Rename one.')
            found = stated_requirement(
                section, section.name or f"Requirement {number}", use, where + besides, data.unit
            )
        options: dict[str, Any] = {"rate_continues": rate_continues, "allows_for_error": is_uncertain}
        requirements.append(replace(found, **options, besides=besides.removeprefix(", ")))
    return requirements


def _use_of(section: RequirementSection, study: StudyFile, model: LifeModel, data: LifeData) -> tuple[Use, str, str]:
    """A requirement's use, its stresses in words, and what it says besides those."""
    steps = _steps_of(section, study, model, data)
    given = overridden(model, data, study.use, section.use or {})
    if "elements" in given:
        raise InputError("elements belongs to a requirement. Move it " + Under("requirement") + ".")
    if "lot" in given and names_a_lot(model):
        raise InputError("A qualification answers for a future lot. Remove the lot, or ask predict about it.")
    service, mission = _service(given, steps, model, data)
    model.life(np.zeros(len(model.free)), service)  # It refuses what it cannot answer.
    units = units_given(model, data, given | (steps[0] if steps else {}))
    where = _over_mission(section) if mission else f"at {spoken(data, levels_of(service), units)}"
    return Use.of(service, mission, units), where, remarks(model, given)


def _over_mission(section: RequirementSection) -> str:
    """With the stresses that the requirement fixes in the study's mission."""
    own = section.use or {} if section.mission is None else {}
    fixed = [
        f"{stress_in_words(key)} {in_standard_form(level)}"
        for key, level in own.items()
        if key not in (CYCLES_PER_DAY, "burn_in")
    ]
    return f"over the mission profile, at {listed(fixed)}" if fixed else "over the mission profile"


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
    section = validated(RequirementSection, given, "The requirement")
    return stated_requirement(section, "The requirement", Use.of(service), where, unit)


def _service(use: Mapping[str, Any], steps: Any, model: LifeModel, data: LifeData) -> tuple[Service, Mission | None]:
    if steps is None:
        return use_condition(model, data, use), None
    if any(isinstance(step.get("duration", ""), int | float) for step in steps):
        raise InputError('A duration needs its unit, as in duration = "2000 h".')
    mission = use_mission(model, data, use, steps)
    return mission.exposure, mission


def stated_requirement(given: RequirementSection, name: str, use: Use, where: str, unit: Unit) -> Requirement:
    hours_per_unit = in_hours(1.0, unit, use.clock)
    _check_pace(given, use, unit)
    life, by = _life_of(given, use, unit)
    start = duration("start", given.start, unit, use.clock) if given.start else 0.0
    elements = whole("elements", given.elements, 1)
    if start >= life:
        raise InputError("start must come before life. Correct one of them.")
    if fraction("confidence", given.confidence) <= 0.5:
        sentence = f"confidence must be above 0.5, or PASS and FAIL would overlap. It is {given.confidence}."
        raise InputError(BadValue(sentence, "confidence", str(given.confidence)))
    if (given.max_failed is None) == (given.max_fit is None):
        sentence = "Give either max_failed (a fraction, such as 0.001) or max_fit (failures in 1e9 hours)."
        raise InputError(BadValue(sentence, "max_failed", needs="value"))
    span = f"from {given.start} to {by}" if start else ""
    if given.max_fit is None:
        allowed = fraction("max_failed", given.max_failed)
        demand = f"at most {percent(allowed)} fail {span or f'by {by}'}"
    elif hours_per_unit is None:
        raise InputError(f"A FIT rate is per hour, and the data are in {unit.symbol}. Use " + Key("max_failed") + ".")
    else:
        allowed = allowed_by_rate(positive("max_fit", given.max_fit), hours_per_unit * (life - start))
        demand = f"the average failure rate {span or f'over {by}'} is at most {given.max_fit:,g} FIT"
    return Requirement(
        name, demand, where, life, start, allowed, given.max_fit, given.confidence, elements, use, hours_per_unit
    )


def _check_pace(given: RequirementSection, use: Use, unit: Unit) -> None:
    if unit.kind in COUNTED and not use.clock and (is_time(given.life) or given.max_fit is not None):
        asked = "a FIT rate" if given.max_fit else "a life in time"
        raise InputError(
            f"The data are in {unit.symbol}, so {asked} needs their pace. Add "
            + Key(CYCLES_PER_DAY)
            + " "
            + Under("use")
            + f", or ask for a fraction failed by so many {unit.symbol}."
        )


def _life_of(given: RequirementSection, use: Use, unit: Unit) -> tuple[float, str]:
    """In the data's unit, and in words. By default it is the length of the mission."""
    if given.life is not None:
        life = duration("life", given.life, unit, use.clock)
        is_converted = unit.kind in COUNTED and is_time(given.life)
        return life, f"{given.life} ({figure(life)} {unit.symbol})" if is_converted else given.life
    if use.mission and use.mission.length:
        return use.mission.length, f"{use.mission.length:,g} {unit.symbol}"
    raise InputError(BadValue('The key "life" is missing. Add it, as in life = "10 y".', "life", needs="value"))
