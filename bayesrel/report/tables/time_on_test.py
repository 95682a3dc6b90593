"""The time on test that a mission needs, in words. Studies and demonstrations both say it."""

from collections.abc import Mapping, Sequence
from typing import Any

from bayesrel.laws.stresses import is_difference
from bayesrel.text.numbers import figure, rounded_down, rounded_up, share, shown, whole_number
from bayesrel.text.words import counted, listed

Times = Mapping[str, Any]  # as in the JSON


def length_of(value: float | None, unit: str) -> str:
    text = "–" if value is None else f"{whole_number(value) if 100 <= value < 1e9 else figure(value)} {unit}"
    return shown(text, value, unit=unit)


def levels_of(test: Times) -> list[str]:
    return ["ΔT " * is_difference(name) + level for name, level in test["condition"].items()]


def tipping_of(time: Times, units: Mapping[str, str]) -> str:
    """Each figure is rounded to the side on which the test is long enough."""
    is_enough, said = time["required"] <= time["performed"], []
    for name, value in time["tipping"].items():
        if value is not None and value * time["coefficients"][name] > 0:
            rounding = rounded_up if (value < time["coefficients"][name]) == is_enough else rounded_down
            said.append(f"{name} {figure(rounding(value))} {units.get(name, '')}".strip())
    return " or ".join(said) or "no such constant"


def what_is_not_shown(times: Sequence[Times], sure: str) -> str:
    if not (clean := [time for time in times if time["fraction_bound"]]):
        return ""
    fewest = min(clean, key=lambda time: time["units"])
    bound = share(rounded_up(fewest["fraction_bound"], 2))
    return (
        "A test that is long enough shows only that its units did not wear out within the life. No reject in "
        f"{counted(fewest['units'], 'unit')} bounds the fraction failed at {bound}, with {sure} confidence, and says "
        "nothing of ppm."
    )


def other_tests(time: Times) -> str:
    if not (hottest := time.get("hottest")):
        return ""

    def test(one: Times) -> str:
        return f"{one['time']:,.10g} {time['unit']} at {listed(levels_of(one) or ['the same stresses'])}"

    if not hottest["within_limits"]:
        return f"No test within the limits given would do. The hottest would take {test(hottest)}."
    mildest = f", and the mildest {test(time['mildest'])}" if time["mildest"] else ""
    return (
        f"Within the limits given, the shortest test that would do is {test(hottest)}{mildest}. A harsher test "
        "counts only if it starts no other mechanism."
    )
