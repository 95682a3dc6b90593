"""The time on test that stands for a requirement's life, where the test has one condition."""

from typing import Any

import numpy as np

from bayesrel.laws.stresses import ON_TEST, Condition
from bayesrel.numerics.arrays import Numbers
from bayesrel.prediction.mildest_cell import log_acceleration
from bayesrel.prediction.time_on_test import TimeOnTest, last_row, units_shown, units_to_the_end
from bayesrel.specification.model import Values
from bayesrel.specification.priors.parameters import OF_LAWS
from bayesrel.study.verdict.fit_judgement import FitJudgement


def time_required(judgement: FitJudgement) -> dict[str, Any] | None:
    """Of a fleet, for its harshest users. Of several modes, by the least accelerated."""
    fit, requirement = judgement.fit, judgement.requirement
    model, data, service = fit.model, fit.data, requirement.use.service
    if model.process or model.design.profiles or any(np.ptp(data.condition[name]) for name in model.axes):
        return None

    def log_factor(values: Values, condition: Condition) -> Numbers:
        cell = {**condition, ON_TEST: 0}
        return np.min([log_acceleration(model, values, cell, service, k) for k in model.components], axis=0)

    known = [p for p in model.parameters if p.role in OF_LAWS and p.prior.kind != "untested"]
    stated = {p.name: p.prior.centre for p in known if p.prior.stated and not p.prior.choices}
    coefficients = {
        p.name: abs(p.prior.centre) or p.step for p in known if p.role == "coefficient" and not p.prior.gives_no_credit
    }
    found = TimeOnTest(
        log_factor,
        model.values(fit.median) | stated,
        model.values(fit.points),
        {} if model.has_formula else coefficients,
        model.axes,
        {name: float(data.condition[name][0]) for name in model.axes},
        requirement.life,
        float(data.lower[last_row(data.lower, data)]),
        data.unit,
        requirement.confidence,
        requirement.test_limits,
    )
    return found.to_dict() | units_shown(units_to_the_end(data), data.failures, requirement.confidence)
