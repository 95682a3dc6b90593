"""The highest stresses at which a product still meets a requirement."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from bayesrel.errors import InputError
from bayesrel.laws.profiles import levels_of
from bayesrel.laws.stresses import usual_name
from bayesrel.prediction.quantities import own_unit
from bayesrel.study.product.judgement import ProductJudgement
from bayesrel.study.product.mechanisms import Mechanism, stresses_named
from bayesrel.study.results.stress_limits import Lever, Limit, movable_axes, moved, peak_of, stress_limit, with_stress
from bayesrel.study.verdict.fit_judgement import FitJudgement

Members = dict[str, str]  # each mechanism that a stress acts on, with its own name for that


def product_limits(combined: ProductJudgement, mechanisms: Mapping[str, Mechanism]) -> dict[str, Limit]:
    """A stress of the product's moves in every mechanism that takes it. A mechanism's own moves there alone."""
    if any(part.faults for part in combined.parts.values()):
        return {}
    found = {}
    for name, members in _stresses(combined, mechanisms):
        if lever := _lever(combined, members):
            leader, stress = _leader(combined, members)
            limit, judgement = stress_limit(lever), combined.parts[leader]
            own = own_unit(judgement.fit.data, stress, judgement.requirement.service)
            is_source = own and judgement.fit.data.derived[stress].is_source(name)
            if limit.level or not combined.obstacles:
                found[name] = limit.shown_as(name, own[1] if own and is_source else judgement.requirement.units[stress])
    return found


def _stresses(combined: ProductJudgement, mechanisms: Mapping[str, Mechanism]) -> Iterator[tuple[str, Members]]:
    taken: set[tuple[str, str]] = set()
    for name in stresses_named(next(iter(mechanisms.values())).handed):
        members = {
            key: slot for key, one in mechanisms.items() if (slot := one.takes(name)) and (key, slot) not in taken
        }
        taken |= set(members.items())
        yield usual_name(name) or name, members
    for key, part in combined.parts.items():
        for axis in (axis for axis in movable_axes(part) if (key, axis.name) not in taken):
            yield f"{axis.name} of {key}", {key: axis.name}


def _movable(combined: ProductJudgement, members: Members) -> Members:
    return {
        key: stress
        for key, stress in members.items()
        if stress in [axis.name for axis in movable_axes(combined.parts[key])]
    }


def _leader(combined: ProductJudgement, members: Members) -> tuple[str, str]:
    """The one on whose scale the limit is sought: by preference one whose stress is the user's own quantity.

    Of those, it is one for which the most steps are on, since the limit must give the level of each step that matters.
    """

    def rank(item: tuple[str, str]) -> tuple[bool, int]:
        part, stress = combined.parts[item[0]], item[1]
        return stress in part.fit.data.derived, -np.size(levels_of(part.requirement.service)[stress])

    return min(_movable(combined, members).items(), key=rank)


def _lever(combined: ProductJudgement, members: Members) -> Lever | None:
    """None unless the effect of the stress is known in some mechanism, and no other must stay where it was tested."""
    movable = _movable(combined, members)
    capped = {key: stress for key, stress in members.items() if _gets_no_credit(combined.parts[key], stress)}
    if not movable or set(members) - set(movable) - set(capped):
        return None
    leader, stress = _leader(combined, members)
    lever = Lever.of(combined.parts[leader], combined.parts[leader].fit.model.axes[stress])
    axis, service = combined.parts[leader].fit.model.axes[stress], lever.requirement.service
    start = peak_of(axis, service)

    def at(level: float) -> ProductJudgement:
        parts = dict(combined.parts)
        for key, own in members.items():
            part = parts[key]
            # A derived stress is in proportion to the user's own.
            scale = (
                peak_of(replace(axis, name=own), part.requirement.service) / start if _differ(parts, members) else 1.0
            )
            steps = (
                levels_of(moved(axis, {stress: levels_of(part.requirement.service)[own] / scale}, level))[stress]
                * scale
            )
            if key in capped and np.max(steps) > part.fit.data.stresses[own].levels.min() * (1 + 1e-9):
                raise InputError("harsher than the test")
            parts[key] = part.under(with_stress(part.requirement.service, own, steps))
        return replace(combined, parts=parts)

    can_turn = any(
        Lever.of(combined.parts[key], combined.parts[key].fit.model.axes[own]).can_turn for key, own in movable.items()
    )
    return replace(lever, at=at, can_turn=can_turn)


def _differ(parts: Mapping[str, FitJudgement], members: Members) -> bool:
    return any(stress in parts[key].fit.data.derived for key, stress in members.items())


def _gets_no_credit(part: FitJudgement, stress: str) -> bool:
    return any(law.stress == stress for law in part.fit.model.without_credit)
