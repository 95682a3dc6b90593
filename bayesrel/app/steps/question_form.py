"""The fields of step 3."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from bayesrel.app.steps import stages
from bayesrel.app.steps.fields import Box, Field, menu, number_and_unit
from bayesrel.app.steps.stresses_in_use import AnyStresses, ProductStresses, StudyStresses, stresses_of
from bayesrel.app.working_study import Content, Place, Work, is_product, value_at
from bayesrel.data.options import as_list
from bayesrel.prediction.quantities import CYCLES_PER_DAY
from bayesrel.text.names import stress_in_words
from bayesrel.text.numbers import percent
from bayesrel.text.words import capitalised
from bayesrel.units.quantities import split_multiple

FIT = "FIT"
MOST_STEPS = 50  # that the page shows
REPORT_FIELDS = {key: key.capitalize() for key in ("part", "document", "date", "author", "approver", "notes")}
_AMOUNTS = {"%": "%", "ppm": "ppm", "ppb": "ppb", FIT: "FIT, on average"}


@dataclass(frozen=True)
class MissionForm:
    """The mission of the study, or of the requirement that is its ``holder``."""

    holder: Place
    steps: list[list[Field]]
    more_steps: int
    whose: str  # such as " of requirement 2", for labels


@dataclass(frozen=True)
class RequirementForm:
    usual: list[Field]
    further: list[Field]
    use: list[Field]  # its own levels
    mission: MissionForm | None  # its own. One with no steps sets the study's aside.


@dataclass(frozen=True, eq=False)
class QuestionForm:
    work: Work
    content: Content

    @cached_property
    def stresses(self) -> AnyStresses:
        return stresses_of(self.work, self.content)

    def level(self, table: Place, name: str, suffix: str = "", stresses: AnyStresses | None = None) -> Field:
        stresses = stresses or self.stresses
        place, unit = (*table, name), stresses.tested.get(name, (None,))[0]
        given, label = value_at(self.content, place), capitalised(stress_in_words(name)) + suffix
        if unit and unit.labels:
            return Field(place, label, [menu(str(given or ""), {"": "Choose"} | {one: one for one in unit.labels})])
        if name in (CYCLES_PER_DAY, "burn_in"):
            return Field(place, label, [Box(str(given or ""))], "for a life in years" if name == CYCLES_PER_DAY else "")
        number, symbol = number_and_unit(given, unit.symbol if unit else self._unit_elsewhere(name))
        return Field(
            place, label, [Box(number), Box(symbol, "unit", size="unit")], stresses.remark(name) if unit else ""
        )

    def _unit_elsewhere(self, name: str) -> str:
        tables = (self.content.get("use", {}), *self.content.get("mission", []))
        return next((number_and_unit(table[name], "")[1] for table in tables if name in table), "")

    @cached_property
    def time_units(self) -> list[str]:
        unit = self.stresses.life_unit
        own = [] if unit.kind == "time" else [split_multiple(unit)[1].symbol]
        return own if unit.kind == "length" else ["y", "d", "h", *own]

    def _span(self, place: Place, label: str, given: Any, units: list[str], hint: str = "") -> Field:
        number, symbol = number_and_unit(given, units[0])
        life = split_multiple(self.stresses.life_unit)[1]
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

    def mission(self, holder: Place, whose: str = "") -> MissionForm:
        steps, rows = value_at(self.content, (*holder, "mission"), []), []
        for index, step in enumerate(steps[:MOST_STEPS]):
            place, name = (*holder, "mission", index), f"step {index + 1}{whose}"
            given = _as_text(step.get("share")) or step.get("duration")
            weight = self._span((*place, "weight"), f"Share or duration of {name}", given, ["%", *self.time_units])
            rows.append([weight, *(self.level(place, stress, f" in {name}") for stress in self.stresses.stepped)])
        return MissionForm(holder, rows, len(steps) - len(rows), whose)

    def requirement(self, index: int) -> RequirementForm:
        given, place = self.content["requirement"][index], ("requirement", index)
        amount = f"{given['max_fit']} {FIT}" if "max_fit" in given else _as_text(given.get("max_failed"))
        number, symbol = number_and_unit(amount, "%")
        confidence = _as_text(given.get("confidence", 0.9)) or ""
        usual = [
            self._span((*place, "life"), "Life", given.get("life"), self.time_units),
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
                (*place, "start"), "Count failures from", given.get("start"), self.time_units, "if not from new"
            ),
        ]
        whose = f" of requirement {index + 1}"
        use = [self.level((*place, "use"), name, whose) for name in given.get("use", {})]
        return RequirementForm(usual, further, use, self.mission(place, whose) if "mission" in given else None)

    @property
    def of_mechanisms(self) -> dict[str, list[Field]]:
        """The levels in which each differs from its product."""
        if not isinstance(self.stresses, ProductStresses):
            return {}
        entries = enumerate(zip(self.content["mechanism"], self.stresses.parts, strict=True))
        return {
            entry["name"]: [self._own_level(index, name, part) for name in part.names_with(list(entry.get("use", {})))]
            for index, (entry, part) in entries
        }

    def _own_level(self, index: int, name: str, part: StudyStresses) -> Field:
        field = self.level(("mechanism", index, "use"), name, f" of {self.content['mechanism'][index]['name']}", part)
        own = next(
            (level for key, level in part.content.get("use", {}).items() if part.slot(key) == part.slot(name)), ""
        )
        return replace(field, hint=f"if given nowhere else, {own}, as its own study has it") if own else field

    @property
    def limit(self) -> Field | None:
        if is_product(self.content) or not (usual := stages.usual_limit(self.work, self.content)):
            return None
        survey = stages.survey(self.work, self.content)
        measured, start = survey.readings.quantity, survey.start
        hint = (
            f"{measured.name} goes from about {measured.show(start.level, 3)} to, at the furthest, "
            f"{measured.show(start.furthest, 3)}. "
            f"Give a level or, with a sign, a change from the start, such as {usual}."
        )
        return Field(stages.LIMIT, "A unit fails at", [Box(str(value_at(self.content, stages.LIMIT, "")))], hint)

    @property
    def title_block(self) -> list[Field]:
        labels = {("title",): "Title"} | {("report", key): label for key, label in REPORT_FIELDS.items()}
        return [
            Field(key, label, [Box(" ".join(as_list(value_at(self.content, key))), size="long")])
            for key, label in labels.items()
        ]


def _as_text(share: Any) -> str | None:
    return percent(share) if isinstance(share, int | float) else share
