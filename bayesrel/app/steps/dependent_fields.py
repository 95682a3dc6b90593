"""Keeping the rest of a study in step with a change to its data or its model."""

from contextlib import suppress
from typing import Any

from bayesrel.app.steps import stages
from bayesrel.app.working_study import Content, Place, Work, value_at, with_value, without
from bayesrel.errors import InputError
from bayesrel.specification.priors.parameters import OF_SHAPE
from bayesrel.study.definition.draft import tested_use
from bayesrel.text.words import listed

_PARTS_OF_THE_JOB: list[list[Place]] = [
    [("model",), ("fit", "laws")],
    [("fit", "distributions")],
    [("fit", "path")],
    [("fit", "extrapolation")],
]
_READINGS = ("data", "columns", "value")
Followed = tuple[Content, list[str]]  # the study, and what the user must be told


def _first_study(work: Work, content: Content) -> Content | None:
    """Until a limit says so, it is open whether the table holds readings."""
    with suppress(InputError):
        return stages.first_study(work, with_value(content, ("fit", "path"), None))
    return None


def after_new_data(work: Work, content: Content, earlier: tuple[Work, Content] | None) -> Followed:
    """Each part of the model is chosen anew if the data now suggest another. The use is always left to the user."""
    told = []
    if earlier and value_at(earlier[1], _READINGS) != value_at(content, _READINGS) and value_at(content, stages.LIMIT):
        content = with_value(content, stages.LIMIT, None)
        told.append("The limit was one of other readings, and was removed.")
    if (first := _first_study(work, content)) is None:
        return content, told
    before, changed = _first_study(*earlier) if earlier else None, content
    for places in _PARTS_OF_THE_JOB:
        if before is None or any(value_at(before, place) != value_at(first, place) for place in places):
            for place in places:
                changed = with_value(changed, place, value_at(first, place))
    if "requirement" not in content:
        return {"title": first["title"], **changed, "requirement": first["requirement"]}, told
    if changed != content:
        told.append("These data suggest another model, which is now chosen. Check it in step 2.")
    changed, dropped = after_new_model(work, changed, earlier)
    return changed, told + dropped


def after_new_model(work: Work, content: Content, earlier: tuple[Work, Content] | None) -> Followed:
    """A prior goes with its law or its distribution, and a level in use with its stress."""
    try:
        before, after = _meanings(*earlier) if earlier else {}, _meanings(work, content)
    except InputError:
        return content, []
    gone = [place for place, meaning in before.items() if after.get(place) != meaning]
    stresses, changed = [name for table, name in gone if table == "use"], content
    for place in gone:
        changed = with_value(changed, place, None)
    if "mission" in changed:
        changed = changed | {"mission": [without(step, stresses) for step in changed["mission"]]}
    if ("fit", "rate_continues") not in after:
        changed = with_value(changed, ("fit", "rate_continues"), None)
    return changed, _removal_notice(content, gone)


def _removal_notice(content: Content, gone: list[tuple[str, str]]) -> list[str]:
    """It names those of the places at which the user had given something."""
    in_steps = {("use", name) for step in content.get("mission", []) for name in step}
    names = [place[1].replace("_", " ") for place in gone if value_at(content, place) is not None or place in in_steps]
    return [f"What you gave for {listed(names)} no longer applies, and was removed."] if names else []


def _meanings(work: Work, content: Content) -> dict[tuple[str, str], Any]:
    """What each prior and each level in use would be about."""
    data, model = stages.built(work, content)
    found: dict[tuple[str, str], Any] = {
        ("use", name): unit.kind for name, (unit, _) in tested_use(data, model).items()
    }
    for law in model.laws:
        for name in [*law.coefficients, *(own.name for own in law.own)]:
            found["priors", name] = law.name, model[name].unit
    for parameter in model.parameters:
        if parameter.role in (*OF_SHAPE, "damage"):
            found["priors", parameter.name] = model.life_name, value_at(content, ("fit", "distributions"))
    return found | ({("fit", "rate_continues"): True} if model.life_name == "exponential" else {})
