"""Step 3: the use condition or the mission, the requirements, and the report's title block."""

import json
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

from bayesrel.app.steps import stages
from bayesrel.app.steps.dependent_fields import Followed, State, Told
from bayesrel.app.steps.field_errors import Mending, find_slips
from bayesrel.app.steps.fields import as_number, quantity
from bayesrel.app.steps.pasted_mission import steps_in
from bayesrel.app.steps.question_form import FIT, REPORT_FIELDS, QuestionForm
from bayesrel.app.steps.read_back import read_back
from bayesrel.app.steps.stresses_in_use import ProductStresses, sound_level, stresses_of
from bayesrel.app.working_study import Content, Place, Work, is_product, value_at, with_value, without
from bayesrel.messages.parts import InStudy, MissionStep, Text, parts_in
from bayesrel.prediction.mission import WEIGHTS
from bayesrel.prediction.quantities import CYCLES_PER_DAY
from bayesrel.text.names import stress_in_words

_AMOUNT_KEYS = ("max_failed", "max_fit")


def view(work: Work, content: Content) -> dict[str, Any]:
    """A mechanism has only its limit here, and such levels as its own study gives. The question is its product's."""
    form, found = QuestionForm(work, content), slips(work, content)
    asked = range(len(content.get("requirement", [])))
    names = list(content.get("use", {})) if work.product else form.stresses.names
    return {
        "limit": form.limit,
        "use": [form.level(("use",), name) for name in names],
        "stepped": list(map(stress_in_words, form.stresses.stepped)),
        "mission": form.mission(()),
        "requirements": list(map(form.requirement, asked)),
        "of_mechanisms": form.of_mechanisms,
        "read_back": [] if found or work.product else list(read_back(work, content)),
        "title_block": form.title_block,
        "slips": found,
    }


def slips(work: Work, content: Content) -> dict[Place, Text]:
    stage = stages.prepared if work.product else stages.requirements
    return find_slips(content, partial(stages.refusal, stage, work), partial(_mendings, QuestionForm(work, content)))


def _mendings(form: QuestionForm, study: Content, message: Text) -> Iterator[Mending]:
    """Each field that the refusal may be about, in the order in which to try them."""
    if not is_product(study) and stages.refusal(stages.prepared, form.work, study):
        yield _mended(study, stages.LIMIT, stages.usual_limit(form.work, study))
    asked: list[Place] = [("requirement", index) for index in range(len(study.get("requirement", [])))]
    missions = [(*holder, "mission") for holder in [(), *asked] if value_at(study, (*holder, "mission"))]
    named = [
        (*mission, step.number - 1)
        for step in parts_in(message, MissionStep)
        for mission in missions
        if step.number <= len(value_at(study, mission))
    ]
    yield from _of_mechanisms(form, study, message, is_given=True)
    for step in named:
        yield from _of_step(form, study, step)
    for table in ((*holder, "use") for holder in asked):
        yield from (_mended(study, (*table, name), None) for name in value_at(study, table, {}))
    yield from _of_use(form, study, message)
    yield from _of_mechanisms(form, study, message, is_given=False)
    yield from (_with_even_weights(study, step) for step in named)
    for place in asked:
        yield from _of_requirement(form, study, place)
    if not named:  # The weights may be wrong only together.
        yield from (_with_even_weights(study, (*one, len(value_at(study, one)) - 1)) for one in missions)


def _at_fault(form: QuestionForm, message: Text) -> list[int]:
    """The mechanisms that the message is about."""
    places = {part.where for part in parts_in(message, InStudy)}
    return [index for index, one in enumerate(form.content["mechanism"]) if f'mechanism "{one["name"]}"' in places]


def _of_use(form: QuestionForm, study: Content, message: Text) -> Iterator[Mending]:
    stresses = form.stresses
    for name in stresses.names:
        if not isinstance(stresses, ProductStresses):
            yield _mended(study, ("use", name), sound_level(stresses, name))
        elif any(stresses.parts[index].slot(name) for index in _at_fault(form, message)):
            # A level that suits one mechanism may not suit another, which would then be blamed on this field.
            for index in _at_fault(form, message):
                own = {shared: key for key, shared in stresses.parts[index].in_a_product.items()}.get(name, name)
                level = sound_level(stresses.parts[index], own)
                yield ("use", name), with_value(study, ("mechanism", index, "use", own), level)


def _of_mechanisms(form: QuestionForm, study: Content, message: Text, is_given: bool) -> Iterator[Mending]:
    if isinstance(form.stresses, ProductStresses):
        for index in _at_fault(form, message):
            part, table = form.stresses.parts[index], ("mechanism", index, "use")
            for name in value_at(study, table, {}) if is_given else part.names:
                yield _mended(study, (*table, name), sound_level(part, name))


def _of_step(form: QuestionForm, study: Content, step: Place) -> Iterator[Mending]:
    for name in form.stresses.stepped:
        # What the step leaves empty comes from the use condition, and is that one's slip if it is given there.
        is_own = name in value_at(study, step) or not (name in study.get("use", {}) or is_product(study))
        if is_own and name != CYCLES_PER_DAY:
            yield _mended(study, (*step, name), sound_level(form.stresses, name))


def _of_requirement(form: QuestionForm, study: Content, place: Place) -> Iterator[Mending]:
    yield from (_mended(study, (*place, key), None) for key in ("start", "elements", "confidence", "name"))
    yield _mended(study, (*place, "life"), f"1e9 {form.time_units[-1]}")
    amount = (*place, "amount")
    yield amount, _with_either(study, amount, {"max_failed": 0.001}, _AMOUNT_KEYS)


def _mended(study: Content, place: Place, value: Any) -> Mending:
    return place, with_value(study, place, value)


def _with_even_weights(study: Content, blamed: Place) -> Mending:
    steps = value_at(study, blamed[:-1])
    even = [without(step, WEIGHTS) | {"share": 1 / len(steps)} for step in steps]
    return (*blamed, "weight"), with_value(study, blamed[:-1], even)


def edit(work: Work, content: Content, place: Place, values: list[str], _: State | None) -> Followed:
    value = values[0]
    match place:
        case ("mission", int(), "weight") | ("requirement", int(), "mission", int(), "weight"):
            return _with_either(content, place, _weight(quantity(*values)), WEIGHTS), []
        case ("requirement", int(), "life" | "start"):
            return with_value(content, place, quantity(*values)), []
        case _ if _is_of_a_level(place):
            return with_value(content, place, quantity(*values)), []
        case ("requirement", int(), "amount"):
            return _with_either(content, place, _amount(quantity(*values)), _AMOUNT_KEYS), []
        case ("requirement", int(), "confidence"):
            return with_value(content, place, value and quantity(value, "%").replace(" %", "%")), []
        case ("requirement", int(), "elements"):
            return with_value(content, place, as_number(value)), []
        case ("title",) | ("requirement", int(), "name") | ("fit", "fails_at"):
            return with_value(content, place, value), []
        case ("report", str(key)) if key in REPORT_FIELDS:
            return with_value(content, place, value), []
        case ("paste", "mission") | ("paste", "requirement", int(), "mission"):
            steps, told = steps_in(value, stresses_of(work, content))
            return with_value(content, place[1:], steps), told
    return _added_or_removed(content, place)


def _is_of_a_level(place: Place) -> bool:
    match place:
        case ("use", str()) | ("mission", int(), str()) | ("requirement" | "mechanism", int(), "use", str()):
            return True
        case ("requirement", int(), "mission", int(), str()):
            return True
    return False


def with_levels(content: Content, offered: str) -> Content:
    """After a button that gives levels back."""
    for place, level in json.loads(offered):
        if not _is_of_a_level(tuple(place)):
            raise LookupError(place)
        content = with_value(content, tuple(place), str(level))
    return content


def _added_or_removed(content: Content, place: Place) -> Followed:
    """After a button that adds or removes a requirement, a step, or a whole mission."""
    match place:
        case ("add", "requirement"):
            copied = without(content["requirement"][-1], ["name"])
            return content | {"requirement": [*content["requirement"], copied]}, []
        case ("add", "mission") | ("add", "requirement", int(), "mission"):
            return with_value(content, place[1:], [*(value_at(content, place[1:]) or [{}]), {}]), []
        case ("remove", "mission" | "requirement", int()) | ("remove", "requirement", int(), "mission", int()):
            table = place[1:-1]
            kept = [one for index, one in enumerate(value_at(content, table)) if index != place[-1]]
            if kept or table == ("requirement",):
                return with_value(content, table, kept) if kept else content, []
            return _added_or_removed(content, place[:-1])
        case ("remove", "mission"):
            return without(content, ["mission"]), [Told("The mission is removed. “Undo” brings it back.")]
        case ("remove", "requirement", int(), "mission"):
            told = Told("That requirement now has the study's use. “Undo” brings its own mission back.")
            return with_value(content, place[1:], None), [told]
    raise LookupError(place)


def _weight(text: str) -> dict[str, Any]:
    return {"share": text.replace(" %", "%")} if text.endswith("%") else {"duration": text}


def _amount(text: str) -> dict[str, Any]:
    if text.upper().endswith(FIT):
        return {"max_fit": as_number(text[: -len(FIT)].strip())}
    return {"max_failed": text.replace(" %", "%")}


def _with_either(content: Content, place: Place, given: Mapping[str, Any], keys: tuple[str, ...]) -> Content:
    """One field stands for two keys, of which the study may hold one."""
    for key in keys:
        content = with_value(content, (*place[:-1], key), given.get(key))
    return content
