"""Whether the data contradict the form of a law, and what would fit in its place.

Two likelihood-ratio tests ask this. The first sets the law against the other usual forms. The second, where no form
does clearly better, lets one level of the stress leave the line.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.special import fdtri

from bayesrel.arrays import Array
from bayesrel.classical.maximum_likelihood import Peak
from bayesrel.classical.optimiser import maximise
from bayesrel.data.lifedata import LifeData
from bayesrel.laws.axes import Axis
from bayesrel.laws.laws import Law
from bayesrel.laws.stresses import SHIFT
from bayesrel.specification.likelihood import Likelihood
from bayesrel.specification.model import LifeModel
from bayesrel.specification.other_forms import other_forms, tested_levels
from bayesrel.specification.priors import OF_LAWS, Prior
from bayesrel.specification.thresholds import possible

# The chances of a false alarm. Half of the first kind point to a more hopeful form, and cost no pass.
FORM_ALARM, LEVEL_ALARM = 0.05, 0.02
MOST_LEVELS = 12  # With more, none is tried alone.
_SAME_LEVEL = 0.02  # Levels that are closer than this share of the tested range count as one.

Span = tuple[float, float]  # the lowest and the highest level


@dataclass(frozen=True)
class LawCheck:
    """A gain is one in log-likelihood over the stated law."""

    law: Law
    form_gains: Mapping[str, float] = field(default_factory=dict)  # by the other law's name
    fitting_forms: tuple[str, ...] = ()  # those that no form clearly beats
    breaks: Mapping[Span, float] = field(default_factory=dict)  # the levels that leave the line, with that gain

    @property
    def another_form_wins(self) -> bool:
        return bool(self.form_gains) and self.law.name not in self.fitting_forms

    @property
    def contradicted(self) -> bool:
        return self.another_form_wins or bool(self.breaks)


def spans_of(axis: Axis, levels: Array) -> list[Span]:
    """The levels of a test from the mildest up, with readings that scatter around one setting taken together."""
    distinct = np.unique(levels)
    gaps = np.abs(np.diff(axis.position(distinct)))
    if len(distinct) > MOST_LEVELS and gaps.max() < _SAME_LEVEL * gaps.sum():  # Each unit had a level of its own.
        return [(float(level), float(level)) for level in distinct]
    groups = np.split(distinct, np.flatnonzero(gaps > _SAME_LEVEL * gaps.sum()) + 1)
    return [(float(group[0]), float(group[-1])) for group in groups]


def within(levels: Array, span: Span) -> Array:
    return (levels >= span[0]) & (levels <= span[1])


def telling_levels(model: LifeModel, data: LifeData, law: Law) -> int:
    """The number of levels at which units failed."""
    assert law.axis
    tested = tested_levels(model, data, law.stress)
    failing = tested_levels(model, data.select(data.failed), law.stress) if data.failures else np.zeros(0)
    return sum(bool(within(failing, span).any()) for span in spans_of(law.axis, tested))


def clear_gain(model: LifeModel, failures: int, alarm: float) -> float:
    """What one more coefficient gains by chance with this probability. It is exact for complete lognormal samples."""
    spare = failures - 1 - sum(p.role in ("t50", *OF_LAWS) for p in model.free)
    return float(failures / 2 * np.log1p(fdtri(1, spare, 1 - alarm) / spare)) if spare > 0 else np.inf


def check_law(peak: Peak, law: Law) -> LawCheck:
    line = _Line(peak, law)
    forms = other_forms(line.model, law, line.tested)
    gains = {name: line.gain_under(other) for name, other in forms.items()}
    least = max([0.0, *gains.values()]) - clear_gain(line.model, line.data.failures, FORM_ALARM)
    check = LawCheck(law, gains, tuple(name for name, gain in {law.name: 0.0, **gains}.items() if gain >= least))
    return check if check.another_form_wins else replace(check, breaks=line.breaks())


@dataclass(frozen=True, eq=False)
class _Line:
    """One law's fit. Its coefficient is free even if stated, as a wrong value is no fault of the form."""

    peak: Peak
    law: Law

    @property
    def data(self) -> LifeData:
        return self.peak.likelihood.data

    @cached_property
    def model(self) -> LifeModel:
        stated, stem = self.peak.model, self.law.coefficient
        freed = (replace(p, prior=Prior("flat")) if p.stem == stem else p for p in stated.parameters)
        return replace(stated, parameters=tuple(freed))

    @cached_property
    def tested(self) -> Array:
        return tested_levels(self.model, self.data, self.law.stress)

    @cached_property
    def likelihood(self) -> Likelihood:
        return Likelihood(self.model, self.data)

    @cached_property
    def top(self) -> tuple[Array, float]:
        return maximise(self.likelihood, self.model.point(self.peak.model.values(self.peak.point)))

    def gain_under(self, other: LifeModel) -> float:
        start, height = self.top
        return maximise(Likelihood(other, self.data), possible(other, self.data, start))[1] - height

    def gain(self, spans: list[Span]) -> float:
        """From letting each of these levels have a t50 of its own."""
        rows = np.array([within(self.tested, span) for span in spans], dtype=float)
        likelihood, (start, height) = self.likelihood, self.top

        def shifted(at: Array) -> Array:
            point, shifts = at[..., : len(start)], at[..., len(start) :]
            return likelihood.pointwise(point, {SHIFT: shifts @ rows}) @ self.data.count + likelihood.latent(point)

        return maximise(shifted, np.r_[start, np.zeros(len(spans))])[1] - height

    def breaks(self) -> dict[Span, float]:
        """The level that is furthest off the line, if that is beyond chance.

        Where that is the mildest, or with three levels any, life may be bending away towards the field. The harshest
        levels are then left out too, until the rest lie on a line.
        """
        assert self.law.axis
        spans = spans_of(self.law.axis, self.tested)
        if self.model.design.profiles or not 3 <= len(spans) <= MOST_LEVELS:
            return {}
        gains = {span: self.gain([span]) for span in spans}
        worst, tests = max(gains, key=gains.__getitem__), 1 if len(spans) == 3 else len(spans)
        if gains[worst] < clear_gain(self.model, self.data.failures, LEVEL_ALARM / tests):
            return {}
        if gains[spans[-1]] > gains[worst] - 0.01:
            return {spans[-1]: gains[spans[-1]]}
        if gains[spans[0]] < gains[worst] - clear_gain(self.model, self.data.failures, FORM_ALARM):
            return {worst: gains[worst]}
        enough = self.gain(spans[2:]) - clear_gain(self.model, self.data.failures, FORM_ALARM)
        harsh = (((spans[kept][0], spans[-1][1]), self.gain(spans[kept:])) for kept in range(len(spans) - 1, 1, -1))
        return dict([(worst, gains[worst]), next(found for found in harsh if found[1] >= enough)])
