"""A fleet as tables: its groups and ranges, and which users bear the failures."""

from collections.abc import Sequence

from bayesrel.prediction.fleets.fleet import FleetUse
from bayesrel.prediction.mission import Mission
from bayesrel.report.tables.study.missions import mission_in_brief
from bayesrel.study.requirement import Requirement
from bayesrel.study.results.users_at_risk import UsersAtRisk
from bayesrel.text.blocks import Block
from bayesrel.text.numbers import FRACTION, chance, percent, rounded_up, share, shown
from bayesrel.text.words import capitalised
from bayesrel.units.quantities import Unit


def fleet_table(requirement: Requirement, unit: Unit, most: int | None) -> Block:
    use = requirement.use
    assert isinstance(use, FleetUse)
    groups = use.fleet.groups
    kept = sorted(sorted(range(len(groups)), key=lambda index: -groups[index].share)[: most or 60])

    def of_mission(mission: Mission | None) -> str:
        return mission_in_brief(mission, requirement.life, unit) if mission else ""

    rows = [
        [
            groups[index].name,
            _share(groups[index].share),
            "; ".join(filter(None, [groups[index].words, of_mission(use.fleet.middle_of(index).mission)]))
            or "as below",
        ]
        for index in kept
    ]
    if more := len(groups) - len(kept):
        rows.append([f"{more:,} more", _share(1 - sum(groups[index].share for index in kept)), "each its own"])
    shared = requirement.where.partition(", with ")[2]
    notes = ["These are shares of the users, and each part stays with one user."] * (len(groups) > 1)
    notes += [f"All have {shared}."] * bool(shared and len(groups) > 1)
    if len(groups) == 1:
        rows[0][2] = "; ".join(filter(None, [shared, rows[0][2].removeprefix("as below")]))
    return Block("The fleet", ["users", "share", "use"], rows, [" ".join(notes)] * bool(notes))


def _share(value: float) -> str:
    return shown(percent(float(f"{value:.3g}")), value, unit=FRACTION)


def risk_blocks(users: Sequence[UsersAtRisk], confidence: float) -> list[Block]:
    if not users:
        return []
    rows = [
        [
            one.name + f" (such as {one.example})" * bool(one.example),
            _share(one.share),
            chance(one.share_of_failures),
            "–" if one.median_fraction is None else share(one.median_fraction),
            shown(share(rounded_up(one.fraction_bound, 2)), one.fraction_bound, unit=FRACTION),
        ]
        for one in users
    ]
    header = ["users", "share of the users", "share of the failures", "their parts that fail"]
    return [
        Block(
            "Which users bear the failures?",
            [*header, f"at most, {percent(confidence)} sure"],
            rows,
            [harshest_sentence(users)],
        )
    ]


def harshest_sentence(users: Sequence[UsersAtRisk]) -> str:
    last = users[-1]
    who = f"{capitalised(last.name)} of the users"
    if not last.example:
        who = f'The harshest group, "{last.name}", is {_share(last.share)} of the users. They'
    bound = rounded_up(last.fraction_bound, 2)
    failing = "all of their parts may" if bound > 0.99 else f"at most {share(bound)} of their parts"
    return (
        f"{who} have {chance(last.share_of_failures)} of the failures, and "
        f"{failing} fail. The requirement is on the fleet as a whole."
    )
