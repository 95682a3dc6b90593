"""The fields of step 3."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from bayesrel.app.steps import stages
from bayesrel.app.steps.fields import Box, Field, menu, number_and_unit
from bayesrel.app.steps.stresses_in_use import AnyStresses, ProductStresses, StudyStresses, stresses_of
from bayesrel.app.working_study import Content, Place, Work, is_product, value_at
from bayesrel.data.missions.options import CYCLES_PER_DAY, FILE, HOURS_PER_DAY, OFF, REST, WEIGHTS
from bayesrel.data.options import as_list
from bayesrel.text.names import stress_in_words
from bayesrel.text.numbers import percent
from bayesrel.text.words import capitalised, counted
from bayesrel.units.quantities import split_multiple

FIT, COVERS = "FIT", "covers_mission"
MOST_STEPS = 50  # that the page shows
REPORT_FIELDS = {key: key.capitalize() for key in ("part", "document", "date", "author", "approver", "notes")}
_BARE = {
    CYCLES_PER_DAY: "for a life in years",
    HOURS_PER_DAY: "with the power on; if left empty, as above",
    "burn_in": "",
}
_AMOUNTS = {"%": "%", "ppm": "ppm", "ppb": "ppb", FIT: "FIT, on average"}


@dataclass(frozen=True)
class MissionForm:
    """The mission of the study, or of the requirement that is its ``holder``."""

    holder: Place
    steps: list["EntryForm"]
    more_steps: int
    whose: str  # such as " of requirement 2", for labels
    has_rest: bool = False


@dataclass(frozen=True)
class EntryForm:
    """A step, or a group of users. One that stands for a file has no levels of its own to fill in."""

    first: list[Field]
    levels: list[Field]
    remark: str = ""
    said: Mapping[str, Place] = field(default_factory=dict)  # how its file is read, and where each choice stands


@dataclass(frozen=True)
class RequirementForm:
    usual: list[Field]
    further: list[Field]
    use: list[Field]  # its own levels
    mission: MissionForm | None  # its own. One with no steps sets the study's aside.
    has_fleet: bool = False  # of its own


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
        if name in _BARE:
            text = " ".join(number_and_unit(given, "")).strip() if isinstance(given, Mapping) else str(given or "")
            return Field(place, label, [Box(text)], _BARE[name])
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
            off = Field((*place, OFF), f"Power off in {name}", [Box(step.get(OFF) is True)])
            rows.append(self._entry(place, [weight, off], f" in {name}", self.stresses.stepped))
        has_rest = any(step.get(key) == REST for step in steps for key in WEIGHTS)
        return MissionForm(holder, rows, len(steps) - len(rows), whose, has_rest)

    def _entry(self, place: Place, first: list[Field], suffix: str, stresses: list[str]) -> EntryForm:
        entry = value_at(self.content, place)
        if FILE not in entry:
            own = f"with a mission of {counted(len(entry['mission']), 'step')}" if entry.get("mission") else ""
            return EntryForm(first, [self.level(place, stress, suffix) for stress in stresses], own)
        said = {f"{key}: {entry[key]}": (*place, key) for key in entry if key not in (FILE, OFF, *WEIGHTS)}
        return EntryForm(first, [], f"from {str(entry[FILE]).rpartition('/')[2]}", said)

    @property
    def of_users(self) -> list[str]:
        """What can differ from group to group."""
        return [*self.stresses.stepped, *[HOURS_PER_DAY] * (self.stresses.life_unit.kind == "time")]

    @property
    def fleet(self) -> MissionForm:
        groups, rows = self.content.get("fleet", []), []
        for index, group in enumerate(groups[:MOST_STEPS]):
            place, name = ("fleet", index), f"group {index + 1}"
            share = (_as_text(group.get("share")) or "").removesuffix("%")
            first = [
                Field((*place, "name"), f"Name of {name}", [Box(str(group.get("name", "")))]),
                Field((*place, "share"), f"Share of the users in {name} (%)", [Box(share)]),
            ]
            rows.append(self._entry(place, first, f" of {name}", self.of_users))
        return MissionForm((), rows, len(groups) - len(rows), "")

    @property
    def test_limits(self) -> list[Field]:
        """Where a requirement asks whether the test is long enough."""
        asked = (self.work.whole.content if self.work.product else self.content).get("requirement", [])
        if is_product(self.content) or not (self.content.get("test_limits") or any(one.get(COVERS) for one in asked)):
            return []
        data, model = stages.built(self.work, self.content)
        units = {name: axis.unit for name, axis in model.axes.items() if not model.leading_law(name).helps}
        fields = []
        for name, unit in (units | {"time": data.unit}).items():
            number, symbol = number_and_unit(value_at(self.content, ("test_limits", name)), unit.symbol)
            label = "Longest test" if name == "time" else f"Highest {stress_in_words(name)} on test"
            fields.append(Field(("test_limits", name), label, [Box(number), Box(symbol, "unit", size="unit")]))
        return fields

    def requirement(self, index: int) -> RequirementForm:
        given, place = self.content["requirement"][index], ("requirement", index)
        amount = f"{given['max_fit']} {FIT}" if "max_fit" in given else _as_text(given.get("max_failed"))
        number, symbol = number_and_unit(amount, "%")
        confidence = _as_text(given.get("confidence", 0.9)) or ""
        amount_field = Field(
            (*place, "amount"), "At most this many fail", [Box(number), menu(symbol, _AMOUNTS, "unit")]
        )
        usual = [
            self._span((*place, "life"), "Life", given.get("life"), self.time_units),
            *[amount_field] * (not given.get(COVERS)),
            Field((*place, "confidence"), "Confidence (%)", [Box(confidence.removesuffix("%").strip())]),
            Field(
                (*place, COVERS),
                "Ask only if the testing is long enough, with no reject",
                [Box(bool(given.get(COVERS)))],
            ),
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
        return RequirementForm(
            usual, further, use, self.mission(place, whose) if "mission" in given else None, "fleet" in given
        )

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
        found = self.level(("mechanism", index, "use"), name, f" of {self.content['mechanism'][index]['name']}", part)
        own = next(
            (level for key, level in part.content.get("use", {}).items() if part.slot(key) == part.slot(name)), ""
        )
        return replace(found, hint=f"if given nowhere else, {own}, as its own study has it") if own else found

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
