"""The record of a fit: a model, its evidence and the draws. Studies, plans, batches and reports all take this."""

import functools
import math
import platform
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from importlib.metadata import version
from typing import Any

import numpy as np
import xarray as xr

import bayesrel
from bayesrel.classical.checks.area_scaling import AreaCheck, check_area
from bayesrel.classical.checks.cells import CellChecks, check_cells
from bayesrel.classical.checks.distributions import FEWEST_TO_COMPARE, OtherDistributions
from bayesrel.classical.checks.law_forms import LawCheck, check_law
from bayesrel.classical.checks.second_population import TwoPopulations, two_populations
from bayesrel.classical.maximum_likelihood import (
    PERCENTILES,
    T63,
    ClassicalEstimate,
    NoEstimateError,
    Peak,
    maximum_likelihood,
    simpler_aics,
)
from bayesrel.data.lifedata import LifeData
from bayesrel.distributions.mean import log_mean
from bayesrel.fits.checks.prior_conflict import PriorConflict, prior_conflict
from bayesrel.fits.checks.warnings import suspect_use, turning_curves
from bayesrel.fits.evidence import Evidence
from bayesrel.inference.diagnostics import Diagnostics
from bayesrel.inference.sampling import Sample
from bayesrel.laws.laws import Law
from bayesrel.laws.levels import spans_of
from bayesrel.laws.profiles import Service
from bayesrel.laws.stresses import Condition
from bayesrel.messages.caveat import Caveat
from bayesrel.numerics.arrays import Array
from bayesrel.prediction.bound import is_distribution_free, only_bounds
from bayesrel.prediction.bound_with_failures import bound_points
from bayesrel.prediction.estimate import SAMPLE, Estimate, numbered
from bayesrel.prediction.extrapolation_error import ExtrapolationError
from bayesrel.prediction.predicting import predict, service_of
from bayesrel.prediction.prediction import Prediction
from bayesrel.prediction.use import use_condition
from bayesrel.specification.likelihood.condensing import condensed
from bayesrel.specification.model import LifeModel
from bayesrel.specification.priors.implausible_values import doubted_priors
from bayesrel.specification.priors.parameters import OF_LAWS, Parameter
from bayesrel.specification.variants.other_law_forms import tested_levels


@functools.cache
def versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("pymc", "nutpie", "arviz-stats", "numpy", "scipy")}
    return {"bayesrel": bayesrel.__version__, "python": platform.python_version(), **libraries}


@dataclass(frozen=True)
class Asked:
    """What a user wants at use, besides the usual figures. It is not saved."""

    percentiles: tuple[float, ...] = ()  # as fractions
    life: str | None = None
    max_failed: float | None = None
    over_time: Mapping[str, Any] | None = None  # the whole use, where it has a mission. ``use`` is then one step.


@dataclass(frozen=True, eq=False)
class Posterior:
    """Where no unit failed, the draws are those of a confidence bound."""

    model: LifeModel
    evidence: Evidence
    sample: Sample
    seed: int
    caveats: tuple[Caveat, ...]  # those that need no use condition and no classical fit
    interval: float = 0.9
    use: dict[str, str] = field(default_factory=dict)
    profiled: bool = False  # whether profile-likelihood intervals are wanted
    versions: dict[str, str] = field(default_factory=versions)
    asked: Asked = Asked()
    saved_format: int | None = None  # of the file from which it was read
    _bounds: dict[int, ExtrapolationError] = field(default_factory=dict, init=False)

    # The draws

    @property
    def points(self) -> Array:
        """(chain, draw, free parameter)"""
        return self.sample.points

    @property
    def diagnostics(self) -> Diagnostics | None:
        return self.sample.diagnostics

    @property
    def engine(self) -> str:
        """The one that sampled it, or would have."""
        return self.sample.engine

    @cached_property
    def median(self) -> Array:
        return np.median(self.points, axis=(0, 1))

    @cached_property
    def thinned(self) -> "Posterior":
        """With about a thousand of its draws, which are enough to draw a curve."""
        every = max(math.prod(self.points.shape[:2]) // 1000, 1)
        return replace(self, sample=replace(self.sample, points=self.points[:, ::every], stats={}))

    @property
    def is_bound(self) -> bool:
        return only_bounds(self.model, self.data)

    @cached_property
    def draws(self) -> dict[str, Array]:
        """The parameters as users know them. A bound that assumes no distribution has only its coefficients."""
        natural = self.model.natural(self.points)
        if is_distribution_free(self.model, self.data):
            return {name: values for name, values in natural.items() if self.model[name].role in OF_LAWS}
        return natural

    @cached_property
    def parameters(self) -> dict[str, Estimate]:
        draws = as_dataset({name: values for name, values in self.draws.items() if self.model[name].role != "pace"})
        estimates = {str(name): Estimate(draws[name], self.interval, self.model[str(name)].unit) for name in draws}
        if self.is_bound and "t50" in estimates:
            estimates["t50"] = replace(estimates["t50"], _only="lower")
        return estimates

    @cached_property
    def choices(self) -> dict[str, dict[float, float]]:
        """For each parameter whose prior is a choice, each value's probability."""
        values, found = self.model.values(self.points), {}
        for p in (p for p in self.model.free if p.prior.choices):
            nearest = np.abs(values[p.name][..., None] - p.prior.choices).argmin(axis=-1)
            shares = np.bincount(nearest.ravel(), minlength=len(p.prior.choices)) / nearest.size
            found[p.name] = {float(f"{p.natural(one):.12g}"): float(shares[k]) for k, one in enumerate(p.prior.choices)}
        return found

    @cached_property
    def standing_caveats(self) -> tuple[Caveat, ...]:
        """The warnings that hold at any use: those saved with the draws, and those of the stated priors."""
        return (*doubted_priors(self.model).values(), *self.caveats)

    # The data

    @property
    def data(self) -> LifeData:
        return self.evidence.data

    @cached_property
    def labelled(self) -> LifeData:
        return self.model.design.labelled(self.data)

    @cached_property
    def merged(self) -> LifeData:
        return self.model.prepare(self.data)

    @cached_property
    def condensed(self) -> LifeData:
        return condensed(self.model, self.merged)

    @cached_property
    def fitted(self) -> LifeData:
        """The rows of the likelihood. For a count, ask ``data.failures`` or ``evidence.units_seen``."""
        return self.evidence.fitted(self.model)

    # Life at use

    def condition(self, given: Mapping[str, Any] | None = None) -> Condition:
        """In base units; by default that of use."""
        return use_condition(self.model, self.data, given or self.use)

    @property
    def whole_use(self) -> dict[str, Any]:
        return dict(self.asked.over_time or self.use)

    @cached_property
    def service(self) -> Service:
        return service_of(self.model, self.data, self.whole_use)[0]

    def predict(self, given: Mapping[str, Any] | None = None) -> Prediction:
        asked = self.model, self.data, self.points, given or self.whole_use, self.interval
        return predict(*asked, self.standing_caveats, partial(getattr, self, "classical"))

    @cached_property
    def at_use(self) -> dict[str, Estimate]:
        if self.model.stress_units and not self.use:
            return {}
        life = self.predict()
        return {name: life.quantile(fraction) for name, fraction in PERCENTILES.items()}

    @cached_property
    def further_fractions(self) -> dict[str, float]:
        """By their keys in the JSON."""
        asked = {f"t{100 * fraction:.6g}": fraction for fraction in self.asked.percentiles}
        return {name: one for name, one in ({"t63": T63} | asked).items() if name not in PERCENTILES}

    @cached_property
    def further_at_use(self) -> dict[str, Estimate | None]:
        """t63, the percentiles that were asked for, and the mean life where there is one."""
        if not self.at_use:
            return {}
        life = self.predict()
        found: dict[str, Estimate | None] = {name: life.quantile(one) for name, one in self.further_fractions.items()}
        return found | {"mean": None if is_distribution_free(self.model, self.data) else life.mean}

    @cached_property
    def extrapolation_error(self) -> ExtrapolationError:
        return ExtrapolationError(self.model, self.points, self.evidence.rows_seen(self), self.seed, self.can_widen)

    def error_of_bound(self, mode: int) -> ExtrapolationError:
        """The same with the draws of the bound, for which the next failure is of this mode."""
        if mode not in self._bounds:
            points = bound_points(self.model, self.condensed, self.points, self.seed, mode)
            self._bounds[mode] = replace(self.extrapolation_error, points=points)
        return self._bounds[mode]

    @property
    def can_widen(self) -> bool:
        """Whether its lives have a spread that could be another in use. A chain's is no width of its own."""
        scatters = any(p.role == "spread" and p.prior.kind != "untested" for p in self.model.parameters)
        return self.evidence.spread_can_widen and scatters and not self.model.distribution.is_chain

    @property
    def mildest_cell(self) -> dict[str, float]:
        return self.extrapolation_error.cell

    # The cross-check

    @cached_property
    def peak_or_reason(self) -> Peak | str:
        try:
            return self.evidence.peak(self)
        except NoEstimateError as reason:
            return str(reason)

    @property
    def peak(self) -> Peak | None:
        return None if isinstance(self.peak_or_reason, str) else self.peak_or_reason

    @cached_property
    def checking_peak(self) -> Peak | None:
        """The classical fit by which the laws and the priors are checked.

        A shape after the spread is held at its posterior median. Free, it may have no maximum, and with a t50 for each
        small cell it runs off to where sound data seem to reject their law. A law's own parameter is held where it
        has no maximum, and so is a spread of readings that they do not show.
        """
        unstated = [p for p in self.model.free if not p.prior.stated]
        shapes = [p for p in unstated if p.role == "shape"]
        if peak := self._peak_holding(shapes) if shapes else self.peak:
            return peak
        unsettled = [*(p for p in unstated if p.role == "law"), *self.evidence.unsettled(self)]
        return self._peak_holding([*shapes, *unsettled]) if unsettled else None

    def _peak_holding(self, held: Sequence[Parameter]) -> Peak | None:
        try:
            return maximum_likelihood(
                self.model.holding(held, self.model.values(self.median)), self.fitted, self.interval
            )
        except NoEstimateError:
            return None

    @property
    def classical(self) -> Peak | None:
        """The same where it is a fit of this very model, and so can stand beside the posterior's."""
        return self.peak if self.peak and self.peak.model.process is self.model.process else None

    @cached_property
    def classical_use(self) -> dict[str, ClassicalEstimate]:
        return self.classical.at(self.service) if self.classical and self.at_use else {}

    @cached_property
    def classical_further(self) -> dict[str, ClassicalEstimate]:
        if not (self.classical_use and (peak := self.classical)):
            return {}
        use = self.service
        mean = peak.estimate(lambda at: log_mean(peak.model.life(at, use)), np.exp)
        return {name: peak.quantile(use, one) for name, one in self.further_fractions.items()} | {"mean": mean}

    @cached_property
    def prior_conflict(self) -> PriorConflict | None:
        if not any(p.prior.stated or p.prior.table for p in self.model.parameters):
            return None
        if not self.evidence.is_slow:
            return prior_conflict(self.model, self.fitted, self.model.values(self.median))
        peak = self.peak  # Its likelihood is a quick one, which stands for that of the evidence.
        return prior_conflict(peak.model, peak.likelihood.data, peak.model.values(peak.point)) if peak else None

    @cached_property
    def area_check(self) -> AreaCheck | None:
        return check_area(self.checking_peak) if self.checking_peak and not self.model.process else None

    @cached_property
    def law_checks(self) -> list[LawCheck]:
        """Of each plain law, or term of a formula, that has its stress to itself, but for interactions."""
        model = self.model
        alone = Counter(law.stress for law in model.laws if not law.others or law.length_unit)
        single = [law for law in model.laws if law.is_plain or (law.term and law.coefficient and not law.others)]
        laws = [law for law in single if alone[law.stress] == 1 and not model.untested(law.stress)]
        return [self._law_check(law) for law in laws]

    def _law_check(self, law: Law) -> LawCheck:
        assert law.axis
        levels = spans_of(law.axis, tested_levels(self.model, self.condensed, law.stress), self.data.units)
        return check_law(self.checking_peak, law) if len(levels) > 2 and self.checking_peak else LawCheck(law)

    @cached_property
    def other_distributions(self) -> OtherDistributions | None:
        """None where the lives have no plain distribution, or too few failed to compare any."""
        distribution = self.model.distribution
        if (
            self.model.process
            or distribution.is_mixture
            or distribution.is_chain
            or self.data.failures < FEWEST_TO_COMPARE
        ):
            return None
        return OtherDistributions(self.checking_peak) if self.checking_peak else None

    @cached_property
    def two_populations(self) -> TwoPopulations | None:
        """The best such account of the lives, however poor. None where it is not looked for."""
        others, model = self.other_distributions, self.model
        return (
            two_populations(others.peak)
            if others and model.distribution.is_single and not model.design.spread
            else None
        )

    @cached_property
    def cell_checks(self) -> CellChecks:
        return check_cells(self.checking_peak) if self.checking_peak else CellChecks()

    @cached_property
    def profile(self) -> dict[str, dict[str, ClassicalEstimate]]:
        """Profile-likelihood intervals of the parameters and at use, if they were asked for."""
        if not (self.profiled and self.classical):
            return {}
        peak = replace(self.classical, profiled=True)
        return {"parameters": peak.parameters, "use": peak.at(self.service) if self.at_use else {}}

    @cached_property
    def aic_by_components(self) -> dict[int, float]:
        scores = simpler_aics(self.model, self.condensed)
        return scores | ({self.model.distribution.components: self.classical.aic} if self.classical else {})

    @cached_property
    def warnings(self) -> tuple[Caveat, ...]:
        use = self.service if self.use else None
        of_use = (
            (*suspect_use(self.model, self.data, use), *turning_curves(self.model, self.median, use)) if use else ()
        )
        return (*self.standing_caveats, *of_use, *self.evidence.cross_check(self))


def as_dataset(draws: Mapping[str, Array]) -> xr.Dataset:
    found = xr.Dataset({name: (SAMPLE, values) for name, values in draws.items()})
    return found.assign_coords({dim: numbered(size) for dim, size in found.sizes.items()})
