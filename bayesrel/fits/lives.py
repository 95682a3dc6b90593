"""Failure times and survivors as evidence."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any, ClassVar

import numpy as np
import xarray as xr

from bayesrel.classical.maximum_likelihood import Peak, maximum_likelihood
from bayesrel.data.lifedata import LifeData
from bayesrel.errors import InputError
from bayesrel.fits.checks import warnings as checks
from bayesrel.fits.checks.classical_cross_check import classical_caveats
from bayesrel.fits.evidence import Observed, Stored
from bayesrel.fits.posterior import Posterior
from bayesrel.inference.compatibility import library
from bayesrel.inference.engines import CHAINS
from bayesrel.inference.life_sampling import sample_posterior
from bayesrel.inference.sampling import Request, Sample
from bayesrel.laws.profiles import Service
from bayesrel.messages.caveat import Caveat
from bayesrel.numerics.arrays import Array
from bayesrel.prediction.bound import bound_draws, check_bound_exists, spread_is_stated
from bayesrel.specification.checks.identification import Gap, find_gaps
from bayesrel.specification.checks.unused_columns import unexplained_columns
from bayesrel.specification.likelihood.condensing import condensed
from bayesrel.specification.likelihood.log_likelihood import Likelihood
from bayesrel.specification.likelihood.recorded_times import by_unit, recording_of
from bayesrel.specification.likelihood.replicates import replicated_test
from bayesrel.specification.model import LifeModel
from bayesrel.text.words import listed


@dataclass(frozen=True, eq=False)
class Lives:
    kind: ClassVar[str] = "lives"
    is_slow: ClassVar[bool] = False
    data: LifeData
    _rows: dict[tuple[str, ...], LifeData] = field(default_factory=dict, init=False)

    @property
    def observations(self) -> int:
        return self.data.units

    @property
    def sha256(self) -> str:
        return self.data.sha256

    def select(self, rows: Array) -> "Lives":
        return Lives(self.data.select(rows))

    def fitted(self, model: LifeModel) -> LifeData:
        return self._merged(model)

    def is_source_of(self, data: LifeData) -> bool:
        return data.sha256 == self.data.sha256

    def check(self, model: LifeModel) -> None:
        if missing := [caveat for caveat in self.data.warnings if caveat.code == "profile_missing"]:
            raise InputError(missing[0].message)
        if not self.data.failures:
            check_bound_exists(model)
            return
        flat = {p.name for p in model.free if p.prior.kind == "flat"}
        if "t50" in {model[name].role for name in flat} and self.data.entered.all():
            raise InputError(
                "Flat priors give no proper posterior where every unit entered late. Use the default priors."
            )
        known = {p.name for p in model.parameters} - flat
        if flat and (gaps := find_gaps(model, self._merged(model), known, strictly=True)):
            raise InputError(
                f"Flat priors give no proper posterior here: {gaps[0].reason}. Use the default priors, or state one "
                f"for {listed(gaps[0].parameters)}."
            )

    def gaps(self, model: LifeModel) -> list[Gap]:
        return find_gaps(model, self._merged(model))

    def pymc_model(self, model: LifeModel, start: Array) -> Any:
        if not self.data.failures:
            raise InputError("No unit failed, so this fit is a confidence bound and has no PyMC model.")
        return library("bayesrel.inference.named.lives").named_model(model, self.data, start)

    def observed(self, model: LifeModel) -> Observed:
        rows = model.design.labelled(self.data)
        likelihood, recording = Likelihood(model, rows), recording_of(model, by_unit(rows))
        return Observed(
            xr.DataArray(recording.time, dims="unit", name="life"),
            lambda points: np.repeat(likelihood.pointwise(points), rows.count, axis=-1),
            partial(replicated_test, model, recording),
        )

    def sample(self, model: LifeModel, request: Request, rows: LifeData | None = None) -> Sample:
        if self.data.failures:
            return sample_posterior(model, self._merged(model) if rows is None else rows, request)
        points = bound_draws(model, self._merged(model), (CHAINS, request.draws), np.random.default_rng(request.seed))
        return Sample(points, {}, None, request.engine)

    def caveats(self, model: LifeModel, sample: Sample) -> Iterator[Caveat]:
        merged, points = self._merged(model), sample.points
        yield from self.data.warnings
        yield from checks.ignored_stresses(model, self.data)
        yield from checks.unseen_ages(self.data)
        if self.data.failures:
            yield from checks.sampler_caveats(model, merged, sample)
            yield from checks.prior_caveats(model, merged, points)
            yield from checks.mixture_caveats(model, merged, points)
            yield from checks.design_caveats(model, points)
            yield from checks.reversed_stresses(model, points)
        else:
            yield _no_failures(model)
        yield from unexplained_columns(model, self.data, np.median(points, axis=(0, 1)))

    def peak(self, posterior: Posterior) -> Peak:
        return maximum_likelihood(posterior.model, self._merged(posterior.model), posterior.interval)

    def cross_check(self, posterior: Posterior) -> Iterator[Caveat]:
        return classical_caveats(posterior, "failure", self.data.failures)

    def lives(self, posterior: Posterior) -> LifeData:
        return posterior.condensed

    def cautious_life(self, posterior: Posterior, service: Service) -> None:
        return None

    def stored(self, model: LifeModel) -> Stored:
        return Stored()

    def _merged(self, model: LifeModel) -> LifeData:
        """The rows that a model is fitted to. Finding them takes seconds for large data, so they are kept."""
        key = (repr(model.design), str(model.distribution.is_mixture), *model.stress_units)
        if key not in self._rows:
            merged = model.prepare(self.data)
            self._rows[key] = condensed(model, merged) if self.data.failures else merged
        return self._rows[key]


def restored(model: LifeModel, data: LifeData, stored: Stored) -> tuple[LifeModel, Lives]:
    return model, Lives(data)


def _no_failures(model: LifeModel) -> Caveat:
    if not model.distribution.has_spread:
        basis = (
            "They assume a constant failure rate, which says nothing of wear-out beyond the age that the units reached."
        )
    elif spread_is_stated(model):
        basis = f"They rest on the stated {listed(p.name for p in model.parameters if p.prior.stated)}."
    else:
        basis = (
            "They assume no distribution, and say nothing beyond the age that the units reached: state "
            f"{model.distribution.family.spread} to go further."
        )
    return Caveat("no_failures", f"No unit failed, so there is no estimate of life, only conservative bounds. {basis}")
