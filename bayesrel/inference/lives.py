"""The likelihood of lives for the engines, with the priors that tie parameters together.

Its NumPy counterpart is in ``specification``.
"""

from dataclasses import dataclass
from functools import cached_property

import pymc as pm
import pytensor.tensor as pt

from bayesrel.inference.components import Components
from bayesrel.inference.inputs import Structure
from bayesrel.inference.tensors import Given, Tensor, log_normal, log_total
from bayesrel.specification.variants.mixtures import NARROWNESS


def observe(structure: Structure, given: Given) -> None:
    """Add the likelihood to the current model, and every prior that is not one parameter's own normal."""
    if structure.confined:
        given = _confined(structure, given)
    rows = _Rows(structure, given)
    for kind, per_unit in {"exact": rows.timed, "survivor": rows.survived, "interval": rows.between}.items():
        if kind not in structure.absent:
            pm.Potential(f"{kind}_likelihood", (given[f"{kind}_count"] * per_unit()).sum())
    if structure.late_entry:
        pm.Potential("entry_likelihood", -(given["entry_count"] * rows.survived("entry")).sum())
    if structure.combination == "mixture":
        log_weights = given.linear("weight") - log_total(given.linear("weight"))
        pm.Potential("weight_prior", given["concentration"] * log_weights.sum())
    if structure.lots:
        pm.Potential("lots", log_normal(given.linear("lot"), given.linear("lot_sd")))
    tie_priors(structure, given)


def by_laws(structure: Structure, given: Given) -> Tensor:
    """(cell, component): ln t50, from ``inputs.law_inputs``."""
    total = given.linear("t50")
    for index in range(structure.errors):
        total = total + given.linear(f"gain{index}") * given.linear(f"error{index}")
    for index, curve in enumerate(structure.bends):
        coefficient, *own = (given.linear(f"bend{index}_{place}") for place in range(1 + curve.parameters))
        levels = [pt.shape_padright(given[f"bend{index}_level{place}"]) for place in range(curve.levels)]
        term = curve(levels, [given[f"bend{index}_constant{place}"] for place in range(curve.constants)], own, pt)
        total = total + coefficient * (term - pt.shape_padright(given[f"bend{index}_unbent"]))
    return total


def _confined(structure: Structure, given: Given) -> Given:
    """Turn the threshold's share of the room into its share of t50, and move its prior there."""
    is_share, of_room = given["shape0_slopes"].sum(axis=0), given.linear("shape0").sum()
    log_share = _Rows(structure, given).log_room() - pt.softplus(-of_room)
    log_rest = pt.log(-pt.expm1(log_share))
    point = given.point + is_share * (log_share - log_rest - of_room)
    before, after = ((at - given["prior_centre"]) / given["prior_sd"] for at in (given.point, point))
    log_jacobian = -pt.softplus(of_room) - log_rest
    pm.Potential("confinement", 0.5 * (is_share * (before**2 - after**2)).sum() + log_jacobian)
    return Given(point, given.arrays)


def tie_priors(structure: Structure, given: Given) -> None:
    """Add the priors that are no simple distribution."""
    rows = _Rows(structure, given)
    if structure.combination == "mixture":
        log_sigma = rows.components().log_sigma
        variances = pt.exp(2 * log_sigma)
        pm.Potential("similar_widths", -NARROWNESS * variances.sum() * (1 / variances).sum())
        pm.Potential("wider_than_ties", -((given["sigma_floor"] * pt.exp(-log_sigma)) ** 8).sum())
        pm.Potential("in_order", -(pt.maximum(given.linear("disorder"), 0) ** 2).sum())
    if structure.jeffreys:
        failing = -pt.expm1(rows.survived("stop"))
        expected = given["stop_failures"] + given["stop_units"] * failing
        columns = [given[f"stop_column{index}"] for index in range(structure.jeffreys)]
        pm.Potential("jeffreys", 0.5 * _log_determinant(columns, expected) + (given["stop_tilt"] * given.point).sum())
    if structure.joint:
        across, down = given.linear("joint"), pt.shape_padright(given.linear("joint"))
        pm.Potential("correlations", -0.5 * (down * given["coupling"] * across).sum())


@dataclass(frozen=True)
class _Rows:
    """The log-likelihood of one unit of each row. A density is that of ln t."""

    structure: Structure
    given: Given

    def timed(self) -> Tensor:
        # Damage runs at the pace of the step in force.
        log_pace = self._scale("exact") - self._log_scale[self.given["exact_cell"]] if self.structure.profile else 0.0
        life, age = self.components("exact"), self.age("exact")
        each = life.log_density(age, log_pace, self.given.arrays.get("exact_modes"))
        return each + life.log_gain_of_links(self.given["exact_links"], age) if self.structure.links else each

    def survived(self, kind: str = "survivor") -> Tensor:
        each = self.components(kind).log_sf(self.age(kind))
        return self.given[f"{kind}_links"] * each if self.structure.links else each

    def between(self) -> Tensor:
        modes, life = self.given.arrays.get("interval_modes"), self.components("interval")
        lower, upper = self.age("interval"), self.age("interval", "end")
        each = life.log_between(lower, upper, modes)
        if self.structure.links:
            each = each + life.log_gain_of_links(self.given["interval_links"], lower, upper)
        return each if modes is None else log_total(each[self.given["pieces"]])

    def log_room(self) -> Tensor:
        """ln of the largest share of t50 that a threshold can have."""
        return -pt.maximum((self._log_scale.sum(axis=-1) - self.given["earliest"]).max(axis=-1), 0.0)

    def components(self, kind: str | None = None) -> Components:
        """The life of the rows of one kind, or else of the cells."""
        given, combination, log_spread = self.given, self.structure.combination, self._log_spread
        weights = {"mixture": "weight", "defective": "fraction"}.get(combination)
        return Components(
            combination=combination,
            families={family: given.arrays.get(f"is_{family}", 1.0) for family in self.structure.families},
            log_spread=log_spread[given[f"{kind}_cell"]] if kind and self.structure.spread_by_cell else log_spread,
            further=[given.linear(f"shape{index}") for index in range(self.structure.further)],
            weights=given.linear(weights) if weights else None,
        )

    def age(self, kind: str, column: str = "time") -> Tensor:
        """ln(t / scale), with the shape (row, component)."""
        return pt.shape_padright(self.given[f"{kind}_{column}"]) - self._scale(kind, column)

    @cached_property
    def _log_spread(self) -> Tensor:
        return self.given.linear("spread")

    @cached_property
    def _log_scale(self) -> Tensor:
        """ln of the scale, with the shape (cell, component)."""
        return by_laws(self.structure, self.given) - self.components().median_age

    def _scale(self, kind: str, column: str = "time") -> Tensor:
        """ln of each row's scale: under a profile, the constant one that does the same damage up to its time."""
        given = self.given
        if not self.structure.profile:
            return self._log_scale[given[f"{kind}_cell"]]
        damage = pt.shape_padright(given[f"{kind}_{column}_shares"]) - self._log_scale[given[f"{kind}_{column}_steps"]]
        return -log_total(damage.dimshuffle(0, 2, 1))


def _log_determinant(columns: list[Tensor], weights: Tensor) -> Tensor:
    """ln det XᵀWX, by Gram-Schmidt on the columns of X."""
    first, *others = columns
    weighted = weights * first
    norm = (weighted * first).sum()
    others = [column - first * ((weighted * column).sum() / norm) for column in others]
    return pt.log(norm) + (_log_determinant(others, weights) if others else 0.0)
