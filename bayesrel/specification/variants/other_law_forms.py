"""A model with one of its laws in another form."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bayesrel.data.lifedata import LifeData
from bayesrel.laws.laws import Law
from bayesrel.laws.profiles import levels_of
from bayesrel.numerics.arrays import Array
from bayesrel.specification.model import LifeModel
from bayesrel.specification.priors.parameters import Parameter

USUAL_FORMS = ("power", "exponential", "sqrt", "reciprocal")
_AS_FORMULAS = ("{c} * log({x})", "{c} * {x}", "{c} * sqrt({x})", "{c} / {x}")


def tested_levels(model: LifeModel, data: LifeData, stress: str) -> Array:
    """The stress's level in every row, and under a profile in every step that a row reached."""
    return np.ravel(levels_of(model.design.history(data, data.last_time))[stress])


def other_forms(model: LifeModel, law: Law, tested: Array) -> dict[str, LifeModel]:
    """The model under each other usual form, by the law's name. It needs two tested levels, both above zero."""
    if tested.min() <= 0 or np.isclose(tested.min(), tested.max(), rtol=1e-6, atol=0):
        return {}
    others = [replace(law, form=form) for form in USUAL_FORMS if form != law.form] if law.form in USUAL_FORMS else []
    return {other.name: _with_law(model, law, other, tested) for other in [*others, *_as_formulas(law, tested)]}


def _as_formulas(law: Law, tested: Array) -> Iterator[Law]:
    """The usual forms in the place of a formula's linear term, each with the sign that keeps its coefficient's."""
    if not (law.term and law.axis) or law.own or law.others or law.axis.is_thermal:
        return
    levels = np.linspace(tested.min(), tested.max(), 4)
    old = np.diff(_term(law, levels))
    for text in _AS_FORMULAS if old.sum() else ():
        text = text.format(c=law.coefficient, x=law.term.variables[0].symbol)
        ratios = np.diff(_term(replace(law, term=replace(law.term, text=text)), levels)) / np.where(
            old == 0, np.nan, old
        )
        if not np.allclose(ratios, ratios[0], 1e-7, 0):
            rises = np.diff(_term(replace(law, term=replace(law.term, text=text)), levels)).sum() * old.sum() > 0
            signed = text if rises else f"-{text}"
            yield replace(law, written=signed, term=replace(law.term, text=signed))


def _term(law: Law, levels: Array) -> Array:
    assert law.axis
    return law.term.curve.at(law.term.levels({law.stress: levels}), []) if law.term else law.axis.position(levels)


def _with_law(model: LifeModel, old: Law, new: Law, tested: Array) -> LifeModel:
    """The model with a new law in the place of an old one.

    The coefficient keeps its name, and its prior keeps what it says of the acceleration across the test.
    So the same point means nearly the same lives in both models.
    """
    assert old.axis and new.axis
    factor = float(np.ptp(_term(old, tested)) / np.ptp(_term(new, tested)))
    unit = "" if new.term else new.axis.slope_unit
    slopes = [model.slope_name(old.stress)] if old.stress in model.design.spread and not new.term else []

    def rescaled(p: Parameter) -> Parameter:
        prior = replace(p.prior, centre=factor * p.prior.centre, sd=factor * p.prior.sd)
        return replace(p, prior=prior, step=factor * p.step, unit=unit)

    return replace(
        model,
        laws=tuple(new if law == old else law for law in model.laws),
        parameters=tuple(rescaled(p) if p.stem in (old.coefficient, *slopes) else p for p in model.parameters),
    )
