"""The customary figure of an early-life test: a χ² bound on the ppm that fail in a first period of use."""

from typing import Any

import numpy as np
from scipy.special import gammaincinv

from bayesrel.data.lifedata import LifeData
from bayesrel.laws.profiles import Service
from bayesrel.laws.stresses import MODE
from bayesrel.prediction.constant_rate import CONFIDENCES
from bayesrel.specification.model import LifeModel, burn_in_of
from bayesrel.specification.priors.parameters import OF_LAWS, OF_SHAPE


def early_life(model: LifeModel, data: LifeData, service: Service, period: float) -> dict[str, Any] | None:
    """None unless lives are Weibull or exponential, with all but t50 stated. A range counts by its centre.

    Where rejects are of several modes, the bound on their total is shared among the modes as the rejects are.
    """
    known = [p for p in model.parameters if p.role in (*OF_LAWS, *OF_SHAPE)]
    bases = {base for _, base in model.distribution.modes} or {model.life_name}
    is_stated = all(p.prior.stated or p.prior.kind == "untested" for p in known)
    if not (period and is_stated and bases <= {"weibull", "exponential"}) or burn_in_of(service) or model.size:
        return None
    values = model.values(np.zeros(len(model.free))) | {p.name: np.array(p.prior.centre) for p in known}
    rows, exposures = model.design.labelled(data), []
    for k in model.components:
        shape, times = np.exp(model.log_spread(values, k)), rows.midpoint_time
        log_factors = model.log_t50(values, service, k) - model.log_t50(values, model.design.history(rows, times), k)
        periods = np.exp(np.clip(log_factors, -200, 200)) / period
        exposures.append(((times * periods) ** shape - (rows.entered * periods) ** shape) @ rows.count)
    codes = rows.labels[MODE].codes if model.distribution.modes else np.zeros(len(rows.count))
    rejects = np.array([rows.count[rows.failed & (codes == k)].sum() for k in model.components])
    per_reject = np.average(1 / np.array(exposures), weights=rejects if rejects.any() else None)
    return {
        "period": period,
        "unit": data.time_unit,
        "units": data.units,
        "failures": data.failures,
        **{
            f"ppm_{level}": float(-1e6 * np.expm1(-per_reject * gammaincinv(data.failures + 1, level / 100)))
            for level in CONFIDENCES
        },
    }
