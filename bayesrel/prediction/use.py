"""A user's use condition, checked against what the model and the data can answer."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from bayesrel.data.columns.derived_stresses import LOW, PEAK
from bayesrel.data.lifedata import LifeData
from bayesrel.data.missions.options import CYCLES_PER_DAY, NO_STRESSES, OFF
from bayesrel.errors import InputError, suggestion, whole
from bayesrel.laws.laws import Law
from bayesrel.laws.stresses import (
    BURN_IN,
    ELEMENTS,
    LOT,
    SWING,
    Condition,
    end_of_cycle,
    is_difference,
    match_name,
    snake,
    tidy,
    usual_name,
)
from bayesrel.laws.terms import MissingLevelError
from bayesrel.messages.parts import Setting, prior_range
from bayesrel.numerics.arrays import Numbers
from bayesrel.prediction.bound import is_distribution_free
from bayesrel.prediction.mission_steps import stresses_in
from bayesrel.prediction.quantities import in_model_terms
from bayesrel.specification.checks.survey import usual_law
from bayesrel.specification.model import LifeModel
from bayesrel.text.words import listed
from bayesrel.units.quantities import DBM, POLAR, Quantity, duration, in_standard_form, parse_quantity


def single_use(use: Mapping[str, Any] | None) -> dict[str, str]:
    """One use condition as text, which a saved fit can hold."""
    use = use or {}
    if not isinstance(use, Mapping) or any(isinstance(level, list | tuple | np.ndarray) for level in use.values()):
        raise InputError('use takes one level of each stress, as in {"temperature": "105C"}. For a grid, call predict.')
    return {name: level_as_text(given) for name, given in use.items()}


def level_as_text(given: Any) -> str:
    """One of Pint's quantities gets a unit that can be read back."""
    quantity = parse_quantity(given) if hasattr(given, "magnitude") else None
    return f"{quantity.value} {quantity.unit.symbol}" if quantity else str(given)


def use_condition(
    model: LifeModel, data: LifeData, given: Mapping[str, Any], what: str = "use condition"
) -> dict[str, Numbers]:
    """The condition in base units. A stress about which nothing is known must stay where it was tested."""
    stresses = {name: level for name, level in given.items() if name not in ("burn_in", "elements")}
    lot = stresses.pop("lot", None) if names_a_lot(model) else None
    levels, extras = in_model_terms(model, data, stresses, what)
    for law in model.without_credit:
        if not any(match_name(name, data.stress_units | model.stress_units) == law.stress for name in levels):
            levels[law.stress] = Quantity(law.unit.from_base(_mildest(law, data)), law.unit)
    condition = model.condition(levels, what, data.stress_units)
    _check_polarity(model, data, condition, what)
    _check_no_harsher(model, data, condition, what)
    _check_known(model, data, condition, what)
    if lot is not None:
        if tidy(str(lot)) not in model.design.lots:
            raise InputError(f'This fit has no lot "{lot}". {suggestion(lot, model.design.lots)}')
        condition[LOT] = model.design.lots.index(tidy(str(lot)))
    if "elements" in given:
        condition[ELEMENTS] = float(whole("elements", parse_quantity(given["elements"]).value, 1))
    oven = _burn_in(model, data, str(given["burn_in"]), of_the_part(model, data, given)) if "burn_in" in given else {}
    return condition | extras | oven


def names_a_lot(model: LifeModel) -> bool:
    """Whether "lot" in a condition is one of the random lots, and not the label of a factor of that name."""
    return "lot" not in model.stress_units


def _check_known(model: LifeModel, data: LifeData, condition: Condition, what: str) -> None:
    """A stress whose effect is unknown must be at the one level that was tested."""
    for stress, level in condition.items():
        untested = model.untested(stress)
        if stress in model.stress_units and not untested:
            continue
        tested = data.stresses[stress]
        if np.allclose(np.append(level, [tested.levels.min(), tested.levels.max()]), tested.levels[0], 1e-6, 0):
            continue
        if not untested:
            raise InputError(
                f"The {what} sets {stress}, but the model has no law for it. Add one ("
                + Setting("law", usual_law(stress, tested))
                + "), and state its coefficient ("
                + Setting("prior")
                + ") if only one level was tested."
            )
        raise InputError(
            f"Only one level of {stress} was tested ({tested.unit.show(tested.levels[0])}), so the data say nothing "
            f"of life at another. State {untested[0]} (" + prior_range(untested[0]) + ", or one value)."
        )


def _check_polarity(model: LifeModel, data: LifeData, condition: Condition, what: str) -> None:
    for stress, axis in model.axes.items():
        tested, used = data.stresses[stress].levels, condition[stress]
        is_opposite = (tested.max() < 0 < np.max(used)) or (np.min(used) < 0 < tested.min())
        if axis.unit.kind in POLAR and is_opposite:
            raise InputError(
                f"The {stress} of the {what} has the other sign than in the test ({axis.unit.show(tested[0])}), where "
                "no law holds. Give it the same sign."
            )


def _harshness(law: Law, levels: Numbers) -> Numbers:
    return -levels if law.helps else np.abs(levels) if law.unit.kind in POLAR else levels


def _mildest(law: Law, data: LifeData) -> float:
    levels = data.stresses[law.stress].levels
    return float(levels[np.argmin(_harshness(law, levels))])


def _check_no_harsher(model: LifeModel, data: LifeData, condition: Condition, what: str) -> None:
    """Taking no credit for a stress is safe only where the test was the harsher."""
    for law in model.without_credit:
        mildest = _mildest(law, data)
        if np.max(_harshness(law, condition[law.stress])) - _harshness(law, mildest) > 1e-6 * abs(mildest):
            raise InputError(
                f"The {what} is harsher in {law.stress} than the test's {law.unit.show(mildest)}, and the data say "
                f"nothing of its effect. State {law.coefficient} (" + prior_range(law.coefficient) + ", or one value)."
            )


def of_the_part(model: LifeModel, data: LifeData, given: Mapping[str, Any]) -> dict[str, Any]:
    """The sizes and labels in a condition, which are the same in an oven or on test."""
    sizes = {name for one in data.derived.values() for size in one.sizes for name in (size.name, size.column)}
    own = set(model.stress_units) - set(model.axes)
    return {name: level for name, level in given.items() if snake(name) in {*own, *sizes, "elements"}}


def _burn_in(model: LifeModel, data: LifeData, text: str, part: Mapping[str, Any]) -> dict[str, Numbers]:
    """From "48h@125C,5V". Each level goes to the stress with its kind of unit, unless it is written STRESS=LEVEL."""
    if model.design.spread or is_distribution_free(model, data):
        raise InputError(
            "Burn-in cannot be combined with a stress-dependent spread, or with a bound that assumes no distribution."
        )
    if text.startswith("{"):
        raise InputError('A burn-in is one text. Write its length and its stresses as in "48h@125C,1.4V".')
    length, _, levels = text.partition("@")
    oven = dict(part)
    for word in filter(None, map(str.strip, levels.split(","))):
        name, _, level = word.rpartition("=")
        kind = parse_quantity(level).unit.kind
        oven[name.strip() or next((key for key, axis in model.axes.items() if axis.unit.kind == kind), kind)] = level
    try:
        stresses = use_condition(model, data, oven, "burn-in")
    except MissingLevelError as error:
        raise InputError(error.finding + ' Add it after the @, as in "48h@125C,1.4V".') from None
    return {BURN_IN: duration("The burn-in", length, data.unit)} | {
        f"{BURN_IN} {name}": level for name, level in stresses.items()
    }


def overridden(model: LifeModel, data: LifeData, usual: Mapping[str, Any], own: Mapping[str, Any]) -> dict[str, str]:
    """One condition over another. Any spelling of a stress, or the quantity that it is derived from, overrides it.

    A level of None only removes the usual one.
    """

    def slot(name: str) -> str:
        derived = next((stress for stress, derivation in data.derived.items() if derivation.is_source(name)), None)
        return match_name(name, model.stress_units) or derived or usual_name(name) or end_of_cycle(name) or name

    taken, given = set(map(slot, own)), set(map(slot, usual))
    # Any two of these give the third. The usual ones are kept, in this order, until there are two.
    cycle = [slot(name) for name in (PEAK, LOW, SWING)]
    if match_name(SWING, model.stress_units) and (changed := taken.intersection(cycle)):
        taken.update([name for name in cycle if name in given - changed][max(2 - len(changed), 0) :])
    kept = {name: level for name, level in usual.items() if slot(name) not in taken}
    return single_use(kept | {name: level for name, level in own.items() if level is not None})


def steps_without(
    model: LifeModel,
    data: LifeData,
    use: Mapping[str, Any],
    steps: Sequence[Mapping[str, Any]],
    fixed: Mapping[str, Any],
) -> list[dict[str, Any]]:
    """A mission's steps without the stresses that are ``fixed`` at one level throughout.

    A step that has one of them at zero keeps that, even if the zero comes from ``use``. One that is off keeps all.
    """
    # A step's count of cycles also says how much of the mission it is, and so stays in it.
    removed = {name: level if snake(name) in (CYCLES_PER_DAY, "frequency") else None for name, level in fixed.items()}
    stresses = list(map(stresses_in, steps))
    stepped = {name: None for step in stresses for name in step}
    defaults = {name: use[name] for name in use.keys() - overridden(model, data, use, stepped).keys()}
    found = []
    for step, own in zip(steps, stresses, strict=True):
        off = {
            name: level
            for name, level in overridden(model, data, defaults, own).items()
            if is_switched_off(name, level)
        }
        kept = own if step.get(OFF) else overridden(model, data, own, _within(own, removed)) | off
        found.append({key: step[key] for key in NO_STRESSES if key in step} | kept)
    return found


def _within(step: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """The changes that add nothing to a step."""
    return {name: level if snake(name) in map(snake, step) else None for name, level in changes.items()}


def is_switched_off(name: str, level: str) -> bool:
    try:
        quantity = parse_quantity(level)
    except InputError:  # a label
        return False
    return quantity.value == 0 and (quantity.unit.kind not in ("temperature", DBM.kind) or is_difference(name))


def remarks(model: LifeModel, given: Mapping[str, Any]) -> str:
    """What a condition says besides its stresses."""
    lot = ", for a future lot" if model.design.lots else ""
    lot = f", for the lot {given['lot']}" if "lot" in given and names_a_lot(model) else lot
    parts = f", for a part of {int(parse_quantity(given['elements']).value):,} elements" if "elements" in given else ""
    daily = given.get(CYCLES_PER_DAY)
    pace = "" if daily is None else f", with {daily} cycle{'s' * (str(daily) != '1')} a day"
    return pace + lot + parts + (f", after {burn_in_in_words(given['burn_in'])}" if "burn_in" in given else "")


def burn_in_in_words(given: Any) -> str:
    """From one as it is typed.

    >>> burn_in_in_words("48h@125C,voltage=5V")
    'a burn-in of 48 h at 125 °C and 5 V'
    """
    length, _, levels = str(given).partition("@")
    oven = [in_standard_form(word.rpartition("=")[2].strip()) for word in levels.split(",") if word.strip()]
    return f"a burn-in of {in_standard_form(length.strip())}" + (f" at {listed(oven)}" if oven else "")
