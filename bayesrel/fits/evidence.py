"""The kinds of evidence, and what passes between them and the rest. Their protocol is in ``posterior``."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from bayesrel.numerics.arrays import Array

# For each kind: the function that restores it from a saved fit, and the class in which users get its fits.
KINDS = {
    "lives": ("bayesrel.fits.lives:restored", "bayesrel.fits.result:Fit"),
    "readings": ("bayesrel.degradation.drift.evidence:restored", "bayesrel.degradation.drift.fit:DriftFit"),
    "traces": ("bayesrel.degradation.traces.evidence:restored", "bayesrel.degradation.traces.fit:TraceFit"),
}
# The functions that state a model of readings, and its rivals.
STATING_READINGS = "bayesrel.degradation.drift.model.from_options:stated_drift"
RIVALS_OF_READINGS = "bayesrel.degradation.drift.model.from_options:rival_paths"


@dataclass(frozen=True, eq=False)
class Stored:
    """What a saved fit holds of its evidence, besides the life data."""

    settings: dict[str, Any] = field(default_factory=dict)
    arrays: dict[str, Array] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Observed:
    """The observed variable of the users' PyMC model, in NumPy. Each function takes points as (point, parameter)."""

    values: xr.DataArray  # by that variable's name, with the unit as its first dimension
    log_likelihood: Callable[[Array], Array]  # (point, unit)
    replicated: Callable[[Array, np.random.Generator], Array]  # the values that a repeat of the test would give
