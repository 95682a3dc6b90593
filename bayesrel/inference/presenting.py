"""A fit as JSON, and as the tables that set the posterior beside the classical figures."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesrel.classical.maximum_likelihood import PERCENTILES, ClassicalEstimate
from bayesrel.prediction.estimate import Estimate
from bayesrel.prediction.prediction import percentile_name
from bayesrel.summary import Block, chance, figure, percent, share, span

if TYPE_CHECKING:
    from bayesrel.inference.result import Fit


def as_dict(fit: "Fit") -> dict[str, Any]:
    model = fit._model
    classical = fit.classical and {
        "log_likelihood": fit.classical.log_likelihood,
        "aic": fit.classical.aic,
        "aic_by_components": {str(size): aic for size, aic in fit._aic_by_components.items()},
        "method": fit.classical.method,
        "parameters": _plain(fit.classical.parameters),
        "use": _plain(fit._classical_use) or None,
        "profile": {part: _plain(estimates) or None for part, estimates in fit._profile.items()} or None,
    }
    return {
        "time_unit": fit.data.time_unit,
        "units": fit.data.units,
        "failures": fit.data.failures,
        "interval": fit.interval,
        "seed": fit.seed,
        "distribution": model.distribution.name,
        "laws": model.law_names,
        "priors": {p.name: {"prior": p.describe_prior(), "source": p.prior.source or None} for p in model.parameters},
        "reference": {name: unit.show(model.reference[name]) for name, unit in model.stress_units.items()},
        "parameters": _plain(fit.parameters),
        "use_condition": fit.use or None,
        "use": _plain(fit._at_use) or None,
        "classical": classical,
        "checks": fit._cell_checks.to_dict(),
        **_extras(fit),
        "diagnostics": fit.diagnostics and fit.diagnostics.to_dict(),
        "warnings": [caveat.to_dict() for caveat in fit.warnings],
    }


def _plain(estimates: Mapping[str, Any]) -> dict[str, Any]:
    return {name: estimate.to_dict() for name, estimate in estimates.items()}


def _side_by_side(
    fit: "Fit", part: str, posterior: Mapping[str, Estimate], classical: Mapping[str, ClassicalEstimate]
) -> tuple[list[str], dict[str, list[str]]]:
    """The headings, and each figure's cells."""
    level = percent(fit.interval)
    header = [f"posterior median [{level}]" if fit.data.failures else f"{percent(0.5 + fit.interval / 2)} bound"]
    cells = {name: [span(e.median, e.lower, e.upper)] for name, e in posterior.items()}
    if fit.classical:
        header.append(f"max. likelihood [{fit.classical.method}]")
        for name, row in cells.items():
            row.append(span(classical[name].estimate, classical[name].lower, classical[name].upper))
    if profile := fit._profile.get(part):
        header.append("profile likelihood")
        for name, row in cells.items():
            row.append(f"[{figure(profile[name].lower)}, {figure(profile[name].upper)}]")
    return header, cells


def parameter_block(fit: "Fit") -> Block:
    varied = {name: estimate for name, estimate in fit.parameters.items() if np.ptp(estimate.draws.values) > 0}
    header, cells = _side_by_side(fit, "parameters", varied, fit.classical.parameters if fit.classical else {})
    rows = [[f"{name} ({e.unit})" if e.unit else name, *cells[name]] for name, e in varied.items()]
    notes = []
    if fit.classical:
        header.append("standard error")
        rows = [[*row, figure(fit.classical.parameters[name].se, 2)] for row, name in zip(rows, varied, strict=True)]
        notes.append(f"Log-likelihood at the maximum: {fit.classical.log_likelihood:.3f}.")
    if len(fit._aic_by_components) > 1:
        scores = ", ".join(f"{aic:.1f} with {size}" for size, aic in fit._aic_by_components.items())
        notes.append(f"AIC by the number of components (lower is better): {scores}.")
    return Block("Parameters", ["parameter", *header], rows, [*notes, f"Seed {fit.seed}."])


def use_block(fit: "Fit") -> Block:
    if not fit._at_use:
        example = " ".join(f"--use {name}=…" for name in fit._model.stress_units)
        return Block("Life at use", notes=[f"No use condition was given ({example})."])
    header, cells = _side_by_side(fit, "use", fit._at_use, fit._classical_use)
    rows = [[f"{percentile_name(p)} in {fit.data.time_unit}", *cells[name]] for name, p in PERCENTILES.items()]
    return Block(f"Life at {fit.predict().condition}", ["life", *header], rows)


def _extras(fit: "Fit") -> dict[str, Any]:
    """What only some models have at use: each mode's part, each tested lot's life, and what burn-in removes."""
    extras: dict[str, Any] = {}
    if not fit._at_use:
        return extras
    life = fit.predict()
    if fit._model.distribution.modes:
        extras["modes"] = {name: _plain(life.mode_shares(p)) for name, p in PERCENTILES.items()}
    if fit._model.design.lots:
        extras["lots"] = {lot: fit.predict(**fit.use | {"lot": lot}).to_dict() for lot in fit._model.design.lots}
    if life.burn_in_loss:
        extras["burn_in_loss"] = life.burn_in_loss.to_dict()
    return extras


def extra_blocks(fit: "Fit") -> list[Block]:
    extras, blocks, names = _extras(fit), [], list(map(percentile_name, PERCENTILES.values()))
    if modes := extras.get("modes"):
        rows = [
            [mode, *("{} [{}, {}]".format(*map(chance, at[mode].values())) for at in modes.values())]
            for mode in modes["t50"]
        ]
        first = max(modes["t0.1"], key=lambda mode: modes["t0.1"][mode]["median"] or 0)
        blocks.append(
            Block(
                "Each mode's share of the hazard so far, at use",
                ["mode", *(f"by {n}" for n in names)],
                rows,
                [f"The early failures in use are mostly {first}."],
            )
        )
    if lots := extras.get("lots"):
        rows = [[lot, *(span(*estimate.values()) for estimate in lives.values())] for lot, lives in lots.items()]
        blocks.append(Block(f"The tested lots at use, in {fit.data.time_unit}", ["lot", *names], rows))
    if loss := extras.get("burn_in_loss"):
        blocks.append(
            Block(
                "Burn-in",
                notes=[
                    "It removes {} of the units [{}, {}].".format(
                        *(share(v) if v is not None else "–" for v in loss.values())
                    )
                ],
            )
        )
    return [*blocks, *fit._cell_checks.blocks()]


def diagnostics_blocks(fit: "Fit") -> list[Block]:
    return [fit.diagnostics.block()] if fit.diagnostics else []
