"""The fewest units, or the shortest time, that give a wanted assurance."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from bayesrel.numerics.arrays import Array
from bayesrel.planning.forecast import Forecast, Simulation
from bayesrel.planning.layouts import allocated
from bayesrel.public.records import record_of

MOST_UNITS = 10_000
_ROUNDS = 5
_CLOSE = 3  # steps on the scale of sizes, each of about 5%
Resize = Callable[[Forecast, float], Forecast]


def with_units(plan: Forecast, units: float) -> Forecast:
    test = record_of(plan)
    counts = allocated(test.cells.count, max(round(units), len(test.cells.count)))
    return Forecast(replace(test, cells=replace(test.cells, count=counts), trials=()))


def with_time(plan: Forecast, time: float) -> Forecast:
    """Readouts keep their places as shares of the test."""
    test = record_of(plan)
    return Forecast(replace(test, schedule=test.schedule.stretched(float(f"{time:.2g}")), trials=()))


def fewest_units(plan: Forecast, wanted: float, simulate: Simulation) -> Forecast | None:
    return _smallest(plan, with_units, plan.units, (2 * len(record_of(plan).cells.count), MOST_UNITS), wanted, simulate)


def shortest_time(plan: Forecast, wanted: float, simulate: Simulation) -> Forecast | None:
    return _smallest(plan, with_time, plan.time, (plan.time / 100, plan.time * 100), wanted, simulate)


def reaches(plan: Forecast, wanted: float) -> bool:
    return (plan.assurance or 0.0) >= wanted


def _smallest(
    plan: Forecast, resize: Resize, own_size: float, limits: tuple[float, float], wanted: float, simulate: Simulation
) -> Forecast | None:
    """Aim by first order, simulate, and aim again allowing for the gap between the two."""
    sizes, aim = np.geomspace(*limits, 160), wanted
    tried: dict[int, Forecast] = {}
    curve = _first_order_curve(plan, resize, sizes)
    low, high = -1, len(sizes)  # known to fall short, and known to be enough
    here = min(int(np.searchsorted(sizes, own_size)), high - 1)
    if reaches(plan, wanted):
        high, tried[here] = here, plan
    elif curve[-1] < wanted:
        return None
    else:
        low = here - 1
    for attempt in range(_ROUNDS):
        if high - low <= 1:
            break
        # Until a size is found that is enough, the steps grow.
        at = max(int(np.searchsorted(curve, aim)), -1 if high in tried else low + 3**attempt)
        at = at if low < at < high else (low + high) // 2
        found = tried[at] = simulate([resize(plan, sizes[at])])[0]
        gap = (found.assurance or 0.0) - wanted
        low, high = (low, at) if reaches(found, wanted) else (at, high)
        settled = at == high and gap <= max(found.assurance_error or 0.0, 0.02)
        if settled or (high in tried and high - low <= _CLOSE):
            break
        aim = curve[at] - gap
    return tried.get(high)


def _first_order_curve(plan: Forecast, resize: Resize, sizes: Array) -> Array:
    """The assurance at each size by first order, made never to fall as the size grows."""
    curve = np.array([resize(plan, size).first_order_assurance for size in sizes])
    if resize is with_time:
        # Readouts that are stretched too far miss every failure, so the curve is held from its last peak on.
        peak = len(curve) - 1 - int(np.argmax(curve[::-1]))
        curve[peak:] = curve[peak]
    # First order is optimistic about tiny tests under strong priors, so a size counts only if every larger one does.
    return np.minimum.accumulate(curve[::-1])[::-1]
