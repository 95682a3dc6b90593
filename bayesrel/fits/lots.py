"""Each lot's results, whether or not the model lets lots differ."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from bayesrel.data.columns.headers import names_lots
from bayesrel.fits.posterior import Posterior
from bayesrel.laws.stresses import LOT, SHIFT
from bayesrel.numerics.arrays import Array
from bayesrel.specification.likelihood.log_likelihood import Likelihood

MOST_LOTS, MOST_ROWS = 60, 20_000
_SHIFTS = np.sinh(np.linspace(-5, 5, 201)) * 0.08  # of ln t50


@dataclass(frozen=True)
class Lot:
    units: int
    failures: int
    ratio: tuple[float | None, float | None, float | None] | None  # of its life to the fit's, with its interval


def by_lot(fit: Posterior) -> dict[str, Lot]:
    named = filter(names_lots, fit.data.columns)
    if not (header := fit.model.design.columns.get(LOT) or next(named, None)):
        return {}
    data, (names, lot) = fit.data, np.unique(fit.data.column(header), return_inverse=True)
    if not 1 < len(names) <= MOST_LOTS or 2 * len(names) > data.units:
        return {}
    heights = _heights(fit) if not (fit.is_bound or fit.evidence.is_slow) and len(lot) <= MOST_ROWS else None
    return {
        str(name): Lot(
            int(data.count[lot == index].sum()),
            int(data.count[(lot == index) & data.failed].sum()),
            None if heights is None else _ratio(heights[:, lot == index].sum(axis=1), fit.interval),
        )
        for index, name in enumerate(names)
    }


def _heights(fit: Posterior) -> Array:
    """(shift, row): the log-likelihood with all else at its posterior median, and no lot's own effect."""
    rows, model = fit.evidence.unit_rows(fit.model), fit.model
    point = np.where([p.stem == "lot" for p in model.free], 0.0, fit.median)
    shifts = _SHIFTS[:, None] + np.zeros(len(rows.count))
    found = Likelihood(model, rows).pointwise(np.tile(point, (len(shifts), 1)), {SHIFT: shifts})
    return np.nan_to_num(found, nan=-1e12, neginf=-1e12) * rows.count


def _ratio(heights: Array, interval: float) -> tuple[float | None, float | None, float | None]:
    """By the likelihood. An end is None where the lot has too few failures to give one."""
    within = np.flatnonzero(heights > heights.max() - ndtri(0.5 + interval / 2) ** 2 / 2)
    low, high = (
        None if end in (0, len(_SHIFTS) - 1) else float(np.exp(_SHIFTS[end + side]))
        for end, side in ((within[0], -1), (within[-1], 1))
    )
    return float(np.exp(_SHIFTS[heights.argmax()])) if low and high else None, low, high
