"""The readings and the priors as the plain arrays that the likelihood in PyTensor takes."""

from dataclasses import dataclass, replace

import numpy as np

from bayesrel.degradation.drift.likelihood.in_numpy import TrackRows, process_of
from bayesrel.degradation.drift.model.time_to_limit import SETTINGS, PathToLimit
from bayesrel.degradation.drift.model.tracks import Tracks
from bayesrel.inference.inputs import Inputs, Linear, Structure, law_inputs, prior_inputs, structure_of
from bayesrel.numerics.arrays import Array, Numbers
from bayesrel.specification.model import LifeModel, Values

POWERS = "powers"
NO_PACE, LOST, SUDDEN, OWN_STARTS = "no pace", "lost", "sudden", "own starts"
_NOTHING = -30.0  # ln of a spread or a hazard that the model lacks


def variant_of(model: LifeModel, tracks: Tracks) -> tuple[str, ...]:
    """The kind of path, and then the terms that the graph needs."""
    process = process_of(model)
    path, lost = process.path, bool(np.isfinite(tracks.lost_by).any())
    terms = {
        NO_PACE: not process.has_pace,
        LOST: lost,
        SUDDEN: bool(model.with_stem("sudden_hazard")),
        OWN_STARTS: path.is_stochastic and tracks.seen[:, 0].any(),
    }
    return path.name if path.curve else path.steps or POWERS, *(term for term, there in terms.items() if there)


def working_settings(process: PathToLimit, values: Values) -> list[Numbers]:
    """In the order of ``SETTINGS``, with a neutral value for each that the model lacks."""
    neutral = {
        "p": np.log(process.path.exponent or 1.0),
        "start": process.scaled(process.usual_start),
        "amplitude": np.log(process.span),
        "intercept": 0.0,
        "correlation": 0.0,
        "sudden_shape": 0.0,
    }
    return [values.get(process.names[setting], neutral.get(setting, _NOTHING)) for setting in SETTINGS]


def start_shifts(process: PathToLimit, values: Values, rows: TrackRows, chosen: Array) -> Numbers:
    """Of the chosen rows, from the mean start."""
    return process.starts.of_groups(values, rows.condition[process.starts.by][chosen]) if process.starts else 0.0


def track_inputs(process: PathToLimit, tracks: Tracks) -> Inputs:
    start = process.scaled(process.usual_start)
    # The way to the limit is so nearly straight in the start that its tangent serves.
    way_slope = (process.way(start + 1e-3 * process.span) - process.span) / (1e-3 * process.span)
    inputs = {
        "value": process.scaled(tracks.value),
        "time": tracks.time,
        "log_time": tracks.log_time,
        "log_last": tracks.log_last,
        "seen": tracks.seen,
        "after": tracks.after,
        "direction": process.direction,
        "span": process.span,
        "is_logarithmic": process.path.logarithmic,
        "way_at_zero": process.span - way_slope * start,
        "way_slope": way_slope,
        "is_lost": np.isfinite(tracks.lost_by),
        "log_lost": np.log(np.nan_to_num(tracks.lost_by, nan=process.horizon)),
        "is_sudden": np.isfinite(tracks.sudden_by),
        "was_read": tracks.last_time > 0,
        "log_horizon": np.log(process.horizon),
        "log_sudden": np.log(np.where(np.isnan(tracks.sudden_by), 2 * np.exp(tracks.log_last), tracks.sudden_by)),
    }
    return {name: np.asarray(values, dtype=float) for name, values in inputs.items()}


@dataclass(frozen=True, eq=False)
class ByRate:
    """The sampler's point holds the laws of the rate, which the readings measure. Those of life are 1/p times them.

    In the parameters of life the posterior would be a thin bent ridge.
    """

    exponent: Array  # one at the place of ln p, if that is free
    usual: float  # where the two points are the same
    stretched: Array
    shifted: Array
    pivot: Array

    @classmethod
    def of(cls, model: LifeModel, tracks: Tracks, start: Array) -> "ByRate":
        exponent = np.array([float(p.name == "p") for p in model.free])
        log_middle = float(np.mean(tracks.log_last[tracks.last_time > 0])) - 0.5
        is_normal = np.array([p.prior.table is None for p in model.free])  # Only such a prior can be moved.
        return cls(
            exponent,
            float(start @ exponent),
            is_normal * np.array([float(p.role in ("t50", "coefficient") or p.stem == "lot") for p in model.free]),
            is_normal * np.array([float(p.role in ("spread", "lot_sd")) for p in model.free]),
            np.array([p.origin - log_middle if p.role == "t50" else 0.0 for p in model.free]),
        )

    def of_life(self, points: Array) -> Array:
        log_stretch = (self.usual - points @ self.exponent)[..., None]
        return points + self.stretched * (points + self.pivot) * np.expm1(log_stretch) + self.shifted * log_stretch


def drift_inputs(model: LifeModel, rows: TrackRows, by_rate: ByRate) -> tuple[Structure, Inputs]:
    process, tracks, linear = process_of(model), rows.row_tracks, Linear(model)
    first, cell = rows.groups
    structure = replace(
        structure_of(model),
        likelihood="bayesrel.degradation.drift.likelihood.in_pytensor",
        variant=variant_of(model, tracks),
    )
    return structure, {
        **prior_inputs(model, linear),
        **law_inputs(model, linear, {name: levels[first] for name, levels in rows.condition.items()}),
        **linear("sigma", [linear.probes["sigma"]]),
        **linear("reference", [linear.probes["t50"]]),
        **linear("setting", working_settings(process, linear.probes)),
        **linear("start_shift", [start_shifts(process, linear.probes, rows, first)], len(first)),
        **track_inputs(process, tracks),
        **{f"rate_{name}": np.asarray(values) for name, values in vars(by_rate).items()},
        "origin": np.array(model["t50"].origin),
        "unit_cell": cell,
        "unit_count": np.ones(len(cell)),
    }
