"""The inverse question: the highest stress at which a requirement still holds."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bayesrel.errors import InputError
from bayesrel.laws.axes import Axis
from bayesrel.laws.laws import Law
from bayesrel.laws.profiles import Service, levels_of, with_levels
from bayesrel.laws.stresses import FOLLOWS, is_difference, meaning
from bayesrel.numerics.arrays import Array, Numbers
from bayesrel.prediction.quantities import followers
from bayesrel.prediction.user_groups import Use
from bayesrel.study.requirement import Requirement
from bayesrel.study.verdict.fit_judgement import FitJudgement
from bayesrel.study.verdict.judgement import Judgement
from bayesrel.study.verdict.rule import PASS
from bayesrel.study.verdict.searching import edge
from bayesrel.text.names import stress_in_words
from bayesrel.text.numbers import rounded_down, rounded_up
from bayesrel.text.plain_characters import for_terminal
from bayesrel.text.words import listed
from bayesrel.units.quantities import Unit

CURVE_POINTS = 11
COLDEST = 200.001  # K; a colder use is taken for a slip of the unit
LEAST_SWING = 0.5  # K; what is left of a cycle whose peak comes down to its low end


@dataclass(frozen=True, repr=False)
class Limit:
    """In a mission all steps move together, to the levels in ``steps``, and ``level`` is the highest step's.

    ``level`` is None if the requirement holds at every level searched (``everywhere``), or at none. Where life can
    turn, the requirement may fail again below ``lowest``.
    """

    law: Law  # the one that gives the stress its axis
    level: float | None
    everywhere: bool
    beyond_test: bool
    steps: tuple[float | None, ...] = ()  # None for a step with the power off
    lowest: float | None = None
    also_moves: tuple[str, ...] = ()  # the stresses that follow it, as a cycle's swing does its peak
    of_fleet: bool = False  # It is then the level of the harshest group, or the upper end of a range.

    @property
    def _axis(self) -> Axis:
        assert self.law.axis is not None
        return self.law.axis

    def __repr__(self) -> str:
        return for_terminal(self.describe())

    def shown_as(self, name: str, unit: Unit) -> "Limit":
        return replace(self, law=replace(self.law, stress=name, unit=unit))

    def describe(self) -> str:
        unit = self._axis.unit
        if self.lowest is None:
            return self._highest()
        return f"{self._highest()}, but none below {rounded_up(unit.from_base(self.lowest)):.6g} {unit.symbol}".strip()

    def _highest(self) -> str:
        if self.level is None:
            return "any plausible level" if self.everywhere else "no level is low enough"
        shown = f"{rounded_down(self._axis.unit.from_base(self.level)):.6g} {self._axis.unit.symbol}".strip()
        if len(steps := {step for step in self.steps if step is not None}) > 1 or self.of_fleet:
            whose = " for the users who have the highest, with all others" if self.of_fleet else ", with every step"
            shown += f"{whose} moved by the same {'factor' if _scales(self._axis) else 'amount'}"
            shown += ", or to zero" if min(steps, default=1) == 0 else ""
        if self.also_moves:
            shown += f", which changes the {listed(map(stress_in_words, self.also_moves))} too"
        return f"{shown} (above the levels tested)" if self.beyond_test else shown

    def to_dict(self) -> dict[str, Any]:
        def shown(level: float | None) -> float | None:
            return None if level is None else float(self._axis.unit.from_base(level))

        return {
            "value": shown(self.level),
            "unit": self._axis.unit.symbol,
            "everywhere": self.everywhere,
            "beyond_test": self.beyond_test,
            "steps": list(map(shown, self.steps)) or None,
            "lowest": shown(self.lowest),
        }


def movable_axes(judgement: FitJudgement) -> list[Axis]:
    """The stresses that are known to do harm. None where no pass is possible at any stress."""
    model = judgement.fit.model

    def is_known(stress: str) -> bool:
        is_given = any(law.term and not (law.coefficient or law.own) and stress in law.stresses for law in model.laws)
        return is_given or any(
            p.free or p.prior.centre for name in model.coefficients_on(stress) for p in model.with_stem(name)
        )

    harmful = [axis for stress, axis in model.axes.items() if not model.leading_law(stress).helps]
    # The pace of cycling also sets how many cycles a life in years has, which a limit would leave as it is.
    harmful = [axis for axis in harmful if not (axis.unit.kind == "frequency" and judgement.requirement.use.clock)]
    return [] if judgement.faults else [axis for axis in harmful if is_known(axis.name)]


def peak_of(stress: str, use: Use) -> float:
    return float(use.levels[stress].max())


def _scales(axis: Axis) -> bool:
    """Whether a mission's steps keep their ratios as they move. Temperatures keep their differences."""
    return axis.is_logarithmic and meaning(axis.name, axis.unit) != "temperature"


def moved(axis: Axis, use: Use, peak: float, stress: str | None = None) -> Use:
    """With the highest level of a stress at this one, and all others moved along. By default it is the axis's own."""
    stress = stress or axis.name
    before, stops = peak_of(stress, use), _stops_at_zero(axis, use.levels[stress])

    def move(service: Service) -> Service:
        levels = levels_of(service)[stress]
        shifted = levels * (peak / before) if _scales(axis) else levels + (peak - before)
        return _with_stress(service, stress, np.maximum(shifted, 0.0) if stops else shifted)

    return use.changed(move)


def _with_stress(service: Service, stress: str, levels: Numbers) -> Service:
    """With other levels of one stress, as if they were typed into the study: a cycle's swing may follow its peak."""
    before = levels_of(service)
    changed = {name: before[name] + by * (levels - before[stress]) for name, by in followers(stress, service).items()}
    return with_levels(
        service, {name: np.maximum(level, LEAST_SWING) for name, level in changed.items()} | {stress: levels}
    )


def _stops_at_zero(axis: Axis, steps: Array) -> bool:
    """Whether a step that reaches zero stays there, while the others go on down."""
    return not axis.scale.positive and meaning(axis.name, axis.unit) != "temperature" and bool(np.min(steps) >= 0)


def _search_range(axis: Axis, use: Use, tested: Array) -> tuple[float, float]:
    """Of the highest step. No step may leave the levels that make sense."""
    steps = use.levels[axis.name]
    kind, levels = meaning(axis.name, axis.unit), np.append(tested, steps.max())
    top = 1.3 * levels.max() if kind == "temperature" else 1.0 if kind == "humidity" else 10 * np.abs(levels).max()
    if _scales(axis):
        return 1e-3 * float(levels.min()), float(top)
    bottom = min(COLDEST if kind == "temperature" else 0.0, steps.min(), tested.min())
    for name, by in followers(axis.name, use.levels).items():
        if is_difference(name) and np.max(by) > 0:  # No step's peak may come down to its low end.
            room = np.min(np.where(by > 0, use.levels[name], np.inf)) - LEAST_SWING
            return float(steps.max() - max(room, 0.0)), float(top)
    if axis.scale.positive:
        bottom = max(bottom, 1e-3 * min(steps.min(), tested.min()))
    return float(max(bottom, 0.0) if _stops_at_zero(axis, steps) else bottom + np.ptp(steps)), float(top)


@dataclass(frozen=True, eq=False)
class Lever:
    """One stress of a requirement, and what comes of moving its peak to another level."""

    law: Law  # the one that gives the stress its axis
    requirement: Requirement
    tested: Array
    can_turn: bool
    at: Callable[[float], Judgement]

    @classmethod
    def of(cls, judgement: FitJudgement, axis: Axis) -> "Lever":
        fit, requirement = judgement.fit, judgement.requirement
        return cls(
            fit.model.leading_law(axis.name),
            requirement,
            fit.data.stresses[axis.name].levels,
            any(one.can_turn for one in judgement.alternatives)
            or any(one.can_turn and axis.name in one.stresses for one in fit.model.laws),
            lambda level: judgement.under(moved(axis, requirement.use, level)),
        )

    @property
    def axis(self) -> Axis:
        assert self.law.axis
        return self.law.axis

    def steps(self, origin: float, end: float) -> Array:
        """The levels at which a change is looked for. They are many where life can turn, lest one be stepped over."""
        shares = np.linspace(0, 1, 25)[1:] ** 2 if self.can_turn else np.array([0.05, 0.15, 0.3, 0.6, 1])
        here, there = self.axis.position(origin), self.axis.position(end)
        return self.axis.level(here + (there - here) * shares)


def stress_limit(lever: Lever) -> Limit:
    """Walk from the level in use, up if the requirement holds there and else down, to the first change.

    The level found passes in full, with all that can withhold a pass.
    """
    use, at = lever.requirement.use, functools.lru_cache(4)(lever.at)

    def excess(level: float) -> float:
        try:
            return at(level).excess
        except InputError:  # thermal runaway
            return 1e3

    def refusal(level: float) -> float:
        return -1.0 if excess(level) <= 0 and at(level).verdict == PASS else 1.0

    start, (lowest, highest) = peak_of(lever.axis.name, use), _search_range(lever.axis, use, lever.tested)
    holds = excess(start) <= 0
    level = edge(excess, start, lever.steps(start, highest if holds else lowest))
    if level is None and not holds:
        return Limit(lever.law, None, False, False)
    top = highest if level is None else level
    if refusal(top) > 0:  # A veto holds here, and perhaps not at a lower level.
        level, holds = edge(refusal, top, lever.steps(top, lowest)), False
    passing = start if holds else level
    floor = edge(excess, passing, lever.steps(passing, lowest)) if lever.can_turn and passing is not None else None
    return Limit(lever.law, None, holds, False, lowest=floor) if level is None else _limit_at(lever, level, floor)


def _limit_at(lever: Lever, level: float, floor: float | None) -> Limit:
    use, stress = lever.requirement.use, lever.axis.name
    levels = iter(np.ravel(levels_of(moved(lever.axis, use, level).service)[stress]).tolist())
    steps = tuple(next(levels) if is_on else None for is_on in use.mission.is_on) if use.mission else ()
    beyond_test = bool(level > lever.tested.max())
    follow, of_fleet = tuple(followers(stress, use.levels)), len(use.groups) > 1 and bool(np.ptp(use.levels[stress]))
    return Limit(lever.law, float(level), False, beyond_test, steps, floor, follow, of_fleet)


@dataclass(frozen=True, eq=False)
class SafeCurve:
    """The limit of one stress at each level of another."""

    across: Axis
    up: Axis
    levels: Array
    limits: list[Limit]

    def to_dict(self) -> dict[str, Any]:
        return {
            self.across.name: {
                "unit": self.across.unit.symbol,
                "values": self.across.unit.from_base(self.levels).tolist(),
            },
            self.up.name: {
                "unit": self.up.unit.symbol,
                "values": [limit.to_dict()["value"] for limit in self.limits],
            },
        }


def safe_curve(judgement: FitJudgement) -> SafeCurve | None:
    """Over the first two stresses, from below the service to past the point where it meets its limit."""
    if len(axes := movable_axes(judgement)) < 2:
        return None
    across, up, *_ = axes
    use = judgement.requirement.use.changed(_independent)
    judgement = judgement.under(use)
    start, own = peak_of(across.name, use), stress_limit(Lever.of(judgement, across)).level
    ends = across.position(np.array([start, own or start]))
    seen = across.position(np.append(judgement.fit.data.stresses[across.name].levels, start))
    room = 0.3 * np.ptp(seen) or 0.05 * abs(ends[0])
    levels = across.level(np.linspace(ends.max() + room, ends.min() - room, CURVE_POINTS))
    levels = levels[levels <= 1] if across.unit.kind == "humidity" else levels
    limits = [stress_limit(Lever.of(judgement.under(moved(across, use, level)), up)) for level in levels]
    # A curve says that all below it passes.
    return SafeCurve(across, up, levels, limits) if all(limit.lowest is None for limit in limits) else None


def _independent(service: Service) -> Service:
    """Each point of the curve gives both stresses, so neither follows the other."""
    return with_levels(service, {key: 0 * by for key, by in levels_of(service).items() if key.startswith(FOLLOWS)})
