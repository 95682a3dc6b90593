"""A fit of readings, with what it says of each unit and of its own reach."""

import copy
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from bayesrel.degradation.drift.evidence import findings_of, readings_in
from bayesrel.degradation.drift.figures import drift_figures, highest_temperatures, remaining_lives, temperature_of
from bayesrel.degradation.drift.likelihood.in_numpy import process_of
from bayesrel.errors import InputError, Share, suggestion
from bayesrel.errors import fraction as checked
from bayesrel.fits.result import Fit
from bayesrel.messages.parts import Setting
from bayesrel.prediction.estimate import SAMPLE, Estimate
from bayesrel.prediction.use import single_use
from bayesrel.units.quantities import duration


@dataclass(frozen=True, eq=False, repr=False)
class DriftFit(Fit):
    """What :func:`bayesrel.fit` returns for readings. Its ``data`` have a row to a unit."""

    @property
    def path(self) -> str:
        return self._record.model.life_name

    def remaining_life(self, unit: str, **condition: Any) -> Estimate:
        """The time from a unit's last reading until its drift meets the limit, on test or at another condition."""
        record, names = self._record, list(map(str, readings_in(self._record).names))
        if process_of(record.model).is_destructive:
            raise InputError("A unit that was read once has no path of its own. Ask predict for the life of new ones.")
        if str(unit) not in names:
            raise InputError(f'There is no unit "{unit}". {suggestion(unit, names[:30])}')
        if self.data.failed[index := names.index(str(unit))]:
            raise InputError(f"The unit {unit} has failed already. Ask about one that has not.")
        findings = findings_of(record)
        left = remaining_lives(record)[:, index]
        if condition:
            values = record.model.values(findings.points)
            tested = {name: levels[index] for name, levels in record.labelled.condition.items()}
            there = tested | dict(record.condition(single_use(condition)))
            left = left * np.exp(record.model.log_t50(values, there) - record.model.log_t50(values, tested))
        return Estimate(xr.DataArray(left[None], dims=SAMPLE), self.interval, self.data.time_unit)

    def thermal_index(self, life: str = "100000 h", fraction: Share = 0.5) -> Estimate:
        """The highest temperature at which no more than this fraction fails by ``life``.

        Other stresses are those of use or, with none given, of the centre of the test.
        """
        record = self._record
        if not (stress := temperature_of(record)):
            raise InputError(
                "A thermal index needs one temperature with a law, and Ea. Fit with "
                + Setting("law", "arrhenius")
                + "."
            )
        asked = duration("The life", life, self.data.unit), checked("The fraction failed", fraction)
        levels = highest_temperatures(record, stress, record.points, *asked)
        return Estimate(xr.DataArray(levels, dims=SAMPLE), self.interval, record.model.stress_units[stress].symbol)

    def to_dict(self) -> dict[str, Any]:
        """The summary that ``--json`` prints."""
        return super().to_dict() | copy.deepcopy(drift_figures(self._record))
