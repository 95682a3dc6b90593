"""Finding where a requirement stops holding, always on the side where it still does."""

import itertools
import math
from collections.abc import Callable, Iterable

from scipy.optimize import brentq

Excess = Callable[[float], float]  # at most zero where the requirement holds

_ROOM = 1e-8  # left on the safe side, for the rounding of a figure that is written out and read back


def edge(excess: Excess, start: float, further: Iterable[float]) -> float | None:
    """Walk from ``start`` over these values to the first change; None if there is none."""
    holds = excess(start) <= 0
    for near, far in itertools.pairwise(itertools.chain([start], further)):
        if (excess(far) <= 0) != holds:
            safe = near if holds else far
            found = brentq(excess, near, far, xtol=1e-300, rtol=_ROOM / 10, maxiter=200, disp=False)
            # The damage of a long mission is summed with an error of its own, which may call for more room.
            rooms = (min(room * abs(found), abs(safe - found)) for room in (_ROOM, 1e-6, 1e-4))
            inside = (found + math.copysign(room, safe - found) for room in rooms)
            return next((one for one in inside if excess(one) <= 0), safe)
    return None


def longest_period(excess: Excess, period: float, landmarks: Iterable[float] = ()) -> float:
    """The end of the span that holds ``period``, or else the longest shorter period that holds: zero if none does.

    Under a FIT rate there may be several such spans, as a failure rate can fall as well as rise. ``landmarks`` are
    periods at which one may end.
    """
    holds = excess(period) <= 0
    factors = [math.exp(0.05 * step * (step + 3)) for step in range(1, 23)]
    steps = [period * factor if holds else period / factor for factor in factors]
    steps += [mark for mark in landmarks if min(period, steps[-1]) < mark < max(period, steps[-1])]
    found = edge(excess, period, sorted(steps, reverse=not holds))
    return found if found is not None else math.inf if holds else 0.0
