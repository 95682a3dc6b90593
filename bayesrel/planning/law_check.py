"""Whether a planned test would show a cell that does not follow the laws, to first order."""

import numpy as np
from scipy.special import ndtr

from bayesrel.data.lifedata import LifeData
from bayesrel.numerics.arrays import Array
from bayesrel.planning.information import FirstOrder
from bayesrel.planning.rig import Schedule

OFF_BY = 2.5  # the factor in life that must show
POWER = 0.9  # the chance with which it should
_CRITICAL = 2.6  # standard errors, for the fit's own test of the law with a few cells and few failures


def halfway_off(schedule: Schedule) -> Schedule:
    """A cell that outlives the law shows fewer failures. Its information is taken halfway to that life."""
    return schedule.stretched(schedule.time / np.sqrt(OFF_BY))


def chance_to_show(first_order: FirstOrder, others: Array, own: Array) -> float:
    """From the information of the other cells and of the cell itself, each (draw, parameter, parameter).

    The test of the law takes no prior into account.
    """
    t50 = [p.name for p in first_order.belief.model.free].index("t50")
    tie = own[:, :, [t50]]
    shared = (tie * np.linalg.solve(others + own + 1e-6 * np.eye(own.shape[-1]), tie)).sum(axis=(1, 2))
    errors_off = np.log(OFF_BY) * np.sqrt(np.maximum(own[:, t50, t50] - shared, 0))
    return float(ndtr(errors_off - _CRITICAL).mean())


def chance_in_middle(first_order: FirstOrder, cells: LifeData, schedule: Schedule) -> float:
    """For the cell that is nearest the middle of every stress's range."""
    terms = np.array([axis.position(cells.condition[name]) for name, axis in first_order.belief.model.axes.items()])
    spans = np.maximum(np.ptp(terms, axis=1, keepdims=True), 1e-300)
    middle = int(np.argmin(np.abs((terms - terms.min(axis=1, keepdims=True)) / spans - 0.5).sum(axis=0)))
    is_middle = np.arange(len(cells.count)) == middle
    others = first_order.of_test(cells.select(~is_middle), schedule)
    return chance_to_show(first_order, others, first_order.of_test(cells.select(is_middle), halfway_off(schedule)))
