"""Which parameters of two models mean the same."""

from collections.abc import Iterator

from bayesrel.laws.stresses import match_name
from bayesrel.specification.model import LifeModel


def counterparts(model: LifeModel, other: LifeModel) -> dict[str, tuple[str, float]]:
    """For each coefficient or shape that the other model knows: its name there, and the factor from its unit there."""
    found = dict(_shared_coefficients(model, other))
    if model.distribution == other.distribution and model.life_name == other.life_name and not other.design.spread:
        found |= {name: (name, 1.0) for name in model.distribution.family.shapes}
    known = {p.name for p in other.parameters}
    return {ours: (theirs, factor) for ours, (theirs, factor) in found.items() if theirs in known}


def _shared_coefficients(model: LifeModel, other: LifeModel) -> Iterator[tuple[str, tuple[str, float]]]:
    informed = [
        law for law in other.laws if law not in other.without_credit and law.coefficient not in other.untested()
    ]
    for law in (law for law in model.laws if law.term and not law.own):
        if any(theirs.term == law.term for theirs in informed):
            yield from ((name, (name, 1.0)) for name in law.coefficients)
    for law in (law for law in model.laws if law.is_plain):
        stress = match_name(law.stress, other.stress_units)
        for theirs in informed:
            if (theirs.stress, theirs.form) == (stress, law.form):
                assert law.axis and theirs.axis
                factor = theirs.axis.position(1.0) / law.axis.position(1.0) if law.axis.scale.per_unit else 1.0
                yield law.coefficient, (theirs.coefficient, factor)
