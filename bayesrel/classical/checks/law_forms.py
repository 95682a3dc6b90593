"""Whether the data contradict the form of a law, and what would fit in its place.

Two likelihood-ratio tests ask this. The first sets the law against the other usual forms. The second, where no form
does clearly better, lets the line bend, or one level of the stress leave it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.special import fdtri

from bayesrel.classical.maximum_likelihood import Peak
from bayesrel.classical.optimiser import maximise
from bayesrel.data.lifedata import LifeData
from bayesrel.laws.laws import Law
from bayesrel.laws.levels import Span, spans_of, within
from bayesrel.laws.stresses import SHIFT
from bayesrel.numerics.arrays import Array
from bayesrel.specification.likelihood.log_likelihood import Likelihood
from bayesrel.specification.model import LifeModel
from bayesrel.specification.priors.parameters import OF_LAWS, Prior
from bayesrel.specification.variants.failure_free_time import possible
from bayesrel.specification.variants.other_law_forms import other_forms, tested_levels

# The chances of a false alarm. Half of the first kind point to a more optimistic form, and cost no pass.
FORM_ALARM, LEVEL_ALARM = 0.05, 0.02
_HAS_A_SLOPE = 0.15  # the share of the tested range over which the mildest level must spread to give a line alone


@dataclass(frozen=True)
class LawCheck:
    """What the check of one law found. A gain is one in log-likelihood over the stated law."""

    law: Law
    was_made: bool = False
    form_gains: Mapping[str, float] = field(default_factory=dict)  # by the other law's name
    fitting_forms: tuple[str, ...] = ()  # those of them that neither a form nor a break clearly beats
    breaks: Mapping[Span, float] = field(default_factory=dict)  # the levels that leave the line, with that gain
    another_form_wins: bool = False
    mildest_outlives: bool = False  # whether all that speaks against the law is that its mildest level lived too long

    @property
    def contradicted(self) -> bool:
        return self.another_form_wins or bool(self.breaks)


def telling_levels(model: LifeModel, data: LifeData, law: Law) -> int:
    """The number of levels at which units failed."""
    assert law.axis
    tested = tested_levels(model, data, law.stress)
    failing = tested_levels(model, data.select(data.failed), law.stress) if data.failures else np.zeros(0)
    return sum(bool(within(failing, span).any()) for span in spans_of(law.axis, tested, data.units))


def clear_gain(model: LifeModel, failures: int, alarm: float) -> float:
    """What one more coefficient gains by chance with this probability. It is exact for complete lognormal samples."""
    spare = failures - 1 - sum(p.role in ("t50", *OF_LAWS) for p in model.free)
    return float(failures / 2 * np.log1p(fdtri(1, spare, 1 - alarm) / spare)) if spare > 0 else np.inf


def check_law(peak: Peak, law: Law) -> LawCheck:
    line = _Line(peak, law)
    forms = other_forms(line.model, law, line.tested)
    gains = {name: line.gain_under(other) for name, other in forms.items()}
    clear, best_form = line.clear(FORM_ALARM), max([0.0, *gains.values()])
    another_form_wins = best_form > clear
    breaks = {} if another_form_wins else line.breaks()
    least = max([best_form, *breaks.values()]) - clear
    fitting = tuple(name for name, gain in gains.items() if gain >= least)
    was_made = bool(gains) or not line.model.design.profiles
    return LawCheck(law, was_made, gains, fitting, breaks, another_form_wins, bool(breaks) and line.mildest_outlives())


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
        return stated.replacing_priors({p.name: Prior("flat") for p in stated.with_stem(stem)})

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

    def gain(self, columns: Sequence[Array]) -> float:
        """The gain from adding these terms to ln t50."""
        return self._with_terms(columns)[1]

    def _with_terms(self, columns: Sequence[Array]) -> tuple[Array, float]:
        """The coefficients of some added terms at the peak, and the gain from them."""
        terms = np.array(columns, dtype=float)
        likelihood, (start, height) = self.likelihood, self.top

        def shifted(at: Array) -> Array:
            point, shifts = at[..., : len(start)], at[..., len(start) :]
            return likelihood.pointwise(point, {SHIFT: shifts @ terms}) @ self.data.count + likelihood.latent(point)

        point, best = maximise(shifted, np.r_[start, np.zeros(len(terms))])
        return point[len(start) :], best - height

    def mildest_outlives(self) -> bool:
        """Whether the mildest level lies above the line of the others, and those do not bend the other way."""
        axis = self.law.axis
        assert axis
        spans, place = spans_of(axis, self.tested, self.data.units), axis.position(self.tested)
        mildest = within(self.tested, spans[-1 if self.law.helps else 0])
        (shift,), alone = self._with_terms([mildest])
        if shift <= 0 or len(spans) == 3:
            return bool(shift > 0)
        (_, curvature), both = self._with_terms([mildest, ((place - place.mean()) / np.ptp(place)) ** 2])
        return bool(curvature >= 0 or both - alone < self.clear(LEVEL_ALARM))

    def clear(self, alarm: float) -> float:
        return clear_gain(self.model, self.data.failures, alarm)

    def breaks(self) -> dict[Span, float]:
        """What to leave out where the line bends, or a level lies off it.

        The field lies beyond the mildest levels, so the harshest are left out until the rest lie on a line. A single
        level that is clearly off is also left out alone. With three levels, none can be told to be the one.
        """
        axis = self.law.axis
        assert axis
        spans = spans_of(axis, self.tested, self.data.units)
        if self.model.design.profiles or len(spans) < 3:
            return {}
        rows, found = [within(self.tested, span) for span in spans], {}
        if len(spans) > 3:
            gains = {span: self.gain([own]) for span, own in zip(spans, rows, strict=True)}
            worst = max(gains, key=gains.__getitem__)
            found = {worst: gains[worst]} if gains[worst] >= self.clear(LEVEL_ALARM / len(spans)) else {}
        place = axis.position(self.tested)
        if not found and self.gain([((place - place.mean()) / np.ptp(place)) ** 2]) < self.clear(LEVEL_ALARM):
            return {}
        enough = self._gain_without(rows[2:], place) - self.clear(FORM_ALARM)
        for kept in range(len(spans) - 1, 1, -1):
            if (gain := self._gain_without(rows[kept:], place)) >= enough:
                break
        if kept == 2 and np.ptp(place[rows[0]]) > _HAS_A_SLOPE * np.ptp(place):
            # The bend may begin within the second level, and a test of that would often miss it.
            kept, gain = 1, self._gain_without(rows[1:], place)
        return found | {(spans[kept][0], spans[-1][1]): gain}

    def _gain_without(self, levels: Sequence[Array], place: Array) -> float:
        """The gain from giving each level its own t50, and a slope if it has a range, which would tilt the line."""
        slopes = [own * (place - place[own].mean()) / np.ptp(place[own]) for own in levels if np.ptp(place[own])]
        return self.gain([*levels, *slopes])
