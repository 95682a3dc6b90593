"""The inverse question: the highest stress at which a requirement still holds."""

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import brentq

from bayesrel.arrays import Array
from bayesrel.errors import InputError
from bayesrel.laws.laws import Law
from bayesrel.laws.profiles import Service, levels_of, with_levels
from bayesrel.laws.stresses import meaning
from bayesrel.prediction.curves import some_draws
from bayesrel.study.judging import Judgement

CURVE_POINTS = 11


@dataclass(frozen=True, repr=False)
class Limit:
    """In a mission all steps move together, by one factor on their lives, and ``level`` is the highest step's.

    ``level`` is None if the requirement holds at every level searched (``everywhere``), or at none.
    """

    law: Law
    level: float | None
    everywhere: bool
    beyond_test: bool

    def __repr__(self) -> str:
        return self.describe()

    def describe(self) -> str:
        if self.level is None:
            return "any plausible level" if self.everywhere else "no level is low enough"
        # Rounded down, so that the figure quoted is on the safe side.
        value = self.law.unit.from_base(self.level)
        step = 10.0 ** (np.floor(np.log10(abs(value) or 1)) - 2)
        shown = f"{np.floor(value / step) * step:.6g} {self.law.unit.symbol}".strip()
        return f"{shown} (above the levels tested)" if self.beyond_test else shown

    def to_dict(self) -> dict[str, Any]:
        value = None if self.level is None else float(self.law.unit.from_base(self.level))
        return {
            "value": value,
            "unit": self.law.unit.symbol,
            "everywhere": self.everywhere,
            "beyond_test": self.beyond_test,
        }


def movable_laws(judgement: Judgement) -> list[Law]:
    """One law for each stress whose effect is known. None where no pass is possible at any stress."""
    model = judgement.fit._model
    known = [law for law in model.laws if any(p.free or p.prior.centre for p in model.with_stem(law.coefficient))]
    return [] if judgement.obstacles else list({law.stress: law for law in known}.values())


def _peak(law: Law, service: Service) -> float:
    return float(np.max(levels_of(service)[law.stress]))


def moved(law: Law, service: Service, peak: float) -> Service:
    shift = law.term(peak) - law.term(_peak(law, service))
    return with_levels(service, {law.stress: law.level(law.term(levels_of(service)[law.stress]) + shift)})


def _search_range(law: Law, levels: Array) -> tuple[float, float]:
    kind, top = meaning(law.stress, law.unit), float(np.abs(levels).max())
    if kind == "temperature":
        return min(200.0, float(levels.min())), 1.3 * top
    bottom = 1e-3 * float(levels.min()) if law.form == "power" else min(0.0, float(levels.min()))
    return bottom, 1.0 if kind == "humidity" else 10 * top


def stress_limit(judgement: Judgement, law: Law, service: Service | None = None, points: Array | None = None) -> Limit:
    """Walk from the service's own level, up if the requirement holds there and else down, to the first change."""
    requirement, tested = judgement.requirement, judgement.fit.data.stresses[law.stress].levels
    base = requirement.service if service is None else service

    def excess(level: float) -> float:
        try:
            life = judgement.life_under(moved(law, base, level), points)
        except InputError:  # thermal runaway
            return 1e3
        return float(np.quantile(requirement.log_excess(life), requirement.confidence))

    start = _peak(law, base)
    holds = excess(start) <= 0
    end = _search_range(law, np.append(tested, start))[holds]
    levels = law.level(law.term(start) + (law.term(end) - law.term(start)) * np.array([0, 0.05, 0.15, 0.3, 0.6, 1]))
    for near, far in itertools.pairwise(levels):
        if (excess(far) <= 0) != holds:
            level = brentq(excess, near, far, xtol=1e-6 * min(abs(near), abs(far)) + 1e-300)
            return Limit(law, level, False, bool(level > tested.max()))
    return Limit(law, None, holds, False)


@dataclass(frozen=True, eq=False)
class SafeCurve:
    """The limit of one stress at each level of another."""

    across: Law
    up: Law
    levels: Array
    limits: list[Limit]

    def to_dict(self) -> dict[str, Any]:
        return {
            self.across.stress: {
                "unit": self.across.unit.symbol,
                "values": self.across.unit.from_base(self.levels).tolist(),
            },
            self.up.stress: {
                "unit": self.up.unit.symbol,
                "values": [limit.to_dict()["value"] for limit in self.limits],
            },
        }


def safe_curve(judgement: Judgement) -> SafeCurve | None:
    """Over the first two stresses, from below the service to past the point where it meets its limit."""
    if len(laws := movable_laws(judgement)) < 2:
        return None
    across, up, *_ = laws
    service, points = judgement.requirement.service, some_draws(judgement.fit._sample.points, 2000)[None]
    start, own = _peak(across, service), stress_limit(judgement, across, points=points).level
    ends = across.term(np.array([start, own or start]))
    room = 0.3 * np.ptp(across.term(np.append(judgement.fit.data.stresses[across.stress].levels, start))) or 0.05 * abs(
        ends[0]
    )
    levels = across.level(np.linspace(ends.max() + room, ends.min() - room, CURVE_POINTS))
    levels = levels[levels <= 1] if across.unit.kind == "humidity" else levels
    return SafeCurve(
        across, up, levels, [stress_limit(judgement, up, moved(across, service, x), points) for x in levels]
    )
