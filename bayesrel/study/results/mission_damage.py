"""Where in a mission the damage is done."""

import numpy as np

from bayesrel.fits.posterior import Posterior
from bayesrel.numerics.arrays import Array
from bayesrel.prediction.mission import Mission


def damage_shares(fit: Posterior, mission: Mission) -> Array:
    """Of every step, at the medians of the parameters. One that is off has none."""
    exposure, model = mission.exposure, fit.model
    log_t50 = model.log_t50(model.values(fit.median), exposure.steps) + 0 * exposure.shares
    damage = np.zeros(len(mission.shares))
    damage[mission.is_on] = exposure.shares * np.exp(log_t50.min() - log_t50)
    return damage / damage.sum()
