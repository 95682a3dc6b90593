"""A fit's figures, as JSON and as a DataFrame."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayesrel.classical.maximum_likelihood import PERCENTILES, ClassicalEstimate
from bayesrel.fits.posterior import Posterior
from bayesrel.prediction.constant_rate import constant_rate
from bayesrel.prediction.early_life import early_life
from bayesrel.prediction.estimate import Estimate
from bayesrel.units.quantities import duration


def as_dict(fit: Posterior) -> dict[str, Any]:
    model, factors = fit.model, {name: _plain(ratios) for name, ratios in level_ratios(fit).items()}
    choices = {name: {f"{value:g}": share for value, share in each.items()} for name, each in fit.choices.items()}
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
        "use": _plain(fit.at_use) | _plain(fit.further_at_use) or None,
        "classical": _classical_figures(fit),
        "checks": fit.cell_checks.to_dict() | ({"area_scaling": vars(fit.area_check)} if fit.area_check else {}),
        **({"factors": factors} if factors else {}),
        **({"choices": choices} if choices else {}),
        **extras_at_use(fit),
        "engine": fit.diagnostics and fit.engine,
        "diagnostics": fit.diagnostics and fit.diagnostics.to_dict(),
        "warnings": [caveat.to_dict() for caveat in fit.warnings],
    }


def _classical_figures(fit: Posterior) -> dict[str, Any] | None:
    if not (peak := fit.classical):
        return None
    return {
        "log_likelihood": peak.log_likelihood,
        "aic": peak.aic,
        "aic_by_components": {str(size): aic for size, aic in fit.aic_by_components.items()},
        "method": peak.method,
        "parameters": _plain(peak.parameters),
        "use": _plain(fit.classical_use) or None,
        "profile": {part: _plain(estimates) or None for part, estimates in fit.profile.items()} or None,
    }


def as_frame(fit: Posterior) -> pd.DataFrame:
    classical, rows = _plain(fit.classical.parameters) if fit.classical else {}, []
    priors = {p.name: p.describe_prior() for p in fit.model.parameters}
    for name, estimate in fit.parameters.items():
        beside = [classical.get(name, {}).get(key) for key in ("estimate", "lower", "upper")]
        rows.append([name, *estimate.to_dict().values(), estimate.unit, *beside, priors.get(name)])
    numbers = ["median", "lower", "upper", "classical", "classical_lower", "classical_upper"]
    frame = pd.DataFrame(rows, columns=["parameter", *numbers[:3], "unit", *numbers[3:], "prior"])
    return frame.astype(dict.fromkeys(numbers, float))


def _plain(estimates: Mapping[str, Estimate | ClassicalEstimate | None]) -> dict[str, Any]:
    nothing = dict.fromkeys(("median", "lower", "upper"))
    return {name: estimate.to_dict() if estimate else nothing for name, estimate in estimates.items()}


def level_ratios(fit: Posterior) -> dict[str, dict[str, Estimate]]:
    """For each factor, each level's life over that of its first level. Components may have their own."""
    found: dict[str, dict[str, Estimate]] = {}
    for law in (law for law in fit.model.laws if law.is_factor):
        for label, stem in zip(law.unit.labels[1:], law.coefficients, strict=True):
            for p in (p for p in fit.model.with_stem(stem) if p.name in fit.parameters):
                shift = fit.parameters[p.name]
                ratio = replace(shift, draws=shift.draws.copy(data=np.exp(shift.draws.values)))
                found.setdefault(law.stress, {})[label + p.name.removeprefix(stem)] = ratio
    return found


def _first_period(fit: Posterior) -> float:
    return duration("life", fit.asked.life or "1 y", fit.data.unit) if fit.data.unit.kind == "time" else 0.0


def extras_at_use(fit: Posterior) -> dict[str, Any]:
    """What only some models have at use: each mode's part, each tested lot's life, what burn-in removes, and so on."""
    extras: dict[str, Any] = {}
    if not fit.at_use:
        return extras
    life = fit.predict()
    if fit.model.distribution.modes:
        extras["modes"] = {name: _plain(life.mode_shares(p)) for name, p in PERCENTILES.items()}
    if fit.model.design.lots:
        extras["lots"] = {lot: fit.predict(fit.whole_use | {"lot": lot}).to_dict() for lot in fit.model.design.lots}
    if life.burn_in_loss:
        extras["burn_in_loss"] = life.burn_in_loss.to_dict()
    if fit.asked.max_failed is not None:
        extras["probability"] = life.probability(fit.asked.life, fit.asked.max_failed)
    if rate := constant_rate(fit.model, fit.data, fit.service):
        extras["constant_rate"] = rate
    if fit.model.is_early_life and (early := early_life(fit.model, fit.data, fit.service, _first_period(fit))):
        extras["early_life"] = early
    return extras
