"""The options that say how a test was run, checked against its data."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import Field, StrictBool

from bayesrel.data.columns.table import MISSING
from bayesrel.data.lifedata import LifeData, Stress
from bayesrel.data.lives.status import SURVIVED, WORDS, token
from bayesrel.data.options import as_list
from bayesrel.data.profile_file import read_profiles
from bayesrel.distributions.catalogue import MOST_COMPONENTS, Distribution
from bayesrel.errors import InputError, positive, suggestion
from bayesrel.formats.toml_schema import Section
from bayesrel.laws.heating import heated_stress, parse_heating
from bayesrel.laws.laws import Law
from bayesrel.laws.profiles import Profile
from bayesrel.laws.stresses import LOT, MODE, PROFILE, match_name, tidy
from bayesrel.laws.terms import axes_of
from bayesrel.messages.parts import Column, Place, Setting
from bayesrel.numerics.arrays import Array
from bayesrel.specification.design import Design, StressError
from bayesrel.text.words import listed
from bayesrel.units.quantities import Unit, parse_unit, to_base

MOST_LOTS = MOST_CELLS_WITH_ERRORS = 60
_UNLABELLED = MISSING | {"?", "unknown", "unlabelled", "unlabeled"}


class Experiment(Section):
    """How a test was run. The same keys serve ``fit``, ``compare``, a study's ``[fit]`` table and the commands."""

    separate: StrictBool = False
    profile: Any = None
    lot: str | None = None
    mode: str | None = None
    spread: list[str] | str | None = None
    heating: str | None = None
    use_heating: str | None = None
    stress_error: dict[str, str] = Field(default_factory=dict)
    path: list[str] | str | None = None
    fails_at: str | float | None = None

    @property
    def is_of_readings(self) -> bool:
        return bool(self.path) or self.fails_at is not None


def with_profiles(data: LifeData, source: Any) -> tuple[LifeData, Design]:
    """The data and their design. A row that follows a profile gets the stresses in force at its last time."""
    if source is None:
        return data, Design()
    profiles, units, key = read_profiles(source, data)
    names = tuple(tidy(profile.name) for profile in profiles)
    design = Design({PROFILE: key} if key else {}, {PROFILE: names}, profiles)
    follows, last = design.labelled(data).labels[PROFILE].codes, data.last_time
    if key:
        _check_rows_without_profile(data, key, follows < 0, names, has_levels=set(units) <= set(data.stresses))
    stresses = {}
    for name, unit in units.items():
        own = data.stresses.get(name, Stress(np.zeros(len(last)), unit))
        stresses[name] = Stress(own.levels.copy(), own.unit)
    for index, profile in enumerate(profiles):
        rows = follows == index
        _check_length(profile, last[rows].max(initial=0), data.time_unit)
        for name, level in profile.at(last[rows]).items():
            if not key and name in data.stresses and np.ptp(stresses[name].levels) > 0:
                raise InputError(
                    "Both " + Place(data.source) + f' and the profile vary {name}. Add a column "profile" to both, to '
                    "say which rows follow it."
                )
            stresses[name].levels[rows] = level
    warnings = [caveat for caveat in data.warnings if caveat.code != "profile_missing"]
    return replace(data, stresses={**data.stresses, **stresses}, warnings=warnings), design


def _check_rows_without_profile(data: LifeData, key: str, rows: Array, names: Sequence[str], has_levels: bool) -> None:
    """Such rows ran at constant stress, so the table must have their levels."""
    for text in set(data.column(key)[rows]):
        names_a_profile = key == "profile" and text.lower() not in {*MISSING, "constant"}
        if names_a_profile or not has_levels:
            fault = f' has rows with the {key} "{text}", and no such profile. {suggestion(text, names)}'
            raise InputError(Place(data.source) + fault)


def _check_length(profile: Profile, longest: float, unit: str) -> None:
    length = sum(profile.durations)
    if longest > length * (1 + 1e-9):
        subject = f"The profile {profile.name}".strip()
        raise InputError(f"{subject} ends at {length:g} {unit}, but a unit ran to {longest:g}. Lengthen its last step.")


def with_labels(design: Design, data: LifeData, experiment: Experiment) -> Design:
    columns, names = dict(design.columns), dict(design.names)
    if experiment.lot:
        columns[LOT], names[LOT] = experiment.lot, _lots_in(data, experiment.lot)
    if experiment.mode:
        columns[MODE], names[MODE] = experiment.mode, _modes_in(data, experiment.mode)
    return replace(design, columns=columns, names=names)


def _lots_in(data: LifeData, header: str) -> tuple[str, ...]:
    lots = set(data.column(header))
    if "" in lots:
        raise InputError("The column " + Column(header) + " has empty cells. Give every row its lot.")
    if not 2 <= len(lots) <= MOST_LOTS:
        fault = f"Variation between lots needs 2 to {MOST_LOTS} of them, and " + Column(header) + f" has {len(lots)}. "
        cure = "Test a second lot, or leave out " + Setting("lot") if len(lots) == 1 else "Group them more coarsely"
        raise InputError(fault + cure + ".")
    return tuple(sorted(set(map(tidy, lots))))


def _modes_in(data: LifeData, header: str) -> tuple[str, ...]:
    labels = data.column(header)
    modes = {text for text in set(labels[data.failed]) if text.lower() not in _UNLABELLED}
    for text in set(labels[~data.failed]) - modes:
        if text.lower() not in {*_UNLABELLED, "0"} and WORDS.get(token(text)) != SURVIVED:
            raise InputError(
                f'The mode "{text}" has no failure, so it cannot be fitted. Leave a survivor\'s mode empty.'
            )
    if not 2 <= len(modes) <= MOST_COMPONENTS:
        fault = f"Competing modes need failures of 2 to {MOST_COMPONENTS} modes, and " + Column(header)
        cure = "A mode with no failure cannot be fitted: leave out " + Setting("mode") + "."
        raise InputError(fault + f" has {len(modes)}. " + cure)
    return tuple(sorted(set(map(tidy, modes))))


def with_stress_terms(design: Design, laws: Sequence[Law], data: LifeData, experiment: Experiment) -> Design:
    """The design with its heating, its stress errors, and the stresses on which the spread depends."""
    units = {name: axis.unit for name, axis in axes_of(laws).items()}
    heating = parse_heating(experiment.heating, units) if experiment.heating else None
    use_heating = parse_heating(experiment.use_heating, units) if experiment.use_heating else heating
    if use_heating:
        heated_stress(units)
    errors = tuple(_stress_error(name, text, units, data) for name, text in experiment.stress_error.items())
    if errors and len(data.cell_rows[0]) > MOST_CELLS_WITH_ERRORS:
        raise InputError(
            f"A stress error belongs to a cell, and these data have over {MOST_CELLS_WITH_ERRORS}. Give each "
            f"cell its set level."
        )
    spread = tuple(dict.fromkeys(_stress_with_law(name, units, "The spread") for name in as_list(experiment.spread)))
    return replace(design, heating=heating, use_heating=use_heating, errors=errors, spread=spread)


def _stress_with_law(name: str, units: Mapping[str, Unit], option: str) -> str:
    if found := match_name(name, units):
        return found
    raise InputError(f'{option} names "{name}", which has no law in this model. {suggestion(name, units)}')


def _stress_error(name: str, text: str, units: Mapping[str, Unit], data: LifeData) -> StressError:
    stress = _stress_with_law(name, units, "The stress error")
    relative = text.strip().endswith("%") and units[stress].kind not in ("humidity", "temperature")
    size = to_base(f"The error in {stress}", text, parse_unit("%") if relative else units[stress], difference=True)
    error = StressError(stress, positive(f"The error in {stress}", size), relative)
    if np.any(error.at(data.condition) > 0.2 * np.abs(data.stresses[stress].levels)):
        raise InputError(f"An error of {text} is over a fifth of the {stress} itself. Give one standard deviation.")
    return error


def with_modes(distribution: Distribution, design: Design) -> Distribution:
    modes, given = design.names.get(MODE, ()), dict(distribution.modes)
    if given and set(given) != set(modes):
        theirs = ", ".join(modes) or "none (see " + Setting("mode") + ")"
        raise InputError(f"The distribution names the modes {listed(given)}, and the data's are: " + theirs + ".")
    if not modes:
        return distribution
    return Distribution(
        distribution.base, len(modes), modes=tuple((mode, given.get(mode, distribution.base)) for mode in modes)
    )


def check_combination(distribution: Distribution, experiment: Experiment, data: LifeData) -> None:
    used = {
        "a profile": experiment.profile is not None or data.ramp_column,
        "lots": experiment.lot,
        "competing modes": experiment.mode,
        "a stress-dependent spread": experiment.spread,
        "a stress error": experiment.stress_error,
        "a mixture": distribution.is_mixture,
        "a defective fraction": distribution.defective,
        "a damage chain": distribution.is_chain,
        "a threshold": distribution.has_threshold,
        "the exponential": not distribution.has_spread,
        "a test with no failure": not data.failures,
    }
    refused = {
        "a stress-dependent spread": ("a profile", "competing modes", "a mixture", "the exponential"),
        "competing modes": ("a mixture", "a defective fraction"),
        "a stress error": ("a profile",),
        "a threshold": ("a profile", "competing modes", "a mixture", "a defective fraction", "a test with no failure"),
        "a damage chain": ("competing modes", "a stress-dependent spread"),
        "a test with no failure": ("lots", "a stress-dependent spread", "a defective fraction"),
    }
    for one, others in refused.items():
        for other in others:
            if used[one] and used[other]:
                raise InputError(f"{one.capitalize()} cannot be combined with {other}. Leave one of them out.")
