"""A requirement's use as one table, whether that is a condition, a mission or a fleet."""

from bayesrel.prediction.fleets.fleet import FleetUse
from bayesrel.report.tables.study.fleet import fleet_table
from bayesrel.report.tables.study.missions import amount_headings, amounts, in_all, mission_table
from bayesrel.study.requirement import Requirement
from bayesrel.text.blocks import Block
from bayesrel.units.quantities import Unit

_ALWAYS_ON = "No unpowered time is stated, so every hour counts as powered."


def is_plain(requirement: Requirement) -> bool:
    """Whether a sentence says it all."""
    return not (requirement.use.mission or isinstance(requirement.use, FleetUse))


def use_table(requirement: Requirement, unit: Unit, most: int | None = None) -> Block:
    """In at ``most`` so many rows before the sums."""
    if isinstance(requirement.use, FleetUse):
        return fleet_table(requirement, unit, most)
    if mission := requirement.use.mission:
        return mission_table(requirement, mission, unit, most)
    row = [requirement.where.removeprefix("at "), *amounts(1.0, in_all(requirement.life, unit))]
    return Block("The use", ["condition", *amount_headings(unit)], [row], [_ALWAYS_ON] * (unit.kind == "time"))
