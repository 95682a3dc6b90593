"""A model with one of its laws in another form."""

from dataclasses import replace

import numpy as np

from bayesrel.data.lifedata import LifeData
from bayesrel.laws.laws import Law
from bayesrel.laws.profiles import levels_of
from bayesrel.numerics.arrays import Array
from bayesrel.specification.model import LifeModel
from bayesrel.specification.priors.parameters import Parameter

USUAL_FORMS = ("power", "exponential", "sqrt", "reciprocal")


def tested_levels(model: LifeModel, data: LifeData, stress: str) -> Array:
    """The stress's level in every row, and under a profile in every step that a row reached."""
    return np.ravel(levels_of(model.design.history(data, data.last_time))[stress])


def other_forms(model: LifeModel, law: Law, tested: Array) -> dict[str, LifeModel]:
    """The model under each other usual form, by the law's name. It needs two tested levels, both above zero."""
    if law.form not in USUAL_FORMS or tested.min() <= 0 or np.isclose(tested.min(), tested.max(), rtol=1e-6, atol=0):
        return {}
    others = [replace(law, form=form) for form in USUAL_FORMS if form != law.form]
    return {other.name: _with_law(model, law, other, tested) for other in others}


def _with_law(model: LifeModel, old: Law, new: Law, tested: Array) -> LifeModel:
    """The model with a new law in the place of an old one.

    The coefficient keeps its name, and its prior keeps what it says of the acceleration across the test.
    So the same point means nearly the same lives in both models.
    """
    assert old.axis and new.axis
    factor, unit = float(np.ptp(old.axis.position(tested)) / np.ptp(new.axis.position(tested))), new.axis.slope_unit
    slopes = [model.slope_name(old.stress)] if old.stress in model.design.spread else []

    def rescaled(p: Parameter) -> Parameter:
        prior = replace(p.prior, centre=factor * p.prior.centre, sd=factor * p.prior.sd)
        return replace(p, prior=prior, step=factor * p.step, unit=unit)

    return replace(
        model,
        laws=tuple(new if law == old else law for law in model.laws),
        parameters=tuple(rescaled(p) if p.stem in (old.coefficient, *slopes) else p for p in model.parameters),
    )
