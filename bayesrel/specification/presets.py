"""Mechanism presets: laws, a distribution and sourced priors, in a TOML file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from bayesrel.errors import InputError, suggestion
from bayesrel.files import PathLike, shipped
from bayesrel.laws.forms import FORMS
from bayesrel.laws.laws import Law, parse_laws
from bayesrel.laws.stresses import match_name
from bayesrel.laws.terms import units_of
from bayesrel.schema import Section, read_toml, validated
from bayesrel.specification.priors import Statement, parse_statement
from bayesrel.units import Unit, parse_unit


class _File(Section):
    format: Literal[1] = 1
    title: str = ""
    description: str = ""
    laws: list[str]
    distribution: str = "lognormal"
    alternatives: dict[str, list[str]] = Field(default_factory=dict)
    units: dict[str, str] = Field(default_factory=dict)
    priors: dict[str, Any] = Field(default_factory=dict)


@dataclass(frozen=True)
class Preset:
    laws: tuple[Law, ...]
    name: str = ""
    title: str = ""
    description: str = ""
    distribution: str = "lognormal"
    alternatives: Mapping[str, Sequence[str]] = field(default_factory=dict)  # stresses that may stand in
    priors: Mapping[str, Any] = field(default_factory=dict)
    names_distribution: bool = False  # whether its file has one, or it is the default

    def names_for(self, stress: str) -> list[str]:
        return [stress, *self.alternatives.get(stress, ())]

    def lacking(self, units: Mapping[str, Unit]) -> list[str]:
        """The stresses of its laws that are not among these."""
        return [stress for stress in units_of(self.laws) if not self._match(stress, units)]

    def laws_by_hand(self, units: Mapping[str, Unit]) -> tuple[Law, ...]:
        """Its laws on the stresses of a test condition, for a calculation with no data."""
        laws = []
        for law in self.laws:
            if not law.is_plain:
                raise InputError(f"The law {law.name} has a meaning only with data. Fit it, and use predict.")
            if (stress := self._match(law.stress, units)) is None:
                raise InputError(f"The test condition lacks {law.stress}. Add it, as in --stress {law.stress}=LEVEL.")
            laws.append(law.on(stress, units[stress]))
        return tuple(laws)

    def _match(self, stress: str, units: Mapping[str, Unit]) -> str | None:
        return next(filter(None, (match_name(name, units) for name in self.names_for(stress))), None)

    @property
    def formula(self) -> str:
        return " × ".join(law.formula for law in self.laws)

    def to_dict(self) -> dict[str, Any]:
        return {
            "title": self.title,
            "description": self.description,
            "laws": [law.name for law in self.laws],
            "distribution": self.distribution,
            "priors": {name: prior.model_dump(exclude_none=True) for name, prior in self.priors.items()},
        }


def shipped_presets() -> dict[str, Path]:
    return dict(sorted((path.stem, path) for path in shipped("models").glob("*.toml")))


def load_preset(model: PathLike) -> Preset:
    """A shipped preset by name, or the user's own by path."""
    known = shipped_presets()
    name = str(model).lower().replace("_", "-").replace("aluminum", "aluminium")
    if name not in known and not name.endswith(".toml"):
        raise InputError(f'There is no model "{model}". {suggestion(name, known)} Or give a .toml file.')
    path = known.get(name, Path(model))
    file = validated(_File, read_toml(path)[1], path.name)
    try:
        laws = tuple(replace(law, unit=parse_unit(file.units.get(law.stress, ""))) for law in parse_laws(file.laws))
        priors = {key: parse_statement(key, given) for key, given in file.priors.items()}
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None
    for key, prior in priors.items():
        if isinstance(prior, Statement) and "source" not in prior.model_fields_set:
            priors[key] = prior.model_copy(update={"source": path.name})
    for law in laws:
        if law.axis and law.axis.scale.per_unit and law.coefficient in priors and law.stress not in file.units:
            raise InputError(
                f"{path.name}: the prior for {law.coefficient} depends on the unit of {law.stress}. State "
                f"it under [units]."
            )
    named = "distribution" in file.model_fields_set
    return Preset(laws, path.stem, file.title, file.description, file.distribution, file.alternatives, priors, named)


def choose_preset(model: PathLike | None, laws: Sequence[str] | str | None) -> Preset:
    """The preset that a ``model`` or a list of ``laws`` stands for."""
    if model and laws:
        raise InputError("A model and laws were both given. A model brings its own laws: give one or the other.")
    return load_preset(model) if model else Preset(parse_laws(laws or []))


def is_law(text: str) -> bool:
    """Whether this names a law, and not a preset."""
    return text.split(":")[0] in FORMS
