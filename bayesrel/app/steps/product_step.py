"""Step 1 of a product: its mechanisms."""

from dataclasses import dataclass
from typing import Any

from bayesrel.app.steps import data_step, model_step, question_step, stages
from bayesrel.app.steps.dependent_fields import Followed, State
from bayesrel.app.steps.fields import Box, Field, as_number
from bayesrel.app.working_study import Content, Place, Work, with_value
from bayesrel.data.options import as_list
from bayesrel.errors import InputError, whole
from bayesrel.messages.parts import Text
from bayesrel.text.names import law_in_words
from bayesrel.text.words import counted


@dataclass(frozen=True)
class MechanismRow:
    name: Field
    elements: Field
    about: str
    fault: tuple[str, Text] | None  # its step, and what is wrong there


def fault_of(mechanism: Work) -> tuple[str, Text] | None:
    content = mechanism.content
    if fault := data_step.refusal(mechanism, content):
        return "data", fault
    for step, form in (("model", model_step), ("question", question_step)):
        if slips := form.slips(mechanism, content):
            return step, next(iter(slips.values()))
    return None


def refusal(work: Work, content: Content) -> Text:
    for entry, mechanism in zip(content["mechanism"], work.mechanisms(content), strict=True):
        if fault := fault_of(mechanism):
            return f"{entry['name']}: " + fault[1]
    return ""


def view(work: Work, content: Content) -> dict[str, Any]:
    return {"mechanisms": [_row(index, content, one) for index, one in enumerate(work.mechanisms(content))]}


def _row(index: int, content: Content, mechanism: Work) -> MechanismRow:
    entry, own, fault = content["mechanism"][index], mechanism.content, fault_of(mechanism)
    about = ", ".join(as_list(own["data"]["file"]))
    if not fault:
        data, model = stages.built(mechanism, own)
        laws = ", ".join(law_in_words(law.name) for law in model.laws if law.axis) or "no law"
        about += f": {counted(data.units, 'unit')}, with {laws}."
    usual = next((one["elements"] for one in own.get("requirement", []) if "elements" in one), 1)
    return MechanismRow(
        Field(("mechanism", index, "name"), f"Name of mechanism {index + 1}", [Box(entry["name"], size="long")]),
        Field(
            ("mechanism", index, "elements"),
            f"Elements of mechanism {index + 1}",
            [Box(str(entry.get("elements", "")))],
            f"units like those on test, in one part; if left empty, {usual}",
        ),
        about,
        fault,
    )


def edit(work: Work, content: Content, place: Place, values: list[str], _: State | None) -> Followed:
    match place:
        case ("mechanism", int(index), "name"):
            others = [one["name"] for other, one in enumerate(content["mechanism"]) if other != index]
            if not values[0] or values[0] in others:
                raise InputError("Each mechanism needs a name of its own, so this one keeps the name that it had.")
            return with_value(content, place, values[0]), []
        case ("mechanism", int(), "elements"):
            return with_value(
                content, place, values[0] and whole("The number of elements", as_number(values[0]), 1)
            ), []
    raise LookupError(place)
