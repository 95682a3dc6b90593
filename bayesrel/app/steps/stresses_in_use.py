"""The stresses that step 3 asks for: those of one study, or those that a product hands down to its mechanisms."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from bayesrel.app.steps import stages
from bayesrel.app.working_study import Content, Work, is_product, places_of_use, value_at
from bayesrel.data.lifedata import LifeData
from bayesrel.data.missions.options import CYCLES_PER_DAY, HOURS_PER_DAY, NO_STRESSES, UseFileOptions
from bayesrel.errors import InputError
from bayesrel.laws.stresses import meaning
from bayesrel.numerics.arrays import Array
from bayesrel.prediction.use import overridden
from bayesrel.specification.model import LifeModel
from bayesrel.study.definition.draft import tested_use
from bayesrel.study.definition.question import OF_A_GROUP
from bayesrel.study.product.inheritance import Stresses
from bayesrel.units.quantities import COUNTED, HOUR, NUMBER, Unit

Tested = dict[str, tuple[Unit, Array]]  # each stress's unit and its levels on test, the mildest first


def _named_in(content: Content) -> list[str]:
    tables = (value_at(content, place, {}) for place in places_of_use(content))
    others = (*NO_STRESSES, *OF_A_GROUP, *UseFileOptions.model_fields, HOURS_PER_DAY)
    return [name for table in tables for name in table if name not in others]


@dataclass(frozen=True, eq=False)
class StudyStresses:
    work: Work
    content: Content

    @cached_property
    def built(self) -> tuple[LifeData, LifeModel]:
        return stages.built(self.work, self.content)

    @property
    def life_unit(self) -> Unit:
        return self.built[0].unit

    @cached_property
    def tested(self) -> Tested:
        data, model = self.built
        pace = {CYCLES_PER_DAY: (NUMBER, data.count[:0])} if data.unit.kind in COUNTED else {}
        return tested_use(data, model) | pace

    @cached_property
    def names(self) -> list[str]:
        return self.names_with(_named_in(self.content))

    def names_with(self, own: list[str]) -> list[str]:
        """The study's own names take the place of the usual ones that they stand for."""
        usual = dict.fromkeys(self.tested, "")
        with suppress(InputError):
            usual = overridden(self.built[1], self.built[0], usual, dict.fromkeys(own, ""))
        return list(dict.fromkeys([*(name for name in self.tested if name in usual), *own]))

    @cached_property
    def stepped(self) -> list[str]:
        """Those that can differ from step to step."""
        data, model = self.built
        sizes = {size.name for derivation in data.derived.values() for size in derivation.sizes}
        fixed = {*sizes, *(set(model.stress_units) - set(model.axes)), "burn_in"}
        return [name for name in self.names if name not in fixed]

    def slot(self, name: str) -> str | None:
        """The same for all names of one stress."""
        with suppress(InputError):
            return Stresses(self.built[1], self.built[0]).slot(name)
        return None

    @cached_property
    def in_a_product(self) -> dict[str, str]:
        """The name that a product has for each of those: the usual one, so that other mechanisms know it too."""
        found = {}
        for name in self.stepped:
            usual = meaning(name, self.tested[name][0]) if name in self.tested else None
            found[name] = usual if usual and self.slot(usual) == (self.slot(name) or "") else name
        return found

    def remark(self, name: str) -> str:
        data, model = self.built
        unit, levels = self.tested[name]
        tested = "tested at " + " to ".join(dict.fromkeys(unit.show(one, 4) for one in (min(levels), max(levels))))
        if name == model.size:
            return f"{tested}; give that of the whole part"
        sources = [one.source for stress, one in data.derived.items() if stress in model.stress_units]
        is_needed = name in (*model.stress_units, *sources) and all(law.stress != name for law in model.without_credit)
        return tested if is_needed else f"{tested}; if left empty, as on test"


@dataclass(frozen=True, eq=False)
class ProductStresses:
    work: Work
    content: Content
    life_unit: Unit = HOUR

    @cached_property
    def parts(self) -> list[StudyStresses]:
        return [StudyStresses(one, one.content) for one in self.work.mechanisms(self.content)]

    @cached_property
    def tested(self) -> Tested:
        """By the first mechanism that has each."""
        found: Tested = {}
        for part in self.parts:
            own = {shared: part.tested[name] for name, shared in part.in_a_product.items() if name in part.tested}
            found = found | {name: one for name, one in own.items() if name not in found}
        return found

    @cached_property
    def names(self) -> list[str]:
        own = _named_in(self.content)

        def is_given(name: str) -> bool:
            knowing = [part for part in self.parts if part.slot(name)]
            return all(any(part.slot(other) == part.slot(name) for other in own) for part in knowing) and bool(knowing)

        return list(dict.fromkeys([*own, *(name for name in self.tested if not is_given(name))]))

    @property
    def stepped(self) -> list[str]:
        return [name for name in self.names if name != "burn_in"]

    def remark(self, name: str) -> str:
        entries = zip(self.content["mechanism"], self.parts, strict=True)
        return "for " + ", ".join(entry["name"] for entry, part in entries if part.slot(name))


AnyStresses = StudyStresses | ProductStresses


def stresses_of(work: Work, content: Content) -> AnyStresses:
    return (ProductStresses if is_product(content) else StudyStresses)(work, content)


def sound_level(stresses: AnyStresses, name: str) -> str | None:
    """One that the library accepts."""
    if name in (CYCLES_PER_DAY, HOURS_PER_DAY):
        return "1"
    tested = stresses.tested.get(name)
    return tested[0].show(tested[1][0], 10) if tested else None
