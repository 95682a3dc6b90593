"""Keeping the rest of a study in step with a change to its data or its model. Whatever that changes is said."""

from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from bayesrel.app.steps import stages
from bayesrel.app.steps.fields import level_of, number_and_unit
from bayesrel.app.steps.stresses_in_use import StudyStresses
from bayesrel.app.working_study import Content, Place, Work, places_of_use, value_at, with_value
from bayesrel.data.options import as_list
from bayesrel.errors import InputError
from bayesrel.laws.laws import parse_laws
from bayesrel.laws.stresses import match_name
from bayesrel.specification.priors.parameters import OF_SHAPE
from bayesrel.study.definition.draft import tested_use
from bayesrel.text.names import law_in_words, model_in_words, stress_in_words
from bayesrel.text.words import listed
from bayesrel.units.quantities import Unit, known_unit

_LAWS, _READINGS = ("fit", "laws"), ("data", "columns", "value")
# Each is suggested, and chosen, as a whole.
_PARTS_OF_THE_JOB: list[list[Place]] = [
    [("model",), _LAWS],
    [("fit", "distributions")],
    [("fit", "path")],
    [("fit", "extrapolation")],
]
State = tuple[Work, Content]
Levels = list[tuple[Place, Any]]


@dataclass(frozen=True)
class Told:
    """A sentence on what the page has changed. Each of its ``offers`` is a button that gives levels back."""

    text: str
    offers: dict[str, Levels] = field(default_factory=dict)
    is_of_product: bool = False  # whether those belong to the product of the mechanism that is in view


Followed = tuple[Content, list[Told]]


def _first_study(work: Work, content: Content) -> Content | None:
    """Until a limit says so, it is open whether the table holds readings."""
    with suppress(InputError):
        return stages.first_study(work, with_value(content, ("fit", "path"), None))
    return None


def after_new_data(work: Work, content: Content, earlier: State | None) -> Followed:
    """What the data suggested is suggested anew, and what the user chose is kept for as long as it suits the data.

    ``earlier`` is the last state that had a model. The use is always left to the user.
    """
    told = []
    if earlier and value_at(earlier[1], _READINGS) != value_at(content, _READINGS) and value_at(content, stages.LIMIT):
        content = with_value(content, stages.LIMIT, None)
        told.append(Told("The limit was one of other readings, and was removed."))
    if (first := _first_study(work, content)) is None:
        return content, told
    is_new = "requirement" not in content and not (earlier and "requirement" not in earlier[1] and work.product)
    before = _first_study(*earlier) if earlier and not is_new else None
    changed = _with_suggestions(work, content, first, before)
    if is_new:
        return {"title": first["title"], **changed, "requirement": first["requirement"]}, told
    if differences := list(_differences(content, changed)):
        told.append(Told(f"To suit these data, the model now has {listed(differences)}. Check it in step 2."))
    changed, dropped = after_new_model(work, changed, earlier)
    return changed, told + dropped


def _with_suggestions(work: Work, content: Content, first: Content, before: Content | None) -> Content:
    """``first`` is what the data suggest, and ``before`` what they did."""

    def values(study: Content, places: list[Place]) -> list[Any]:
        return [value_at(study, place) for place in places]

    def suggested(study: Content, places: list[Place]) -> Content:
        for place in places:
            study = with_value(study, place, value_at(first, place))
        return study

    kept = anew = content
    for places in _PARTS_OF_THE_JOB:
        if before is None or values(before, places) != values(first, places):
            anew = suggested(anew, places)
            is_chosen = values(content, places) != values(before or {}, places)
            kept = kept if is_chosen else suggested(kept, places)
            if is_chosen and _LAWS in places:
                kept = with_value(kept, _LAWS, _merged_laws(work, content, first, before or {}))
    is_of_readings = bool(stages.usual_limit(work, with_value(content, ("fit", "path"), None)))
    kept = with_value(kept, ("fit", "distributions" if is_of_readings else "path"), None) if kept != content else kept
    return anew if stages.refusal(stages.built, work, kept) and not stages.refusal(stages.built, work, anew) else kept


def _merged_laws(work: Work, content: Content, first: Content, before: Content) -> list[str]:
    """The user's, but for those of stresses that have gone; and the suggested ones for stresses that have come."""
    try:
        units = stages.built(work, with_value(content, _LAWS, value_at(first, _LAWS)) | _model_of(first))[
            0
        ].stress_units
    except InputError:
        return as_list(value_at(content, _LAWS))

    def stress(law: str) -> str:
        named = parse_laws(law)[0].stress
        return match_name(named, units) or named

    own, new, old = (as_list(value_at(study, _LAWS)) for study in (content, first, before))
    gone, known = set(map(stress, old)) - set(units), set(map(stress, [*own, *old]))
    return [*(law for law in own if stress(law) not in gone), *(law for law in new if stress(law) not in known)]


def _model_of(study: Content) -> Content:
    return {"model": study["model"]} if "model" in study else {}


def _differences(old: Content, new: Content) -> Iterator[str]:
    def choices(study: Content) -> dict[str, str]:
        named = {
            "kind of test": study.get("model"),
            "distribution": ", ".join(value_at(study, ("fit", "distributions"), [])),
            "path": ", ".join(as_list(value_at(study, ("fit", "path")))),
        }
        trust = "trust in the laws" if value_at(study, ("fit", "extrapolation")) != "uncertain" else "room for error"
        return {key: f"the {key} “{model_in_words(name)}”" for key, name in named.items() if name} | {
            **{law: law_in_words(law) for law in as_list(value_at(study, _LAWS))},
            "extrapolation": f"{trust} beyond the test",
        }

    before, after = choices(old), choices(new)
    for key, words in after.items():
        if before.get(key) != words:
            yield words + (f" in the place of {before[key]}" if key in before else "")
    yield from (f"no longer {words}" for key, words in before.items() if key not in after)


def after_new_model(work: Work, content: Content, earlier: State | None) -> Followed:
    """A prior goes with its law or its distribution, and a level in use with its stress."""
    try:
        before, after = _meanings(*earlier) if earlier else {}, _meanings(work, content)
    except InputError:
        return content, []
    gone = [place for place, meaning in before.items() if after.get(place) != meaning]
    places: list[Place] = [place for place in gone if place[0] != "use" and value_at(content, place) is not None]
    places += [place for place, _ in _levels(content, [name for table, name in gone if table == "use"])]
    if ("fit", "rate_continues") not in after:
        content = with_value(content, ("fit", "rate_continues"), None)
    names = dict.fromkeys(stress_in_words(str(place[-1])) for place in places)
    told = [Told(f"What you gave for {listed(names)} no longer applies, and was removed.")] if names else []
    content, of_units = _after_new_units(work, _without(content, places), earlier) if earlier else (content, [])
    return content, told + of_units


def _after_new_units(work: Work, content: Content, earlier: State) -> Followed:
    return _without_old_units(content, _units(*earlier), _units(work, content), partial(_levels, content))


def product_after_new_units(mechanism: Work, earlier: State | None) -> list[Told]:
    """The same for the levels that a product gives this mechanism. It saves the product's study."""
    if not (mechanism.product and earlier) or stages.refusal(stages.built, mechanism, mechanism.content):
        return []
    product, shared = mechanism.whole.content, StudyStresses(mechanism, mechanism.content).in_a_product
    own = ("mechanism", mechanism.whole.mechanisms(product).index(mechanism))

    def levels(names: Collection[str]) -> Levels:
        return _levels(product, [*names, *(shared.get(name, name) for name in names)], [own])

    product, told = _without_old_units(product, _units(*earlier), _units(mechanism, mechanism.content), levels)
    mechanism.whole.save(product)
    return [replace(one, is_of_product=True) for one in told]


def _without_old_units(
    content: Content, before: dict[str, Unit], after: dict[str, Unit], levels: Callable[[Collection[str]], Levels]
) -> Followed:
    """The page offered the column's unit for the use. If that was wrong, a level in it may be meant in either."""
    told = []
    for name, old in before.items():
        doubtful = [one for one in levels([name]) if known_unit(number_and_unit(one[1], "")[1]) == old]
        if (new := after.get(name, old)) != old and doubtful:
            content = _without(content, [place for place, _ in doubtful])
            given = dict.fromkeys(" ".join(number_and_unit(level, "")) for _, level in doubtful)
            anew = [(place, level_of(number_and_unit(level, "")[0], new.symbol)) for place, level in doubtful]
            text = (
                f"The {stress_in_words(name)} of the test is now in {new.symbol}. In use you gave "
                f"{listed(list(given)[:6])}, which may have had the wrong unit too. It is "
                "taken out until you say."
            )
            told.append(Told(text, {f"I meant {new.symbol}": anew, f"I meant {old.symbol}": doubtful}))
    return content, told


def _units(work: Work, content: Content) -> dict[str, Unit]:
    return {name: unit for name, (unit, _) in tested_use(*stages.built(work, content)).items()}


def _levels(content: Content, stresses: Collection[str], further: Collection[Place] = ()) -> Levels:
    """Wherever the study gives one of these for use."""
    tables = [*places_of_use(content), *((*holder, "use") for holder in further)]
    return [
        ((*table, name), level)
        for table in tables
        for name, level in value_at(content, table, {}).items()
        if name in stresses
    ]


def _without(content: Content, places: Collection[Place]) -> Content:
    for place in places:
        content = with_value(content, place, None)
    return content


def _meanings(work: Work, content: Content) -> dict[tuple[str, str], Any]:
    """What each prior and each level in use would be about."""
    model = stages.built(work, content)[1]
    found: dict[tuple[str, str], Any] = {("use", name): unit.kind for name, unit in _units(work, content).items()}
    for law in model.laws:
        for name in [*law.coefficients, *(own.name for own in law.own)]:
            found["priors", name] = law.name, model[name].unit
    for parameter in model.parameters:
        if parameter.role in (*OF_SHAPE, "damage"):
            found["priors", parameter.name] = model.life_name, value_at(content, ("fit", "distributions"))
    return found | ({("fit", "rate_continues"): True} if model.life_name == "exponential" else {})
