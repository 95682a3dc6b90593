"""The figures that a fit of readings has besides those of every fit."""

import functools
from dataclasses import asdict
from typing import Any

import numpy as np
import xarray as xr

from bayesrel.degradation.drift.classical.tm21 import lumen_projection
from bayesrel.degradation.drift.evidence import findings_of, readings_in
from bayesrel.degradation.drift.likelihood.in_numpy import process_of
from bayesrel.distributions.modes import Competing
from bayesrel.fits.posterior import Posterior
from bayesrel.numerics.arrays import Array
from bayesrel.numerics.roots import solve_rising
from bayesrel.prediction.estimate import SAMPLE, Estimate
from bayesrel.text.numbers import finite
from bayesrel.units.quantities import duration

INDEX_LIVES = ("20000 h", "100000 h")
_KELVIN = 100.0, 2000.0  # between which a thermal index is sought


@functools.lru_cache(maxsize=8)
def drift_figures(fit: Posterior) -> dict[str, Any]:
    evidence, findings, pseudo = readings_in(fit), findings_of(fit), fit.evidence.pseudo_fit(fit)
    use = fit.condition() if fit.at_use else None
    return {
        "path": fit.model.life_name,
        "fails_at": evidence.fails_at,
        "readings": evidence.observations,
        "destructive": evidence.process.is_destructive,
        "projection": findings.projection,
        "last_readings": findings.holdout and asdict(findings.holdout),
        "never_fail": _never_failing(fit),
        "pseudo_failures": pseudo
        and {
            "parameters": {name: one.to_dict() for name, one in pseudo.parameters.items()},
            "use": None if use is None else {name: one.to_dict() for name, one in pseudo.at(use).items()},
        },
        "tm21": lumen_projection(fit.model, fit.data, evidence.tracks, use),
        "thermal_index": _thermal_indices(fit),
        "remaining_life": _remaining_by_name(fit),
    }


def _summary(fit: Posterior, draws: Array) -> dict[str, Any]:
    return Estimate(xr.DataArray(draws.reshape(1, -1), dims=SAMPLE), fit.interval).to_dict()


def _never_failing(fit: Posterior) -> dict[str, Any] | None:
    """By drift. None where every path gets to the limit in the end."""
    process = process_of(fit.model)
    if not (process.path.curve and np.isinf(process.path.curve.clock_for(np.array(10.0)))):
        return None
    life = fit.model.life(fit.points, fit.model.reference)
    by_drift = life.components[0] if isinstance(life, Competing) else life
    return _summary(fit, np.exp(by_drift.log_sf(500.0)))


def remaining_lives(fit: Posterior) -> Array:
    """(draw, unit), on test."""
    return np.maximum(findings_of(fit).crossing_times - readings_in(fit).tracks.last_time, 0.0)


def _remaining_by_name(fit: Posterior) -> dict[str, dict[str, Any]]:
    evidence = readings_in(fit)
    if evidence.process.is_destructive:
        return {}
    left = remaining_lives(fit)
    return {str(evidence.names[index]): _summary(fit, left[:, index]) for index in np.flatnonzero(~fit.data.failed)}


def temperature_of(fit: Posterior) -> str | None:
    """The one stress that is a temperature, if its effect is known."""
    thermal = [name for name, axis in fit.model.axes.items() if axis.is_thermal and not fit.model.untested(name)]
    return thermal[0] if len(thermal) == 1 else None


def highest_temperatures(fit: Posterior, stress: str, points: Array, life: float, fraction: float) -> Array:
    """In the data's unit. Stress only scales time, so one quantile of each draw serves every temperature."""
    model, condition = fit.model, dict(fit.condition() if fit.use else fit.model.reference)
    values = model.values(points)
    needed = np.log(life) - model.life(points, condition).log_quantile(fraction) + model.log_t50(values, condition)
    kelvin = solve_rising(lambda level: needed - model.log_t50(values, condition | {stress: level}), *_KELVIN)
    found = np.select([kelvin < _KELVIN[0] + 1, kelvin > _KELVIN[1] - 1], [-np.inf, np.inf], kelvin)
    return model.stress_units[stress].from_base(found)


def _thermal_indices(fit: Posterior) -> dict[str, Any] | None:
    if not (stress := temperature_of(fit)) or fit.data.unit.kind != "time":
        return None
    found, peak = {}, fit.classical
    for text in INDEX_LIVES:
        life = duration("The life", text, fit.data.unit)
        classical = peak and highest_temperatures(
            fit, stress, fit.model.point(peak.model.values(peak.point)), life, 0.5
        )
        found[text] = _summary(fit, highest_temperatures(fit, stress, fit.points, life, 0.5)) | {
            "unit": fit.model.stress_units[stress].symbol,
            "classical": finite(classical),
        }
    return found
