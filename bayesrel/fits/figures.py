"""A fit's figures, as JSON and as a DataFrame."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from bayesrel.classical.maximum_likelihood import PERCENTILES, ClassicalEstimate
from bayesrel.fits.posterior import Posterior
from bayesrel.prediction.estimate import Estimate


def as_dict(fit: Posterior) -> dict[str, Any]:
    model = fit.model
    classical = fit.classical and {
        "log_likelihood": fit.classical.log_likelihood,
        "aic": fit.classical.aic,
        "aic_by_components": {str(size): aic for size, aic in fit.aic_by_components.items()},
        "method": fit.classical.method,
        "parameters": _plain(fit.classical.parameters),
        "use": _plain(fit.classical_use) or None,
        "profile": {part: _plain(estimates) or None for part, estimates in fit.profile.items()} or None,
    }
    return {
        "time_unit": fit.data.time_unit,
        "units": fit.data.units,
        "failures": fit.data.failures,
        "interval": fit.interval,
        "seed": fit.seed,
        "distribution": model.life_name,
        "laws": model.law_names,
        "priors": {p.name: {"prior": p.describe_prior(), "source": p.prior.source or None} for p in model.shown},
        "reference": {name: unit.show(model.reference[name]) for name, unit in model.stress_units.items()},
        "parameters": _plain(fit.parameters),
        "use_condition": fit.use or None,
        "use": _plain(fit.at_use) or None,
        "classical": classical,
        "checks": fit.cell_checks.to_dict(),
        **extras_at_use(fit),
        "engine": fit.diagnostics and fit.engine,
        "diagnostics": fit.diagnostics and fit.diagnostics.to_dict(),
        "warnings": [caveat.to_dict() for caveat in fit.warnings],
    }


def as_frame(fit: Posterior) -> pd.DataFrame:
    classical, rows = _plain(fit.classical.parameters) if fit.classical else {}, []
    priors = {p.name: p.describe_prior() for p in fit.model.parameters}
    for name, estimate in fit.parameters.items():
        own = classical.get(name, {})
        beside = {
            "classical": own.get("estimate"),
            "classical_lower": own.get("lower"),
            "classical_upper": own.get("upper"),
        }
        rows.append(
            {"parameter": name, **estimate.to_dict(), "unit": estimate.unit, **beside, "prior": priors.get(name)}
        )
    numbers = ["median", "lower", "upper", "classical", "classical_lower", "classical_upper"]
    frame = pd.DataFrame(rows, columns=["parameter", *numbers[:3], "unit", *numbers[3:], "prior"])
    return frame.astype(dict.fromkeys(numbers, float))


def _plain(estimates: Mapping[str, Estimate | ClassicalEstimate]) -> dict[str, Any]:
    return {name: estimate.to_dict() for name, estimate in estimates.items()}


def extras_at_use(fit: Posterior) -> dict[str, Any]:
    """What only some models have at use: each mode's part, each tested lot's life, and what burn-in removes."""
    extras: dict[str, Any] = {}
    if not fit.at_use:
        return extras
    life = fit.predict()
    if fit.model.distribution.modes:
        extras["modes"] = {name: _plain(life.mode_shares(p)) for name, p in PERCENTILES.items()}
    if fit.model.design.lots:
        extras["lots"] = {lot: fit.predict(fit.use | {"lot": lot}).to_dict() for lot in fit.model.design.lots}
    if life.burn_in_loss:
        extras["burn_in_loss"] = life.burn_in_loss.to_dict()
    return extras
