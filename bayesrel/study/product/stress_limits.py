"""The highest stresses at which a product still meets a requirement."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from bayesrel.errors import InputError
from bayesrel.laws.stresses import usual_name
from bayesrel.prediction.quantities import own_unit
from bayesrel.study.product.judgement import ProductJudgement
from bayesrel.study.product.mechanisms import Mechanism, stresses_named
from bayesrel.study.results.stress_limits import Lever, Limit, movable_axes, moved, peak_of, stress_limit
from bayesrel.study.verdict.fit_judgement import FitJudgement

Members = dict[str, str]  # each mechanism that a stress acts on, with its own name for that


def product_limits(product: ProductJudgement, mechanisms: Mapping[str, Mechanism]) -> dict[str, Limit]:
    """A stress of the product's moves in every mechanism that takes it. A mechanism's own moves there alone."""
    if any(part.faults for part in product.parts.values()):
        return {}
    found = {}
    for name, members in _stresses(product, mechanisms):
        if lever := _lever(product, members):
            leader, stress = _leader(product, members)
            limit, judgement = stress_limit(lever), product.parts[leader]
            own = own_unit(judgement.fit.data, stress, judgement.requirement.use.service)
            is_source = own and judgement.fit.data.derived[stress].is_source(name)
            if limit.level or not product.obstacles:
                found[name] = limit.shown_as(
                    name, own[1] if own and is_source else judgement.requirement.use.units[stress]
                )
    return found


def _stresses(product: ProductJudgement, mechanisms: Mapping[str, Mechanism]) -> Iterator[tuple[str, Members]]:
    taken: set[tuple[str, str]] = set()
    for name in stresses_named(next(iter(mechanisms.values())).inheritance):
        members = {
            key: slot for key, one in mechanisms.items() if (slot := one.takes(name)) and (key, slot) not in taken
        }
        taken |= set(members.items())
        yield usual_name(name) or name, members
    for key, part in product.parts.items():
        for axis in (axis for axis in movable_axes(part) if (key, axis.name) not in taken):
            yield f"{axis.name} of {key}", {key: axis.name}


def _movable(product: ProductJudgement, members: Members) -> Members:
    return {
        key: stress
        for key, stress in members.items()
        if stress in [axis.name for axis in movable_axes(product.parts[key])]
    }


def _leader(product: ProductJudgement, members: Members) -> tuple[str, str]:
    """The one on whose scale the limit is sought: by preference one whose stress is the user's own quantity.

    Of those, it is one for which the most steps are on, since the limit must give the level of each step that matters.
    """

    def rank(item: tuple[str, str]) -> tuple[bool, int]:
        part, stress = product.parts[item[0]], item[1]
        return stress in part.fit.data.derived, -np.size(part.requirement.use.levels[stress])

    return min(_movable(product, members).items(), key=rank)


def _lever(product: ProductJudgement, members: Members) -> Lever | None:
    """None unless the effect of the stress is known in some mechanism, and no other must stay where it was tested."""
    movable = _movable(product, members)
    capped = {key: stress for key, stress in members.items() if _gets_no_credit(product.parts[key], stress)}
    if not movable or set(members) - set(movable) - set(capped):
        return None
    leader, stress = _leader(product, members)
    lever = Lever.of(product.parts[leader], product.parts[leader].fit.model.axes[stress])
    start = peak_of(stress, lever.requirement.use)
    is_derived = any(own in product.parts[key].fit.data.derived for key, own in members.items())

    def at(level: float) -> ProductJudgement:
        parts = {}
        for key, own in members.items():
            part = product.parts[key]
            # A derived stress is in proportion to the user's own.
            scale = peak_of(own, part.requirement.use) / start if is_derived else 1.0
            use = moved(lever.axis, part.requirement.use, level * scale, own)
            if key in capped and peak_of(own, use) > part.fit.data.stresses[own].levels.min() * (1 + 1e-9):
                raise InputError("harsher than the test")
            parts[key] = part.under(use)
        return product.with_parts(parts)

    can_turn = any(
        Lever.of(product.parts[key], product.parts[key].fit.model.axes[own]).can_turn for key, own in movable.items()
    )
    return replace(lever, at=at, can_turn=can_turn)


def _gets_no_credit(part: FitJudgement, stress: str) -> bool:
    return any(law.stress == stress for law in part.fit.model.without_credit)
