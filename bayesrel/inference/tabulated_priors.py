"""From the engines' point, whose priors are all normal, to the model's, some of whose priors are tabulated."""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from bayesrel.errors import InputError
from bayesrel.numerics.arrays import Array
from bayesrel.specification.model import LifeModel
from bayesrel.specification.priors.parameters import Parameter
from bayesrel.specification.priors.prior_table import SCORES, on_cubics
from bayesrel.specification.priors.statements import MOST_CHOICES

_FURTHEST_START = 3.0  # as a score. Nearer to a hard limit, the way out is too flat to find.


@dataclass(frozen=True, eq=False)
class Tables:
    """Those of a model. Each choice is held at one of its values, and its place in the engines' point is idle."""

    model: LifeModel
    chosen: Mapping[str, float] = field(default_factory=dict)  # among the values of each table; by default its centre

    @property
    def parameters(self) -> list[Parameter]:
        return [p for p in self.model.free if p.prior.table]

    def combinations(self) -> Iterator["Tables"]:
        """One for each combination of the choices' values."""
        values = {p.name: p.prior.table.values for p in self.parameters if p.prior.table and p.prior.choices}
        if (count := np.prod(list(map(len, values.values())))) > MOST_CHOICES:
            raise InputError(
                f"The choices among values make {count} combinations, and a fit takes {MOST_CHOICES}. Give fewer."
            )
        for one in itertools.product(*values.values()):
            yield replace(self, chosen=dict(zip(values, one, strict=True)))

    @property
    def inputs(self) -> dict[str, Array]:
        if not (parameters := self.parameters):
            return {}
        cubics = np.stack([self._cubics(p) for p in parameters], axis=1)
        return {
            "table_picks": np.eye(len(self.model.free))[[self.model.free.index(p) for p in parameters]],
            "table_centre": np.array([(p.prior.centre - p.origin) / p.step for p in parameters]),
            "table_sd": np.array([p.prior.sd / p.step for p in parameters]),
            "table_pieces": np.arange(len(SCORES) + 1.0),
            **{f"table_{power}": np.ascontiguousarray(row) for power, row in enumerate(cubics)},
        }

    def _cubics(self, p: Parameter) -> Array:
        assert p.prior.table
        if not p.prior.choices:
            return p.prior.table.cubics
        return np.outer([self.chosen.get(p.name, 0.0), 0, 0, 0], np.ones(len(SCORES) + 1))

    def applied(self, points: Array) -> Array:
        """The model's points."""
        if not self.parameters:
            return points
        values = self.model.values(points)
        for p in self.parameters:
            score = (values[p.name] - p.prior.centre) / p.prior.sd
            values[p.name] = p.prior.centre + p.prior.sd * on_cubics(score, self._cubics(p))
        return self.model.point(values)

    def undone(self, point: Array) -> Array:
        """An engine's point from which to set out, near this one of the model."""
        if not self.parameters:
            return point
        values = self.model.values(point)
        for p in self.parameters:
            score = np.clip(p.prior.score(values[p.name]), -_FURTHEST_START, _FURTHEST_START)
            values[p.name] = p.prior.centre + p.prior.sd * score
        return self.model.point(values)
