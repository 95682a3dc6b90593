"""Device-hours, acceleration factors and FIT rates, as a test report gives them."""

from collections.abc import Mapping
from typing import Any

from bayesrel.prediction.constant_rate import CONFIDENCES
from bayesrel.text.blocks import Block
from bayesrel.text.names import stress_in_words
from bayesrel.text.numbers import figure, rounded_down, rounded_up, share, shown, whole_number
from bayesrel.text.words import listed
from bayesrel.units.quantities import HOURS_PER_YEAR, parse_unit, spoken_time


def constant_rate_blocks(found: Mapping[str, Any] | None, powered: float | None = 1.0) -> list[Block]:
    """``powered`` is a share of the time in use."""
    return [*_factor_blocks(found), _rate_block(found, powered or 1.0)] if found else []


def _factor_blocks(found: Mapping[str, Any]) -> list[Block]:
    if not found["coefficients"]:
        return []
    stresses = list(found["cells"][0]["acceleration_by_stress"])
    rows = [
        [
            ", ".join(cell["condition"].values()),
            *(figure(factor) for factor in cell["acceleration_by_stress"].values()),
            figure(cell["acceleration"]),
        ]
        for cell in found["cells"]
    ]
    used = listed(f"{name} = {value:.4g}" for name, value in found["coefficients"].items())
    header = ["on test", *(f"from {stress_in_words(name)}" for name in stresses), "in all"]
    return [
        Block(
            "Acceleration factors, stress by stress",
            header,
            rows,
            [f"With {used}: as stated, or the centre of the range stated."],
        )
    ]


def _rate_block(found: Mapping[str, Any], powered: float) -> Block:
    def row(name: str, part: Mapping[str, Any]) -> list[str]:
        return [
            name,
            *(whole_number(part[key]) for key in ("units", "failures", "device_hours")),
            figure(part["equivalent_hours"]),
            *(_bound(part[f"fit_{level}"]) for level in CONFIDENCES),
            figure(rounded_down(part["equivalent_age_h"] / HOURS_PER_YEAR)),
        ]

    rows = [*(row(name, part) for name, part in found["lots"].items()), row("all units", found)]
    header = ["lot", "units", "failures", "device-hours", "hours in use", *(f"FIT, {level}%" for level in CONFIDENCES)]
    years = "with the part always on" if powered == 1 else f"of which {share(powered)} are powered, as are its hours"
    note = (
        "Each FIT rate is the χ² bound with 2r + 2 degrees of freedom, for a constant rate. The age is the one in use "
        f"for which the test stands, in years {years}."
    )
    return Block("Failure rate in use", [*header, "age in years"], rows, [note])


def _bound(rate: float | None) -> str:
    """Rounded up, as the verdict's own figure is."""
    return "–" if rate is None else shown(figure(rounded_up(rate)), rate)


def early_life_blocks(found: Mapping[str, Any] | None) -> list[Block]:
    if not found:
        return []
    row = [
        whole_number(found["units"]),
        whole_number(found["failures"]),
        *(_bound(found[f"ppm_{c}"]) for c in CONFIDENCES),
    ]
    header = ["units", "rejects", *(f"at most, ppm, {level}%" for level in CONFIDENCES)]
    note = "The χ² bound with 2r + 2 degrees of freedom, with each constant as stated, or at the centre of its range."
    return [
        Block(f"Early life: the first {spoken_time(found['period'], parse_unit(found['unit']))}", header, [row], [note])
    ]
