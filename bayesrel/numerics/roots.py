"""Finding many roots at once."""

from collections.abc import Callable

import numpy as np

from bayesrel.numerics.arrays import Array, Numbers

_HUGE = 1e300  # stands for infinity, between which and a number SciPy cannot interpolate
_NO_CHANGE_OF_SIGN = -1  # SciPy's status


def solve_rising(function: Callable[[Array], Array], low: Numbers, high: Numbers) -> Array:
    """The zero of a rising function between two finite bounds, element by element; or the bound that it lies beyond.

    The function always gets an array of all the elements. Where it is NaN, it counts as below zero.
    """
    from scipy.optimize.elementwise import find_root  # It is slow to load, and most demonstrations need no root.

    with np.errstate(all="ignore"):
        # A curved law may turn back towards a bound, and so hide the zero. Hence the half is chosen at the middle,
        # and the function is taken to be below zero at the lower bound.
        middle = np.asarray(0.5 * (low + high))
        is_above = function(middle) > 0
        low, high = np.where(is_above, low, middle), np.where(is_above, middle, high)
        every = low.copy()

        def of_unsettled(at: Array, place: Array) -> Array:
            every.flat[place] = at
            values = np.nan_to_num(np.ravel(function(every))[place], nan=-_HUGE, posinf=_HUGE, neginf=-_HUGE)
            return np.where(at == low.flat[place], -_HUGE, values)

        places = np.arange(low.size).reshape(low.shape)
        found = find_root(of_unsettled, (low, high), args=(places,), tolerances={"xatol": 1e-10})
    return np.where(found.status == _NO_CHANGE_OF_SIGN, high, found.x)
