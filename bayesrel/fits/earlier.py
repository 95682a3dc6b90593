"""Yesterday's result as today's prior."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from bayesrel.data.lifedata import LifeData
from bayesrel.errors import InputError, positive
from bayesrel.files import PathLike
from bayesrel.fits.result import Fit, posterior_in
from bayesrel.specification.counterparts import counterparts
from bayesrel.specification.model import LifeModel
from bayesrel.specification.priors import JointPrior, Prior
from bayesrel.summary import counted

_UNSOUND = (
    "diagnostics",
    "rests_on_prior",
    "no_failures",
    "stress_ignored",
    "column_unexplained",
    "unit_suspect",
    "status_inverted",
    "resistance_falls",
)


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
    if doubts := [caveat for caveat in old.caveats if caveat.code in _UNSOUND]:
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
    names = tuple(key for key, prior in priors.items() if prior.kind == "range")
    joint = (
        JointPrior(names, tuple(map(tuple, np.corrcoef([draws[key] for key in names]).tolist())))
        if len(names) > 1
        else None
    )
    return replace(
        model, parameters=tuple(replace(p, prior=priors.get(p.name, p.prior)) for p in model.parameters), joint=joint
    )
