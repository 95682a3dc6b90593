"""Yesterday's result as today's prior."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from bayesrel.data.lifedata import LifeData
from bayesrel.errors import InputError, positive
from bayesrel.fits.checks.faults import faults_of, misfits_grossly
from bayesrel.fits.result import Fit, posterior_in
from bayesrel.specification.model import LifeModel
from bayesrel.specification.priors.counterparts import counterparts
from bayesrel.specification.priors.implausible_values import doubted_priors
from bayesrel.specification.priors.parameters import JointPrior, Prior
from bayesrel.system.files import PathLike
from bayesrel.text.words import counted

_NO_SOURCE = ("no_failures", "prior_conflict", "path_misfit")  # Such draws are no estimate from their own test.


def with_earlier(
    model: LifeModel, data: LifeData, earlier: Fit | PathLike | None, widen: float, kept: set[str]
) -> LifeModel:
    """The coefficients and the spread get the earlier posterior, as a joint normal. ``kept`` keep their own priors."""
    if earlier is None:
        if widen != 1:
            raise InputError("Only an earlier fit's prior can be widened. Give --prior-fit, or leave out --widen.")
        return model
    old = posterior_in(earlier)
    name = "The earlier fit" if isinstance(earlier, Fit) else Path(earlier).name
    if positive("widen", widen) < 1:
        raise InputError(f"widen must be 1 or more, not {widen}: a prior cannot be surer than its source.")
    if old.evidence.is_source_of(data):
        raise InputError(
            f"{name} was fitted to these very data, which would count them twice. Give another test's fit."
        )
    doubts = faults_of(old) or [caveat for caveat in old.warnings if caveat.code in _NO_SOURCE]
    if not doubts and misfits_grossly(old):
        doubts = [caveat for caveat in old.warnings if caveat.code == "lack_of_fit"]
    if doubts:
        raise InputError(f"{name} cannot serve as a prior, because of its warning: {doubts[0].message}")
    values = old.model.values(old.points)
    draws = {ours: factor * values[theirs] for ours, (theirs, factor) in counterparts(model, old.model).items()}
    draws = {
        key: np.ravel(column)
        for key, column in draws.items()
        if key not in kept and key in [p.name for p in model.parameters]
    }
    if not draws:
        raise InputError(
            f"{name} shares no coefficient and no spread with this model. Fit both with the same laws and distribution."
        )
    widened = "" if widen == 1 else f", widened {widen:g} times"
    source = f"the fit to {old.data.source} ({counted(old.data.failures, 'failure')}){widened}"
    priors = {
        key: Prior(
            "range" if np.ptp(column) else "fixed", float(column.mean()), float(widen * column.std()), source=source
        )
        for key, column in draws.items()
    }
    parameters = tuple(replace(p, prior=priors.get(p.name, p.prior)) for p in model.parameters)
    for key in doubted_priors(replace(model, parameters=parameters)).keys() & priors.keys():
        priors[key] = replace(priors[key], confirmed=True)  # It was measured, or confirmed for the earlier fit.
    names = tuple(key for key, prior in priors.items() if prior.kind == "range")
    joint = (
        JointPrior(names, tuple(map(tuple, np.corrcoef([draws[key] for key in names]).tolist())))
        if len(names) > 1
        else None
    )
    return replace(
        model, parameters=tuple(replace(p, prior=priors.get(p.name, p.prior)) for p in model.parameters), joint=joint
    )
