"""What was read, and what it can identify, without any fit."""

from dataclasses import dataclass, replace
from typing import Any

from bayesrel.data.columns.derived_stresses import is_negative
from bayesrel.data.lifedata import LifeData, Stress
from bayesrel.errors import InputError
from bayesrel.laws.levels import varies
from bayesrel.laws.stresses import meaning, usual_name
from bayesrel.messages.caveat import Caveat
from bayesrel.messages.parts import Column, Place, Setting, joined
from bayesrel.specification.building import build_model
from bayesrel.specification.checks.identification import find_gaps
from bayesrel.specification.checks.unused_columns import unexplained_columns
from bayesrel.specification.presets import Preset, choose_preset
from bayesrel.specification.variants.mixtures import TooFewFailuresError
from bayesrel.text.blocks import Summarised


def usual_law(name: str, stress: Stress) -> str:
    """Arrhenius for a temperature, and a power law for any other stress that is above zero."""
    form = "power" if stress.levels.min() > 0 or is_negative(stress) else "exponential"
    form = "arrhenius" if meaning(name, stress.unit) == "temperature" else form
    return form if name == "temperature" else f"{form}:{name}"


def usual_laws(data: LifeData, varied_only: bool = False) -> list[str]:
    laws: dict[str, str] = {}
    for name, stress in data.stresses.items():
        usual = usual_law(name, stress)
        form = usual.partition(":")[0]
        if varies(stress.levels) or not varied_only:
            _refuse_duplicate(data, name, [other for other, law in laws.items() if law.partition(":")[0] == form])
            laws[name] = usual
    return list(laws.values())


def _refuse_duplicate(data: LifeData, name: str, others: list[str]) -> None:
    """Refuse one stress that was measured in two places, such as the oven's temperature and the junction's."""
    for other in (other for other in others if usual_name(other) and usual_name(other) == usual_name(name)):
        headers = [data.stresses[stress].header or stress for stress in (other, name)]
        columns = joined(map(Column, headers), " and ")
        raise InputError(
            Place(data.source) + f" has two columns for the {usual_name(name)}, " + columns + ". Life follows the one "
            "at the part itself, so leave out the other: "
            + joined((Setting("ignore", h) for h in headers), " or ")
            + "."
        )


@dataclass(frozen=True, repr=False)
class Survey(Summarised):
    data: LifeData
    laws: list[str]
    identified: list[str]
    unidentified: dict[str, str]  # with the reason
    warnings: tuple[Caveat, ...]

    def to_dict(self) -> dict[str, Any]:
        data = self.data
        return {
            **data_figures(data),
            "sha256": data.sha256,
            "laws": self.laws,
            "identified": self.identified,
            "unidentified": self.unidentified,
            "warnings": [caveat.to_dict() for caveat in self.warnings],
        }


def survey(data: LifeData, preset: Preset | None = None) -> Survey:
    preset = replace(preset or choose_preset(None, usual_laws(data)), priors={})
    data, model = build_model(data, preset, "lognormal")
    unknown = [*model.untested(), *(law.coefficient for law in model.without_credit)]
    gaps = {name: f"only one level of {' or '.join(model.stresses_of(name))} was tested" for name in unknown}
    gaps |= {name: gap.reason for gap in find_gaps(model, model.prepare(data)) for name in gap.parameters}
    if not data.failures:
        gaps |= {p.name: "no unit failed, so only a bound on life is possible" for p in model.free}
    identified = [p.name for p in model.free if p.name not in gaps]
    try:
        build_model(data, preset, "lognormal-mixture")
    except TooFewFailuresError:
        gaps["a second component"] = "there are too few failures for a mixture"
    warnings = (*data.warnings, *unexplained_columns(model, data))
    return Survey(data, model.law_names, identified, gaps, warnings)


def data_figures(data: LifeData) -> dict[str, Any]:
    """What the JSON of a check says of the units, whatever their evidence."""
    return {
        "time_unit": data.time_unit,
        "units": data.units,
        "failures": data.failures,
        "survivors": data.survivors,
        "reading": [{"column": column, "read_as": how} for column, how in data.reading],
        "cells": data.cells(),
    }
