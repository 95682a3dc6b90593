"""Failure times and survivors as evidence."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from bayesrel.classical.maximum_likelihood import Peak, maximum_likelihood
from bayesrel.classical.tail_checks import tail_caveats
from bayesrel.data.lifedata import LifeData
from bayesrel.errors import InputError
from bayesrel.fits import checks
from bayesrel.fits.evidence import Stored
from bayesrel.fits.posterior import Posterior
from bayesrel.inference.inputs import Inputs, Structure, model_inputs
from bayesrel.inference.sampling import CHAINS, Sample, sample_posterior
from bayesrel.laws.profiles import Service
from bayesrel.prediction.bound import bound_draws, check_bound_exists, spread_is_stated
from bayesrel.specification.condensing import condensed
from bayesrel.specification.identification import Gap, find_gaps
from bayesrel.specification.model import LifeModel
from bayesrel.specification.unexplained import unexplained_columns
from bayesrel.summary import Caveat, listed


@dataclass(frozen=True, eq=False)
class Lives:
    kind: ClassVar[str] = "lives"
    data: LifeData
    _rows: dict[tuple[str, ...], LifeData] = field(default_factory=dict, init=False)

    def check(self, model: LifeModel) -> None:
        if missing := [caveat for caveat in self.data.warnings if caveat.code == "profile_missing"]:
            raise InputError(missing[0].message)
        if not self.data.failures:
            check_bound_exists(model)
            return
        flat = {p.name for p in model.free if p.prior.kind == "flat"}
        known = {p.name for p in model.parameters} - flat
        if flat and (gaps := find_gaps(model, self._merged(model), known, strictly=True)):
            raise InputError(
                f"Flat priors give no proper posterior here: {gaps[0].reason}. Use the default priors, or state one "
                f"for {listed(gaps[0].parameters)}."
            )

    def gaps(self, model: LifeModel) -> list[Gap]:
        return find_gaps(model, self._merged(model))

    def inputs(self, model: LifeModel) -> tuple[Structure, Inputs]:
        if not self.data.failures:
            raise InputError("No unit failed, so this fit is a confidence bound and has no PyMC model.")
        return model_inputs(model, model.prepare(self.data), keep_order=True)

    def sample(self, model: LifeModel, draws: int, seed: int, progress: bool) -> Sample:
        if self.data.failures:
            return sample_posterior(model, self._merged(model), draws, seed, progress)
        return Sample(bound_draws(model, self._merged(model), (CHAINS, draws), np.random.default_rng(seed)), {}, None)

    def caveats(self, model: LifeModel, sample: Sample) -> Iterator[Caveat]:
        merged, points = self._merged(model), sample.points
        yield from self.data.warnings
        yield from checks.ignored_stresses(model, self.data)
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
        if not (peak := posterior.peak):
            if self.data.failures:
                yield Caveat("no_classical", f"There is no maximum-likelihood estimate: {posterior.peak_or_reason}.")
            return
        pairs = {name: (posterior.parameters[name], other) for name, other in peak.parameters.items()}
        pairs |= {f"{name} at use": (posterior.at_use[name], other) for name, other in posterior.classical_use.items()}
        yield from posterior.cell_checks.caveats()
        yield from tail_caveats(peak)
        yield from checks.prior_conflicts(posterior.model, peak)
        yield from checks.disagreement(posterior.model, self.data.failures, pairs)

    def cautious_life(self, posterior: Posterior, service: Service) -> None:
        return None

    def stored(self) -> Stored:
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
    spread = model.distribution.family.spread
    basis = (
        f"They rest on the stated {listed(p.name for p in model.parameters if p.prior.stated)}."
        if spread_is_stated(model)
        else (
            f"They assume no distribution, and say nothing beyond the age that the units reached: state "
            f"{spread} to go further."
        )
    )
    if not model.distribution.has_spread:
        basis = (
            "They assume a constant failure rate, which says nothing of wear-out beyond the age that the units reached."
        )
    return Caveat("no_failures", f"No unit failed, so there is no estimate of life, only conservative bounds. {basis}")
