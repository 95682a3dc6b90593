"""A mission as one model sees it: what goes on with the power off, and which cycles a log holds."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from bayesrel.data.lifedata import LifeData
from bayesrel.data.missions.options import CYCLES_PER_DAY, FILE, HOURS_PER_DAY, OFF, ORIGIN, Step
from bayesrel.errors import InputError
from bayesrel.laws.laws import StressOffError
from bayesrel.laws.profiles import Exposure, Service
from bayesrel.laws.stresses import SWING, Condition, end_of_cycle, match_name, usual_name
from bayesrel.laws.terms import MissingLevelError, UnknownStressError
from bayesrel.messages.parts import Column, FileOption, Key
from bayesrel.prediction.mission import Mission, parse_mission
from bayesrel.prediction.mission_steps import powered_for, spread_over, stresses_in, weights_of
from bayesrel.prediction.use import is_switched_off, overridden, use_condition
from bayesrel.specification.model import LifeModel
from bayesrel.units.quantities import COUNTED, POLAR, parse_quantity


def counts_thermal_cycles(model: LifeModel, data: LifeData) -> bool:
    return data.unit.kind in COUNTED and bool(match_name(SWING, model.stress_units))


@dataclass(frozen=True, eq=False)
class Services:
    """It remembers each condition that it has read, since the users of a fleet share most of theirs."""

    model: LifeModel
    data: LifeData
    _read: dict[tuple[Any, ...], tuple[dict[str, str], Condition]] = field(default_factory=dict)

    def of(self, use: Mapping[str, Any], steps: list[Step] | None, life: str | None) -> tuple[Service, Mission | None]:
        """Of one part, from plain steps. What a step leaves out comes from ``use``."""
        use = dict(use)
        if (hours := use.pop(HOURS_PER_DAY, None)) is not None:
            if self.data.unit.kind != "time":
                raise InputError(
                    Key(HOURS_PER_DAY) + " is for lives in time. For cycles, give " + Key(CYCLES_PER_DAY) + "."
                )
            steps = powered_for(steps, hours)
        if steps is None:
            return use_condition(self.model, self.data, use), None
        if any(FILE in step for step in steps):
            steps = self._cycles_in(steps, use)
        elif steps and self.data.unit.kind in COUNTED:
            steps = spread_over(steps, use, life)
        mission = parse_mission(steps, self.data.unit, lambda step: self._condition(use, step))
        self._check_one_part(mission.exposure)
        stated = [
            self._levels(use, step)[0] if is_on else self._at_rest(use, step)
            for step, is_on in zip(steps, mission.is_on, strict=True)
        ]
        return mission.exposure, replace(mission, stated=stated)

    def _at_rest(self, use: Step, step: Step) -> Step:
        return stresses_in(step) if step.get(OFF) else overridden(self.model, self.data, use, stresses_in(step))

    def _levels(self, use: Step, step: Step) -> tuple[dict[str, str], Condition]:
        """As they were given, and in base units."""
        own = self._unpowered(stresses_in(step)) if step.get(OFF) else stresses_in(step)
        if (key := (repr(use), repr(own))) not in self._read:
            given = overridden(self.model, self.data, use, own)
            self._read[key] = given, use_condition(self.model, self.data, given, "step")
        return self._read[key]

    def _condition(self, use: Step, step: Step) -> Condition:
        try:
            return self._levels(use, step)[1]
        except UnknownStressError as error:
            if not (header := step[ORIGIN].headers.get(error.name) if ORIGIN in step else None):
                raise
            cure = "If it has no bearing on this mechanism, give " + FileOption("ignore", header) + "."
            raise InputError("The model has no law for its column " + Column(header) + ". " + cure) from None
        except MissingLevelError as error:
            if not step.get(OFF):
                raise
            if self.data.unit.kind in COUNTED:
                raise StressOffError from None
            raise InputError("This mechanism goes on while the power is off. " + error.text) from None

    def _unpowered(self, own: Step) -> Step:
        """The levels of a step with the power off. It raises if the mechanism then rests."""
        model = self.model
        if self.data.unit.kind in COUNTED:  # Cycles that are counted by the day go on.
            return own
        needs_power = model.needs_power
        if needs_power is None and not any(axis.unit.kind == "humidity" for axis in model.axes.values()):
            needs_power = not own or any(unit.kind in POLAR for unit in self.data.stress_units.values())
        if needs_power:
            raise StressOffError
        supplies = {name: f"0 {axis.unit.symbol}" for name, axis in model.axes.items() if axis.unit.kind in POLAR}
        kept = {name: level for name, level in own.items() if not _is_no_supply(name, level)}
        return overridden(model, self.data, kept, supplies)

    def _cycles_in(self, steps: Sequence[Step], use: Step) -> list[Step]:
        """Every kind of cycle side by side: those of each log and of each step, and any daily one of the use."""
        model, weights = self.model, weights_of(steps)[0]
        credited = [axis for name, axis in model.axes.items() if model.leading_law(name) not in model.without_credit]
        needs = any(axis.is_thermal for axis in credited), any(axis.unit.kind == "frequency" for axis in credited)
        steady = [axis.name for axis in model.axes.values() if axis.is_thermal and not end_of_cycle(axis.name)]
        kinds = []
        for step, share in zip(steps, weights / weights.sum(), strict=True):
            own = [stresses_in(step)] if CYCLES_PER_DAY in step else []
            if FILE in step:
                filed = step[FILE].in_cycles(*needs)
                own = [one | dict.fromkeys(steady, one["peak_temperature"]) | {ORIGIN: filed} for one in filed.steps]
            elif (
                any(
                    end_of_cycle(name) or match_name(name, model.stress_units) == match_name(SWING, model.stress_units)
                    for name in stresses_in(step)
                )
                and not own
            ):
                raise InputError("Beside a log, a step with cycles of its own needs its " + Key(CYCLES_PER_DAY) + ".")
            kinds += [one | {CYCLES_PER_DAY: share * parse_quantity(one[CYCLES_PER_DAY]).value} for one in own]
        has_swing = any(end_of_cycle(name) or usual_name(name) == SWING for name in use)
        if CYCLES_PER_DAY in use and not has_swing:
            raise InputError(
                "A log counts its own cycles, and " + Key(CYCLES_PER_DAY) + " adds a further kind to them. Give that "
                "one its temperature swing, or leave it out."
            )
        return kinds + ([{CYCLES_PER_DAY: use[CYCLES_PER_DAY]}] if CYCLES_PER_DAY in use else [])

    def _check_one_part(self, exposure: Exposure) -> None:
        for name in (name for name in self.model.stress_units if name not in self.model.axes):
            if len(set(exposure.steps[name])) > 1:
                raise InputError(f"A part keeps its {name} throughout a mission. Give it once, outside the steps.")


def _is_no_supply(name: str, level: Any) -> bool:
    with suppress(InputError):
        return is_switched_off(name, level) and parse_quantity(level).unit.kind in POLAR
    return False
