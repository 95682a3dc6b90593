"""What a table of readings shows before a limit is given, without any sampling."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from bayesrel.data.lifedata import LifeData
from bayesrel.data.readings.readings import Readings
from bayesrel.degradation.drift.evidence import DriftEvidence
from bayesrel.degradation.drift.model.building import evidence_and_laws, with_form
from bayesrel.degradation.drift.model.path_selection import Candidate, best_of, candidates
from bayesrel.degradation.drift.model.paths import PATHS, PathForm
from bayesrel.degradation.drift.model.tracks_from_readings import Start
from bayesrel.messages.caveat import Caveat
from bayesrel.messages.parts import Setting
from bayesrel.specification.checks.survey import data_figures, usual_laws
from bayesrel.specification.checks.unused_columns import unexplained_columns
from bayesrel.specification.experiment import Experiment
from bayesrel.specification.model import LifeModel
from bayesrel.specification.presets import Preset, choose_preset
from bayesrel.text.blocks import Summarised


@dataclass(frozen=True, eq=False, repr=False)
class ReadingsSurvey(Summarised):
    """How well a path fits does not depend on the limit, so with none given the furthest reading stands in."""

    readings: Readings
    preset: Preset | None = None
    fails_at: str | None = None

    @cached_property
    def start(self) -> Start:
        return Start.of(self.readings)

    @property
    def stand_in(self) -> str:
        return f"={self.start.furthest + 1e-6 * (self.start.furthest - self.start.level):.15g}"

    @cached_property
    def _stated(self) -> tuple[DriftEvidence, LifeModel]:
        preset = self.preset or choose_preset(None, usual_laws(self.readings.units))
        evidence, bare = evidence_and_laws(self.readings, preset, self.fails_at or self.stand_in, Experiment())
        return evidence, with_form(bare, evidence, PathForm(PATHS["power"]))

    @property
    def evidence(self) -> DriftEvidence:
        return self._stated[0]

    @property
    def laws(self) -> list[str]:
        return self._stated[1].law_names

    @cached_property
    def paths(self) -> dict[str, Candidate]:
        evidence, model = self._stated
        return candidates(model, evidence)

    @property
    def best(self) -> Candidate:
        return best_of(self.paths)

    @cached_property
    def paces(self) -> LifeData:
        """As lives, by which a column can be seen to matter."""
        mode = self.best.mode
        return self.evidence.as_lives(mode.model, mode.point)

    @cached_property
    def unidentified(self) -> dict[str, str]:
        model = self.best.model
        found = {
            name: f"only one level of {' or '.join(model.stresses_of(name))} was tested" for name in model.untested()
        }
        found |= {name: gap.reason for gap in self.evidence.gaps(model) for name in gap.parameters}
        if len(np.unique(self.evidence.tracks.time[self.evidence.tracks.after])) < 2:
            found["the path"] = "all readings under stress are at one time"
        return found

    @property
    def identified(self) -> list[str]:
        return [p.name for p in self.best.model.free if p.name not in self.unidentified]

    @cached_property
    def warnings(self) -> tuple[Caveat, ...]:
        mode = self.best.mode
        found = (
            *self.readings.warnings,
            *unexplained_columns(self.best.model, self.paces),
            *self.evidence.odd_unit_caveats(mode.model, mode.point),
        )
        ask = Caveat(
            "limit_missing",
            "A fit needs the limit at which a unit fails, as in " + Setting("fails_at", self.example) + ".",
        )
        return found if self.fails_at else (*found, ask)

    @property
    def example(self) -> str:
        """A limit of the right form, and a round size."""
        start, symbol = self.start, self.readings.quantity.unit.symbol
        moved = abs(start.furthest - start.level)
        if not (start.are_changes or start.may_be_zero):
            moved *= 100 / abs(start.level)
        decade = 10 ** np.floor(np.log10(moved))
        size = next(step * decade for step in (2, 3, 5, 10) if step * decade > moved)
        if start.may_be_zero and not start.are_changes:
            return f"{'=-' if start.direction < 0 else ''}{size:g}{symbol}"
        if start.are_changes:
            return f"{start.direction * size:+g}{symbol}"
        grows = start.direction * np.sign(start.level)
        return f"{grows * (size if grows > 0 else min(size, 90)):+g}%"

    def to_dict(self) -> dict[str, Any]:
        data = self.evidence.data
        if not self.fails_at:
            data = replace(data, upper=self.readings.units.upper)
        return {
            **data_figures(data),
            "sha256": self.evidence.sha256,
            "laws": self.laws,
            "identified": self.identified,
            "unidentified": self.unidentified,
            "readings": self.evidence.observations,
            "destructive": self.start.is_destructive,
            "path": self.best.form.name,
            "paths": {name: one.mode.log_likelihood for name, one in self.paths.items() if np.isfinite(one.score)},
            "warnings": [caveat.to_dict() for caveat in self.warnings],
        }
