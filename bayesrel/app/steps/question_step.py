"""Step 3: the use condition or the mission, the requirements, and the report's title block."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

from bayesrel.app.steps import stages
from bayesrel.app.steps.dependent_fields import Followed
from bayesrel.app.steps.field_errors import Mending, find_slips
from bayesrel.app.steps.fields import Box, Field, as_number, menu, number_and_unit, quantity
from bayesrel.app.working_study import Content, Place, Work, value_at, with_value, without
from bayesrel.degradation.drift.evidence import DriftEvidence
from bayesrel.errors import InputError
from bayesrel.messages.parts import MissionStep, Text, parts_in
from bayesrel.numerics.arrays import Array
from bayesrel.prediction.quantities import CYCLES_PER_DAY
from bayesrel.prediction.use import overridden
from bayesrel.study.definition.draft import tested_use
from bayesrel.text.numbers import percent
from bayesrel.text.words import capitalised
from bayesrel.units.quantities import COUNTED, NUMBER, Unit, split_multiple

FIT = "FIT"
_AMOUNTS = {"%": "%", "ppm": "ppm", "ppb": "ppb", FIT: "FIT, on average"}
_WEIGHTS = ("share", "duration")
_AMOUNT_KEYS = ("max_failed", "max_fit")
_TITLE_BLOCK = {"part": "Part", "document": "Document", "author": "Author", "approver": "Approver"}
MOST_STEPS = 50  # that the page shows


@dataclass(frozen=True, eq=False)
class QuestionForm:
    work: Work
    content: Content

    @cached_property
    def tested(self) -> dict[str, tuple[Unit, Array]]:
        data, model = stages.built(self.work, self.content)
        pace = {CYCLES_PER_DAY: (NUMBER, data.count[:0])} if data.unit.kind in COUNTED else {}
        return tested_use(data, model) | pace

    @cached_property
    def stresses(self) -> list[str]:
        """The study's own names take the place of the usual ones that they stand for."""
        steps = self.content.get("mission", [])
        own = [name for one in (self.content.get("use", {}), *steps) for name in one if name not in _WEIGHTS]
        usual = dict.fromkeys(self.tested, "")
        with suppress(InputError):
            data, model = stages.built(self.work, self.content)
            usual = overridden(model, data, usual, dict.fromkeys(own, ""))
        return list(dict.fromkeys([*(name for name in self.tested if name in usual), *own]))

    @cached_property
    def stepped(self) -> list[str]:
        """Those that can differ from step to step."""
        data, model = stages.built(self.work, self.content)
        sizes = {size.name for derivation in data.derived.values() for size in derivation.sizes}
        fixed = {*sizes, *(set(model.stress_units) - set(model.axes)), "burn_in"}
        return [name for name in self.stresses if name not in fixed]

    def sound(self, name: str) -> str | None:
        """A level that the library accepts."""
        if name == CYCLES_PER_DAY:
            return "1"
        return self.tested[name][0].show(self.tested[name][1][0], 10) if name in self.tested else None

    def level(self, table: Place, name: str, label: str = "") -> Field:
        place, (unit, levels) = (*table, name), self.tested.get(name, (None, ()))
        given, label = value_at(self.content, place), label or capitalised(name.replace("_", " "))
        if unit and unit.labels:
            return Field(place, label, [menu(str(given or ""), {"": "Choose"} | {one: one for one in unit.labels})])
        if name in (CYCLES_PER_DAY, "burn_in"):
            return Field(place, label, [Box(str(given or ""))], "for a life in years" if name == CYCLES_PER_DAY else "")
        number, symbol = number_and_unit(given, unit.symbol if unit else self._unit_elsewhere(name))
        hint = ""
        if unit:
            hint = "tested at " + " to ".join(dict.fromkeys(unit.show(one, 4) for one in (min(levels), max(levels))))
            hint += self._remark(name)
        return Field(place, label, [Box(number), Box(symbol, "unit", size="unit")], hint)

    def _unit_elsewhere(self, name: str) -> str:
        tables = (self.content.get("use", {}), *self.content.get("mission", []))
        return next((number_and_unit(table[name], "")[1] for table in tables if name in table), "")

    def _remark(self, name: str) -> str:
        data, model = stages.built(self.work, self.content)
        if name == model.size:
            return "; give that of the whole part"
        sources = [one.source for stress, one in data.derived.items() if stress in model.stress_units]
        is_needed = name in (*model.stress_units, *sources) and all(law.stress != name for law in model.without_credit)
        return "" if is_needed else "; if left empty, as on test"

    @cached_property
    def _time_units(self) -> list[str]:
        unit = stages.built(self.work, self.content)[0].unit
        own = [] if unit.kind == "time" else [split_multiple(unit)[1].symbol]
        return own if unit.kind == "length" else ["y", "d", "h", *own]

    def _span(self, place: Place, label: str, given: Any, units: list[str], hint: str = "") -> Field:
        number, symbol = number_and_unit(given, units[0])
        life = split_multiple(stages.built(self.work, self.content)[0].unit)[1]
        # A share is one of the life in the data's own terms. One of the time would count other cycles.
        words = {
            "y": "years",
            "d": "days",
            "h": "hours",
            "%": f"% of the {'time' if life.kind == 'time' else life.symbol}",
        }
        return Field(
            place, label, [Box(number), menu(symbol, {one: words.get(one, one) for one in units}, "unit")], hint
        )

    def step(self, index: int) -> list[Field]:
        step, place = self.content["mission"][index], ("mission", index)
        weight = self._span(
            (*place, "weight"),
            f"Share or duration of step {index + 1}",
            _as_text(step.get("share")) or step.get("duration"),
            ["%", *self._time_units],
        )
        words = {name: f"{capitalised(name.replace('_', ' '))} in step {index + 1}" for name in self.stepped}
        return [weight, *(self.level(place, name, label) for name, label in words.items())]

    def requirement(self, index: int) -> dict[str, list[Field]]:
        given, place = self.content["requirement"][index], ("requirement", index)
        amount = f"{given['max_fit']} {FIT}" if "max_fit" in given else _as_text(given.get("max_failed"))
        number, symbol = number_and_unit(amount, "%")
        confidence = _as_text(given.get("confidence", 0.9)) or ""
        usual = [
            self._span((*place, "life"), "Life", given.get("life"), self._time_units),
            Field((*place, "amount"), "At most this many fail", [Box(number), menu(symbol, _AMOUNTS, "unit")]),
            Field((*place, "confidence"), "Confidence (%)", [Box(confidence.removesuffix("%").strip())]),
        ]
        further = [
            Field((*place, "name"), "Name", [Box(given.get("name", ""), size="long")]),
            Field(
                (*place, "elements"),
                "Elements in a part",
                [Box(str(given.get("elements", "")))],
                "if a part fails with the first of many units like those on test",
            ),
            self._span(
                (*place, "start"), "Count failures from", given.get("start"), self._time_units, "if not from new"
            ),
        ]
        return {"usual": usual, "further": further}

    @property
    def limit(self) -> Field | None:
        if not (usual := stages.usual_limit(self.work, self.content)):
            return None
        survey = stages.survey(self.work, self.content)
        measured, start = survey.readings.quantity, survey.start
        hint = (
            f"{measured.name} goes from about {measured.show(start.level, 3)} to, at the furthest, "
            f"{measured.show(start.furthest, 3)}. "
            f"Give a level or, with a sign, a change from the start, such as {usual}."
        )
        return Field(stages.LIMIT, "A unit fails at", [Box(str(value_at(self.content, stages.LIMIT, "")))], hint)

    def mendings(self, study: Content, message: Text) -> Iterator[Mending]:
        """Each field that the refusal may be about, in the order in which to try them."""
        if stages.refusal(stages.prepared, self.work, study):
            yield _mended(study, stages.LIMIT, stages.usual_limit(self.work, study))
        steps = study.get("mission", [])
        named = [step.number - 1 for step in parts_in(message, MissionStep) if step.number <= len(steps)]
        for index in named:
            yield from self._step_mendings(study, index)
        yield from (_mended(study, ("use", name), self.sound(name)) for name in self.stresses)
        yield from (_with_even_weights(study, index) for index in named)
        for index in range(len(study["requirement"])):
            yield from self._requirement_mendings(study, index)
        if steps and not named:  # The weights may be wrong only together.
            yield _with_even_weights(study, len(steps) - 1)

    def _step_mendings(self, study: Content, index: int) -> Iterator[Mending]:
        for name in self.stepped:
            # What the step leaves empty comes from the use condition, and is that one's slip if it is given there.
            is_own = name in study["mission"][index] or name not in study.get("use", {})
            if is_own and name != CYCLES_PER_DAY:
                yield _mended(study, ("mission", index, name), self.sound(name))

    def _requirement_mendings(self, study: Content, index: int) -> Iterator[Mending]:
        place = ("requirement", index)
        yield from (_mended(study, (*place, key), None) for key in ("start", "elements", "confidence", "name"))
        yield _mended(study, (*place, "life"), f"1e9 {self._time_units[-1]}")
        amount = (*place, "amount")
        yield amount, _with_either(study, amount, {"max_failed": 0.001}, _AMOUNT_KEYS)


def _mended(study: Content, place: Place, value: Any) -> Mending:
    return place, with_value(study, place, value)


def _with_even_weights(study: Content, blamed: int) -> Mending:
    even = [without(step, _WEIGHTS) | {"share": 1 / len(study["mission"])} for step in study["mission"]]
    return ("mission", blamed, "weight"), study | {"mission": even}


def _as_text(share: Any) -> str | None:
    return percent(share) if isinstance(share, int | float) else share


def slips(work: Work, content: Content) -> dict[Place, Text]:
    return find_slips(content, partial(stages.refusal, stages.requirements, work), QuestionForm(work, content).mendings)


def view(work: Work, content: Content) -> dict[str, Any]:
    form, steps = QuestionForm(work, content), content.get("mission", [])
    found = slips(work, content)
    return {
        "limit": form.limit,
        "use": [form.level(("use",), name) for name in form.stresses],
        "stepped": [name.replace("_", " ") for name in form.stepped],
        "steps": [form.step(index) for index in range(min(len(steps), MOST_STEPS))],
        "more_steps": max(len(steps) - MOST_STEPS, 0),
        "requirements": [form.requirement(index) for index in range(len(content["requirement"]))],
        "statements": [] if found else list(_statements(work, content)),
        "title_block": [
            Field(("title",), "Title", [Box(content.get("title", ""), size="long")]),
            *(
                Field(("report", key), label, [Box(str(value_at(content, ("report", key), "")), size="long")])
                for key, label in _TITLE_BLOCK.items()
            ),
        ],
        "slips": found,
    }


def _statements(work: Work, content: Content) -> Iterator[str]:
    """The question as the library understood it."""
    ready = stages.prepared(work, content)
    if isinstance(evidence := ready.evidence, DriftEvidence):
        yield f"A part fails when its {evidence.process.limit.describe(evidence.quantity)}."
    for one in stages.requirements(work, content):
        yield f"{capitalised(one.statement)}, with {percent(one.confidence)} confidence."


def edit(work: Work, content: Content, place: Place, values: list[str]) -> Followed:
    value = values[0]
    match place:
        case ("mission", int(), "weight"):
            return _with_either(content, place, _weight(quantity(*values)), _WEIGHTS), []
        case ("use", str()) | ("mission", int(), str()) | ("requirement", int(), "life" | "start"):
            return with_value(content, place, quantity(*values)), []
        case ("requirement", int(), "amount"):
            return _with_either(content, place, _amount(quantity(*values)), _AMOUNT_KEYS), []
        case ("requirement", int(), "confidence"):
            return with_value(content, place, value and quantity(value, "%").replace(" %", "%")), []
        case ("requirement", int(), "elements"):
            return with_value(content, place, as_number(value)), []
        case ("title",) | ("requirement", int(), "name") | ("fit", "fails_at"):
            return with_value(content, place, value), []
        case ("report", str(key)) if key in _TITLE_BLOCK:
            return with_value(content, place, value), []
    return _added_or_removed(content, place), []


def _added_or_removed(content: Content, place: Place) -> Content:
    """After a button that adds or removes a requirement, a step, or the whole mission."""
    match place:
        case ("add", "requirement"):
            return content | {"requirement": [*content["requirement"], without(content["requirement"][-1], ["name"])]}
        case ("add", "mission"):
            return content | {"mission": [*content.get("mission", [{}]), {}]}
        case ("remove", "mission" | "requirement" as table, int(index)):
            kept = [one for other, one in enumerate(content[table]) if other != index]
            return with_value(content, (table,), kept) if kept or table == "mission" else content
        case ("remove", "mission"):
            return without(content, ["mission"])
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
