"""The highest stresses at which a product still meets a requirement."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from bayesrel.errors import InputError
from bayesrel.laws.stresses import usual_name
from bayesrel.prediction.quantities import own_unit
from bayesrel.study.product.inheritance import stresses_named
from bayesrel.study.product.judgement import ProductJudgement
from bayesrel.study.product.mechanisms import Mechanism
from bayesrel.study.results.stress_limits import Lever, Limit, movable_axes, moved, peak_of, stress_limit
from bayesrel.study.verdict.fit_judgement import FitJudgement
from bayesrel.units.quantities import Unit

Members = dict[str, str]  # each mechanism that a stress acts on, with its own name for that


def product_limits(product: ProductJudgement, mechanisms: Mapping[str, Mechanism]) -> dict[str, Limit]:
    """A stress of the product's moves in every mechanism that takes it. A mechanism's own moves there alone."""
    if any(part.faults for part in product.parts.values()):
        return {}
    found = ((name, _limit(product, name, members)) for name, members in _stresses(product, mechanisms))
    return {name: limit for name, limit in found if limit and (limit.level or not product.obstacles)}


def _stresses(product: ProductJudgement, mechanisms: Mapping[str, Mechanism]) -> Iterator[tuple[str, Members]]:
    taken: set[tuple[str, str]] = set()
    for name in stresses_named(next(iter(mechanisms.values())).inheritance.product):
        members = {
            key: slot for key, one in mechanisms.items() if (slot := one.takes(name)) and (key, slot) not in taken
        }
        taken |= set(members.items())
        yield usual_name(name) or name, members
    for key, part in product.parts.items():
        for axis in (axis for axis in movable_axes(part) if (key, axis.name) not in taken):
            yield f"{axis.name} of {key}", {key: axis.name}


def _leader(product: ProductJudgement, movable: Members) -> tuple[str, str]:
    """The one on whose scale the limit is sought: by preference one whose stress is the user's own quantity.

    Of those, it is one for which the most steps are on, since the limit must give the level of each step that matters.
    """

    def rank(item: tuple[str, str]) -> tuple[bool, int]:
        part, stress = product.parts[item[0]], item[1]
        return stress in part.fit.data.derived, -np.size(part.requirement.use.levels[stress])

    return min(movable.items(), key=rank)


def _limit(product: ProductJudgement, name: str, members: Members) -> Limit | None:
    """None unless the effect of the stress is known in some mechanism, and no other must stay where it was tested."""
    levers = {
        key: Lever.of(product.parts[key], axis)
        for key, stress in members.items()
        for axis in movable_axes(product.parts[key])
        if axis.name == stress
    }
    capped = {key: stress for key, stress in members.items() if _gets_no_credit(product.parts[key], stress)}
    if not levers or set(members) - set(levers) - set(capped):
        return None
    leader, stress = _leader(product, {key: members[key] for key in levers})
    lever = levers[leader]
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

    limit = stress_limit(replace(lever, at=at, can_turn=any(one.can_turn for one in levers.values())))
    return limit.shown_as(name, _unit_of(name, product.parts[leader], stress))


def _unit_of(name: str, part: FitJudgement, stress: str) -> Unit:
    """That of the user's own quantity, where ``name`` is the one from which the part's stress is derived."""
    own = own_unit(part.fit.data, stress, part.requirement.use.service)
    return own[1] if own and part.fit.data.derived[stress].is_source(name) else part.requirement.use.units[stress]


def _gets_no_credit(part: FitJudgement, stress: str) -> bool:
    return any(law.stress == stress for law in part.fit.model.without_credit)
