"""The likelihood of lives in PyTensor, with the priors that depend on the data. Its twin is in ``specification``."""

from dataclasses import dataclass
from functools import cached_property
from importlib import import_module

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayesrel.distributions.catalogue import FAMILIES
from bayesrel.inference.inputs import Structure
from bayesrel.inference.tensors import Given, Tensor, log_add, log_normal, log_total
from bayesrel.laws.forms import FORMS
from bayesrel.specification.mixtures import NARROWNESS


def observe(structure: Structure, given: Given) -> None:
    """Add the likelihood, and the priors that tie parameters together, to the current model."""
    curves = _Curves(structure, given)
    parts = {
        "exact": curves.at("exact", "log_density", "time"),
        "survivor": curves.at("survivor", "log_sf", "time"),
        "interval": curves.at("interval", "log_between", "time", "end"),
    }
    if structure.profile:  # Damage runs at the pace of the step in force.
        parts["exact"] = parts["exact"] + curves.scale("exact") - curves.log_scale[given["exact_cell"]]
    if structure.combination == "mixture":
        per_unit = _mixture(parts, curves.of_families("log_sigma", curves.log_spread), given)
    elif structure.combination == "defective":
        per_unit = _defective(parts, given.linear("fraction"))
    elif structure.combination == "competing":
        midway = log_add(curves.at("interval", "log_sf", "end"), parts["interval"] - np.log(2))
        per_unit = _competing(parts, {"exact": curves.at("exact", "log_sf", "time"), "interval": midway}, given)
    else:
        per_unit = {kind: part.sum(axis=-1) for kind, part in parts.items()}
    for kind, log_likelihood in per_unit.items():
        pm.Potential(f"{kind}_likelihood", (given[f"{kind}_count"] * log_likelihood).sum())
    if structure.jeffreys:
        failing = -pt.expm1(curves.at("stop", "log_sf", "time").sum(axis=-1))
        expected = given["stop_failures"] + given["stop_units"] * failing
        columns = [given[f"stop_column{index}"] for index in range(structure.jeffreys)]
        pm.Potential("jeffreys", 0.5 * _log_determinant(columns, expected) + (given["stop_tilt"] * given.point).sum())
    if structure.lots:
        pm.Potential("lots", log_normal(given.linear("lot"), given.linear("lot_sd")))
    if structure.joint:
        across, down = given.linear("joint"), pt.shape_padright(given.linear("joint"))
        pm.Potential("correlations", -0.5 * (down * given["coupling"] * across).sum())


@dataclass(frozen=True)
class _Curves:
    """Each component's distribution in each cell."""

    structure: Structure
    given: Given

    @cached_property
    def log_spread(self) -> Tensor:
        return self.given.linear("spread")

    @cached_property
    def log_scale(self) -> Tensor:
        """(cell, component)"""
        given = self.given
        total = given.linear("t50") - self.of_families("median_age", self.log_spread)
        for index in range(self.structure.errors):
            total = total + given.linear(f"gain{index}") * given.linear(f"error{index}")
        for index, form in enumerate(FORMS[name] for name in self.structure.bends):
            coefficient, *own = (given.linear(f"bend{index}_{place}") for place in range(1 + len(form.own)))
            term = form.bent_term(pt.shape_padright(given[f"bend{index}_ratio"]), own, pt)
            total = total + coefficient * (term - pt.shape_padright(given[f"bend{index}_unbent"]))
        return total

    def of_families(self, curve: str, *arguments: Tensor) -> Tensor:
        """By each component's own family. The last argument is ln(spread), and any further shapes are added."""
        found = {}
        for family in self.structure.families:
            name, *sizes = family.split(":")
            twin = import_module(f"bayesrel.inference.families.{name}")
            declared = FAMILIES[name].further if name in FAMILIES and curve != "log_sigma" else ()
            further = [self.given.linear(f"shape{index}") for index in range(len(declared))]
            found[family] = getattr(twin, curve)(*map(int, sizes), *arguments, *further)
        if len(found) == 1:
            return found.popitem()[1]
        return sum(self.given[f"is_{family}"] * value for family, value in found.items())

    def scale(self, kind: str, column: str = "time") -> Tensor:
        """Of each row: under a profile, the constant one that does the same damage up to its time."""
        given = self.given
        if not self.structure.profile:
            return self.log_scale[given[f"{kind}_cell"]]
        damage = pt.shape_padright(given[f"{kind}_{column}_shares"]) - self.log_scale[given[f"{kind}_{column}_steps"]]
        return -log_total(damage.dimshuffle(0, 2, 1))

    def at(self, kind: str, curve: str, *columns: str) -> Tensor:
        """(row, component). A density is that of ln t."""
        ages = [pt.shape_padright(self.given[f"{kind}_{column}"]) - self.scale(kind, column) for column in columns]
        log_spread = self.log_spread[self.given[f"{kind}_cell"]] if self.structure.spread_by_cell else self.log_spread
        return self.of_families(curve, *ages, log_spread)


def _log_determinant(columns: list[Tensor], weights: Tensor) -> Tensor:
    """Of XᵀWX, by Gram-Schmidt on the columns of X."""
    first, *others = columns
    weighted = weights * first
    norm = (weighted * first).sum()
    others = [column - first * ((weighted * column).sum() / norm) for column in others]
    return pt.log(norm) + (_log_determinant(others, weights) if others else 0.0)


def _mixture(parts: dict[str, Tensor], log_sigma: Tensor, given: Given) -> dict[str, Tensor]:
    log_weights, variances = given.linear("weight") - log_total(given.linear("weight")), pt.exp(2 * log_sigma)
    pm.Potential("weight_prior", given["concentration"] * log_weights.sum())
    pm.Potential("similar_widths", -NARROWNESS * variances.sum() * (1 / variances).sum())
    pm.Potential("wider_than_ties", -((pt.sqr(given["sigma_floor"]) / variances) ** 4).sum())
    pm.Potential("in_order", -pt.sqr(pt.maximum(given.linear("disorder"), 0)).sum())
    return {kind: log_total(log_weights + part) for kind, part in parts.items()}


def _defective(parts: dict[str, Tensor], logit: Tensor) -> dict[str, Tensor]:
    defective, sound = -log_add(0.0, -logit), -log_add(0.0, logit)
    parts = {kind: defective + part for kind, part in parts.items()}
    return {kind: (log_add(sound, part) if kind == "survivor" else part).sum(axis=-1) for kind, part in parts.items()}


def _competing(parts: dict[str, Tensor], alive: dict[str, Tensor], given: Given) -> dict[str, Tensor]:
    first = {kind: sf.sum(axis=-1) + log_total(parts[kind] - sf + given[f"{kind}_modes"]) for kind, sf in alive.items()}
    return {
        **first,
        "interval": log_total(first["interval"][given["pieces"]]),
        "survivor": parts["survivor"].sum(axis=-1),
    }
