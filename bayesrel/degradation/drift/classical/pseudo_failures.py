"""Pseudo-failure times, the projection that engineers make today, as a cross-check."""

from dataclasses import replace

import numpy as np

from bayesrel.classical.maximum_likelihood import NoEstimateError, Peak, maximum_likelihood
from bayesrel.data.lifedata import LifeData
from bayesrel.degradation.drift.classical.least_squares import ReadingGroups, projected_log_times
from bayesrel.degradation.drift.model.group_starts import FUTURE_START
from bayesrel.specification.model import LifeModel
from bayesrel.specification.priors.parameters import Prior

_ENDLESS = 60.0  # ln of a projection, over the test's length, from which a unit counts as never failing


def pseudo_failures(model: LifeModel, data: LifeData, groups: ReadingGroups, interval: float) -> Peak | None:
    """A lognormal fit of the times at which each unit's own curve meets the limit.

    A unit that failed on test keeps its own time, and one whose curve never gets there survives the test.
    """
    process, tracks = groups.process, groups.tracks
    free = bool(process.path.curve) or process.path.exponent is None
    if process.is_destructive or np.median(tracks.seen.sum(axis=1)) < 1 + free + groups.has_own_starts:
        return None
    log_times = projected_log_times(groups)
    is_projected = (np.abs(log_times - np.log(process.horizon)) < _ENDLESS) & (tracks.last_time > 0)
    if is_projected.mean() < 0.7:  # The rest would pass for survivors, and so for units that fail soon after.
        return None
    is_projected &= np.isnan(tracks.sudden_by)
    times = np.exp(np.where(is_projected, log_times, 0.0))
    lives = replace(
        data, lower=np.where(is_projected, times, data.lower), upper=np.where(is_projected, times, data.upper)
    )
    kept = (
        replace(p, prior=Prior("flat")) if p.role in ("t50", "spread") else p
        for p in model.parameters
        if p.role not in ("damage", "derived") and p.name != FUTURE_START
    )
    plain = replace(model, parameters=tuple(kept), process=None, joint=None)
    try:
        return maximum_likelihood(plain, plain.prepare(lives.select((lives.lower > 0) | lives.failed)), interval)
    except NoEstimateError:
        return None
