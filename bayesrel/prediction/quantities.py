"""A condition in the user's own quantities: mA for a current density, volts for a field, a thermal cycle's ends."""

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from bayesrel.data.columns.derived_stresses import LOW, PEAK, SWING_SLACK
from bayesrel.data.lifedata import Derivation, LifeData
from bayesrel.data.missions.options import CYCLES_PER_DAY
from bayesrel.errors import InputError, positive
from bayesrel.laws.profiles import Service, levels_of
from bayesrel.laws.stresses import (
    CLOCK,
    FOLLOWS,
    FROM_COUNT,
    PER,
    SWING,
    describe,
    end_of_cycle,
    is_difference,
    match_name,
    snake,
    stress_value,
)
from bayesrel.messages.parts import Level
from bayesrel.numerics.arrays import Numbers
from bayesrel.specification.model import LifeModel
from bayesrel.text.words import listed
from bayesrel.units.quantities import COUNTED, KELVIN, Quantity, Unit, parse_quantity, parse_unit, to_base

_DAILY = parse_unit("cycles/day")
Given = dict[str, Any]


def in_model_terms(
    model: LifeModel, data: LifeData, given: Mapping[str, Any], what: str
) -> tuple[Given, dict[str, float]]:
    """The levels under the names of the model's stresses; and the sizes and the clock that came with them."""
    levels, extras = dict(given), {}
    for stress, derivation in data.derived.items():
        if stress in data.stresses and (size := _derive(levels, stress, derivation, model, data, what)):
            extras[f"{PER} {stress}"] = size
    if match_name(SWING, model.stress_units):
        extras |= _ties_of_cycle(levels, model.stress_units)
        _complete_cycle(levels, model, what)
    if data.unit.kind in COUNTED:
        paces = [name for name, unit in model.stress_units.items() if unit.kind == "frequency"]
        extras |= {f"{FROM_COUNT} {name}": float(not _key_for(name, levels, model.stress_units)) for name in paces[:1]}
        if hours := _clock(levels, model, data):
            extras[CLOCK] = hours
    return levels, extras


def _ties_of_cycle(levels: Given, units: Mapping[str, Unit]) -> dict[str, float]:
    """By how much each of a cycle's peak, low end and swing moves when another is changed.

    Any two give the third. What the user gave stays, the peak by preference and then the low end.
    """
    peak, low, swing = (match_name(name, units) for name in (PEAK, LOW, SWING))
    given = {end_of_cycle(name) for name in levels}
    holds_peak, holds_low = "peak" in given, "low" in given
    ties = {
        (peak, swing): holds_low,
        (peak, low): not holds_low,
        (swing, peak): holds_low and not holds_peak,
        (swing, low): -int(holds_peak),
        (low, swing): -int(holds_peak),
        (low, peak): not holds_peak,
    }
    return {f"{FOLLOWS} {moved} {other}": float(by) for (moved, other), by in ties.items() if moved and other}


def followers(stress: str, service: Service) -> dict[str, Numbers]:
    """The stresses that move with this one, and by how much."""
    start = f"{FOLLOWS} {stress} "
    return {
        key.removeprefix(start): by for key, by in levels_of(service).items() if key.startswith(start) and np.any(by)
    }


def counted_frequency(service: Service) -> str | None:
    """The stress for which the cycles in a day stand in, in any step, because it was not given."""
    start = f"{FROM_COUNT} "
    found = (key for key, flag in levels_of(service).items() if key.startswith(start) and np.any(flag))
    return next((key.removeprefix(start) for key in found), None)


def _key_for(stress: str, levels: Given, units: Mapping[str, Unit]) -> str | None:
    return next((name for name in levels if match_name(name, units) == stress), None)


def _derive(
    levels: Given, stress: str, derivation: Derivation, model: LifeModel, data: LifeData, what: str
) -> float | None:
    """Put the stress in the place of its source, and return the size by which that is divided, if it is known."""
    sizes = _take_sizes(levels, derivation, model)
    per = None if None in sizes else math.prod(filter(None, sizes))
    if derivation.source == "current" and "cross_section" in levels:
        per = positive("The cross-section", to_base("cross_section", levels.pop("cross_section"), parse_unit("um2")))
    source = next(filter(derivation.is_source, levels), None)
    if source is None:
        return per
    has_own_law = match_name(derivation.source, model.stress_units)
    if _key_for(stress, levels, data.stress_units):
        if has_own_law:
            return per
        raise InputError(f"The {what} gives both {source} and {stress}, which follows from it. Give one.")
    if per is None:
        unknown = [size for size, level in zip(derivation.sizes, sizes, strict=True) if level is None]
        raise InputError(
            f"The units on test differ in {listed(size.name for size in unknown)}, so {source} alone does not give the "
            f"{stress}. Add it to the {what}, as in " + Level(unknown[0].name, unknown[0].unit.symbol) + "."
        )
    level = stress_value(source, levels[source] if has_own_law else levels.pop(source), derivation.unit)
    unit = data.stresses[stress].unit
    levels[stress] = Quantity(unit.from_base(level / per), unit)
    return per


def _take_sizes(levels: Given, derivation: Derivation, model: LifeModel) -> list[float | None]:
    """The sizes of a derivation, as given or else as on test. Those that have no law are taken out of ``levels``."""
    spelled = {snake(name): name for name in levels}
    sizes: list[float | None] = []
    for size in derivation.sizes:
        name = spelled.get(size.name) or spelled.get(size.column)
        sizes.append(positive(f"The {name}", to_base(name, levels[name], size.unit)) if name else size.level)
        if name and snake(name) not in model.stress_units:
            del levels[name]
    return sizes


def _complete_cycle(levels: Given, model: LifeModel, what: str) -> None:
    """The low temperature, with the peak or the swing, gives the other of those."""
    ends = {end_of_cycle(name): name for name in levels}
    if "low" not in ends:
        return
    units = model.stress_units
    swing = _key_for(match_name(SWING, units) or "", levels, units)
    low = stress_value(ends["low"], levels[ends["low"]], KELVIN)
    if "peak" in ends:
        span = stress_value(ends["peak"], levels[ends["peak"]], KELVIN) - low
        if np.min(span) < 0:
            raise InputError(f"In the {what}, {ends['peak']} is below {ends['low']}. Swap them.")
        if swing and not np.allclose(stress_value(SWING, levels[swing], KELVIN), span, 0, SWING_SLACK):
            raise InputError(f"In the {what}, {swing} is not {ends['peak']} less {ends['low']}. Give two of the three.")
        levels[swing or SWING] = Quantity(span, KELVIN)
    elif swing and match_name(PEAK, units):
        levels[PEAK] = Quantity(low + stress_value(SWING, levels[swing], KELVIN), KELVIN)
    for end, stress in (("low", LOW), ("peak", PEAK)):
        if end in ends and not match_name(stress, units):
            del levels[ends[end]]


def _clock(levels: Given, model: LifeModel, data: LifeData) -> float | None:
    """The hours in service for each cycle. The frequency and the cycles in a day each stand in for the other."""
    units = data.stress_units | model.stress_units
    stress = next((name for name, unit in units.items() if unit.kind == "frequency"), None)
    key, rate = _take_frequency(levels, stress, units)
    if CYCLES_PER_DAY in levels:
        frequency, rate = rate, _daily_rate(levels.pop(CYCLES_PER_DAY))
        if frequency is not None and 0 < np.min(frequency) < rate * (1 - 1e-6):
            raise InputError(
                f"At that {key} there is no time for {_DAILY.from_base(rate):g} cycles a day. Correct one."
            )
        if stress and stress in model.stress_units and not key:
            levels[stress] = Quantity(_DAILY.from_base(rate), _DAILY)
    if rate is None or np.ndim(rate) or not rate > 0:
        return None
    return 1 / (3600 * float(rate))


def _take_frequency(levels: Given, stress: str | None, units: Mapping[str, Unit]) -> tuple[str | None, Numbers]:
    """The key and the value in Hz of a given frequency, or None. One that is no stress is taken out of ``levels``."""
    if stress:
        key = _key_for(stress, levels, units)
        return key, stress_value(key, levels[key], units[stress]) if key else None
    key = next((name for name in levels if snake(name) == "frequency"), None)
    return key, to_base(key, levels.pop(key), _DAILY) if key and "frequency" not in units else None


def _daily_rate(given: Any) -> float:
    """The cycles in a day, in Hz."""
    count = parse_quantity(given)
    rate = to_base(CYCLES_PER_DAY, count, _DAILY) if count.unit.symbol else _DAILY.to_base(count.value)
    return positive(CYCLES_PER_DAY, rate)


def _single(service: Service, key: str) -> float | None:
    """The level under this key; None if it is absent, or differs between a mission's steps."""
    values = np.ravel(levels_of(service).get(key, []))
    return float(values[0]) if values.size and np.allclose(values, values[0], 1e-9, 0) else None


def clock_of(service: Service) -> float | None:
    return _single(service, CLOCK)


def own_unit(data: LifeData, stress: str, service: Service) -> tuple[str, Unit] | None:
    """The user's own quantity for a derived stress, with a unit that shows a level of the stress as one of that."""
    derivation, size = data.derived.get(stress), _single(service, f"{PER} {stress}")
    if derivation is None or size is None:
        return None
    return derivation.source, Unit(derivation.unit.symbol, derivation.unit.kind, derivation.unit.factor / size)


def units_given(model: LifeModel, data: LifeData, given: Mapping[str, Any]) -> dict[str, Unit]:
    """The unit of each stress: the one in which a user gave it, or else the data's."""
    units = data.stress_units | model.stress_units
    for name, level in given.items():
        with suppress(InputError):
            if isinstance(level, str) and (stress := match_name(name, units)):
                unit = parse_quantity(level, units[stress]).unit
                if unit.kind == units[stress].kind:
                    units[stress] = unit.as_difference() if is_difference(stress) else unit
    return units


def spoken(data: LifeData, condition: Mapping[str, Numbers], units: Mapping[str, Unit]) -> str:
    """A condition in words. Each derived stress is given in the user's own quantity too."""
    parts = []
    for name in (name for name in condition if name in units):
        own = own_unit(data, name, condition)
        source = f" ({own[0]} {own[1].show(float(condition[name]))})" if own else ""
        parts.append(describe({name: condition[name]}, units) + source)
    return ", ".join(parts) or describe({}, units)
