"""A preset's laws, put on the columns of some data."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import permutations

from bayesrel.data.columns.derived_stresses import by_magnitude, with_derived, without_sources
from bayesrel.data.columns.headers import parse_header
from bayesrel.data.columns.stresses import MissingStressError, with_label, with_stress
from bayesrel.data.lifedata import LifeData, Stress
from bayesrel.errors import InputError
from bayesrel.laws.axes import LINEAR
from bayesrel.laws.forms import FORMS
from bayesrel.laws.laws import FORMULA, Law
from bayesrel.laws.stresses import Condition, end_of_cycle, snake, usual_name
from bayesrel.laws.terms import axes_of, units_of
from bayesrel.specification.formula_laws import Tested, laws_of, stress_names
from bayesrel.specification.presets import Preset
from bayesrel.text.words import listed
from bayesrel.units.quantities import DBM, MILLIWATT, NUMBER, watts

HOTTER = 500.0  # K; how far above the hottest failure a stress-free temperature may lie


def laws_on(data: LifeData, preset: Preset) -> tuple[LifeData, list[Law]]:
    """The laws, under the names and units that the data have for their stresses."""
    laws = []
    for law in preset.laws:
        if law.form == FORMULA:
            data, parts = _parts_of(data, law, preset)
            laws += parts
            continue
        try:
            data, bound = _bound(data, law, preset)
            laws.append(bound)
        except MissingStressError:
            if law.stress not in preset.optional:
                raise
    _check_together(laws)
    return without_sources(data, units_of(laws)), laws


def _parts_of(data: LifeData, formula: Law, preset: Preset) -> tuple[LifeData, list[Law]]:
    """A name is a stress if a column has it, or if it is a usual one. Any other is a parameter."""
    tested = {}
    for symbol, name in stress_names(formula).items():
        columns = {word for text in data.columns for word in (snake(text), parse_header(text).name)}
        is_usual = usual_name(name) or end_of_cycle(name) or name in ("area", "frequency", "length")
        if is_usual or snake(name) in {*data.stresses, *columns}:
            try:
                data, stress = with_stress(with_derived(data, name), preset.names_for(name))
            except MissingStressError:
                if name == symbol:
                    raise
                continue
            own = data.stresses[stress]
            unit = replace(formula, unit=preset.unit_for(symbol, stress) or NUMBER).on(stress, own.unit).unit
            tested[symbol] = Tested(stress, unit, own.levels)
    parts = []
    for law in laws_of(formula, tested):
        data, part = (data, law) if law.term else _bound(data, law, preset)
        parts.append(part)
    return data, parts


def _bound(data: LifeData, law: Law, preset: Preset) -> tuple[LifeData, Law]:
    if law.is_factor:
        data, stress = with_label(data, law.stress)
    else:
        is_asked = law.stress not in preset.optional
        data, stress = with_stress(with_derived(data, law.stress), preset.names_for(law.stress), is_asked)
        if law.axis and law.axis.scale is not LINEAR:
            data = _in_watts(data, stress)
        if law.axis and (law.axis.scale.positive or not is_asked):
            data = by_magnitude(data, stress)
    others = []
    for name in law.others:
        data, other = with_stress(with_derived(data, name), preset.names_for(name))
        others.append(other)
    if (
        law.is_threshold
        and not (others or law.written)
        and data.stresses[stress].unit.kind in ("current density", "current")
    ):
        with suppress(MissingStressError):
            data, length = with_stress(data, ["length"], is_asked=False)
            others.append(length)
    length_unit = data.stresses[others[0]].unit if law.is_threshold and others else None
    if length_unit and length_unit.kind != "length":
        raise InputError(f"A threshold may be on a stress times a length, and {others[0]} has no unit of length.")
    return data, replace(law.on(stress, data.stresses[stress].unit), others=tuple(others), length_unit=length_unit)


def _in_watts(data: LifeData, name: str) -> LifeData:
    """The data with a power in dBm turned into mW. Only the exponential law takes such a logarithm as it is."""
    if data.stresses[name].unit.kind != DBM.kind:
        return data
    return replace(data, stresses={**data.stresses, name: Stress(watts(data.stresses[name].levels), MILLIWATT)})


def _check_together(laws: Sequence[Law]) -> None:
    """Refuse laws that lack another to build on, or that exclude each other."""
    for law in laws:
        if law.can_turn:
            _check_builds_on(law, laws)
    if sum(law.is_weakest_link for law in laws) > 1:
        raise InputError("The weakest link is in one size. Give one column that is the product of those sizes.")
    for law, other in permutations(laws, 2):
        if law.is_threshold and other.axis and other.stress == law.stress:
            raise InputError(f"The law {law.name} takes the place of {other.name}. Give one of them.")


def _check_builds_on(law: Law, laws: Sequence[Law]) -> None:
    if factors := [one.stress for one in laws if one.is_factor and one.stress in law.stresses]:
        raise InputError(f"The law {law.name} takes numbers, and {min(factors)} is a factor. Fit its levels apart.")
    if bare := [stress for stress in law.stresses if stress not in axes_of(laws)]:
        raise InputError(f"The law {law.name} builds on a law for {listed(bare)}. Add that one.")


def with_range(law: Law, failed: Condition) -> Law:
    """The law with the range in which its harmless limit can lie: beyond the levels at which units failed."""
    match FORMS[law.form].harmless:
        case "below":
            return replace(law, within=(0.0, float(law.load(failed).min())))
        case "above":
            hottest = float(law.load(failed).max())
            return replace(law, within=(hottest, hottest + HOTTER))
    return law
